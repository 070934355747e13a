//! Where in its text a participant may be after a run.
//!
//! A projection knows a message by its name alone, but its fields depend on the place. So the occurrences of one event
//! are sorted into *classes*, such as one for each payload, and the participant's machine is built over those. A run
//! names only events, so it leads to a set of states of that machine: a *place*.
//!
//! In `B -> A: ok(x); B -> A: ok(y)`, the first `ok` is of the class of `ok(x)` and the second of that of `ok(y)`. In
//! `B -> A: ok(x) + B -> A: ok(y)`, the one `ok` may be of either.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::versions::{Occurrence, Side, Versions};
use crate::action::Channels;
use crate::alphabet::{Event, Role};
use crate::budget::{Exhausted, Meter};
use crate::process::{Process, State};
use crate::projection::{Automaton, Local};
use crate::system::lazy_projection;
use crate::term::Interner;

/// A set of states of the machine over classes.
pub(super) type Place = usize;

/// The place before any step.
pub(super) const FIRST_PLACE: Place = 0;

/// The classes that a step may be of, in order.
pub(super) type Classes = Rc<[usize]>;

pub(super) struct Places {
    machine: Automaton,
    /// The event of the projection that each event of the machine stands for.
    events: FxHashMap<Event, Event>,
    places: Interner<Vec<State>>,
    steps: FxHashMap<(Place, Event), (Place, Classes)>,
}

/// The event of the machine over classes. Like any event, it is even if it is a send.
fn classified(event: Event, class: usize) -> Event {
    Event(2 * class as u32 + u32::from(!event.is_send()))
}

fn class_of(classified: Event) -> usize {
    classified.0 as usize / 2
}

/// The local term of `role` over the classes that `class` gives.
pub(super) fn classified_local(versions: &Versions, side: Side, role: Role, class: fn(&Occurrence) -> usize) -> Local {
    versions.local(side, role, |it| classified(it.event, class(it)))
}

impl Places {
    /// Occurrences of different messages must be of different classes.
    pub(super) fn new(versions: &Versions, side: Side, role: Role, class: fn(&Occurrence) -> usize) -> Self {
        let machine = lazy_projection(classified_local(versions, side, role, class), &versions.alphabet, Channels::Bag);
        let events = versions.occurrences(side, role).iter().map(|it| (classified(it.event, class(it)), it.event));
        let places = Interner::from_iter([vec![machine.initial()]]);
        Self { machine, events: events.collect(), places, steps: FxHashMap::default() }
    }

    /// The place after `event`, and the classes that this step may be of. There are none if it cannot happen.
    pub(super) fn step(&mut self, place: Place, event: Event, meter: &Meter) -> Result<(Place, Classes), Exhausted> {
        if let Some(known) = self.steps.get(&(place, event)) {
            return Ok(known.clone());
        }
        let (mut targets, mut classes) = (Vec::new(), Vec::new());
        for state in self.places[place].clone() {
            for index in 0..self.machine.moves(state).len() {
                let own = self.machine.moves(state)[index];
                if self.events[&own] == event {
                    classes.push(class_of(own));
                    targets.push(self.machine.step(state, index));
                }
                meter.spend(1 + self.machine.take_work())?;
            }
        }
        targets.sort_unstable();
        targets.dedup();
        classes.sort_unstable();
        classes.dedup();
        let step = (self.places.insert_full(targets).0, Classes::from(classes));
        self.steps.insert((place, event), step.clone());
        Ok(step)
    }

    /// What can happen next, with the class of each, in order.
    pub(super) fn next(&self, place: Place) -> Vec<(Event, usize)> {
        let moves = self.places[place].iter().flat_map(|&state| self.machine.moves(state));
        let mut next: Vec<_> = moves.map(|own| (self.events[own], class_of(*own))).collect();
        next.sort_unstable();
        next.dedup();
        next
    }

    pub(super) fn may_end(&self, place: Place) -> bool {
        self.places[place].iter().any(|&state| self.machine.is_accepting(state))
    }
}

/// The last step of `role` in `run` that `side` allows, and what that side offers next, each as an interaction of it.
pub(super) struct Replay {
    pub(super) last: Option<Occurrence>,
    pub(super) next: Vec<Occurrence>,
}

/// Follows the steps of `role` in `run` through the text of `side`, as far as that allows them.
pub(super) fn replay(versions: &Versions, side: Side, role: Role, run: &[Event], meter: &Meter) -> Replay {
    let occurrences = versions.occurrences(side, role);
    let at = |node: usize| occurrences[occurrences.partition_point(|it| it.node.index() < node)];
    let mut places = Places::new(versions, side, role, |it| it.node.index());
    let (mut place, mut last) = (FIRST_PLACE, None);
    for &event in run.iter().filter(|&&event| versions.alphabet.subject(event) == role) {
        match places.step(place, event, meter) {
            Ok((target, nodes)) if !nodes.is_empty() => (place, last) = (target, Some(at(nodes[0]))),
            _ => break,
        }
    }
    Replay { last, next: places.next(place).into_iter().map(|(_, node)| at(node)).collect() }
}
