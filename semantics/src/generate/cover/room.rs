//! How large a suite may grow for the goals that it need not meet in full: pairs and patience.
//!
//! A suite's *cost* estimates how long it runs, in inputs, each of which is held back for a moment. Starting the program
//! counts as several. So a suite of 20 tests with 15 inputs each costs 20 × (15 + 10) = 500.

use super::selection::Selection;
use crate::generate::Effort;

/// Starting and ending a program takes about as long as so many holds.
const COST_OF_A_TEST: usize = 10;

/// A suite has room for so many tests, whatever they cost, so that long runs still come in a few orders.
const FEW_TESTS: usize = 10;

/// What a suite may cost where all pairs are known. Each further test is then sure to add some.
const COST_IF_PAIRS_ARE_KNOWN: usize = 4_000;

/// How much more it may then cost for each different input, as each brings further pairs.
const COST_PER_INPUT_IF_KNOWN: usize = 30;

/// What it may cost otherwise. Further tests are then drawn, and are worth less.
const COST_IF_PAIRS_ARE_UNKNOWN: usize = 600;

/// How much more it may then cost for each different input, so that a long protocol has room for a few whole runs.
const COST_PER_INPUT_IF_UNKNOWN: usize = 4;

/// Cases beyond the goals get no more tests once a suite has so many, as they show the least.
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
        let allowed = match self.pairs_are_known {
            true => COST_IF_PAIRS_ARE_KNOWN + COST_PER_INPUT_IF_KNOWN * self.inputs,
            false => COST_IF_PAIRS_ARE_UNKNOWN + COST_PER_INPUT_IF_UNKNOWN * self.inputs,
        };
        let cost = selection.inputs + COST_OF_A_TEST * selection.len();
        selection.len() < self.effort.scale(FEW_TESTS) || cost < self.effort.scale(allowed)
    }

    pub(super) fn is_left_for_fine_cases(self, selection: &Selection) -> bool {
        self.is_left_in(selection) && selection.len() < self.effort.scale(MOST_TESTS_FOR_FINE_CASES)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::Wanted;
    use crate::generate::cover::planner::plan;
    use crate::generate::cover::tests::{joined, meter, projections};

    fn selection(tests: usize, inputs: usize) -> Selection {
        let mut projections = projections(&joined(tests, " + ", "C>M:ask#"));
        let (mut selection, ..) = plan(&mut projections, None, 2, Wanted::default(), None, &meter()).unwrap();
        selection.inputs = inputs;
        selection
    }

    const ROOM: Room = Room { effort: Effort::Normal, inputs: 7, pairs_are_known: true };

    #[test]
    fn a_few_tests_have_room_whatever_they_cost() {
        let has_room = |tests| ROOM.is_left_in(&selection(tests, 2 * COST_IF_PAIRS_ARE_KNOWN));
        assert!(has_room(FEW_TESTS - 1) && !has_room(FEW_TESTS));
    }

    #[test]
    fn further_tests_have_room_until_the_suite_costs_too_much() {
        for (pairs_are_known, allowed) in [
            (true, COST_IF_PAIRS_ARE_KNOWN + COST_PER_INPUT_IF_KNOWN * ROOM.inputs),
            (false, COST_IF_PAIRS_ARE_UNKNOWN + COST_PER_INPUT_IF_UNKNOWN * ROOM.inputs),
        ] {
            let room = Room { pairs_are_known, ..ROOM };
            let has_room = |cost| room.is_left_in(&selection(FEW_TESTS, cost - COST_OF_A_TEST * FEW_TESTS));
            assert!(has_room(allowed - 1) && !has_room(allowed), "{allowed}");
        }
    }

    #[test]
    fn fine_cases_run_out_of_room_before_the_goals_do() {
        let rooms = |tests| {
            let selection = selection(tests, tests);
            (ROOM.is_left_for_fine_cases(&selection), ROOM.is_left_in(&selection))
        };
        assert_eq!(
            [rooms(MOST_TESTS_FOR_FINE_CASES - 1), rooms(MOST_TESTS_FOR_FINE_CASES)],
            [(true, true), (false, true)]
        );
    }
}
