//! What a search or a test asks of a lazy projection.

use std::ops::Range;
use std::sync::{Arc, PoisonError};

use super::{Automaton, FINISHED, Pool};
use crate::alphabet::{Alphabet, Event};
use crate::budget::UNAFFORDABLE;
use crate::process::{EventSet, Fan, Process, Split, State};
use crate::projection::Operator;
use crate::projection::outline::Position;

impl Automaton {
    /// How many nodes its local term has.
    pub(crate) fn text_size(&self) -> usize {
        self.outline.size()
    }

    pub(crate) fn has_threads(&self) -> bool {
        (0..self.outline.size()).any(|node| self.outline.operator(node as Position) == Operator::Parallel)
    }

    /// Whether a send can still happen before the end of the state's thread.
    pub(crate) fn may_send(&self, state: State) -> bool {
        self.may_reach(state, &|range| self.outline.has_send(range))
    }

    /// In how many ways the text can be read that leads to the state.
    pub(crate) fn readings(&self, state: State) -> usize {
        self.subset(state).items.len()
    }

    /// Whether all that the state can send begins another round of a loop.
    pub(crate) fn only_sends_rounds(&self, state: State) -> bool {
        self.subset(state).items.iter().all(|&item| match self.fork(item) {
            Some(fork) => {
                self.movers(fork).all(|thread| self.only_sends_rounds(thread))
                    && !self.pooled_events(fork).any(Event::is_send)
            }
            None => !self.outline.event(item).is_some_and(Event::is_send) || self.outline.begins_round(item),
        })
    }

    /// Whether `event` stands nowhere but at the beginning of a loop's body.
    pub(crate) fn only_begins_rounds(&self, event: Event) -> bool {
        self.outline.positions(event).all(|node| self.outline.begins_round(node))
    }

    /// Whether some range of the text that may lie ahead of `state`, within its thread, is `wanted`.
    fn may_reach(&self, state: State, wanted: &impl Fn(Range<Position>) -> bool) -> bool {
        let items = &self.subset(state).items;
        if items.len() >= self.wide_state && items.last().is_some_and(|&item| self.fork(item).is_none()) {
            let ranges = self
                .reaches
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .entry(state)
                .or_insert_with(|| self.outline.reach(items).into())
                .clone();
            return ranges.iter().cloned().any(wanted);
        }
        items.iter().any(|&item| match self.fork(item) {
            Some(fork) => {
                let unnamed = fork.pools.iter().flat_map(Pool::starts).chain(self.anonymous_states(fork));
                let mut threads = fork.threads.iter().copied().chain(unnamed);
                self.outline.ahead(fork.node).any(wanted) || threads.any(|thread| self.may_reach(thread, wanted))
            }
            None => wanted(item..item + 1) || self.outline.ahead(item).any(wanted),
        })
    }

    fn is_split(&self, state: State) -> bool {
        !self.splits[state as usize].is_empty()
    }
}

impl Process for Automaton {
    fn initial(&self) -> State {
        self.initial
    }

    fn is_accepting(&self, state: State) -> bool {
        self.subset(state).finishes || self.subset(state).halts
    }

    fn moves(&self, state: State) -> &[Event] {
        &self.events[self.rows[state as usize] as usize..self.rows[state as usize + 1] as usize]
    }

    fn position(&self, state: State, event: Event) -> Option<usize> {
        match self.is_split(state) {
            false => self.moves(state).binary_search(&event).ok(),
            true => self.moves(state).iter().position(|&other| other == event),
        }
    }

    fn step(&mut self, state: State, index: usize) -> State {
        self.work_before_step = self.work;
        self.target(state, index)
    }

    fn may_do(&self, state: State, event: Event) -> bool {
        self.may_reach(state, &|range| match range.len() {
            1 => self.outline.event(range.start) == Some(event),
            _ => self.outline.occurs(range, event),
        })
    }

    fn trigger(&self, event: Event) -> Option<Event> {
        let mut before = self.outline.positions(event).map(|node| self.outline.action_before(node));
        let first = before.next()??;
        if !first.is_send() && before.all(|other| other == Some(first)) { Some(first) } else { None }
    }

    fn may_do_any(&self, state: State, set: &EventSet) -> bool {
        let positions = set.positions.get_or_init(|| {
            let mut all: Vec<Position> = set.events.iter().flat_map(|&event| self.outline.positions(event)).collect();
            all.sort_unstable();
            all
        });
        self.may_reach(state, &|range| {
            positions.get(positions.partition_point(|&node| node < range.start)).is_some_and(|&node| node < range.end)
        })
    }

    fn fan(&self, state: State, alphabet: &Alphabet) -> Option<Arc<Fan>> {
        let moves = self.moves(state);
        let fan = || {
            self.fans
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .entry(state)
                .or_insert_with(|| Arc::new(Fan::new(moves, alphabet)))
                .clone()
        };
        (moves.len() >= self.wide_state && !self.is_split(state)).then(fan)
    }

    fn threads(&self, state: State) -> &[State] {
        let alone = self.splits[state as usize].first().filter(|split| split.rivals.is_none());
        alone.and_then(|split| self.fork(split.fork)).map_or(&[], |fork| &fork.threads)
    }

    fn split(&self, state: State, index: usize) -> Option<Split<'_>> {
        let split = self.splits[state as usize].get(index)?;
        let fork = self.fork(split.fork)?;
        let sequel = &self.sequels[&fork.node];
        Some(Split {
            threads: &fork.threads,
            offset: split.offset,
            sequel: &sequel.events,
            may_end: sequel.subset.finishes,
            rivals: split.rivals.as_deref().unwrap_or_default(),
        })
    }

    fn is_forked(&self, state: State) -> bool {
        self.subset(state).items.iter().any(|&item| self.fork(item).is_some())
    }

    fn reads_promptly(&mut self, state: State, receive: Event, is_looped: bool) -> bool {
        self.stretches.are_in_use() && self.is_prompt(state, receive, is_looped)
    }

    fn finished(&self) -> Option<State> {
        Some(FINISHED)
    }

    fn take_work(&mut self) -> usize {
        self.work_before_step = 0;
        let work = std::mem::take(&mut self.work);
        if self.has_given_up { UNAFFORDABLE } else { work }
    }
}
