//! The values that gchor makes up. Each holds a number that no other has, so that a swapped or stale one shows.

use serde_json::{Map, Value as Json, json};

use super::field::{Field, Type};
use super::pattern::Pattern;
use super::payload::{Record, member};

impl Pattern {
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
                    Some((name.clone(), field.value(name, wish.and_then(|it| member(it, name)), turn, known)?))
                };
                let extra = wish.and_then(Json::as_object).into_iter().flatten();
                let extra =
                    extra.filter(|(name, _)| fields.iter().all(|(other, _)| Field::key(other) != Field::key(name)));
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
