//! Threads that begin alike, without deciding which of them is where.
//!
//! A thread's *opening* is what it can do by shared messages alone. In
//!
//! ```text
//! par S in S1, S2, S3 { G -> Cache: get; sel { Cache -> G: hit + Cache -> G: miss; G -> S: load } }
//! ```
//!
//! G's opening has four *places*: the start, after `get`, after `hit` and after `miss`. It is the same in each thread,
//! so a thread in it is *anonymous*. After `get get miss` a state only says that of S1, S2 and S3 one is at the start,
//! one has asked and one has missed. `load` to S2 names the last, and S2 goes on as an ordinary thread. Until then any
//! two anonymous threads could be swapped, so no run is lost and none is added.
//!
//! A [pool](super::pool) does the same for threads that come to a stretch at different times, but cannot branch.

use rustc_hash::FxHashMap;

use super::{Automaton, Fork};
use crate::alphabet::Event;
use crate::machine::Machine;
use crate::process::{Process, State};
use crate::projection::outline::Position;
use crate::term::Interner;

/// Threads whose opening has more places are told apart from the start. A state would list too many of their moves.
pub(super) const MOST_PLACES_IN_AN_OPENING: usize = 64;

/// What the threads of one parallel composition begin with.
pub(super) struct Opening {
    /// Its states are the places, and are marked where a thread may finish.
    machine: Machine<Event>,
    /// For each thread that has this opening: its state at each place.
    members: Vec<Vec<State>>,
}

/// The threads that have not left their opening. There are as many places as members, in no relation to them.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Anonymous {
    /// Indices into [`Opening::members`].
    members: Vec<u16>,
    /// Sorted.
    places: Vec<u8>,
}

impl Anonymous {
    pub(super) fn len(&self) -> usize {
        self.members.len()
    }

    /// Each place that some thread is at, with an index at which it stands.
    fn distinct_places(&self) -> impl Iterator<Item = (usize, usize)> {
        let is_first = |&at: &usize| at == 0 || self.places[at - 1] != self.places[at];
        (0..self.places.len()).filter(is_first).map(|at| (at, usize::from(self.places[at])))
    }
}

impl Automaton {
    /// Takes those that have a common opening out of the `threads` with which the composition `node` starts.
    pub(super) fn take_anonymous(&mut self, node: Position, threads: &mut Vec<State>) -> Anonymous {
        if !self.may_pool(node) {
            return Anonymous::default();
        }
        if !self.openings.contains_key(&node) {
            let opening = self.common_opening(node, threads);
            self.openings.insert(node, opening);
        }
        let Some(opening) = &self.openings[&node] else { return Anonymous::default() };
        let starts: Interner<State> = opening.members.iter().map(|states| states[0]).collect();
        threads.retain(|thread| !starts.contains(thread));
        Anonymous { members: (0..opening.members.len() as u16).collect(), places: vec![0; opening.members.len()] }
    }

    /// The opening that most threads have, if they are many and it branches.
    fn common_opening(&mut self, node: Position, threads: &[State]) -> Option<Opening> {
        let mut groups: indexmap::IndexMap<Machine<Event>, Vec<Vec<State>>> = indexmap::IndexMap::new();
        for &start in threads {
            if let Some((machine, states)) = self.shared_part(node, start) {
                groups.entry(machine).or_default().push(states);
            }
        }
        groups.retain(|machine, members| {
            let branches = machine.states().any(|place| machine.row(place).windows(2).any(|two| two[0].1 != two[1].1));
            branches && (self.stretches.least_threads..=usize::from(u16::MAX)).contains(&members.len())
        });
        let (machine, members) = groups.into_iter().max_by_key(|(_, members)| members.len())?;
        Some(Opening { machine, members })
    }

    /// What a thread can do from `start` by shared events alone, and its state at each place of that.
    fn shared_part(&mut self, node: Position, start: State) -> Option<(Machine<Event>, Vec<State>)> {
        let mut states = Vec::new();
        let machine = Machine::explore(start, |&state, row| {
            if states.len() == MOST_PLACES_IN_AN_OPENING || self.subset(state).halts {
                return Err(());
            }
            states.push(state);
            for (index, event) in self.moves(state).to_vec().into_iter().enumerate() {
                if self.shared_events(node).contains_key(&event) {
                    row.push((event, self.target(state, index)));
                }
            }
            row.sort_unstable();
            self.work += 4 + row.len();
            Ok(self.subset(state).finishes)
        });
        Some((machine.ok()?, states))
    }

    /// One state for all in which a thread has nothing ahead but the same shared events. Such threads are then equal.
    pub(super) fn with_same_future(&mut self, node: Position, state: State) -> State {
        if let Some(&known) = self.futures.by_state.get(&state) {
            return known;
        }
        let mut representative = state;
        if let Some((machine, states)) = self.shared_part(node, state) {
            let is_all_shared = |(place, &state)| machine.row(place).len() == self.moves(state).len();
            if states.iter().enumerate().all(is_all_shared) {
                representative = *self.futures.by_machine.entry((node, machine)).or_insert(state);
            }
        }
        self.futures.by_state.insert(state, representative);
        representative
    }

    fn opening(&self, fork: &Fork) -> Option<&Opening> {
        if fork.anonymous.members.is_empty() { None } else { self.openings.get(&fork.node)?.as_ref() }
    }

    /// Each state that some anonymous thread may be in.
    pub(super) fn anonymous_states(&self, fork: &Fork) -> impl Iterator<Item = State> {
        self.opening(fork).into_iter().flat_map(move |opening| {
            fork.anonymous.distinct_places().flat_map(move |(_, place)| {
                fork.anonymous.members.iter().map(move |&member| opening.members[usize::from(member)][place])
            })
        })
    }

    pub(super) fn may_anonymous_finish(&self, fork: &Fork) -> bool {
        let may_finish =
            |opening: &Opening| fork.anonymous.places.iter().all(|&at| opening.machine.is_marked(at.into()));
        self.opening(fork).is_none_or(may_finish)
    }

    /// The fork after `event`, for each place from which an anonymous thread can take it.
    pub(super) fn after_in_opening(&mut self, fork: &Fork, event: Event) -> Vec<Fork> {
        let Some(opening) = self.opening(fork) else { return Vec::new() };
        let (mut found, mut named) = (Vec::new(), Vec::new());
        for (at, place) in fork.anonymous.distinct_places() {
            if let Some(&(_, target)) = opening.machine.row(place).iter().find(|(other, _)| *other == event) {
                let mut next = fork.clone();
                next.anonymous.places[at] = target as u8;
                next.anonymous.places.sort_unstable();
                found.push(next);
                continue;
            }
            for (index, &member) in fork.anonymous.members.iter().enumerate() {
                named.push((at, index, opening.members[usize::from(member)][place]));
            }
        }
        self.work += named.len() / 4;
        for (at, index, state) in named {
            let Some(target) = self.target_of(state, event) else { continue };
            let mut next = fork.clone();
            next.anonymous.places.remove(at);
            next.anonymous.members.remove(index);
            next.threads.push(target);
            found.push(next);
        }
        found
    }

    pub(super) fn opening_has(&self, fork: &Fork, event: Event) -> bool {
        self.opening(fork).is_some_and(|opening| opening.machine.transitions().any(|(_, other, _)| *other == event))
    }

    /// Whether an anonymous thread does nothing but wait for shared messages, `receive` among them, and nothing else in
    /// the text could use that message. Whichever thread took it later could then be swapped with this one.
    pub(super) fn opening_awaits(&self, fork: &Fork, receive: Event) -> bool {
        let Some(opening) = self.opening(fork) else { return false };
        let mut offers = opening.machine.transitions().filter(|(_, event, _)| **event == receive);
        let (Some((place, ..)), None) = (offers.next(), offers.next()) else { return false };
        let row = opening.machine.row(place);
        let only_waits = !opening.machine.is_marked(place)
            && row.iter().all(|(event, _)| !event.is_send())
            && opening.members.iter().all(|states| self.moves(states[place]).len() == row.len());
        let is_only_here = self.outline.positions(receive).count() == opening.members.len();
        only_waits && is_only_here && fork.anonymous.places.contains(&(place as u8))
    }
}

/// What [`Automaton::with_same_future`] has found.
#[derive(Default)]
pub(super) struct Futures {
    by_state: FxHashMap<State, State>,
    by_machine: FxHashMap<(Position, Machine<Event>), State>,
}
