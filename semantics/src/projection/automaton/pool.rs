//! Threads that are in the same stretch of shared messages, without deciding which of them did what.
//!
//! If 50 threads each send `query` and receive `rows`, 25 queries can be theirs in 10¹⁴ ways. A pool keeps the order of
//! the threads' arrivals and of the steps instead. A thread can leave once all steps have followed its arrival, and takes
//! the earliest such steps with it. That leaves the later ones, which serve every thread that the earlier ones would
//! have, so no run is lost and none is added.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Automaton, Fork};
use crate::alphabet::Event;
use crate::process::{Process, State};
use crate::projection::outline::Position;
use crate::term::Interner;

/// For each step in turn, the events of which a thread takes one. No event stands twice.
type Stretch = Vec<Vec<Event>>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Token {
    /// A thread has come to the stretch in the state `start`, and is in `end` after it.
    Arrival {
        start: State,
        end: State,
    },
    Step(usize),
}

/// Some of its threads have not taken every step.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Pool {
    /// An index into [`Stretches::all`].
    stretch: usize,
    /// Oldest first. Arrivals in a row are sorted.
    tokens: Vec<Token>,
}

pub(super) struct Stretches {
    /// In how many different threads an event must stand to be part of one.
    least_threads: usize,
    all: Interner<Stretch>,
    /// Per parallel composition: each such event, with its number of threads.
    shared: FxHashMap<Position, FxHashMap<Event, usize>>,
    /// Per state of a thread: the stretch that begins there, and the state after it.
    from: FxHashMap<State, Option<(usize, State)>>,
}

impl Stretches {
    pub(super) fn new(least_threads: usize) -> Self {
        Stretches { least_threads, all: Interner::default(), shared: FxHashMap::default(), from: FxHashMap::default() }
    }
}

impl Pool {
    /// Per step: how many threads stand directly before it.
    fn waiting(&self, stretches: &Stretches) -> Vec<usize> {
        let mut waiting = vec![0; stretches.all[self.stretch].len() + 1];
        for &token in &self.tokens {
            match token {
                Token::Arrival { .. } => waiting[0] += 1,
                Token::Step(step) => (waiting[step], waiting[step + 1]) = (waiting[step] - 1, waiting[step + 1] + 1),
            }
        }
        waiting.pop();
        waiting
    }

    /// The events within the stretch that can come next, each with its step.
    pub(super) fn steps<'a>(&self, stretches: &'a Stretches) -> impl Iterator<Item = (usize, Event)> + use<'a> {
        let steps = stretches.all[self.stretch].iter().zip(self.waiting(stretches)).enumerate();
        let open = steps.filter(|&(_, (_, waiting))| waiting > 0);
        open.flat_map(|(step, (events, _))| events.iter().map(move |&event| (step, event)))
    }

    /// The threads that may be through the stretch: where each arrived among the tokens, and its state afterwards.
    pub(super) fn through<'a>(&'a self, stretches: &Stretches) -> impl Iterator<Item = (usize, State)> + use<'a> {
        let latest = |before: usize, step| self.tokens[..before].iter().rposition(|&it| it == Token::Step(step));
        let before = (0..stretches.all[self.stretch].len()).try_rfold(self.tokens.len(), latest).unwrap_or(0);
        self.arrivals().take_while(move |&(at, ..)| at < before).map(|(at, _, end)| (at, end))
    }

    /// The states in which its threads came to it.
    pub(super) fn starts(&self) -> impl Iterator<Item = State> {
        self.arrivals().map(|(_, start, _)| start)
    }

    fn arrivals(&self) -> impl Iterator<Item = (usize, State, State)> {
        self.tokens.iter().enumerate().filter_map(|(at, token)| match *token {
            Token::Arrival { start, end } => Some((at, start, end)),
            Token::Step(_) => None,
        })
    }

    /// Takes out the thread that arrived `at`, with the earliest steps that get it through.
    fn release(&mut self, mut at: usize) {
        self.tokens.remove(at);
        let mut step = 0;
        while let Some(offset) = self.tokens[at..].iter().position(|&token| token == Token::Step(step)) {
            (at, step) = (at + offset, step + 1);
            self.tokens.remove(at);
        }
    }
}

impl Automaton {
    /// Moves the threads that stand before a stretch into its pool.
    pub(super) fn fill_pools(&mut self, node: Position, threads: &mut Vec<State>, pools: &mut Vec<Pool>) {
        if self.stretches.least_threads == usize::MAX || self.shared_events(node).is_empty() {
            return;
        }
        threads.retain(|&start| {
            let Some((stretch, end)) = self.stretch_from(node, start) else { return true };
            let index = pools.binary_search_by_key(&stretch, |pool| pool.stretch).unwrap_or_else(|index| {
                pools.insert(index, Pool { stretch, tokens: Vec::new() });
                index
            });
            pools[index].tokens.push(Token::Arrival { start, end });
            false
        });
        for pool in pools {
            self.work += pool.tokens.len();
            let in_a_row = |a: &Token, b: &Token| matches!((a, b), (Token::Arrival { .. }, Token::Arrival { .. }));
            pool.tokens.chunk_by_mut(in_a_row).for_each(<[Token]>::sort_unstable);
        }
    }

    /// The threads and the pools of `fork`, for each way in which one of its pools can take `event`.
    pub(super) fn after_in_pools(&mut self, fork: &Fork, event: Event) -> Vec<(Vec<State>, Vec<Pool>)> {
        let mut found = Vec::new();
        for (index, pool) in fork.pools.iter().enumerate() {
            if let Some((step, _)) = pool.steps(&self.stretches).find(|&(_, other)| other == event) {
                let (mut threads, mut pools) = (fork.threads.to_vec(), fork.pools.to_vec());
                pools[index].tokens.push(Token::Step(step));
                if pools[index].steps(&self.stretches).next().is_none() {
                    threads.extend(pools.remove(index).arrivals().map(|(.., end)| end));
                }
                found.push((threads, pools));
            }
            for (at, end) in pool.through(&self.stretches) {
                let Some(target) = self.after(end, event) else { continue };
                let mut pools = fork.pools.to_vec();
                pools[index].release(at);
                found.push(([&fork.threads[..], &[target]].concat(), pools));
            }
        }
        found
    }

    /// Equal threads count as one, since their states are shared already.
    fn shared_events(&mut self, parallel: Position) -> &FxHashMap<Event, usize> {
        let (outline, least) = (&self.outline, self.stretches.least_threads);
        self.stretches.shared.entry(parallel).or_insert_with(|| {
            let distinct: FxHashMap<_, _> = outline.children(parallel).map(|it| (outline.subterm(it), it)).collect();
            let mut counts = FxHashMap::default();
            for (subterm, start) in distinct {
                let events = (start..start + subterm.len() as Position).filter_map(|node| outline.event(node));
                events.collect::<FxHashSet<_>>().into_iter().for_each(|event| *counts.entry(event).or_default() += 1);
            }
            counts.retain(|_, count| *count >= least);
            counts
        })
    }

    fn stretch_from(&mut self, parallel: Position, start: State) -> Option<(usize, State)> {
        if let Some(&known) = self.stretches.from.get(&start) {
            return known;
        }
        let sharers = |automaton: &mut Self, event: &Event| automaton.shared_events(parallel).get(event).copied();
        let first = self.moves(start).first().copied().and_then(|event| sharers(self, &event));
        let (mut stretch, mut state) = (Stretch::new(), start);
        // It ends where other threads share the events, so that those of the steps before have one pool.
        while first.is_some() && !self.is_accepting(state) && !self.moves(state).is_empty() {
            let mut events = self.moves(state).to_vec();
            let is_new = |event: &Event| stretch.iter().all(|step| !step.contains(event));
            if !events.iter().all(|event| sharers(self, event) == first && is_new(event)) {
                break;
            }
            let target = self.step(state, 0);
            if (1..events.len()).any(|index| self.step(state, index) != target) {
                break;
            }
            events.sort_unstable();
            stretch.push(events);
            state = target;
        }
        let found = (!stretch.is_empty()).then(|| (self.stretches.all.insert_full(stretch).0, state));
        self.stretches.from.insert(start, found);
        found
    }
}
