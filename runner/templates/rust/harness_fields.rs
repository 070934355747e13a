//! The fields of messages: making up their values, and checking those that the component sends.
//!
//! The value of a field that is not there is `None`.

use std::rc::Rc;

use super::json::Json;

/// A message of the run. Its payload is `Null` unless the message has fields.
#[derive(PartialEq)]
pub struct Record {
    pub label: String,
    pub occurrence: usize,
    pub payload: Json,
}

/// The messages that a stage remembers.
pub type Memory = Vec<Rc<Record>>;

pub fn number(value: &Json) -> usize {
    value.as_i64().unwrap_or(0) as usize
}

pub fn text(value: &Json) -> &str {
    value.as_str().unwrap_or("")
}

pub fn show(value: Option<&Json>) -> String {
    let text = value.map_or("missing".into(), Json::to_string);
    text.char_indices().nth(120).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
}

fn recall<'m>(slot: &Json, memory: &'m Memory) -> Option<&'m Json> {
    let payload = &memory[number(&slot["message"])].payload;
    slot["path"].items().iter().try_fold(payload, |value, name| value.get(text(name)))
}

/// The type of the items, if `kind` is that of a list.
fn item(kind: &str) -> Option<&str> {
    kind.strip_prefix("list").map(|rest| if rest.is_empty() { "any" } else { &rest[1..rest.len() - 1] })
}

fn is_a(kind: &str, value: &Json) -> bool {
    match (kind, value) {
        ("any", _) | ("string", Json::String(_)) | ("bool", Json::Bool(_)) | ("object", Json::Object(_)) => true,
        ("int" | "number", _) => value.as_f64().is_some_and(|number| kind == "number" || number.fract() == 0.0),
        (_, Json::List(items)) => item(kind).is_some_and(|kind| items.iter().all(|it| is_a(kind, it))),
        _ => false,
    }
}

/// The first wrong field in `value`: its path, what it should be, and what it is.
fn misfit(field: &Json, value: Option<&Json>, path: &str, memory: &Memory) -> Option<[String; 3]> {
    let wanted = if let Some(fields) = field.get("fields") {
        if let Some(object @ Json::Object(_)) = value {
            return fields.items().iter().find_map(|inner| {
                let (name, dot) = (text(&inner["name"]), if path.is_empty() { "" } else { "." });
                misfit(inner, object.get(name), &format!("{path}{dot}{name}"), memory)
            });
        }
        "of type object".into()
    } else if let Some(kind) = field["type"].as_str() {
        if value.map_or(field["optional"] == true.into(), |value| is_a(kind, value)) {
            return None;
        }
        if kind == "any" { "present".into() } else { format!("of type {kind}") }
    } else if let [slot, ..] = field["same"].items() {
        // Many libraries write an absent value as null.
        let fits = |earlier: Option<&Json>| earlier == value || earlier.is_none() && value == Some(&Json::Null);
        if field["same"].items().iter().any(|slot| fits(recall(slot, memory))) {
            return None;
        }
        let Record { label, occurrence, .. } = &*memory[number(&slot["message"])];
        let earlier = recall(slot, memory).map_or("absent".into(), |it| show(Some(it)));
        let source = slot["path"].items().iter().map(text).collect::<Vec<_>>().join(".");
        format!("{earlier}, as `{source}` was in `{label}` (occurrence {occurrence})")
    } else {
        (field.get("constant") != value).then(|| show(field.get("constant")))?
    };
    Some([path.into(), wanted, show(value)])
}

/// What is wrong with the payload of a step's message.
pub fn objection(step: &Json, label: &str, payload: &Json, memory: &Memory) -> Option<String> {
    step.get("fields")?;
    let empty = Json::object([]);
    let [path, wanted, actual] = misfit(step, Some(if *payload == Json::Null { &empty } else { payload }), "", memory)?;
    let subject = if path.is_empty() { "payload".into() } else { format!("field `{path}`") };
    Some(format!("the {subject} of `{label}` should be {wanted}, but it is {actual}"))
}

/// A value that no other field or occurrence has, unless the field repeats one or `wish` is another.
pub fn make(field: &Json, wish: Option<&Json>, occurrence: usize, stride: usize, memory: &Memory) -> Option<Json> {
    if let Some(fields) = field.get("fields") {
        let mut made = match wish {
            Some(Json::Object(members)) => members.clone(),
            Some(other) => return Some(other.clone()),
            None => Vec::new(),
        };
        for inner in fields.items() {
            let name = text(&inner["name"]);
            let value = make(inner, wish.and_then(|it| it.get(name)), occurrence, stride, memory);
            made.retain(|(other, _)| other != name);
            made.extend(value.map(|value| (name.into(), value)));
        }
        return Some(Json::Object(made));
    }
    let Some(kind) = field["type"].as_str() else {
        return field["same"].items().first().map_or(field.get("constant"), |slot| recall(slot, memory)).cloned();
    };
    let is_optional = field["optional"] == true.into();
    match wish {
        Some(Json::Null) if is_optional && kind != "any" => None,
        Some(wish) => Some(wish.clone()),
        None if is_optional && occurrence & 1 == 0 => None,
        None => Some(fresh(field, kind, occurrence, stride)),
    }
}

fn fresh(field: &Json, kind: &str, occurrence: usize, stride: usize) -> Json {
    let serial = number(&field["serial"]);
    let number = (occurrence * stride + serial) as u64;
    match (kind, item(kind)) {
        (_, Some(item)) => vec![fresh(field, item, occurrence, stride)].into(),
        ("int", _) => number.into(),
        ("number", _) => (number as f64 + 0.5).into(),
        ("bool", _) => ((occurrence + serial) & 1 == 0).into(),
        ("object", _) => Json::object([("id", number.into())]),
        _ => format!("{}-{number}", text(&field["stem"])).into(),
    }
}
