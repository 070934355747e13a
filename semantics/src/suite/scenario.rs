//! Suites whose tests also say in which order messages are given to the component, and where the driver waits.

use std::collections::BTreeMap;
use std::ops::Deref;

use serde::{Deserialize, Serialize};

use super::{GoalReport, Suite, Test};
use crate::action::{Action, Kind};
use crate::alphabet::Event;
use crate::suite::Steer;
use crate::term::{NodeId, Step};

/// How long a message is held back before it is delivered, so that a send that comes too early shows.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Hold {
    /// Not at all, and without looking for output first.
    None,
    #[default]
    Brief,
    /// The test is about this message: the component has been given all else that may come first.
    Long,
}

/// One action of the run that a scenario plans.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Planned {
    /// An interaction.
    pub(crate) node: NodeId,
    pub(crate) kind: Kind,
    /// Counts only for a send to the component.
    pub(crate) hold: Hold,
}

impl Planned {
    pub(crate) fn new(node: NodeId, event: Event, hold: Hold) -> Self {
        Planned { node, kind: if event.is_send() { Kind::Send } else { Kind::Receive }, hold }
    }
}

/// The run that a test is after. The partners keep to it for as long as the component does.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Scenario {
    /// Everyone's actions. Those of the component are what is expected of it, and do not bind it.
    pub(crate) run: Vec<Planned>,
    /// What a partner sends by preference where the component has left the run, the earlier the more so.
    pub(crate) favours: Vec<NodeId>,
    /// The driver waits before the first message, to see whether the component speaks unasked.
    pub(crate) waits_first: bool,
    /// Somewhere a partner that could send waits for the component instead.
    pub(crate) patient: bool,
    /// The run stops in the middle of an endless loop.
    pub(crate) endless: bool,
    /// The values that bring the run about.
    pub(crate) steering: Steering,
}

/// The values of a [`Scenario`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Steering {
    pub(crate) steers: Vec<Steer>,
    /// The one that sets the test apart, such as `qty = 11`.
    pub(crate) label: Option<String>,
}

/// A [`Suite`] with the scenario of each test that has one, and with what it achieves.
///
/// A test without a scenario, as of the `paper` strategy, is played by its machines.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScenarioSuite {
    pub suite: Suite,
    /// In the order of [`Goal`](super::Goal). Empty unless the strategy is `cover`.
    pub goals: Vec<GoalReport>,
    /// By the name of the test.
    pub(crate) scenarios: BTreeMap<String, Scenario>,
}

impl ScenarioSuite {
    /// Whether the test waits for the component somewhere, although a partner could send.
    pub fn is_patient(&self, test: &Test) -> bool {
        self.scenario(test).is_some_and(|scenario| scenario.patient)
    }

    /// Whether the run that the test is after stops in the middle of an endless loop.
    pub fn is_endless(&self, test: &Test) -> bool {
        self.scenario(test).is_some_and(|scenario| scenario.endless)
    }

    /// Everyone's actions in the run that the test is after, if it has a scenario.
    pub fn run(&self, test: &Test) -> Option<Vec<Step>> {
        let step = |&Planned { node, kind, .. }: &Planned| {
            Some(Step { action: Action { interaction: self.term.interaction(node)?.clone(), kind }, node: Some(node) })
        };
        Some(self.scenario(test)?.run.iter().filter_map(step).collect())
    }

    /// The values that the test sends on purpose.
    pub fn steers(&self, test: &Test) -> &[Steer] {
        self.scenario(test).map_or(&[], |scenario| &scenario.steering.steers)
    }

    /// Whether every test has its machines. A scenario runs without them, but a model is judged by them.
    pub fn has_machines(&self) -> bool {
        self.tests.iter().all(|test| self.scenario(test).is_none() || !test.machines.is_empty())
    }

    pub(crate) fn scenario(&self, test: &Test) -> Option<&Scenario> {
        self.scenarios.get(&test.name)
    }
}

impl From<Suite> for ScenarioSuite {
    fn from(suite: Suite) -> Self {
        ScenarioSuite { suite, goals: Vec::new(), scenarios: BTreeMap::new() }
    }
}

impl Deref for ScenarioSuite {
    type Target = Suite;

    fn deref(&self) -> &Suite {
        &self.suite
    }
}
