//! When fifo channels add nothing that can go wrong. `docs/checker.md` gives the argument.
//!
//! Threads that share a queue cannot be searched one at a time, while threads that share a bag can.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::alphabet::{Alphabet, Event, Role};
use crate::budget::{Exhausted, Meter};
use crate::term::{Construct, NodeId, Term};

/// Sender and receiver.
type Channel = (Role, Role);

/// Whether threads share a channel, and each message on such a channel is sent only once its receiver is ready for it.
pub(super) fn shared_queues_never_block(term: &Term, meter: &Meter) -> bool {
    if !term.nodes().any(|node| *term.construct(node) == Construct::Parallel) {
        return false;
    }
    let alphabet = Alphabet::new(term);
    let (mut latest, mut shared) = (FxHashMap::default(), BTreeSet::new());
    for (node, label) in term.nodes().filter_map(|node| Some((node, alphabet.label_at(node)?))) {
        if alphabet.is_concurrent(label) {
            return false;
        }
        let fork = latest.insert(alphabet.channel(label), node).map(|previous| term.common_ancestor(previous, node));
        if fork.is_some_and(|fork| *term.construct(fork) == Construct::Parallel) {
            shared.insert(alphabet.channel(label));
        }
    }
    let is_ready = |&channel: &Channel| {
        let flow = Flow { term, alphabet: &alphabet, channel, meter };
        flow.after(term.root(), alphabet.roles().collect()).is_ok()
    };
    !shared.is_empty() && shared.iter().all(is_ready)
}

/// Whether each channel's messages are read in the order in which they were sent.
pub(super) fn keeps_order(trace: &[Event], alphabet: &Alphabet) -> bool {
    let mut queues: FxHashMap<Channel, std::collections::VecDeque<Event>> = FxHashMap::default();
    trace.iter().all(|&event| {
        let queue = queues.entry(alphabet.channel(event.label())).or_default();
        queue.extend(event.is_send().then_some(event));
        event.is_send() || queue.pop_front() == Some(event.dual())
    })
}

/// Those whose next action comes after all that the receiver has done, apart from reading the channel itself.
type Aware = BTreeSet<Role>;

/// A message may be sent before its receiver is ready, or the budget ran out.
struct Unproved;

struct Flow<'a> {
    term: &'a Term,
    alphabet: &'a Alphabet,
    channel: Channel,
    meter: &'a Meter<'a>,
}

impl Flow<'_> {
    fn channel_at(&self, node: NodeId) -> Option<Channel> {
        self.alphabet.label_at(node).map(|label| self.alphabet.channel(label))
    }

    fn occupies_receiver(&self, (from, to): Channel) -> bool {
        (from, to) != self.channel && (from == self.channel.1 || to == self.channel.1)
    }

    fn after(&self, node: NodeId, mut aware: Aware) -> Result<Aware, Unproved> {
        let (term, receiver) = (self.term, self.channel.1);
        self.meter.spend(4 + aware.len()).map_err(|Exhausted| Unproved)?;
        if let Some(channel @ (from, to)) = self.channel_at(node) {
            if channel == self.channel && !aware.contains(&from) {
                return Err(Unproved);
            } else if self.occupies_receiver(channel) {
                aware = [receiver, to].into();
            } else if aware.contains(&from) {
                aware.insert(to);
            }
            return Ok(aware);
        }
        let common = |all: Aware, part: Aware| &all & &part;
        match term.construct(node) {
            Construct::Loop(_) => loop {
                let next = common(aware.clone(), self.after(NodeId(node.0 + 1), aware.clone())?);
                if std::mem::replace(&mut aware, next) == aware {
                    return Ok(aware);
                }
            },
            Construct::Choice(_) | Construct::Parallel => {
                let mut ends = Vec::new();
                for part in term.children(node) {
                    let end = self.after(part, aware.clone())?;
                    // A thread in which the receiver does nothing else gives nobody anything to learn.
                    let mut channels = term.interactions(part).filter_map(|(inner, _)| self.channel_at(inner));
                    if term.is_decision(node) || channels.any(|channel| self.occupies_receiver(channel)) {
                        ends.push(end);
                    }
                }
                Ok(ends.into_iter().reduce(common).unwrap_or(aware))
            }
            _ => term.children(node).try_fold(aware, |aware, part| self.after(part, aware)),
        }
    }
}
