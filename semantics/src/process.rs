//! What a system needs to know of each of its machines.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use crate::alphabet::{Alphabet, Event, Role};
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

    /// A receive that comes directly before `event` wherever that stands, if one is known.
    fn trigger(&self, _event: Event) -> Option<Event> {
        None
    }

    /// [`may_do`](Self::may_do), for any event of a set that is put to no other machine.
    fn may_do_any(&self, state: State, set: &EventSet) -> bool {
        set.events.iter().any(|&event| self.may_do(state, event))
    }

    /// If the state has many moves, an index of them.
    fn fan(&self, _state: State, _alphabet: &Alphabet) -> Option<Arc<Fan>> {
        None
    }

    /// If the state is made of threads whose steps commute, their states. Its moves are then theirs, in this order,
    /// and after them those of what follows if every thread may end.
    fn threads(&self, _state: State) -> &[State] {
        &[]
    }

    /// The parallel compositions in the state whose threads' steps commute, by number. A state has several, or one
    /// and no [`threads`](Self::threads), where the participant has yet to learn which way the others went.
    fn split(&self, _state: State, _index: usize) -> Option<Split<'_>> {
        None
    }

    /// Whether the state lies inside a parallel composition.
    fn is_forked(&self, _state: State) -> bool {
        false
    }

    /// Whether an observer loses nothing by taking this enabled receive at once, although threads share messages.
    fn reads_promptly(&mut self, _state: State, _receive: Event, _is_looped: bool) -> bool {
        false
    }

    /// An accepting state without moves, if one is known.
    fn finished(&self) -> Option<State> {
        None
    }

    /// The work done on building states since the last call.
    fn take_work(&mut self) -> usize {
        0
    }

    /// The index of `event` in [`moves`](Self::moves).
    fn position(&self, state: State, event: Event) -> Option<usize> {
        self.moves(state).iter().position(|&other| other == event)
    }

    fn after(&mut self, state: State, event: Event) -> Option<State> {
        let index = self.position(state, event)?;
        Some(self.step(state, index))
    }

    fn can_send(&self, state: State) -> bool {
        self.moves(state).iter().any(|event| event.is_send())
    }
}

/// A parallel composition in a state.
#[derive(Clone, Copy)]
pub(crate) struct Split<'a> {
    pub(crate) threads: &'a [State],
    /// Where their moves start among those of the state.
    pub(crate) offset: usize,
    /// What can come first after them, and whether that may be nothing.
    pub(crate) sequel: &'a [Event],
    pub(crate) may_end: bool,
    /// The receives that can come in place of the composition. The first step of any thread rules them out.
    pub(crate) rivals: &'a [Event],
}

/// The moves of a wide state, arranged so that a search need not go through them all at each visit.
pub(crate) struct Fan {
    /// The indices of its sends.
    pub(crate) sends: Vec<usize>,
    /// Per sender: the sends that the state waits for.
    pub(crate) awaited: BTreeMap<Role, EventSet>,
}

/// Events of one machine.
#[derive(Default)]
pub(crate) struct EventSet {
    pub(crate) events: Vec<Event>,
    /// Where they stand in that machine's text, once it has looked them up.
    pub(crate) positions: OnceLock<Vec<u32>>,
}

impl Fan {
    pub(crate) fn new(moves: &[Event], alphabet: &Alphabet) -> Self {
        let mut awaited = BTreeMap::<Role, EventSet>::new();
        for &receive in moves.iter().filter(|event| !event.is_send()) {
            awaited.entry(alphabet.partner(receive)).or_default().events.push(receive.dual());
        }
        Fan { sends: (0..moves.len()).filter(|&index| moves[index].is_send()).collect(), awaited }
    }
}

/// A machine that is given in full. Its marked states count as accepting.
pub(crate) struct Table {
    accepting: Vec<bool>,
    /// State `s` owns the moves `rows[s]..rows[s + 1]`.
    rows: Vec<usize>,
    events: Vec<Event>,
    targets: Vec<State>,
    component: Vec<usize>,
    /// Per event: the last component in which it is enabled.
    last: FxHashMap<Event, usize>,
}

impl Table {
    /// Transitions without an event are left out, and are the caller's to take.
    pub(crate) fn new<Label: Copy + Into<Option<Event>>>(machine: &Machine<Label>) -> Self {
        let mut table = Table {
            accepting: machine.states().map(|state| machine.is_marked(state)).collect(),
            rows: vec![0],
            events: Vec::new(),
            targets: Vec::new(),
            component: Graph::of(machine).components(),
            last: FxHashMap::default(),
        };
        for state in machine.states() {
            for (event, target) in machine.row(state).iter().filter_map(|&(label, to)| Some((label.into()?, to))) {
                table.events.push(event);
                table.targets.push(target as State);
                let last = table.last.entry(event).or_insert(0);
                *last = table.component[state].max(*last);
            }
            table.rows.push(table.events.len());
        }
        table
    }

    pub(crate) fn accepting_where(self, accepts: impl Fn(usize) -> bool) -> Self {
        Table { accepting: (0..self.accepting.len()).map(accepts).collect(), ..self }
    }

    /// A participant that does nothing.
    pub(crate) fn idle() -> Self {
        Self::new(&Machine::<Event>::reachable((), |_, _| true))
    }
}

impl Process for Table {
    fn initial(&self) -> State {
        0
    }

    fn is_accepting(&self, state: State) -> bool {
        self.accepting[state as usize]
    }

    fn moves(&self, state: State) -> &[Event] {
        &self.events[self.rows[state as usize]..self.rows[state as usize + 1]]
    }

    fn step(&mut self, state: State, index: usize) -> State {
        self.targets[self.rows[state as usize] + index]
    }

    fn may_do(&self, state: State, event: Event) -> bool {
        !self.moves(state).is_empty()
            && self.last.get(&event).is_some_and(|&last| last >= self.component[state as usize])
    }
}
