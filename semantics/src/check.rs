//! Well-formedness (Definition 2), decided for the system of projections. `docs/internals/checker.md` gives the arguments.

mod apart;
mod blame;
#[cfg(test)]
mod brute_force;
mod decide;
#[cfg(test)]
mod limit_tests;
mod probe;
mod problem;
mod queues;
mod readiness;
mod relay;
mod report;
mod search;
mod sinks;
#[cfg(test)]
mod tests;
mod untangle;

pub use report::{Cause, Extent, Fault, Obstacle, Report, Symptom, Verdict};

use crate::action::Channels;
use crate::budget::Budget;
pub use crate::budget::LOOP_BOUND;
use crate::term::{Form, NodeId, Term};
use blame::Blame;
use problem::{Outcome, Problem};

/// Decides whether the projections of `term` can go wrong. Every fault comes with a run that shows it.
pub(crate) fn check(term: &Term, channels: Channels, budget: Budget) -> Report {
    let problem = Problem::new(term, channels);
    let mut report = explain(&problem, &decide::decide(&problem, budget), budget);
    if channels == Channels::Bag {
        mark_fifo_cures(term, &mut report.faults, budget);
    }
    report
}

/// The verdict of [`check`] alone. The search ends at the first error, and nothing is blamed.
pub(crate) fn verdict(term: &Term, channels: Channels, budget: Budget) -> Verdict {
    let mut problem = Problem::new(term, channels);
    problem.ends_at_first_error = true;
    let outcome = decide::decide(&problem, budget);
    if outcome.has_error() {
        Verdict::IllFormed
    } else if outcome.abandoned.is_some() {
        Verdict::Undecided
    } else if outcome.findings.is_empty() {
        Verdict::WellFormed
    } else {
        Verdict::OpenEnded
    }
}

/// Reading a run is allowed the steps of a term with at most so many nodes. Beyond those steps it is shown without its cause.
/// Nested counted loops unroll to a million nodes, and a short run of them must not get the steps of all.
const NODES_FOR_ANY_RUN: usize = 20_000;

/// The nodes that each event adds to [`NODES_FOR_ANY_RUN`], so that length alone leaves no run unexplained.
const NODES_PER_EVENT: usize = 10;

/// The steps for explaining the runs after the first. The verdict has its fault by then, so those left over are dropped.
const STEPS_FOR_FURTHER_CAUSES: usize = 2_000_000;

/// What each node adds to [`STEPS_FOR_FURTHER_CAUSES`], since a longer text has longer runs.
const STEPS_PER_NODE_FOR_FURTHER_CAUSES: usize = 200;

fn explain(problem: &Problem, outcome: &Outcome, budget: Budget) -> Report {
    let term = problem.term;
    let runs = outcome.findings.iter().map(|finding| &finding.trace).chain(&outcome.abandoned);
    let longest_run = runs.map(Vec::len).max().unwrap_or(0);
    let size = problem.size().min(NODES_FOR_ANY_RUN + NODES_PER_EVENT * longest_run);
    let extent = if outcome.bounded { Extent::Bounded } else { Extent::Exhaustive };
    let mut report = Report { verdict: Verdict::WellFormed, extent, faults: Vec::new(), obstacle: None };
    if outcome.findings.is_empty() && outcome.abandoned.is_none() {
        return report;
    }
    let mut blame = Blame::new(term, &problem.alphabet);
    let (meter, faults) = (budget.meter(size), &mut report.faults);
    for finding in &outcome.findings {
        let Ok(fault) = blame.fault(finding, &meter) else {
            faults.extend(faults.is_empty().then(|| blame.unexplained(finding)));
            break;
        };
        if !faults.iter().any(|known| known.subsumes(&fault, term)) {
            faults.retain(|known| !fault.is_error() || !fault.subsumes(known, term));
            faults.push(fault);
        }
        meter.tighten(STEPS_FOR_FURTHER_CAUSES + STEPS_PER_NODE_FOR_FURTHER_CAUSES * size);
    }
    faults.sort_by_key(|fault| fault.at);
    match &outcome.abandoned {
        _ if outcome.has_error() => Report { verdict: Verdict::IllFormed, extent: Extent::Exhaustive, ..report },
        Some(trace) => {
            let at = blame.construct_at_end(trace, &budget.meter(size));
            let obstacle = Some(obstacle(term, outcome, at));
            Report { verdict: Verdict::Undecided, extent: Extent::Abandoned(at), obstacle, ..report }
        }
        None => Report { verdict: Verdict::OpenEnded, ..report },
    }
}

/// Why the construct `at` has so many runs.
fn obstacle(term: &Term, outcome: &Outcome, at: NodeId) -> Obstacle {
    let is_here = |obstacle: &Obstacle| obstacle.interactions().is_some_and(|(first, _)| term.contains(at, first));
    let inside = || term.span(at).map(NodeId);
    outcome.obstacles.iter().copied().find(is_here).unwrap_or_else(|| {
        if outcome.bounded && inside().any(|node| term.is_cycle(node)) {
            Obstacle::RunningAhead
        } else if inside().any(|node| term.form(node) == Form::Parallel) {
            Obstacle::UndelimitedThreads
        } else {
            Obstacle::OpenChoices
        }
    })
}

/// Order within a channel helps only where both messages travel on it, and a second check says whether it does.
fn mark_fifo_cures(term: &Term, faults: &mut [Fault], budget: Budget) {
    let mut with_fifo = None;
    for fault in faults {
        let Cause::Overtaking { overtaken: Some(overtaken), fifo_cures } = &mut fault.cause else { continue };
        if !overtaken.action.is_send() && overtaken.action.partner() == fault.culprit.action.partner() {
            let left = with_fifo.get_or_insert_with(|| errors_with_fifo(term, budget));
            *fifo_cures = left
                .as_ref()
                .is_some_and(|left| left.iter().all(|left| term.written(left.at) != term.written(fault.at)));
        }
    }
}

/// `None` if they are not known.
fn errors_with_fifo(term: &Term, budget: Budget) -> Option<Vec<Fault>> {
    let problem = Problem::new(term, Channels::Fifo);
    if relay::relay(&problem, &budget.trial(problem.size())).is_some() {
        return Some(Vec::new());
    }
    let mut outcome = decide::decide(&problem, budget);
    outcome.findings.retain(|finding| finding.symptom != Symptom::Waiting);
    (outcome.has_error() || outcome.abandoned.is_none()).then(|| explain(&problem, &outcome, budget).faults)
}
