//! Threads that are in the same stretch of shared messages, without deciding which of them did what.
//!
//! If 50 threads each send `query` and receive `rows`, 25 queries can be theirs in 10¹⁴ ways. A pool keeps the order of
//! the threads' arrivals and of the steps instead. A thread can leave once all steps have followed its arrival, and takes
//! the earliest such steps with it. That leaves the later ones, which serve every thread that the earlier ones would
//! have, so no run is lost and none is added.
//!
//! For an observer, who cannot see when a message is read, a receive *floats*: it counts as taken at any later time too.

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
    /// Oldest first, but for floating steps, which come last. Those are sorted, and so are arrivals in a row.
    tokens: Vec<Token>,
}

#[derive(Default)]
pub(super) struct Stretches {
    /// In how many different threads an event must stand to be part of one.
    pub(super) least_threads: usize,
    all: Interner<Stretch>,
    /// Per parallel composition: each such event, with its number of threads.
    shared: FxHashMap<Position, FxHashMap<Event, usize>>,
    /// Per state of a thread: the stretch that begins there, and the state after it.
    from: FxHashMap<State, Option<(usize, State)>>,
    /// Whether the threads of a parallel composition take an event nowhere but in one stretch.
    pub(super) owns: FxHashMap<(Position, usize, Event), bool>,
    pub(super) receives_float: bool,
}

impl Stretches {
    pub(super) fn new(least_threads: usize) -> Self {
        Stretches { least_threads, ..Stretches::default() }
    }

    /// Whether a composition with a message for a pool has been entered.
    pub(super) fn are_in_use(&self) -> bool {
        self.shared.values().any(|events| !events.is_empty())
    }

    pub(super) fn has(&self, stretch: usize, event: Event) -> bool {
        self.all[stretch].iter().any(|step| step.contains(&event))
    }

    fn floats(&self, stretch: usize, step: usize) -> bool {
        self.receives_float && !self.all[stretch][step].iter().any(|event| event.is_send())
    }
}

impl Pool {
    /// Per step: how many threads stand directly before it.
    fn waiting(&self, stretches: &Stretches) -> Vec<usize> {
        let mut reached = vec![0; stretches.all[self.stretch].len() + 1];
        for &token in &self.tokens {
            match token {
                Token::Arrival { .. } => reached[0] += 1,
                Token::Step(step) => reached[step + 1] += 1,
            }
        }
        reached.windows(2).map(|pair| pair[0] - pair[1]).collect()
    }

    /// The events within the stretch that can come next, each with its step.
    pub(super) fn steps<'a>(&self, stretches: &'a Stretches) -> impl Iterator<Item = (usize, Event)> + use<'a> {
        let steps = stretches.all[self.stretch].iter().zip(self.waiting(stretches)).enumerate();
        let open = steps.filter(|&(_, (_, waiting))| waiting > 0);
        open.flat_map(|(step, (events, _))| events.iter().map(move |&event| (step, event)))
    }

    /// If `receive` can come next and floats: the pool's stretch, and whether its step has other events.
    pub(super) fn awaits(&self, stretches: &Stretches, receive: Event) -> Option<(usize, bool)> {
        let (step, _) = self.steps(stretches).find(|&(_, event)| event == receive)?;
        stretches.floats(self.stretch, step).then(|| (self.stretch, stretches.all[self.stretch][step].len() > 1))
    }

    /// The threads that may be through the stretch: where each arrived among the tokens, and its state afterwards.
    pub(super) fn through<'a>(&'a self, stretches: &Stretches) -> impl Iterator<Item = (usize, State)> + use<'a> {
        let latest = |before: usize, step| match stretches.floats(self.stretch, step) {
            true => self.tokens.contains(&Token::Step(step)).then_some(before),
            false => self.tokens[..before].iter().rposition(|&it| it == Token::Step(step)),
        };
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
    fn release(&mut self, stretches: &Stretches, mut at: usize) {
        self.tokens.remove(at);
        let mut step = 0;
        while let Some(offset) = self.tokens[at..].iter().position(|&token| token == Token::Step(step)) {
            self.tokens.remove(at + offset);
            at += if stretches.floats(self.stretch, step) { 0 } else { offset };
            step += 1;
        }
    }
}

impl Automaton {
    /// Whether many threads of the parallel composition `node` share a message.
    pub(super) fn may_pool(&mut self, node: Position) -> bool {
        self.stretches.least_threads < usize::MAX
            && self.outline.is_entangled(node)
            && !self.shared_events(node).is_empty()
    }

    /// Moves the threads that stand before a stretch into its pool.
    pub(super) fn fill_pools(&mut self, node: Position, threads: &mut Vec<State>, pools: &mut Vec<Pool>) {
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
            pool.tokens.sort_by_key(|&token| match token {
                Token::Step(step) if self.stretches.floats(pool.stretch, step) => Some(step),
                Token::Step(_) | Token::Arrival { .. } => None,
            });
            let in_a_row = |a: &Token, b: &Token| matches!((a, b), (Token::Arrival { .. }, Token::Arrival { .. }));
            pool.tokens.chunk_by_mut(in_a_row).for_each(<[Token]>::sort_unstable);
        }
    }

    /// The fork after `event`, for each way in which one of its pools can take it.
    pub(super) fn after_in_pools(&mut self, fork: &Fork, event: Event) -> Vec<Fork> {
        let mut found = Vec::new();
        for (index, pool) in fork.pools.iter().enumerate() {
            if let Some((step, _)) = pool.steps(&self.stretches).find(|&(_, other)| other == event) {
                let (mut threads, mut pools) = (fork.threads.to_vec(), fork.pools.to_vec());
                pools[index].tokens.push(Token::Step(step));
                if pools[index].steps(&self.stretches).next().is_none() {
                    threads.extend(pools.remove(index).arrivals().map(|(.., end)| end));
                }
                found.push(Fork { node: fork.node, threads, pools, anonymous: fork.anonymous.clone() });
            }
            for (at, end) in pool.through(&self.stretches) {
                if self.is_step_too_long() {
                    break;
                }
                let Some(target) = self.target_of(end, event) else { continue };
                let mut pools = fork.pools.to_vec();
                self.work += pool.tokens.len() + fork.threads.len();
                pools[index].release(&self.stretches, at);
                let threads = [&fork.threads[..], &[target]].concat();
                found.push(Fork { node: fork.node, threads, pools, anonymous: fork.anonymous.clone() });
            }
        }
        found
    }

    /// Equal threads count as one, since their states are shared already.
    pub(super) fn shared_events(&mut self, parallel: Position) -> &FxHashMap<Event, usize> {
        let (outline, least) = (&self.outline, self.stretches.least_threads);
        self.stretches.shared.entry(parallel).or_insert_with(|| {
            let distinct: FxHashMap<_, _> = outline.children(parallel).map(|it| (outline.subterm(it), it)).collect();
            let mut counts = FxHashMap::default();
            for start in distinct.into_values() {
                let events = outline.span(start).filter_map(|node| outline.event(node));
                events.collect::<FxHashSet<_>>().into_iter().for_each(|event| *counts.entry(event).or_default() += 1);
            }
            counts.retain(|_, count| *count >= least);
            counts
        })
    }

    pub(super) fn stretch_from(&mut self, parallel: Position, start: State) -> Option<(usize, State)> {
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
            let target = self.target(state, 0);
            if (1..events.len()).any(|index| self.target(state, index) != target) {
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
