//! Small terms, suites and results for the tests of this crate.

use std::sync::Arc;

use gchor_semantics::{
    Action, Budget, Channels, Construct, Framework, Interaction, Machine, MachineTooLarge, NodeId, Participant,
    Request, ScenarioSuite, Step, Strategy, Target, Term, TermBuilder, Test, Verdict, Wanted, generate_scenarios,
    project, slices,
};

use crate::result::{Outcome, TestResult};

/// `A>B:m`.
pub(crate) fn interaction(text: &str) -> Interaction {
    let parts: Vec<&str> = text.trim().splitn(3, ['>', ':']).collect();
    Interaction::new(parts[0], parts[1], parts[2])
}

/// Stages that follow each other. Each is threads with `|` between them, and each of those messages with `;`.
pub(crate) fn term(stages: &[&str]) -> Arc<Term> {
    let mut term = TermBuilder::default();
    term.open(Construct::Sequence);
    for stage in stages {
        term.open(if stage.contains('|') { Construct::Parallel } else { Construct::Sequence });
        for thread in stage.split('|') {
            term.open(Construct::Sequence);
            for message in thread.split(';') {
                term.leaf(Construct::Interaction(interaction(message).into()));
            }
            term.close();
        }
        term.close();
    }
    Arc::new(term.finish())
}

/// Takes a term to be well-formed.
struct Sound<'t>(&'t Term);

impl Framework for Sound<'_> {
    fn projection(&self, participant: &Participant) -> Result<Arc<Machine>, MachineTooLarge> {
        let (_, slice) = slices(self.0).into_iter().find(|(owner, _)| owner == participant).unwrap();
        project(participant, &slice, Budget::default()).map(Arc::new)
    }

    fn verdict(&self) -> Verdict {
        Verdict::WellFormed
    }

    fn oracle(&self, _: &Participant, _: &Machine, _: NodeId) -> Option<Vec<bool>> {
        None
    }
}

/// The tests of the participant S.
pub(crate) fn suite_of(term: &Arc<Term>) -> ScenarioSuite {
    let cut = vec![Participant::new("S")];
    let request =
        Request { cut, strategy: Strategy::Cover, target: Target::default(), channels: Channels::Bag, unfold: 2 };
    generate_scenarios(term, &request, Wanted::default(), &Sound(term), Budget::default()).unwrap()
}

/// A thread for [`term`], with the number of each message after its `start`.
pub(crate) fn numbered(start: &str, count: usize) -> String {
    Vec::from_iter((0..count).map(|index| format!("{start}{index}"))).join(";")
}

pub(crate) fn test_named(name: &str) -> Test {
    Test { name: name.into(), machines: Default::default(), covers: Vec::new() }
}

pub(crate) fn failure(name: &str, reason: &str) -> TestResult {
    TestResult::bare(&test_named(name), Outcome::Failed, Some(reason.into()))
}

pub(crate) fn send_step(message: &str) -> Step {
    Step { action: Action::send(Arc::new(interaction(message))), node: None }
}
