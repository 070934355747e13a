//! A component's projection and its mutants, in the form in which a [trial](super::trial) runs them.

use super::mutants::mutants;
use crate::action::{Action, Channels, Participant};
use crate::alphabet::{Alphabet, Event, Label, Role};
use crate::graph::Graph;
use crate::machine::{Machine, StateId};
use crate::suite::Suite;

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

/// The projection, but for one state, and for one more that is numbered after the others.
pub(super) struct Change {
    pub(super) state: StateId,
    /// A run can come to that state twice.
    pub(super) recurs: bool,
    row: Row,
    added: Row,
}

/// The correct projection, from which each mutant is a [`Change`].
pub(super) struct Baseline {
    /// Of the projection, by state.
    pub(super) rows: Vec<Row>,
    pub(super) alphabet: Alphabet,
    pub(super) channels: Channels,
    role: Option<Role>,
}

impl Baseline {
    /// With each of its mutants, and what that does wrong.
    pub(super) fn new(suite: &Suite, cut: &Participant, projection: &Machine) -> (Self, Vec<(Change, String)>) {
        let alphabet = Alphabet::new(&suite.term);
        let row = |state, row: &[_]| {
            let is_accepting = projection.is_marked(state);
            // An extra send at the end is not optional.
            Row::new(row, is_accepting, is_accepting && !projection.row(state).is_empty(), &alphabet)
        };
        let rows = projection.states().map(|state| row(state, projection.row(state))).collect();
        let mut others: Vec<Participant> =
            suite.term.participants().iter().filter(|&other| other != cut).cloned().collect();
        others.sort();
        let component = Graph::of(projection).components();
        let recurs = projection.transitions().any(|(from, _, to)| component[from] == component[to]);
        let changes = mutants(projection, &others).map(|it| {
            let added = Row::new(&it.added, false, false, &alphabet);
            (Change { state: it.state, recurs, row: row(it.state, &it.row), added }, it.fault)
        });
        let changes = changes.collect();
        (Baseline { rows, role: alphabet.role(cut), alphabet, channels: suite.channels }, changes)
    }

    /// A state of the mutant with this change.
    pub(super) fn row<'a>(&'a self, change: &'a Change, state: StateId) -> &'a Row {
        if state == change.state { &change.row } else { self.rows.get(state).unwrap_or(&change.added) }
    }

    /// The message, if the event gives the component one.
    pub(super) fn input(&self, event: Event) -> Option<Label> {
        let is_input = event.is_send() && Some(self.alphabet.partner(event)) == self.role;
        if is_input { Some(event.label()) } else { None }
    }
}
