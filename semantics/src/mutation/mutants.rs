//! Single faults in a projection.

use std::sync::Arc;

use crate::action::{Action, Interaction, Message, Participant};
use crate::machine::{Machine, StateId};

type Row = Vec<(Action, StateId)>;

/// A projection in which one state has other transitions. It may add one state, numbered after the others.
pub(super) struct Mutant {
    pub(super) state: StateId,
    pub(super) fault: String,
    pub(super) row: Row,
    pub(super) added: Row,
}

/// For each transition: dropped, renamed, redirected to another receiver or to a sibling's target, skipped and
/// repeated. For each state without transitions: an extra send.
pub(super) fn mutants(machine: &Machine, others: &[Participant]) -> impl Iterator<Item = Mutant> {
    let fresh = machine.states().end;
    let first_send = machine.transitions().map(|(_, action, _)| action).find(|action| action.is_send());
    machine.states().flat_map(move |state| {
        let row = machine.row(state);
        let mut found = Vec::new();
        let mut add = |fault, row, added| found.push(Mutant { state, fault, row, added });
        for (index, (action, target)) in row.iter().enumerate() {
            let instead = |new: &[(Action, StateId)]| [&row[..index], new, &row[index + 1..]].concat();
            let changed = |interaction| Action { interaction: Arc::new(interaction), kind: action.kind };
            let interaction = || Interaction::clone(&action.interaction);
            add(format!("drops {action}"), instead(&[]), Row::new());
            let renamed = changed(Interaction {
                message: Message::new(&format!("{}_", action.interaction.message)),
                ..interaction()
            });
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
            if *target != state && !machine.row(*target).is_empty() {
                add(format!("skips {action}"), instead(machine.row(*target)), Row::new());
            }
            add(format!("repeats {action}"), instead(&[(action.clone(), fresh)]), vec![(action.clone(), *target)]);
        }
        if let (Some(send), []) = (first_send, row) {
            add(format!("adds {send} at the end"), vec![(send.clone(), fresh)], Row::new());
        }
        found
    })
}
