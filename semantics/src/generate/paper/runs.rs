//! The runs of a correct component with testers whose choices are still open. A test is a part of this graph.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::tester::{Memory, Pick, Script, Tester};
use crate::alphabet::{Event, Role};
use crate::budget::{Exhausted, Meter};
use crate::graph::Graph;
use crate::language::{Events, Language, drift_limit};
use crate::machine::{Machine, StateId};
use crate::process::State;
use crate::system::System;
use crate::term::{Interner, NodeId, Term};

/// A configuration, with one reading of how it was reached.
pub(super) type RunState = StateId;

/// A state of the tester at this index in which it has several picks.
pub(super) type Decision = (usize, StateId);

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) event: Event,
    /// A written one.
    node: NodeId,
    pub(super) role: Role,
    /// The states of the subject before and after.
    pub(super) states: (State, State),
    /// It lies in a loop with no way out.
    endless: bool,
}

pub(super) struct Runs {
    pub(super) testers: Rc<[Tester]>,
    /// By role: its index among the testers.
    tester_of: Vec<Option<usize>>,
    /// A point is marked if the system is at rest there and the choreography complete.
    pub(super) graph: Machine<Edge>,
    /// For each point where a run can end, well or badly: the decisions that must then be to stop.
    stops: FxHashMap<RunState, SmallVec<[Decision; 2]>>,
}

impl Runs {
    /// Explores `system`, in which the testers' processes are their machines.
    pub(super) fn explore(
        term: &Term,
        mut system: System,
        testers: Rc<[Tester]>,
        meter: &Meter,
    ) -> Result<Runs, Exhausted> {
        let mut language = Language::new(term, &system.alphabet, Events::Located);
        let (mut stops, mut point) = (FxHashMap::default(), 0);
        let (drift_limit, mut smallest) = (drift_limit(term), FxHashMap::default());
        smallest.insert(language.start, language.size(language.start));
        let start = (system.initial(), language.start);
        let graph = Machine::explore(start, |&(ref config, rest), row| {
            let reduced = system.reduce(config, language.front(rest));
            let floor = smallest.get(&rest).copied().unwrap_or(0);
            meter.spend(20 + reduced.work + 2 * config.states.len())?;
            for next in reduced.moves {
                let mut after = config.clone();
                let work = system.fire(&mut after, next);
                let found = language.after(rest, next.event, meter)?;
                meter.spend(work + found.len() * (10 + config.states.len()))?;
                let states = (config.states[next.role], after.states[next.role]);
                for (rest, node) in found.into_iter().filter(|&(rest, _)| language.size(rest) <= floor + drift_limit) {
                    smallest.entry(rest).or_insert(floor.min(language.size(rest)));
                    let endless = term.has_jumps() && term.ancestors(node).any(|outer| term.is_endless(outer));
                    let edge = Edge { event: next.event, node: term.written(node), role: next.role, states, endless };
                    row.push((edge, (after.clone(), rest)));
                }
            }
            let at_rest = system.is_at_rest(config);
            let finished = |tester: &Tester| tester.machine.is_marked(config.states[tester.role] as StateId);
            let is_final = at_rest && system.is_final(config) && testers.iter().all(finished);
            let complete = is_final && language.may_end(rest);
            if complete || (at_rest && !is_final) {
                let states = testers.iter().map(|tester| config.states[tester.role] as StateId).enumerate();
                stops.insert(point, states.filter(|&(tester, state)| testers[tester].decides(state)).collect());
            }
            point += 1;
            Ok(complete)
        })?;
        let mut tester_of = vec![None; system.processes.len()];
        testers.iter().enumerate().for_each(|(index, tester)| tester_of[tester.role] = Some(index));
        Ok(Runs { testers, tester_of, graph, stops })
    }

    pub(super) fn is_testers(&self, edge: &Edge) -> bool {
        self.tester_of[edge.role].is_some()
    }

    /// The decision that an edge carries out, if it is one.
    pub(super) fn decision(&self, edge: &Edge) -> Option<Decision> {
        let (tester, state) = (self.tester_of[edge.role]?, edge.states.0 as StateId);
        self.testers[tester].decides(state).then_some((tester, state))
    }

    /// The interactions, in the order of the text, on the runs of one test that end or enter an endless loop. `None` if
    /// it has no such run, or can get stuck.
    pub(super) fn walk(
        &self,
        script: impl Fn(Decision) -> Script,
        meter: &Meter,
    ) -> Result<Option<Vec<NodeId>>, Exhausted> {
        let mut places = Interner::from_iter([(0, Memory::default())]);
        let (mut pending, mut steps, mut ends) = (vec![0], Vec::new(), Vec::new());
        while let Some(place) = pending.pop() {
            let (point, memory) = places[place].clone();
            meter.spend(2 + self.graph.row(point).len())?;
            // A tester's send is bound to happen and disables nothing, so the other moves can wait for it.
            let is_due = |edge: &Edge| {
                let picked = |decision: Decision| self.testers[decision.0].pick(decision.1, &script(decision), &memory);
                edge.event.is_send()
                    && self.is_testers(edge)
                    && self.decision(edge).is_none_or(|decision| picked(decision) == Pick::Send(edge.event))
            };
            let due = self.graph.row(point).iter().find(|(edge, _)| is_due(edge)).map(|(edge, _)| edge.event);
            for &(edge, target) in
                self.graph.row(point).iter().filter(|(edge, _)| due.is_none_or(|due| due == edge.event))
            {
                let mut memory = memory.clone();
                if let Some(index) = self.tester_of[edge.role] {
                    let (tester, state) = (&self.testers[index], edge.states.0 as StateId);
                    let script = self.decision(&edge).map(&script);
                    if script.as_ref().is_some_and(|s| tester.pick(state, s, &memory) != Pick::keeping(edge.event)) {
                        continue;
                    }
                    tester.advance(&mut memory, state, script.map_or(1, |s| s.len()), edge.states.1 as StateId);
                }
                meter.spend(memory.size())?;
                let (next, new) = places.insert_full((target, memory));
                steps.push((place, edge, next));
                pending.extend(new.then_some(next));
            }
            let stops = |&(tester, state): &Decision| {
                self.testers[tester].pick(state, &script((tester, state)), &memory) == Pick::Stop
            };
            if self.stops.get(&point).is_some_and(|decisions| decisions.iter().all(stops)) {
                if !self.graph.is_marked(point) {
                    // A correct component would be stuck here, so this is no test.
                    return Ok(None);
                }
                ends.push(place);
            }
        }
        let backward = Graph::new(places.len(), steps.iter().map(|&(from, _, to)| (to, from)));
        ends.extend(steps.iter().filter(|(_, edge, _)| edge.endless).map(|&(_, _, to)| to));
        let finishing = backward.distances(ends.iter().copied());
        let complete = steps.into_iter().filter(|&(_, _, to)| finishing[to].is_some());
        let mut nodes: Vec<NodeId> = complete.map(|(_, edge, _)| edge.node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        Ok((!ends.is_empty()).then_some(nodes))
    }
}
