//! Suites of one test that are written down and not generated, so that a limit is reached by an exact count.

use std::sync::Arc;

use crate::fixtures::{names, term};
use crate::generate::tests::projection;
use crate::suite::Scenario;
use crate::{Channels, Participant, ScenarioSuite, Suite, Test};

/// The machines of its test are the projections of `playing`. The other partners neither send nor read.
pub(crate) fn with_machines(text: &str, cut: &str, playing: &[&str]) -> ScenarioSuite {
    let term = term(text);
    let machine = |&name: &&str| (Participant::new(name), Arc::new(projection(&term, &Participant::new(name))));
    let test = Test { name: "only".into(), machines: playing.iter().map(machine).collect(), covers: Vec::new() };
    Suite { term, cut: names(cut), channels: Channels::Bag, tests: vec![test] }.into()
}

/// The scenario of its test is empty, so all that the partners do is unplanned.
pub(crate) fn without_a_plan(text: &str, cut: &str) -> ScenarioSuite {
    let mut suite = with_machines(text, cut, &[]);
    suite.scenarios.insert(suite.tests[0].name.clone(), Scenario::default());
    suite
}
