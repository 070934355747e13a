//! The pattern of a field that needs an expression evaluated, with what its names stand for at one moment of a run.

use std::sync::Arc;

use serde_json::Value as Json;

use super::ast::{BODY, Field, Type, Value};
use super::conformance::Breach;
use super::datum::Datum;
use super::evaluation::{Addresses, NoValue, Outcome, Scope, read};
use super::payload::{Payloads, Slot, read_as};
use super::seed::Seed;

/// What a name in an expression stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operand {
    Field(Slot, Type),
    /// Most likely this field. That is enough to make a value from, and not enough to judge one by.
    Likely(Slot, Type),
    Value(Datum),
}

/// The names of an expression. One that is missing is unknown.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Operands {
    pub(super) named: Vec<(String, Operand)>,
    pub(super) addresses: Arc<Addresses>,
}

impl Operands {
    /// Calls `then` with the scope that they make up. With `guesses`, a likely operand counts.
    pub(super) fn scope<T>(&self, payloads: Payloads, guesses: bool, then: impl FnOnce(Scope) -> T) -> T {
        let field = |slot: &Slot, of: &Type| {
            let record = payloads.record(slot).ok_or(NoValue::Unknown)?;
            let Some(value) = record.get(&slot.path) else { return Ok(Datum::Null) };
            let typed = if record.is_text(&slot.path) { read_as(of, value) } else { None };
            read(&self.filled(typed.as_ref().unwrap_or(value)), of)
        };
        let look_up = |name: &str| match self.named.iter().find(|(it, _)| it == name).map(|(_, operand)| operand) {
            Some(Operand::Field(slot, of)) => field(slot, of),
            Some(Operand::Likely(slot, of)) if guesses => field(slot, of),
            Some(Operand::Value(value)) => Ok(value.clone()),
            None if name == BODY => Ok(Datum::Bytes(payloads.own.ok_or(NoValue::Unknown)?.bytes(&self.addresses))),
            Some(Operand::Likely(..)) | None => Err(NoValue::Unknown),
        };
        then(Scope { look_up: &look_up, addresses: &self.addresses })
    }

    /// `value` as it is on the wire: a payload has `{url:P}` where that has an address.
    fn filled(&self, value: &Json) -> Json {
        match value {
            _ if self.addresses.is_empty() => value.clone(),
            Json::String(text) => Scope { addresses: &self.addresses, ..Scope::EMPTY }.fill(text).into(),
            Json::Array(items) => items.iter().map(|item| self.filled(item)).collect(),
            Json::Object(members) => members.iter().map(|(name, it)| (name.clone(), self.filled(it))).collect(),
            _ => value.clone(),
        }
    }
}

/// See [`Pattern::Rule`](super::Pattern::Rule).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    pub(super) field: Arc<Field>,
    /// The type of what is sent if an operand is unknown.
    pub(super) of: Type,
    pub(super) serial: usize,
    pub(super) operands: Operands,
}

/// Where a payload keeps the value of a hole in the field at `path`.
pub(super) fn path_of_hole(path: &[String], name: &str) -> Arc<[String]> {
    path.iter().cloned().chain([format!("{{{name}}}")]).collect()
}

impl Rule {
    pub(super) fn check(&self, value: Option<&Json>, is_text: bool, payloads: Payloads) -> Result<(), Box<Breach>> {
        let value = value.map(|value| self.operands.filled(value));
        self.operands.scope(payloads, false, |scope| scope.check(&self.field, value.as_ref(), is_text))
    }

    /// The value to send, or `None` to leave the field out. A wish counts only if the rule allows it.
    pub(super) fn make(&self, wish: Option<&Json>, seed: Seed, payloads: Payloads) -> Outcome<Option<Json>> {
        self.operands.scope(payloads, true, |scope| {
            let is_allowed = |value| self.field.is_chosen() && scope.check(&self.field, value, false).is_ok();
            match wish {
                Some(_) if is_allowed(wish) => return Ok(wish.cloned()),
                Some(Json::Null) if is_allowed(None) => return Ok(None),
                _ => {}
            }
            match scope.make_field(&self.field, seed) {
                Err(NoValue::Unknown) if wish.is_some() => Ok(wish.cloned()),
                Err(NoValue::Unknown) => scope.make_type(&self.of, seed),
                made => made,
            }
        })
    }

    /// The names and values of its holes, if `value` has its form.
    pub(super) fn holes(&self, value: &Json, payloads: Payloads) -> Vec<(&str, Json)> {
        let Value::Computed(template) = &self.field.value else { return Vec::new() };
        if template.holes().next().is_none() {
            return Vec::new();
        }
        let values =
            self.operands.scope(payloads, false, |scope| scope.captures(template, &self.operands.filled(value)));
        template.holes().map(|(it, _)| it.name.as_str()).zip(values.ok().flatten().unwrap_or_default()).collect()
    }

    /// The value that it computes.
    pub(super) fn evaluate(&self, payloads: Payloads) -> Outcome {
        match &self.field.value {
            Value::Computed(expr) => self.operands.scope(payloads, false, |scope| scope.evaluate(expr)),
            _ => Err(NoValue::Unknown),
        }
    }
}
