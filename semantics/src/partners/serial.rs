//! Taking parallel threads in turn, for a partner whose machine would otherwise be too large.

use std::ops::Range;

use crate::process::{Process, State};
use crate::projection::Automaton;

/// When a partner keeps to its first unfinished thread although others could receive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Serial {
    Never,
    /// Once no thread will send again. That cannot hold anyone up.
    OnceSilent,
    /// For a component that is in one thread only, and so cannot insist on another order than that of the text.
    Always,
}

/// The moves for one interleaving of parallel sends: those of the first thread that has to send.
pub(super) fn one_interleaving(automaton: &Automaton, state: State, serial: Serial) -> Range<usize> {
    let threads = automaton.threads(state);
    let in_turn = match serial {
        Serial::Never => false,
        Serial::OnceSilent => threads.iter().all(|&thread| !automaton.may_send(thread)),
        Serial::Always => true,
    };
    let leads = |&thread: &State| !automaton.is_accepting(thread) && (in_turn || automaton.can_send(thread));
    let Some(leader) = threads.iter().position(leads) else { return 0..automaton.moves(state).len() };
    let offset: usize = threads[..leader].iter().map(|&thread| automaton.moves(thread).len()).sum();
    let within = one_interleaving(automaton, threads[leader], if in_turn { serial } else { Serial::Never });
    // A partner may still be busy with an earlier thread that could have ended, and wait for an answer there.
    let sends = automaton.moves(threads[leader])[within.clone()].iter().any(|event| event.is_send());
    let waits = serial == Serial::Always && !sends;
    (if waits { 0 } else { offset + within.start })..offset + within.end
}
