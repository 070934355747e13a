//! The values of `fresh` and `secret` fields that a run has had.

use base64::Engine;
use base64::prelude::{BASE64_STANDARD_NO_PAD, BASE64_URL_SAFE_NO_PAD};
use percent_encoding::percent_decode;
use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use super::hypothesis::Expectation;
use crate::values::ast::{Type, Value};
use crate::values::mismatch::{Problem, Violation, ViolationKind};
use crate::values::pattern::Misfit;
use crate::values::payload::{Payload, Record, Slot, as_text};
use crate::values::provenance::Provenance;
use crate::values::sites::SiteId;

/// A shorter secret, in bytes, is not searched for, since it would turn up by chance.
pub const SHORTEST_SECRET: usize = 8;

/// A value that may appear only in the messages whose fields hold it.
#[derive(Clone, Debug)]
pub struct Secret {
    /// Its field.
    pub name: String,
    pub(super) origin: SiteId,
    pub(super) slot: Slot,
    /// As it is, and in Base64 at each of the three offsets that it can have in a longer text.
    spellings: Vec<String>,
}

impl Secret {
    fn new(name: &str, origin: SiteId, slot: Slot, text: String) -> Self {
        let mut spellings = Vec::new();
        for skipped in 0..3 {
            let rest = &text.as_bytes()[skipped..];
            let whole_groups = &rest[..rest.len() / 3 * 3];
            spellings.extend([BASE64_STANDARD_NO_PAD, BASE64_URL_SAFE_NO_PAD].map(|it| it.encode(whole_groups)));
        }
        spellings.push(text);
        Secret { name: name.to_owned(), origin, slot, spellings }
    }

    /// Whether `text` holds it as it is, percent-encoded or in Base64.
    pub fn is_in(&self, text: &[u8]) -> bool {
        let plain = String::from_utf8_lossy(text);
        let as_form = plain.replace('+', " ");
        let decoded = [&*plain, &as_form].map(|it| percent_decode(it.as_bytes()).decode_utf8_lossy());
        self.spellings.iter().any(|spelling| decoded.iter().chain([&plain]).any(|text| text.contains(spelling)))
    }

    pub(super) fn is_same(&self, other: &Secret) -> bool {
        self.spellings == other.spellings
    }

    pub(super) fn is_in_payload(&self, payload: Payload) -> bool {
        payload.json.is_some_and(|json| self.is_in_json(json))
            || payload.body.into_iter().chain([payload.envelope.as_bytes()]).any(|text| self.is_in(text))
    }

    fn is_in_json(&self, json: &Json) -> bool {
        match json {
            Json::Array(items) => items.iter().any(|item| self.is_in_json(item)),
            Json::Object(members) => {
                members.iter().any(|(name, it)| self.is_in(name.as_bytes()) || self.is_in_json(it))
            }
            _ => self.is_in(as_text(json).as_bytes()),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Marks {
    /// Where each fresh value was, by its text.
    fresh: FxHashMap<String, Slot>,
    pub(super) secrets: Vec<Secret>,
}

/// A `fresh` or `secret` part of a value that crosses the boundary for the first time.
struct Marked {
    is_fresh: bool,
    origin: SiteId,
    slot: Slot,
    value: Json,
}

fn marked(provenance: &Provenance, expectation: &Expectation, record: &Record) -> Vec<Marked> {
    let mut found = Vec::new();
    for (origin, slot) in &expectation.shown {
        let (Value::New { of, .. }, Some(value)) = (&provenance.sites[*origin].value, record.get(&slot.path)) else {
            continue;
        };
        if of.is_plain() {
            continue;
        }
        of.visit(value, &mut slot.path.to_vec(), &mut |path, of, value| {
            if matches!(of, Type::Fresh(_) | Type::Secret(_)) {
                let slot = Slot { message: slot.message, path: path.into() };
                found.push(Marked {
                    is_fresh: matches!(of, Type::Fresh(_)),
                    origin: *origin,
                    slot,
                    value: value.clone(),
                });
            }
        });
    }
    found
}

impl Marks {
    /// The first value in `record` that should be fresh and is not.
    pub(super) fn stale(&self, provenance: &Provenance, expectation: &Expectation, record: &Record) -> Option<Misfit> {
        let mut own = FxHashMap::default();
        marked(provenance, expectation, record).into_iter().filter(|it| it.is_fresh).find_map(|it| {
            let text = as_text(&it.value);
            let earlier = self.fresh.get(&text).cloned().or_else(|| own.insert(text, it.slot.clone()))?;
            let expression = provenance.type_of(it.origin).0.to_string();
            let violation = Violation { kind: ViolationKind::Stale, expression, parts: Vec::new(), place: None };
            let problem = Problem::Rule(Box::new(violation));
            Some(Misfit { path: it.slot.path.to_vec(), problem, actual: Some(it.value), source: Some(earlier) })
        })
    }

    pub(super) fn add(&mut self, provenance: &Provenance, expectation: &Expectation, record: &Record) {
        for Marked { is_fresh, origin, slot, value } in marked(provenance, expectation, record) {
            if is_fresh {
                self.fresh.entry(as_text(&value)).or_insert(slot);
                continue;
            }
            let mut pending = vec![&value];
            while let Some(part) = pending.pop() {
                match part {
                    Json::Array(items) => pending.extend(items),
                    Json::Object(members) => pending.extend(members.values()),
                    _ if as_text(part).len() < SHORTEST_SECRET => {}
                    _ => self.secrets.push(Secret::new(
                        provenance.sites[origin].name(),
                        origin,
                        slot.clone(),
                        as_text(part),
                    )),
                }
            }
        }
    }
}
