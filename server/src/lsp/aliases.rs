//! Stand-ins for the URIs that clients send and the `url` crate refuses, such as `file://my%20host/a.gc`.

use std::borrow::Cow;
use std::sync::{Arc, Mutex, PoisonError};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use rustc_hash::FxHashMap;
use serde_json::Value;
use tower_lsp::lsp_types::Url;

const SCHEME: &str = "gchor-alias:";
/// The extension stays, since it tells the notation.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.');

/// From each stand-in to the client's own spelling, both as JSON strings.
#[derive(Clone, Default)]
pub(super) struct Aliases(Arc<Mutex<FxHashMap<String, String>>>);

impl Aliases {
    /// Puts a stand-in in place of each such URI in an incoming message.
    pub(super) fn introduce(&self, value: &mut Value) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(|item| self.introduce(item)),
            Value::Object(fields) => {
                for (key, field) in fields {
                    match field.as_str().filter(|uri| key == "uri" && Url::parse(uri).is_err()) {
                        Some(uri) => {
                            let alias = Value::from(format!("{SCHEME}{}", utf8_percent_encode(uri, ESCAPED)));
                            let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
                            known.insert(alias.to_string(), std::mem::replace(field, alias).to_string());
                        }
                        None => self.introduce(field),
                    }
                }
            }
            Value::Null | Value::Bool(_) | Value::Number(_) | Value::String(_) => {}
        }
    }

    /// An outgoing message with the client's own spellings.
    pub(super) fn restore<'a>(&self, json: &'a str) -> Cow<'a, str> {
        let known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.iter().fold(json.into(), |json, (alias, own)| json.replace(alias, own).into())
    }
}
