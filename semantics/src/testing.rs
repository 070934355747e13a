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
pub use request::{Framework, Request, Strategy, Target, Wanted};

use std::sync::Arc;

use crate::budget::Budget;
use crate::suite::{ScenarioSuite, Suite};
use crate::term::Term;
use cover::Machines;
use request::admit;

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
    admit(term, request, framework)?;
    match request.strategy {
        Strategy::Cover => Ok(cover::suite(term, request, true, Machines::Only, framework, budget)?.suite),
        Strategy::Paper => paper::suite(term, request, framework, budget),
    }
}

/// How many tests [`generate`] gives. A number too large for a suite is computed, not counted.
pub fn count_tests(
    term: &Arc<Term>,
    request: &Request,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<Size, Refusal> {
    if request.strategy == Strategy::Paper && request.target != Target::All {
        admit(term, request, framework)?;
        return paper::count_tests(term, request, framework, budget);
    }
    Ok(Size::Exactly(generate(term, request, framework, budget)?.tests.len().into()))
}

/// The suite for a component, with the scenario of each test. A suite that would check nothing is refused.
#[doc(hidden)]
pub fn generate_scenarios(
    term: &Arc<Term>,
    request: &Request,
    wanted: Wanted,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<ScenarioSuite, Refusal> {
    admit(term, request, framework)?;
    let machines = if wanted.machines { Machines::IfSmall } else { Machines::None };
    let suite = match request.strategy {
        Strategy::Cover => cover::suite(term, request, wanted.unfold_is_set, machines, framework, budget)?,
        Strategy::Paper => paper::suite(term, request, framework, budget)?.into(),
    };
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
    unfold_is_set: bool,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<Size, Refusal> {
    if request.strategy == Strategy::Paper {
        return count_tests(term, request, framework, budget);
    }
    let suite = generate_scenarios(term, request, Wanted { unfold_is_set, machines: false }, framework, budget)?;
    Ok(Size::Exactly(suite.tests.len().into()))
}
