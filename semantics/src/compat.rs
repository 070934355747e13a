//! Released items that gchor itself no longer uses, as conversions from those that it does.

use std::sync::Arc;

use crate::budget::Budget;
use crate::generate::{Framework, Machines, Refusal, Request, Size, Strategy, build_suite, count_scenarios};
use crate::suite::Suite;
use crate::term::Term;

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
    Ok(build_suite(term, request, true, Machines::Only, framework, budget)?.suite)
}

/// How many tests [`generate`] gives. A number too large for a suite is computed, not counted.
pub fn count_tests(
    term: &Arc<Term>,
    request: &Request,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<Size, Refusal> {
    match request.strategy {
        Strategy::Paper => count_scenarios(term, request, true, framework, budget),
        Strategy::Cover => Ok(Size::Exactly(generate(term, request, framework, budget)?.tests.len().into())),
    }
}
