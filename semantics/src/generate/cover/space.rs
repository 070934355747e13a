//! All that correct partners can do with a prompt component, where that is little enough to list.
//!
//! The component sends as soon as it must and reads the oldest message that it can. What the partners do among
//! themselves is followed in one order wherever the order cannot matter. So the branches are the inputs and the choices.

use std::ops::Range;

use smallvec::SmallVec;

use super::case::{Case, is_small, is_traced};
use super::reading::{is_own_choice, patience};
use crate::alphabet::{Event, Label, Role};
use crate::budget::{Exhausted, Meter};
use crate::graph::Graph;
use crate::machine::Machine;
use crate::partners::Projections;
use crate::process::{Process, State};
use crate::system::{Bound, Config, Move, System};
use crate::term::NodeId;
use crate::ways::Way;

/// No one chooses to send a message of a loop to someone who has so many of those unread. That keeps the space finite.
const MOST_UNREAD_BY_CHOICE: usize = 3;

/// A run is not followed once more messages of loops than this pile up at one receiver without anyone choosing so.
const MOST_UNREAD_IN_A_RUN: usize = 5;

/// What an edge costs at the least.
const STEPS_PER_EDGE: usize = 40;

/// One move, with all that is bound to follow it.
#[derive(Clone)]
pub(super) struct Edge {
    pub(super) input: Option<Label>,
    events: Range<u32>,
    cases: Range<u32>,
}

pub(super) struct Space {
    /// Its marked states are those in which everyone may be done.
    pub(super) graph: Machine<Edge>,
    /// Per state: how far it is to where a test may end. `None` where it cannot.
    pub(super) to_end: Vec<Option<u32>>,
    events: Vec<Event>,
    cases: Vec<Case>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct SpaceState {
    config: Config,
    /// The members' states in [`Projections`], by which transitions are known.
    own: SmallVec<[State; 2]>,
    /// What the component has not read, oldest first.
    arrivals: SmallVec<[Label; 4]>,
    on_target: bool,
    /// Not all that is bound to happen has happened, since that has no end.
    restless: bool,
}

struct Explorer<'a> {
    projections: &'a mut Projections,
    system: System,
    members: Vec<Role>,
    /// By label.
    in_target: Vec<bool>,
    may_be_endless: bool,
    events: Vec<Event>,
    cases: Vec<Case>,
    work: usize,
    allowance: usize,
}

impl Space {
    /// `None` if it takes more than `allowance` steps.
    pub(super) fn explore(
        projections: &mut Projections,
        target: Option<NodeId>,
        allowance: usize,
        meter: &Meter,
    ) -> Result<Option<Space>, Exhausted> {
        // Any subset of n threads may have had its inputs, so there are 2ⁿ states or more, with an edge to each.
        let affordable_edges = (allowance / STEPS_PER_EDGE).max(1);
        let affordable_threads = affordable_edges.ilog2() as usize;
        if most_threads_with_inputs(projections) > affordable_threads {
            return Ok(None);
        }
        let term = projections.term.clone();
        let system = System::induced(&term, projections.channels, Bound::None);
        let mut in_target = vec![false; term.nodes().len()];
        target
            .iter()
            .flat_map(|&node| system.alphabet.labels_in(&term, node))
            .for_each(|(_, it)| in_target[it.index()] = true);
        let (members, may_be_endless) = (projections.members().to_vec(), term.ways(term.root()).has(Way::Never));
        let own = members.iter().map(|&role| projections.of(role).initial()).collect();
        let start = SpaceState {
            config: system.initial(),
            own,
            arrivals: SmallVec::new(),
            on_target: target.is_none(),
            restless: false,
        };
        let (events, cases) = (Vec::new(), Vec::new());
        let mut explorer =
            Explorer { projections, system, members, in_target, may_be_endless, events, cases, work: 0, allowance };
        let mut on_target = Vec::new();
        // `None` stands before the start, so that an edge holds what is bound to happen first.
        let graph = Machine::explore(None, |point: &Option<SpaceState>, row| {
            let spent = explorer.work;
            let moves =
                point.as_ref().map_or(vec![None], |point| explorer.branches(point).into_iter().map(Some).collect());
            for next in moves {
                row.extend(
                    explorer.edge(point.as_ref().unwrap_or(&start), next).map(|(edge, target)| (edge, Some(target))),
                );
                if explorer.work > allowance {
                    return Err(None);
                }
            }
            meter.spend(explorer.work - spent).map_err(Some)?;
            on_target.push(point.as_ref().is_some_and(|point| point.on_target));
            Ok(point.as_ref().is_some_and(|point| explorer.system.is_final(&point.config)))
        });
        let graph = match graph {
            Ok(graph) => graph,
            Err(exhausted) => return exhausted.map_or(Ok(None), Err),
        };
        let forward = Graph::of(&graph);
        let backward = forward.reversed();
        let mut ends: Vec<usize> = graph.states().filter(|&state| graph.is_marked(state)).collect();
        if may_be_endless {
            // A test may stop anywhere on a cycle from which no run finishes.
            let (finishing, component) = (backward.distances(ends.iter().copied()), forward.components());
            let cyclic = graph.transitions().filter(|&(from, _, to)| component[from] == component[to]);
            ends.extend(cyclic.map(|(from, ..)| from).filter(|&state| finishing[state].is_none()));
        }
        let to_end = backward.distances(ends.into_iter().filter(|&state| on_target[state]));
        Ok(Some(Space { graph, to_end, events: explorer.events, cases: explorer.cases }))
    }

    /// The edges from `state` after which a test can still end.
    pub(super) fn row(&self, state: usize) -> impl Iterator<Item = &(Edge, usize)> {
        self.graph.row(state).iter().filter(|&&(_, target)| self.to_end[target].is_some())
    }

    pub(super) fn events(&self, edge: &Edge) -> &[Event] {
        &self.events[edge.events.start as usize..edge.events.end as usize]
    }

    /// The cases that need no more than this edge.
    pub(super) fn cases(&self, edge: &Edge) -> &[Case] {
        &self.cases[edge.cases.start as usize..edge.cases.end as usize]
    }
}

/// The most threads of one parallel composition that each have an input of their own, outside the thread's loops.
fn most_threads_with_inputs(projections: &Projections) -> usize {
    let Projections { term, alphabet, .. } = projections;
    let has_an_input = |thread: NodeId| {
        let is_in_a_loop = |node| term.ancestors(node).any(|it| term.is_cycle(it) && term.contains(thread, it));
        let mut labels = alphabet.labels_in(term, thread);
        labels.any(|(node, label)| projections.is_input(label) && !alphabet.is_concurrent(label) && !is_in_a_loop(node))
    };
    term.forks().map(|fork| term.threads(fork).into_iter().filter(|&it| has_an_input(it)).count()).max().unwrap_or(0)
}

impl Explorer<'_> {
    fn is_input(&self, event: Event) -> bool {
        event.is_send() && self.projections.is_input(event.label())
    }

    /// `None` if too many messages pile up.
    fn edge(&mut self, from: &SpaceState, first: Option<Move>) -> Option<(Edge, SpaceState)> {
        let (mut point, events, cases) = (from.clone(), self.events.len(), self.cases.len());
        self.work += STEPS_PER_EDGE + point.config.states.len();
        let mut awake: Vec<Role> =
            if first.is_none() || from.restless { self.system.roles().rev().collect() } else { Vec::new() };
        first.into_iter().for_each(|first| self.fire(&mut point, first, &mut awake));
        point.restless = false;
        while self.work <= self.allowance
            && let Some(role) = awake.pop()
        {
            let Some(next) = self.forced(&point, role) else { continue };
            let is_looped =
                self.may_be_endless && next.event.is_send() && self.system.alphabet.is_looped(next.event.label());
            if is_looped && self.events[events..].contains(&next.event) {
                point.restless = true;
            } else {
                self.fire(&mut point, next, &mut awake);
            }
        }
        let alphabet = &self.system.alphabet;
        let mut unread: SmallVec<[Role; 8]> = point
            .config
            .buffer
            .iter()
            .filter(|&&label| alphabet.is_looped(label))
            .map(|&label| alphabet.channel(label).1)
            .collect();
        unread.sort_unstable();
        let chosen =
            first.map(|first| first.event).filter(|event| event.is_send() && alphabet.is_looped(event.label()));
        let most = |receiver| {
            if chosen.is_some_and(|event| alphabet.partner(event) == receiver) {
                MOST_UNREAD_BY_CHOICE
            } else {
                MOST_UNREAD_IN_A_RUN
            }
        };
        if unread.chunk_by(|a, b| a == b).any(|same| same.len() > most(same[0])) {
            self.events.truncate(events);
            self.cases.truncate(cases);
            return None;
        }
        if is_small(self.projections) && point.on_target && self.system.is_final(&point.config) {
            self.cases.extend(self.members.iter().zip(&point.own).map(|(&role, &state)| Case::End(role, state)));
        }
        let input = first.map(|first| first.event).filter(|&event| self.is_input(event)).map(Event::label);
        Some((
            Edge {
                input,
                events: events as u32..self.events.len() as u32,
                cases: cases as u32..self.cases.len() as u32,
            },
            point,
        ))
    }

    fn fire(&mut self, point: &mut SpaceState, next: Move, awake: &mut Vec<Role>) {
        let (event, label, partner) = (next.event, next.event.label(), self.system.alphabet.partner(next.event));
        if let Some(member) = self.members.iter().position(|&role| role == next.role) {
            let state = point.own[member];
            self.cases
                .extend((!self.projections.of(next.role).is_forked(state)).then_some(Case::Transition(state, event)));
            self.cases.extend(is_traced(self.projections, state, event).then_some(Case::Read(state, event)));
            point.own[member] = self.projections.after(state, event).unwrap_or(state);
            if !event.is_send()
                && let Some(index) = point.arrivals.iter().position(|&other| other == label)
            {
                point.arrivals.remove(index);
            }
        } else if !event.is_send() && self.projections.is_output(label) {
            let moves = self.system.events(&point.config, next.role);
            self.work += moves.len() / 8;
            self.cases.extend(patience(moves));
        }
        point.arrivals.extend((event.is_send() && self.projections.is_inside(partner)).then_some(label));
        point.on_target |= self.in_target[label.index()];
        self.work += 10 + self.system.fire(&mut point.config, next) + self.projections.take_work();
        self.events.push(event);
        awake.extend([next.role, partner]);
    }

    /// A move of `role` that is bound to happen, and can hide nothing from the component by happening now.
    fn forced(&mut self, point: &SpaceState, role: Role) -> Option<Move> {
        let Some(member) = self.members.iter().position(|&other| other == role) else {
            return self.asides(&point.config, role, 1).and_then(|moves| moves.first().copied());
        };
        let state = point.own[member];
        let sends = self.own_sends(role, state);
        let event = sends.into_iter().find(|&send| !self.projections.is_choice(state, send)).or_else(|| {
            let oldest = point.arrivals.iter().map(|label| label.receive());
            let mut own = oldest.filter(|&event| self.system.alphabet.subject(event) == role);
            let read = own.find(|&event| self.system.find(&point.config, event).is_some())?;
            (!is_own_choice(self.projections, state, read)).then_some(read)
        })?;
        self.system.find(&point.config, event)
    }

    fn own_sends(&mut self, role: Role, state: State) -> Vec<Event> {
        let moves = if self.projections.can_send(role, state) { self.projections.of(role).moves(state) } else { &[] };
        self.work += 1 + moves.len();
        moves.iter().copied().filter(|event| event.is_send()).collect()
    }

    /// At most `most` moves that the component does not see, of which one is bound to happen, whatever else does.
    fn asides(&mut self, config: &Config, role: Role, most: usize) -> Option<Vec<Move>> {
        let system = &self.system;
        let is_aside = |next: &Move| !self.projections.is_inside(next.role) && !self.is_input(next.event);
        let is_split = !system.processes[role].threads(config.states[role]).is_empty();
        let seeds = system.enabled_for(config, role).filter(is_aside).take(if is_split { usize::MAX } else { 1 });
        let mut work = 2 + system.events(config, role).len() / 2;
        let mut sets = seeds.filter_map(|seed| system.stubborn(config, seed)).inspect(|set| work += set.work);
        let found = sets.find(|set| set.moves.len() <= most && set.moves.iter().all(is_aside));
        self.work += work;
        found.map(|set| set.moves.to_vec())
    }

    fn branches(&mut self, point: &SpaceState) -> Vec<Move> {
        if !point.restless {
            for (role, state) in self.members.clone().into_iter().zip(point.own.clone()) {
                let Some(&send) = self.own_sends(role, state).first() else { continue };
                let rivals = self.projections.rivals(state, send, usize::MAX, |_, _| true);
                if !self.may_be_endless
                    && !self.projections.is_optional(state, send)
                    && rivals.iter().all(|it| it.is_send())
                {
                    return [send]
                        .into_iter()
                        .chain(rivals)
                        .filter_map(|it| self.system.find(&point.config, it))
                        .collect();
                }
            }
            // Asides in a loop could put the inputs off for good, or pile up until the component reads.
            for role in self.system.roles().filter(|role| !self.members.contains(role)).collect::<Vec<_>>() {
                let is_looped = |next: &Move, system: &System| system.alphabet.is_looped(next.event.label());
                match self.asides(&point.config, role, usize::MAX) {
                    Some(moves) if !moves.iter().any(|next| is_looped(next, &self.system)) => return moves,
                    Some(_) | None => {}
                }
            }
        }
        self.work += self.system.roles().len();
        self.system.enabled(&point.config).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::cover::tests::{joined, label, meter, projections, space};
    use crate::generate::cover::tour;

    #[test]
    fn a_space_with_too_many_threads_for_its_steps_is_not_even_begun() {
        let is_begun = |threads: usize, thread: &str| {
            let (mut projections, meter) = (projections(&joined(threads, " | ", thread)), meter());
            Space::explore(&mut projections, None, STEPS_PER_EDGE << 8, &meter).unwrap();
            meter.spent() > 0
        };
        assert_eq!([8, 9].map(|threads| is_begun(threads, "M>W#:job; W#>M:res")), [true, false]);
        // These have fewer states than there are sets of threads.
        assert!(is_begun(9, "M>W#:note") && is_begun(9, "M>W:job; W>M:res") && is_begun(9, "*{W#>M:get; M>W#:val}"));
    }

    /// Whether some run of the space gives `first` before the input `X>M:late`.
    fn comes_early(text: &str, first: &str) -> bool {
        let mut projections = projections(text);
        let (cases, _) = tour::cases(&space(&mut projections), true, &meter()).unwrap();
        let [first, late] = [first, "X>M:late"].map(|it| label(&projections, it));
        assert!(cases.contains(&Case::Later(late, first)));
        cases.contains(&Case::Later(first, late))
    }

    #[test]
    fn a_partner_gives_only_a_few_inputs_of_a_loop_that_cannot_be_read_yet() {
        let early = |unread: usize| {
            let text = format!("X>M:late; *{{{}; M>C:ok}}; C>M:end", joined(unread, "; ", "C>M:a#"));
            comes_early(&text, &format!("C>M:a{}", unread - 1))
        };
        assert!(early(MOST_UNREAD_BY_CHOICE) && !early(MOST_UNREAD_BY_CHOICE + 1));
    }

    #[test]
    fn a_run_in_which_messages_of_a_loop_pile_up_by_themselves_is_not_followed() {
        let early = |unread| {
            let notes = joined(unread, "; ", "C>D:n#");
            comes_early(&format!("X>M:late; X>D:open; *{{C>M:go; {notes}; D>C:done}}; C>M:end; C>D:end"), "C>M:go")
        };
        assert!(early(MOST_UNREAD_IN_A_RUN) && !early(MOST_UNREAD_IN_A_RUN + 1));
    }
}
