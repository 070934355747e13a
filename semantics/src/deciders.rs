//! Who decides a choice or loop, read off the text. This words diagnostics and hints; no verdict rests on it.

mod alternatives;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::action::{Interaction, Participant};
use crate::term::{Form, Interner, NodeId, Term};
use crate::ways::Way;
use alternatives::{Items, openers};

/// A participant's say in a decision, and the interaction by which it has it.
type Say<'t> = (&'t Participant, NodeId);

/// The participants that send the first messages in which the branches of a choice differ, or in which another round
/// of a loop differs from what follows it. Where those are sent in every branch, it is their one receiver, by which it
/// takes first. A `loop` is decided where it is left. Empty for any other node.
pub fn deciders(term: &Term, node: NodeId) -> Vec<Participant> {
    says(term, node).into_iter().map(|(decider, _)| decider).collect::<Interner<_>>().into_iter().cloned().collect()
}

/// The interactions by which the [`deciders`] decide.
#[doc(hidden)]
pub fn deciding_sends(term: &Term, node: NodeId) -> Vec<NodeId> {
    says(term, node).into_iter().map(|(_, at)| at).collect::<Interner<_>>().into_iter().collect()
}

fn says(term: &Term, node: NodeId) -> Vec<Say<'_>> {
    match term.form(node) {
        Form::Choice(stated) => in_choice(term, node, stated),
        Form::Repeat(_) | Form::Counted { at_most: true, .. } => {
            first_differences(term, alternatives::of_loop(term, node))
        }
        Form::Loop => {
            let inside = term.span(node).map(NodeId).filter(|&inner| term.is_junction(inner));
            inside.filter(|&choice| is_exit(term, choice, node)).flat_map(|choice| says(term, choice)).collect()
        }
        Form::Empty
        | Form::Interaction(_)
        | Form::Sequence
        | Form::Parallel
        | Form::Counted { at_most: false, .. }
        | Form::Block
        | Form::Jump(_) => Vec::new(),
    }
}

/// Whether some branch of `choice` is sure to leave the loop `outer`.
fn is_exit(term: &Term, choice: NodeId, outer: NodeId) -> bool {
    let leaves = |way: &Way| matches!(*way, Way::Jump(exit) if exit <= term.construct_exit(outer));
    term.diverting_children(choice).any(|branch| term.ways(branch).as_slice().iter().all(leaves))
}

fn in_choice<'t>(term: &'t Term, choice: NodeId, stated: Option<&Participant>) -> Vec<Say<'t>> {
    let mut found = first_differences(term, alternatives::of_choice(term, choice));
    if found.is_empty() && term.is_junction(choice) {
        return first_differences(term, alternatives::beyond_jumps(term, choice));
    }
    if found.iter().all(|(sender, _)| *sender == found[0].0) {
        return found;
    }
    let followers = sending_regardless(term, choice);
    if found.iter().any(|(sender, _)| !followers.contains(sender)) {
        found.retain(|(sender, _)| !followers.contains(sender));
    } else {
        let receivers: Vec<Say> = found.iter().filter_map(|&(_, at)| Some((&term.interaction(at)?.to, at))).collect();
        if receivers.iter().all(|(receiver, _)| *receiver == receivers[0].0) {
            return receivers;
        }
    }
    // Whoever first waits for the stated decider in every branch is meant to follow it.
    if let Some(stated) = stated.filter(|stated| found.iter().any(|(sender, _)| sender == stated)) {
        let is_told = |other: &Participant, branch| {
            let first = term.interactions(branch).find(|(_, interaction)| interaction.involves(other));
            first.is_some_and(|(_, interaction)| interaction.from == *stated && interaction.to == *other)
        };
        found.retain(|(other, _)| other == &stated || !term.children(choice).all(|branch| is_told(other, branch)));
    }
    found
}

fn first_differences(term: &Term, alternatives: Vec<Items>) -> Vec<Say<'_>> {
    let (mut found, mut pending) = (Vec::new(), vec![alternatives]);
    while let Some(alternatives) = pending.pop() {
        // Alternatives that begin alike are told apart later, by whoever sends then.
        let mut groups: IndexMap<_, Vec<Items>, FxBuildHasher> = IndexMap::default();
        for items in alternatives {
            groups.entry(items.last().map(|&first| term.shape(first))).or_default().push(items);
        }
        if groups.len() > 1 {
            let openers: Vec<_> = groups.values().map(|group| openers(term, group[0].iter().rev().copied())).collect();
            let in_all = |opener| openers.iter().all(|others| others.iter().any(|&(_, other)| other == opener));
            let alike = openers.iter().flatten().all(|&(_, opener)| in_all(opener));
            let telling = openers.iter().flatten().filter(|&&(_, opener)| alike || !in_all(opener));
            found.extend(telling.map(|&(at, opener)| (&opener.from, at)));
        }
        for (first, mut group) in groups {
            if first.is_some() && group.len() > 1 {
                group.iter_mut().for_each(|items| items.truncate(items.len() - 1));
                pending.push(group);
            }
        }
    }
    found
}

/// Those who begin every branch with the same send, and whose parts first differ in what they receive, if at all.
fn sending_regardless(term: &Term, choice: NodeId) -> FxHashSet<&Participant> {
    let mut parts: FxHashMap<&Participant, FxHashMap<NodeId, Vec<&Arc<Interaction>>>> = FxHashMap::default();
    for branch in term.children(choice) {
        for (_, interaction) in term.interactions(branch) {
            for member in [&interaction.from, &interaction.to] {
                parts.entry(member).or_default().entry(branch).or_default().push(interaction);
            }
        }
    }
    let branches = term.children(choice).count();
    let follows = |(member, parts): (_, FxHashMap<_, Vec<&Arc<Interaction>>>)| {
        let mut parts: Vec<_> = parts.into_values().collect();
        parts.sort_unstable();
        let differ_passively = |pair: &[Vec<&Arc<Interaction>>]| {
            let same = pair[0].iter().zip(&pair[1]).take_while(|(a, b)| a == b).count();
            same > 0 && pair.iter().all(|part| part.get(same).is_none_or(|next| &next.to == member))
        };
        let sends_first = &parts[0][0].from == member;
        (parts.len() == branches && sends_first && parts.windows(2).all(differ_passively)).then_some(member)
    };
    parts.into_iter().filter_map(follows).collect()
}
