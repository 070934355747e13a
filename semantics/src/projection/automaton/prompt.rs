//! Receives that an observer may take for done as soon as their messages are there.
//!
//! Threads that share a message are not independent, so stubborn sets do not apply to them. An observer would then keep
//! every subset of the unread messages, with every time at which each may have been read.

use rustc_hash::FxHashSet;

use super::{Automaton, Fork};
use crate::alphabet::Event;
use crate::process::{Process, State};
use crate::projection::outline::Position;

/// A thread with more states before a receive is taken to have another use for it. The observer then keeps both orders.
pub(super) const MOST_STATES_SEARCHED_FOR_A_RECEIVE: usize = 200;

impl Automaton {
    /// Whether a well-formed system can do nothing by putting `receive` off that it cannot do after taking it now.
    pub(super) fn is_prompt(&mut self, state: State, receive: Event, is_looped: bool) -> bool {
        let is_unique = self.outline.positions(receive).nth(1).is_none();
        let items = self.subset(state).items.clone();
        !self.is_accepting(state)
            && items.into_iter().all(|item| match self.fork(item).cloned() {
                Some(fork) if is_unique => {
                    let own = fork.threads.iter().find(|&&thread| self.position(thread, receive).is_some());
                    own.is_some_and(|&thread| self.is_prompt(thread, receive, is_looped))
                }
                Some(fork) => self.opening_awaits(&fork, receive) || self.belongs_to_a_pool(&fork, receive),
                // After a rival the message would never be read, which no run of a well-formed system does.
                None => self.outline.event(item).is_some_and(|event| {
                    let rules_out = || !self.outline.ahead(item).any(|range| self.outline.occurs(range, receive));
                    event == receive || (!event.is_send() && is_unique && !is_looped && rules_out())
                }),
            })
    }

    /// Whether a pool waits for `receive`, and nothing else could make another use of its message.
    fn belongs_to_a_pool(&mut self, fork: &Fork, receive: Event) -> bool {
        let Some((stretch, has_rivals)) = fork.pools.iter().find_map(|pool| pool.awaits(&self.stretches, receive))
        else {
            return false;
        };
        if self.opening_has(fork, receive) {
            return false;
        }
        let span = self.outline.span(fork.node);
        if has_rivals && self.outline.positions(receive).any(|node| !span.contains(&node)) {
            return false;
        }
        if let Some(&known) = self.stretches.owns.get(&(fork.node, stretch, receive)) {
            return known;
        }
        let owns = self.thread_starts(fork.node).into_iter().all(|start| {
            let start = self.entry(start);
            self.takes_only_within(fork.node, start, stretch, receive)
        });
        self.stretches.owns.insert((fork.node, stretch, receive), owns);
        owns
    }

    fn takes_only_within(&mut self, parallel: Position, start: State, stretch: usize, receive: Event) -> bool {
        // A thread that leaves a pool takes its next step by itself, even where another stretch begins.
        let (mut pending, mut seen) = (vec![(start, false)], FxHashSet::default());
        while let Some((state, is_leaving)) = pending.pop() {
            if !self.may_do(state, receive) || !seen.insert((state, is_leaving)) {
                continue;
            }
            let next_stretch = if is_leaving { None } else { self.stretch_from(parallel, state) };
            match next_stretch {
                _ if seen.len() > MOST_STATES_SEARCHED_FOR_A_RECEIVE => return false,
                Some((other, _)) if other != stretch && self.stretches.has(other, receive) => return false,
                Some((_, end)) => pending.extend([(end, false), (end, true)]),
                None if self.position(state, receive).is_some() => return false,
                None => pending.extend((0..self.moves(state).len()).map(|index| (self.target(state, index), false))),
            }
        }
        true
    }
}
