//! The ways on from a choice or loop, and how each begins.

use std::sync::Arc;

use crate::action::Interaction;
use crate::term::{Form, Interner, Jump, NodeId, Term};

/// The items of a sequence, last first.
pub(super) type Items = Vec<NodeId>;

/// [`beyond_jumps`] reads so many stretches, each up to a jump or the end of a round. Jumps can go round for ever.
pub(super) const MOST_STRETCHES_AHEAD: usize = 8;

/// It compares about so many items, so that no choice costs the rest of the text. A later difference names no decider.
pub(super) const MOST_ITEMS_AHEAD: usize = 8;

fn flattened(term: &Term, nodes: impl IntoIterator<Item = NodeId>) -> Items {
    let mut items: Items = nodes.into_iter().flat_map(|node| term.items(node)).collect();
    items.reverse();
    items
}

pub(super) fn of_choice(term: &Term, choice: NodeId) -> Vec<Items> {
    term.children(choice).map(|branch| flattened(term, [branch])).collect()
}

/// Another round, and what follows the loop.
pub(super) fn of_loop(term: &Term, node: NodeId) -> Vec<Items> {
    let round = flattened(term, term.children(node).take(1));
    let members: Interner<_> = term.interactions(node).flat_map(|(_, i)| [&i.from, &i.to]).collect();
    // What bystanders send after the loop decides nothing, and one more item than a round tells them apart.
    let own = |&item: &NodeId| openers(term, [item].into_iter()).iter().all(|(_, i)| members.contains(&i.from));
    let exit = flattened(term, term.following(node).take(round.len() + 1).take_while(own));
    vec![round, exit]
}

/// What happens after each branch, for a choice whose branches differ only in where they lead.
pub(super) fn beyond_jumps(term: &Term, choice: NodeId) -> Vec<Items> {
    let onward = |branch| {
        let (mut items, mut stretch) = (Vec::new(), term.items(branch).last().copied().into_iter().collect::<Vec<_>>());
        let mut last = stretch.first().copied().unwrap_or(branch);
        stretch.retain(|&item| matches!(term.form(item), Form::Jump(_)));
        stretch.extend(term.following(last).take(MOST_ITEMS_AHEAD).flat_map(|node| term.items(node)));
        for _ in 0..MOST_STRETCHES_AHEAD {
            let jump =
                stretch.iter().find_map(|&item| if let Form::Jump(jump) = term.form(item) { Some(jump) } else { None });
            items.extend(stretch.iter().take_while(|&&item| !matches!(term.form(item), Form::Jump(_))));
            let again = || term.ancestors(last).skip(1).find(|&outer| term.is_cycle(outer)).map(Jump::Continue);
            let nodes: Vec<NodeId> = match jump.or_else(again) {
                _ if items.len() >= MOST_ITEMS_AHEAD => break,
                None | Some(Jump::Stop) => break,
                Some(Jump::Break(target)) => {
                    last = target;
                    term.following(target).take(MOST_ITEMS_AHEAD).collect()
                }
                Some(Jump::Continue(target)) => {
                    last = NodeId(target.0 + 1);
                    vec![last]
                }
            };
            stretch = nodes.into_iter().flat_map(|node| term.items(node)).collect();
        }
        flattened(term, items)
    };
    term.children(choice).map(onward).collect()
}

/// The interactions that can come first in the text of a sequence.
pub(super) fn openers(term: &Term, mut items: impl Iterator<Item = NodeId>) -> Vec<(NodeId, &Arc<Interaction>)> {
    let mut found = Vec::new();
    items.find(|&item| !collect_openers(term, item, &mut found));
    found
}

/// Returns whether the node can be passed without any interaction.
fn collect_openers<'t>(term: &'t Term, node: NodeId, found: &mut Vec<(NodeId, &'t Arc<Interaction>)>) -> bool {
    found.extend(term.interaction(node).map(|interaction| (node, interaction)));
    let mut passable = term.children(node).map(|child| collect_openers(term, child, found));
    match term.form(node) {
        Form::Empty => true,
        Form::Interaction(_) | Form::Jump(_) => false,
        Form::Sequence | Form::Block => passable.all(|passable| passable),
        Form::Parallel => passable.filter(|passable| !passable).count() == 0,
        Form::Choice(_) => passable.filter(|&passable| passable).count() > 0,
        Form::Repeat(_) | Form::Counted { at_most: true, .. } => passable.next().is_some(),
        Form::Loop | Form::Counted { at_most: false, .. } => passable.next().unwrap_or(true) && term.can_finish(node),
    }
}
