//! Threads that share a fifo channel, searched as if each had a queue of its own. `docs/internals/checker.md` gives the argument.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::readiness::Readiness;
use super::report::Obstacle;
use crate::alphabet::{Alphabet, Event, Role};
use crate::budget::Meter;
use crate::term::{Form, NodeId, Term};

/// Sender and receiver.
type Channel = (Role, Role);

pub(super) struct SharedQueues<'a> {
    term: &'a Term,
    alphabet: &'a Alphabet,
    /// Each parallel composition and channel that several of its threads use, with two interactions that do.
    shared: BTreeMap<(NodeId, Channel), (NodeId, NodeId)>,
}

impl<'a> SharedQueues<'a> {
    pub(super) fn of(term: &'a Term, alphabet: &'a Alphabet) -> Self {
        let (mut latest, mut shared) = (FxHashMap::default(), BTreeMap::new());
        for (node, label) in alphabet.labels_in(term, term.root()).filter(|&(_, label)| alphabet.is_threaded(label)) {
            let Some(previous) = latest.insert(alphabet.channel(label), node) else { continue };
            let fork = term.common_ancestor(previous, node);
            if term.form(fork) == Form::Parallel {
                shared.entry((fork, alphabet.channel(label))).or_insert((previous, node));
            }
        }
        SharedQueues { term, alphabet, shared }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.shared.is_empty()
    }

    /// Per label: the innermost thread that shares its channel with a sibling, or else 0.
    pub(super) fn lanes(&self) -> Vec<u32> {
        let (term, mut lanes) = (self.term, vec![0; self.alphabet.len()]);
        for (node, label) in self.alphabet.labels_in(term, term.root()) {
            let shares = |fork| self.shared.contains_key(&(fork, self.alphabet.channel(label)));
            if let Some(thread) = term.ancestors(node).find(|&inner| term.parent(inner).is_some_and(shares)) {
                lanes[label.index()] = thread.0;
            }
        }
        lanes
    }

    /// Each sharing, and whether it is harmless: within each thread, the receiver is ready for what is sent.
    pub(super) fn assess(&self, meter: &Meter) -> Vec<(Obstacle, bool)> {
        let (term, alphabet) = (self.term, self.alphabet);
        let is_unambiguous = !alphabet.has_concurrent();
        let assess = |(&(fork, channel), &(first, second)): (&(NodeId, Channel), &(NodeId, NodeId))| {
            let is_guarded = &|label| alphabet.channel(label) == channel;
            let is_busy = &|event: Event| !is_guarded(event.label());
            let readiness = Readiness { term, alphabet, receiver: channel.1, is_guarded, is_busy, meter };
            (Obstacle::SharedQueue { first, second }, is_unambiguous && readiness.prove(fork).is_ok())
        };
        self.shared.iter().map(assess).collect()
    }
}
