//! What a program went through, over all its tests.

use gchor_semantics::{Construct, NodeId, Suite, Term};

use crate::result::TestResult;

/// Each list is in the order of the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Coverage {
    /// The interactions between the component and the others that it went through.
    pub(crate) covered: Vec<NodeId>,
    /// Those that it did not.
    pub(crate) missed: Vec<NodeId>,
    /// The sends that open a branch or a loop which the component could have entered, and never did.
    pub(crate) untaken: Vec<NodeId>,
}

impl Coverage {
    pub fn of(suite: &Suite, results: &[TestResult]) -> Self {
        let Suite { term, cut, .. } = suite;
        // Whether the component did anything at or below each node, and whether anyone did.
        let (mut acted, mut entered) = (vec![false; term.nodes().len()], vec![false; term.nodes().len()]);
        for step in results.iter().flat_map(|result| &result.run) {
            let Some(node) = step.node else { continue };
            acted[node.index()] |= cut.contains(step.action.subject());
            for node in term.ancestors(node) {
                if std::mem::replace(&mut entered[node.index()], true) {
                    break;
                }
            }
        }

        let visible = term.interactions(term.root()).filter(|(_, it)| cut.contains(&it.from) != cut.contains(&it.to));
        let (covered, missed) = visible.map(|(node, _)| node).partition(|node| acted[node.index()]);

        let mut untaken = Vec::new();
        for node in term.nodes() {
            let reached = match term.construct(node) {
                Construct::Choice(_) => entered[node.index()],
                // A loop that ran no round leaves no mark of its own.
                Construct::Loop(_) => term.parent(node).is_none_or(|parent| entered[parent.index()]),
                _ => false,
            };
            for branch in term.children(node).filter(|branch| reached && !entered[branch.index()]) {
                let opening = opening(term, branch);
                untaken.extend(opening.filter(|&it| term.interaction(it).is_some_and(|it| cut.contains(&it.from))));
            }
        }
        untaken.sort();
        Self { covered, missed, untaken }
    }
}

fn opening(term: &Term, branch: NodeId) -> Option<NodeId> {
    term.interactions(branch).next().map(|(node, _)| node)
}
