//! How each participant learns of a branch, and which tests go through it.

use gchor_draw::Format;
use gchor_semantics::{Form, Jump, NodeId, Participant, ScenarioSuite, Term, Test, deciders};

use super::Subject;
use super::markdown::{block, code, joined, names};
use crate::{pictures, queries};

/// More participants are left out of a list.
const MOST_PARTICIPANTS: usize = 12;
/// The same for tests, whose names are long.
const MOST_TESTS: usize = 3;

/// The first thing in a branch by which a participant can tell it from all the others.
#[derive(PartialEq, Eq)]
pub(super) enum Sign {
    Message(NodeId),
    /// The branches differ for the participant, but this one ends or jumps before that shows.
    Absence,
    /// It does the same in each.
    NotNeeded,
}

impl Subject<'_> {
    /// What there is to say of the branch that begins with `node`, if one does. It begins with a blank line.
    pub(super) fn opened_branch(&self, node: NodeId) -> String {
        let term = self.term;
        let first = |node| term.interactions(node).next().map(|(first, _)| first);
        let mut opened = term.ancestors(node).take_while(|&outer| first(outer) == first(node));
        opened.find(|&outer| is_branch(term, outer)).map(|branch| self.branch(branch)).unwrap_or_default()
    }

    /// It begins with a blank line.
    pub(super) fn branch(&self, branch: NodeId) -> String {
        let term = self.term;
        let Some(choice) = term.parent(branch) else { return String::new() };
        // A jump also concerns those who act in the rest of what it leaves.
        let scope = leaving_jumps(term, choice).map(|(_, target)| target).min().unwrap_or(choice);
        let mut members: Vec<&Participant> = Vec::new();
        for member in
            [choice, scope].into_iter().flat_map(|it| term.interactions(it)).flat_map(|(_, it)| [&it.from, &it.to])
        {
            if members.len() < MOST_PARTICIPANTS && !members.contains(&member) {
                members.push(member);
            }
        }
        if members.is_empty() {
            return String::new();
        }
        let deciders = deciders(term, choice);
        let lines = members
            .into_iter()
            .map(|member| format!("\n- {} {}", code(member), self.learning(branch, member, deciders.contains(member))));
        format!(
            "\n\n**In this branch**\n{}{}",
            lines.collect::<String>(),
            self.tests_through(branch).unwrap_or_default()
        )
    }

    /// Compares what `member` does in `branch` with what it does in the others, in the order of the text.
    pub(super) fn sign(&self, branch: NodeId, member: &Participant) -> Sign {
        let term = self.term;
        let own = |branch| {
            let messages = term.interactions(branch).filter(|(_, it)| it.involves(member)).map(|(node, _)| node);
            let mut own: Vec<NodeId> = messages.chain(leaving_jumps(term, branch).map(|(jump, _)| jump)).collect();
            own.sort_unstable();
            own
        };
        let here = own(branch);
        let others = term.parent(branch).into_iter().flat_map(|choice| term.children(choice)).map(own);
        let alike = others.filter_map(|other| {
            let alike = other.iter().zip(&here).take_while(|&(&a, &b)| term.form(a) == term.form(b)).count();
            (alike < other.len().max(here.len())).then_some(alike)
        });
        match alike.max().map(|alike| here.get(alike).filter(|&&node| term.interaction(node).is_some())) {
            Some(Some(&node)) => Sign::Message(node),
            Some(None) => Sign::Absence,
            None => Sign::NotNeeded,
        }
    }

    fn learning(&self, branch: NodeId, member: &Participant, decides: bool) -> String {
        let first = match self.sign(branch, member) {
            Sign::NotNeeded => return "does the same as in every other, and need not know".into(),
            Sign::Message(node) => self.term.interaction(node),
            Sign::Absence => None,
        };
        match first {
            Some(it) if it.to == *member => format!("learns of it by {} from {}", code(&it.message), code(&it.from)),
            Some(it) if decides => format!("picks it by sending {} to {}", code(&it.message), code(&it.to)),
            Some(it) => format!("must send {} without being told", code(&it.message)),
            None if decides => "picks it by sending nothing more here".into(),
            None => "is not told, and can learn of it only from what follows".into(),
        }
    }

    /// The tests of each participant, and the scenario of one of those for the receiver of the first message.
    fn tests_through(&self, branch: NodeId) -> Option<String> {
        let Self { db, choreography, term, .. } = *self;
        if !queries::is_valid(db, choreography) {
            return None;
        }
        let (_, first) = term.interactions(branch).next()?;
        let suites = queries::quick_suites(db, choreography).as_ref()?;
        let lines = suites.iter().take(MOST_PARTICIPANTS).map(|suite| {
            let mut tests: Vec<String> = through(suite, branch).map(|test| code(&test.name)).collect();
            if tests.len() > MOST_TESTS {
                let more = tests.drain(MOST_TESTS - 1..).count();
                tests.push(format!("{more} more"));
            }
            let tests = joined(tests, "and");
            format!("\n- for {}: {}", names(&suite.cut), if tests.is_empty() { "none" } else { &tests })
        });
        let scenario = suites.iter().find(|suite| suite.cut.contains(&first.to)).and_then(|suite| {
            let test =
                through(suite, branch).min_by_key(|test| suite.run(test).map_or(test.covers.len(), |run| run.len()))?;
            pictures::scenario(db, suite, test, &pictures::annotations(db, choreography), Format::Text).ok()
        });
        let scenario = scenario.map(|picture| format!("\n\n{}", block(&picture.text))).unwrap_or_default();
        Some(format!("\n\n**Tests through it**\n{}{scenario}", lines.collect::<String>()))
    }
}

fn through(suite: &ScenarioSuite, branch: NodeId) -> impl Iterator<Item = &Test> {
    let term = &suite.term;
    suite.tests.iter().filter(move |test| test.covers.iter().any(|&node| term.contains(branch, term.written(node))))
}

pub(super) fn is_branch(term: &Term, node: NodeId) -> bool {
    term.parent(node).is_some_and(|outer| matches!(term.form(outer), Form::Choice(_)))
}

/// The jumps in `node` that lead out of it or to its end, each with its target. That of `stop` is the root.
pub(super) fn leaving_jumps(term: &Term, node: NodeId) -> impl Iterator<Item = (NodeId, NodeId)> {
    let inside =
        term.nodes().skip(node.index()).take_while(move |&inner| term.has_jumps() && term.contains(node, inner));
    inside.filter_map(move |inner| {
        let Form::Jump(jump) = term.form(inner) else { return None };
        match jump {
            Jump::Break(target) => (target <= node).then_some((inner, target)),
            Jump::Continue(target) => (target < node).then_some((inner, target)),
            Jump::Stop => Some((inner, term.root())),
        }
    })
}
