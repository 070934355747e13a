//! The payloads of the messages that gchor sends.

use std::collections::{BTreeMap, HashSet};

use gchor_semantics::{Interaction, Term};
use serde::Deserialize;
use serde_json::value::RawValue;
use unicode_normalization::UnicodeNormalization;

/// From `message` or `from->to:message` to JSON on one line.
type Table = BTreeMap<String, String>;

/// Payloads by message, and by test and message.
#[derive(Clone, Debug, Default)]
pub struct Payloads {
    messages: Table,
    tests: BTreeMap<String, Table>,
}

/// What is wrong with a file of payloads.
#[derive(Debug, thiserror::Error)]
pub enum PayloadError {
    #[error(r#"{0}; the form is {{"messages": {{MESSAGE: PAYLOAD}}, "tests": {{TEST: {{MESSAGE: PAYLOAD}}}}}}"#)]
    Json(serde_json::Error),
    #[error("the choreography has no message `{0}`")]
    UnknownMessage(String),
}

/// Payloads stay text, so that no number loses digits.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object")]
struct Document {
    #[serde(default)]
    messages: BTreeMap<String, Box<RawValue>>,
    #[serde(default)]
    tests: BTreeMap<String, BTreeMap<String, Box<RawValue>>>,
}

impl Payloads {
    /// Reads a file of payloads for the messages of `term`.
    pub fn parse(json: &str, term: &Term) -> Result<Self, PayloadError> {
        let document: Document = serde_json::from_str(json).map_err(PayloadError::Json)?;
        let known: HashSet<_> = term.interactions(term.root()).flat_map(|(_, interaction)| keys(interaction)).collect();
        let entry = |(written, payload): (String, Box<RawValue>)| {
            let key = written.nfc().filter(|c| !c.is_whitespace()).collect::<String>().replace('→', "->");
            // A JSON string holds no line end, so this only changes the layout.
            let payload = payload.get().split(['\n', '\r']).map(str::trim_ascii).collect();
            if known.contains(&key) { Ok((key, payload)) } else { Err(PayloadError::UnknownMessage(written)) }
        };
        let table = |written: BTreeMap<_, _>| written.into_iter().map(entry).collect::<Result<Table, _>>();
        let tests = document.tests.into_iter().map(|(test, written)| Ok((test.nfc().collect(), table(written)?)));
        Ok(Self { messages: table(document.messages)?, tests: tests.collect::<Result<_, _>>()? })
    }

    /// The names of the tests that have payloads of their own.
    pub fn tests(&self) -> impl Iterator<Item = &str> {
        self.tests.keys().map(String::as_str)
    }

    pub(crate) fn get(&self, test: Option<&str>, interaction: &Interaction) -> Option<&str> {
        let keys = keys(interaction);
        let mut tables = test.and_then(|test| self.tests.get(test)).into_iter().chain([&self.messages]);
        tables.find_map(|table| keys.iter().find_map(|key| table.get(key))).map(String::as_str)
    }
}

/// The more specific key first.
fn keys(Interaction { from, to, message }: &Interaction) -> [String; 2] {
    [format!("{from}->{to}:{message}"), message.to_string()]
}

#[cfg(test)]
mod tests {
    use gchor_semantics::{Construct, TermBuilder};

    use super::*;

    fn parse(json: &str) -> Result<Payloads, PayloadError> {
        let mut term = TermBuilder::default();
        term.open(Construct::Sequence);
        for from in ["A", "B"] {
            term.leaf(Construct::Interaction(Interaction::new(from, "C", "m").into()));
        }
        Payloads::parse(json, &term.finish())
    }

    #[test]
    fn the_most_specific_payload_wins() {
        let payloads = parse(r#"{"messages": {"m": 1, "B -> C: m": 2}, "tests": {"t": {"m": 3}}}"#).unwrap();
        let get = |test, from| payloads.get(Some(test), &Interaction::new(from, "C", "m"));
        assert_eq!([get("u", "A"), get("u", "B"), get("t", "B")], [Some("1"), Some("2"), Some("3")]);
    }

    #[test]
    fn a_payload_keeps_its_digits_and_fits_one_line() {
        let payloads =
            parse("{\"messages\": {\"m\": [\r\n  123456789012345678901234567890.10,\n  \" a \"\n]}}").unwrap();
        let payload = payloads.get(None, &Interaction::new("A", "C", "m"));
        assert_eq!(payload, Some(r#"[123456789012345678901234567890.10," a "]"#));
    }

    #[test]
    fn typing_mistakes_are_refused() {
        let error = |json| parse(json).unwrap_err().to_string();
        assert_eq!(error(r#"{"tests": {"t": {"C -> A: m": 1}}}"#), "the choreography has no message `C -> A: m`");
        assert!(error(r#"{"m": 1}"#).starts_with("unknown field `m`, expected `messages` or `tests`"));
    }
}
