//! A slow checker that shares only the projections with the real one, which tests hold against it.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};

use crate::fixtures::Expression;
use crate::{Action, Budget, Channels, Machine, Message, Participant, Step, Symptom, Term, Verdict, project, slices};

/// The definitions taken literally: minimal projections, every interleaving, and jumps rewritten away.
pub(super) struct Plain {
    machines: Vec<Machine>,
    channels: Channels,
    /// Each set of expressions that has remained after some trace. The first holds the whole choreography.
    remainders: indexmap::IndexSet<BTreeSet<Expression>>,
    derivatives: HashMap<(usize, Action), usize>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Snapshot {
    states: Vec<usize>,
    queues: BTreeMap<(Participant, Participant), Vec<Message>>,
    remainder: usize,
}

impl Plain {
    pub(super) fn new(term: &Term, channels: Channels) -> Self {
        let machines = slices(term).iter().map(|(p, slice)| project(p, slice, Budget::default()).unwrap()).collect();
        Plain { machines, channels, remainders: [[Expression::of(term)].into()].into(), derivatives: HashMap::new() }
    }

    fn start(&self) -> Snapshot {
        Snapshot { states: vec![0; self.machines.len()], queues: BTreeMap::new(), remainder: 0 }
    }

    fn steps(&mut self, now: &Snapshot) -> Vec<(Action, Snapshot)> {
        let mut steps = Vec::new();
        for (index, machine) in self.machines.iter().enumerate() {
            for (action, target) in machine.row(now.states[index]) {
                let i = &action.interaction;
                let channel = (i.from.clone(), i.to.clone());
                let mut queue = now.queues.get(&channel).cloned().unwrap_or_default();
                match queue.iter().position(|message| *message == i.message) {
                    _ if action.is_send() => queue.push(i.message.clone()),
                    Some(at) if at == 0 || self.channels == Channels::Bag => drop(queue.remove(at)),
                    _ => continue,
                }
                if self.channels == Channels::Bag {
                    queue.sort();
                }
                let mut next = now.clone();
                next.queues.insert(channel, queue);
                next.queues.retain(|_, queue| !queue.is_empty());
                next.states[index] = *target;
                next.remainder = *self.derivatives.entry((now.remainder, action.clone())).or_insert_with(|| {
                    let after = self.remainders[now.remainder].iter().flat_map(|left| left.after(action)).collect();
                    self.remainders.insert_full(after).0
                });
                steps.push((action.clone(), next));
            }
        }
        steps
    }

    fn symptom(&self, now: &Snapshot, steps: &[(Action, Snapshot)]) -> Option<Symptom> {
        let rows = || self.machines.iter().zip(&now.states).map(|(m, &state)| (m.is_marked(state), m.row(state)));
        let at_rest = steps.iter().all(|(action, _)| action.is_send())
            && rows().all(|(accepting, row)| accepting || row.iter().all(|(action, _)| !action.is_send()));
        let remainder = &self.remainders[now.remainder];
        if remainder.is_empty() {
            Some(Symptom::Unspecified)
        } else if !at_rest {
            None
        } else if !remainder.iter().any(Expression::may_end) || !now.queues.is_empty() || rows().any(|row| !row.0) {
            Some(Symptom::Stuck)
        } else {
            rows().any(|(_, row)| row.iter().any(|(action, _)| !action.is_send())).then_some(Symptom::Waiting)
        }
    }

    pub(super) fn replay(&mut self, run: &[Step]) -> Option<Symptom> {
        let mut now = self.start();
        for step in run {
            now = self.steps(&now).into_iter().find(|(action, _)| *action == step.action)?.1;
        }
        let steps = self.steps(&now);
        self.symptom(&now, &steps)
    }

    /// The verdict on the `most` snapshots that are nearest to the start, and whether there are no others.
    pub(super) fn verdict(&mut self, most: usize) -> (Verdict, bool) {
        let (mut pending, mut seen) = (VecDeque::from([self.start()]), HashSet::new());
        let (mut verdict, mut is_whole) = (Verdict::WellFormed, true);
        while let Some(now) = pending.pop_front() {
            // Plain derivatives of a loop can double with each round.
            if most < usize::MAX && self.remainders[now.remainder].iter().map(Expression::size).sum::<usize>() > 400 {
                is_whole = false;
                continue;
            }
            let steps = self.steps(&now);
            match self.symptom(&now, &steps) {
                Some(Symptom::Waiting) => verdict = Verdict::OpenEnded,
                Some(Symptom::Unspecified | Symptom::Stuck) => return (Verdict::IllFormed, true),
                None => {}
            }
            let snapshots = steps.into_iter().map(|(_, next)| next);
            pending.extend(snapshots.filter(|next| seen.len() < most && seen.insert(next.clone())));
        }
        (verdict, is_whole && seen.len() < most)
    }
}
