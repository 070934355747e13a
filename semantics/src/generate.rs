//! Test generation (section 3.2 of the paper).

mod cover;
mod error;
mod names;
mod oracle;
mod paper;
mod request;
#[cfg(test)]
pub(crate) mod tests;

pub use error::{Refusal, Size};
pub use oracle::oracle;
pub use request::{Effort, Framework, Request, Strategy, Target, Wanted};

use std::sync::Arc;

use crate::budget::Budget;
use crate::suite::ScenarioSuite;
use crate::term::Term;
pub(crate) use cover::Machines;
use request::admit;

/// The suite for a component, with the scenario of each test. A suite that would check nothing is refused.
#[doc(hidden)]
pub fn generate_scenarios(
    term: &Arc<Term>,
    request: &Request,
    wanted: Wanted,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<ScenarioSuite, Refusal> {
    let machines = if wanted.machines { Machines::IfSmall } else { Machines::None };
    let suite = build_suite(term, request, wanted, machines, framework, budget)?;
    match request.target {
        _ if !suite.tests.is_empty() => Ok(suite),
        Target::Node(node) if node != term.root() => Err(Refusal::TargetOutOfReach),
        Target::Node(_) | Target::Whole | Target::All => Err(Refusal::NoTestEnds),
    }
}

/// How many tests [`generate_scenarios`] gives, at the least cost.
#[doc(hidden)]
pub fn count_scenarios(
    term: &Arc<Term>,
    request: &Request,
    wanted: Wanted,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<Size, Refusal> {
    let suite = match request.strategy {
        Strategy::Paper => return paper::count_tests(term, request, framework, budget),
        Strategy::Cover => generate_scenarios(term, request, Wanted { machines: false, ..wanted }, framework, budget)?,
    };
    Ok(Size::Exactly(suite.tests.len().into()))
}

/// The suite of the requested strategy, which may be empty.
pub(crate) fn build_suite(
    term: &Arc<Term>,
    request: &Request,
    wanted: Wanted,
    machines: Machines,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<ScenarioSuite, Refusal> {
    admit(term, request, framework)?;
    match request.strategy {
        Strategy::Cover => cover::suite(term, request, wanted, machines, framework, budget),
        Strategy::Paper => Ok(paper::suite(term, request, framework, budget)?.into()),
    }
}
