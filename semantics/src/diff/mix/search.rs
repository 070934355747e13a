//! The search for a hazard in one mix.
//!
//! It follows only the moves of a [stubborn set](crate::system::Reduced), which keeps every configuration at rest within
//! reach. The other hazards are not about rest, and could be missed where some participants go round an endless loop and
//! the moves of others are put off for ever. So every configuration must lead to one from which *all* moves are followed.
//! With that, each run of the mix is, up to the order of independent steps, the beginning of one that the search follows.
//! That suffices: a payload fits or not whatever that order, and a message that can never be read stays so.

use rustc_hash::FxHashSet;

use super::Mixer;
use crate::alphabet::{Event, Label, Role};
use crate::budget::{Exhausted, Meter};
use crate::diff::Problem;
use crate::diff::places::{Classes, FIRST_PLACE, Place};
use crate::process::State;
use crate::system::{Config, Move, Reduced};
use crate::term::Interner;

pub(super) enum Outcome {
    Found(Finding),
    /// There is no hazard.
    Exhaustive,
    /// There is none within the bound of the system, which held a send back.
    Bounded,
}

pub(super) struct Finding {
    pub(super) run: Vec<Event>,
    pub(super) receive: Event,
    pub(super) problem: Problem,
}

/// A configuration, with what is needed to judge the payloads that may not fit.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Node {
    config: Config,
    /// One for each of [`Search::followed`].
    places: Vec<Place>,
    /// The variants that each doubtful message in flight may have, by label and then oldest first.
    payloads: Vec<(Label, Classes)>,
}

struct Search<'s, 'a> {
    mixer: &'s mut Mixer<'a>,
    meter: &'s Meter<'s>,
    doubtful: FxHashSet<Label>,
    /// The senders and receivers of the doubtful messages.
    followed: Interner<Role>,
    nodes: Interner<Node>,
    /// By node: what is known of it.
    marks: Vec<Marks>,
    /// The pairs of a state and a receive that is known to lie ahead of it.
    readable: FxHashSet<(State, Event)>,
    is_bounded: bool,
}

#[derive(Default)]
struct Marks {
    /// The node before it on a shortest run, and the step from there.
    parent: Option<(usize, Event)>,
    /// The other nodes with a step to it.
    further_parents: Vec<usize>,
    successor: Option<usize>,
    /// Whether it leads to a node from which all moves were followed.
    leads_to_full: bool,
}

/// Why a search ends early.
enum Stop {
    Found(Finding),
    Exhausted,
}

impl From<Exhausted> for Stop {
    fn from(Exhausted: Exhausted) -> Self {
        Stop::Exhausted
    }
}

/// Searches the current mix of `mixer`, breadth first.
pub(super) fn search(mixer: &mut Mixer<'_>, meter: &Meter) -> Result<Outcome, Exhausted> {
    let doubtful = mixer.doubtful_labels();
    let ends = doubtful.iter().flat_map(|&label| <[Role; 2]>::from(mixer.system.alphabet.channel(label)));
    let followed: Interner<Role> = ends.collect();
    let start =
        Node { config: mixer.system.initial(), places: vec![FIRST_PLACE; followed.len()], payloads: Vec::new() };
    let (nodes, marks) = (Interner::from_iter([start]), vec![Marks::default()]);
    let readable = FxHashSet::default();
    let mut search = Search { mixer, meter, doubtful, followed, nodes, marks, readable, is_bounded: false };
    match search.run() {
        Ok(()) if search.is_bounded => Ok(Outcome::Bounded),
        Ok(()) => Ok(Outcome::Exhaustive),
        Err(Stop::Found(finding)) => Ok(Outcome::Found(finding)),
        Err(Stop::Exhausted) => Err(Exhausted),
    }
}

impl Search<'_, '_> {
    fn run(&mut self) -> Result<(), Stop> {
        let (mut visited, mut settled) = (0, 0);
        loop {
            while visited < self.nodes.len() {
                self.visit(visited)?;
                visited += 1;
            }
            while self.marks.get(settled).is_some_and(|marks| marks.leads_to_full) {
                settled += 1;
            }
            if settled == self.nodes.len() {
                return Ok(());
            }
            let index = self.on_cycle_after(settled)?;
            let all = self.mixer.system.unreduced(&self.nodes[index].config);
            self.follow(index, all)?;
        }
    }

    /// A node on a cycle that `start` leads to. Such a node has a successor, or else all its moves were followed.
    fn on_cycle_after(&self, start: usize) -> Result<usize, Exhausted> {
        let (mut index, mut seen) = (start, FxHashSet::default());
        while seen.insert(index) {
            self.meter.spend(1)?;
            index = self.marks[index].successor.unwrap_or(index);
        }
        Ok(index)
    }

    fn visit(&mut self, index: usize) -> Result<(), Stop> {
        let (system, config) = (&self.mixer.system, &self.nodes[index].config);
        self.meter.spend(8 + config.states.len() + config.buffer.len())?;
        let mut receives = config.buffer.iter().map(|label| label.receive());
        if let Some(unread) = receives.clone().find(|&receive| !system.may_do(config, receive)) {
            return Err(self.found(index, unread, Problem::Unread));
        }
        if system.is_at_rest(config) {
            if let Some(unread) = receives.next() {
                return Err(self.found(index, unread, Problem::Unread));
            }
            let unfinished = system.roles().filter(|&role| !system.is_accepting(config, role));
            if let Some(&awaited) = unfinished.flat_map(|role| system.events(config, role)).next() {
                return Err(self.found(index, awaited, Problem::Unsent));
            }
        }
        // Reading first keeps messages from piling up. After that, whoever has just read most likely goes on.
        let reader = self.marks[index].parent.map(|(_, event)| system.alphabet.subject(event));
        let receive = receives.find(|&receive| system.find(config, receive).is_some());
        let hint = receive.or_else(|| Some(system.enabled_for(config, reader?).next()?.event));
        let reduced = system.reduce(config, hint);
        self.follow(index, reduced)
    }

    fn follow(&mut self, index: usize, reduced: Reduced) -> Result<(), Stop> {
        self.meter.spend(reduced.work)?;
        self.is_bounded |= reduced.bounded;
        if reduced.complete || reduced.moves.is_empty() {
            self.check_readable(index)?;
            self.mark_leading_to(index);
        }
        for next in reduced.moves {
            let node = self.after(index, next)?;
            let (target, is_new) = self.nodes.insert_full(node);
            self.marks[index].successor = Some(target);
            if is_new {
                self.marks.push(Marks { parent: Some((index, next.event)), ..Marks::default() });
            } else if self.marks[target].leads_to_full {
                self.mark_leading_to(index);
            } else {
                self.marks[target].further_parents.push(index);
            }
        }
        Ok(())
    }

    fn mark_leading_to(&mut self, index: usize) {
        let mut pending = vec![index];
        while let Some(index) = pending.pop() {
            let marks = &mut self.marks[index];
            if !std::mem::replace(&mut marks.leads_to_full, true) {
                pending.extend(marks.parent.map(|(parent, _)| parent));
                pending.append(&mut marks.further_parents);
            }
        }
    }

    fn after(&mut self, index: usize, next: Move) -> Result<Node, Stop> {
        let mut node = self.nodes[index].clone();
        self.meter.spend(self.mixer.system.fire(&mut node.config, next))?;
        let Some(slot) = self.followed.get_index_of(&next.role) else { return Ok(node) };
        let (place, variants) = self.mixer.places(next.role).step(node.places[slot], next.event, self.meter)?;
        node.places[slot] = place;
        let label = next.event.label();
        if !self.doubtful.contains(&label) {
            return Ok(node);
        }
        if next.event.is_send() {
            node.payloads.insert(node.payloads.partition_point(|(other, _)| *other <= label), (label, variants));
            return Ok(node);
        }
        let (_, offered) = node.payloads.remove(node.payloads.partition_point(|(other, _)| *other < label));
        self.meter.spend(offered.len() * variants.len())?;
        let Some(misfit) = self.mixer.misfit(&offered, &variants) else { return Ok(node) };
        let run = [self.run_to(index), vec![next.event]].concat();
        Err(Stop::Found(Finding { run, receive: next.event, problem: Problem::Payload(misfit) }))
    }

    /// Makes sure that each message in flight can still be read. `System::may_do` goes by the text, and may say so of one
    /// that cannot.
    fn check_readable(&mut self, index: usize) -> Result<(), Stop> {
        let config = self.nodes[index].config.clone();
        for receive in config.buffer.iter().map(|label| label.receive()) {
            let role = self.mixer.system.alphabet.subject(receive);
            if self.readable.insert((config.states[role], receive)) && !self.can_reach(config.states[role], receive)? {
                return Err(self.found(index, receive, Problem::Unread));
            }
        }
        Ok(())
    }

    /// Whether the subject of `event` can get from `start` to a state that has it.
    fn can_reach(&mut self, start: State, event: Event) -> Result<bool, Exhausted> {
        let role = self.mixer.system.alphabet.subject(event);
        let process = &mut self.mixer.system.processes[role];
        let (mut seen, mut pending) = (FxHashSet::from_iter([start]), vec![start]);
        while let Some(state) = pending.pop() {
            if process.position(state, event).is_some() {
                return Ok(true);
            }
            for index in 0..process.moves(state).len() {
                let target = process.step(state, index);
                self.meter.spend(2 + process.take_work())?;
                if process.may_do(target, event) && seen.insert(target) {
                    pending.push(target);
                }
            }
        }
        Ok(false)
    }

    fn run_to(&self, index: usize) -> Vec<Event> {
        let steps = std::iter::successors(self.marks[index].parent, |&(parent, _)| self.marks[parent].parent);
        let mut run: Vec<_> = steps.map(|(_, event)| event).collect();
        run.reverse();
        run
    }

    fn found(&self, index: usize, receive: Event, problem: Problem) -> Stop {
        Stop::Found(Finding { run: self.run_to(index), receive, problem })
    }
}
