//! Single faults in a projection.

use std::sync::Arc;

use crate::action::{Action, Interaction, Message, Participant};
use crate::machine::{Machine, StateId};

type Row = Vec<(Action, StateId)>;

/// The state that a mutant may add to those of the projection.
pub(super) const ADDED_STATE: StateId = StateId::MAX;

/// A projection in which one state has other transitions.
pub(super) struct Mutant {
    pub(super) state: StateId,
    pub(super) fault: String,
    pub(super) row: Row,
    /// The transitions of [`ADDED_STATE`].
    pub(super) added: Row,
}

/// The mutants of each transition, and for each state without transitions an extra send.
pub(super) fn mutants(machine: &Machine, others: &[Participant]) -> impl Iterator<Item = Mutant> {
    let first_send = machine.transitions().map(|(_, action, _)| action).find(|action| action.is_send());
    machine.states().flat_map(move |state| {
        let row = machine.row(state);
        let of_transition = |index: usize| transition_mutants(state, row, index, machine.row(row[index].1), others);
        let mut found: Vec<Mutant> = (0..row.len()).flat_map(of_transition).collect();
        if let (Some(send), []) = (first_send, row) {
            let fault = format!("adds {send} at the end");
            found.push(Mutant { state, fault, row: vec![(send.clone(), ADDED_STATE)], added: Row::new() });
        }
        found
    })
}

/// The transition at `index` of a state's `row`: dropped, renamed, redirected to another receiver or to a sibling's
/// target, skipped and repeated. `next_row` is that of its target.
pub(super) fn transition_mutants(
    state: StateId,
    row: &[(Action, StateId)],
    index: usize,
    next_row: &[(Action, StateId)],
    others: &[Participant],
) -> Vec<Mutant> {
    let ((action, target), mut found) = (&row[index], Vec::new());
    let mut add = |fault, row, added| found.push(Mutant { state, fault, row, added });
    let instead = |new: &[(Action, StateId)]| [&row[..index], new, &row[index + 1..]].concat();
    let changed = |interaction| Action { interaction: Arc::new(interaction), kind: action.kind };
    let interaction = || Interaction::clone(&action.interaction);
    add(format!("drops {action}"), instead(&[]), Row::new());
    let message = Message::new(&format!("{}_", action.interaction.message));
    let renamed = changed(Interaction { message, ..interaction() });
    add(format!("renames {action} to {renamed}"), instead(&[(renamed, *target)]), Row::new());
    if let Some(to) = others.iter().find(|other| action.is_send() && *other != action.partner()) {
        let redirected = changed(Interaction { to: to.clone(), ..interaction() });
        add(format!("redirects {action} to {redirected}"), instead(&[(redirected, *target)]), Row::new());
    }
    if let Some((sibling, wrong)) = row[index..].iter().chain(row).find(|(_, other)| other != target) {
        add(
            format!("redirects {action} to go on as after {sibling}"),
            instead(&[(action.clone(), *wrong)]),
            Row::new(),
        );
    }
    if *target != state && !next_row.is_empty() {
        add(format!("skips {action}"), instead(next_row), Row::new());
    }
    add(format!("repeats {action}"), instead(&[(action.clone(), ADDED_STATE)]), vec![(action.clone(), *target)]);
    found
}
