//! Searching a simpler system, in which the threads have nothing in common and so go one at a time.

use std::rc::Rc;

use super::probe::{REPLAYS_PER_BUDGET, real_waiting};
use super::problem::{Outcome, Problem};
use super::queues::SharedQueues;
use super::report::Obstacle;
use super::search::search;
use super::untangle::untangle;
use crate::action::Channels;
use crate::alphabet::Alphabet;
use crate::budget::Budget;

/// Proving the conditions of a rule gets one part in so many of the budget. Beyond that they count as unproved.
pub(super) const PROOFS_PER_BUDGET: usize = 10;

/// A search with forgetful servers gets one part in so many of the budget. If it proves nothing, all the others follow.
pub(super) const FORGETFUL_SEARCHES_PER_BUDGET: usize = 4;

/// A search that is unlikely to prove anything gets one part in so many of the budget. The real system is searched after it.
pub(super) const DOUBTFUL_SEARCHES_PER_BUDGET: usize = 20;

pub(super) struct Apart {
    /// In the events of the real system.
    pub(super) outcome: Outcome,
    /// What the threads really share, and whether that is proved to add no fault.
    pub(super) sharings: Vec<(Obstacle, bool)>,
    /// The outcome has no error, and is that of the real system as far as it goes.
    pub(super) stands_in: bool,
}

impl Apart {
    /// `None` if the real system is as simple.
    pub(super) fn search(real: &Problem, budget: Budget) -> Option<Apart> {
        if !real.alphabet.has_threads() {
            return None;
        }
        let forgetful = real.forgetful(&budget.share(PROOFS_PER_BUDGET).meter(real.size()));
        if let Some(forgetful) = forgetful
            && let Some(apart) = Self::attempt(real, &forgetful, budget.share(FORGETFUL_SEARCHES_PER_BUDGET))
            && apart.is_proof()
        {
            return Some(apart);
        }
        let widened =
            real.widened(&budget.trial(real.size())).and_then(|widened| Self::attempt(real, &widened, budget));
        match widened {
            None => Self::attempt(real, real, budget),
            Some(widened) if widened.stands_in => Some(widened),
            // Widening may itself have caused the errors.
            Some(widened) => Self::attempt(real, real, budget.share(DOUBTFUL_SEARCHES_PER_BUDGET))
                .filter(Apart::is_proof)
                .or(Some(widened)),
        }
    }

    pub(super) fn is_proof(&self) -> bool {
        self.stands_in && !self.outcome.bounded && self.outcome.abandoned.is_none()
    }

    /// Gives each thread of `basis` its own messages and queues. It is `real`, perhaps with wider projections.
    fn attempt(real: &Problem, basis: &Problem, budget: Budget) -> Option<Apart> {
        let meter = budget.share(PROOFS_PER_BUDGET).meter(real.size());
        let untangled = untangle(basis, &meter);
        let term = untangled.as_ref().map_or(basis.term, |untangled| &untangled.term);
        let mut sharings = untangled.as_ref().map_or_else(Vec::new, |untangled| untangled.sharings.clone());
        let mut alphabet = if untangled.is_some() { Rc::new(Alphabet::new(term)) } else { basis.alphabet.clone() };
        if real.channels == Channels::Fifo {
            let queues = SharedQueues::of(term, &alphabet);
            if !queues.is_empty() {
                sharings.extend(queues.assess(&meter));
                alphabet = Rc::new(Alphabet::clone(&alphabet).with_lanes(queues.lanes()));
            }
        }
        if sharings.is_empty() && basis.widening.is_none() {
            return None;
        }
        let variant = Problem { term, alphabet, ..basis.clone() };
        let is_harmless = sharings.iter().all(|&(_, is_harmless)| is_harmless);
        let meter = if is_harmless { budget } else { budget.share(DOUBTFUL_SEARCHES_PER_BUDGET) }.meter(real.size());
        let mut outcome = search(&variant, &meter).translated(&variant, real);
        let mut stands_in = is_harmless && !outcome.has_error();
        if stands_in && !outcome.findings.is_empty() {
            outcome.findings =
                real_waiting(real, outcome.findings, &budget.share(REPLAYS_PER_BUDGET).meter(real.size()));
            stands_in = !outcome.findings.is_empty();
        }
        Some(Apart { outcome, sharings, stands_in })
    }
}
