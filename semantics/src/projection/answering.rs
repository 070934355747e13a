//! Local terms in which a server forgets how far each thread has come.
//!
//! A thread *only answers* if it begins by waiting, and never has both a send and a receive next. It is then made of
//! *exchanges*: a receive, and the sends up to the next wait. The database in
//!
//! ```text
//! repeat 3 times { S -> Db: query; sel { Db -> S: rows; break + Db -> S: busy } }
//! ```
//!
//! has one exchange, `query?; (rows! + busy!)`, and counts up to three of them. With `n` such threads in a loop it must
//! remember every count, and cannot tell a retry from the next round. If each thread takes any number of its exchanges,
//! the database has one state between requests. That is a [widening](super::widen), and loses no fault for the same reason.

use super::local::{Local, Operator, Subterm, operands};
use super::widen::{is_closed, nest};
use super::{Automaton, unfold};
use crate::alphabet::Event;
use crate::budget::Meter;
use crate::machine::{Machine, StateId};
use crate::process::Process;
use crate::term::Interner;

/// A thread with more states keeps its memory. It is hardly a server's, and listing them would cost more than it saves.
pub(super) const MOST_ANSWERING_STATES: usize = 1_000;

/// The most sends that are written out for one exchange. This also ends the walk round a loop of sends.
pub(super) const MOST_SENDS_PER_EXCHANGE: usize = 64;

/// A thread whose machine takes more steps keeps its memory, and leaves the rest of the budget to the others.
pub(super) const STEPS_PER_ANSWERING_THREAD: usize = 100 * MOST_ANSWERING_STATES;

/// Whether some thread only answers, may end or go on, and has more than one state in which it waits for a message.
pub(crate) fn has_memory_to_forget(local: Subterm, meter: &Meter) -> bool {
    if local[0].0 != Operator::Parallel {
        return operands(local).any(|part| has_memory_to_forget(part, meter));
    }
    operands(local).any(|thread| {
        let Some(machine) = answering_machine(thread, meter) else { return false };
        let may_go_on = machine.states().any(|state| machine.is_marked(state) && !machine.row(state).is_empty());
        let can_receive = |&state: &StateId| waits(&machine, state) && !machine.row(state).is_empty();
        may_go_on && machine.states().filter(can_receive).count() > 1
    })
}

/// `local`, with [`forgetful_thread`] applied to the threads of its outermost parallel compositions.
pub(crate) fn forgetful(local: Subterm, meter: &Meter) -> Local {
    let operator = local[0].0;
    if operator == Operator::Parallel {
        nest(operator, operands(local).map(|thread| forgetful_thread(thread, meter)))
    } else {
        nest(operator, operands(local).map(|part| forgetful(part, meter)))
    }
}

/// Any number of the thread's exchanges if it only answers, and otherwise the thread as it is.
fn forgetful_thread(thread: Subterm, meter: &Meter) -> Local {
    match answering_machine(thread, meter).and_then(|machine| exchanges(&machine)) {
        Some(exchanges) => nest(Operator::Repeat, [nest(Operator::Choice, exchanges)]),
        None => thread.to_vec(),
    }
}

fn waits(machine: &Machine<Event>, state: StateId) -> bool {
    machine.row(state).iter().all(|(event, _)| !event.is_send())
}

/// The minimal machine of a thread that only answers.
fn answering_machine(thread: Subterm, meter: &Meter) -> Option<Machine<Event>> {
    let receives = thread.iter().any(|(operator, _)| matches!(operator, Operator::Act(event) if !event.is_send()));
    if !receives || !is_closed(thread) {
        return None;
    }
    let mut automaton = Automaton::new(thread.to_vec());
    let first = automaton.moves(automaton.initial());
    if first.is_empty() || first.iter().any(|event| event.is_send()) {
        return None;
    }
    let everything = |automaton: &Automaton, state| 0..automaton.moves(state).len();
    let listed = meter
        .lend(STEPS_PER_ANSWERING_THREAD, |meter| unfold(&mut automaton, everything, MOST_ANSWERING_STATES, meter));
    let machine = listed.ok()?.ok()?;
    let is_unmixed = |state| waits(&machine, state) || machine.row(state).iter().all(|(event, _)| event.is_send());
    if machine.states().all(is_unmixed) { Some(machine) } else { None }
}

fn exchanges(machine: &Machine<Event>) -> Option<Interner<Local>> {
    let mut exchanges = Interner::default();
    for (_, &event, target) in machine.transitions().filter(|(_, event, _)| !event.is_send()) {
        let mut sends_left = MOST_SENDS_PER_EXCHANGE;
        exchanges.insert(followed_by_sends(machine, event, target, &mut sends_left)?);
    }
    Some(exchanges)
}

/// `event`, and then all that the machine sends from `state` on until it waits.
fn followed_by_sends(machine: &Machine<Event>, event: Event, state: StateId, sends_left: &mut usize) -> Option<Local> {
    let action = vec![(Operator::Act(event), 1)];
    if waits(machine, state) {
        return Some(action);
    }
    let mut branches = Vec::new();
    for &(send, target) in machine.row(state) {
        *sends_left = sends_left.checked_sub(1)?;
        branches.push(followed_by_sends(machine, send, target, sends_left)?);
    }
    if machine.is_marked(state) {
        branches.push(vec![(Operator::Empty, 1)]);
    }
    Some(nest(Operator::Sequence, [action, nest(Operator::Choice, branches)]))
}
