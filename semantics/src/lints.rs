//! What is harmless to the verdict but probably not what the author meant.

use rustc_hash::FxHashMap;

use crate::action::Participant;
use crate::deciders::deciders;
use crate::term::{Form, NodeId, Term};

/// A remark on a term that does not bear on its verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Lint {
    /// The participant after `sel`, `repeat` or `@` does not decide; `actual` do.
    WrongDecider { at: NodeId, stated: Participant, actual: Vec<Participant> },
    /// The `;` between `before` and `at` has no participant on both of its sides.
    Unordered { at: NodeId, before: NodeId },
    /// The branch says the same as an earlier one.
    DuplicateBranch { at: NodeId, first: NodeId },
}

/// The lints of a term, in the order of the text. Those in a counted loop are given for its first round only.
pub fn lints(term: &Term) -> Vec<Lint> {
    let mut lints = Vec::new();
    for node in term.nodes().filter(|&node| term.children(node).next().is_some() && term.written(node) == node) {
        lints.extend(term.stated_decider(node).and_then(|stated| wrong_decider(term, node, stated)));
        if term.form(node) == Form::Sequence {
            lints.extend(unordered(term, node));
        } else if matches!(term.form(node), Form::Choice(_)) && !term.is_opt(node) {
            let mut seen = FxHashMap::default();
            lints.extend(term.children(node).filter_map(|at| {
                let first = *seen.entry(term.shape(at)).or_insert(at);
                (first != at).then_some(Lint::DuplicateBranch { at, first })
            }));
        }
    }
    lints
}

fn wrong_decider(term: &Term, at: NodeId, stated: &Participant) -> Option<Lint> {
    let actual = deciders(term, at);
    if actual.is_empty() || actual.contains(stated) {
        return None;
    }
    // Interactions between others may come first in the text without coming first in time.
    let first_sends: Option<Vec<_>> = term
        .children(at)
        .map(|branch| {
            term.interactions(branch).map(|(_, i)| i).find(|i| i.involves(stated)).filter(|i| i.from == *stated)
        })
        .collect();
    let acts_freely = first_sends.is_some_and(|sends| sends.iter().any(|send| *send != sends[0]));
    (!acts_freely).then(|| Lint::WrongDecider { at, stated: stated.clone(), actual })
}

/// A `;` orders only what shares a participant. It orders nothing if no participant is on both of its sides.
fn unordered(term: &Term, sequence: NodeId) -> Vec<Lint> {
    let items: Vec<NodeId> = term.children(sequence).filter(|&item| term.interactions(item).next().is_some()).collect();
    let members = |item: NodeId| term.interactions(item).flat_map(|(_, i)| [&i.from, &i.to]);
    // Most items share a participant with their neighbour's nearest interaction, which saves reading all of both.
    let linked = |pair: &[NodeId]| match (term.interactions(pair[0]).next_back(), term.interactions(pair[1]).next()) {
        (Some((_, left)), Some((_, right))) => left.involves(&right.from) || left.involves(&right.to),
        _ => true,
    };
    if items.windows(2).all(linked) {
        return Vec::new();
    }
    let last_item: FxHashMap<_, _> =
        items.iter().enumerate().flat_map(|(index, &item)| members(item).map(move |member| (member, index))).collect();
    let mut reach = 0;
    let mut lints = Vec::new();
    for (index, pair) in items.windows(2).enumerate() {
        reach = members(pair[0]).fold(reach, |reach, member| reach.max(last_item[member]));
        if reach <= index {
            lints.push(Lint::Unordered { at: pair[1], before: pair[0] });
        }
    }
    lints
}
