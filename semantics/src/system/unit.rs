//! The parts of a machine that a stubborn set is made of.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Config, System};
use crate::alphabet::{Event, Role};
use crate::process::{Process, Split, State};
use crate::term::Interner;

/// A thread is compared with so many of the chosen units. Any thread will do, so missing the best only makes the set larger.
const MOST_UNITS_COMPARED: usize = 8;

/// Moves of one machine that its other moves can neither enable nor disable: all of them, or those of a thread that
/// the machine cannot leave behind.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Unit {
    pub(super) role: Role,
    /// The state of the thread, or of the whole machine.
    pub(super) state: State,
    pub(super) moves: Range<usize>,
    /// What can come first once the thread has ended. It is left out where that cannot matter.
    sequel: SmallVec<[Event; 2]>,
    /// What can come first in place of a parallel composition around the thread.
    rivals: SmallVec<[Event; 2]>,
}

/// A thread that may be a unit.
struct Thread<'a> {
    role: Role,
    state: State,
    moves: Range<usize>,
    split: Split<'a>,
}

/// A configuration, seen as units.
#[derive(Clone, Copy)]
pub(super) struct Units<'a> {
    pub(super) system: &'a System,
    pub(super) config: &'a Config,
}

impl<'a> Units<'a> {
    fn process(self, role: Role) -> &'a dyn Process {
        &*self.system.processes[role]
    }

    pub(super) fn whole(self, role: Role) -> Unit {
        let moves = 0..self.system.events(self.config, role).len();
        Unit { role, state: self.config.states[role], moves, sequel: SmallVec::new(), rivals: SmallVec::new() }
    }

    pub(super) fn may_stop(self, unit: &Unit) -> bool {
        self.process(unit.role).is_accepting(unit.state)
    }

    /// The receives that would cut the thread off. It is a unit only as long as none of their messages is sent.
    pub(super) fn threats(self, unit: &Unit) -> impl Iterator<Item = Event> {
        let sequel = if self.may_stop(unit) { &unit.sequel[..] } else { &[] };
        sequel.iter().chain(&unit.rivals).copied()
    }

    fn splits(self, unit: &Unit) -> impl Iterator<Item = Split<'a>> + use<'a> {
        let (process, state) = (self.process(unit.role), unit.state);
        (0..).map_while(move |index| process.split(state, index))
    }

    /// How many threads lie directly within `unit`.
    pub(super) fn width(self, unit: &Unit) -> usize {
        self.splits(unit).map(|split| split.threads.len()).sum()
    }

    fn threads(self, unit: &Unit) -> impl Iterator<Item = Thread<'a>> + use<'a> {
        let (role, process, first) = (unit.role, self.process(unit.role), unit.moves.start);
        self.splits(unit).flat_map(move |split| {
            let mut start = first + split.offset;
            split.threads.iter().map(move |&state| {
                let moves = start..start + process.moves(state).len();
                start = moves.end;
                Thread { role, state, moves, split }
            })
        })
    }

    /// One of the threads of `outer`, if it is a unit too.
    fn enter(self, outer: &Unit, Thread { role, state, moves, split }: Thread) -> Option<Unit> {
        let rivals = split.rivals.iter().copied().chain(self.threats(outer)).collect();
        let mut thread = Unit { role, state, moves, sequel: SmallVec::new(), rivals };
        if self.may_stop(&thread) || self.width(&thread) > 0 {
            thread.sequel.extend_from_slice(split.sequel);
            thread.sequel.extend_from_slice(if split.may_end { &outer.sequel } else { &[] });
        }
        let is_unsent = |event: Event| !event.is_send() && !self.config.buffer.contains(&event.label());
        let is_unit = self.threats(&thread).all(is_unsent);
        is_unit.then_some(thread)
    }

    /// The smallest unit within `unit` that holds the move at `index`.
    pub(super) fn around(self, unit: Unit, index: usize) -> Unit {
        let thread = self.threads(&unit).find(|thread| thread.moves.contains(&index));
        thread.and_then(|thread| self.enter(&unit, thread)).map_or(unit, |thread| self.around(thread, index))
    }

    /// A small unit within `unit` that must take a step before `event` can happen.
    pub(super) fn guarding(self, unit: Unit, event: Event, chosen: &Interner<Unit>) -> Unit {
        let process = self.process(unit.role);
        let holder = self.threads(&unit).find(|thread| process.may_do(thread.state, event));
        // If the event comes after the parallel composition, any thread that cannot end yet is in its way.
        let unfinished = || self.threads(&unit).filter(|thread| !process.is_accepting(thread.state));
        let thread = holder
            .or_else(|| unfinished().find(|thread| self.is_involved(thread, chosen)))
            .or_else(|| unfinished().next());
        thread.and_then(|thread| self.enter(&unit, thread)).map_or(unit, |thread| self.guarding(thread, event, chosen))
    }

    /// Whether the thread holds a chosen unit, or waits for one. Choosing it too then costs little.
    fn is_involved(self, thread: &Thread, chosen: &Interner<Unit>) -> bool {
        let awaits = |unit: &Unit, event: Event| {
            !event.is_send()
                && self.system.alphabet.partner(event) == unit.role
                && self.process(unit.role).may_do(unit.state, event.dual())
        };
        chosen.iter().take(MOST_UNITS_COMPARED).any(|unit| match unit.role == thread.role {
            true => thread.moves.contains(&unit.moves.start),
            false => self.process(thread.role).moves(thread.state).iter().any(|&event| awaits(unit, event)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Channels;
    use crate::fixtures::{node, term};
    use crate::system::Bound;

    #[test]
    fn a_thread_that_was_chosen_after_many_other_units_is_no_longer_preferred() {
        let term = term("{A>B:x | A>C:y}; A>B:end");
        let system = System::induced(&term, Channels::Bag, Bound::None);
        let end = system.alphabet.label_at(node(&term, "A>B:end")).unwrap().send();
        let units = Units { system: &system, config: &system.initial() };
        let whole = units.whole(system.alphabet.subject(end));
        let guard = |chosen: usize| {
            let others = (1..chosen).map(|i| Unit { moves: 1 + i..2 + i, ..whole.clone() });
            units.guarding(whole.clone(), end, &others.chain([units.around(whole.clone(), 1)]).collect()).moves
        };
        assert_eq!([MOST_UNITS_COMPARED, MOST_UNITS_COMPARED + 1].map(guard), [1..2, 0..1]);
    }
}
