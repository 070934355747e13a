//! Partial-order reduction with stubborn sets. `docs/internals/checker.md` says why it loses no fault.

use smallvec::{SmallVec, smallvec};

use super::unit::{Unit, Units};
use super::{Config, Move, Status, System};
use crate::alphabet::Event;
use crate::process::Fan;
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

impl System {
    /// Few moves from which every way of going wrong can still be reached. The search goes fastest if `hint` is the
    /// event that comes first in the text.
    pub(crate) fn reduce(&self, config: &Config, hint: Option<Event>) -> Reduced {
        let hinted = hint.and_then(|event| self.stubborn(config, self.find(config, event)?));
        hinted.unwrap_or_else(|| {
            let units = Units { system: self, config };
            let mut best = self.unreduced(config);
            let mut work = best.work;
            let mut seeds = Interner::default();
            for seed in best.moves.clone() {
                // Only a move that keeps the system from resting can anchor a set, and each unit needs one try.
                let anchors = !seed.event.is_send() || !self.is_accepting(config, seed.role);
                if best.moves.len() > 1 && anchors && seeds.insert(units.around(units.whole(seed.role), seed.index)) {
                    let (candidate, is_obliged) = Closure::of(units, seed);
                    work += candidate.work;
                    if is_obliged && candidate.moves.len() < best.moves.len() {
                        best = candidate;
                    }
                }
            }
            Reduced { work, ..best }
        })
    }

    /// Every enabled move.
    pub(crate) fn unreduced(&self, config: &Config) -> Reduced {
        let mut reduced = Reduced { complete: true, work: self.roles().len(), ..Reduced::default() };
        for role in self.roles() {
            let fan = self.processes[role].fan(config.states[role], &self.alphabet);
            let candidates = self.candidates(config, &Units { system: self, config }.whole(role), fan.as_deref());
            reduced.work += 2 * candidates.len();
            for next in candidates {
                match self.status(config, next.event) {
                    Status::Enabled => reduced.moves.push(next),
                    Status::Full => reduced.bounded = true,
                    Status::Missing | Status::Behind => {}
                }
            }
        }
        reduced
    }

    /// The enabled moves of the least set of units that holds `seed` and that no outside move can interfere with, or
    /// `None` if the system could come to rest without taking one of them.
    pub(crate) fn stubborn(&self, config: &Config, seed: Move) -> Option<Reduced> {
        let (reduced, is_obliged) = Closure::of(Units { system: self, config }, seed);
        is_obliged.then_some(reduced)
    }

    /// The moves of a unit, in order. Those of a fan leave out the receives whose messages are not in flight.
    fn candidates(&self, config: &Config, unit: &Unit, fan: Option<&Fan>) -> SmallVec<[Move; 4]> {
        let (role, process) = (unit.role, &self.processes[unit.role]);
        let events = process.moves(unit.state);
        let at = |index: usize| Move { role, index: unit.moves.start + index, event: events[index] };
        let Some(fan) = fan else { return (0..events.len()).map(at).collect() };
        let sent = config.buffer.iter().filter_map(|label| process.position(unit.state, label.receive()));
        let mut moves: SmallVec<[Move; 4]> = sent.chain(fan.sends.iter().copied()).map(at).collect();
        moves.sort();
        moves.dedup();
        moves
    }
}

/// A stubborn set under construction.
struct Closure<'a> {
    units: Units<'a>,
    chosen: Interner<Unit>,
    reduced: Reduced,
    /// One of its moves keeps the system from resting.
    is_obliged: bool,
}

impl<'a> Closure<'a> {
    fn of(units: Units<'a>, seed: Move) -> (Reduced, bool) {
        let whole = units.whole(seed.role);
        let work = 1 + units.width(&whole) / 8;
        let first = units.around(whole, seed.index);
        let is_alone = first.moves.len() == 1 && units.threats(&first).next().is_none();
        if is_alone && !units.system.alphabet.is_concurrent(seed.event.label()) {
            let is_obliged = !seed.event.is_send() || !units.may_stop(&first);
            return (Reduced { moves: smallvec![seed], work, ..Reduced::default() }, is_obliged);
        }
        let reduced = Reduced { work, ..Reduced::default() };
        let mut closure = Closure { units, chosen: Interner::from_iter([first]), reduced, is_obliged: false };
        let mut done = 0;
        while let Some(unit) = closure.chosen.get_index(done).cloned() {
            closure.add(&unit);
            done += 1;
        }
        // Each unit's moves are in order already, which the stable sort makes use of.
        closure.reduced.moves.sort();
        closure.reduced.moves.dedup();
        (closure.reduced, closure.is_obliged)
    }

    fn add(&mut self, unit: &Unit) {
        let Units { system, config } = self.units;
        let fan = system.processes[unit.role].fan(unit.state, &system.alphabet);
        let may_stop = self.units.may_stop(unit);
        for next in system.candidates(config, unit, fan.as_deref()) {
            self.reduced.work += 4;
            match system.status(config, next.event) {
                Status::Enabled => {
                    self.reduced.moves.push(next);
                    self.is_obliged |= !next.event.is_send() || !may_stop;
                    // Two threads with one message could each own it, so the order of its sends and receives counts.
                    if system.alphabet.is_concurrent(next.event.label()) {
                        self.hold_back(next.event.dual());
                    }
                }
                Status::Missing => self.hold_back(next.event.dual()),
                // Only this unit reads what it is behind.
                Status::Behind => {}
                Status::Full => {
                    self.reduced.bounded = true;
                    self.chosen.insert(self.units.whole(system.alphabet.partner(next.event)));
                }
            }
        }
        for (sender, awaited) in fan.iter().flat_map(|fan| &fan.awaited) {
            self.reduced.work += 4;
            let Some(process) = system.processes.get(*sender) else { continue };
            let state = config.states[*sender];
            if system.is_held_up(config, (*sender, unit.role)) || !process.may_do_any(state, awaited) {
                continue;
            }
            for &send in awaited.events.iter().filter(|send| system.status(config, send.dual()) == Status::Missing) {
                self.hold_back(send);
                if self.chosen.contains(&self.units.whole(*sender)) {
                    break;
                }
            }
        }
        for threat in self.units.threats(unit) {
            self.hold_back(threat.dual());
        }
    }

    /// Adds a unit that must move before `event` can happen, if it can at all.
    fn hold_back(&mut self, mut event: Event) {
        let Units { system, config } = self.units;
        // A chain of triggers that is longer than this has come back to a participant.
        for triggers_left in (0..=system.roles().len()).rev() {
            let role = system.alphabet.subject(event);
            self.reduced.work += 1;
            if !system.roles().contains(&role) {
                return;
            }
            let whole = self.units.whole(role);
            if self.chosen.contains(&whole) || !system.may_do(config, event) {
                return;
            }
            self.reduced.work += self.units.width(&whole);
            let guard = self.units.guarding(whole, event, &self.chosen);
            match self.awaited_send(&guard, event) {
                Some(send) if triggers_left > 0 => event = send,
                Some(_) | None => {
                    self.chosen.insert(guard);
                    return;
                }
            }
        }
    }

    /// If `guard` is a new thread that only happens to be in the way of `event`: a send that `event` must wait for anyway.
    ///
    /// In a loop, a server that has answered `hit` in one thread could answer `miss` there in the next round. All its
    /// other threads must end before that, and adding one of them would draw in the others. But it must also be asked again.
    fn awaited_send(&self, guard: &Unit, event: Event) -> Option<Event> {
        let Units { system, config } = self.units;
        let (process, state) = (&system.processes[guard.role], config.states[guard.role]);
        if guard.state == state || self.chosen.contains(guard) || process.may_do(guard.state, event) {
            return None;
        }
        let trigger = process.trigger(event)?;
        let is_yet_to_be_sent = process.position(state, event).is_none() && !config.buffer.contains(&trigger.label());
        if is_yet_to_be_sent { Some(trigger.dual()) } else { None }
    }
}
