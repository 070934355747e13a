//! What a route needs to know of the fields around it.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::wiring::fields_at;
use super::{Shape, Wired, Wiring};
use crate::NodeId;
use crate::values::{Expr, ExprKind, Field, Fields, Function, Operator, Statement, Type, Value};

/// Where the search for a type has come to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Lead<'f> {
    Found(&'f Type),
    /// The nearest field of this name, at the node or before it.
    Field(NodeId, &'f str),
    /// A name in an expression, where no field hides a variable.
    Name(NodeId, &'f str),
}

impl Wiring {
    /// Decides for each `:name` in a path whether it is a field, and for each parameter whether it is a list. A `:name` or
    /// a `"GET {name}"` that stands for an earlier value gets the field that repeats it.
    pub(super) fn settle_routes(&mut self, implies_path_fields: bool) {
        for index in 0..self.messages.len() {
            let message = &self.messages[index];
            let Shape::Route(mut route) = message.shape.clone() else { continue };
            let is_known_at = |node: NodeId, name: &str| {
                declaration(&self.fields, node, name).is_some() || variable(&self.fields, node, name).is_some()
            };
            let is_known = |name: &str| message.nodes.iter().all(|&node| is_known_at(node, name));
            let mut repeated = route.name_segments(|name| implies_path_fields || is_known(name));
            repeated.extend(route.link().filter(|name| is_known(name)).map(str::to_owned));
            route.read_lists(|name| matches!(self.type_of(message, name), Some(Type::List(_))));

            for (&node, name) in message.nodes.iter().flat_map(|node| repeated.iter().map(move |name| (node, name))) {
                let written = fields_at(&self.fields, node);
                if !implies_path_fields && written.iter().all(|field| field.name != *name) {
                    let all = written.iter().cloned().chain([Field::new(name.clone(), Value::Same)]).collect();
                    Arc::make_mut(&mut self.fields).messages.insert(node, all);
                }
            }
            self.messages[index].shape = Shape::Route(route);
        }
    }

    /// The type that the text gives the field `name` of `message`, there or where its value comes from.
    pub fn type_of(&self, message: &Wired, name: &str) -> Option<&Type> {
        let has_it = |node: &&NodeId| fields_at(&self.fields, **node).iter().any(|field| field.name == name);
        // Fields may name each other in a circle, and many places may lead to the same field.
        let mut seen = FxHashSet::default();
        message.nodes.iter().filter(has_it).find_map(|&node| {
            let mut lead = lead_of_field(&self.fields, node, name)?;
            while seen.insert(lead) {
                lead = match lead {
                    Lead::Found(of) => return Some(of),
                    Lead::Field(node, name) => lead_of_field(&self.fields, node, name)?,
                    Lead::Name(node, name) => lead_of_name(&self.fields, node, name)?,
                };
            }
            None
        })
    }

    /// Whether the field `name` of `message` is bytes, which a payload has in Base64.
    pub fn holds_bytes(&self, message: &Wired, name: &str) -> bool {
        self.type_of(message, name) == Some(&Type::Bytes)
    }
}

fn lead_of_field<'f>(fields: &'f Fields, node: NodeId, name: &str) -> Option<Lead<'f>> {
    let (node, field) = declaration(fields, node, name)?;
    match &field.value {
        Value::New { of, .. } => Some(Lead::Found(of.sides().first()?)),
        Value::SameAs(other) => Some(Lead::Name(node, other)),
        Value::Computed(expression) => lead_of_expression(node, expression),
        Value::Same if variable(fields, node, &field.name).is_some() => Some(Lead::Name(node, &field.name)),
        Value::Same => Some(Lead::Field(*fields.messages.range(..node).next_back()?.0, &field.name)),
        Value::Constant(constant) if constant.is_string() => Some(Lead::Found(&Type::String)),
        Value::Constant(_) | Value::Object(_) => None,
    }
}

fn lead_of_name<'f>(fields: &'f Fields, node: NodeId, name: &'f str) -> Option<Lead<'f>> {
    match variable(fields, node, name) {
        Some((_, Statement::Chosen { of, .. })) => Some(Lead::Found(of.sides().first()?)),
        Some((node, statement)) => lead_of_expression(node, statement.expression()?),
        None => Some(Lead::Field(node, name)),
    }
}

fn lead_of_expression(node: NodeId, expression: &Expr) -> Option<Lead<'_>> {
    match first_term(expression) {
        ExprKind::Name(name) => Some(Lead::Name(node, name)),
        ExprKind::Template(_) => Some(Lead::Found(&Type::String)),
        ExprKind::Constant(constant) if constant.is_string() => Some(Lead::Found(&Type::String)),
        ExprKind::Call(Function::Sha256 | Function::HmacSha256, _) => Some(Lead::Found(&Type::Bytes)),
        _ => None,
    }
}

/// The nearest `var` before `node` in the text that declares `name`.
fn variable<'f>(fields: &'f Fields, node: NodeId, name: &str) -> Option<(NodeId, &'f Statement)> {
    let mut earlier = fields.statements.range(..node).rev().map(|(&node, statement)| (node, &**statement));
    earlier.find(|(_, it)| matches!(it, Statement::Var { name: own, .. } | Statement::Chosen { name: own, .. } if own.name == name))
}

/// A sum has the type of its first term.
fn first_term(expression: &Expr) -> &ExprKind {
    match &expression.kind {
        ExprKind::Operation(terms, operators) if operators.first() == Some(&Operator::Add) => &terms[0].kind,
        kind => kind,
    }
}

/// The nearest field that is called `name`, at `node` or before it in the text.
fn declaration<'f>(fields: &'f Fields, node: NodeId, name: &str) -> Option<(NodeId, &'f Field)> {
    let is_named = |field: &&Field| field.is_called(name);
    fields.messages.range(..=node).rev().find_map(|(&node, written)| Some((node, written.iter().find(is_named)?)))
}
