//! The deterministic machine of a local term, built only as far as it is run.
//!
//! A participant in 50 threads has more states than memory holds, but a search or a test visits few of them.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::outline::{END, Outline, Position};
use super::slice::{Local, Operator};
use crate::alphabet::Event;
use crate::process::{Process, State};
use crate::term::Interner;

/// One way to read the actions so far. Below [`Outline::size`] it is the position of the action that comes next;
/// from there on it numbers a [`Fork`].
type Item = u32;

/// A parallel composition under way, with the state of each thread that is not finished.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Fork {
    node: Position,
    threads: Box<[State]>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Subset {
    items: SmallVec<[Item; 4]>,
    accepting: bool,
}

const UNKNOWN: u32 = u32::MAX;

/// The state in which nothing is left to do.
const FINISHED: State = 0;

pub(crate) struct Automaton {
    outline: Outline,
    forks: Interner<Fork>,
    subsets: Interner<Subset>,
    /// Per state: whether its moves are those of independent threads, one thread after the other.
    split: Vec<bool>,
    /// State `s` owns the moves `rows[s]..rows[s + 1]`.
    rows: Vec<u32>,
    events: Vec<Event>,
    /// Per move: the only item that has its event, and its target. Either may be unknown.
    moves: Vec<(Item, State)>,
    /// Per position: the state that begins there.
    entries: Vec<State>,
    visited: Vec<u32>,
    visits: u32,
    initial: State,
    work: usize,
}

impl Automaton {
    /// Threads count as independent if no two of their events have the same `resource`.
    pub(crate) fn new(local: Local, resource: impl Fn(Event) -> usize) -> Self {
        let size = local.len();
        let mut automaton = Automaton {
            outline: Outline::new(local, resource),
            forks: Interner::default(),
            subsets: Interner::with_capacity_and_hasher(size + 1, Default::default()),
            split: Vec::new(),
            rows: vec![0],
            events: Vec::new(),
            moves: Vec::new(),
            entries: vec![UNKNOWN; size],
            visited: vec![0; size],
            visits: 0,
            initial: FINISHED,
            work: 0,
        };
        automaton.intern(Subset { items: SmallVec::new(), accepting: true });
        automaton.initial = automaton.entry(0);
        automaton
    }

    /// Whether a send can still happen before the end of the state's thread.
    pub(crate) fn may_send(&self, state: State) -> bool {
        let later = |node| self.outline.ahead(node).any(|range| self.outline.has_send(range));
        self.subsets[state as usize].items.iter().any(|&item| match self.fork(item) {
            Some(fork) => fork.threads.iter().any(|&thread| self.may_send(thread)) || later(fork.node),
            None => self.event_at(item).is_some_and(Event::is_send) || later(item),
        })
    }

    /// Whether all that the state can send begins another round of a loop.
    pub(crate) fn only_sends_rounds(&self, state: State) -> bool {
        self.subsets[state as usize].items.iter().all(|&item| match self.fork(item) {
            Some(fork) => fork.threads.iter().all(|&thread| self.only_sends_rounds(thread)),
            None => !self.event_at(item).is_some_and(Event::is_send) || self.outline.begins_round(item),
        })
    }

    pub(crate) fn only_begins_rounds(&self, event: Event) -> bool {
        self.outline.only_begins_rounds(event)
    }

    fn fork(&self, item: Item) -> Option<&Fork> {
        self.forks.get_index((item as usize).checked_sub(self.outline.size())?)
    }

    fn entry(&mut self, position: Position) -> State {
        if position == END {
            return FINISHED;
        }
        if self.entries[position as usize] == UNKNOWN {
            let mut subset = Subset::default();
            self.close(&mut vec![position], &mut subset);
            self.entries[position as usize] = self.intern(subset);
        }
        self.entries[position as usize]
    }

    /// Adds all that can come first from the `pending` positions.
    fn close(&mut self, pending: &mut Vec<Position>, subset: &mut Subset) {
        // Entering a thread starts another walk, but over other positions, so the marks do not clash.
        self.visits += 1;
        let visit = self.visits;
        while let Some(position) = pending.pop() {
            self.work += 1;
            if position == END {
                subset.accepting = true;
                continue;
            }
            if std::mem::replace(&mut self.visited[position as usize], visit) == visit {
                continue;
            }
            match self.outline.operator(position) {
                Operator::Act(_) => subset.items.push(position),
                Operator::Empty => pending.push(self.outline.next(position)),
                Operator::Sequence => pending.push(position + 1),
                Operator::Choice => pending.extend(self.outline.children(position)),
                Operator::Loop => pending.extend([position + 1, self.outline.next(position)]),
                Operator::Parallel => {
                    let threads = self.thread_starts(position).into_iter().map(|start| self.entry(start)).collect();
                    self.add_fork(position, threads, pending, subset);
                }
            }
        }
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

    fn add_fork(&mut self, node: Position, mut threads: Vec<State>, pending: &mut Vec<Position>, subset: &mut Subset) {
        self.work += threads.len();
        threads.retain(|&thread| thread != FINISHED);
        if self.outline.is_entangled(node) {
            threads.sort_unstable();
        }
        if threads.iter().all(|&thread| self.is_accepting(thread)) {
            pending.push(self.outline.next(node));
        }
        if !threads.is_empty() {
            let (index, _) = self.forks.insert_full(Fork { node, threads: threads.into() });
            subset.items.push((self.outline.size() + index) as Item);
        }
    }

    fn intern(&mut self, mut subset: Subset) -> State {
        subset.items.sort_unstable();
        subset.items.dedup();
        if let Some(state) = self.subsets.get_index_of(&subset) {
            return state as State;
        }
        // This may add states of its own, so it comes before the new state takes its number.
        let split = self.is_split(&subset);
        let mut moves: SmallVec<[(Event, Item); 4]> = SmallVec::new();
        for &item in &subset.items {
            match self.fork(item) {
                Some(fork) => moves.extend(fork.threads.iter().flat_map(|&t| self.moves(t)).map(|&e| (e, item))),
                None => moves.extend(self.event_at(item).map(|event| (event, item))),
            }
        }
        self.work += 4 + 2 * moves.len();
        if !split {
            moves.sort_unstable();
        }
        for same in moves.chunk_by(|a, b| a.0 == b.0) {
            self.events.push(same[0].0);
            self.moves.push((if same.len() == 1 { same[0].1 } else { UNKNOWN }, UNKNOWN));
        }
        self.rows.push(self.events.len() as u32);
        self.split.push(split);
        self.subsets.insert_full(subset).0 as State
    }

    /// Steps of different threads commute if there is one way to read the actions so far, the threads share no
    /// resource, and no action could be read both as the tail of a thread and as the start of what follows.
    fn is_split(&mut self, subset: &Subset) -> bool {
        let [item] = subset.items[..] else { return false };
        let Some(&Fork { node, ref threads }) = self.fork(item) else { return false };
        // A reading that has ended leaves no item, and shows only in the state accepting where its threads do not.
        let ended_otherwise = subset.accepting && !threads.iter().all(|&thread| self.is_accepting(thread));
        if ended_otherwise || self.outline.is_entangled(node) {
            return false;
        }
        self.outline.is_last(node) || !subset.accepting && (!self.outline.is_open(node) || !self.follows_itself(node))
    }

    /// Whether some action that can come right after `parallel` also occurs in it.
    fn follows_itself(&mut self, parallel: Position) -> bool {
        let mut pending = vec![self.outline.next(parallel)];
        let mut seen = Interner::default();
        while let Some(position) = pending.pop() {
            self.work += 1;
            if position == END || !seen.insert(position) {
                continue;
            }
            match self.outline.operator(position) {
                Operator::Act(event) if self.outline.occurs_in(parallel, event) => return true,
                Operator::Act(_) => {}
                Operator::Sequence => pending.push(position + 1),
                Operator::Choice => pending.extend(self.outline.children(position)),
                // Going past a parallel composition that cannot be skipped errs on the safe side.
                Operator::Empty | Operator::Loop | Operator::Parallel => {
                    pending.extend(self.outline.children(position).chain([self.outline.next(position)]));
                }
            }
        }
        false
    }

    fn event_at(&self, position: Position) -> Option<Event> {
        match self.outline.operator(position) {
            Operator::Act(event) => Some(event),
            _ => None,
        }
    }

    fn successor(&mut self, items: &[Item], event: Event) -> State {
        if let [position] = *items
            && self.fork(position).is_none()
        {
            return self.entry(self.outline.next(position));
        }
        let (mut pending, mut subset) = (Vec::new(), Subset::default());
        self.work += items.len();
        for &item in items {
            let Some(Fork { node, threads }) = self.fork(item).cloned() else {
                pending.extend((self.event_at(item) == Some(event)).then(|| self.outline.next(item)));
                continue;
            };
            for (index, &thread) in threads.iter().enumerate() {
                if index > 0 && threads[index - 1] == thread {
                    continue;
                }
                if let Some(target) = self.after(thread, event) {
                    let mut threads = threads.to_vec();
                    threads[index] = target;
                    self.add_fork(node, threads, &mut pending, &mut subset);
                }
            }
        }
        self.close(&mut pending, &mut subset);
        self.intern(subset)
    }
}

impl Process for Automaton {
    fn initial(&self) -> State {
        self.initial
    }

    fn is_accepting(&self, state: State) -> bool {
        self.subsets[state as usize].accepting
    }

    fn moves(&self, state: State) -> &[Event] {
        &self.events[self.rows[state as usize] as usize..self.rows[state as usize + 1] as usize]
    }

    fn step(&mut self, state: State, index: usize) -> State {
        let at = self.rows[state as usize] as usize + index;
        let (only, known) = self.moves[at];
        if known == UNKNOWN {
            let items = if only == UNKNOWN { self.subsets[state as usize].items.clone() } else { [only][..].into() };
            self.moves[at].1 = self.successor(&items, self.events[at]);
        }
        self.moves[at].1
    }

    fn may_do(&self, state: State, event: Event) -> bool {
        self.subsets[state as usize].items.iter().any(|&item| match self.fork(item) {
            Some(fork) => {
                fork.threads.iter().any(|&thread| self.may_do(thread, event))
                    || self.outline.occurs_after(fork.node, event)
            }
            None => self.event_at(item) == Some(event) || self.outline.occurs_after(item, event),
        })
    }

    fn threads(&self, state: State) -> &[State] {
        let only = self.subsets[state as usize].items.first().filter(|_| self.split[state as usize]);
        only.and_then(|&item| self.fork(item)).map_or(&[], |fork| &fork.threads)
    }

    fn nothing_follows(&self, state: State) -> bool {
        let is_last = |&item: &Item| self.fork(item).is_some_and(|fork| self.outline.is_last(fork.node));
        self.subsets[state as usize].items.iter().all(is_last)
    }

    fn is_forked(&self, state: State) -> bool {
        self.subsets[state as usize].items.iter().any(|&item| self.fork(item).is_some())
    }

    fn finished(&self) -> Option<State> {
        Some(FINISHED)
    }

    fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }
}
