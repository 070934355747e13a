//! Both sides of the limits of a lazy projection.

use super::openings::MOST_PLACES_IN_AN_OPENING;
use super::prompt::MOST_STATES_SEARCHED_FOR_A_RECEIVE;
use super::threads::{MOST_STATES_SEARCHED_FOR_A_TAIL, MOST_WAYS_BESIDE_A_FORK};
use super::*;
use crate::Participant;
use crate::alphabet::Alphabet;
use crate::budget::UNAFFORDABLE;
use crate::fixtures::{node, term};
use crate::projection::locals;

/// The machine of `M`, in which two threads make a pool, and its event in each interaction of `run`.
fn machine(text: &str, run: &[&str]) -> (Automaton, Vec<Event>) {
    let term = term(text);
    let alphabet = Alphabet::new(&term);
    let role = alphabet.role(&Participant::new("M")).unwrap();
    let event = |text: &&str| alphabet.part_of(alphabet.label_at(node(&term, text)).unwrap(), role).unwrap();
    let local = locals(&term, &alphabet).swap_remove(role);
    (Automaton::with(local, |event| event.0 as usize, Thresholds::LOW), run.iter().map(event).collect())
}

fn accepts(automaton: &mut Automaton, run: &[Event]) -> bool {
    let end = run.iter().try_fold(automaton.initial(), |state, &event| automaton.after(state, event));
    end.is_some_and(|state| automaton.is_accepting(state))
}

#[test]
fn a_step_that_has_worked_too_long_exhausts_any_budget() {
    let is_affordable = |work| {
        let (mut automaton, run) = machine("M>A:x | M>B:y", &["M>B:y"]);
        // The step adds one before it looks.
        automaton.work = work - 1;
        automaton.target_of(automaton.initial(), run[0]);
        automaton.take_work() < UNAFFORDABLE
    };
    assert_eq!([MOST_WORK_PER_STEP, MOST_WORK_PER_STEP + 1].map(is_affordable), [true, false]);
}

#[test]
fn threads_with_a_very_long_opening_are_told_apart_from_the_start() {
    let anonymous = |places: usize| {
        let thread = |i| format!("M>K:get; {{K>M:hit + K>M:miss; {}*{{M>D:q}}; M>W{i}:job}}", places - 4);
        let run = [&["M>K:get", "M>K:get", "K>M:miss", "K>M:hit"][..], &vec!["M>D:q"; places - 4], &["M>W1:job"]];
        let (mut automaton, run) = machine(&format!("{} | {}", thread(0), thread(1)), &run.concat());
        assert!(accepts(&mut automaton, &run));
        automaton.forks[0].anonymous.len()
    };
    assert_eq!([MOST_PLACES_IN_AN_OPENING, MOST_PLACES_IN_AN_OPENING + 1].map(anonymous), [2, 0]);
}

#[test]
fn a_very_long_thread_is_not_independent_if_its_sequel_begins_with_one_of_its_actions() {
    let independent = |states: usize| {
        let (mut automaton, events) =
            machine(&format!("{{{}*{{A>M:x}} | B>M:y}}; A>M:x", states - 1), &["A>M:x", "B>M:y"]);
        assert!(accepts(&mut automaton, &[vec![events[1]], vec![events[0]; states]].concat()));
        automaton.threads(automaton.initial()).len()
    };
    assert_eq!([MOST_STATES_SEARCHED_FOR_A_TAIL, MOST_STATES_SEARCHED_FOR_A_TAIL + 1].map(independent), [2, 0]);
}

#[test]
fn a_fork_among_many_other_ways_is_not_split() {
    let is_split = |ways: usize| {
        let others: String = (1..ways).map(|i| format!(" + A>M:other{i}")).collect();
        let (mut automaton, run) = machine(&format!("{{A>M:x | B>M:y}}{others}"), &["B>M:y", "A>M:x"]);
        assert!(accepts(&mut automaton, &run));
        automaton.split(automaton.initial(), 0).is_some()
    };
    assert_eq!([MOST_WAYS_BESIDE_A_FORK, MOST_WAYS_BESIDE_A_FORK + 1].map(is_split), [true, false]);
}

#[test]
fn a_reply_is_not_read_at_once_if_a_very_long_thread_may_want_it() {
    let is_prompt = |states: usize| {
        let text = format!("M>D:q; D>M:r; M>V:job | {}*{{M>W:job}}; M>D:q; D>M:r", states - 1);
        let (automaton, run) = machine(&text, &["M>D:q", "D>M:r"]);
        let mut automaton = automaton.observed();
        let asked = automaton.after(automaton.initial(), run[0]).unwrap();
        assert!(automaton.position(asked, run[1]).is_some());
        automaton.reads_promptly(asked, run[1], false)
    };
    let most = MOST_STATES_SEARCHED_FOR_A_RECEIVE;
    assert_eq!([most, most + 1].map(is_prompt), [true, false]);
}
