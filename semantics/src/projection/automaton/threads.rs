//! Which states are made of threads whose steps commute.

use super::{Automaton, Fork, Item, Subset};
use crate::alphabet::Event;
use crate::process::{Process, State};
use crate::projection::outline::Position;
use crate::term::Interner;

/// A thread with more states is taken to have a tail that blurs into its sequel. That only costs a reduction.
pub(super) const MOST_STATES_SEARCHED_FOR_A_TAIL: usize = 2000;

/// A fork among more ways on than this is left to the index of a wide choice.
pub(super) const MOST_WAYS_BESIDE_A_FORK: usize = 32;

/// What comes first after a parallel composition, within the thread that holds it.
pub(super) struct Sequel {
    pub(super) subset: Subset,
    /// Sorted.
    pub(super) events: Vec<Event>,
}

/// A fork of a state, whose threads' steps commute.
pub(super) struct Independent {
    pub(super) fork: Item,
    /// Where its threads' moves start among those of the state.
    pub(super) offset: usize,
    /// If the state has other ways on than the fork and its sequel: their first events, which are all receives.
    pub(super) rivals: Option<Vec<Event>>,
}

impl Automaton {
    /// A fork's threads commute if they share no resource, and no action could be read both as the tail of a thread
    /// and as the start of the sequel.
    pub(super) fn independent_forks(&mut self, subset: &Subset) -> Vec<Independent> {
        let forks = &subset.items[subset.items.partition_point(|&item| self.fork(item).is_none())..];
        let (mut found, may_have_rivals) = (Vec::new(), subset.items.len() <= MOST_WAYS_BESIDE_A_FORK);
        for &item in forks {
            let Some(fork) = self.fork(item).filter(|fork| !self.outline.is_entangled(fork.node)) else { continue };
            if !may_have_rivals && (!found.is_empty() || !self.all_finish(&fork.threads)) {
                continue;
            }
            let fork = fork.clone();
            self.find_sequel(fork.node);
            let reading = self.reading(item, &fork);
            let is_alone = reading == *subset;
            let rivals = (may_have_rivals && !is_alone).then(|| self.rivals_of(item, &reading, subset)).flatten();
            if (is_alone || rivals.is_some()) && !self.is_blurred(&fork) {
                found.insert(if is_alone { 0 } else { found.len() }, Independent { fork: item, offset: 0, rivals });
            }
        }
        found
    }

    /// The events that `subset` has besides the `reading` of its `fork`, if each is a receive that the fork lacks.
    fn rivals_of(&mut self, fork: Item, reading: &Subset, subset: &Subset) -> Option<Vec<Event>> {
        let others = subset.items.iter().filter(|item| !reading.items.contains(item));
        let mut rivals: Vec<Event> = others.flat_map(|&item| self.events_of(item)).collect();
        rivals.sort_unstable();
        rivals.dedup();
        self.work += rivals.len() + self.events_of(fork).count();
        // A thread's send is due only if nothing else lets the participant stop.
        let stops_alike = (reading.finishes, reading.halts) == (subset.finishes, subset.halts);
        let is_apart =
            self.events_of(fork).all(|own| rivals.binary_search(&own).is_err() && (stops_alike || !own.is_send()));
        let is_within = reading.items.iter().all(|item| subset.items.contains(item))
            && reading.finishes <= subset.finishes
            && reading.halts <= subset.halts;
        (is_apart && is_within && !rivals.iter().any(|rival| rival.is_send())).then_some(rivals)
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
            if blurs || known.is_some() || done > MOST_STATES_SEARCHED_FOR_A_TAIL {
                self.blurred.insert(thread, true);
                return true;
            }
            states.extend((0..self.moves(state).len()).map(|index| self.target(state, index)));
        }
        self.blurred.extend(states.into_iter().map(|state| (state, false)));
        false
    }
}
