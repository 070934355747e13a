//! Machines and suites as JSON.

mod choreography;
mod test;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::action::{Action, Channels, Participant};
use crate::machine::{Machine, StateId};
use crate::suite::{GoalReport, ScenarioSuite, Suite};
use crate::term::NodeId;
use crate::values::Fields;
use choreography::NodeJson;
use test::TestJson;

/// The version of projections, and of a suite that every release can read.
const FIRST_VERSION: u64 = 1;

/// The version of a suite that a reader of version 1 would get wrong: one with jumps, or without machines.
const VERSION_WITH_JUMPS: u64 = 2;

/// The version of a suite with expressions, conditions, variables, times, or types that version 2 lacks.
const LATEST_VERSION: u64 = 3;

/// A place in the source. Lines and columns count from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct LineColumn {
    pub line: u32,
    pub column: u32,
}

/// A stretch of the source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span {
    pub start: LineColumn,
    pub end: LineColumn,
}

/// A suite with all that is needed to run it and to point at its source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SavedSuite {
    pub suite: Suite,
    /// The path of the choreography.
    pub source: String,
    /// By node.
    pub ranges: Vec<Span>,
}

/// Why a text is not a saved suite.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(String);

#[derive(Serialize, Deserialize)]
struct Transition {
    source: StateId,
    action: Action,
    target: StateId,
}

#[derive(Serialize)]
struct ProjectionJson {
    initial: StateId,
    accepting: Vec<StateId>,
    transitions: Vec<Transition>,
}

#[derive(Deserialize)]
struct SuiteJson {
    cut: Vec<Participant>,
    channels: Channels,
    tests: Vec<TestJson>,
    source: String,
    #[serde(default)]
    goals: Vec<GoalReport>,
    choreography: Vec<NodeJson>,
}

fn is_false(flag: &bool) -> bool {
    !flag
}

fn parts(machine: &Machine) -> (Vec<StateId>, Vec<Transition>) {
    let transition = |(source, action, target): (_, &Action, _)| Transition { source, action: action.clone(), target };
    (
        machine.states().filter(|&state| machine.is_marked(state)).collect(),
        machine.transitions().map(transition).collect(),
    )
}

fn compact(value: &impl Serialize) -> String {
    // Only maps with keys other than strings fail to serialise.
    serde_json::to_string(value).unwrap_or_default()
}

/// Adds one item a line, so that a diff shows which of them changed.
fn push_lines(text: &mut String, items: impl Iterator<Item = String>) {
    let start = text.len();
    for item in items {
        text.push_str(if text.len() == start { "\n    " } else { ",\n    " });
        text.push_str(&item);
    }
    if text.len() > start {
        text.push_str("\n  ");
    }
}

/// The document that `gchor project` prints.
pub fn projections<'a>(machines: impl Iterator<Item = (&'a Participant, &'a Machine)>) -> String {
    let entry = |(owner, machine)| {
        let (accepting, transitions) = parts(machine);
        format!("{}: {}", compact(&owner), compact(&ProjectionJson { initial: 0, accepting, transitions }))
    };
    let mut text = format!("{{\n  \"version\": {FIRST_VERSION},\n  \"machines\": {{");
    push_lines(&mut text, machines.map(entry));
    text + "}\n}\n"
}

/// A [`SavedSuite`] with its scenarios, and the fields of its messages.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SuiteFile {
    pub suite: ScenarioSuite,
    pub fields: Arc<Fields>,
    /// The path of the choreography.
    pub source: String,
    /// By node.
    pub ranges: Vec<Span>,
}

impl SuiteFile {
    /// The document that `gchor generate` writes.
    pub fn to_json(&self) -> String {
        let (suite, Suite { term, cut, channels, tests }) = (&self.suite, &self.suite.suite);
        let range = |node: NodeId| self.ranges.get(node.index()).copied().unwrap_or_default();
        let version = if !self.fields.is_released() {
            LATEST_VERSION
        } else if term.has_jumps() || !suite.has_machines() {
            VERSION_WITH_JUMPS
        } else {
            FIRST_VERSION
        };
        let mut text = format!(
            "{{\n  \"version\": {version},\n  \"cut\": {},\n  \"channels\": \"{channels}\",\n  \"source\": {},\n",
            compact(cut),
            compact(&self.source),
        );
        if !suite.goals.is_empty() {
            text += "  \"goals\": [";
            push_lines(&mut text, suite.goals.iter().map(compact));
            text += "],\n";
        }
        text += "  \"tests\": [";
        push_lines(&mut text, tests.iter().map(|test| compact(&test::write(test, suite.scenario(test), range))));
        text += "],\n  \"choreography\": [";
        push_lines(
            &mut text,
            term.nodes().map(|node| compact(&choreography::write(term, &self.fields, node, range(node)))),
        );
        text + "]\n}\n"
    }

    /// Reads what any release has written.
    pub fn from_json(text: &str) -> Result<Self, Malformed> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        let text: Cow<str> = if text.is_ascii() || is_nfc(text) { text.into() } else { text.nfc().collect() };
        let unreadable = |error| Malformed(format!("not a suite that gchor saved: {error}"));
        let Versioned { version } = serde_json::from_str(&text).map_err(unreadable)?;
        if !(FIRST_VERSION..=LATEST_VERSION).contains(&version) {
            return Err(Malformed(format!(
                "the suite has format version {version}, and this gchor reads versions {FIRST_VERSION} to {LATEST_VERSION}"
            )));
        }
        let SuiteJson { cut, channels, tests: saved, source, goals, choreography } =
            serde_json::from_str(&text).map_err(unreadable)?;
        let (term, fields) = choreography::read(&choreography)?;
        if cut.is_empty() || !cut.iter().all(|member| term.participants().contains(member)) {
            return Err(Malformed("the suite's `cut` must name participants of its choreography".into()));
        }
        let (mut tests, mut scenarios, mut names) = (Vec::new(), BTreeMap::new(), FxHashSet::default());
        for json in saved {
            let (test, scenario) = test::read(json, &term, &cut)?;
            if !names.insert(test.name.clone()) {
                return Err(Malformed(format!("two tests are named `{}`", test.name)));
            }
            scenarios.extend(scenario.map(|scenario| (test.name.clone(), scenario)));
            tests.push(test);
        }
        let suite = ScenarioSuite { suite: Suite { term: Arc::new(term), cut, channels, tests }, goals, scenarios };
        Ok(SuiteFile {
            suite,
            fields: Arc::new(fields),
            source,
            ranges: choreography.iter().map(|node| node.range).collect(),
        })
    }
}

impl SavedSuite {
    /// The document that `gchor test` reads.
    pub fn to_json(&self) -> String {
        let SavedSuite { suite, source, ranges } = self.clone();
        SuiteFile { suite: suite.into(), fields: Arc::default(), source, ranges }.to_json()
    }

    /// Reads the machines of a saved suite, and leaves out its scenarios and fields.
    pub fn from_json(text: &str) -> Result<Self, Malformed> {
        let SuiteFile { suite, source, ranges, .. } = SuiteFile::from_json(text)?;
        if !suite.has_machines() {
            return Err(Malformed("the suite has scenarios only, as its machines were too large to save".into()));
        }
        Ok(SavedSuite { suite: suite.suite, source, ranges })
    }
}
