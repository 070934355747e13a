//! When fifo channels add nothing that can go wrong. `docs/checker.md` gives the argument.
//!
//! Threads that share a queue cannot be searched one at a time, while threads that share a bag can.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use super::readiness::Readiness;
use crate::alphabet::{Alphabet, Event, Role};
use crate::budget::Meter;
use crate::term::{Form, NodeId, Term};

/// Sender and receiver.
type Channel = (Role, Role);

/// Each parallel composition, with each channel that several of its threads use.
fn shared_channels(term: &Term, alphabet: &Alphabet) -> BTreeSet<(NodeId, Channel)> {
    let mut latest = FxHashMap::default();
    let threaded = alphabet.labels_in(term, term.root()).filter(|&(_, label)| alphabet.is_threaded(label));
    let forks = threaded.filter_map(|(node, label)| {
        let channel = alphabet.channel(label);
        Some((term.common_ancestor(latest.insert(channel, node)?, node), channel))
    });
    forks.filter(|&(fork, _)| term.form(fork) == Form::Parallel).collect()
}

/// Whether threads share a channel but no message, and send on it only when the receiver is ready in that thread.
pub(super) fn shared_queues_never_block(term: &Term, meter: &Meter) -> bool {
    if !term.nodes().any(|node| term.form(node) == Form::Parallel) {
        return false;
    }
    let alphabet = &Alphabet::new(term);
    let is_ready = |&(fork, channel): &(NodeId, Channel)| {
        let is_guarded = &|label| alphabet.channel(label) == channel;
        let is_busy = &|event: Event| !is_guarded(event.label());
        Readiness { term, alphabet, receiver: channel.1, is_guarded, is_busy, meter }.prove(fork).is_ok()
    };
    let shared = shared_channels(term, alphabet);
    let shares_message = alphabet.labels_in(term, term.root()).any(|(_, label)| alphabet.is_concurrent(label));
    !shared.is_empty() && !shares_message && shared.iter().all(is_ready)
}

/// Whether each channel's messages are read in the order in which they were sent.
pub(super) fn keeps_order(trace: &[Event], alphabet: &Alphabet) -> bool {
    let mut queues: FxHashMap<Channel, VecDeque<Event>> = FxHashMap::default();
    trace.iter().all(|&event| {
        let queue = queues.entry(alphabet.channel(event.label())).or_default();
        queue.extend(event.is_send().then_some(event));
        event.is_send() || queue.pop_front() == Some(event.dual())
    })
}
