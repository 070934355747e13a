//! Finds the interaction that a transition stands for, by walking the term and the machine together. The label alone
//! does not tell, since the same interaction may be written in several places.

use gchor_semantics::{Action, Construct, Machine, NodeId, Participant, StateId, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// For each source state and label, the first interaction in the text that the transition can carry out.
pub(super) fn of<'a>(
    term: &Term,
    owner: &Participant,
    machine: &'a Machine,
) -> FxHashMap<(StateId, &'a Action), NodeId> {
    let mut involved = vec![false; term.nodes().len()];
    for node in term.nodes().rev() {
        involved[node.index()] = match term.interaction(node) {
            Some(interaction) => interaction.from == *owner || interaction.to == *owner,
            None => term.children(node).any(|child| involved[child.index()]),
        };
    }
    let mut walk = Walk { term, machine, involved, entered: FxHashSet::default(), origins: FxHashMap::default() };
    walk.advance(term.root(), vec![0]);
    walk.origins
}

struct Walk<'t, 'm> {
    term: &'t Term,
    machine: &'m Machine,
    /// Whether the machine's owner acts in each node.
    involved: Vec<bool>,
    entered: FxHashSet<(NodeId, StateId)>,
    origins: FxHashMap<(StateId, &'m Action), NodeId>,
}

impl<'m> Walk<'_, 'm> {
    /// The states in which `node` can end if it begins in one of `states`. A state that has entered it before is
    /// dropped, since what follows from it has been walked already.
    fn advance(&mut self, node: NodeId, mut states: Vec<StateId>) -> Vec<StateId> {
        if !self.involved[node.index()] {
            return states;
        }
        states.retain(|&state| self.entered.insert((node, state)));
        if states.is_empty() {
            return states;
        }
        let term = self.term;
        let children = term.children(node);
        match term.construct(node) {
            Construct::Interaction(_) => self.fire(node, &states),
            Construct::Choice(_) => children.flat_map(|child| self.advance(child, states.clone())).collect(),
            Construct::Loop(_) => self.repeat(node, states, |walk, fresh| {
                term.children(node).flat_map(|body| walk.advance(body, fresh.to_vec())).collect()
            }),
            // Threads may interleave in any way, so this takes their interactions in any order, which reaches no less.
            Construct::Parallel if children.clone().filter(|child| self.involved[child.index()]).count() > 1 => {
                self.repeat(node, states, |walk, fresh| walk.fire(node, fresh))
            }
            _ => children.fold(states, |states, child| self.advance(child, states)),
        }
    }

    /// The states that any number of `step`s lead to from `fresh`.
    fn repeat(
        &mut self,
        node: NodeId,
        mut fresh: Vec<StateId>,
        step: impl Fn(&mut Self, &[StateId]) -> Vec<StateId>,
    ) -> Vec<StateId> {
        let mut reached = Vec::new();
        while !fresh.is_empty() {
            reached.extend(&fresh);
            fresh = step(self, &fresh);
            fresh.retain(|&state| self.entered.insert((node, state)));
        }
        reached
    }

    /// Takes from `states` each transition that carries out an interaction in `node`, and returns the targets.
    fn fire(&mut self, node: NodeId, states: &[StateId]) -> Vec<StateId> {
        let mut targets = Vec::new();
        for &state in states {
            for (action, target) in self.machine.row(state) {
                if let Some((origin, _)) = self.term.interactions(node).find(|(_, other)| **other == action.interaction)
                {
                    let first = self.origins.entry((state, action)).or_insert(origin);
                    *first = origin.min(*first);
                    targets.push(*target);
                }
            }
        }
        targets
    }
}
