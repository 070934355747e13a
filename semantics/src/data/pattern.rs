//! What a payload must look like at one moment of a run: checking one, and making one up.

use std::sync::Arc;

use serde_json::{Map, Value as Json, json};

use super::field::Type;
use super::mismatch::{Misfit, Problem};

/// An earlier field.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Slot {
    /// The number of the message. One past the last is the message that has the pattern.
    pub message: usize,
    /// The names of the objects around the field, then its own.
    pub path: Arc<[String]>,
}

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

/// A payload as it came.
#[derive(Clone, Copy, Debug, Default)]
pub struct Payload<'a> {
    /// `None` if the message had none.
    pub json: Option<&'a Json>,
    /// The outermost fields that travelled as text, as in a URL or a header. They are strings, whatever they stand for.
    pub text: &'a [String],
}

/// A payload that has crossed the boundary.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Record {
    pub(super) json: Json,
    /// The outermost fields that came as text, and that no type has made anything else.
    pub(super) text: Vec<String>,
}

impl Record {
    pub(super) fn new(payload: Payload<'_>) -> Self {
        Record { json: payload.json.cloned().unwrap_or_default(), text: payload.text.to_vec() }
    }

    pub(super) fn get(&self, path: &[String]) -> Option<&Json> {
        path.iter().try_fold(&self.json, |value, name| value.get(name))
    }

    fn is_text(&self, path: &[String]) -> bool {
        matches!(path, [name] if self.text.contains(name))
    }

    /// Gives each field that came as text the type that `pattern` has for it.
    pub(super) fn interpret(&mut self, pattern: &Pattern, past: &[Record]) {
        let Pattern::Object(fields) = pattern else { return };
        let stays_text = |slot: &Slot| past.get(slot.message).is_none_or(|record| record.is_text(&slot.path));
        for (name, field) in fields {
            let (Some(index), Some(value)) = (self.text.iter().position(|it| it == name), self.json.get_mut(name))
            else {
                continue;
            };
            let is_text = match field {
                Pattern::New { of: Type::Any, .. } => continue,
                Pattern::New { of, .. } => *of == Type::String,
                Pattern::Constant(constant) => constant.is_string(),
                Pattern::Same(slots) if slots.iter().any(stays_text) => continue,
                Pattern::Same(slots) => slots.iter().any(|it| past[it.message].get(&it.path) == Some(value)),
                Pattern::Object(_) => false,
            };
            if let Some(parsed) = parse(value).filter(|_| !is_text) {
                *value = parsed;
            }
            self.text.swap_remove(index);
        }
    }
}

/// How a value travels in a URL or a header: a string as it is, and anything else as JSON.
pub fn as_text(value: &Json) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// What a text stands for, other than itself.
fn parse(text: &Json) -> Option<Json> {
    serde_json::from_str(text.as_str()?).ok().filter(|value: &Json| !value.is_string())
}

/// Equality of JSON values, in which `1` equals `1.0`.
pub(super) fn equal(a: &Json, b: &Json) -> bool {
    match (a, b) {
        (Json::Number(a), Json::Number(b)) => match (a.as_i128(), b.as_i128()) {
            (Some(a), Some(b)) => a == b,
            _ => a.as_f64() == b.as_f64(),
        },
        (Json::Array(a), Json::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| equal(a, b)),
        (Json::Object(a), Json::Object(b)) => {
            a.len() == b.len() && a.iter().all(|(name, a)| b.get(name).is_some_and(|b| equal(a, b)))
        }
        _ => a == b,
    }
}

impl Pattern {
    /// The ways in which `record` departs from this pattern of a whole payload.
    pub(super) fn misfits(&self, record: &Record, past: &[Record]) -> Vec<Misfit> {
        let mut misfits = Vec::new();
        // A message without a payload lacks each of its fields.
        let whole = Some(&record.json).filter(|it| !it.is_null()).cloned().unwrap_or_else(|| json!({}));
        self.compare(Some(&whole), &mut Vec::new(), (record, past), &mut misfits);
        misfits
    }

    fn compare(
        &self,
        value: Option<&Json>,
        path: &mut Vec<String>,
        (record, past): (&Record, &[Record]),
        misfits: &mut Vec<Misfit>,
    ) {
        let parsed = value.filter(|_| record.is_text(path)).and_then(parse);
        let mut meanings = value.into_iter().chain(&parsed);
        let problem = match self {
            Pattern::New { optional: true, .. } if value.is_none() => None,
            Pattern::New { of, .. } => (!meanings.any(|it| of.admits(it))).then(|| Problem::Type(of.clone())),
            Pattern::Constant(it) => (!meanings.any(|value| equal(it, value))).then(|| Problem::Constant(it.clone())),
            Pattern::Same(slots) => {
                let holder = |message: usize| past.get(message).unwrap_or(record);
                let fits = |Slot { message, path }: &Slot| match holder(*message).get(path) {
                    // Many libraries write an absent value as null.
                    None => value.is_none_or(Json::is_null),
                    Some(earlier) => {
                        let other = Some(earlier).filter(|_| holder(*message).is_text(path)).and_then(parse);
                        meanings.clone().any(|it| [earlier].into_iter().chain(&other).any(|that| equal(it, that)))
                    }
                };
                let first = slots.first().filter(|_| !slots.iter().any(fits));
                first.map(|slot| Problem::Repeat(holder(slot.message).get(&slot.path).cloned()))
            }
            Pattern::Object(fields) => match meanings.find(|it| it.is_object()) {
                Some(object) => {
                    for (name, field) in fields {
                        path.push(name.clone());
                        field.compare(object.get(name), path, (record, past), misfits);
                        path.pop();
                    }
                    None
                }
                None => Some(Problem::Type(Type::Object)),
            },
        };
        let source = if let Pattern::Same(slots) = self { slots.first() } else { None };
        let misfit = |problem| Misfit { path: path.clone(), problem, actual: value.cloned(), source: source.cloned() };
        misfits.extend(problem.map(misfit));
    }

    /// The outermost fields that repeat a value that has only come as text, whose type is still open.
    pub(super) fn repeated_text(&self, past: &[Record]) -> Vec<String> {
        let Pattern::Object(fields) = self else { return Vec::new() };
        let is_text = |slot: &Slot| past.get(slot.message).is_some_and(|record| record.is_text(&slot.path));
        let repeats_text =
            |field: &Pattern| matches!(field, Pattern::Same(slots) if slots.first().is_some_and(is_text));
        fields.iter().filter(|(_, field)| repeats_text(field)).map(|(name, _)| name.clone()).collect()
    }

    /// A payload that fits this pattern of a whole one. What `wish` holds replaces what is made up.
    pub(super) fn make(&self, wish: Option<&Json>, turn: Occurrence, past: &[Record]) -> Json {
        // A field may repeat an earlier one of the same message, which it takes from the last draft.
        let mut draft = Record::default();
        loop {
            let json = self.value("", wish, turn, (&draft, past)).unwrap_or_default();
            if json == draft.json {
                return json;
            }
            draft.json = json;
        }
    }

    /// The value of the field `name`, or `None` to leave it out.
    fn value(
        &self,
        name: &str,
        wish: Option<&Json>,
        turn: Occurrence,
        known @ (draft, past): (&Record, &[Record]),
    ) -> Option<Json> {
        match self {
            Pattern::New { of, optional, serial } => match wish {
                Some(Json::Null) if *optional && *of != Type::Any => None,
                Some(wish) => Some(wish.clone()),
                None if *optional && turn.index % 2 == 1 => None,
                None => Some(turn.value(of, name, *serial)),
            },
            Pattern::Same(slots) => {
                slots.first().and_then(|slot| past.get(slot.message).unwrap_or(draft).get(&slot.path)).cloned()
            }
            Pattern::Constant(constant) => Some(constant.clone()),
            Pattern::Object(fields) => {
                let made = |(name, field): &(String, Pattern)| {
                    Some((name.clone(), field.value(name, wish.and_then(|it| it.get(name)), turn, known)?))
                };
                let extra = wish.and_then(Json::as_object).into_iter().flatten();
                let extra = extra.filter(|(name, _)| fields.iter().all(|(other, _)| other != *name));
                let all = fields.iter().filter_map(made).chain(extra.map(|(name, it)| (name.clone(), it.clone())));
                Some(Json::Object(all.collect::<Map<_, _>>()))
            }
        }
    }
}

/// Which time a message is sent, for making up values that no other field or occurrence has.
#[derive(Clone, Copy)]
pub(super) struct Occurrence {
    /// From 0.
    pub(super) index: usize,
    /// A power of ten above every serial.
    pub(super) stride: usize,
}

impl Occurrence {
    fn value(self, of: &Type, name: &str, serial: usize) -> Json {
        let number = (self.index + 1) * self.stride + serial;
        match of {
            Type::String | Type::Any => json!(format!("{}-{number}", stem(name))),
            Type::Int => json!(number),
            Type::Number => json!(number as f64 + 0.5),
            Type::Bool => json!((self.index + serial) % 2 == 1),
            Type::Object => json!({ "id": number }),
            Type::List(item) => json!([self.value(item, name, serial)]),
        }
    }
}

/// The start of a made-up string: the part of a field's name that is safe in a URL and a header.
pub fn stem(name: &str) -> String {
    let own = name.rsplit(':').next().unwrap_or(name);
    let safe: String = own.chars().filter(|&c| c.is_ascii_alphanumeric() || c == '_').take(24).collect();
    if safe.is_empty() { "text".into() } else { safe }
}
