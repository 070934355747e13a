//! Which choice or loop a participant is mistaken about.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::action::Participant;
use crate::term::{Form, NodeId, Term};

/// The first place at which a participant is somewhere else than it believes.
pub(super) struct Parting {
    /// The participant's interaction before that.
    pub(super) agreed: Option<NodeId>,
    pub(super) believed: Option<NodeId>,
    pub(super) actual: Option<NodeId>,
}

impl Parting {
    /// The choice or loop about which `participant` is mistaken, given the interactions that the run went through.
    pub(super) fn decision(&self, term: &Term, participant: &Participant, run: &[NodeId]) -> NodeId {
        let choice_between =
            |a, b| Some(term.common_ancestor(a, b)).filter(|&node| matches!(term.form(node), Form::Choice(_)));
        let avoidable = |node: &NodeId| term.is_decision(*node) && term.can_avoid(*node, participant);
        let Parting { agreed, believed, actual } = *self;
        // It is in another branch than the others.
        let other_branch = || choice_between(believed?, actual?);
        // It skipped a part that the others went into.
        let skipped = || {
            term.ancestors(actual?).take_while(|&node| believed.is_none_or(|b| !term.contains(node, b))).find(avoidable)
        };
        // It went into a part that the others left out.
        let ruled_out = || {
            let entered = term.ancestors(believed?).find(avoidable);
            let decided = run.iter().rev().find_map(|&done| choice_between(believed?, done));
            entered.max(decided)
        };
        let nearest = || term.ancestors(believed.or(actual)?).find(|&node| term.is_decision(node));
        let junction = self.junction(term, participant, run);
        // It cannot be wrong about having entered what it has already acted in.
        let is_open = |&node: &NodeId| {
            !junction.zip(agreed).is_some_and(|(inner, done)| term.contains(node, inner) && term.contains(node, done))
        };
        other_branch()
            .or_else(skipped)
            .or_else(|| ruled_out().filter(is_open))
            .or(junction)
            .or_else(nearest)
            .or(believed)
            .or(actual)
            .unwrap_or(term.root())
    }

    /// A choice that does not tell `participant` of its outcome, and whose jumps decide whether its next step comes.
    fn junction(&self, term: &Term, participant: &Participant, run: &[NodeId]) -> Option<NodeId> {
        let is_untold = |choice: NodeId| {
            let mut heard = FxHashSet::default();
            !term.children(choice).all(|branch| {
                let first = term.interactions(branch).find(|(_, interaction)| interaction.involves(participant));
                first.is_some_and(|(_, interaction)| interaction.to == *participant && heard.insert(interaction))
            })
        };
        let bears = |&choice: &NodeId| {
            let reach = term.reach_of_jumps(choice);
            [self.believed, self.actual].into_iter().flatten().any(|next| term.contains(reach, next))
        };
        let junctions = term.nodes().filter(|&node| term.is_junction(node));
        let suspects: BTreeSet<NodeId> = junctions.filter(bears).filter(|&choice| is_untold(choice)).collect();
        let since = run.iter().rposition(|&node| Some(node) == self.agreed).unwrap_or(0);
        let passed = |&node: &NodeId| term.ancestors(node).find(|outer| suspects.contains(outer));
        let ahead = || suspects.range(self.agreed.unwrap_or(term.root())..).chain(&suspects).next().copied();
        run[since..].iter().rev().find_map(passed).or_else(ahead)
    }
}
