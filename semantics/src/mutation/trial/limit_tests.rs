//! Both sides of the limits of a trial.

use super::*;
use crate::generate::tests::projection;
use crate::partners::tests::without_a_plan;
use crate::{Budget, Interaction};

/// Partners that give the component one message so many times, and then wait in vain.
struct Flood {
    input: Label,
    times: usize,
    is_test: bool,
}

impl Environment for Flood {
    fn stage(&mut self, index: usize, _: &Meter) -> Result<Stage, Exhausted> {
        Ok(if index < self.times {
            Stage { moves: vec![(Some(self.input.send()), index + 1)], is_test: self.is_test, ..Stage::default() }
        } else {
            Stage { rest: Some(false), ..Stage::default() }
        })
    }
}

/// `S`, its first mutant, which drops its first transition, and a flood of `C>S:m`.
fn flooded(text: &str, times: usize, is_test: bool) -> (Baseline, Change, Flood) {
    let suite = without_a_plan(text, "S");
    let (baseline, mut changes) = Baseline::new(&suite, &suite.cut[0], &projection(&suite.term, &suite.cut[0]));
    let input = baseline.alphabet.label(&Interaction::new("C", "S", "m")).unwrap();
    (baseline, changes.remove(0).0, Flood { input, times, is_test })
}

/// What a mutant that never reads does in a flood.
fn deaf(times: usize, is_test: bool) -> Behaviour {
    let ((baseline, change, mut flood), meter) = (flooded("*{C>S:m}", times, is_test), Budget::default().meter(0));
    Trial::new(&mut flood, &baseline, &meter).run(&change, &meter).unwrap()
}

#[test]
fn a_fault_that_takes_many_unread_messages_of_a_loop_is_not_sought() {
    let behaviours = [MOST_UNREAD_IN_LOOPS, MOST_UNREAD_IN_LOOPS + 1].map(|times| deaf(times, false));
    assert_eq!(behaviours, [Behaviour::Fails, Behaviour::Follows]);
}

#[test]
fn a_mutant_that_a_test_gives_too_much_to_leave_unread_is_undecided() {
    let behaviours = [MOST_UNREAD_IF_BLOCKED, MOST_UNREAD_IF_BLOCKED + 1].map(|times| deaf(times, true));
    assert_eq!(behaviours, [Behaviour::Fails, Behaviour::Undecided]);
}

#[test]
fn a_test_that_gives_the_projection_too_much_to_leave_unread_is_known_to_be_cut_short() {
    let outcome = |times| {
        let (baseline, change, mut flood) = flooded("D>S:go; *{C>S:m}", times, true);
        let meter = Budget::default().meter(0);
        let mut trial = Trial::new(&mut flood, &baseline, &meter);
        (trial.is_complete, trial.run_promptly(&change, &[0, 1], &meter))
    };
    assert_eq!(outcome(MOST_UNREAD_IF_BLOCKED), (true, Ok(None)));
    assert_eq!(outcome(MOST_UNREAD_IF_BLOCKED + 1), (false, Err(Exhausted)));
}

#[test]
fn a_trial_that_is_a_step_short_is_incomplete() {
    let (baseline, _, mut flood) = flooded("*{C>S:m}", 10, true);
    let mut is_complete = |meter: &Meter| Trial::new(&mut flood, &baseline, meter).is_complete;
    let usual = Budget::default().at_most(STEPS_PER_TEST);
    assert!(is_complete(&usual));
    let within = |steps| is_complete(&Budget::default().at_most(steps));
    assert_eq!([usual.spent(), usual.spent() - 1].map(within), [true, false]);
}

#[test]
fn a_mutant_that_is_a_step_short_is_not_judged() {
    let (baseline, change, mut flood) = flooded("*{C>S:m}", 10, true);
    let mut trial = Trial::new(&mut flood, &baseline, &Budget::default().meter(0));
    let usual = Budget::default().at_most(STEPS_PER_MUTANT);
    assert_eq!(trial.run(&change, &usual), Ok(Behaviour::Fails));
    let within = |steps| trial.run(&change, &Budget::default().at_most(steps));
    assert_eq!([usual.spent(), usual.spent() - 1].map(within), [Ok(Behaviour::Fails), Err(Exhausted)]);
}
