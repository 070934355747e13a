//! Ways through a [`Space`] that meet its open cases: the shortest to one of them, and on to the nearest others.

#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::case::{Case, switches};
use super::space::{Edge, Space};
use crate::alphabet::{Event, Label};
use crate::budget::{Exhausted, Meter};
use crate::graph::Graph;
use crate::process::State;
use crate::term::Interner;

/// The most pairs that are listed. A suite has no room for more, and the report says that there are others.
const MOST_LISTED_PAIRS: usize = 20_000;

/// A tour that has come back to its own states so often heads for the end, so that a test stays short enough to read.
const USUAL_RETURNS: usize = 24;

/// A component with more different inputs gets a return for each, up to so many: starting the program for each handful
/// of pairs would cost more than the pairs.
const MOST_RETURNS: usize = 128;

/// A loop with more different inputs than this gets a sweep. With fewer, an ordinary tour can give them all twice.
pub(super) const MOST_INPUTS_WITHOUT_A_SWEEP: usize = USUAL_RETURNS / 2;

/// How often a sweep gives each input. Twice puts each after each other, and a third time shows a count that goes wrong.
const SWEEP_PASSES: usize = 3;

/// A sweep ends after so many events, which keeps it within the default step limit of a test.
const MOST_SWEEP_EVENTS: usize = 8_000;

/// Sweeps are long, so further wide loops are left to ordinary tours. The report counts the pairs that stay open.
const MOST_SWEEPS: usize = 8;

/// A sweep whose search takes more steps heads for the end, and leaves the rest to ordinary tours.
pub(super) const STEPS_PER_SWEEP: usize = 5_000_000;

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
    let (mut cases, mut arrivals) = (Interner::<Case>::default(), FxHashMap::<Label, Vec<usize>>::default());
    for (edge, target) in space.graph.states().flat_map(|state| space.row(state)) {
        cases.extend(space.cases(edge).iter().filter(|case| !case.is_fine()));
        edge.input.into_iter().for_each(|input| arrivals.entry(input).or_default().push(*target));
    }
    let mut arrivals: Vec<_> = arrivals.into_iter().collect();
    arrivals.sort_unstable();
    let most = cases.len() + MOST_LISTED_PAIRS;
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

/// The fine cases of the space, unless they are over `most`.
pub(super) fn fine_cases(space: &Space, most: usize, meter: &Meter) -> Result<Option<Vec<Case>>, Exhausted> {
    let (mut cases, mut places, mut done) = (Interner::<Case>::default(), Interner::from_iter([(0, None)]), 0);
    while let Some(&(state, read)) = places.get_index(done) {
        done += 1;
        meter.spend(4 + 4 * space.graph.row(state).len())?;
        for (edge, target) in space.row(state) {
            let mut read = read;
            cases.extend(space.cases(edge).iter().filter(|case| case.is_fine()));
            cases.extend(switches(&mut read, space.cases(edge)));
            places.insert((*target, read));
        }
        if cases.len() > most {
            return Ok(None);
        }
    }
    Ok(Some(cases.into_iter().collect()))
}

/// For each wide loop, a tour that gives all its inputs in passes. A server with 50 endpoints has 2,500 pairs of requests,
/// and two passes give every one of them in that order, if not next to each other.
pub(super) fn sweeps(space: &Space, steps_each: usize, meter: &Meter) -> Result<Vec<Tour>, Exhausted> {
    let component = Graph::of(&space.graph).components();
    let mut loops: BTreeMap<usize, BTreeSet<Label>> = BTreeMap::new();
    for state in space.graph.states() {
        for (edge, target) in space.row(state) {
            if let Some(input) = edge.input
                && component[*target] == component[state]
            {
                loops.entry(component[state]).or_default().insert(input);
            }
        }
    }
    let (mut sweeps, mut swept) = (Vec::new(), BTreeSet::new());
    for (&own, inputs) in &loops {
        if inputs.len() > MOST_INPUTS_WITHOUT_A_SWEEP && swept.len() < MOST_SWEEPS && swept.insert(inputs) {
            let is_inside = |state: usize| component[state] == own;
            sweeps.push(meter.lend(steps_each, |meter| sweep(space, inputs, is_inside, meter))?);
        }
    }
    Ok(sweeps)
}

/// It goes as far as the meter allows.
fn sweep(space: &Space, inputs: &BTreeSet<Label>, is_inside: impl Fn(usize) -> bool, meter: &Meter) -> Tour {
    let guide = Guide { space, is_open: &|_| false, is_overrun: None, reach: 0, inputs: inputs.len(), meter };
    let (mut path, mut events) = (Path::new(), 0);
    for _ in 0..SWEEP_PASSES {
        let mut missing: FxHashSet<Label> = inputs.iter().copied().collect();
        while !missing.is_empty() && events < MOST_SWEEP_EVENTS {
            let here = path.last().map_or(0, |&&(_, target)| target);
            let step = |(), (edge, target): &(Edge, usize)| {
                ((), is_inside(*target) && edge.input.is_some_and(|input| missing.contains(&input)))
            };
            let Ok(Some(further)) = guide.nearest(here, (), step) else { break };
            for (edge, _) in &further {
                if let Some(input) = edge.input {
                    missing.remove(&input);
                }
                events += space.events(edge).len();
            }
            path.extend(further);
        }
    }
    guide.finish(&path)
}

/// What a tour is steered by.
pub(super) struct Guide<'a> {
    pub(super) space: &'a Space,
    pub(super) is_open: &'a dyn Fn(Case) -> bool,
    /// Whether a whole run is too long in some loop, if that is limited.
    pub(super) is_overrun: Option<Limit<'a>>,
    /// How many of the inputs before it an input is paired with.
    pub(super) reach: usize,
    /// How many different inputs the component has.
    pub(super) inputs: usize,
    pub(super) meter: &'a Meter<'a>,
}

/// The latest input of a path, and its latest traced receive.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Latest {
    input: Option<Label>,
    read: Option<(State, Event)>,
}

/// What a tour has met so far.
#[derive(Default)]
struct Log {
    met: FxHashSet<Case>,
    inputs: Interner<Label>,
    latest: Latest,
    states: FxHashSet<usize>,
    returns: usize,
}

impl<'a> Guide<'a> {
    /// `None` if every way to `focus` is overrun. A transition is worth any number of rounds.
    pub(super) fn tour(&self, focus: Case) -> Result<Option<Tour>, Exhausted> {
        let space = self.space;
        let step = |armed: bool, (edge, _): &(Edge, usize)| match (focus, edge.input) {
            (Case::Next(first, second), Some(input)) => (input == first, armed && input == second),
            (Case::Later(first, second), Some(input)) => (armed || input == first, armed && input == second),
            (Case::Switch(state, event, _), _) => {
                let mut read = armed.then_some((state, event));
                let is_hit = switches(&mut read, space.cases(edge)).contains(&focus);
                (read == Some((state, event)), is_hit)
            }
            _ => (armed, space.cases(edge).contains(&focus)),
        };
        let Some(mut path) = self.nearest(0, false, step)? else { return Ok(None) };
        if !matches!(focus, Case::Transition(..)) && self.overruns(&path)? {
            return Ok(None);
        }
        if let Case::End(..) = focus {
            return Ok(Some(self.finish(&path)));
        }
        let (mut log, mut logged) = (Log::default(), 0);
        loop {
            for &(edge, target) in &path[logged..] {
                let (latest, met) = self.cases(&log, log.latest, edge);
                log.met.extend(met);
                log.inputs.extend(edge.input);
                log.latest = latest;
                log.returns += usize::from(!log.states.insert(*target));
            }
            logged = path.len();
            let is_new =
                |case: Case| !matches!(case, Case::End(..)) && !log.met.contains(&case) && (self.is_open)(case);
            let step = |latest: Latest, (edge, _): &(Edge, usize)| {
                let (latest, cases) = self.cases(&log, latest, edge);
                (latest, cases.into_iter().any(is_new))
            };
            let here = path.last().map_or(0, |&&(_, target)| target);
            let further = if log.returns < self.inputs.clamp(USUAL_RETURNS, MOST_RETURNS) {
                self.nearest(here, log.latest, step)?
            } else {
                None
            };
            let Some(further) = further else { break };
            path.extend(further);
            if self.overruns(&path)? {
                path.truncate(logged);
                break;
            }
        }
        Ok(Some(self.finish(&path)))
    }

    /// What is latest after `edge`, and the cases that it meets.
    fn cases(&self, log: &Log, mut latest: Latest, edge: &Edge) -> (Latest, Vec<Case>) {
        let mut cases = switches(&mut latest.read, self.space.cases(edge));
        cases.extend(self.space.cases(edge));
        if let Some(input) = edge.input {
            let last = latest.input.replace(input);
            cases.extend(last.into_iter().flat_map(|last| [Case::Next(last, input), Case::Later(last, input)]));
            cases.extend(log.inputs.iter().rev().take(self.reach).map(|&first| Case::Later(first, input)));
        }
        (latest, cases)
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
        step: impl Fn(Memory, &(Edge, usize)) -> (Memory, bool),
    ) -> Result<Option<Path<'a>>, Exhausted> {
        let space = self.space;
        let (mut came_from, mut pending) = (FxHashMap::default(), VecDeque::from([(start, memory)]));
        came_from.insert((start, memory), None);
        while let Some(place) = pending.pop_front() {
            self.meter.spend(4 + 4 * space.graph.row(place.0).len())?;
            let mut best: Option<&(Edge, usize)> = None;
            for arc @ (_, target) in space.row(place.0) {
                let (memory, is_hit) = step(place.1, arc);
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
