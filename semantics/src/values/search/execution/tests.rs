//! Both sides of the limits on rounds.

use super::*;
use crate::values::search::tests::{found, with_search};

/// A loop with so many rounds. The last has `end`, and each other has `again`.
fn counting(rounds: usize, again: &str, end: &str) -> String {
    format!("var[n = 0]; loop{{set[n = n + 1]; if[n >= {rounds}]{{{end}; break + {again}}}}}")
}

#[test]
fn a_loop_with_too_many_rounds_gives_no_run_and_the_result_says_so() {
    let within = found(&counting(MOST_ROUNDS_WITH_MESSAGES, "C>S:more", "C>S:end"));
    assert_eq!((within.runs.len(), within.left_out.len()), (1, 0));
    let beyond = found(&counting(MOST_ROUNDS_WITH_MESSAGES + 1, "C>S:more", "C>S:end"));
    assert_eq!(beyond.runs.len(), 0);
    assert_eq!(beyond.left_out, ["any others, as no run was found whose loops end soon enough"]);
}

#[test]
fn a_loop_without_messages_is_stuck_only_after_many_more_rounds() {
    let ending = |rounds| with_search(&counting(rounds, "o", "o"), |_, run| run.ending);
    assert_eq!([ending(MOST_SILENT_ROUNDS), ending(MOST_SILENT_ROUNDS + 1)], [Ending::Finished, Ending::Stuck(0)]);
}

#[test]
fn a_run_stops_after_a_few_rounds_of_an_endless_loop() {
    let has_round = |round: usize| {
        with_search(&format!("var[n = 0]; loop{{set[n = n + 1]; if[n == {round}]{{S>C:yes + S>C:no}}}}"), |_, run| {
            assert_eq!(run.ending, Ending::Endless);
            run.met.contains(&Case::Outcome(0, true))
        })
    };
    assert_eq!([has_round(ROUNDS_OF_AN_ENDLESS_LOOP), has_round(ROUNDS_OF_AN_ENDLESS_LOOP + 1)], [true, false]);
}
