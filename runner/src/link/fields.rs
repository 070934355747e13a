//! The parts of what came, as the fields of one message.

use gchor_semantics::calls::{Wired, Wiring};
use gchor_semantics::monitor::Interpretation;
use serde_json::map::Entry;
use serde_json::{Map, Value};

/// The field that stands for a whole body, result or list of parameters.
pub(super) const BODY: &str = "@body";
/// The field for the code of a reply.
pub(super) const STATUS: &str = "@status";
/// The field for the id of a JSON-RPC request.
pub(super) const ID: &str = "@id";

#[derive(Clone, Copy)]
pub(super) enum Body<'a> {
    Empty,
    Json(&'a str),
    /// Its fields are among the texts.
    Form(&'a str),
    /// Server-sent events, which are messages of their own.
    Events,
    Other(&'a str),
}

pub(super) struct Parts<'a> {
    pub(super) body: Body<'a>,
    /// The fields that came as text: in the URL, a header or a form. A name may come several times.
    pub(super) texts: Vec<(String, String)>,
    /// [`STATUS`] or [`ID`], with its value.
    pub(super) special: Option<(&'static str, Value)>,
}

impl<'a> Parts<'a> {
    pub(super) fn of_json(json: Option<&'a str>) -> Self {
        Parts { body: json.map_or(Body::Empty, Body::Json), texts: Vec::new(), special: None }
    }

    /// A message without parentheses may hold anything.
    pub(super) fn read_as<'w>(self, wiring: &Wiring, message: &'w Wired) -> Interpretation<'w> {
        if wiring.fields_of(message).next().is_none() {
            return Interpretation { message, payload: Ok(None), text: Vec::new() };
        }
        let mut text = Vec::from_iter(self.texts.iter().map(|(field, _)| field.clone()));
        text.sort_unstable();
        text.dedup();
        Interpretation { message, payload: self.payload(wiring, message), text }
    }

    fn payload(self, wiring: &Wiring, message: &Wired) -> Result<Option<Value>, String> {
        let has_field = |name: &str| wiring.fields_of(message).flatten().any(|field| field.name == name);
        let member = body_member(wiring, message);
        let whole = match (self.body, member) {
            (Body::Empty, _) | (Body::Events, None) => None,
            (Body::Events, Some(field)) => {
                return Err(format!(
                    "its body is a stream of server-sent events; give `{field}` to an `event` after it"
                ));
            }
            (Body::Json(json), _) => Some(
                serde_json::from_str::<Value>(json)
                    .map_err(|why| format!("it nests over 128 deep or has a number out of range ({why})"))?,
            ),
            (Body::Other(_), Some(field)) => {
                return Err(format!("its body is neither JSON nor a form, and should be one with the field `{field}`"));
            }
            (Body::Form(text) | Body::Other(text), _) => Some(Value::from(text)),
        };
        let mut members = match (&whole, self.body) {
            (Some(Value::Object(members)), _) => members.clone(),
            // The monitor says that this is no object.
            (Some(_), Body::Json(_)) if member.is_some() => return Ok(whole),
            _ => Map::new(),
        };
        members.retain(|field, _| !message.is_outside_body(field) && ![BODY, STATUS, ID].contains(&field.as_str()));
        members.extend(gather(self.texts));
        let specials = self.special.into_iter().chain(whole.map(|whole| (BODY, whole)));
        members.extend(specials.filter(|(name, _)| has_field(name)).map(|(name, value)| (name.to_owned(), value)));
        let has_nothing = members.is_empty() && matches!(self.body, Body::Empty | Body::Events);
        Ok(if has_nothing { None } else { Some(members.into()) })
    }
}

/// A field that only a member of the body can be, if the message has one wherever it is written.
fn body_member<'w>(wiring: &'w Wiring, message: &'w Wired) -> Option<&'w str> {
    let is_member = |name: &&str| !message.is_outside_body(name) && ![BODY, STATUS, ID].contains(name);
    let first_at = |node| wiring.fields.messages.get(node)?.iter().map(|field| field.name.as_str()).find(is_member);
    message.nodes.iter().map(first_at).collect::<Option<Vec<_>>>()?.first().copied()
}

/// A name that came several times gets the list of its texts.
fn gather(texts: Vec<(String, String)>) -> Map<String, Value> {
    let mut members = Map::new();
    for (name, text) in texts {
        match members.entry(name) {
            Entry::Vacant(entry) => drop(entry.insert(text.into())),
            Entry::Occupied(entry) => match entry.into_mut() {
                Value::Array(texts) => texts.push(text.into()),
                first => *first = Value::Array(vec![first.take(), text.into()]),
            },
        }
    }
    members
}
