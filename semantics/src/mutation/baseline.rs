//! A component's projection and its mutants, in the form in which a [trial](super::trial) runs them.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::mutants::{ADDED_STATE, Mutant, mutants};
use crate::action::{Action, Channels, Participant};
use crate::alphabet::{Alphabet, Event, Label, Role};
use crate::graph::Graph;
use crate::machine::{Machine, StateId};
use crate::process::{Process, State};
use crate::projection::{Automaton, local_in};
use crate::suite::Suite;
use crate::system::pooling_projection;
use crate::term::Interner;

/// A state of a component's machine. Both lists are sorted, and `None` is a message that the choreography lacks.
pub(super) struct Row {
    pub(super) sends: Vec<(Option<Label>, StateId)>,
    pub(super) receives: Vec<(Option<Label>, StateId)>,
    /// It need not send, although it could.
    pub(super) may_stop: bool,
    pub(super) is_accepting: bool,
}

impl Row {
    fn new(row: &[(Action, StateId)], is_accepting: bool, may_stop: bool, alphabet: &Alphabet) -> Self {
        let half = |sends: bool| {
            let actions = row.iter().filter(|(action, _)| action.is_send() == sends);
            let mut half: Vec<_> =
                actions.map(|(action, target)| (alphabet.label(&action.interaction), *target)).collect();
            half.sort_unstable();
            half
        };
        Row { sends: half(true), receives: half(false), may_stop, is_accepting }
    }
}

pub(super) fn targets(half: &[(Option<Label>, StateId)], label: Label) -> impl Iterator<Item = StateId> {
    let from = half.partition_point(|&(other, _)| other < Some(label));
    half[from..].iter().take_while(move |&&(other, _)| other == Some(label)).map(|&(_, target)| target)
}

/// The projection, but for one state, and for one that is [`ADDED_STATE`].
pub(super) struct Change {
    pub(super) state: StateId,
    /// A run can come to that state twice.
    pub(super) recurs: bool,
    row: Rc<Row>,
    added: Rc<Row>,
}

/// The correct projection, from which each mutant is a [`Change`].
pub(super) struct Baseline {
    rows: Rows,
    pub(super) alphabet: Alphabet,
    pub(super) channels: Channels,
    /// The participants outside the component. Sorted.
    pub(super) others: Vec<Participant>,
    role: Option<Role>,
}

enum Rows {
    /// By state.
    Listed(Vec<Rc<Row>>),
    Lazy(Box<RefCell<LazyRows>>),
}

/// A projection that is too large to list. Its states are numbered as they are met.
struct LazyRows {
    automaton: Automaton,
    states: Interner<State>,
    rows: FxHashMap<StateId, Rc<Row>>,
}

impl Baseline {
    fn without_rows(suite: &Suite, cut: &Participant) -> Self {
        let alphabet = Alphabet::new(&suite.term);
        let mut others: Vec<Participant> =
            suite.term.participants().iter().filter(|&other| other != cut).cloned().collect();
        others.sort();
        Baseline {
            rows: Rows::Listed(Vec::new()),
            role: alphabet.role(cut),
            alphabet,
            channels: suite.channels,
            others,
        }
    }

    /// With each of its mutants, and what that does wrong.
    pub(super) fn new(suite: &Suite, cut: &Participant, projection: &Machine) -> (Self, Vec<(Change, String)>) {
        let mut baseline = Self::without_rows(suite, cut);
        let row = |state| baseline.correct_row_of(projection.row(state), projection.is_marked(state));
        baseline.rows = Rows::Listed(projection.states().map(row).collect());
        let component = Graph::of(projection).components();
        let recurs = projection.transitions().any(|(from, _, to)| component[from] == component[to]);
        let changes =
            mutants(projection, &baseline.others).map(|it| (baseline.change(&it, recurs), it.fault)).collect();
        (baseline, changes)
    }

    /// One that builds its states as they are needed. `None` if `cut` is no participant.
    pub(super) fn lazy(suite: &Suite, cut: &Participant) -> Option<Self> {
        let baseline = Self::without_rows(suite, cut);
        let local = local_in(&suite.term, &baseline.alphabet, suite.term.root(), baseline.role?);
        let automaton = pooling_projection(local, &baseline.alphabet, Channels::Bag);
        let lazy =
            LazyRows { states: Interner::from_iter([automaton.initial()]), automaton, rows: FxHashMap::default() };
        Some(Baseline { rows: Rows::Lazy(Box::new(RefCell::new(lazy))), ..baseline })
    }

    pub(super) fn change(&self, mutant: &Mutant, recurs: bool) -> Change {
        // An extra send at the end is not optional, so the mutant may stop only where the projection may.
        let Row { is_accepting, may_stop, .. } = *self.correct_row(mutant.state);
        let row = Rc::new(Row::new(&mutant.row, is_accepting, may_stop, &self.alphabet));
        Change {
            state: mutant.state,
            recurs,
            row,
            added: Rc::new(Row::new(&mutant.added, false, false, &self.alphabet)),
        }
    }

    fn correct_row_of(&self, row: &[(Action, StateId)], is_accepting: bool) -> Rc<Row> {
        Rc::new(Row::new(row, is_accepting, is_accepting && !row.is_empty(), &self.alphabet))
    }

    /// A state of the projection.
    pub(super) fn correct_row(&self, state: StateId) -> Rc<Row> {
        let lazy = match &self.rows {
            Rows::Listed(rows) => return rows[state].clone(),
            Rows::Lazy(lazy) => &mut *lazy.borrow_mut(),
        };
        if let Some(row) = lazy.rows.get(&state) {
            return row.clone();
        }
        let (own, mut transitions) = (lazy.states[state], Vec::new());
        for index in 0..lazy.automaton.moves(own).len() {
            let target = lazy.states.insert_full(lazy.automaton.step(own, index)).0;
            transitions.push((self.alphabet.action(lazy.automaton.moves(own)[index]), target));
        }
        let row = self.correct_row_of(&transitions, lazy.automaton.is_accepting(own));
        lazy.rows.entry(state).or_insert(row).clone()
    }

    pub(super) fn transitions(&self, state: StateId) -> Vec<(Action, StateId)> {
        let row = self.correct_row(state);
        let sends = row.sends.iter().filter_map(|&(label, target)| Some((label?.send(), target)));
        let receives = row.receives.iter().filter_map(|&(label, target)| Some((label?.receive(), target)));
        sends.chain(receives).map(|(event, target)| (self.alphabet.action(event), target)).collect()
    }

    /// What building states has cost since the last call.
    pub(super) fn take_work(&self) -> usize {
        match &self.rows {
            Rows::Listed(_) => 0,
            Rows::Lazy(lazy) => lazy.borrow_mut().automaton.take_work(),
        }
    }

    /// A state of the mutant with this change.
    pub(super) fn row(&self, change: &Change, state: StateId) -> Rc<Row> {
        match state {
            ADDED_STATE => change.added.clone(),
            _ if state == change.state => change.row.clone(),
            _ => self.correct_row(state),
        }
    }

    pub(super) fn is_output(&self, event: Event) -> bool {
        event.is_send() && Some(self.alphabet.subject(event)) == self.role
    }

    /// The message, if the event gives the component one.
    pub(super) fn input(&self, event: Event) -> Option<Label> {
        let is_input = event.is_send() && Some(self.alphabet.partner(event)) == self.role;
        if is_input { Some(event.label()) } else { None }
    }
}
