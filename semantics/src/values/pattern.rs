//! What a payload must look like at one moment of a run.

use serde_json::{Value as Json, json};

use super::field::Type;
use super::json::equal;
use super::mismatch::Problem;
use super::payload::{Record, Slot, is_media_type, member, parse, read_as, stands_for};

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
}

/// A [`Mismatch`](super::Mismatch), before its message is known.
pub(super) struct Misfit {
    pub(super) path: Vec<String>,
    pub(super) problem: Problem,
    pub(super) actual: Option<Json>,
    pub(super) source: Option<Slot>,
}

/// The payload of a message, and those before it.
#[derive(Clone, Copy)]
pub(super) struct Payloads<'a> {
    pub(super) own: &'a Record,
    pub(super) past: &'a [Record],
}

impl<'a> Payloads<'a> {
    fn holder(self, slot: &Slot) -> &'a Record {
        self.past.get(slot.message).unwrap_or(self.own)
    }

    pub(super) fn get(self, slot: &Slot) -> Option<&'a Json> {
        self.holder(slot).get(&slot.path)
    }

    fn is_text(self, slot: &Slot) -> bool {
        self.holder(slot).is_text(&slot.path)
    }

    /// Whether `value` is that of `slot`.
    fn repeats(self, slot: &Slot, value: Option<&Json>, is_text: bool) -> bool {
        match (self.get(slot), value) {
            // Many libraries write an absent value as null.
            (None, _) => value.is_none_or(Json::is_null),
            (Some(_), None) => false,
            (Some(earlier), Some(value)) => match (self.is_text(slot), is_text) {
                (false, false) => equal(earlier, value),
                (false, true) => stands_for(value, earlier),
                (true, false) => stands_for(earlier, value),
                (true, true) => stands_for(value, earlier) || parse(earlier).is_some_and(|it| stands_for(value, &it)),
            },
        }
    }
}

impl Pattern {
    /// The ways in which `record` departs from this pattern of a whole payload.
    pub(super) fn misfits(&self, record: &Record, past: &[Record]) -> Vec<Misfit> {
        let mut misfits = Vec::new();
        // A message without a payload lacks each of its fields.
        let whole = if record.json.is_null() { &json!({}) } else { &record.json };
        self.compare(Some(whole), &mut Vec::new(), Payloads { own: record, past }, &mut misfits);
        misfits
    }

    fn compare(&self, value: Option<&Json>, path: &mut Vec<String>, payloads: Payloads, misfits: &mut Vec<Misfit>) {
        let is_text = payloads.own.is_text(path);
        let (problem, source) = match self {
            Pattern::New { of, optional, .. } => {
                let admits = |value| if is_text { read_as(of, value).is_some() } else { of.admits(value) };
                if value.map_or(*optional, admits) {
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
            let payloads = Payloads { own: record, past };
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
            };
            if let Some(meant) = meant {
                record.json[name] = meant;
            }
            record.text.swap_remove(index);
        }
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
