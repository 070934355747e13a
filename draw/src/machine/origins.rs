//! Finds the interaction that a transition stands for, by walking the term and the machine together. The label alone
//! does not tell, since the same interaction may be written in several places.

use gchor_semantics::{Action, Form, Jump, Machine, NodeId, Participant, StateId, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// For each source state and label, the first interaction in the text that the transition can carry out.
pub(super) type Origins<'a> = FxHashMap<(StateId, &'a Action), NodeId>;

pub(super) fn of<'a>(term: &Term, owner: &Participant, machine: &'a Machine) -> Origins<'a> {
    let mut involved = vec![false; term.nodes().len()];
    for node in term.nodes().rev() {
        involved[node.index()] = match term.interaction(node) {
            Some(interaction) => interaction.from == *owner || interaction.to == *owner,
            None => {
                matches!(term.form(node), Form::Jump(_)) || term.children(node).any(|child| involved[child.index()])
            }
        };
    }
    let (entered, jumping, origins) = Default::default();
    let mut walk = Walk { term, machine, involved, entered, jumping, origins };
    walk.advance(term.root(), vec![0]);
    walk.origins
}

struct Walk<'t, 'm> {
    term: &'t Term,
    machine: &'m Machine,
    /// Whether the machine's owner acts in each node, or a jump takes it elsewhere.
    involved: Vec<bool>,
    entered: FxHashSet<(NodeId, StateId)>,
    /// The states that have taken each jump, and have yet to be taken on from its target.
    jumping: FxHashMap<Jump, Vec<StateId>>,
    origins: Origins<'m>,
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
        let mut ends = match term.form(node) {
            Form::Interaction(_) => self.fire(node, &states),
            Form::Jump(jump) => {
                self.jumping.entry(jump).or_default().extend(states);
                Vec::new()
            }
            Form::Choice(_) => children.flat_map(|child| self.advance(child, states.clone())).collect(),
            form @ (Form::Repeat(_) | Form::Loop) => {
                let before_rounds = self.repeat(node, states, |walk, fresh| {
                    term.children(node).flat_map(|body| walk.round(node, body, fresh.to_vec())).collect()
                });
                if form == Form::Loop { Vec::new() } else { before_rounds }
            }
            Form::Counted { at_most, .. } => {
                let mut left_early = Vec::new();
                for round in children {
                    if at_most {
                        left_early.extend(&states);
                    }
                    states = self.round(node, round, states);
                }
                [left_early, states].concat()
            }
            // Threads may interleave in any way, so this takes their interactions in any order, which reaches no less.
            Form::Parallel if children.clone().filter(|child| self.involved[child.index()]).count() > 1 => {
                self.repeat(node, states, |walk, fresh| walk.fire(node, fresh))
            }
            Form::Empty | Form::Sequence | Form::Parallel | Form::Block => {
                children.fold(states, |states, child| self.advance(child, states))
            }
        };
        ends.extend(self.jumping.remove(&Jump::Break(node)).unwrap_or_default());
        ends
    }

    /// The states in which one round of the loop `node` can end.
    fn round(&mut self, node: NodeId, body: NodeId, states: Vec<StateId>) -> Vec<StateId> {
        let mut ends = self.advance(body, states);
        ends.extend(self.jumping.remove(&Jump::Continue(node)).unwrap_or_default());
        ends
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
                    let origin = self.term.written(origin);
                    let first = self.origins.entry((state, action)).or_insert(origin);
                    *first = origin.min(*first);
                    targets.push(*target);
                }
            }
        }
        targets
    }
}
