//! What a payload must look like at one moment of a run.

use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::ast::{Type, Value};
use super::json::{equal, member, parse};
use super::mismatch::{Problem, Violation, ViolationKind};
use super::payload::{Payloads, Record, Slot, is_media_type, read_as, stands_for};
use super::rule::{Rule, path_of_hole};

/// The values that a field may have.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    /// Any value of a type. `serial` tells the field where it arises from all others, and counts from 1.
    New { of: Type, optional: bool, serial: usize },
    /// The value of one of these, mostly just one. The first is the one to send.
    Same(Vec<Slot>),
    /// This value.
    Constant(Json),
    /// An object with at least these fields.
    Object(Vec<(String, Pattern)>),
    /// What only evaluation can judge. Fields that are [released](super::Fields::is_released) have none.
    Rule(Arc<Rule>),
}

/// A [`Mismatch`](super::Mismatch), before its message is known.
pub(super) struct Misfit {
    pub(super) path: Vec<String>,
    pub(super) problem: Problem,
    pub(super) actual: Option<Json>,
    pub(super) source: Option<Slot>,
}

impl Pattern {
    /// The ways in which `record` departs from this pattern of a whole payload.
    pub(super) fn misfits(&self, record: &Record, past: &[Record]) -> Vec<Misfit> {
        let mut misfits = Vec::new();
        // A message without a payload lacks each of its fields.
        let whole = if record.json.is_null() { &json!({}) } else { &record.json };
        self.compare(Some(whole), &mut Vec::new(), Payloads { own: Some(record), past }, &mut misfits);
        misfits
    }

    fn compare(&self, value: Option<&Json>, path: &mut Vec<String>, payloads: Payloads, misfits: &mut Vec<Misfit>) {
        let is_text = payloads.own.is_some_and(|own| own.is_text(path));
        let (problem, source) = match self {
            Pattern::New { of, optional, .. } => {
                let admits = |value| if is_text { read_as(of, value).is_some() } else { of.admits(value) };
                if value.map_or(*optional || of.admits_absence(), admits) {
                    return;
                }
                (Problem::Type(of.clone()), None)
            }
            Pattern::Constant(constant) => {
                let is_equal = |value| if is_text { stands_for(value, constant) } else { equal(value, constant) };
                if value.is_some_and(|value| is_equal(value) || is_media_type(path, constant, value)) {
                    return;
                }
                (Problem::Constant(constant.clone()), None)
            }
            Pattern::Same(slots) => {
                if slots.is_empty() || slots.iter().any(|slot| payloads.repeats(slot, value, is_text)) {
                    return;
                }
                (Problem::Repeat(payloads.get(&slots[0]).cloned()), Some(slots[0].clone()))
            }
            Pattern::Rule(rule) => {
                if let Err(breach) = rule.check(value, is_text, payloads) {
                    let path = path.iter().cloned().chain(breach.path).collect();
                    misfits.push(Misfit { path, problem: breach.problem, actual: breach.actual, source: None });
                }
                return;
            }
            Pattern::Object(fields) => {
                let parsed = if is_text { value.and_then(parse) } else { None };
                if let Some(object) = parsed.as_ref().or(value).filter(|it| it.is_object()) {
                    for (name, field) in fields {
                        path.push(name.clone());
                        field.compare(member(object, name), path, payloads, misfits);
                        path.pop();
                    }
                    return;
                }
                (Problem::Type(Type::Object), None)
            }
        };
        misfits.push(Misfit { path: path.clone(), problem, actual: value.cloned(), source });
    }

    /// Gives each field of `record` that came as text the type that this pattern of a whole payload has for it.
    pub(super) fn interpret(&self, record: &mut Record, past: &[Record]) {
        let Pattern::Object(fields) = self else { return };
        for (name, field) in fields {
            let Some(index) = record.text.iter().position(|it| it == name) else { continue };
            let Some(text) = record.json.get(name) else { continue };
            let payloads = Payloads { own: Some(record), past };
            let meant = match field {
                Pattern::New { of: Type::Any, .. } => continue,
                Pattern::Same(slots) if slots.iter().any(|slot| payloads.is_text(slot)) => continue,
                Pattern::New { of, .. } => read_as(of, text),
                Pattern::Constant(constant) if stands_for(text, constant) => Some(constant.clone()),
                Pattern::Constant(_) => None,
                Pattern::Same(slots) => {
                    slots.iter().filter_map(|slot| payloads.get(slot)).find(|it| stands_for(text, it)).cloned()
                }
                Pattern::Object(_) => parse(text),
                Pattern::Rule(rule) if rule.of == Type::Any => continue,
                Pattern::Rule(rule) => read_as(&rule.of, text),
            };
            if let Some(meant) = meant {
                record.json[name] = meant;
            }
            record.text.swap_remove(index);
        }
    }

    /// Each rule in this pattern, with the path of its field.
    fn rules(&self, path: &[String]) -> Vec<(Vec<String>, &Rule)> {
        match self {
            Pattern::Rule(rule) => vec![(path.to_vec(), rule)],
            Pattern::Object(fields) => {
                let may_hold_rules =
                    fields.iter().filter(|(_, it)| matches!(it, Pattern::Rule(_) | Pattern::Object(_)));
                may_hold_rules.flat_map(|(name, it)| it.rules(&[path, std::slice::from_ref(name)].concat())).collect()
            }
            Pattern::New { .. } | Pattern::Same(_) | Pattern::Constant(_) => Vec::new(),
        }
    }

    /// Notes in `record` the values of the holes that this pattern of a whole payload has.
    pub(super) fn take_holes(&self, record: &mut Record, past: &[Record]) {
        for (path, rule) in self.rules(&[]) {
            let Some(value) = record.get(&path) else { continue };
            for (name, value) in rule.holes(value, Payloads { own: Some(record), past }) {
                let path = path_of_hole(&path, name);
                record.holes.retain(|(other, _)| *other != path);
                record.holes.push((path, value));
            }
        }
    }

    /// A computed field that has no value, whatever the rest of the payload is.
    pub(super) fn undefined(&self, past: &[Record]) -> Option<Violation> {
        let computed = self.rules(&[]).into_iter().filter(|(_, rule)| matches!(rule.field.value, Value::Computed(_)));
        let breaches = computed.filter_map(|(_, rule)| rule.check(None, false, Payloads { own: None, past }).err());
        breaches.into_iter().find_map(|breach| match breach.problem {
            Problem::Rule(violation) if matches!(violation.kind, ViolationKind::Undefined(_)) => Some(*violation),
            _ => None,
        })
    }

    /// The outermost fields that repeat a value that has only come as text, whose type is still open.
    pub(super) fn repeated_text(&self, past: &[Record]) -> Vec<String> {
        let Pattern::Object(fields) = self else { return Vec::new() };
        let is_text = |slot: &Slot| past.get(slot.message).is_some_and(|record| record.is_text(&slot.path));
        let repeats_text =
            |field: &Pattern| matches!(field, Pattern::Same(slots) if slots.first().is_some_and(is_text));
        fields.iter().filter(|(_, field)| repeats_text(field)).map(|(name, _)| name.clone()).collect()
    }
}
