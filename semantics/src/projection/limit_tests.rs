//! Both sides of the limits on listing the states of a machine.

use super::answering::{MOST_ANSWERING_STATES, MOST_SENDS_PER_EXCHANGE, STEPS_PER_ANSWERING_THREAD};
use super::*;
use crate::alphabet::Alphabet;
use crate::budget::tests::budget;
use crate::fixtures::term;

/// The local term of `D`.
fn local(text: &str) -> Local {
    let term = term(text);
    let alphabet = Alphabet::new(&term);
    locals(&term, &alphabet).swap_remove(alphabet.role(&Participant::new("D")).unwrap())
}

fn numbered(part: &str, count: usize, mark: &str) -> String {
    (0..count).map(|i| part.replace('#', &i.to_string())).collect::<Vec<_>>().join(mark)
}

fn states_within(text: &str, limit: usize) -> Result<usize, Exhausted> {
    let everything = |automaton: &Automaton, state| 0..automaton.moves(state).len();
    let machine = unfold(&mut Automaton::new(local(text)), everything, limit, &Budget::default().meter(0))?;
    Ok(machine.states().len())
}

#[test]
fn threads_with_too_many_states_are_refused_at_once_and_with_their_number() {
    let known_states = |stages: usize| {
        let threads = (0..3).map(|i| numbered(&format!("S{i}>D:m#"), 9, "; ")).collect::<Vec<_>>().join(" | ");
        let term = term(&format!("{threads} | {}", numbered("S>D:m#", stages - 1, "; ")));
        let (owner, slice) = slices(&term).into_iter().find(|(owner, _)| owner.as_str() == "D").unwrap();
        project(&owner, &slice, budget(0, 0)).unwrap_err().states
    };
    assert_eq!(known_states(SIZE_LIMIT / 1000), None);
    assert_eq!(known_states(SIZE_LIMIT / 1000 + 1), Some(Count::from(SIZE_LIMIT + 1000)));
}

#[test]
fn a_minimal_machine_over_its_limit_is_refused() {
    assert_eq!([6, 5].map(|limit| states_within("5*{S>D:m}", limit)), [Ok(6), Err(Exhausted)]);
}

#[test]
fn a_machine_far_over_its_limit_is_refused_before_it_is_minimised() {
    let built = |states: usize| states_within(&numbered("S>D:m#; D>S:ok", states - 2, " + "), 3);
    let most = 3 * STATES_BUILT_PER_STATE_KEPT;
    assert_eq!([most, most + 1].map(built), [Ok(3), Err(Exhausted)]);
}

fn can_forget(thread: &str) -> bool {
    has_memory_to_forget(&local(&format!("{thread} | T>D:other")), &Budget::default().meter(0))
}

#[test]
fn a_thread_with_very_many_states_keeps_its_memory() {
    let counting = |states: usize| can_forget(&format!("{}*{{S>D:q}}; opt{{S>D:q}}", states - 2));
    assert_eq!([MOST_ANSWERING_STATES, MOST_ANSWERING_STATES + 1].map(counting), [true, false]);
}

#[test]
fn a_thread_with_very_many_transitions_keeps_its_memory() {
    // `n` optional messages have `n² / 2` transitions, of between 4 and 16 steps each.
    let optional = |steps: usize| numbered("opt{S>D:q#}", (2 * STEPS_PER_ANSWERING_THREAD / steps).isqrt(), "; ");
    assert_eq!([16, 4].map(|steps| can_forget(&optional(steps))), [true, false]);
}

#[test]
fn a_thread_with_a_very_long_answer_is_left_as_it_is() {
    let repeats = |sends: usize| {
        let local = local(&format!("S>D:q; {sends}*{{D>S:row}} | D>T:other"));
        forgetful(&local, &Budget::default().meter(0)).iter().any(|&(operator, _)| operator == Operator::Repeat)
    };
    assert_eq!([MOST_SENDS_PER_EXCHANGE, MOST_SENDS_PER_EXCHANGE + 1].map(repeats), [true, false]);
}
