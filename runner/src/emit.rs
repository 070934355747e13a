//! Native tests: a suite as source code that needs no gchor to run.
//!
//! Each language gets the tests, a harness that is the same for every suite, and an adapter that belongs to the user.
//! A test is a [`script`]: all judging is done here, and the harness only walks the result.
//! Names appear only in literals and, transliterated, in the names of tests, so no name can break the code.

mod erlang;
mod go;
mod names;
mod python;
mod rust;
mod script;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use gchor_semantics::data::{Field, Fields, Tracker};
use gchor_semantics::{Machine, Participant, ScenarioSuite, Suite};
use script::Script;

/// A language that tests can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// pytest, with asyncio queues.
    Python,
    /// EUnit, with processes and mailboxes.
    Erlang,
    /// `testing`, with channels.
    Go,
    /// `#[test]`, with channels.
    Rust,
}

/// A file of a native suite.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct File {
    /// A name without a folder.
    pub name: String,
    /// The whole text.
    pub contents: String,
    /// The user edits this file, so an existing one must be kept.
    pub write_once: bool,
}

/// A test that is too large to be written as a native one.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the test `{0}` cannot be written as a native test: the component may send in so many orders, or its messages \
     fit so many places, that the script would have more than {most} stages; run it with `gchor test`, which has no such limit",
    most = script::MOST_STAGES
)]
pub struct TestTooLarge(String);

/// The files of `suite` in `language`. `stem` is the name of the choreography's file without its extension.
///
/// The projections are not read, as the suite's term has all that is needed. A test in which the component may send in
/// too many orders to write down is inconclusive when it runs, and says so.
pub fn emit(
    suite: &Suite,
    _projections: &BTreeMap<Participant, Arc<Machine>>,
    language: Language,
    stem: &str,
) -> Vec<File> {
    let (suite, fields) = (&ScenarioSuite::from(suite.clone()), &Fields::default());
    let scripts =
        scripts(suite, fields).map(|script| script.unwrap_or_else(|why| Script::inconclusive(&why.to_string())));
    Plan::new(suite, fields, scripts.collect(), stem).files(language)
}

/// The same for a suite of scenarios whose messages have `fields`. Also counts the tests that are so large that they
/// deliver each message as soon as they can.
#[doc(hidden)]
pub fn emit_scenarios(
    suite: &ScenarioSuite,
    fields: &Fields,
    language: Language,
    stem: &str,
) -> Result<(Vec<File>, usize), TestTooLarge> {
    let scripts: Vec<Script> = scripts(suite, fields).collect::<Result<_, _>>()?;
    let hasty = scripts.iter().filter(|script| script.is_hasty).count();
    Ok((Plan::new(suite, fields, scripts, stem).files(language), hasty))
}

fn scripts(suite: &ScenarioSuite, fields: &Fields) -> impl Iterator<Item = Result<Script, TestTooLarge>> {
    let tracker = Tracker::new(suite.term.clone(), fields, &suite.cut);
    // Finding that a test is too large takes long, and then the later ones mostly are too.
    let mut hurry = false;
    suite.tests.iter().map(move |test| {
        let script = Script::new(suite, test, &tracker, hurry).map_err(|_| TestTooLarge(test.name.clone()))?;
        hurry = script.is_hasty;
        Ok(script)
    })
}

/// What every language needs to know.
struct Plan<'a> {
    suite: &'a Suite,
    fields: &'a Fields,
    tests: Vec<NativeTest<'a>>,
    /// A prefix for languages in which the modules of all suites share one namespace.
    module: String,
}

struct NativeTest<'a> {
    identifier: String,
    name: &'a str,
    script: Script,
}

impl<'a> Plan<'a> {
    fn new(suite: &'a Suite, fields: &'a Fields, scripts: Vec<Script>, stem: &str) -> Self {
        let names = suite.tests.iter().map(|test| test.name.as_str());
        let tests = names::identifiers(names.clone()).into_iter().zip(names).zip(scripts);
        let tests = tests.map(|((identifier, name), script)| NativeTest { identifier, name, script }).collect();
        Plan { suite, fields, tests, module: names::module(stem, &suite.cut) }
    }

    fn files(&self, language: Language) -> Vec<File> {
        match language {
            Language::Python => python::files(self),
            Language::Erlang => erlang::files(self),
            Language::Go => go::files(self),
            Language::Rust => rust::files(self),
        }
    }

    /// Whether some message to or from the component has fields.
    fn has_fields(&self) -> bool {
        let Suite { term, cut, .. } = self.suite;
        let mut judged = self.fields.messages.keys().filter_map(|&node| term.interaction(node));
        judged.any(|it| cut.contains(&it.from) != cut.contains(&it.to))
    }

    /// The adapter, under a comment that lists the messages of the component.
    fn adapter(&self, name: &str, comment: &str, template: &str) -> File {
        let (term, inside) = (&self.suite.term, |participant| self.suite.cut.contains(participant));
        let mut contents =
            format!("{comment} Connects your component to the tests. This file is yours: gchor never overwrites it.\n");
        for (title, sends) in [("receives", false), ("sends", true)] {
            let mut seen = BTreeSet::new();
            let mut listed = (term.interactions(term.root()))
                .filter(|(_, it)| inside(&it.from) == sends && inside(&it.to) != sends && seen.insert(*it))
                .peekable();
            if listed.peek().is_some() {
                contents += &format!("{comment}\n{comment} It {title}:\n{comment}\n");
            }
            for (node, interaction) in listed {
                let fields = self.fields.messages.get(&node).map(|it| Field::list(it));
                let line = names::visible(&format!("{interaction}{}", fields.unwrap_or_default()));
                contents += &format!("{comment}   - {}\n", line.trim_end());
            }
        }
        File { name: name.into(), contents: format!("{contents}\n{template}"), write_once: true }
    }
}

fn generated(name: &str, comment: &str, body: &str) -> File {
    let contents = format!("{comment} Code generated by gchor. DO NOT EDIT.\n\n{body}");
    File { name: name.into(), contents, write_once: false }
}

#[cfg(test)]
mod tests;
