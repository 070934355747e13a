//! The `cover` strategy: few tests that together reach every goal.
//!
//! Each test takes the shortest way to the first goal that is still open. Every other decision it makes in favour of
//! the nearest open goal, so one test usually closes many.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Draft;
use super::runs::{Decision, Edge, Point, Runs, Walk};
use super::tester::{Options, Pick, Plan, Script};
use crate::alphabet::{Event, Role};
use crate::budget::{Exhausted, Meter};
use crate::graph::Graph;
use crate::system::State;
use crate::term::NodeId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Goal {
    /// A transition of the component.
    Transition(Role, State, Event),
    /// Under a parallel composition: its part in an interaction, in whichever interleaving.
    Interaction(Role, NodeId),
    /// So many rounds of a loop that a tester controls.
    Rounds(Decision, usize),
}

/// Picks that take turns multiply the states of a loop, by at most this.
const MOST_COMBINATIONS: usize = 128;

type Scripts = FxHashMap<Decision, Script>;

/// An edge, as its source and its index in that row.
type Arc = (Point, usize);

struct Cover<'a> {
    runs: &'a Runs,
    meter: &'a Meter<'a>,
    /// The numbers of rounds to try, ascending.
    round_counts: Vec<usize>,
    /// Per goal, nearest first: whether it is still open, and the edges that reach it.
    goals: IndexMap<Goal, (bool, Vec<Arc>), FxBuildHasher>,
    /// The edges that can still lead to an end of a run through the target, reversed.
    backward: Graph,
    /// Per point: how far such an end is.
    to_end: Vec<Option<u32>>,
    /// Per point: how far an open goal is.
    to_goal: Vec<Option<u32>>,
    /// Per point: the last edge of a shortest way to it.
    via: Vec<Option<Arc>>,
}

pub(super) fn drafts(runs: &Runs, unfold: usize, meter: &Meter) -> Result<Vec<Draft>, Exhausted> {
    let mut cover = Cover::new(runs, unfold, meter);
    let mut drafts = Vec::new();
    for index in 0..cover.goals.len() {
        let (open, arcs) = &cover.goals[index];
        if let (true, Some(&arc)) = (*open, arcs.first()) {
            cover.pursue(index, arc, &mut drafts)?;
        }
    }
    if drafts.is_empty() && cover.to_end[0].is_some() {
        drafts.extend(cover.attempt(cover.scripts_to_end(Vec::new(), 0))?.map(|(draft, _)| draft));
    }
    drafts.sort_by(|a, b| a.covers.cmp(&b.covers));
    Ok(drafts)
}

impl<'a> Cover<'a> {
    fn new(runs: &'a Runs, unfold: usize, meter: &'a Meter<'a>) -> Self {
        let graph = &runs.graph;
        let size = graph.states().len();
        let to_end =
            Graph::of(graph).reversed().distances(graph.states().filter(|&p| graph.is_marked(p) && runs.on_target[p]));
        let useful: Vec<_> =
            graph.transitions().filter(|&(_, _, to)| to_end[to].is_some()).map(|(from, _, to)| (to, from)).collect();
        let mut round_counts = vec![0, unfold.min(1), unfold];
        round_counts.dedup();
        let mut goals: IndexMap<Goal, (bool, Vec<Arc>), FxBuildHasher> = IndexMap::default();
        let mut via = vec![None; size];
        for point in graph.states() {
            for (index, &(edge, target)) in graph.row(point).iter().enumerate() {
                // Points are numbered breadth first, so the first edge to a later one ends a shortest way.
                if target > point {
                    via[target].get_or_insert((point, index));
                }
                if to_end[target].is_some() {
                    let looping =
                        runs.decision(&edge).filter(|&(t, state)| !runs.testers[t].options[state].rounds.is_empty());
                    let rounds =
                        looping.into_iter().flat_map(|d| round_counts.iter().map(move |&count| Goal::Rounds(d, count)));
                    for goal in rounds.chain(goal_of(runs, &edge)) {
                        goals.entry(goal).or_insert((true, Vec::new())).1.push((point, index));
                    }
                }
            }
        }
        let backward = Graph::new(size, useful.iter().copied());
        Cover { runs, meter, round_counts, goals, backward, to_end, to_goal: vec![None; size], via }
    }

    /// Adds tests until the goal at `index`, which `arc` reaches, is closed or has proved out of reach.
    fn pursue(&mut self, index: usize, arc: Arc, drafts: &mut Vec<Draft>) -> Result<(), Exhausted> {
        let mut way: Vec<Arc> = std::iter::successors(self.via[arc.0], |&(point, _)| self.via[point]).collect();
        way.reverse();
        let mut reached = arc.0;
        if !matches!(self.goals.get_index(index), Some((Goal::Rounds(..), _))) {
            way.push(arc);
            reached = self.runs.graph.row(arc.0)[arc.1].1;
        }
        // Free decisions can lead away from the target, or be undone by a loop. A run fixed to its end cannot.
        for fixed in [false, true] {
            let sources = self.goals.values().filter(|(open, _)| *open).flat_map(|(_, arcs)| arcs).map(|arc| arc.0);
            self.to_goal = self.backward.distances(sources);
            self.meter.spend(self.to_goal.len() / 4)?;
            let scripts = if fixed { self.scripts_to_end(way.clone(), reached) } else { self.scripts_along(&way) };
            if let Some((draft, goals)) = self.attempt(scripts)?
                && goals.iter().any(|&goal| goal == index || (fixed && self.goals[goal].0))
            {
                goals.into_iter().for_each(|goal| self.goals[goal].0 = false);
                drafts.push(draft);
                break;
            }
        }
        self.goals[index].0 = false;
        Ok(())
    }

    /// The picks that a way through the graph makes. A script that stops short in a loop has no exit yet.
    fn scripts_along(&self, way: &[Arc]) -> Scripts {
        let mut scripts = Scripts::default();
        for (edge, _) in way.iter().map(|&(point, index)| &self.runs.graph.row(point)[index]) {
            if let Some(decision) = self.runs.decision(edge) {
                scripts.entry(decision).or_default().push(Pick::keeping(edge.event));
            }
        }
        scripts
    }

    /// The picks of `way`, which leads to `point`, and of a shortest way on to an end.
    fn scripts_to_end(&self, mut way: Vec<Arc>, mut point: Point) -> Scripts {
        while let Some(closer) = self.to_end[point].and_then(|distance| distance.checked_sub(1)) {
            let row = self.runs.graph.row(point);
            let Some(index) = row.iter().position(|&(_, target)| self.to_end[target] == Some(closer)) else { break };
            way.push((point, index));
            point = row[index].1;
        }
        let mut scripts = self.scripts_along(&way);
        self.runs.stops(point).iter().for_each(|&decision| scripts.entry(decision).or_default().push(Pick::Stop));
        scripts
    }

    /// Completes the `given` scripts to a test, and lists the goals that it reaches. `None` if it misses the target.
    fn attempt(&self, mut given: Scripts) -> Result<Option<(Draft, Vec<usize>)>, Exhausted> {
        let mut scripts = Scripts::default();
        let single = given.iter().filter(|(_, script)| script.len() == 1);
        let mut in_threads: FxHashMap<_, _> =
            single.filter_map(|(&decision, script)| Some((self.thread_choice(decision)?, script.clone()))).collect();
        let script = |decision, point| {
            let complete = || match (given.remove(&decision), self.thread_choice(decision)) {
                (None, Some(choice)) => {
                    in_threads.entry(choice).or_insert_with(|| self.complete(Script::new(), decision, point)).clone()
                }
                (script, _) => self.complete(script.unwrap_or_default(), decision, point),
            };
            scripts.entry(decision).or_insert_with(complete).clone()
        };
        let walk = self.runs.walk(script, |point| self.promise(point, false), self.meter)?;
        let on_target = walk.ends.iter().any(|&end| self.runs.on_target[end]);
        if !on_target {
            return Ok(None);
        }
        let (draft, goals) = self.summarise(&walk, &scripts);
        Ok(Some((
            self.varied(&walk, scripts, &goals)?.map_or(draft.clone(), |varied| Draft { named: draft.named, ..varied }),
            goals,
        )))
    }

    /// What the states of one choice in a parallel thread have in common. They must pick alike, or timing would decide.
    fn thread_choice(&self, (tester, state): Decision) -> Option<&'a [Pick]> {
        let Options { exits, rounds } = &self.runs.testers[tester].options[state];
        let is_threaded = |pick: &Pick| pick.label().is_some_and(|label| self.runs.alphabet.is_threaded(label));
        (rounds.is_empty() && exits.iter().all(is_threaded)).then_some(exits)
    }

    /// The test with its picks taking turns in the loops of the component, if it then still reaches its `goals`.
    /// A correct component may try again until it gets the answer that it wants.
    fn varied(&self, walk: &Walk, mut scripts: Scripts, goals: &[usize]) -> Result<Option<Draft>, Exhausted> {
        // Per loop: after how many rounds its answers so far repeat, and how many states their scripts can be in.
        let mut loops: FxHashMap<usize, (usize, usize)> = FxHashMap::default();
        for (decision, &cycle) in &walk.recurring {
            let exits = &self.runs.testers[decision.0].options[decision.1].exits;
            let Some(script) = scripts.get_mut(decision).filter(|script| !script.contains(&Pick::Stop)) else {
                continue;
            };
            let others: Script =
                exits.iter().copied().filter(|&pick| pick != Pick::Stop && !script.contains(&pick)).collect();
            let (period, states) = loops.get(&cycle).copied().unwrap_or((1, 1));
            // Keeping each answer for a whole period of the earlier choices brings every combination round.
            let states_with = |repeats: usize| states * repeats * (script.len() + others.len());
            let repeats = [period, 1].into_iter().find(|&repeats| states_with(repeats) <= MOST_COMBINATIONS);
            if let Some(repeats) = repeats.filter(|_| !others.is_empty()) {
                loops.insert(cycle, (period * (1 + others.len()), states_with(repeats)));
                let later = others.iter().flat_map(|&pick| std::iter::repeat_n(pick, repeats));
                *script = script.repeat(repeats).into_iter().chain(later).collect();
            }
        }
        if loops.is_empty() {
            return Ok(None);
        }
        let script = |decision, point| {
            scripts.entry(decision).or_insert_with(|| self.complete(Script::new(), decision, point)).clone()
        };
        let walk = self.runs.walk(script, |point| self.promise(point, false), self.meter)?;
        let (draft, reached) = self.summarise(&walk, &scripts);
        let reached: FxHashSet<usize> = reached.into_iter().collect();
        let on_target = walk.ends.iter().any(|&end| self.runs.on_target[end]);
        Ok((on_target && goals.iter().all(|goal| reached.contains(goal))).then_some(draft))
    }

    fn summarise(&self, walk: &Walk, scripts: &Scripts) -> (Draft, Vec<usize>) {
        let mut plans = vec![Plan::default(); self.runs.testers.len()];
        let mut goals: Vec<Goal> = walk.edges.iter().filter_map(|(_, edge, _)| goal_of(self.runs, edge)).collect();
        let taken = walk.edges.iter().filter_map(|(_, edge, _)| self.runs.decision(edge));
        for decision in taken.chain(walk.ends.iter().flat_map(|&end| self.runs.stops(end)).copied()) {
            let rounds = &self.runs.testers[decision.0].options[decision.1].rounds;
            let script = scripts.get(&decision).into_iter().flatten();
            goals.push(Goal::Rounds(decision, script.take_while(|pick| rounds.contains(pick)).count()));
        }
        for (&(tester, state), script) in scripts {
            plans[tester].insert(state, script.clone());
        }
        let draft = Draft::new(plans.into_iter().map(Rc::new).collect(), walk);
        (draft, goals.iter().filter_map(|goal| self.goals.get_index_of(goal)).collect())
    }

    /// How much going to `point` is worth; less is better.
    fn promise(&self, point: Point, closes_goal: bool) -> (u32, u32) {
        let to_goal = if closes_goal { Some(0) } else { self.to_goal[point].map(|distance| distance + 1) };
        (to_goal.unwrap_or(u32::MAX), self.to_end[point].unwrap_or(u32::MAX))
    }

    /// Makes a whole script of the beginning of one, for a decision that is due at `point`.
    fn complete(&self, mut script: Script, decision: Decision, point: Point) -> Script {
        let options = &self.runs.testers[decision.0].options[decision.1];
        if script.iter().any(|pick| options.exits.contains(pick)) {
            script.truncate(if script.iter().all(|&pick| pick == script[0]) { 1 } else { script.len() });
            return script;
        }
        let mut promises: FxHashMap<Pick, (u32, u32)> = FxHashMap::default();
        if self.runs.graph.is_marked(point) && self.runs.on_target[point] {
            promises.insert(Pick::Stop, (u32::MAX, 0));
        }
        for &(edge, target) in self.runs.graph.row(point) {
            // While a tester stops, the others move.
            let pick = if self.runs.decision(&edge) == Some(decision) { Pick::keeping(edge.event) } else { Pick::Stop };
            let promise = self.promise(target, self.is_open(goal_of(self.runs, &edge)));
            promises.entry(pick).and_modify(|best| *best = promise.min(*best)).or_insert(promise);
        }
        let promise = |pick: &Pick| promises.get(pick).copied().unwrap_or((u32::MAX, u32::MAX));
        let exit = options.exits.iter().copied().min_by_key(promise).unwrap_or(Pick::Stop);
        let mut rounds = options.rounds.clone();
        rounds.sort_by_key(|pick| (script.contains(pick), promise(pick)));
        let untried = self
            .round_counts
            .iter()
            .find(|&&count| count >= script.len() && self.is_open(Some(Goal::Rounds(decision, count))));
        let worthwhile = || {
            let fresh = rounds.iter().filter(|pick| !script.contains(pick) && promise(pick) < promise(&exit)).count();
            (script.len() + fresh).min(self.round_counts.last().map_or(1, |&most| most.max(1)))
        };
        let missing = untried.copied().unwrap_or_else(worthwhile).saturating_sub(script.len());
        script.extend(rounds.iter().copied().cycle().take(missing).chain([exit]));
        script
    }

    fn is_open(&self, goal: Option<Goal>) -> bool {
        goal.and_then(|goal| self.goals.get(&goal)).is_some_and(|(open, _)| *open)
    }
}

fn goal_of(runs: &Runs, edge: &Edge) -> Option<Goal> {
    match (runs.is_testers(edge), edge.forked) {
        (true, _) => None,
        (false, true) => Some(Goal::Interaction(edge.role, edge.node)),
        (false, false) => Some(Goal::Transition(edge.role, edge.states.0, edge.event)),
    }
}
