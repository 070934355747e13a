//! Who decides a choice or loop, read off the text. This words diagnostics and hints; no verdict rests on it.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::action::{Interaction, Participant};
use crate::term::{Construct, Interner, NodeId, Term};

/// The participants that send the first messages in which the branches of a choice differ, or in which another round
/// of a loop differs from what follows it. Empty for any other node.
pub fn deciders(term: &Term, node: NodeId) -> Vec<Participant> {
    let mut found = Interner::default();
    let mut pending = vec![alternatives(term, node)];
    while let Some(alternatives) = pending.pop() {
        // Alternatives that begin alike are told apart later, by whoever sends then.
        let mut groups: IndexMap<_, Vec<Vec<NodeId>>, FxBuildHasher> = IndexMap::default();
        for items in alternatives {
            groups.entry(items.last().map(|&first| term.shape(first))).or_default().push(items);
        }
        if groups.len() > 1 {
            let openers: Vec<_> = groups.values().map(|group| openers(term, group[0].iter().rev().copied())).collect();
            let in_all = |opener: &&Arc<Interaction>| openers.iter().all(|others| others.contains(opener));
            let alike = openers.iter().flatten().all(in_all);
            found.extend(openers.iter().flatten().filter(|o| alike || !in_all(o)).map(|opener| opener.from.clone()));
        }
        for (first, mut group) in groups {
            if first.is_some() && group.len() > 1 {
                group.iter_mut().for_each(|items| items.truncate(items.len() - 1));
                pending.push(group);
            }
        }
    }
    // Whoever first waits for the stated decider in every branch is meant to follow it.
    if let Construct::Choice(Some(stated)) = term.construct(node)
        && found.contains(stated)
    {
        let is_told = |other: &Participant, branch| {
            let first = term.interactions(branch).find(|(_, interaction)| interaction.involves(other));
            first.is_some_and(|(_, interaction)| interaction.from == *stated && interaction.to == *other)
        };
        found.retain(|other| !term.children(node).all(|branch| is_told(other, branch)));
    }
    found.into_iter().collect()
}

/// The ways on from a choice or loop, each as the items of a sequence, last first.
fn alternatives(term: &Term, node: NodeId) -> Vec<Vec<NodeId>> {
    let reversed = |nodes: &mut dyn Iterator<Item = NodeId>| {
        let mut items: Vec<NodeId> = nodes.flat_map(|node| term.items(node)).collect();
        items.reverse();
        items
    };
    match term.construct(node) {
        Construct::Choice(_) => term.children(node).map(|branch| reversed(&mut [branch].into_iter())).collect(),
        Construct::Loop(_) => {
            let round = reversed(&mut term.children(node));
            let members: Interner<_> = term.interactions(node).flat_map(|(_, i)| [&i.from, &i.to]).collect();
            // What bystanders send after the loop decides nothing, and one more item than a round tells them apart.
            let own = |&item: &NodeId| openers(term, [item].into_iter()).iter().all(|i| members.contains(&i.from));
            let exit = reversed(&mut term.following(node).take(round.len() + 1).take_while(own));
            vec![round, exit]
        }
        _ => Vec::new(),
    }
}

/// The interactions that can come first in the text of a sequence.
fn openers(term: &Term, items: impl Iterator<Item = NodeId>) -> Vec<&Arc<Interaction>> {
    /// Returns whether the node can be passed without any interaction.
    fn collect<'t>(term: &'t Term, node: NodeId, found: &mut Vec<&'t Arc<Interaction>>) -> bool {
        found.extend(term.interaction(node));
        let mut passable = term.children(node).map(|child| collect(term, child, found));
        match term.construct(node) {
            Construct::Empty => true,
            Construct::Interaction(_) => false,
            Construct::Sequence => passable.all(|passable| passable),
            Construct::Parallel => passable.filter(|passable| !passable).count() == 0,
            Construct::Choice(_) => passable.filter(|&passable| passable).count() > 0,
            Construct::Loop(_) => passable.count() > 0,
        }
    }
    let mut found = Vec::new();
    for item in items {
        if !collect(term, item, &mut found) {
            break;
        }
    }
    found
}
