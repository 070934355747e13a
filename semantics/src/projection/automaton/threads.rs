//! Which states are made of threads whose steps commute.

use super::{Automaton, Fork, Item, Subset};
use crate::alphabet::Event;
use crate::process::{Process, State};
use crate::projection::outline::Position;
use crate::term::Interner;

/// The most states of one thread that are examined for a tail that blurs into its sequel.
const LONGEST_THREAD: usize = 2000;

/// What comes first after a parallel composition, within the thread that holds it.
pub(super) struct Sequel {
    pub(super) subset: Subset,
    /// Sorted.
    pub(super) events: Vec<Event>,
}

impl Automaton {
    /// The fork that makes up all of `subset`, together with its sequel if its threads may end.
    ///
    /// Its threads' steps commute if they share no resource, and no action could be read both as the tail of a thread
    /// and as the start of the sequel.
    pub(super) fn splitting_fork(&mut self, subset: &Subset) -> Option<Item> {
        let forks = &subset.items[subset.items.partition_point(|&item| self.fork(item).is_none())..];
        forks.iter().copied().find(|&item| {
            let Some(fork) = self.fork(item).filter(|fork| !self.outline.is_entangled(fork.node)) else { return false };
            if subset.items.len() > 1 && !self.all_finish(&fork.threads) {
                return false;
            }
            let fork = fork.clone();
            self.find_sequel(fork.node);
            self.reading(item, &fork) == *subset && !self.is_blurred(&fork)
        })
    }

    fn find_sequel(&mut self, parallel: Position) {
        if !self.sequels.contains_key(&parallel) {
            let subset = self.closure(self.outline.next(parallel));
            let mut events: Vec<Event> = subset.items.iter().flat_map(|&item| self.events_of(item)).collect();
            events.sort_unstable();
            self.work += events.len();
            self.sequels.insert(parallel, Sequel { subset, events });
        }
    }

    /// The state in which the fork is the one way to read the actions so far.
    fn reading(&mut self, item: Item, fork: &Fork) -> Subset {
        let sequel = self.all_finish(&fork.threads).then(|| self.sequels[&fork.node].subset.clone());
        let mut subset = sequel.unwrap_or_default();
        subset.halts |= self.halt_together(&fork.threads);
        subset.items.insert(subset.items.partition_point(|&other| other < item), item);
        self.work += subset.items.len();
        subset
    }

    fn is_blurred(&mut self, fork: &Fork) -> bool {
        let (events, size) = (&self.sequels[&fork.node].events, self.outline.subterm(fork.node).len() as Position);
        self.work += events.len();
        events.iter().any(|&event| self.outline.occurs(fork.node..fork.node + size, event))
            && fork.threads.iter().any(|&thread| self.has_blurred_tail(fork.node, thread))
    }

    /// Whether the thread can get to where it may end, and may also take an action with which the sequel begins.
    fn has_blurred_tail(&mut self, parallel: Position, thread: State) -> bool {
        let (mut states, mut done) = (Interner::from_iter([thread]), 0);
        while let Some(&state) = states.get_index(done) {
            done += 1;
            let known = self.blurred.get(&state).copied();
            if known == Some(false) {
                continue;
            }
            let begins_sequel = |event| self.sequels[&parallel].events.binary_search(event).is_ok();
            let blurs = self.subset(state).finishes && self.moves(state).iter().any(begins_sequel);
            if blurs || known.is_some() || done > LONGEST_THREAD {
                self.blurred.insert(thread, true);
                return true;
            }
            states.extend((0..self.moves(state).len()).map(|index| self.step(state, index)));
        }
        self.blurred.extend(states.into_iter().map(|state| (state, false)));
        false
    }
}
