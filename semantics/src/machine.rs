//! Communicating finite-state machines.

use std::convert::Infallible;
use std::hash::Hash;

use crate::action::Action;
use crate::term::Interner;

/// A state of a [`Machine`]. The initial state is 0.
pub type StateId = usize;

/// A machine whose states are all reachable and numbered breadth first.
///
/// Its *marked* states are the accepting states of a projection, or the success states of a test machine.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Machine<Label = Action> {
    /// State `s` owns `transitions[rows[s]..rows[s + 1]]`.
    rows: Vec<u32>,
    transitions: Vec<(Label, StateId)>,
    marked: Vec<bool>,
}

impl<Label> Machine<Label> {
    /// The part of a graph that is reachable from `initial`. `visit` lists a state's transitions, and returns whether
    /// it is marked or else an error that ends the walk.
    pub fn explore<State: Clone + Eq + Hash, Error>(
        initial: State,
        mut visit: impl FnMut(&State, &mut Vec<(Label, State)>) -> Result<bool, Error>,
    ) -> Result<Self, Error> {
        let mut machine = Machine { rows: vec![0], transitions: Vec::new(), marked: Vec::new() };
        let mut states = Interner::from_iter([initial]);
        let mut row = Vec::new();
        while let Some(state) = states.get_index(machine.marked.len()) {
            machine.marked.push(visit(state, &mut row)?);
            machine.transitions.extend(row.drain(..).map(|(label, target)| (label, states.insert_full(target).0)));
            machine.rows.push(machine.transitions.len() as u32);
        }
        Ok(machine)
    }

    /// The same graph with other labels.
    pub(crate) fn relabel<New>(&self, mut relabel: impl FnMut(&Label) -> New) -> Machine<New> {
        let transitions = self.transitions.iter().map(|(label, target)| (relabel(label), *target)).collect();
        Machine { rows: self.rows.clone(), transitions, marked: self.marked.clone() }
    }

    /// [`explore`](Self::explore), where nothing can go wrong.
    pub(crate) fn reachable<State: Clone + Eq + Hash>(
        initial: State,
        mut visit: impl FnMut(&State, &mut Vec<(Label, State)>) -> bool,
    ) -> Self {
        let Ok(machine) = Self::explore(initial, |state, row| Ok::<_, Infallible>(visit(state, row)));
        machine
    }

    /// Every state.
    pub fn states(&self) -> std::ops::Range<StateId> {
        0..self.marked.len()
    }

    /// Whether `state` is accepting, or a success state.
    pub fn is_marked(&self, state: StateId) -> bool {
        self.marked[state]
    }

    /// The transitions that leave `state`, each with its target.
    pub fn row(&self, state: StateId) -> &[(Label, StateId)] {
        &self.transitions[self.rows[state] as usize..self.rows[state + 1] as usize]
    }

    /// Every transition, as source, label and target.
    pub fn transitions(&self) -> impl Iterator<Item = (StateId, &Label, StateId)> {
        self.states().flat_map(|source| self.row(source).iter().map(move |(label, target)| (source, label, *target)))
    }
}
