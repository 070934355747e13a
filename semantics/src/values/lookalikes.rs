//! Messages that their receiver cannot tell apart.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{Flow, START_VERTEX, Vertex};
use crate::action::{Interaction, Participant};
use crate::budget::{Exhausted, Meter};
use crate::term::{Edge, Form, NodeId, Term};

/// Each interaction that its receiver may take for an earlier one that looks different, with that one.
///
/// `looks` numbers the interactions by their fields. Where the budget runs out, some pairs are missing.
pub(super) fn lookalikes(
    term: &Term,
    flow: &Flow,
    looks: &FxHashMap<NodeId, usize>,
    meter: &Meter,
) -> BTreeMap<NodeId, NodeId> {
    let mut places: FxHashMap<&Interaction, Vec<NodeId>> = FxHashMap::default();
    term.interactions(term.root()).for_each(|(node, it)| places.entry(it).or_default().push(node));
    places.retain(|_, nodes| nodes.iter().any(|node| looks[node] != looks[&nodes[0]]));

    let mut pairs = BTreeMap::new();
    for nodes in places.values() {
        // The first two that differ, in each parallel composition, are enough to find one that differs from any other.
        let mut firsts: FxHashMap<NodeId, Vec<NodeId>> = FxHashMap::default();
        for &node in nodes {
            for outer in term.ancestors(node).filter(|&outer| term.form(outer) == Form::Parallel) {
                let earlier = firsts.entry(outer).or_default();
                let differs = |other: &NodeId| looks[other] != looks[&node];
                let beside = earlier.iter().find(|it| differs(it) && term.common_ancestor(**it, node) == outer);
                pairs.extend(beside.map(|&other| (node, other)));
                if earlier.len() < 2 && earlier.iter().all(differs) {
                    earlier.push(node);
                }
            }
        }
    }

    let mut onward = vec![Vec::new(); flow.links.len()];
    for (vertex, links) in flow.links.iter().enumerate() {
        links
            .iter()
            .filter(|(_, link)| !matches!(link, Edge::Fork(_)))
            .for_each(|&(from, _)| onward[from].push(vertex));
    }
    let receivers: BTreeSet<&Participant> = places.keys().map(|it| &it.to).collect();
    let mut report = |nodes: &[NodeId]| {
        pairs.extend(nodes.iter().filter(|node| looks[node] != looks[&nodes[0]]).map(|&node| (node, nodes[0])));
    };
    receivers.into_iter().try_for_each(|who| confusions(term, flow, &onward, who, &mut report, meter)).ok();
    pairs
}

/// Reports each set of interactions that `who` may receive as the same message, after the same past.
fn confusions(
    term: &Term,
    flow: &Flow,
    onward: &[Vec<Vertex>],
    who: &Participant,
    report: &mut impl FnMut(&[NodeId]),
    meter: &Meter,
) -> Result<(), Exhausted> {
    let mut pending = vec![vec![START_VERTEX]];
    let (mut pasts, mut futures) = (FxHashSet::default(), FxHashSet::default());
    while let Some(mut open) = pending.pop() {
        // Most branches end where others do, so go straight on to there before comparing.
        for vertex in &mut open {
            while let [next] = onward[*vertex][..]
                && next > *vertex
                && flow.steps[next].is_none()
            {
                *vertex = next;
            }
        }
        if !futures.insert(open.clone()) {
            continue;
        }
        let mut next: BTreeMap<&Interaction, BTreeMap<NodeId, Vertex>> = BTreeMap::new();
        let mut visited = FxHashSet::default();
        while let Some(vertex) = open.pop() {
            meter.spend(4 * onward[vertex].len())?;
            for &to in onward[vertex].iter().filter(|&&to| visited.insert(to)) {
                let message = flow.steps[to].and_then(|node| Some((node, term.interaction(node)?)));
                match message.filter(|(_, it)| it.involves(who)) {
                    Some((node, it)) => drop(next.entry(it).or_default().insert(node, to)),
                    None => open.push(to),
                }
            }
        }
        for (it, places) in next {
            let (nodes, vertices): (Vec<_>, Vec<_>) = places.into_iter().unzip();
            if it.to == *who {
                report(&nodes);
            }
            if pasts.insert(nodes) {
                pending.push(vertices);
            }
        }
    }
    Ok(())
}
