//! The headers and the body of what came, as the fields of a message.

use base64::prelude::{BASE64_STANDARD, Engine};
use gchor_semantics::calls::{HEADER, Wired, Wiring, parse_form};
use gchor_semantics::values::{Field, Type, Value};
use hyper::HeaderMap;
use hyper::body::Bytes;
use hyper::header::HeaderValue;
use serde_json::value::RawValue;

use super::bodies::{self, BodyError};
use crate::link::fields::BODY;
use crate::link::transcribe;

pub(super) const FORM: &str = "application/x-www-form-urlencoded";
pub(super) const MULTIPART: &str = "multipart/form-data";

pub(super) fn is_json_type(media_type: &str) -> bool {
    media_type.ends_with("/json") || media_type.ends_with("+json")
}

/// Whether the text gives `message` the type of a form wherever it is written.
fn requires_form(wiring: &Wiring, message: &Wired) -> bool {
    let is_form = |stated: &str| stated.split(';').next().is_some_and(|kind| kind.trim().eq_ignore_ascii_case(FORM));
    let says_so = |field: &Field| match &field.value {
        Value::Constant(value) => {
            field.name.eq_ignore_ascii_case("header:content-type") && value.as_str().is_some_and(is_form)
        }
        _ => false,
    };
    message.nodes.iter().all(|node| wiring.fields.messages.get(node).is_some_and(|fields| fields.iter().any(says_so)))
}

/// A header's value is UTF-8, or else Latin-1, as Python and browsers write it.
fn header_text(value: &HeaderValue) -> String {
    match std::str::from_utf8(value.as_bytes()) {
        Ok(text) => text.to_owned(),
        Err(_) => value.as_bytes().iter().copied().map(char::from).collect(),
    }
}

pub(super) struct Content<'a> {
    headers: &'a HeaderMap,
    media_type: Option<String>,
    /// Decompressed, if it can be.
    pub(super) body: Bytes,
    parts: Vec<(String, Bytes)>,
    pub(super) error: Option<BodyError>,
    /// The body is not here, but comes as events.
    pub(super) is_stream: bool,
}

/// How the body of what came is read for one message.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Empty,
    Json,
    /// Its fields, of a form or of multipart, are among the [texts](Content::texts).
    Fields,
    /// It is the field `@body` among the texts.
    Whole,
    Other,
}

impl<'a> Content<'a> {
    pub(super) fn new(headers: &'a HeaderMap, body: &Bytes) -> Self {
        let mut content = Self {
            headers,
            media_type: bodies::media_type(headers),
            body: body.clone(),
            parts: Vec::new(),
            error: None,
            is_stream: false,
        };
        content.error = content.unpack().err();
        content
    }

    fn unpack(&mut self) -> Result<(), BodyError> {
        self.body = bodies::decompress(self.headers, self.body.clone())?;
        if self.media_type.as_deref() == Some(MULTIPART) && !self.body.is_empty() {
            self.parts = bodies::read_parts(self.headers, self.body.clone())?;
        }
        Ok(())
    }

    /// The body if it is JSON, whatever its stated type: many clients state none, or that of a form.
    pub(super) fn json(&self) -> Option<&str> {
        let json = self.body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.body);
        serde_json::from_slice::<&RawValue>(json).ok().map(RawValue::get)
    }

    pub(super) fn kind(&self, wiring: &Wiring, message: &Wired, is_json: bool) -> Kind {
        let mut body_fields = wiring.fields_of(message).flatten().filter(|field| !message.is_outside_body(&field.name));
        let is_only_whole = wiring.fields_of(message).flatten().any(|field| field.name == BODY)
            && body_fields.all(|field| field.name.starts_with('@'));
        let is_stated_otherwise = self.media_type.as_deref().is_some_and(|stated| !is_json_type(stated));
        let whole_type = wiring.type_of(message, BODY);
        let is_textual = matches!(whole_type, Some(Type::String | Type::Text | Type::Bytes));
        match self.media_type.as_deref() {
            // An empty text is a text, unless nothing says that there is one.
            _ if self.body.is_empty() && !(is_only_whole && is_textual && is_stated_otherwise) => Kind::Empty,
            _ if is_only_whole && whole_type == Some(&Type::Bytes) => Kind::Whole,
            _ if is_only_whole && is_stated_otherwise && (is_textual || !is_json) => Kind::Whole,
            _ if self.body.trim_ascii().is_empty() => Kind::Empty,
            Some(MULTIPART) => Kind::Fields,
            Some(FORM) if !is_json || requires_form(wiring, message) => Kind::Fields,
            _ if is_json => Kind::Json,
            _ => Kind::Other,
        }
    }

    /// The fields that are text: those of a body that is not JSON, and the headers that `message` names.
    pub(super) fn texts(&self, wiring: &Wiring, message: &Wired, kind: Kind) -> Vec<(String, String)> {
        let text = |name: &str, bytes: &[u8]| match wiring.type_of(message, name) {
            Some(Type::Bytes) => (name.to_owned(), BASE64_STANDARD.encode(bytes)),
            _ => (name.to_owned(), String::from_utf8_lossy(bytes).into_owned()),
        };
        let mut fields = match (kind, self.media_type.as_deref()) {
            (Kind::Whole, _) => vec![text(BODY, &self.body)],
            (Kind::Fields, Some(MULTIPART)) => self.parts.iter().map(|(name, contents)| text(name, contents)).collect(),
            (Kind::Fields, _) => parse_form(&String::from_utf8_lossy(&self.body)),
            (Kind::Empty | Kind::Json | Kind::Other, _) => Vec::new(),
        };
        fields.retain(|(field, _)| !message.is_outside_body(field));
        for field in &message.headers {
            let values: Vec<_> = self.headers.get_all(field[HEADER.len()..].trim()).iter().map(header_text).collect();
            if !values.is_empty() {
                fields.push((field.clone(), values.join(", ")));
            }
        }
        fields
    }

    /// `first_line` and the headers.
    pub(super) fn envelope(&self, first_line: &str) -> String {
        let headers = self.headers.iter().map(|(name, value)| format!("\n{name}: {}", header_text(value)));
        first_line.to_owned() + &headers.collect::<String>()
    }

    /// All of it, for a report.
    pub(super) fn transcript(&self, first_line: &str) -> String {
        let head = transcribe(self.envelope(first_line).as_bytes());
        if self.body.is_empty() { head } else { format!("{head}\n\n{}", transcribe(&self.body)) }
    }
}
