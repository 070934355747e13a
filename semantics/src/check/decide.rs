//! The order in which the rules and searches are tried.

use super::apart::Apart;
use super::probe::{Probe, REPLAYS_PER_BUDGET};
use super::problem::{Outcome, Problem};
use super::relay::{Relay, relay};
use super::report::Obstacle;
use super::search::search;
use super::sinks::with_sinks_split;
use crate::budget::{Budget, TRIALS_PER_BUDGET};
use crate::term::NodeId;

/// The most nodes in all the variants with two threads together, since each copies the term. Later pairs are not tried.
pub(super) const MOST_NODES_IN_PAIRS: usize = 200_000;

/// The searches of all pairs together get one part in so many of the budget, and none gets more than a trial.
pub(super) const PAIR_SWEEPS_PER_BUDGET: usize = 10;

pub(super) fn decide(problem: &Problem, budget: Budget) -> Outcome {
    let size = problem.size();
    match relay(problem, &budget.trial(size)) {
        Some(Relay::WellFormed) => return Outcome::default(),
        Some(Relay::MayWait) => {
            let Outcome { findings, .. } = search(problem, &budget.trial(size));
            if !findings.is_empty() {
                return Outcome { findings, ..Outcome::default() };
            }
        }
        None => {}
    }
    with_sinks_split(problem, budget, decide_by_search).unwrap_or_else(|| decide_by_search(problem, budget))
}

fn decide_by_search(problem: &Problem, budget: Budget) -> Outcome {
    let size = problem.size();
    let Some(apart) = Apart::search(problem, budget) else { return search(problem, &budget.meter(size)) };
    if apart.is_proof() {
        return apart.outcome;
    }
    // Where the real system is small, it has the last word and the shortest runs.
    let direct = search(problem, &budget.trial(size));
    if direct.abandoned.is_none() || direct.has_error() {
        return direct;
    }
    let mut probe = Probe::new(problem);
    let confirmed = probe.confirm(&apart.outcome, &budget.share(REPLAYS_PER_BUDGET).meter(size));
    let of_pairs = || errors_of_pairs(problem, &apart.sharings, &mut probe, MOST_NODES_IN_PAIRS, budget);
    if let Some(errors) = confirmed.or_else(of_pairs) {
        return errors;
    }
    if apart.stands_in {
        return apart.outcome;
    }
    let mut sharings = apart.sharings;
    sharings.sort_by_key(|&(_, is_harmless)| is_harmless);
    let obstacles = sharings.into_iter().map(|(obstacle, _)| obstacle).collect();
    Outcome { obstacles, ..search(problem, &budget.meter(size)) }
}

/// Searches with only two neighbouring threads left in each composition whose threads share something.
pub(super) fn errors_of_pairs(
    problem: &Problem,
    sharings: &[(Obstacle, bool)],
    probe: &mut Probe,
    most_nodes: usize,
    budget: Budget,
) -> Option<Outcome> {
    let term = problem.term;
    let shares = |threads: &Vec<NodeId>| {
        let place = |node| threads.iter().position(|&thread| term.contains(thread, node));
        sharings
            .iter()
            .filter_map(|(obstacle, _)| obstacle.interactions())
            .any(|(a, b)| place(a).zip(place(b)).is_some_and(|(a, b)| a != b))
    };
    let crowded: Vec<Vec<NodeId>> =
        term.forks().map(|fork| term.threads(fork)).filter(|threads| threads.len() > 2).filter(shares).collect();
    let pairs = crowded.iter().map(|threads| threads.len() - 1).max()?.min(most_nodes.div_ceil(problem.size()));
    let each = budget.share(TRIALS_PER_BUDGET.max(PAIR_SWEEPS_PER_BUDGET * pairs));
    let probes = budget.share(REPLAYS_PER_BUDGET).meter(problem.size());
    (0..pairs).find_map(|pair| {
        let dropped = crowded.iter().flat_map(|threads| {
            let first = pair % (threads.len() - 1);
            threads[..first].iter().chain(&threads[first + 2..])
        });
        let thinned =
            term.replacing(dropped.flat_map(|&thread| term.interactions(thread)).map(|(node, _)| (node, None)));
        let variant = Problem::new(&thinned, problem.channels);
        probe.confirm(&search(&variant, &each.meter(0)).translated(&variant, problem), &probes)
    })
}
