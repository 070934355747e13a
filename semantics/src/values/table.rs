//! The table beside a term that holds all that the text says about values.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde_json::Value as Json;

use super::ast::{Expr, Field, MAX_DEPTH, Value};
use super::statement::{Statement, Timing};
use crate::term::{Form, NodeId, Term};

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
