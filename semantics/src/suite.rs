//! Test cases and suites (Definition 4).

mod goals;
mod scenario;
mod shortening;
mod steering;
mod titles;

pub use goals::{Goal, GoalReport};
pub use scenario::{Hold, ScenarioSuite};
pub(crate) use scenario::{Planned, Scenario, Steering};
pub use steering::{Copied, NthSend, Steer};
pub(crate) use titles::rounds;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::action::{Channels, Participant};
use crate::machine::Machine;
use crate::term::{NodeId, Term};

/// The tests for one component under test.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Suite {
    /// The choreography, by whose projections a program is judged.
    pub term: Arc<Term>,
    /// The participants that make up the component under test.
    pub cut: Vec<Participant>,
    pub channels: Channels,
    pub tests: Vec<Test>,
}

/// A test case: one machine for each participant outside the component under test.
///
/// A state that sends has no other transition, unless the test is patient. The marked states are the success states.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Test {
    /// The decisions that the machines take, unique in the suite. It may hold any character of a message's name.
    pub name: String,
    pub machines: BTreeMap<Participant, Arc<Machine>>,
    /// The interactions that some run with a correct component goes through, in the order of the text.
    pub covers: Vec<NodeId>,
}

/// A condition of Definition 4 that a set of machines does not meet.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Breach {
    #[error("(1) the machine of `{0}` acts for the component under test")]
    ActsForComponent(Participant),
    #[error("(2) the machine of `{0}` has a state that sends and has another transition")]
    ChoiceWithSend(Participant),
    #[error("(3) the machine of `{0}` has a state with two transitions for one action")]
    Nondeterministic(Participant),
    #[error("(4) two machines act for `{0}`")]
    SharedSubject(Participant),
}

impl Test {
    /// Checks that this is a test case for `cut` (Definition 4).
    pub fn check(&self, cut: &[Participant]) -> Result<(), Breach> {
        let mut owners = BTreeMap::new();
        for (owner, machine) in &self.machines {
            for row in machine.states().map(|state| machine.row(state)) {
                let mut targets = BTreeMap::new();
                for (action, target) in row {
                    if cut.contains(action.subject()) {
                        return Err(Breach::ActsForComponent(owner.clone()));
                    }
                    if action.is_send() && row.iter().any(|(other, _)| other != action) {
                        return Err(Breach::ChoiceWithSend(owner.clone()));
                    }
                    if *targets.entry(action).or_insert(target) != target {
                        return Err(Breach::Nondeterministic(owner.clone()));
                    }
                    if *owners.entry(action.subject()).or_insert(owner) != owner {
                        return Err(Breach::SharedSubject(action.subject().clone()));
                    }
                }
            }
        }
        Ok(())
    }
}
