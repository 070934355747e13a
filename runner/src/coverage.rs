//! What a program went through, over all its tests.

use gchor_semantics::{Form, NodeId, Suite, Term};

use crate::result::TestResult;

/// Which of its interactions a component went through. Each list is in the order of the text.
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
    /// What `results` add up to. The rounds of a counted loop count as the one that is written.
    pub fn of(suite: &Suite, results: &[TestResult]) -> Self {
        let Suite { term, cut, .. } = suite;
        // Whether the component did anything at or below each node, and whether anyone did.
        let (mut acted, mut entered) = (vec![false; term.nodes().len()], vec![false; term.nodes().len()]);
        for step in results.iter().flat_map(|result| &result.run) {
            let Some(node) = step.node.map(|node| term.written(node)) else { continue };
            acted[node.index()] |= cut.contains(step.action.subject());
            for node in term.ancestors(node) {
                if std::mem::replace(&mut entered[node.index()], true) {
                    break;
                }
            }
        }

        let is_written = |node: &NodeId| term.written(*node) == *node;
        let visible = term.interactions(term.root()).filter(|(_, it)| cut.contains(&it.from) != cut.contains(&it.to));
        let (covered, missed) = visible.map(|(node, _)| node).filter(is_written).partition(|node| acted[node.index()]);

        let mut untaken = Vec::new();
        for node in term.nodes().filter(is_written) {
            // What was skipped as a whole leaves no mark of its own.
            let is_within_reach = term.parent(node).is_none_or(|parent| entered[parent.index()]);
            let reached = match term.form(node) {
                Form::Choice(_) if term.is_opt(node) => is_within_reach,
                Form::Choice(_) => entered[node.index()],
                Form::Repeat(_) | Form::Counted { at_most: true, .. } => is_within_reach,
                Form::Empty
                | Form::Interaction(_)
                | Form::Sequence
                | Form::Parallel
                | Form::Loop
                | Form::Counted { at_most: false, .. }
                | Form::Block
                | Form::Jump(_) => false,
            };
            for branch in term.children(node).filter(|branch| reached && !entered[branch.index()]).filter(is_written) {
                let opening = opening(term, branch);
                untaken.extend(opening.filter(|&it| term.interaction(it).is_some_and(|it| cut.contains(&it.from))));
            }
        }
        untaken.sort();
        untaken.dedup();
        Self { covered, missed, untaken }
    }

    /// The share of its interactions that the component went through. With none at all, it is 0.
    pub(crate) fn percent(&self) -> f64 {
        100.0 * self.covered.len() as f64 / (self.covered.len() + self.missed.len()).max(1) as f64
    }
}

fn opening(term: &Term, branch: NodeId) -> Option<NodeId> {
    term.interactions(branch).next().map(|(node, _)| node)
}
