//! The fields of a message that gchor sends, as headers and a body.

use std::collections::BTreeMap;
use std::io;

use base64::prelude::{BASE64_STANDARD, Engine};
use gchor_semantics::calls::{HEADER, write_form};
use hyper::HeaderMap;
use hyper::body::Bytes;
use hyper::header::{CONTENT_TYPE, HeaderName, HeaderValue};
use serde_json::value::RawValue;

use super::bodies::{self, Part};
use super::content::{FORM, MULTIPART, is_json_type};
use crate::link::fields::{BODY, ID, STATUS};

/// A payload that is being taken apart. Values stay text, so that no number loses digits.
pub(super) enum Payload<'a> {
    Nothing,
    Object(Members<'a>),
    Other(&'a str),
}

type Members<'a> = BTreeMap<String, &'a RawValue>;

/// Says whether the field of this name holds bytes, which a payload has in Base64.
pub(super) type IsBytes<'a> = &'a dyn Fn(&str) -> bool;

impl<'a> Payload<'a> {
    pub(super) fn new(json: Option<&'a str>) -> Self {
        json.map_or(Payload::Nothing, |json| serde_json::from_str(json).map_or(Payload::Other(json), Payload::Object))
    }

    /// A field as it stands in a URL or a header.
    pub(super) fn text(&self, field: &str) -> Option<String> {
        if let Payload::Object(members) = self { members.get(field).map(|value| text(value)) } else { None }
    }

    /// The data of an event.
    pub(super) fn data(self) -> String {
        match self {
            // A browser drops an event without data.
            Payload::Nothing => "{}".into(),
            Payload::Other(json) => json.into(),
            Payload::Object(members) if members.contains_key(BODY) => text(members[BODY]),
            Payload::Object(mut members) => {
                members.remove(ID);
                serde_json::to_string(&members).unwrap_or_default()
            }
        }
    }

    /// The headers and the body, without the fields `in_url`.
    pub(super) fn encode(self, in_url: &[&str], is_bytes: IsBytes<'_>) -> io::Result<(HeaderMap, Bytes)> {
        let mut headers = HeaderMap::new();
        let body = match self {
            Payload::Nothing => None,
            Payload::Other(json) => Some(json.into()),
            Payload::Object(members) if members.is_empty() => Some("{}".into()),
            Payload::Object(mut members) => {
                for (field, value) in &members {
                    if let Some(name) = field.strip_prefix(HEADER) {
                        let invalid = || io::Error::other(format!("`{name}: {value}` is not a valid header"));
                        let name = HeaderName::try_from(name.trim()).map_err(|_| invalid())?;
                        headers.append(name, HeaderValue::try_from(text(value)).map_err(|_| invalid())?);
                    }
                }
                let is_outside =
                    |field: &str| field.starts_with(HEADER) || in_url.contains(&field) || [STATUS, ID].contains(&field);
                members.retain(|field, _| !is_outside(field));
                body(&members, &mut headers, is_bytes)?
            }
        };
        if body.is_some() {
            headers.entry(CONTENT_TYPE).or_insert(HeaderValue::from_static("application/json"));
        }
        let body = bodies::compress(&headers, body.unwrap_or_default())?;
        Ok((headers, body.into()))
    }
}

fn body(members: &Members<'_>, headers: &mut HeaderMap, is_bytes: IsBytes<'_>) -> io::Result<Option<Vec<u8>>> {
    let media_type = bodies::media_type(headers);
    Ok(Some(match (members.get(BODY), media_type.as_deref()) {
        (Some(whole), _) if is_bytes(BODY) => {
            headers.entry(CONTENT_TYPE).or_insert(HeaderValue::from_static("application/octet-stream"));
            bytes(whole)
        }
        (Some(whole), Some(stated)) if !is_json_type(stated) => text(whole).into(),
        (Some(whole), _) => whole.get().into(),
        (None, Some(FORM)) => write_form(members.iter().map(|(field, value)| (field.clone(), text(value)))).into(),
        (None, Some(MULTIPART)) => {
            let part = |(name, value): (&String, &&RawValue)| {
                let is_file = is_bytes(name);
                Part { name: name.clone(), contents: if is_file { bytes(value) } else { text(value).into() }, is_file }
            };
            let (stated, body) = bodies::write_parts(&Vec::from_iter(members.iter().map(part)));
            headers.insert(CONTENT_TYPE, HeaderValue::try_from(stated).map_err(io::Error::other)?);
            body
        }
        (None, _) if members.is_empty() => return Ok(None),
        (None, _) => serde_json::to_vec(members)?,
    }))
}

/// A string bare, and any other value as JSON.
fn text(json: &RawValue) -> String {
    serde_json::from_str(json.get()).unwrap_or_else(|_| json.get().to_owned())
}

fn bytes(json: &RawValue) -> Vec<u8> {
    let text = text(json);
    BASE64_STANDARD.decode(&text).unwrap_or_else(|_| text.into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::link::http::content::Content;

    fn encode(payload: Option<&str>) -> io::Result<String> {
        let (headers, body) = Payload::new(payload).encode(&["id"], &|_| false)?;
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

    #[test]
    fn a_whole_body_is_written_by_its_type() {
        assert_eq!(encode(Some(r#"{"@body": "a"}"#)).unwrap(), r#"content-type: application/json||"a""#);
        assert_eq!(
            encode(Some(r#"{"@body": "a", "header:Content-Type": "text/csv"}"#)).unwrap(),
            "content-type: text/csv||a"
        );
        let (headers, body) = Payload::new(Some(r#"{"@body": "/wA="}"#)).encode(&[], &|_| true).unwrap();
        assert_eq!((headers[CONTENT_TYPE].as_bytes(), &body[..]), (&b"application/octet-stream"[..], &[0xff, 0][..]));
    }
}
