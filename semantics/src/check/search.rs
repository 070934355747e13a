//! The search for faulty runs, over the system of projections paired with what remains of the choreography.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::{LOOP_BOUND, Symptom};
use crate::action::Channels;
use crate::alphabet::{Event, Role};
use crate::budget::{Exhausted, Meter};
use crate::graph::Graph;
use crate::language::{Derivatives, Events, Language, Residual, drift_limit};
use crate::system::{Bound, Config, Move, Reduced, State, System};
use crate::term::{Interner, Term};

/// The most findings of each severity that are kept.
const MOST_FINDINGS: usize = 200;

/// A faulty run, before its cause is known.
pub(super) struct Finding {
    pub(super) symptom: Symptom,
    pub(super) trace: Vec<Event>,
    /// The last event of an unspecified run, an event that a stuck run lacks, or one that is still awaited.
    pub(super) event: Event,
}

pub(super) struct Outcome {
    pub(super) system: System,
    /// Errors first, shortest runs first.
    pub(super) findings: Vec<Finding>,
    pub(super) bounded: bool,
    /// If the budget ran out, the run that was being followed.
    pub(super) abandoned: Option<Vec<Event>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Point {
    config: Config,
    /// Every way to read the trace so far. Never empty: a run is not followed out of the language.
    residuals: SmallVec<[Residual; 2]>,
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
    size: usize,
    drift_limit: usize,
    points: Interner<Point>,
    visits: Vec<Visit>,
    edges: Vec<Edge>,
    events: Vec<Event>,
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    current: usize,
    errors: Vec<Witness>,
    warnings: Vec<Witness>,
    /// Each edge at whose end a participant was left waiting for good, with what it waits for.
    stranded: Vec<(usize, State, Event)>,
    known: FxHashSet<(Symptom, State, Event)>,
    bounded: bool,
}

pub(super) fn search(term: &Term, channels: Channels, meter: &Meter) -> Outcome {
    let system = System::induced(term, channels, Bound::InLoops(LOOP_BOUND));
    let language = Language::new(term, &system.alphabet, Events::Anonymous);
    let start = Point { config: system.initial(), residuals: smallvec![language.start] };
    let smallest = language.size(language.start);
    let mut search = Search {
        system,
        language,
        meter,
        size: term.nodes().len(),
        drift_limit: drift_limit(term),
        points: Interner::from_iter([start]),
        visits: vec![Visit { via: None, length: 0, smallest, expanded: false, settled: false, complete: false }],
        edges: Vec::new(),
        events: Vec::new(),
        queue: BinaryHeap::from([Reverse((0, 0))]),
        current: 0,
        errors: Vec::new(),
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
    Outcome { system: search.system, findings, bounded: search.bounded, abandoned }
}

impl Search<'_> {
    fn run(&mut self) -> Result<(), Exhausted> {
        loop {
            while let Some(Reverse((_, point))) = self.queue.pop() {
                if self.errors.len() >= MOST_FINDINGS {
                    return Ok(());
                }
                if !std::mem::replace(&mut self.visits[point].expanded, true) {
                    let reduced = self.reduce(&self.points[point]);
                    self.expand(point, reduced)?;
                }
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

    /// On cycles that cannot be left, the reduction could postpone a move for ever. Gives a point from each set of such
    /// cycles that leaves an enabled move untaken.
    fn neglectful_points(&self) -> Vec<usize> {
        if self.backward_distances(|visit| visit.settled).iter().all(Option::is_some) {
            return Vec::new();
        }
        let component = Graph::new(self.visits.len(), self.edges.iter().map(|edge| (edge.from, edge.to))).components();
        let mut is_trap = vec![true; self.visits.len()];
        for edge in &self.edges {
            is_trap[component[edge.from]] &= component[edge.from] == component[edge.to];
        }
        for (point, visit) in self.visits.iter().enumerate() {
            is_trap[component[point]] &= !visit.settled;
        }
        let mut taken = FxHashSet::default();
        for edge in self.edges.iter().filter(|edge| is_trap[component[edge.from]]) {
            taken.extend(self.events[edge.events.clone()].iter().map(|&event| (component[edge.from], event)));
        }
        // Where all threads are between two rounds, each of them goes round and comes back to the same point.
        let mut points: Vec<usize> = (0..self.visits.len()).filter(|&point| is_trap[component[point]]).collect();
        points.sort_by_key(|&point| (component[point], self.language.size(self.points[point].residuals[0])));
        points.dedup_by_key(|point| component[*point]);
        points.retain(|&point| {
            self.system.enabled(&self.points[point].config).any(|next| !taken.contains(&(component[point], next.event)))
        });
        points
    }

    /// A last look for an error, along the longest runs. Where the runs are too many, the short ones may all be sound.
    fn search_depth_first(&mut self) {
        self.meter.renew(self.meter.limit() / 20);
        let mut pending: Vec<usize> = self.queue.drain().map(|Reverse((_, point))| point).collect();
        pending.sort_unstable();
        while let Some(point) = pending.pop().filter(|_| self.errors.is_empty()) {
            if !std::mem::replace(&mut self.visits[point].expanded, true)
                && self.expand(point, self.reduce(&self.points[point])).is_err()
            {
                return;
            }
            pending.extend(self.queue.drain().map(|Reverse((_, point))| point));
        }
    }

    fn reduce(&self, point: &Point) -> Reduced {
        self.system.reduce(&point.config, self.language.front(point.residuals[0]))
    }

    fn expand(&mut self, point: usize, reduced: Reduced) -> Result<(), Exhausted> {
        self.current = point;
        self.meter.spend(reduced.work)?;
        self.bounded |= reduced.bounded;
        self.visits[point].settled |= reduced.complete;
        if reduced.complete && self.system.is_at_rest(&self.points[point].config) {
            self.judge_rest(point);
        }
        reduced.moves.into_iter().try_for_each(|first| self.follow(point, first))
    }

    fn judge_rest(&mut self, point: usize) {
        let Point { config, residuals } = self.points[point].clone();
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
            // The verdict is settled. What is left of the search only looks for further faults.
            self.meter.tighten(1_000_000 + 150 * self.size);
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
        let spacing = 16 + self.system.processes.len();
        let (mut next, mut found) = (first, Derivatives::new());
        loop {
            self.events.push(next.event);
            for &residual in &point.residuals {
                self.language.after(residual, next.event, &mut found);
                self.meter.spend(self.language.take_work())?;
            }
            if found.is_empty() {
                let tail = start..self.events.len();
                self.report(
                    Witness { symptom: Symptom::Unspecified, event: next.event, point: from, tail },
                    &point.config,
                );
                return Ok(());
            }
            point.residuals = found.drain(..).map(|(residual, _)| residual).collect();
            point.residuals.sort_unstable();
            point.residuals.dedup();
            let work = self.system.fire(&mut point.config, next);
            self.meter.spend(work)?;
            let size = point.residuals.iter().map(|&residual| self.language.size(residual)).max().unwrap_or(0);
            smallest = smallest.min(size);
            if size > smallest + self.drift_limit {
                (self.bounded, self.visits[from].settled) = (true, true);
                return Ok(());
            }
            // Stretches that have merged must stop at the same points, so the choice depends on the point alone.
            let landmark = ((point.residuals[0].0.wrapping_mul(0x9e37_79b9) >> 8) as usize).is_multiple_of(spacing);
            if landmark || self.language.circles(point.residuals[0]) || self.events.len() - start > 8 * spacing {
                break;
            }
            let reduced = self.reduce(&point);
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

    fn store(&mut self, from: usize, point: Point, smallest: usize, events: Range<usize>) {
        let length = self.visits[from].length + events.len();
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

    /// Forgets the state of each participant that may stop and waits for messages that nobody can send any more.
    /// It will never move again, and `n` such participants would otherwise make `2^n` configurations.
    fn retire_stranded(&mut self, config: &mut Config) {
        for role in self.system.roles() {
            if let (Some(awaited), Some(finished)) =
                (self.stranded_on(config, role), self.system.processes[role].finished())
            {
                self.stranded.push((self.edges.len(), config.states[role], awaited));
                config.states[role] = finished;
            }
        }
    }

    fn stranded_on(&self, config: &Config, role: Role) -> Option<Event> {
        let hopeless = |event: &Event| {
            !event.is_send() && !config.buffer.contains(&event.label()) && !self.system.may_do(config, event.dual())
        };
        let events = self.system.events(config, role);
        events.first().copied().filter(|_| self.system.is_accepting(config, role) && events.iter().all(hopeless))
    }

    /// A stranded participant is a fault once the others have come to rest, so each run is taken on to there.
    fn stranded_findings(&self) -> Vec<Finding> {
        if self.stranded.is_empty() {
            return Vec::new();
        }
        let distances = self.backward_distances(|visit| visit.complete);
        let outgoing =
            Graph::new(self.visits.len(), self.edges.iter().enumerate().map(|(index, edge)| (edge.from, index)));
        let onward = |&edge: &usize| {
            let point = self.edges[edge].to;
            let closer = distances[point]?.checked_sub(1)?;
            outgoing.successors(point).find(|&next| distances[self.edges[next].to] == Some(closer))
        };
        let mut known = FxHashSet::default();
        let confirmed = self.stranded.iter().filter(|&&(edge, state, event)| {
            self.edges.get(edge).is_some_and(|edge| distances[edge.to].is_some()) && known.insert((state, event))
        });
        let finding = |&(edge, _, event): &(usize, State, Event)| {
            let mut trace = self.trace_to(self.edges[edge].from);
            trace.extend(std::iter::successors(Some(edge), onward).flat_map(|edge| self.events_of(edge)));
            Finding { symptom: Symptom::Waiting, trace, event }
        };
        confirmed.take(MOST_FINDINGS).map(finding).collect()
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
