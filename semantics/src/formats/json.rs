//! Machines and suites as JSON.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use crate::action::{Action, Channels, Interaction, Participant};
use crate::data::Fields;
use crate::machine::{Machine, StateId};
use crate::suite::{ScenarioSuite, Suite, Test};
use crate::term::{Construct, NodeId, Term, TermBuilder};

/// The version of the formats.
const VERSION: u64 = 1;

/// The deepest term that a saved suite may hold. It is well above what the language's limit on nesting allows.
const DEEPEST: usize = 2_000;

/// A place in the source. Lines and columns count from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct LineColumn {
    pub line: u32,
    pub column: u32,
}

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

#[derive(Serialize, Deserialize)]
struct TestMachineJson {
    initial: StateId,
    success: Vec<StateId>,
    transitions: Vec<Transition>,
}

#[derive(Serialize, Deserialize)]
struct Covered {
    node: usize,
    range: Span,
}

#[derive(Serialize, Deserialize)]
struct TestJson {
    name: String,
    machines: BTreeMap<Participant, TestMachineJson>,
    #[serde(default)]
    covers: Vec<Covered>,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum ConstructJson {
    Empty,
    Interaction(Arc<Interaction>),
    Sequence,
    Parallel,
    Choice { decider: Option<Participant> },
    Loop { decider: Option<Participant> },
}

#[derive(Serialize, Deserialize)]
struct NodeJson {
    #[serde(flatten)]
    construct: ConstructJson,
    /// How many of the subtrees that follow are its operands.
    #[serde(default)]
    children: usize,
    range: Span,
}

#[derive(Deserialize)]
struct SuiteJson {
    cut: Vec<Participant>,
    channels: Channels,
    tests: Vec<TestJson>,
    source: String,
    choreography: Vec<NodeJson>,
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

/// One item a line, so that a diff shows which of them changed.
fn lines(items: impl Iterator<Item = String>) -> String {
    let text = items.map(|item| format!("\n    {item}")).collect::<Vec<_>>().join(",");
    if text.is_empty() { text } else { text + "\n  " }
}

/// The document that `gchor project` prints.
pub fn projections<'a>(machines: impl Iterator<Item = (&'a Participant, &'a Machine)>) -> String {
    let entry = |(owner, machine)| {
        let (accepting, transitions) = parts(machine);
        format!("{}: {}", compact(&owner), compact(&ProjectionJson { initial: 0, accepting, transitions }))
    };
    format!("{{\n  \"version\": {VERSION},\n  \"machines\": {{{}}}\n}}\n", lines(machines.map(entry)))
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
        SavedSuite { suite: self.suite.suite.clone(), source: self.source.clone(), ranges: self.ranges.clone() }
            .to_json()
    }

    /// Reads what any release has written.
    pub fn from_json(text: &str) -> Result<Self, Malformed> {
        let SavedSuite { suite, source, ranges } = SavedSuite::from_json(text)?;
        Ok(SuiteFile { suite: suite.into(), fields: Arc::default(), source, ranges })
    }
}

impl SavedSuite {
    pub fn to_json(&self) -> String {
        let Suite { term, cut, channels, tests } = &self.suite;
        let range = |node: NodeId| self.ranges.get(node.index()).copied().unwrap_or_default();
        let machine = |(owner, machine): (&Participant, &Arc<Machine>)| {
            let (success, transitions) = parts(machine);
            (owner.clone(), TestMachineJson { initial: 0, success, transitions })
        };
        let test = |test: &Test| {
            let covers = test.covers.iter().map(|&node| Covered { node: node.index(), range: range(node) }).collect();
            compact(&TestJson {
                name: test.name.clone(),
                machines: test.machines.iter().map(machine).collect(),
                covers,
            })
        };
        let node = |node| {
            let construct = match term.construct(node).clone() {
                Construct::Empty => ConstructJson::Empty,
                Construct::Interaction(interaction) => ConstructJson::Interaction(interaction),
                Construct::Sequence => ConstructJson::Sequence,
                Construct::Parallel => ConstructJson::Parallel,
                Construct::Choice(decider) => ConstructJson::Choice { decider },
                Construct::Loop(decider) => ConstructJson::Loop { decider },
            };
            compact(&NodeJson { construct, children: term.children(node).count(), range: range(node) })
        };
        format!(
            "{{\n  \"version\": {VERSION},\n  \"cut\": {},\n  \"channels\": \"{channels}\",\n  \"source\": {},\n  \
             \"tests\": [{}],\n  \"choreography\": [{}]\n}}\n",
            compact(cut),
            compact(&self.source),
            lines(tests.iter().map(test)),
            lines(term.nodes().map(node)),
        )
    }

    pub fn from_json(text: &str) -> Result<Self, Malformed> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        let text = &text.nfc().collect::<String>();
        let unreadable = |error| Malformed(format!("not a suite that gchor saved: {error}"));
        let Versioned { version } = serde_json::from_str(text).map_err(unreadable)?;
        if version != VERSION {
            return Err(Malformed(format!(
                "the suite has format version {version}, and this gchor reads version {VERSION}"
            )));
        }
        let SuiteJson { cut, channels, tests, source, choreography } =
            serde_json::from_str(text).map_err(unreadable)?;
        let ranges = choreography.iter().map(|node| node.range).collect();
        let term = Arc::new(read_term(choreography)?);
        if cut.is_empty() || !cut.iter().all(|member| term.participants().contains(member)) {
            return Err(Malformed("the suite's `cut` must name participants of its choreography".into()));
        }
        let tests: Vec<Test> = tests.into_iter().map(|test| read_test(test, &term, &cut)).collect::<Result<_, _>>()?;
        let mut names = FxHashSet::default();
        if let Some(test) = tests.iter().find(|test| !names.insert(&test.name)) {
            return Err(Malformed(format!("two tests are named `{}`", test.name)));
        }
        Ok(SavedSuite { suite: Suite { term, cut, channels, tests }, source, ranges })
    }
}

fn read_term(nodes: Vec<NodeJson>) -> Result<Term, Malformed> {
    let mut builder = TermBuilder::default();
    // For the root and each open node: how many subtrees are still to come.
    let mut missing = vec![1];
    for (index, NodeJson { construct, children, .. }) in nodes.into_iter().enumerate() {
        let (construct, fits) = match construct {
            ConstructJson::Empty => (Construct::Empty, children == 0),
            ConstructJson::Interaction(i) => (Construct::Interaction(i.clone()), children == 0 && i.from != i.to),
            ConstructJson::Sequence => (Construct::Sequence, true),
            ConstructJson::Parallel => (Construct::Parallel, true),
            ConstructJson::Choice { decider } => (Construct::Choice(decider), children > 0),
            ConstructJson::Loop { decider } => (Construct::Loop(decider), children == 1),
        };
        let shallow = missing.len() <= DEEPEST;
        let Some(left) = missing.last_mut().filter(|_| fits && shallow) else {
            return Err(Malformed(format!("node {index} of the suite's choreography is malformed or out of place")));
        };
        *left -= 1;
        builder.open(construct);
        missing.push(children);
        while missing.pop_if(|left| *left == 0).is_some() {
            builder.close();
        }
    }
    if missing.is_empty() {
        Ok(builder.finish())
    } else {
        Err(Malformed("the suite's choreography is cut short".into()))
    }
}

fn read_test(json: TestJson, term: &Term, cut: &[Participant]) -> Result<Test, Malformed> {
    let machine = |(owner, json): (Participant, TestMachineJson)| {
        let mut rows: FxHashMap<StateId, Vec<_>> = FxHashMap::default();
        json.transitions.into_iter().for_each(|t| rows.entry(t.source).or_default().push((t.action, t.target)));
        let success: BTreeSet<StateId> = json.success.into_iter().collect();
        let machine = Machine::reachable(json.initial, |state, row| {
            row.extend(rows.remove(state).unwrap_or_default());
            success.contains(state)
        });
        (owner, Arc::new(machine))
    };
    let covers = json.covers.iter().filter_map(|covered| term.nodes().nth(covered.node)).collect();
    let test = Test { name: json.name, machines: json.machines.into_iter().map(machine).collect(), covers };
    let foreign =
        test.machines.iter().find(|(owner, m)| m.transitions().any(|(_, action, _)| action.subject() != *owner));
    match (test.check(cut), foreign) {
        (Err(breach), _) => Err(Malformed(format!("test `{}` is not a test case: {breach}", test.name))),
        (_, Some((owner, _))) => {
            Err(Malformed(format!("in test `{}`, the machine of `{owner}` acts for another", test.name)))
        }
        _ => Ok(test),
    }
}
