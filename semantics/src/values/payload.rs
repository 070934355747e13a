//! The payloads of a run. A field of a URL, a header or a form is *text*: it has no type until a pattern gives it one.

use std::sync::Arc;

use serde_json::Value as Json;

use super::ast::{BODY, Field, HEADER, SPECIAL_NAMES, Type};
use super::evaluation::{Addresses, Scope};
use super::json::{equal, member, parse};

/// A payload as it came.
#[derive(Clone, Copy, Debug, Default)]
pub struct Payload<'a> {
    /// `None` if the message had none.
    pub json: Option<&'a Json>,
    /// The outermost fields that travelled as text. Each is a string, or a list of strings if its key came several times.
    pub text: &'a [String],
    /// The body as it was on the wire, if the link has one to give.
    pub body: Option<&'a [u8]>,
    /// All else that came with it, such as the URL and the headers. It is searched for secrets.
    pub envelope: &'a str,
}

impl<'a> Payload<'a> {
    /// A payload that is all JSON.
    pub fn of(json: Option<&'a Json>) -> Self {
        Payload { json, ..Payload::default() }
    }
}

/// An earlier field.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Slot {
    /// The number of the message. One past the last is the message that has the pattern.
    pub message: usize,
    /// The names of the objects around the field, then its own.
    pub path: Arc<[String]>,
}

/// A payload that has been sent.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Record {
    pub(super) json: Json,
    /// The outermost fields that came as text, and that no type has made anything else.
    pub(super) text: Vec<String>,
    /// The values of the holes in its fields, by their [paths](super::rule::path_of_hole).
    pub(super) holes: Vec<(Arc<[String]>, Json)>,
    pub(super) body: Option<Arc<[u8]>>,
    /// The fields that travel in its URL.
    pub(super) in_url: Arc<[String]>,
}

impl Record {
    pub(super) fn new(payload: Payload<'_>) -> Self {
        let (json, body) = (payload.json.cloned().unwrap_or_default(), payload.body.map(Arc::from));
        Record { json, text: payload.text.to_vec(), body, ..Record::default() }
    }

    pub(super) fn get(&self, path: &[String]) -> Option<&Json> {
        let hole = self.holes.iter().find(|(it, _)| **it == *path).map(|(_, value)| value);
        hole.or_else(|| path.iter().try_fold(&self.json, |value, name| member(value, name)))
    }

    /// The bytes of its body. Unless the link gave them, they are the text of `@body`, or else compact JSON.
    pub(super) fn bytes(&self, addresses: &Addresses) -> Arc<[u8]> {
        if let Some(body) = &self.body {
            return body.clone();
        }
        let is_in_body = |name: &String| {
            !name.starts_with(HEADER) && !SPECIAL_NAMES.contains(&name.as_str()) && !self.in_url.contains(name)
        };
        let members = self.json.as_object().into_iter().flatten().filter(|(name, _)| is_in_body(name));
        let members: serde_json::Map<_, _> = members.map(|(name, value)| (name.clone(), value.clone())).collect();
        let text = match self.json.get(BODY) {
            Some(whole) => as_text(whole),
            None if members.is_empty() => String::new(),
            None => Json::Object(members).to_string(),
        };
        Scope { addresses, ..Scope::EMPTY }.fill(&text).into_bytes().into()
    }

    pub(super) fn is_text(&self, path: &[String]) -> bool {
        matches!(path, [name] if self.text.contains(name))
    }
}

/// The payload of a message, and those before it.
#[derive(Clone, Copy)]
pub(super) struct Payloads<'a> {
    /// `None` between messages.
    pub(super) own: Option<&'a Record>,
    pub(super) past: &'a [Record],
}

impl<'a> Payloads<'a> {
    pub(super) fn record(self, slot: &Slot) -> Option<&'a Record> {
        self.past.get(slot.message).or(self.own)
    }

    pub(super) fn get(self, slot: &Slot) -> Option<&'a Json> {
        self.record(slot)?.get(&slot.path)
    }

    pub(super) fn is_text(self, slot: &Slot) -> bool {
        self.record(slot).is_some_and(|record| record.is_text(&slot.path))
    }

    /// Whether `value` is that of `slot`.
    pub(super) fn repeats(self, slot: &Slot, value: Option<&Json>, is_text: bool) -> bool {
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

/// How a value travels in a URL or a header: a string as it is, and anything else as JSON.
pub fn as_text(value: &Json) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// The values of a key, which came once or several times.
fn occurrences(text: &Json) -> &[Json] {
    text.as_array().map_or(std::slice::from_ref(text), Vec::as_slice)
}

/// The value of the type `of` that `text` stands for.
pub(super) fn read_as(of: &Type, text: &Json) -> Option<Json> {
    if of.admits(text) {
        return Some(text.clone());
    }
    if let Some(parsed) = parse(text).filter(|parsed| of.admits(parsed)) {
        return Some(parsed);
    }
    let Some(Type::List(item)) = of.sides().into_iter().find(|side| matches!(side, Type::List(_))) else { return None };
    occurrences(text).iter().map(|text| read_as(item, text)).collect()
}

/// Whether `text` is a way to write `value`.
pub(super) fn stands_for(text: &Json, value: &Json) -> bool {
    let texts = occurrences(text);
    let has_items =
        |items: &Vec<Json>| items.len() == texts.len() && texts.iter().zip(items).all(|(a, b)| stands_for(a, b));
    equal(text, value) || parse(text).is_some_and(|it| equal(&it, value)) || value.as_array().is_some_and(has_items)
}

/// Whether the field at `path` is a `Content-Type`, and `given` is the media type `wanted`, perhaps with more parameters.
pub(super) fn is_media_type(path: &[String], wanted: &Json, given: &Json) -> bool {
    if !matches!(path, [name] if Field::key(name) == "header:content-type") {
        return false;
    }
    let read = |value: &Json| value.as_str()?.replace(" ;", ";").trim().parse::<mime::Mime>().ok();
    let (Some(wanted), Some(given)) = (read(wanted), read(given)) else { return false };
    wanted.essence_str() == given.essence_str()
        && wanted.params().all(|(name, value)| given.get_param(name).is_some_and(|it| it == value))
}
