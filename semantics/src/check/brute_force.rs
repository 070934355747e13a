//! A slow checker that shares only the projections with the real one, which tests hold against it.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use crate::{
    Action, Budget, Channels, Construct, Machine, NodeId, Participant, Step, Symptom, Term, Verdict, project, slices,
};

/// With loops, the runs of up to so many sends are judged exactly, since they touch no more rounds than that.
pub(super) const LOOPED_SENDS: usize = 4;

/// A pomset: each event with those that come directly before it.
type Pomset = Vec<(Action, Vec<usize>)>;

/// The pomsets in which no loop has more than [`LOOPED_SENDS`] rounds.
fn pomsets(term: &Term, node: NodeId) -> Vec<Pomset> {
    let mut parts = term.children(node).map(|child| pomsets(term, child));
    match term.construct(node) {
        Construct::Interaction(i) => {
            vec![vec![(Action::send(i.clone()), vec![]), (Action::receive(i.clone()), vec![0])]]
        }
        Construct::Choice(_) => parts.flatten().collect(),
        Construct::Loop(_) => {
            let round = parts.next().unwrap();
            let unfoldings = std::iter::successors(Some(vec![vec![]]), |all| Some(compose(all, &round, true)));
            unfoldings.take(LOOPED_SENDS + 1).flatten().collect()
        }
        construct => parts.fold(vec![vec![]], |all, part| compose(&all, &part, *construct == Construct::Sequence)),
    }
}

fn compose(lefts: &[Pomset], rights: &[Pomset], ordered: bool) -> Vec<Pomset> {
    let join = |left: &Pomset, right: &Pomset| {
        let shifted = right.iter().map(|(action, before)| {
            let own = (0..left.len()).filter(|&event| ordered && left[event].0.subject() == action.subject());
            (action.clone(), before.iter().map(|event| event + left.len()).chain(own).collect())
        });
        left.iter().cloned().chain(shifted).collect()
    };
    lefts.iter().flat_map(|left| rights.iter().map(|right| join(left, right))).collect()
}

/// The definitions taken literally: minimal projections, every interleaving, and explicit pomsets.
pub(super) struct Plain {
    machines: Vec<Machine>,
    pomsets: Vec<Pomset>,
    channels: Channels,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Moment {
    states: Vec<usize>,
    queues: BTreeMap<(Participant, Participant), Vec<crate::Message>>,
    /// Each pomset that the trace fits, with the events done as a bit set.
    fits: BTreeSet<(usize, u64)>,
}

impl Plain {
    pub(super) fn new(term: &Term, channels: Channels) -> Self {
        let machines = slices(term).iter().map(|(p, slice)| project(p, slice, Budget::default()).unwrap()).collect();
        Plain { machines, pomsets: pomsets(term, term.root()), channels }
    }

    fn start(&self) -> Moment {
        let fits = (0..self.pomsets.len()).map(|pomset| (pomset, 0)).collect();
        Moment { states: vec![0; self.machines.len()], queues: BTreeMap::new(), fits }
    }

    fn steps(&self, now: &Moment) -> Vec<(Action, Moment)> {
        let mut steps = Vec::new();
        for (index, machine) in self.machines.iter().enumerate() {
            for (action, target) in machine.row(now.states[index]) {
                let mut next = now.clone();
                let i = &action.interaction;
                let queue = next.queues.entry((i.from.clone(), i.to.clone())).or_default();
                match queue.iter().position(|message| *message == i.message) {
                    _ if action.is_send() => queue.push(i.message.clone()),
                    Some(at) if at == 0 || self.channels == Channels::Bag => drop(queue.remove(at)),
                    _ => continue,
                }
                next.queues.retain(|_, queue| !queue.is_empty());
                next.states[index] = *target;
                let fire = |&(pomset, done): &(usize, u64)| {
                    let ready = move |&(event, (own, before)): &(usize, &(Action, Vec<usize>))| {
                        own == action && done >> event & 1 == 0 && before.iter().all(|earlier| done >> earlier & 1 == 1)
                    };
                    self.pomsets[pomset]
                        .iter()
                        .enumerate()
                        .filter(ready)
                        .map(move |(event, _)| (pomset, done | 1 << event))
                };
                next.fits = now.fits.iter().flat_map(fire).collect();
                steps.push((action.clone(), next));
            }
        }
        steps
    }

    fn symptom(&self, now: &Moment) -> Option<Symptom> {
        let rows = || self.machines.iter().zip(&now.states).map(|(m, &state)| (m.is_marked(state), m.row(state)));
        let at_rest = self.steps(now).iter().all(|(action, _)| action.is_send())
            && rows().all(|(accepting, row)| accepting || row.iter().all(|(action, _)| !action.is_send()));
        let complete = now.fits.iter().any(|&(pomset, done)| done.count_ones() as usize == self.pomsets[pomset].len());
        if now.fits.is_empty() {
            Some(Symptom::Unspecified)
        } else if !at_rest {
            None
        } else if !complete || !now.queues.is_empty() || rows().any(|(accepting, _)| !accepting) {
            Some(Symptom::Stuck)
        } else {
            rows().any(|(_, row)| row.iter().any(|(action, _)| !action.is_send())).then_some(Symptom::Waiting)
        }
    }

    pub(super) fn replay(&self, run: &[Step]) -> Option<Symptom> {
        let take = |now: Moment, step: &Step| Some(self.steps(&now).into_iter().find(|(a, _)| *a == step.action)?.1);
        self.symptom(&run.iter().try_fold(self.start(), take)?)
    }
}

/// The verdict on the runs with at most `most_sends` sends.
pub(super) fn brute_force(term: &Term, channels: Channels, most_sends: usize) -> Verdict {
    let plain = Plain::new(term, channels);
    let (mut pending, mut seen) = (vec![(plain.start(), 0)], HashSet::new());
    let mut verdict = Verdict::WellFormed;
    while let Some((now, sends)) = pending.pop() {
        match plain.symptom(&now) {
            Some(Symptom::Waiting) => verdict = Verdict::OpenEnded,
            Some(_) => return Verdict::IllFormed,
            None => {}
        }
        let steps = plain.steps(&now).into_iter().map(|(action, next)| (next, sends + usize::from(action.is_send())));
        pending.extend(steps.filter(|(next, sends)| *sends <= most_sends && seen.insert(next.clone())));
    }
    verdict
}
