//! The deterministic machine of a local term, built only as far as it is run.
//!
//! A participant in 50 threads has more states than memory holds, but a search or a test visits few of them.

#[cfg(test)]
mod limit_tests;
mod openings;
mod pool;
mod prompt;
mod queries;
mod threads;

use std::ops::Range;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::local::{Local, Operator};
use super::outline::{END, Outline, Position};
use crate::alphabet::Event;
use crate::process::{Fan, Process, State};
use crate::term::Interner;
use crate::thresholds::Thresholds;
use openings::{Anonymous, Futures, Opening};
use pool::{Pool, Stretches};
use threads::{Independent, Sequel};

/// One way to read the actions so far. Below [`Outline::size`] it is the position of the action that comes next;
/// from there on it numbers a [`Fork`].
type Item = u32;

/// A parallel composition under way, with the state of each thread that is not finished.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Fork {
    node: Position,
    threads: Vec<State>,
    /// These two hold the other threads.
    pools: Vec<Pool>,
    anonymous: Anonymous,
}

/// A state of the whole machine, or of one thread.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Subset {
    items: SmallVec<[Item; 4]>,
    /// It may have reached its end.
    finishes: bool,
    /// It may be left out of an endless loop for good. It then accepts, but nothing follows it.
    halts: bool,
}

/// A budget is asked only between steps. One step among `n` threads that begin alike makes `n` states of `n` threads
/// each, so a step has a limit of its own, which is about half of a standard budget.
const MOST_WORK_PER_STEP: usize = 20_000_000;

/// In place of an item or a state that has not been worked out.
const UNKNOWN: u32 = u32::MAX;

/// The state in which nothing is left to do.
const FINISHED: State = 0;

pub(crate) struct Automaton {
    outline: Outline,
    forks: Interner<Fork>,
    subsets: Interner<Subset>,
    /// Per state: the forks in it whose threads are independent. One without rivals comes first.
    splits: Vec<Box<[Independent]>>,
    /// State `s` owns the moves `rows[s]..rows[s + 1]`. They are sorted, unless it is split.
    rows: Vec<u32>,
    events: Vec<Event>,
    /// Per move: the only item that has its event, and its target. Either may be unknown.
    moves: Vec<(Item, State)>,
    /// Per position: the state that begins there.
    entries: Vec<State>,
    sequels: FxHashMap<Position, Sequel>,
    stretches: Stretches,
    /// Per parallel composition that was entered: what its threads begin with, if that is worth knowing.
    openings: FxHashMap<Position, Option<Opening>>,
    futures: Futures,
    /// Per state of a thread: whether a tail of the thread can be taken for the start of its sequel.
    blurred: FxHashMap<State, bool>,
    /// This and the next are caches, locked because the public [`Player`](crate::Player) is `Sync`.
    fans: Mutex<FxHashMap<State, Arc<Fan>>>,
    /// Per wide state: the ranges of the text that may lie ahead of it.
    reaches: Mutex<FxHashMap<State, Arc<[Range<Position>]>>>,
    visited: Vec<u32>,
    visits: u32,
    initial: State,
    /// See [`Thresholds::wide_state`].
    wide_state: usize,
    work: usize,
    work_before_step: usize,
    /// A step took more than [`MOST_WORK_PER_STEP`]. States built since then are wrong, and no budget can afford them.
    has_given_up: bool,
}

impl Automaton {
    /// The machine for listing states, in which threads are independent if they share no event.
    pub(crate) fn new(local: Local) -> Self {
        Self::with(local, |event| event.0 as usize, Thresholds { pooled_threads: usize::MAX, ..Thresholds::STANDARD })
    }

    /// Threads count as independent if no two of their events have the same `resource`.
    ///
    /// With [pools](pool) each state is small, but many stand for the same future. So they suit following runs, and
    /// not listing states.
    pub(crate) fn with(local: Local, resource: impl Fn(Event) -> usize, thresholds: Thresholds) -> Self {
        let size = local.len();
        let mut automaton = Automaton {
            outline: Outline::new(local, resource),
            forks: Interner::default(),
            subsets: Interner::with_capacity_and_hasher(size + 1, Default::default()),
            splits: Vec::new(),
            rows: vec![0],
            events: Vec::new(),
            moves: Vec::new(),
            entries: vec![UNKNOWN; size],
            sequels: FxHashMap::default(),
            stretches: Stretches::new(thresholds.pooled_threads),
            openings: FxHashMap::default(),
            futures: Futures::default(),
            blurred: FxHashMap::default(),
            fans: Mutex::default(),
            reaches: Mutex::default(),
            visited: vec![0; size],
            visits: 0,
            initial: FINISHED,
            wide_state: thresholds.wide_state,
            work: 0,
            work_before_step: 0,
            has_given_up: false,
        };
        automaton.intern(Subset { finishes: true, ..Subset::default() });
        automaton.initial = automaton.entry(0);
        automaton
    }

    /// The same for an observer: it accepts a run also where some receives of a [pool](pool) would have to come later.
    pub(crate) fn observed(mut self) -> Self {
        self.stretches.receives_float = true;
        self
    }

    fn subset(&self, state: State) -> &Subset {
        &self.subsets[state as usize]
    }

    fn fork(&self, item: Item) -> Option<&Fork> {
        self.forks.get_index((item as usize).checked_sub(self.outline.size())?)
    }

    fn events_of(&self, item: Item) -> impl Iterator<Item = Event> {
        let fork = self.fork(item);
        let own = if fork.is_none() { self.outline.event(item) } else { None };
        let of_threads = fork.into_iter().flat_map(|fork| self.movers(fork)).flat_map(|thread| self.moves(thread));
        of_threads.copied().chain(own).chain(fork.into_iter().flat_map(|fork| self.pooled_events(fork)))
    }

    /// The states from which the fork's threads can move, other than within a pool.
    fn movers(&self, fork: &Fork) -> impl Iterator<Item = State> {
        let through = fork.pools.iter().flat_map(|pool| pool.through(&self.stretches));
        fork.threads.iter().copied().chain(through.map(|(_, state)| state)).chain(self.anonymous_states(fork))
    }

    fn pooled_events(&self, fork: &Fork) -> impl Iterator<Item = Event> {
        fork.pools.iter().flat_map(|pool| pool.steps(&self.stretches)).map(|(_, event)| event)
    }

    fn entry(&mut self, position: Position) -> State {
        if position == END {
            return FINISHED;
        }
        if self.entries[position as usize] == UNKNOWN {
            let subset = self.closure(position);
            self.entries[position as usize] = self.intern(subset);
        }
        self.entries[position as usize]
    }

    fn closure(&mut self, position: Position) -> Subset {
        let mut subset = Subset::default();
        self.close(&mut Pending::from_slice(&[position]), &mut subset);
        subset
    }

    /// Adds all that can come first from the `pending` positions.
    fn close(&mut self, pending: &mut Pending, subset: &mut Subset) {
        // Entering a thread starts another walk, but over other positions, so the marks do not clash.
        self.visits += 1;
        let visit = self.visits;
        while let Some(position) = pending.pop() {
            self.work += 1;
            if position == END {
                subset.finishes = true;
                continue;
            }
            if std::mem::replace(&mut self.visited[position as usize], visit) == visit {
                continue;
            }
            match self.outline.operator(position) {
                Operator::Act(_) => subset.items.push(position),
                Operator::Halt => subset.halts = true,
                Operator::Empty | Operator::Jump(_) => pending.push(self.outline.next(position)),
                Operator::Sequence | Operator::Block(_) => pending.push(position + 1),
                Operator::Choice => pending.extend(self.outline.children(position)),
                Operator::Repeat => pending.extend([position + 1, self.outline.next(position)]),
                Operator::Forever { may_halt } => {
                    subset.halts |= may_halt;
                    pending.push(position + 1);
                }
                Operator::Parallel => {
                    let mut threads = self.thread_starts(position).into_iter().map(|start| self.entry(start)).collect();
                    let anonymous = self.take_anonymous(position, &mut threads);
                    self.add_fork(Fork { node: position, threads, pools: Vec::new(), anonymous }, pending, subset);
                }
            }
        }
        subset.items.sort_unstable();
        subset.items.dedup();
    }

    /// Equal threads share their states, so that `n` of them take `n + 1` steps to finish and not `2^n`.
    fn thread_starts(&self, parallel: Position) -> Vec<Position> {
        let threads = self.outline.children(parallel);
        if !self.outline.is_entangled(parallel) {
            return threads.collect();
        }
        let mut first = FxHashMap::default();
        threads.map(|thread| *first.entry(self.outline.subterm(thread)).or_insert(thread)).collect()
    }

    fn add_fork(&mut self, mut fork: Fork, pending: &mut Pending, subset: &mut Subset) {
        let node = fork.node;
        self.work += fork.threads.len() + fork.anonymous.len();
        fork.threads.retain(|&thread| thread != FINISHED);
        if self.may_pool(node) {
            for thread in &mut fork.threads {
                *thread = self.with_same_future(node, *thread);
            }
            self.fill_pools(node, &mut fork.threads, &mut fork.pools);
        }
        if self.outline.is_entangled(node) {
            fork.threads.sort_unstable();
        }
        let others_finish = fork.pools.is_empty() && self.may_anonymous_finish(&fork);
        if others_finish && self.all_finish(&fork.threads) {
            pending.push(self.outline.next(node));
        }
        subset.halts |= others_finish && self.halt_together(&fork.threads);
        if !fork.pools.is_empty() || self.movers(&fork).any(|thread| !self.moves(thread).is_empty()) {
            let (index, _) = self.forks.insert_full(fork);
            subset.items.push((self.outline.size() + index) as Item);
        }
    }

    fn all_finish(&self, threads: &[State]) -> bool {
        threads.iter().all(|&thread| self.subset(thread).finishes)
    }

    fn halt_together(&self, threads: &[State]) -> bool {
        threads.iter().all(|&thread| self.is_accepting(thread))
            && threads.iter().any(|&thread| self.subset(thread).halts)
    }

    fn intern(&mut self, subset: Subset) -> State {
        let has_fork = subset.items.last().is_some_and(|&item| self.fork(item).is_some());
        // Asking whether it is split may add states, so that comes before a new state takes its number.
        let splits =
            if has_fork && !self.subsets.contains(&subset) { self.independent_forks(&subset) } else { Vec::new() };
        let (state, is_new) = self.subsets.insert_full(subset);
        if is_new {
            self.add_row(state as State, splits);
        }
        state as State
    }

    fn add_row(&mut self, state: State, mut splits: Vec<Independent>) {
        let mut moves: SmallVec<[(Event, Item); 4]> = SmallVec::new();
        for split in &mut splits {
            split.offset = moves.len();
            self.events_of(split.fork).for_each(|event| moves.push((event, split.fork)));
        }
        let in_threads = moves.len();
        for &item in self.subset(state).items.iter().filter(|&&item| splits.iter().all(|split| split.fork != item)) {
            match self.fork(item) {
                Some(_) => self.events_of(item).for_each(|event| moves.push((event, item))),
                None => moves.extend(self.outline.event(item).map(|event| (event, item))),
            }
        }
        self.work += 4 + 2 * moves.len();
        moves[in_threads..].sort_unstable();
        for same in moves.chunk_by(|a, b| a.0 == b.0) {
            self.events.push(same[0].0);
            self.moves.push((if same.len() == 1 { same[0].1 } else { UNKNOWN }, UNKNOWN));
        }
        self.rows.push(self.events.len() as u32);
        self.splits.push(splits.into());
    }

    /// [`step`](Process::step), as a part of the step under way.
    fn target(&mut self, state: State, index: usize) -> State {
        let at = self.rows[state as usize] as usize + index;
        let (only, known) = self.moves[at];
        if known == UNKNOWN {
            let items = if only == UNKNOWN { self.subset(state).items.clone() } else { [only][..].into() };
            self.moves[at].1 = self.successor(&items, self.events[at]);
        }
        self.moves[at].1
    }

    fn target_of(&mut self, state: State, event: Event) -> Option<State> {
        Some(self.target(state, self.position(state, event)?))
    }

    fn successor(&mut self, items: &[Item], event: Event) -> State {
        if let [position] = *items
            && self.fork(position).is_none()
        {
            return self.entry(self.outline.next(position));
        }
        let (mut pending, mut subset) = (Pending::new(), Subset::default());
        self.work += items.len();
        for &item in items {
            let Some(fork) = self.fork(item).cloned() else {
                pending.extend((self.outline.event(item) == Some(event)).then(|| self.outline.next(item)));
                continue;
            };
            for (index, &thread) in fork.threads.iter().enumerate() {
                if self.is_step_too_long() {
                    return FINISHED;
                }
                if index > 0 && fork.threads[index - 1] == thread {
                    continue;
                }
                if let Some(target) = self.target_of(thread, event) {
                    let mut next = fork.clone();
                    next.threads[index] = target;
                    self.add_fork(next, &mut pending, &mut subset);
                }
            }
            self.work += fork.threads.len() / 4;
            for next in self.after_in_pools(&fork, event).into_iter().chain(self.after_in_opening(&fork, event)) {
                self.add_fork(next, &mut pending, &mut subset);
            }
        }
        self.close(&mut pending, &mut subset);
        self.intern(subset)
    }

    fn is_step_too_long(&mut self) -> bool {
        self.has_given_up |= self.work - self.work_before_step > MOST_WORK_PER_STEP;
        self.has_given_up
    }
}

type Pending = SmallVec<[Position; 8]>;
