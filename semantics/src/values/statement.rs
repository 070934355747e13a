//! What the text says about values outside the parentheses of messages.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::ast::{Declared, Expr, ExprKind, Field, Type};
use crate::action::Participant;

/// What a node of the term does with values. It displays as it is written, without any block.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Statement {
    /// On a choice with two branches: the first is taken if the condition holds.
    If(Expr),
    /// On a `repeat`: there is one round for each item of the list.
    For {
        item: Declared,
        list: Expr,
    },
    /// On `(o)`, like the following. The variable lasts until the end of the sequence around it.
    Var {
        name: Declared,
        value: Expr,
    },
    /// `var name: T at P`.
    Chosen {
        name: Declared,
        of: Type,
        at: Participant,
    },
    Assign {
        name: Declared,
        value: Expr,
    },
}

impl Statement {
    /// The expression that it evaluates.
    pub fn expression(&self) -> Option<&Expr> {
        match self {
            Self::If(value) | Self::For { list: value, .. } | Self::Var { value, .. } | Self::Assign { value, .. } => {
                Some(value)
            }
            Self::Chosen { .. } => None,
        }
    }

    /// Whether it is an `if` or a `for`.
    pub fn decides(&self) -> bool {
        matches!(self, Self::If(_) | Self::For { .. })
    }
}

impl fmt::Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spell = |declared: &Declared| Field::spell(&declared.name);
        match self {
            Self::If(condition) => write!(f, "if {condition}"),
            Self::For { item, list } => write!(f, "for {} in {list}", spell(item)),
            Self::Var { name, value } => write!(f, "var {} = {value}", spell(name)),
            Self::Chosen { name, of, at } => write!(f, "var {}: {of} at {}", spell(name), Field::spell(at.as_str())),
            Self::Assign { name, value } => write!(f, "{} = {value}", spell(name)),
        }
    }
}

/// When a message is sent, counted from its sender's previous send or receive. It displays as it is written.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub struct Timing {
    /// `after D`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<Span>,
    /// `after restart`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub restarts: bool,
    /// `within D`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within: Option<Span>,
}

/// A length of time.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Span {
    pub amount: Expr,
    /// Otherwise it is in milliseconds.
    pub in_seconds: bool,
}

impl Timing {
    /// The amounts of `after` and `within`.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.after.iter().chain(&self.within).map(|span| &span.amount)
    }
}

impl fmt::Display for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let restart = self.restarts.then(|| "after restart".to_owned());
        let after = self.after.as_ref().map(|span| format!("after {span}"));
        let within = self.within.as_ref().map(|span| format!("within {span}"));
        f.write_str(&Vec::from_iter([restart, after, within].into_iter().flatten()).join(" "))
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = if self.in_seconds { "s" } else { "ms" };
        match &self.amount.kind {
            ExprKind::Constant(number) => write!(f, "{number}{unit}"),
            _ => write!(f, "({}) {unit}", self.amount),
        }
    }
}
