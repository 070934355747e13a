//! Native tests: a suite as source code.
//!
//! Each language gets the tests, a harness that is the same for every suite, and an adapter that belongs to the user.
//! A *standalone* test is a [`script`]: all judging is done here, and the harness only walks the result. A [`driven`]
//! test is only a name, and its harness has gchor judge it.
//! Names appear only in literals and, transliterated, in the names of tests, so no name can break the code.

mod driven;
mod erlang;
mod go;
mod names;
mod python;
mod rust;
mod script;

use std::collections::BTreeSet;

use gchor_semantics::values::{Field, Fields, Playbooks, Tracker};
use gchor_semantics::{ScenarioSuite, Suite};
use script::{MOST_PACED_STAGES, MOST_SCRIPT_STAGES, MOST_STAGES_OF_A_SMALL_SUITE, Script};

pub(crate) use self::driven::stable_hash;
pub use self::driven::{Driven, emit_driven, fingerprint, judged_messages};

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
#[error("the standalone form of the test `{0}` would be too large")]
pub struct TestTooLarge(String);

/// The standalone files, in which a test that is too large to write down is inconclusive when it runs, and says so.
pub(crate) fn emit_leniently(suite: &ScenarioSuite, fields: &Fields, language: Language, stem: &str) -> Vec<File> {
    let scripts = scripts(suite, fields, MOST_PACED_STAGES, MOST_SCRIPT_STAGES).map(|script| {
        script.unwrap_or_else(|why| Script::inconclusive(&format!("{why}; generate the suite with --driven")))
    });
    Plan::new(suite, fields, stem).files(language, &Vec::from_iter(scripts))
}

/// The standalone files of a suite whose messages have `fields`. `stem` is the name of the choreography's file without its
/// extension. Also counts the tests that are so large that they deliver each message as soon as they can.
/// `progress` is told how many tests are done, and may unwind.
#[doc(hidden)]
pub fn emit_scenarios(
    suite: &ScenarioSuite,
    fields: &Fields,
    language: Language,
    stem: &str,
    progress: &dyn Fn(usize),
) -> Result<(Vec<File>, usize), TestTooLarge> {
    let mut done = Vec::new();
    for script in scripts(suite, fields, MOST_PACED_STAGES, MOST_SCRIPT_STAGES) {
        done.push(script?);
        progress(done.len());
    }
    let hasty = done.iter().filter(|script| script.is_hasty).count();
    Ok((Plan::new(suite, fields, stem).files(language, &done), hasty))
}

/// The standalone files, if the suite is small enough for them to be read, and to be written in a moment.
#[doc(hidden)]
pub fn emit_if_small(suite: &ScenarioSuite, fields: &Fields, language: Language, stem: &str) -> Option<Vec<File>> {
    let mut playbooks = Playbooks::new(&Tracker::new(suite.term.clone(), fields, &suite.cut));
    let (mut scripts, mut left) = (Vec::new(), MOST_STAGES_OF_A_SMALL_SUITE);
    for test in &suite.tests {
        let script = Script::paced(suite, test, &mut playbooks, left).ok()?;
        left = left.checked_sub(script.stages.len())?;
        scripts.push(script);
    }
    Some(Plan::new(suite, fields, stem).files(language, &scripts))
}

fn scripts(
    suite: &ScenarioSuite,
    fields: &Fields,
    most_paced: usize,
    most_stages: usize,
) -> impl Iterator<Item = Result<Script, TestTooLarge>> {
    let mut playbooks = Playbooks::new(&Tracker::new(suite.term.clone(), fields, &suite.cut));
    // Finding that a test is too large takes long, and then the later ones mostly are too.
    let mut hurry = false;
    suite.tests.iter().map(move |test| {
        if !hurry && let Ok(script) = Script::paced(suite, test, &mut playbooks, most_paced) {
            return Ok(script);
        }
        let script =
            Script::hasty(suite, test, &mut playbooks, most_stages).map_err(|_| TestTooLarge(test.name.clone()))?;
        hurry = true;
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
    title: String,
}

impl<'a> Plan<'a> {
    fn new(suite: &'a ScenarioSuite, fields: &'a Fields, stem: &str) -> Self {
        let names = suite.tests.iter().map(|test| test.name.as_str());
        let tests = names::identifiers(names.clone()).into_iter().zip(names).zip(suite.titles());
        let tests = tests.map(|((identifier, name), title)| NativeTest { identifier, name, title }).collect();
        Plan { suite, fields, tests, module: names::module(stem, &suite.cut) }
    }

    /// The standalone form, with one of `scripts` for each test.
    fn files(&self, language: Language, scripts: &[Script]) -> Vec<File> {
        match language {
            Language::Python => python::files(self, scripts),
            Language::Erlang => erlang::files(self, scripts),
            Language::Go => go::files(self, scripts),
            Language::Rust => rust::files(self, scripts),
        }
    }

    /// Whether some message to or from the component has fields.
    fn has_fields(&self) -> bool {
        !judged_messages(&self.suite.term, self.fields, &self.suite.cut).is_empty()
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
