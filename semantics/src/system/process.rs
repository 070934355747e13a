//! What a system needs to know of each of its machines.

use rustc_hash::FxHashMap;

use crate::alphabet::Event;
use crate::graph::Graph;
use crate::machine::Machine;

pub(crate) type State = u32;

/// A machine as a system runs it.
pub(crate) trait Process {
    fn initial(&self) -> State;

    fn is_accepting(&self, state: State) -> bool;

    fn moves(&self, state: State) -> &[Event];

    /// The target of the move at `index` in [`moves`](Self::moves).
    fn step(&mut self, state: State, index: usize) -> State;

    /// False only if `event` is on no path from `state`.
    fn may_do(&self, state: State, event: Event) -> bool;

    /// If the state is made of threads whose steps commute, their states. Its moves are then theirs, in this order.
    fn threads(&self, _state: State) -> &[State] {
        &[]
    }

    /// An accepting state without moves, if one is known.
    fn finished(&self) -> Option<State> {
        None
    }

    /// The work done on building states since the last call.
    fn take_work(&mut self) -> usize {
        0
    }

    fn after(&mut self, state: State, event: Event) -> Option<State> {
        let index = self.moves(state).iter().position(|&other| other == event)?;
        Some(self.step(state, index))
    }

    fn can_send(&self, state: State) -> bool {
        self.moves(state).iter().any(|event| event.is_send())
    }
}

/// A machine that is given in full. Its marked states count as accepting.
pub(crate) struct Table {
    machine: Machine<Event>,
    events: Vec<Vec<Event>>,
    component: Vec<usize>,
    /// Per event: the last component in which it is enabled.
    last: FxHashMap<Event, usize>,
}

impl Table {
    pub(crate) fn new(machine: Machine<Event>) -> Self {
        let component = Graph::of(&machine).components();
        let mut last = FxHashMap::default();
        for (source, &event, _) in machine.transitions() {
            let latest = last.entry(event).or_insert(0);
            *latest = component[source].max(*latest);
        }
        let events = machine.states().map(|state| machine.row(state).iter().map(|&(event, _)| event).collect());
        Table { events: events.collect(), machine, component, last }
    }

    /// A participant that does nothing.
    pub(crate) fn idle() -> Self {
        Self::new(Machine::reachable((), |_, _| true))
    }
}

impl Process for Table {
    fn initial(&self) -> State {
        0
    }

    fn is_accepting(&self, state: State) -> bool {
        self.machine.is_marked(state as usize)
    }

    fn moves(&self, state: State) -> &[Event] {
        &self.events[state as usize]
    }

    fn step(&mut self, state: State, index: usize) -> State {
        self.machine.row(state as usize)[index].1 as State
    }

    fn may_do(&self, state: State, event: Event) -> bool {
        !self.moves(state).is_empty()
            && self.last.get(&event).is_some_and(|&last| last >= self.component[state as usize])
    }
}
