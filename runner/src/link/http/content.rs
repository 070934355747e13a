//! The fields of a message as the headers and the body of a request or a reply, and back.

use std::collections::BTreeMap;
use std::io;

use gchor_semantics::calls::{HEADER, HIDDEN, Wired, Wiring, is_secret, parse_form, write_form};
use gchor_semantics::values::{Field, Value};
use hyper::HeaderMap;
use hyper::body::Bytes;
use hyper::header::{CONTENT_TYPE, HeaderName, HeaderValue};
use serde_json::value::RawValue;

use crate::link::fields::{BODY, ID, STATUS};
use crate::link::transcribe;

const FORM: &str = "application/x-www-form-urlencoded";

/// A payload that is being taken apart. Values stay text, so that no number loses digits.
pub(super) enum Payload<'a> {
    Nothing,
    Object(BTreeMap<String, &'a RawValue>),
    Other(&'a str),
}

impl<'a> Payload<'a> {
    pub(super) fn new(json: Option<&'a str>) -> Self {
        json.map_or(Payload::Nothing, |json| serde_json::from_str(json).map_or(Payload::Other(json), Payload::Object))
    }

    /// A field as it stands in a URL or a header.
    pub(super) fn text(&self, field: &str) -> Option<String> {
        if let Payload::Object(members) = self { members.get(field).map(|value| text(value.get())) } else { None }
    }

    /// The headers and the body, without the fields `in_url`.
    pub(super) fn encode(self, in_url: &[&str]) -> io::Result<(HeaderMap, Bytes)> {
        let mut headers = HeaderMap::new();
        let body = match self {
            Payload::Nothing => None,
            Payload::Other(json) => Some(json.to_owned()),
            Payload::Object(mut members) => {
                let is_empty = members.is_empty();
                for (field, value) in &members {
                    if let Some(name) = field.strip_prefix(HEADER) {
                        let invalid = || io::Error::other(format!("`{name}: {value}` is not a valid header"));
                        let name = HeaderName::try_from(name.trim()).map_err(|_| invalid())?;
                        headers.append(name, HeaderValue::try_from(text(value.get())).map_err(|_| invalid())?);
                    }
                }
                let is_outside =
                    |field: &str| field.starts_with(HEADER) || in_url.contains(&field) || [STATUS, ID].contains(&field);
                members.retain(|field, _| !is_outside(field));
                match is_form(&headers) {
                    _ if let Some(whole) = members.get(BODY) => Some(whole.get().to_owned()),
                    true => Some(write_form(members.into_iter().map(|(field, value)| (field, text(value.get()))))),
                    false if members.is_empty() && !is_empty => None,
                    false => Some(serde_json::to_string(&members)?),
                }
            }
        };
        if body.is_some() {
            headers.entry(CONTENT_TYPE).or_insert(HeaderValue::from_static("application/json"));
        }
        Ok((headers, body.unwrap_or_default().into()))
    }
}

/// A string bare, and any other value as JSON.
fn text(json: &str) -> String {
    serde_json::from_str(json).unwrap_or_else(|_| json.to_owned())
}

fn is_form(headers: &HeaderMap) -> bool {
    headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok()).is_some_and(is_form_type)
}

fn is_form_type(media_type: &str) -> bool {
    media_type.split(';').next().is_some_and(|kind| kind.trim().eq_ignore_ascii_case(FORM))
}

/// Whether the text gives `message` the type of a form wherever it is written.
fn requires_form(wiring: &Wiring, message: &Wired) -> bool {
    let says_so = |field: &Field| match &field.value {
        Value::Constant(value) => {
            field.name.eq_ignore_ascii_case("header:content-type") && value.as_str().is_some_and(is_form_type)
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

/// The headers and the body of what came.
pub(super) struct Content<'a> {
    headers: &'a HeaderMap,
    pub(super) body: &'a [u8],
    /// The body if it is JSON, whatever its stated type: many clients state none, or that of a form.
    pub(super) json: Option<&'a str>,
}

impl<'a> Content<'a> {
    pub(super) fn new(headers: &'a HeaderMap, body: &'a [u8]) -> Self {
        let json = serde_json::from_slice::<&RawValue>(body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body));
        Self { headers, body, json: json.ok().map(RawValue::get) }
    }

    /// Whether the body is a form, if this is `message`.
    pub(super) fn is_form_for(&self, wiring: &Wiring, message: &Wired) -> bool {
        is_form(self.headers) && (self.json.is_none() || requires_form(wiring, message))
    }

    /// The fields of a form, and the headers that `message` names.
    pub(super) fn texts(&self, wiring: &Wiring, message: &Wired) -> Vec<(String, String)> {
        let is_form = self.is_form_for(wiring, message);
        let mut fields = if is_form { parse_form(&String::from_utf8_lossy(self.body)) } else { Vec::new() };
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

    /// All of it after its first line, for a report.
    pub(super) fn transcript(&self, first_line: &str) -> String {
        let mut head = first_line.as_bytes().to_vec();
        for (name, value) in self.headers {
            let value = if is_secret(name.as_str()) { HIDDEN.as_bytes() } else { value.as_bytes() };
            head.extend([format!("\n{name}: ").as_bytes(), value].concat());
        }
        if self.body.is_empty() {
            transcribe(&head)
        } else {
            format!("{}\n\n{}", transcribe(&head), transcribe(self.body))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encode(payload: Option<&str>) -> io::Result<String> {
        let (headers, body) = Payload::new(payload).encode(&["id"])?;
        Ok(Content::new(&headers, &body).transcript("").trim().replace('\n', "|"))
    }

    #[test]
    fn a_payload_is_dealt_out_to_url_headers_and_body() {
        let json = "content-type: application/json||";
        let all = r#"{"id": 1, "header:X-N": 2, "n": 123456789012345678901234567890}"#;
        assert_eq!(encode(Some(all)).unwrap(), format!(r#"x-n: 2|{json}{{"n":123456789012345678901234567890}}"#));
        assert_eq!([None, Some(r#"{"id": 1}"#)].map(|payload| encode(payload).unwrap()), ["", ""]);
        assert_eq!(
            ["{}", "[1]"].map(|payload| encode(Some(payload)).unwrap()),
            ["{}", "[1]"].map(|it| json.to_owned() + it)
        );
        let form = format!(r#"{{"header:Content-Type": "{FORM}", "a": "b c&", "n": 1}}"#);
        assert_eq!(encode(Some(&form)).unwrap(), format!("content-type: {FORM}||a=b%20c%26&n=1"));
        assert!(encode(Some(r#"{"header:X": "a\r\nInjected: 1"}"#)).is_err());
    }
}
