//! Ways through a [`Space`] that meet its open cases: the shortest to one of them, and on to the nearest others.

use std::collections::VecDeque;
use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::case::Case;
use super::space::{Edge, Space};
use crate::alphabet::{Event, Label};
use crate::budget::{Exhausted, Meter};
use crate::term::Interner;

/// The most pairs that are listed.
const MOST_PAIRS: usize = 20_000;

/// A tour that has come back to its own states so often heads for the end, so that a test stays short enough to read.
const MOST_RETURNS: usize = 24;

/// Edges, each with its target.
type Path<'s> = Vec<&'s (Edge, usize)>;

pub(super) type Limit<'a> = &'a dyn Fn(&[Event]) -> bool;

pub(super) struct Tour {
    pub(super) events: Vec<Event>,
    /// It stops in the middle of an endless loop.
    pub(super) endless: bool,
}

/// Every case of the space, pairs at any distance only if `later`. The flag says that no pair was left off the list.
pub(super) fn cases(space: &Space, later: bool, meter: &Meter) -> Result<(Vec<Case>, bool), Exhausted> {
    let (mut cases, mut arrivals) = (Interner::default(), FxHashMap::<Label, Vec<usize>>::default());
    for (edge, target) in space.graph.states().flat_map(|state| space.row(state)) {
        cases.extend(space.cases(edge).iter().copied());
        edge.input.into_iter().for_each(|input| arrivals.entry(input).or_default().push(*target));
    }
    let mut arrivals: Vec<_> = arrivals.into_iter().collect();
    arrivals.sort_unstable();
    let most = cases.len() + MOST_PAIRS;
    for directly in [true, false].into_iter().filter(|&directly| directly || later) {
        for (first, starts) in &arrivals {
            let (mut states, mut done) = (starts.iter().copied().collect::<Interner<usize>>(), 0);
            while let Some(&state) = states.get_index(done) {
                done += 1;
                meter.spend(1 + space.graph.row(state).len())?;
                for (edge, target) in space.row(state) {
                    cases.extend(
                        edge.input.map(|it| if directly { Case::Next(*first, it) } else { Case::Later(*first, it) }),
                    );
                    states.extend((!directly || edge.input.is_none()).then_some(*target));
                }
            }
            if cases.len() > most {
                return Ok((cases.into_iter().collect(), false));
            }
        }
    }
    Ok((cases.into_iter().collect(), later))
}

/// What a tour is steered by.
pub(super) struct Guide<'a> {
    pub(super) space: &'a Space,
    pub(super) is_open: &'a dyn Fn(Case) -> bool,
    /// Whether a whole run is too long in some loop, if that is limited.
    pub(super) is_overrun: Option<Limit<'a>>,
    /// How many of the inputs before it an input is paired with.
    pub(super) reach: usize,
    pub(super) meter: &'a Meter<'a>,
}

/// What a tour has met so far.
#[derive(Default)]
struct Log {
    met: FxHashSet<Case>,
    inputs: Interner<Label>,
    last: Option<Label>,
    states: FxHashSet<usize>,
    returns: usize,
}

impl<'a> Guide<'a> {
    /// `None` if every way to `focus` is overrun. A transition is worth any number of rounds.
    pub(super) fn tour(&self, focus: Case) -> Result<Option<Tour>, Exhausted> {
        let space = self.space;
        let step = |armed: bool, edge: &Edge| match (focus, edge.input) {
            (Case::Next(first, second), Some(input)) => (input == first, armed && input == second),
            (Case::Later(first, second), Some(input)) => (armed || input == first, armed && input == second),
            _ => (armed, space.cases(edge).contains(&focus)),
        };
        let Some(mut path) = self.nearest(0, false, step)? else { return Ok(None) };
        if !matches!(focus, Case::Transition(..)) && self.overruns(&path)? {
            return Ok(None);
        }
        let (mut log, mut logged) = (Log::default(), 0);
        loop {
            for &(edge, target) in &path[logged..] {
                let met: Vec<Case> = self.cases(&log, log.last, edge).collect();
                log.met.extend(met);
                log.inputs.extend(edge.input);
                log.last = edge.input.or(log.last);
                log.returns += usize::from(!log.states.insert(*target));
            }
            logged = path.len();
            let is_new = |case: Case| !log.met.contains(&case) && (self.is_open)(case);
            let step =
                |last: Option<Label>, edge: &Edge| (edge.input.or(last), self.cases(&log, last, edge).any(is_new));
            let here = path.last().map_or(0, |&&(_, target)| target);
            let further = if log.returns < MOST_RETURNS { self.nearest(here, log.last, step)? } else { None };
            let Some(further) = further else { break };
            path.extend(further);
            if self.overruns(&path)? {
                path.truncate(logged);
                break;
            }
        }
        Ok(Some(self.finish(&path)))
    }

    /// The cases of `edge`, where it comes after the input `last`.
    fn cases(&self, log: &Log, last: Option<Label>, edge: &Edge) -> impl Iterator<Item = Case> {
        let earlier = log.inputs.iter().rev().take(self.reach).copied();
        let pairs = edge.input.map(|input| {
            let next = last.into_iter().flat_map(move |last| [Case::Next(last, input), Case::Later(last, input)]);
            next.chain(earlier.map(move |first| Case::Later(first, input)))
        });
        self.space.cases(edge).iter().copied().chain(pairs.into_iter().flatten())
    }

    fn overruns(&self, path: &Path<'a>) -> Result<bool, Exhausted> {
        let Some(is_overrun) = self.is_overrun else { return Ok(false) };
        let events = self.finish(path).events;
        self.meter.spend(events.len())?;
        Ok(is_overrun(&events))
    }

    /// The path, and a shortest way on to an end.
    fn finish(&self, path: &Path<'a>) -> Tour {
        let space = self.space;
        let mut events: Vec<Event> = path.iter().flat_map(|(edge, _)| space.events(edge)).copied().collect();
        let mut here = path.last().map_or(0, |&&(_, target)| target);
        while let Some((edge, target)) = space.row(here).find(|(_, target)| space.to_end[*target] < space.to_end[here])
        {
            events.extend(space.events(edge));
            here = *target;
        }
        Tour { events, endless: !space.graph.is_marked(here) }
    }

    /// A shortest path whose last edge is a hit. `step` gives what is remembered after an edge, and whether it is one.
    /// Of the hits from one state it takes the farthest from an end, which leaves the most still to come.
    fn nearest<Memory: Copy + Eq + Hash>(
        &self,
        start: usize,
        memory: Memory,
        step: impl Fn(Memory, &Edge) -> (Memory, bool),
    ) -> Result<Option<Path<'a>>, Exhausted> {
        let space = self.space;
        let (mut came_from, mut pending) = (FxHashMap::default(), VecDeque::from([(start, memory)]));
        came_from.insert((start, memory), None);
        while let Some(place) = pending.pop_front() {
            self.meter.spend(4 + 4 * space.graph.row(place.0).len())?;
            let mut best: Option<&(Edge, usize)> = None;
            for arc @ (edge, target) in space.row(place.0) {
                let (memory, is_hit) = step(place.1, edge);
                if is_hit && best.is_none_or(|(_, other)| space.to_end[*other] < space.to_end[*target]) {
                    best = Some(arc);
                }
                came_from.entry((*target, memory)).or_insert_with(|| {
                    pending.push_back((*target, memory));
                    Some((place, arc))
                });
            }
            if let Some(last) = best {
                let back = std::iter::successors(Some((place, last)), |(place, _)| came_from[place]);
                let mut path: Path = back.map(|(_, arc)| arc).collect();
                path.reverse();
                return Ok(Some(path));
            }
        }
        Ok(None)
    }
}
