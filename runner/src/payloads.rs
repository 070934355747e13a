//! The payloads of the messages that gchor sends.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use gchor_semantics::{Interaction, Term, Test};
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
#[error(r#"{0}; the form is {{"messages": {{MESSAGE: PAYLOAD}}, "tests": {{TEST: {{MESSAGE: PAYLOAD}}}}}}"#)]
pub struct PayloadError(serde_json::Error);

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
    pub fn parse(json: &str) -> Result<Self, PayloadError> {
        let document: Document = serde_json::from_str(json).map_err(PayloadError)?;
        let entry = |(key, payload): (String, Box<RawValue>)| {
            let key = key.nfc().filter(|c| !c.is_whitespace()).collect::<String>().replace('→', "->");
            // A JSON string holds no line end, so this only changes the layout.
            (key, payload.get().split(['\n', '\r']).map(str::trim_ascii).collect())
        };
        let table = |written: BTreeMap<_, _>| written.into_iter().map(entry).collect();
        let tests = document.tests.into_iter().map(|(test, written)| (test.nfc().collect(), table(written)));
        Ok(Self { messages: table(document.messages), tests: tests.collect() })
    }

    /// The keys that name no message of `term`. They are no error, as one file may serve several choreographies.
    pub fn unknown_messages(&self, term: &Term) -> BTreeSet<&str> {
        let known: HashSet<_> = term.interactions(term.root()).flat_map(|(_, interaction)| keys(interaction)).collect();
        let written = self.tests.values().chain([&self.messages]).flat_map(Table::keys);
        written.filter(|key| !known.contains(*key)).map(String::as_str).collect()
    }

    /// The names that belong to none of `tests`.
    pub fn unknown_tests(&self, tests: &[Test]) -> BTreeSet<&str> {
        self.tests.keys().filter(|name| !tests.iter().any(|test| test.name == **name)).map(String::as_str).collect()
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

    #[test]
    fn the_most_specific_payload_wins() {
        let payloads = Payloads::parse(r#"{"messages": {"m": 1, "B -> C: m": 2}, "tests": {"t": {"m": 3}}}"#).unwrap();
        let get = |test, from| payloads.get(Some(test), &Interaction::new(from, "C", "m"));
        assert_eq!([get("u", "A"), get("u", "B"), get("t", "B")], [Some("1"), Some("2"), Some("3")]);
    }

    #[test]
    fn a_payload_keeps_its_digits_and_fits_one_line() {
        let payloads =
            Payloads::parse("{\"messages\": {\"m\": [\r\n  123456789012345678901234567890.10,\n  \" a \"\n]}}")
                .unwrap();
        let payload = payloads.get(None, &Interaction::new("A", "C", "m"));
        assert_eq!(payload, Some(r#"[123456789012345678901234567890.10," a "]"#));
    }

    #[test]
    fn typing_mistakes_are_found() {
        let mut term = TermBuilder::default();
        term.leaf(Construct::Interaction(Interaction::new("A", "C", "m").into()));
        let payloads = Payloads::parse(r#"{"messages": {"m": 1, "n": 1}, "tests": {"t": {"C -> A: m": 1}}}"#).unwrap();
        assert_eq!(Vec::from_iter(payloads.unknown_messages(&term.finish())), ["C->A:m", "n"]);
        let error = Payloads::parse(r#"{"m": 1}"#).unwrap_err().to_string();
        assert!(error.starts_with("unknown field `m`, expected `messages` or `tests`"));
    }
}
