//! Released items that gchor itself no longer uses, as conversions from those that it does.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::action::{Interaction, Participant};
use crate::budget::Budget;
use crate::generate::{
    Effort, Framework, Machines, Refusal, Request, Size, Strategy, Wanted, build_suite, count_scenarios,
};
use crate::machine::Machine;
use crate::monitor::Session;
use crate::mutation::{Mutation, TooManyMutants, mutate_scenarios};
use crate::partners::Cue;
use crate::suite::Suite;
use crate::term::Term;

/// A [`Request`] always sets `unfold`.
const AS_RELEASED: Wanted = Wanted { unfold_is_set: true, machines: true, effort: Effort::Normal };

/// The suite for a component, as machines alone. A correct component passes every test in it (Theorem 1).
///
/// Machines cannot say in which order messages are given, or where to wait. So the suites that `gchor generate` writes,
/// whose tests also have scenarios, catch more.
pub fn generate(
    term: &Arc<Term>,
    request: &Request,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<Suite, Refusal> {
    Ok(build_suite(term, request, AS_RELEASED, Machines::Only, framework, budget)?.suite)
}

/// How many tests [`generate`] gives. A number too large for a suite is computed, not counted.
pub fn count_tests(
    term: &Arc<Term>,
    request: &Request,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<Size, Refusal> {
    match request.strategy {
        Strategy::Paper => count_scenarios(term, request, AS_RELEASED, framework, budget),
        Strategy::Cover => Ok(Size::Exactly(generate(term, request, framework, budget)?.tests.len().into())),
    }
}

/// Puts each single fault into the projection of `cut` and runs the suite on it. `projections` has every participant's.
pub fn mutate(
    suite: &Suite,
    cut: &Participant,
    projections: &BTreeMap<Participant, Arc<Machine>>,
    budget: Budget,
) -> Result<Vec<Mutation>, TooManyMutants> {
    Ok(mutate_scenarios(&suite.clone().into(), cut, projections, budget, &|_, _| ())?.single)
}

/// What the driver of a [`Session`] should do next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Turn {
    /// A test machine sends this to the component. The driver may hold it back, and then calls [`Session::deliver`].
    Deliver(Arc<Interaction>),
    /// The component must send something.
    Await,
    /// The component may send more, or be finished.
    MayEnd,
    /// The test has succeeded, and the component may send nothing more.
    Over,
    Inconclusive(String),
}

impl Session {
    /// Runs the test machines as far as they get on their own.
    #[expect(clippy::should_implement_trait, reason = "the turn changes only with what the driver does")]
    pub fn next(&mut self) -> Turn {
        loop {
            match self.cue() {
                Cue::Listen => self.end_wait(),
                Cue::Deliver { message, .. } => return Turn::Deliver(message),
                Cue::Await => return Turn::Await,
                Cue::MayEnd => return Turn::MayEnd,
                Cue::Over | Cue::GoalsMet => return Turn::Over,
                Cue::Inconclusive(reason) => return Turn::Inconclusive(reason),
            }
        }
    }
}
