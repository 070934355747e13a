//! What a component may be doing, given only what goes into it and what comes out.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use crate::action::{Channels, Participant};
use crate::alphabet::{Alphabet, Event, Role};
use crate::budget::{Exhausted, Meter};
use crate::machine::Machine;
use crate::projection::locals;
use crate::suite::Suite;
use crate::system::{Bound, Config, Move, Process, Status, System, Table, lazy_projection};
use crate::term::Interner;

/// How many messages of loops one member of a group may have in flight to another: in a bag the copies of one message,
/// and in a queue, where every order counts apart, all of them.
fn hidden_bound(channels: Channels) -> usize {
    if channels == Channels::Bag { 16 } else { 8 }
}

/// The configurations that fit what was seen, each with the last entry of its history. Never empty.
///
/// They agree on the testers and on the messages that wait for them. Each stands also for those in which the
/// component has put off hidden moves that nothing can take away from it.
pub(super) type Belief = Vec<(Config, usize)>;

/// What the testers do next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Due {
    /// Something that the component does not see.
    Aside(Move),
    Deliver(Move),
    /// Nothing, until the component sends.
    Nothing,
}

pub(super) struct Observer {
    pub(super) system: System,
    /// By role.
    inside: Vec<bool>,
    /// Each entry is an event and the entry before it. Entry 0 stands for the start.
    history: Vec<(Event, usize)>,
    /// [`hidden_bound`] has held a message back.
    pub(super) bounded: bool,
}

impl Observer {
    pub(super) fn new(suite: &Suite, testers: &BTreeMap<Participant, Arc<Machine>>) -> Self {
        let mut alphabet = Alphabet::new(&suite.term);
        let mut locals = locals(&suite.term, &alphabet).into_iter();
        let tables: BTreeMap<_, _> = testers
            .iter()
            .map(|(owner, machine)| (owner, machine.relabel(|action| alphabet.intern_action(action))))
            .collect();
        let inside: Vec<bool> = alphabet.roles().map(|role| suite.cut.contains(alphabet.participant(role))).collect();
        let process = |role: Role| -> Box<dyn Process> {
            match locals.next().filter(|_| inside[role]) {
                Some(local) => Box::new(lazy_projection(local, &alphabet, suite.channels)),
                None => Box::new(tables.get(alphabet.participant(role)).map_or_else(Table::idle, Table::new)),
            }
        };
        let processes = alphabet.roles().map(process).collect();
        let system = System { alphabet: Rc::new(alphabet), channels: suite.channels, bound: Bound::None, processes };
        Observer { system, inside, history: vec![(Event(0), 0)], bounded: false }
    }

    pub(super) fn start(&mut self, meter: &Meter) -> Result<Belief, Exhausted> {
        self.close(vec![(self.system.initial(), 0)], meter)
    }

    pub(super) fn is_inside(&self, role: Role) -> bool {
        self.inside[role]
    }

    /// Whether the event is a send from the component to a tester.
    pub(super) fn is_output(&self, event: Event) -> bool {
        let alphabet = &self.system.alphabet;
        event.is_send() && self.inside[alphabet.subject(event)] && !self.inside[alphabet.partner(event)]
    }

    fn is_hidden(&self, next: &Move) -> bool {
        self.inside[next.role] && !self.is_output(next.event)
    }

    /// The belief once an output or a tester's move has happened. Empty if it cannot.
    pub(super) fn after(&mut self, belief: &Belief, event: Event, meter: &Meter) -> Result<Belief, Exhausted> {
        let mut next = Belief::new();
        for (config, history) in belief {
            if let Some(step) = self.system.find(config, event) {
                next.push(self.take(config, *history, step, meter)?);
            }
        }
        self.close(next, meter)
    }

    fn take(
        &mut self,
        config: &Config,
        history: usize,
        step: Move,
        meter: &Meter,
    ) -> Result<(Config, usize), Exhausted> {
        let mut config = config.clone();
        meter.spend(20 + config.states.len() + self.system.fire(&mut config, step))?;
        self.history.push((step.event, history));
        Ok((config, self.history.len() - 1))
    }

    /// Adds what hidden moves lead to, and drops each configuration that is bound to take one of them.
    fn close(&mut self, mut pending: Belief, meter: &Meter) -> Result<Belief, Exhausted> {
        let (mut belief, mut seen) = (Belief::new(), Interner::default());
        while let Some((config, history)) = pending.pop() {
            if !seen.insert(config.clone()) {
                continue;
            }
            let bound = Bound::InLoops(hidden_bound(self.system.channels));
            let fits = |next: &Move| self.system.status_within(bound, &config, next.event) != Status::Full;
            let members = self.system.roles().filter(|&role| self.inside[role]);
            let hidden: Vec<Move> =
                members.flat_map(|role| self.system.enabled_for(&config, role)).filter(|m| self.is_hidden(m)).collect();
            // Receives go first, so that a stream within a group is read as it is written.
            let seeds = hidden.iter().filter(|m| !m.event.is_send()).chain(hidden.iter().filter(|m| m.event.is_send()));
            let mut sets = seeds.filter_map(|&seed| self.system.stubborn(&config, seed));
            let moves = match sets.find(|set| set.moves.iter().all(|next| self.is_hidden(next) && fits(next))) {
                Some(set) => set.moves.to_vec(),
                None => {
                    self.bounded |= !hidden.iter().all(fits);
                    belief.push((config.clone(), history));
                    hidden.into_iter().filter(fits).collect()
                }
            };
            for step in moves {
                pending.push(self.take(&config, history, step, meter)?);
            }
        }
        Ok(belief)
    }

    /// The moves that the testers have.
    pub(super) fn outside_moves(&self, belief: &Belief) -> Vec<Move> {
        let testers = self.system.roles().filter(|&role| !self.inside[role]);
        testers.flat_map(|role| self.system.enabled_for(&belief[0].0, role)).collect()
    }

    /// Testers first do all that the component cannot see. Then they send it what it can read, if they have that.
    pub(super) fn due(&self, belief: &Belief) -> Due {
        let moves = self.outside_moves(belief);
        let to_component = |next: &&Move| next.event.is_send() && self.inside[self.system.alphabet.partner(next.event)];
        if let Some(&aside) = moves.iter().find(|next| !to_component(next)) {
            return Due::Aside(aside);
        }
        let readable = |next: &&Move| {
            let receiver = self.system.alphabet.partner(next.event);
            belief.iter().any(|(config, _)| self.system.events(config, receiver).contains(&next.event.dual()))
        };
        moves.iter().find(readable).or(moves.first()).map_or(Due::Nothing, |&next| Due::Deliver(next))
    }

    /// The outputs that are allowed now, each with a history that allows it.
    pub(super) fn outputs(&self, belief: &Belief) -> BTreeMap<Event, usize> {
        let of = |(config, history): &(Config, usize)| {
            let events = self.system.roles().flat_map(|role| self.system.events(config, role));
            events.filter(|&&event| self.is_output(event)).map(|&event| (event, *history)).collect::<Vec<_>>()
        };
        belief.iter().flat_map(of).collect()
    }

    /// A history after which the test has succeeded and the component need do no more, if there is one.
    pub(super) fn ending(&self, belief: &Belief) -> Option<usize> {
        belief.iter().find(|(config, _)| self.system.is_final(config)).map(|&(_, history)| history)
    }

    pub(super) fn trace(&self, history: usize) -> Vec<Event> {
        let back =
            std::iter::successors(Some(history), |&entry| Some(self.history[entry].1)).take_while(|&entry| entry > 0);
        let mut trace: Vec<Event> = back.map(|entry| self.history[entry].0).collect();
        trace.reverse();
        trace
    }
}
