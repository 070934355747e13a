//! What a route needs to know of the fields around it.

use std::sync::Arc;

use super::wiring::fields_at;
use super::{Shape, Wired, Wiring};
use crate::NodeId;
use crate::values::{Expr, ExprKind, Field, Fields, Function, Operator, Type, Value};

impl Wiring {
    /// Decides for each `:name` in a path whether it is a field, and for each parameter whether it is a list. A `:name` or
    /// a `"GET {name}"` that stands for an earlier value gets the field that repeats it.
    pub(super) fn settle_routes(&mut self, implies_path_fields: bool) {
        for index in 0..self.messages.len() {
            let message = &self.messages[index];
            let Shape::Route(mut route) = message.shape.clone() else { continue };
            let is_known =
                |name: &str| message.nodes.iter().all(|&node| declaration(&self.fields, node, name).is_some());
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
        message.nodes.iter().filter(has_it).find_map(|&node| self.type_at(node, name))
    }

    /// Whether the field `name` of `message` is bytes, which a payload has in Base64.
    pub fn holds_bytes(&self, message: &Wired, name: &str) -> bool {
        self.type_of(message, name) == Some(&Type::Bytes)
    }

    fn type_at(&self, mut node: NodeId, name: &str) -> Option<&Type> {
        /// Fields may name each other in a circle.
        const MOST_STEPS: usize = 64;
        let mut field = declaration(&self.fields, node, name)?.1;
        for _ in 0..MOST_STEPS {
            let source = match &field.value {
                Value::New { of, .. } => return of.sides().into_iter().next(),
                Value::SameAs(other) => other,
                Value::Computed(expression) => match first_term(expression) {
                    ExprKind::Name(name) => name,
                    ExprKind::Template(_) => return Some(&Type::String),
                    ExprKind::Call(Function::Sha256 | Function::HmacSha256, _) => return Some(&Type::Bytes),
                    _ => return None,
                },
                Value::Same => {
                    node = *self.fields.messages.range(..node).next_back()?.0;
                    &field.name
                }
                Value::Constant(constant) if constant.is_string() => return Some(&Type::String),
                Value::Constant(_) | Value::Object(_) => return None,
            };
            (node, field) = declaration(&self.fields, node, source)?;
        }
        None
    }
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
    let is_named = |field: &&Field| field.name == name || field.alias.as_ref().is_some_and(|alias| alias.name == name);
    fields.messages.range(..=node).rev().find_map(|(&node, written)| Some((node, written.iter().find(is_named)?)))
}
