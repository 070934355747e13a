//! Where control can go in a term.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::{Form, Jump, NodeId, Term};
use crate::action::{Interaction, Participant};
use crate::ways::{Exit, Way, Ways};

/// How the nodes can end that can do anything but finish.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Diversions {
    /// By parent and node.
    ways: BTreeMap<(Option<NodeId>, NodeId), Ways>,
    /// For each node with such a child: its children by way, and under `None` those that cannot finish.
    children: BTreeSet<(NodeId, Option<Way>, NodeId)>,
}

impl Term {
    /// Whether some run of `node` goes on with what follows it, and neither jumps out nor enters an endless loop.
    #[doc(hidden)]
    pub fn can_finish(&self, node: NodeId) -> bool {
        self.ways(node).has(Way::Finish)
    }

    /// Whether `node` is a `loop` whose every round leads to another. One that holds an endless loop is left through that.
    #[doc(hidden)]
    pub fn is_endless(&self, node: NodeId) -> bool {
        self.form(node) == Form::Loop
            && self.children(node).all(|round| self.ways(round).catching(self.round_exit(node)).is_plain())
    }

    pub(crate) fn ways(&self, node: NodeId) -> Ways {
        self.diversions.ways.get(&(self.parent(node), node)).cloned().unwrap_or_else(|| Ways::only(Way::Finish))
    }

    /// The children of `node` that can do anything but finish.
    pub(crate) fn diverting_children(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.diversions.ways.range((Some(node), node)..=(Some(node), NodeId(u32::MAX))).map(|(&(_, child), _)| child)
    }

    /// The ways of those children of a sequence, choice or parallel composition that lie in `range`, taken together.
    /// It does not go through them, as each of very many participants may ask.
    pub(crate) fn ways_within(&self, node: NodeId, mut range: Range<u32>) -> Ways {
        let first = |way, range: &Range<u32>| {
            self.diversions.children.range((node, way, NodeId(range.start))..(node, way, NodeId(range.end))).next()
        };
        let is_choice = matches!(self.form(node), Form::Choice(_));
        if range.is_empty() {
            return if is_choice { Ways::default() } else { Ways::only(Way::Finish) };
        }
        let mut ways = Ways::default();
        if is_choice {
            let all_finish = self.diverting_children(node).next().is_none();
            if all_finish || first(Some(Way::Finish), &range).is_some() {
                ways = Ways::only(Way::Finish);
            }
        } else if let Some(&(.., dead_end)) = first(None, &range) {
            range.end = dead_end.0 + 1;
        } else {
            ways = Ways::only(Way::Finish);
        }
        for &way in self.ways(node).without(Way::Finish).as_slice() {
            if first(Some(way), &range).is_some() {
                ways = ways.or(Ways::only(way));
            }
        }
        ways
    }

    /// Whether `node` is a choice whose branches do not all lead to the same place.
    pub(crate) fn is_junction(&self, node: NodeId) -> bool {
        matches!(self.form(node), Form::Choice(_))
            && self.diverting_children(node).next().is_some()
            && self.children(node).any(|branch| self.ways(branch) != self.ways(node))
    }

    /// The outermost construct that a jump out of `node` leaves or starts again. It is the root for `stop`, and for
    /// an endless loop, since nothing follows either.
    pub(crate) fn reach_of_jumps(&self, node: NodeId) -> NodeId {
        let ways = self.ways(node);
        let is_target = |&outer: &NodeId| {
            [self.construct_exit(outer), self.round_exit(outer)].into_iter().any(|exit| ways.has(Way::Jump(exit)))
        };
        match ways.has(Way::Never) || ways.has(Way::Jump(Exit::STOP)) {
            true => self.root(),
            false => self.ancestors(node).filter(is_target).last().unwrap_or(node),
        }
    }

    /// Where a `break` to `node` lands.
    pub(crate) fn construct_exit(&self, node: NodeId) -> Exit {
        Exit::of_construct(self.nodes[node.index()].depth)
    }

    /// Where a `continue` to `node` lands.
    pub(crate) fn round_exit(&self, node: NodeId) -> Exit {
        Exit::of_round(self.nodes[node.index()].depth)
    }

    pub(crate) fn exit(&self, jump: Jump) -> Exit {
        match jump {
            Jump::Break(target) => self.construct_exit(target),
            Jump::Continue(target) => self.round_exit(target),
            Jump::Stop => Exit::STOP,
        }
    }

    /// Whether `node` has a run in which `participant` does nothing.
    pub(crate) fn can_avoid(&self, node: NodeId, participant: &Participant) -> bool {
        self.ways_avoiding(node, &|interaction| interaction.involves(participant)) != Ways::default()
    }

    /// Whether a round of the loop `node` can lead to the next without any interaction.
    pub(crate) fn can_idle(&self, node: NodeId) -> bool {
        let silent = |round| self.ways_avoiding(round, &|_| true).catching(self.round_exit(node));
        self.children(node).any(|round| silent(round).has(Way::Finish))
    }

    fn ways_avoiding(&self, node: NodeId, is_avoided: &dyn Fn(&Interaction) -> bool) -> Ways {
        if self.interaction(node).is_some_and(|interaction| is_avoided(interaction)) {
            return Ways::default();
        }
        let ways = self.combine(node, |child| self.ways_avoiding(child, is_avoided));
        if self.ways(node).has(Way::Never) { ways } else { ways.without(Way::Never) }
    }

    pub(super) fn find_diversions(&mut self) {
        for node in self.nodes().rev() {
            let ways = self.combine(node, |child| self.ways(child));
            if !ways.is_plain() {
                self.diversions.ways.insert((self.parent(node), node), ways);
            }
            if self.diverting_children(node).next().is_none() {
                continue;
            }
            for child in self.children(node).collect::<Vec<_>>() {
                let ways = self.ways(child);
                self.diversions.children.extend(ways.as_slice().iter().map(|&way| (node, Some(way), child)));
                if !ways.has(Way::Finish) {
                    self.diversions.children.insert((node, None, child));
                }
            }
        }
    }

    /// The ways of `node`, from those of its children.
    fn combine(&self, node: NodeId, ways: impl Fn(NodeId) -> Ways) -> Ways {
        let (finish, leave) = (Ways::only(Way::Finish), self.construct_exit(node));
        let parts = || self.children(node).map(&ways);
        let rounds = || parts().map(|round| round.catching(self.round_exit(node))).fold(finish.clone(), Ways::then);
        match self.form(node) {
            Form::Empty | Form::Interaction(_) => finish,
            Form::Jump(jump) => Ways::only(Way::Jump(self.exit(jump))),
            Form::Sequence => parts().fold(finish, Ways::then),
            Form::Parallel => parts().fold(finish, Ways::beside),
            Form::Choice(_) => parts().fold(Ways::default(), Ways::or),
            Form::Repeat(_) | Form::Counted { at_most: true, .. } => rounds().repeated().catching(leave),
            Form::Counted { at_most: false, .. } | Form::Block => rounds().catching(leave),
            Form::Loop => rounds().forever().catching(leave),
        }
    }
}
