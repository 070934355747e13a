//! What sets each branch of a choice apart, which is what a message that announces it is called.

use gchor_semantics::{Form, Jump, NodeId, Term};

use crate::notations::Writer;

pub(super) struct Branch<'a> {
    pub(super) node: NodeId,
    pub(super) name: &'a str,
    /// Its steps after the interactions with which all branches begin.
    pub(super) own: Vec<NodeId>,
}

pub(super) fn branches<'a>(writer: &Writer<'a>, choice: NodeId) -> Vec<Branch<'a>> {
    let term = writer.term;
    let nodes: Vec<_> = term.children(choice).collect();
    let steps: Vec<Vec<_>> = nodes.iter().map(|&branch| steps(term, branch)).collect();
    let is_shared = |&index: &usize| {
        let at = |steps: &Vec<NodeId>| term.interaction(*steps.get(index)?);
        steps.first().and_then(at).is_some_and(|first| steps.iter().all(|steps| at(steps) == Some(first)))
    };
    let shared = (0..).take_while(is_shared).count();
    // A branch without a jump goes on where the others leave.
    let staying = jumps_out(term, choice).next().map(|(_, jump)| match jump {
        Jump::Break(target) if term.form(target) != Form::Block => "again",
        Jump::Break(_) | Jump::Stop => "proceed",
        Jump::Continue(_) => "done",
    });
    let otherwise =
        if nodes.first().is_some_and(|&first| writer.caption(first).is_some()) { "otherwise" } else { "none" };
    let unnamed = |branch| match jumps_out(term, branch).next() {
        Some((_, Jump::Continue(_))) => "again",
        Some((_, Jump::Break(_) | Jump::Stop)) => "done",
        None => staying.unwrap_or(if term.interactions(branch).next().is_some() { "done" } else { otherwise }),
    };
    let described = nodes.iter().zip(steps).zip(distinguishing_messages(term, &nodes));
    described
        .map(|((&node, steps), message)| Branch {
            node,
            name: writer.caption(node).or(message).unwrap_or_else(|| unnamed(node)),
            own: steps[shared..].to_vec(),
        })
        .collect()
}

fn steps(term: &Term, node: NodeId) -> Vec<NodeId> {
    if term.form(node) == Form::Sequence { term.children(node).collect() } else { vec![node] }
}

/// For each branch, the first of its messages at which no other branch has read the same so far.
fn distinguishing_messages<'t>(term: &'t Term, branches: &[NodeId]) -> Vec<Option<&'t str>> {
    let messages = |&branch: &NodeId| term.interactions(branch).map(|(_, it)| it.message.as_str()).collect();
    let mut sorted: Vec<(Vec<&str>, usize)> = branches.iter().map(messages).zip(0..).collect();
    // In this order, the branch that begins most like another is next to it.
    sorted.sort();
    let mut found = vec![None; branches.len()];
    for (rank, (own, index)) in sorted.iter().enumerate() {
        let neighbours = [rank.checked_sub(1), Some(rank + 1)].into_iter().filter_map(|rank| sorted.get(rank?));
        let differing = neighbours.filter(|(other, _)| other != own);
        let alike = differing.map(|(other, _)| own.iter().zip(other).take_while(|(a, b)| a == b).count());
        found[*index] = own.get(alike.max().unwrap_or(0)).copied();
    }
    found
}

/// The jumps at or below `node`, as they are written, that land neither inside it nor at the end of its rounds.
pub(super) fn jumps_out(term: &Term, node: NodeId) -> impl Iterator<Item = (NodeId, Jump)> {
    let below = term.nodes().skip(node.index()).take_while(move |&inner| term.contains(node, inner));
    below.filter_map(move |inner| {
        let Form::Jump(jump) = term.form(inner) else { return None };
        let leaves = match jump {
            Jump::Break(target) => target == node || !term.contains(node, target),
            Jump::Continue(target) => !term.contains(node, target),
            Jump::Stop => true,
        };
        (leaves && term.written(inner) == inner).then_some((inner, jump))
    })
}
