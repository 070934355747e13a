//! How large a suite may grow for the goals that it need not meet in full: pairs and patience.
//!
//! A suite's *cost* estimates how long it runs, in inputs, each of which is held back for a moment. Starting the program
//! counts as several. So a suite of 20 tests with 15 inputs each costs 20 × (15 + 10) = 500.

use super::selection::Selection;
use crate::generate::Effort;

/// Starting and ending a program takes about as long as so many holds.
const COST_OF_A_TEST: usize = 10;

/// A suite has room for so many tests, whatever they cost.
const FEW_TESTS: usize = 10;

/// What a suite may cost, and how much more for each different input of the component. Where all pairs are known, each
/// further test is sure to add some, and so is worth more than a drawn one.
const COST_IF_PAIRS_ARE_KNOWN: (usize, usize) = (4_000, 30);
const COST_IF_PAIRS_ARE_UNKNOWN: (usize, usize) = (600, 4);

/// Cases beyond the goals get no more tests once a suite has so many.
const MOST_TESTS_FOR_FINE_CASES: usize = 40;

#[derive(Clone, Copy)]
pub(super) struct Room {
    pub(super) effort: Effort,
    /// How many different inputs the component has.
    pub(super) inputs: usize,
    pub(super) pairs_are_known: bool,
}

impl Room {
    pub(super) fn is_left_in(self, selection: &Selection) -> bool {
        let (base, per_input) = if self.pairs_are_known { COST_IF_PAIRS_ARE_KNOWN } else { COST_IF_PAIRS_ARE_UNKNOWN };
        let cost = selection.inputs + COST_OF_A_TEST * selection.len();
        selection.len() < self.effort.scale(FEW_TESTS) || cost < self.effort.scale(base + per_input * self.inputs)
    }

    pub(super) fn is_left_for_fine_cases(self, selection: &Selection) -> bool {
        self.is_left_in(selection) && selection.len() < self.effort.scale(MOST_TESTS_FOR_FINE_CASES)
    }
}
