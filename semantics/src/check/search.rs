//! The search for faulty runs, over the system of projections paired with what remains of the choreography.

mod allowance;
mod cycles;
#[cfg(test)]
mod limit_tests;
mod stranded;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::problem::{Finding, Outcome, Problem};
use super::report::Symptom;
use crate::alphabet::Event;
use crate::budget::{Exhausted, LOOP_BOUND, Meter};
use crate::graph::Graph;
use crate::language::{Events, Language, Residual, Residuals, drift_limit};
use crate::system::{Bound, Config, Move, Reduced, State, System};
use crate::term::Interner;
use crate::thresholds::Thresholds;
use allowance::Allowance;

/// The most findings of each kind that are kept. Each takes a reading of its run to explain, and one settles the verdict.
pub(super) const MOST_FINDINGS: usize = 200;

/// The steps that are left once an error has settled the verdict. They only look for further faults.
const STEPS_AFTER_AN_ERROR: usize = 1_000_000;

/// What each node adds to [`STEPS_AFTER_AN_ERROR`], so that the search can still come to the end of a long text.
const STEPS_PER_NODE_AFTER_AN_ERROR: usize = 150;

/// Once the budget has run out, the longest runs get one part in so many more. They may still show an error.
const LAST_LOOKS_PER_BUDGET: usize = 20;

/// A stretch is stored once in about so many events, and one more for each participant, whose state the point must hold.
const EVENTS_BETWEEN_LANDMARKS: usize = 16;

/// A stretch that has met no landmark in so many times the usual distance is stored anyway, so that each has an end.
const MOST_LANDMARKS_MISSED: usize = 8;

#[derive(Clone, PartialEq, Eq, Hash)]
struct SearchState {
    config: Config,
    /// Every way to read the trace so far. Never empty: a run is not followed out of the language.
    residuals: Residuals,
}

/// What is known of a stored point.
struct Visit {
    /// The last edge of the shortest known run to it.
    via: Option<usize>,
    length: usize,
    /// The smallest residual on that run, against which drift is measured.
    smallest: usize,
    expanded: bool,
    /// The reduction postpones nothing here, or the search knowingly stops here.
    settled: bool,
    /// At rest, with the choreography complete.
    complete: bool,
}

/// A stretch of events between stored points.
struct Edge {
    from: usize,
    to: usize,
    events: Range<usize>,
}

/// A fault at the end of `tail`, which follows the shortest run to `point`.
struct Witness {
    symptom: Symptom,
    event: Event,
    point: usize,
    tail: Range<usize>,
}

struct Search<'a> {
    system: System,
    language: Language,
    meter: &'a Meter<'a>,
    allowance: Allowance,
    size: usize,
    thresholds: Thresholds,
    drift_limit: usize,
    points: Interner<SearchState>,
    visits: Vec<Visit>,
    edges: Vec<Edge>,
    events: Vec<Event>,
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    /// Per point: the moves that are yet to be followed, last first.
    postponed: FxHashMap<usize, Vec<Move>>,
    current: usize,
    errors: Vec<Witness>,
    most_errors: usize,
    warnings: Vec<Witness>,
    /// Each edge at whose end a participant was left waiting for good, with what it waits for.
    stranded: Vec<(usize, State, Event)>,
    known: FxHashSet<(Symptom, State, Event)>,
    bounded: bool,
}

pub(super) fn search(problem: &Problem, meter: &Meter) -> Outcome {
    let (term, system) = (problem.term, problem.system(Bound::InLoops(LOOP_BOUND)));
    let language = Language::new(term, &system.alphabet, Events::Anonymous);
    let start = SearchState { config: system.initial(), residuals: smallvec![language.start] };
    let smallest = language.size(language.start);
    let mut search = Search {
        system,
        language,
        meter,
        allowance: Allowance::withhold(term, meter),
        size: term.nodes().len(),
        thresholds: term.thresholds,
        drift_limit: drift_limit(term),
        points: Interner::from_iter([start]),
        visits: vec![Visit { via: None, length: 0, smallest, expanded: false, settled: false, complete: false }],
        edges: Vec::new(),
        events: Vec::new(),
        queue: BinaryHeap::from([Reverse((0, 0))]),
        postponed: FxHashMap::default(),
        current: 0,
        errors: Vec::new(),
        most_errors: if problem.ends_at_first_error { 1 } else { MOST_FINDINGS },
        warnings: Vec::new(),
        stranded: Vec::new(),
        known: FxHashSet::default(),
        bounded: false,
    };
    let abandoned = search.run().err().map(|Exhausted| search.trace_to(search.current));
    if abandoned.is_some() && search.errors.is_empty() {
        search.search_depth_first();
    }
    let finding = |witness: &Witness| {
        let trace = [&search.trace_to(witness.point), &search.events[witness.tail.clone()]].concat();
        Finding { symptom: witness.symptom, trace, event: witness.event }
    };
    let mut findings: Vec<Finding> = search.errors.iter().chain(&search.warnings).map(finding).collect();
    findings.extend(search.stranded_findings());
    findings.sort_by_key(|finding| (finding.symptom == Symptom::Waiting, finding.trace.len()));
    Outcome { findings, bounded: search.bounded, abandoned, obstacles: Vec::new() }
}

/// Stretches that have merged must stop at the same points, so what is a landmark depends on the residual alone.
fn ends_stretch(residual: Residual, events: usize, spacing: usize) -> bool {
    let is_landmark = ((residual.0.wrapping_mul(0x9e37_79b9) >> 8) as usize).is_multiple_of(spacing);
    is_landmark || events > MOST_LANDMARKS_MISSED * spacing
}

impl Search<'_> {
    fn run(&mut self) -> Result<(), Exhausted> {
        loop {
            while let Some(Reverse((turn, point))) = self.queue.pop() {
                if self.errors.len() >= self.most_errors {
                    return Ok(());
                }
                self.advance(point, turn)?;
            }
            let neglectful = if self.errors.is_empty() { self.neglectful_points() } else { Vec::new() };
            if neglectful.is_empty() {
                return Ok(());
            }
            self.meter.spend(self.events.len())?;
            for point in neglectful {
                let reduced = self.system.unreduced(&self.points[point].config);
                self.expand(point, reduced)?;
            }
        }
    }

    /// A last look for an error, along the longest runs. Where the runs are too many, the short ones may all be sound.
    fn search_depth_first(&mut self) {
        self.meter.renew(self.meter.limit() / LAST_LOOKS_PER_BUDGET);
        let mut pending: Vec<usize> = self.queue.drain().map(|Reverse((_, point))| point).collect();
        pending.sort_unstable();
        while self.errors.is_empty()
            && let Some(point) = pending.pop()
        {
            if self.advance(point, 0).is_err() {
                return;
            }
            pending.extend(std::iter::from_fn(|| self.queue.pop()).map(|Reverse((_, point))| point));
        }
    }

    fn reduce(&self, point: &SearchState) -> Reduced {
        self.system.reduce(&point.config, self.language.front(point.residuals[0]))
    }

    fn advance(&mut self, point: usize, turn: usize) -> Result<(), Exhausted> {
        if !std::mem::replace(&mut self.visits[point].expanded, true) {
            return self.expand(point, self.reduce(&self.points[point]));
        }
        self.postponed.remove(&point).map_or(Ok(()), |moves| self.follow_batch(point, turn, moves))
    }

    fn expand(&mut self, point: usize, reduced: Reduced) -> Result<(), Exhausted> {
        self.current = point;
        self.meter.spend(reduced.work)?;
        self.bounded |= reduced.bounded;
        self.visits[point].settled |= reduced.complete;
        if reduced.complete && self.system.is_at_rest(&self.points[point].config) {
            self.judge_rest(point);
        }
        if reduced.moves.len() <= self.thresholds.moves_per_batch {
            return reduced.moves.into_iter().try_for_each(|first| self.follow(point, first));
        }
        self.meter.spend(4 * reduced.moves.len())?;
        // The participants take turns, so that one with many moves does not keep another waiting.
        let by_role = reduced.moves.chunk_by(|a, b| a.role == b.role);
        let mut ranked: Vec<(usize, Move)> = by_role.flat_map(|own| own.iter().copied().enumerate()).collect();
        ranked.sort_by_key(|&(rank, _)| rank);
        self.follow_batch(point, self.visits[point].length, ranked.into_iter().rev().map(|(_, next)| next).collect())
    }

    fn follow_batch(&mut self, point: usize, turn: usize, mut moves: Vec<Move>) -> Result<(), Exhausted> {
        self.current = point;
        let batch = moves.split_off(moves.len().saturating_sub(self.thresholds.moves_per_batch));
        if !moves.is_empty() {
            self.postponed.insert(point, moves);
            self.queue.push(Reverse((turn + 1, point)));
        }
        batch.into_iter().rev().try_for_each(|first| self.follow(point, first))
    }

    fn judge_rest(&mut self, point: usize) {
        let SearchState { config, residuals } = self.points[point].clone();
        // Projections are deterministic, so after a complete trace every channel is empty and every machine accepts.
        if residuals.iter().any(|&residual| self.language.may_end(residual)) {
            self.visits[point].complete = true;
            for role in self.system.roles() {
                if let Some(&awaited) = self.system.events(&config, role).iter().find(|event| !event.is_send()) {
                    self.report(Witness { symptom: Symptom::Waiting, event: awaited, point, tail: 0..0 }, &config);
                }
            }
        } else if let Some((event, _)) = self.language.due(residuals[0], None) {
            self.report(Witness { symptom: Symptom::Stuck, event, point, tail: 0..0 }, &config);
        }
    }

    fn report(&mut self, witness: Witness, config: &Config) {
        let state = config.states[self.system.alphabet.subject(witness.event)];
        if !self.known.insert((witness.symptom, state, witness.event)) {
            return;
        }
        if witness.symptom != Symptom::Waiting {
            self.meter.tighten(STEPS_AFTER_AN_ERROR + STEPS_PER_NODE_AFTER_AN_ERROR * self.size);
            self.errors.push(witness);
        } else if self.warnings.len() < MOST_FINDINGS {
            self.warnings.push(witness);
        }
    }

    /// Takes `first`, and goes on while there is just one move to follow. Only the end of that stretch is stored.
    fn follow(&mut self, from: usize, first: Move) -> Result<(), Exhausted> {
        let mut point = self.points[from].clone();
        let mut smallest = self.visits[from].smallest;
        let start = self.events.len();
        let spacing = EVENTS_BETWEEN_LANDMARKS + self.system.processes.len();
        let mut next = first;
        loop {
            self.events.push(next.event);
            point.residuals = self.language.after_any(&point.residuals, next.event, self.meter)?;
            if point.residuals.is_empty() {
                let tail = start..self.events.len();
                self.report(
                    Witness { symptom: Symptom::Unspecified, event: next.event, point: from, tail },
                    &point.config,
                );
                return Ok(());
            }
            let work = self.system.fire(&mut point.config, next);
            self.meter.spend(work)?;
            let size = point.residuals.iter().map(|&residual| self.language.size(residual)).max().unwrap_or(0);
            if point.residuals.len() > self.thresholds.separate_residuals {
                point.residuals = smallvec![self.language.either(&point.residuals)];
            }
            smallest = smallest.min(size);
            if size > smallest + self.drift_limit {
                (self.bounded, self.visits[from].settled) = (true, true);
                return Ok(());
            }
            let residual = point.residuals[0];
            if ends_stretch(residual, self.events.len() - start, spacing) || self.language.circles(residual) {
                break;
            }
            // Many branches may lead to one wide choice, whose moves must not be listed for each of them.
            let hint = self.language.front(residual);
            let is_wide = |event| {
                self.system.events(&point.config, self.system.alphabet.subject(event)).len()
                    > self.thresholds.moves_per_batch
            };
            if hint.is_some_and(is_wide) && self.points.contains(&point) {
                break;
            }
            let reduced = self.system.reduce(&point.config, hint);
            self.meter.spend(reduced.work)?;
            match reduced.moves[..] {
                [only] if !reduced.complete && !reduced.bounded => next = only,
                _ => break,
            }
        }
        self.retire_stranded(&mut point.config);
        self.meter.spend(40 + 2 * (point.config.states.len() + point.config.buffer.len() + point.residuals.len()))?;
        self.store(from, point, smallest, start..self.events.len());
        Ok(())
    }

    fn store(&mut self, from: usize, point: SearchState, smallest: usize, events: Range<usize>) {
        let length = self.visits[from].length + events.len();
        if self.errors.is_empty() {
            self.allowance.earn(length, self.meter);
        }
        let visit =
            Visit { via: Some(self.edges.len()), length, smallest, expanded: false, settled: false, complete: false };
        let (to, new) = self.points.insert_full(point);
        self.edges.push(Edge { from, to, events });
        if new {
            self.visits.push(visit);
        } else if !self.visits[to].expanded && length < self.visits[to].length {
            self.visits[to] = visit;
        } else {
            return;
        }
        self.queue.push(Reverse((length, to)));
    }

    fn backward_distances(&self, is_goal: impl Fn(&Visit) -> bool) -> Vec<Option<u32>> {
        let goals = (0..self.visits.len()).filter(|&point| is_goal(&self.visits[point]));
        Graph::new(self.visits.len(), self.edges.iter().map(|edge| (edge.to, edge.from))).distances(goals)
    }

    fn events_of(&self, edge: usize) -> &[Event] {
        &self.events[self.edges[edge].events.clone()]
    }

    fn trace_to(&self, point: usize) -> Vec<Event> {
        let back = std::iter::successors(self.visits[point].via, |&edge| self.visits[self.edges[edge].from].via);
        back.collect::<Vec<_>>().into_iter().rev().flat_map(|edge| self.events_of(edge)).copied().collect()
    }
}
