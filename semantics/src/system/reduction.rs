//! Partial-order reduction with stubborn sets. `docs/checker.md` says why it loses no fault.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Config, Move, Process, State, Status, System};
use crate::alphabet::{Event, Role};
use crate::term::Interner;

/// The moves that a search must follow from one configuration.
#[derive(Default)]
pub(crate) struct Reduced {
    pub(crate) moves: SmallVec<[Move; 2]>,
    /// No enabled move was left out.
    pub(crate) complete: bool,
    /// The bound held back a move that would have been among them.
    pub(crate) bounded: bool,
    pub(crate) work: usize,
}

/// Moves of one machine that its other moves can neither enable nor disable: all of them, or those of a thread that
/// the machine cannot leave behind.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Unit {
    role: Role,
    /// The state of the thread, or of the whole machine.
    state: State,
    moves: Range<usize>,
}

impl Unit {
    fn whole(system: &System, config: &Config, role: Role) -> Self {
        Unit { role, state: config.states[role], moves: 0..system.events(config, role).len() }
    }

    fn threads(&self, process: &dyn Process) -> impl Iterator<Item = Unit> {
        let mut start = self.moves.start;
        process.threads(self.state).iter().map(move |&state| {
            let moves = start..start + process.moves(state).len();
            start = moves.end;
            Unit { role: self.role, state, moves }
        })
    }

    /// Whether one of its threads is a unit too. What follows the threads could cut off one that may already end.
    fn cannot_leave(&self, process: &dyn Process, thread: &Unit) -> bool {
        !process.is_accepting(thread.state) || process.nothing_follows(self.state)
    }

    /// The smallest unit that holds the move at `index`.
    fn around(self, process: &dyn Process, index: usize) -> Unit {
        let thread = self.threads(process).find(|thread| thread.moves.contains(&index));
        match thread {
            Some(thread) if self.cannot_leave(process, &thread) => thread.around(process, index),
            _ => self,
        }
    }

    /// A small unit that must take a step before `event` can happen, preferably one that is `chosen` already.
    fn guarding(self, process: &dyn Process, event: Event, chosen: &Interner<Unit>) -> Unit {
        let unfinished = || self.threads(process).filter(|thread| !process.is_accepting(thread.state));
        let holder = self.threads(process).find(|thread| process.may_do(thread.state, event));
        let thread = match holder {
            Some(thread) => Some(thread).filter(|thread| self.cannot_leave(process, thread)),
            // The event comes after the parallel composition, so any thread that cannot end yet is in its way.
            None => unfinished().min_by_key(|thread| !thread.holds_one_of(chosen)),
        };
        match thread {
            Some(thread) => thread.guarding(process, event, chosen),
            None => self,
        }
    }

    fn holds_one_of(&self, units: &Interner<Unit>) -> bool {
        units.iter().any(|unit| unit.role == self.role && self.moves.contains(&unit.moves.start))
    }
}

impl System {
    /// Few moves from which every way of going wrong can still be reached. The search goes fastest if `hint` is the
    /// event that comes first in the text.
    pub(crate) fn reduce(&self, config: &Config, hint: Option<Event>) -> Reduced {
        let hinted = hint.and_then(|event| self.stubborn(config, self.find(config, event)?));
        hinted.unwrap_or_else(|| {
            let mut best = self.unreduced(config);
            let mut work = best.work;
            let mut seeds = Interner::default();
            for seed in best.moves.clone() {
                // Only a move that keeps the system from resting can anchor a set, and each unit needs one try.
                let anchors = !seed.event.is_send() || !self.is_accepting(config, seed.role);
                if best.moves.len() > 1 && anchors && seeds.insert(self.unit_of(config, seed)) {
                    let candidate = self.stubborn(config, seed);
                    work += candidate.as_ref().map_or(0, |candidate| candidate.work);
                    best = candidate.filter(|candidate| candidate.moves.len() < best.moves.len()).unwrap_or(best);
                }
            }
            Reduced { work, ..best }
        })
    }

    /// Every enabled move.
    pub(crate) fn unreduced(&self, config: &Config) -> Reduced {
        let events = || self.roles().flat_map(|role| self.events(config, role));
        Reduced {
            moves: self.enabled(config).collect(),
            complete: true,
            bounded: events().any(|&event| self.status(config, event) == Status::Full),
            work: self.roles().len() + 2 * events().count(),
        }
    }

    fn unit_of(&self, config: &Config, next: Move) -> Unit {
        Unit::whole(self, config, next.role).around(&*self.processes[next.role], next.index)
    }

    /// The enabled moves of the least set of units that holds `seed` and that no outside move can interfere with, or
    /// `None` if the system could come to rest without taking one of them.
    pub(crate) fn stubborn(&self, config: &Config, seed: Move) -> Option<Reduced> {
        let first = self.unit_of(config, seed);
        let obliges =
            |unit: &Unit, event: Event| !event.is_send() || !self.processes[unit.role].is_accepting(unit.state);
        let mut reduced = Reduced { work: 1 + self.events(config, seed.role).len() / 8, ..Reduced::default() };
        if first.moves.len() == 1 && !self.alphabet.is_concurrent(seed.event.label()) {
            reduced.moves.push(seed);
            return obliges(&first, seed.event).then_some(reduced);
        }
        let mut units = Interner::from_iter([first]);
        let (mut done, mut obliged) = (0, false);
        while let Some(unit) = units.get_index(done).cloned() {
            done += 1;
            for index in unit.moves.clone() {
                let event = self.events(config, unit.role)[index];
                let partner = self.alphabet.partner(event);
                let status = self.status(config, event);
                reduced.work += 4;
                if status == Status::Enabled {
                    reduced.moves.push(Move { role: unit.role, index, event });
                    obliged |= obliges(&unit, event);
                }
                let depends_on_dual = match status {
                    // Two threads with one message could each own it, so the order of its sends and receives counts.
                    Status::Enabled => self.alphabet.is_concurrent(event.label()),
                    Status::Missing => true,
                    // Only this unit reads that channel.
                    Status::Behind => false,
                    Status::Full => {
                        reduced.bounded = true;
                        units.insert(Unit::whole(self, config, partner));
                        false
                    }
                };
                if depends_on_dual && self.may_do(config, event.dual()) {
                    reduced.work += self.events(config, partner).len();
                    let whole = Unit::whole(self, config, partner);
                    units.insert(whole.guarding(&*self.processes[partner], event.dual(), &units));
                }
            }
        }
        reduced.moves.sort_unstable();
        reduced.moves.dedup();
        obliged.then_some(reduced)
    }
}
