//! The payloads of the messages that gchor sends.

mod key;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use gchor_semantics::calls::Wired;
use gchor_semantics::monitor::{Monitor, NoOpenRequest, Sent};
use gchor_semantics::values::{Fields, Provenance, overlay};
use gchor_semantics::{Budget, Interaction, NodeId, Term, Test};
use serde::Deserialize;
use serde_json::Value as Json;
use serde_json::value::RawValue;
use unicode_normalization::UnicodeNormalization;

use crate::harness::Harness;
use key::Key;

/// How deep the lists and objects of a payload may nest, where its message has fields. The walks over it recurse.
#[doc(hidden)]
pub const MAX_NESTING: usize = 100;

#[derive(Debug)]
struct Entry {
    /// As written.
    key: String,
    /// The key as a warning shows it.
    shown: String,
    /// On one line. It stays text, so that no number loses digits.
    json: String,
}

/// An entry stands under each meaning of its key.
type Table = BTreeMap<Key, Arc<Entry>>;

/// Payloads by message, and by test and message.
#[derive(Clone, Debug, Default)]
pub struct Payloads {
    messages: Table,
    tests: BTreeMap<String, Table>,
    /// Its adapter has the last word.
    harness: Option<Harness>,
}

/// What is wrong with a file of payloads.
#[derive(Debug, thiserror::Error)]
#[error(r#"{0}; the form is {{"messages": {{MESSAGE: PAYLOAD}}, "tests": {{TEST: {{MESSAGE: PAYLOAD}}}}}}"#)]
pub struct PayloadError(serde_json::Error);

/// An entry that does not fit the fields of its message.
#[doc(hidden)]
#[derive(Debug, thiserror::Error)]
#[error("in the entry `{key}`{}, {reason}", .test.as_ref().map(|it| format!(" of the test `{it}`")).unwrap_or_default())]
pub struct PayloadTypeError {
    key: String,
    test: Option<String>,
    reason: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object")]
struct Document {
    #[serde(default)]
    messages: BTreeMap<String, Box<RawValue>>,
    #[serde(default)]
    tests: BTreeMap<String, BTreeMap<String, Box<RawValue>>>,
}

impl Payloads {
    /// Reads the text of a payloads file.
    pub fn parse(json: &str) -> Result<Self, PayloadError> {
        let document: Document = serde_json::from_str(json).map_err(PayloadError)?;
        let tests = document.tests.into_iter().map(|(test, written)| (test.nfc().collect(), table(written)));
        Ok(Self { messages: table(document.messages), tests: tests.collect(), harness: None })
    }

    /// The keys that name no message of `term`. They are no error, as one file may serve several choreographies.
    pub fn unknown_messages(&self, term: &Term) -> BTreeSet<&str> {
        let known = places(term);
        let entries = || self.tables().flat_map(|(_, table)| table);
        let used: BTreeSet<_> =
            entries().filter(|(key, _)| known.contains_key(&key.general())).map(|(_, entry)| &entry.key).collect();
        entries().filter(|(_, entry)| !used.contains(&entry.key)).map(|(_, entry)| entry.shown.as_str()).collect()
    }

    /// The names that belong to none of `tests`.
    pub fn unknown_tests(&self, tests: &[Test]) -> BTreeSet<&str> {
        self.tests.keys().filter(|name| !tests.iter().any(|test| test.name == **name)).map(String::as_str).collect()
    }

    /// Checks that each entry fits the fields of its message, at one of its places at least.
    #[doc(hidden)]
    pub fn validate(&self, term: &Term, fields: &Fields) -> Result<(), PayloadTypeError> {
        if fields.is_empty() {
            return Ok(());
        }
        let (provenance, known) = (Provenance::new(Arc::new(term.clone()), fields, Budget::default()), places(term));
        for (test, table) in self.tables() {
            for (key, entry) in table {
                let error = |reason| PayloadTypeError { key: entry.key.clone(), test: test.cloned(), reason };
                let interactions = known.get(&key.general()).into_iter().flat_map(BTreeMap::values);
                for nodes in interactions.filter(|nodes| nodes.iter().all(|it| fields.messages.contains_key(it))) {
                    let wish = read_payload(&entry.json).map_err(error)?;
                    let objections: Option<Vec<_>> = nodes.iter().map(|&it| provenance.objection(it, &wish)).collect();
                    if let Some(objection) = objections.iter().flatten().next() {
                        return Err(error(objection.to_string()));
                    }
                }
            }
        }
        Ok(())
    }

    /// Has `monitor` send `message` in `test`, and returns also its payload as JSON on one line.
    pub(crate) fn send<'w>(
        &self,
        monitor: &mut Monitor<'w>,
        test: Option<&str>,
        message: &'w Wired,
    ) -> Result<(Sent, Option<String>), NoOpenRequest> {
        let occurrence = monitor.count(&message.interaction) + 1;
        let mut sent = monitor.send(message, self.wish(test, &message.interaction, occurrence).as_ref())?;
        if let Some(made) = &sent.payload {
            let json = made.to_string();
            return Ok((sent, Some(json)));
        }
        // A message without parentheses takes the most specific entry as it is written.
        let written = self.entries(test, &message.interaction, occurrence).next();
        sent.payload = written.and_then(|json| read_payload(json).ok());
        Ok((sent, written.map(str::to_owned)))
    }

    /// The fields that the entries for a message set. `occurrence` counts from 1.
    pub(crate) fn wish(&self, test: Option<&str>, interaction: &Interaction, occurrence: usize) -> Option<Json> {
        let entries: Vec<&str> = self.entries(test, interaction, occurrence).collect();
        let asked = self.harness.as_ref().and_then(|harness| harness.wish(interaction));
        let layers = entries.into_iter().rev().chain(asked.as_deref()).filter_map(|json| read_payload(json).ok());
        layers.reduce(|mut under, over| {
            overlay(&mut under, &over);
            under
        })
    }

    /// Has the adapter of a driven test replace values too.
    #[doc(hidden)]
    pub fn ask(&mut self, harness: &Harness) {
        self.harness = Some(harness.clone());
    }

    /// What is wrong with a payload that the adapter has returned, if anything.
    #[doc(hidden)]
    pub fn objection_to_adapter(&self, term: &Term, fields: &Fields) -> Option<String> {
        self.harness.as_ref()?.wishes().into_iter().find_map(|(message, json)| {
            let one = Self::parse(&format!(r#"{{"messages": {{{}: {json}}}}}"#, Json::from(message))).ok()?;
            Some(format!("in what the adapter's `payload` returned, {}", one.validate(term, fields).err()?.reason))
        })
    }

    /// Every payload of the file.
    pub(crate) fn all(&self) -> Vec<Json> {
        self.tables().flat_map(|(_, table)| table.values()).filter_map(|entry| read_payload(&entry.json).ok()).collect()
    }

    pub(crate) fn get(&self, test: Option<&str>, interaction: &Interaction) -> Option<&str> {
        self.entries(test, interaction, 1).next()
    }

    /// The payloads that apply, the most specific first.
    fn entries<'s>(
        &'s self,
        test: Option<&str>,
        interaction: &Interaction,
        occurrence: usize,
    ) -> impl Iterator<Item = &'s str> + use<'s> {
        let keys = Key::matching(interaction, occurrence);
        let tables = test.and_then(|test| self.tests.get(test)).into_iter().chain([&self.messages]);
        tables.flat_map(move |table| keys.each_ref().map(|key| table.get(key))).flatten().map(|it| it.json.as_str())
    }

    fn tables(&self) -> impl Iterator<Item = (Option<&String>, &Table)> {
        [(None, &self.messages)].into_iter().chain(self.tests.iter().map(|(test, table)| (Some(test), table)))
    }
}

fn table(written: BTreeMap<String, Box<RawValue>>) -> Table {
    let entry = |(key, payload): (String, Box<RawValue>)| {
        // A JSON string holds no line end, so this only changes the layout.
        let json = payload.get().split(['\n', '\r']).map(str::trim_ascii).collect();
        let has_quoted_name = key.rsplit(':').next().is_some_and(|name| name.trim().contains(' '));
        Arc::new(Entry { shown: if has_quoted_name { key.clone() } else { key::compact(&key) }, key, json })
    };
    let entries: Vec<_> = written.into_iter().map(entry).collect();
    let loose = entries.iter().map(|entry| (key::compact(&entry.key), entry));
    let spellings = loose.chain(entries.iter().map(|entry| (entry.key.clone(), entry)));
    spellings.flat_map(|(text, entry)| Key::meanings(&text).into_iter().map(|key| (key, entry.clone()))).collect()
}

/// For each key without an occurrence: the interactions that it names, with their places.
fn places(term: &Term) -> BTreeMap<Key, BTreeMap<&Interaction, Vec<NodeId>>> {
    let mut places: BTreeMap<Key, BTreeMap<&Interaction, Vec<NodeId>>> = BTreeMap::new();
    for (node, interaction) in term.interactions(term.root()) {
        let [_, _, whole, short] = Key::matching(interaction, 1);
        for key in [whole, short] {
            places.entry(key).or_default().entry(interaction).or_default().push(node);
        }
    }
    places
}

/// Reads a payload whose fields matter. The error says what is wrong with it.
#[doc(hidden)]
pub fn read_payload(json: &str) -> Result<Json, String> {
    fn depth(value: &Json) -> usize {
        match value {
            Json::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
            Json::Object(fields) => 1 + fields.values().map(depth).max().unwrap_or(0),
            _ => 0,
        }
    }
    let too_deep = || format!("the payload is nested more than {MAX_NESTING} deep");
    match serde_json::from_str(json) {
        Ok(value) if depth(&value) <= MAX_NESTING => Ok(value),
        Ok(_) => Err(too_deep()),
        // serde_json gives up a little above our limit, and has no other way to say why.
        Err(error) if error.to_string().starts_with("recursion limit") => Err(too_deep()),
        Err(error) => Err(format!("the payload cannot be read: {error}")),
    }
}

#[cfg(test)]
mod tests;
