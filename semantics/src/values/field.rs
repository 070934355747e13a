//! Fields as they are written, and the table that holds all that the text says about values.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::expression::{BODY, Declared, Expr, PartId, spell_constant};
use super::statement::{Statement, Timing};
use super::types::Type;
use crate::term::{Form, NodeId, Term};

/// How deep fields, with the types and expressions in them, may nest.
pub const MAX_DEPTH: usize = 32;

/// The names of fields that are no member of a body: the whole body, a reply's code, and the id of a JSON-RPC request.
pub const SPECIAL_NAMES: [&str; 3] = [BODY, "@status", "@id"];

/// A field whose name starts so is an HTTP header.
pub(super) const HEADER: &str = "header:";

/// One entry in the parentheses of a message. It displays as it is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Field {
    /// In NFC.
    pub name: String,
    /// Where its value comes from.
    pub value: Value,
    /// The name after `as`.
    #[serde(default, rename = "as", skip_serializing_if = "Option::is_none")]
    pub alias: Option<Declared>,
    /// What follows `where`.
    #[serde(default, rename = "where", skip_serializing_if = "Option::is_none")]
    pub condition: Option<Expr>,
}

/// Where a field's value comes from.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Value {
    /// `name: TYPE`, or with `optional` `name?: TYPE`.
    New { of: Type, optional: bool },
    /// `name`: as in the variable or the nearest earlier field of that name, or else new and of any type.
    Same,
    /// `name = other`.
    SameAs(String),
    /// `name = 200`.
    Constant(Json),
    /// `name(fields)`.
    Object(Vec<Field>),
    /// `name = E`, for any other expression.
    Computed(Expr),
}

/// All that a choreography says about values.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fields {
    /// Each interaction that is written with parentheses. Any other is not judged.
    pub messages: BTreeMap<NodeId, Arc<[Field]>>,
    /// The nodes that calls expand to. Their fields are forgotten once they have ended. Empty if all else is.
    pub bodies: BTreeSet<NodeId>,
    pub statements: BTreeMap<NodeId, Arc<Statement>>,
    /// Each interaction that is written with `after` or `within`.
    pub timings: BTreeMap<NodeId, Arc<Timing>>,
}

impl Fields {
    /// Whether the text says nothing about values.
    pub fn is_empty(&self) -> bool {
        self.messages.is_empty() && self.statements.is_empty() && self.timings.is_empty()
    }

    /// Whether it has only what a suite of version 2 and a standalone native test can hold: plain types, constants,
    /// objects and repeated values.
    pub fn is_released(&self) -> bool {
        self.statements.is_empty()
            && self.timings.is_empty()
            && self.messages.values().all(|it| it.iter().all(Field::is_plain))
    }

    /// Whether the text has an `if` or a `for`.
    pub fn has_conditions(&self) -> bool {
        self.statements.values().any(|statement| statement.decides())
    }

    /// Each whole expression of a message or a statement, those in types included.
    pub fn expressions_at(&self, node: NodeId) -> Vec<&Expr> {
        let mut found = Vec::from_iter(self.statements.get(&node).and_then(|it| it.expression()));
        found.extend(self.timings.get(&node).into_iter().flat_map(|it| it.expressions()));
        let mut pending = Vec::from_iter(self.messages.get(&node).into_iter().flat_map(|it| it.iter()));
        if let Some(Statement::Chosen { of, .. }) = self.statements.get(&node).map(|it| &**it) {
            pending.extend(of.inner_fields());
        }
        while let Some(field) = pending.pop() {
            found.extend(field.expressions());
            match &field.value {
                Value::New { of, .. } => pending.extend(of.inner_fields()),
                Value::Object(members) => pending.extend(members),
                _ => {}
            }
        }
        found
    }

    /// Checks what the parser ensures, for a table that was read from elsewhere.
    pub fn validate(&self, term: &Term) -> Result<(), String> {
        self.messages.values().try_for_each(|fields| validate(fields))?;
        for (&node, statement) in &self.statements {
            let is_in_place = match **statement {
                Statement::If(_) => matches!(term.form(node), Form::Choice(_)) && term.children(node).count() == 2,
                Statement::For { .. } => matches!(term.form(node), Form::Repeat(_)),
                Statement::Var { .. } | Statement::Chosen { .. } | Statement::Assign { .. } => {
                    term.form(node) == Form::Empty
                }
            };
            if !is_in_place {
                return Err(format!("`{statement}` is out of place"));
            }
        }
        let statements = self.statements.values().filter_map(|it| it.expression());
        statements.chain(self.timings.values().flat_map(|it| it.expressions())).try_for_each(Expr::validate)
    }
}

fn validate(fields: &[Field]) -> Result<(), String> {
    let mut names = BTreeSet::new();
    fields.iter().try_for_each(|field @ Field { name, value, .. }| match value {
        _ if field.depth() > MAX_DEPTH => Err(format!("fields are nested more than {MAX_DEPTH} deep")),
        _ if !names.insert(name) => Err(format!("a message has the field `{name}` twice")),
        Value::Object(members) => validate(members),
        Value::Constant(Json::Array(_) | Json::Object(_)) => {
            Err(format!("the constant `{name}` is a list or an object"))
        }
        _ => field.expressions().try_for_each(Expr::validate),
    })
}

/// A name in the expressions of a field that the field does not bind itself.
pub(super) struct FreeName<'f> {
    pub(super) name: &'f str,
    /// `None` for a bare field of a record, which is of any type if nothing has its name.
    pub(super) part: Option<PartId>,
}

impl Field {
    /// A field without `as` and `where`.
    pub fn new(name: impl Into<String>, value: Value) -> Self {
        Field { name: name.into(), value, alias: None, condition: None }
    }

    /// `fields` as they are written after a message, with their parentheses.
    pub fn list(fields: &[Field]) -> String {
        format!("({})", fields.iter().map(Field::to_string).collect::<Vec<_>>().join(", "))
    }

    /// `name` as it is compared with the names of other fields: a header has no case.
    pub fn key(name: &str) -> Cow<'_, str> {
        match name.strip_prefix(HEADER) {
            Some(header) => format!("{HEADER}{}", header.trim().to_ascii_lowercase()).into(),
            None => name.into(),
        }
    }

    /// `name` as the text must spell it: in quotes, unless it is a plain name.
    pub fn spell(name: &str) -> String {
        let is_word = |word: &str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "_$#~'".contains(c));
        if name.split('-').all(is_word) || SPECIAL_NAMES.contains(&name) { name.into() } else { quoted(name) }
    }

    /// Whether `name` is its own, or the one after its `as`.
    pub fn is_called(&self, name: &str) -> bool {
        self.name == name || self.alias.as_ref().is_some_and(|alias| alias.name == name)
    }

    /// Whether its sender chooses its value, or a part of it.
    pub(super) fn is_chosen(&self) -> bool {
        match &self.value {
            Value::New { .. } | Value::Object(_) => true,
            Value::Computed(template) => template.holes().next().is_some(),
            Value::Same | Value::SameAs(_) | Value::Constant(_) => false,
        }
    }

    /// Its type, as far as its own text tells.
    pub fn written_type(&self) -> Type {
        match &self.value {
            Value::New { of, optional: false } => of.clone(),
            Value::New { of, optional: true } => Type::Union(vec![of.clone(), Type::Absent]),
            Value::Constant(constant) => Type::of(constant),
            Value::Object(members) => Type::Record(members.clone()),
            Value::Same | Value::SameAs(_) | Value::Computed(_) => Type::Any,
        }
    }

    fn is_plain(&self) -> bool {
        let has_plain_value = match &self.value {
            Value::New { of, .. } => of.is_plain(),
            Value::Object(members) => members.iter().all(Field::is_plain),
            Value::Same | Value::SameAs(_) | Value::Constant(_) => true,
            Value::Computed(_) => false,
        };
        has_plain_value
            && self.alias.is_none()
            && self.condition.is_none()
            && !SPECIAL_NAMES.contains(&self.name.as_str())
    }

    /// How many levels it has below itself.
    pub fn depth(&self) -> usize {
        let inner = match &self.value {
            Value::New { of, .. } => of.depth(),
            Value::Object(members) => 1 + members.iter().map(Field::depth).max().unwrap_or(0),
            _ => 0,
        };
        self.expressions().map(Expr::depth).fold(inner, usize::max)
    }

    /// What follows its `=` and its `where`.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let computed = if let Value::Computed(expr) = &self.value { Some(expr) } else { None };
        computed.into_iter().chain(&self.condition)
    }

    /// The names that its expressions, and those in its type, take from outside.
    pub(super) fn free_names(&self) -> Vec<FreeName<'_>> {
        let free = |(part, name)| FreeName { name, part: Some(part) };
        let mut names = match &self.value {
            Value::Computed(expr) => expr.names().map(free).collect(),
            Value::New { of, .. } => free_in_type(of),
            _ => Vec::new(),
        };
        names.extend(self.condition.iter().flat_map(Expr::names).filter(|(_, name)| !self.is_called(name)).map(free));
        names
    }
}

fn free_in_type(of: &Type) -> Vec<FreeName<'_>> {
    match of {
        Type::List(inner) | Type::Fresh(inner) | Type::Secret(inner) => free_in_type(inner),
        Type::Union(sides) => sides.iter().flat_map(free_in_type).collect(),
        Type::Record(fields) => free_in_record(fields),
        _ => Vec::new(),
    }
}

fn free_in_record(fields: &[Field]) -> Vec<FreeName<'_>> {
    let mut all = Vec::new();
    for (at, field) in fields.iter().enumerate() {
        let names = match &field.value {
            Value::Same => vec![FreeName { name: &field.name, part: None }],
            Value::SameAs(name) => vec![FreeName { name, part: None }],
            Value::Object(members) => free_in_record(members),
            _ => field.free_names(),
        };
        all.extend(names.into_iter().filter(|free| !fields[..at].iter().any(|earlier| earlier.is_called(free.name))));
    }
    all
}

pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Field::spell(&self.name))?;
        match &self.value {
            Value::New { of, optional } => write!(f, "{}: {of}", if *optional { "?" } else { "" })?,
            Value::Same => {}
            Value::SameAs(other) => write!(f, " = {}", Field::spell(other))?,
            Value::Constant(constant) => write!(f, " = {}", spell_constant(constant))?,
            Value::Object(members) => f.write_str(&Field::list(members))?,
            Value::Computed(expr) => write!(f, " = {expr}")?,
        }
        self.alias.iter().try_for_each(|alias| write!(f, " as {}", Field::spell(&alias.name)))?;
        self.condition.iter().try_for_each(|condition| write!(f, " where {condition}"))
    }
}
