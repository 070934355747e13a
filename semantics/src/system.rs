//! Communicating systems: one machine for each participant, and a channel for each ordered pair.

mod reduction;
mod unit;

pub(crate) use crate::process::{Process, State, Table};
pub(crate) use reduction::Reduced;

use std::rc::Rc;

use smallvec::SmallVec;

use crate::action::Channels;
use crate::alphabet::{Alphabet, Event, Label, Role};
use crate::projection::{Automaton, Local, locals};
use crate::term::Term;
use crate::thresholds::Thresholds;

/// The state of each machine, and the messages in flight.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Config {
    pub(crate) states: SmallVec<[State; 6]>,
    /// Sorted by label in a bag. With fifo channels, sorted by channel and then oldest first.
    pub(crate) buffer: SmallVec<[Label; 4]>,
}

/// One of the moves that a role has in a given configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Move {
    pub(crate) role: Role,
    pub(crate) index: usize,
    pub(crate) event: Event,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    Enabled,
    /// A receive whose message has yet to be sent.
    Missing,
    /// A receive on a fifo channel whose oldest message is another.
    Behind,
    /// A send that the bound of the search holds back.
    Full,
}

/// How many messages a search lets pile up on a channel.
#[derive(Clone, Copy)]
pub(crate) enum Bound {
    None,
    /// Counts only messages that occur in a loop, since only those can pile up without end.
    InLoops(usize),
    All(usize),
}

pub(crate) struct System {
    pub(crate) alphabet: Rc<Alphabet>,
    pub(crate) channels: Channels,
    pub(crate) bound: Bound,
    /// By role.
    pub(crate) processes: Vec<Box<dyn Process>>,
}

/// The projection of a local term, whose threads are independent if they never compete for a message or a queue.
pub(crate) fn lazy_projection(local: Local, alphabet: &Alphabet, channels: Channels) -> Automaton {
    let thresholds = Thresholds { pooled_threads: usize::MAX, ..alphabet.thresholds };
    Automaton::with(local, |event| resource(event, alphabet, channels), thresholds)
}

/// The same for following single runs, which costs little even if many threads share a message.
pub(crate) fn pooling_projection(local: Local, alphabet: &Alphabet, channels: Channels) -> Automaton {
    Automaton::with(local, |event| resource(event, alphabet, channels), alphabet.thresholds)
}

fn resource(event: Event, alphabet: &Alphabet, channels: Channels) -> usize {
    match channels {
        Channels::Bag => event.0 as usize,
        Channels::Fifo => {
            let queue = alphabet.lane(event.label()) * alphabet.roles().len() + alphabet.partner(event);
            2 * queue + usize::from(event.is_send())
        }
    }
}

impl System {
    /// The system of all projections, for following runs.
    pub(crate) fn induced(term: &Term, channels: Channels, bound: Bound) -> Self {
        let alphabet = Rc::new(Alphabet::new(term));
        let process = |local| Box::new(pooling_projection(local, &alphabet, channels)) as Box<dyn Process>;
        let processes = locals(term, &alphabet).into_iter().map(process).collect();
        System { alphabet, channels, bound, processes }
    }

    /// The system of these local terms, for a search.
    pub(crate) fn over(locals: Vec<Local>, alphabet: Rc<Alphabet>, channels: Channels, bound: Bound) -> Self {
        let process = |local| Box::new(lazy_projection(local, &alphabet, channels)) as Box<dyn Process>;
        let processes = locals.into_iter().map(process).collect();
        System { alphabet, channels, bound, processes }
    }

    pub(crate) fn roles(&self) -> std::ops::Range<Role> {
        0..self.processes.len()
    }

    pub(crate) fn initial(&self) -> Config {
        Config { states: self.processes.iter().map(|process| process.initial()).collect(), buffer: SmallVec::new() }
    }

    /// The events that `role` has transitions for, enabled or not.
    pub(crate) fn events(&self, config: &Config, role: Role) -> &[Event] {
        self.processes[role].moves(config.states[role])
    }

    pub(crate) fn is_accepting(&self, config: &Config, role: Role) -> bool {
        self.processes[role].is_accepting(config.states[role])
    }

    pub(crate) fn may_do(&self, config: &Config, event: Event) -> bool {
        let role = self.alphabet.subject(event);
        self.processes.get(role).is_some_and(|process| process.may_do(config.states[role], event))
    }

    /// The part of the buffer that `label` queues in: its copies in a bag, or its whole fifo channel.
    fn queue(&self, config: &Config, label: Label) -> std::ops::Range<usize> {
        let place = |label| (self.alphabet.channel(label), self.alphabet.lane(label));
        let order = |other: &Label| match self.channels {
            Channels::Bag => other.cmp(&label),
            Channels::Fifo => place(*other).cmp(&place(label)),
        };
        config.buffer.partition_point(|other| order(other).is_lt())
            ..config.buffer.partition_point(|other| order(other).is_le())
    }

    /// Whether no message that is yet to be sent on `channel` can be read before one that is in it.
    fn is_held_up(&self, config: &Config, channel: (Role, Role)) -> bool {
        self.channels == Channels::Fifo
            && !self.alphabet.has_lanes()
            && config.buffer.iter().any(|&label| self.alphabet.channel(label) == channel)
    }

    pub(crate) fn status(&self, config: &Config, event: Event) -> Status {
        self.status_within(self.bound, config, event)
    }

    pub(crate) fn status_within(&self, bound: Bound, config: &Config, event: Event) -> Status {
        if event.is_send() && !matches!(bound, Bound::All(_)) && !self.alphabet.is_looped(event.label()) {
            return Status::Enabled;
        }
        let queue = &config.buffer[self.queue(config, event.label())];
        if !event.is_send() {
            return match queue.first() {
                None => Status::Missing,
                Some(&oldest) if oldest == event.label() => Status::Enabled,
                Some(_) => Status::Behind,
            };
        }
        let looped = |label: &Label| self.alphabet.is_looped(*label);
        let full = match bound {
            Bound::None => false,
            Bound::InLoops(most) => looped(&event.label()) && queue.iter().filter(|l| looped(l)).count() >= most,
            Bound::All(most) => queue.len() >= most,
        };
        if full { Status::Full } else { Status::Enabled }
    }

    /// The moves of `role` that can happen now.
    pub(crate) fn enabled_for(&self, config: &Config, role: Role) -> impl Iterator<Item = Move> {
        let moves =
            self.events(config, role).iter().enumerate().map(move |(index, &event)| Move { role, index, event });
        moves.filter(|next| self.status(config, next.event) == Status::Enabled)
    }

    pub(crate) fn enabled(&self, config: &Config) -> impl Iterator<Item = Move> {
        self.roles().flat_map(|role| self.enabled_for(config, role))
    }

    /// The enabled move with this event, in a deterministic machine.
    pub(crate) fn find(&self, config: &Config, event: Event) -> Option<Move> {
        let role = Some(self.alphabet.subject(event)).filter(|role| self.roles().contains(role))?;
        let index = self.processes[role].position(config.states[role], event)?;
        (self.status(config, event) == Status::Enabled).then_some(Move { role, index, event })
    }

    /// Takes an enabled move, and returns the work that this took.
    pub(crate) fn fire(&mut self, config: &mut Config, next: Move) -> usize {
        let queue = self.queue(config, next.event.label());
        if next.event.is_send() {
            config.buffer.insert(queue.end, next.event.label());
        } else {
            config.buffer.remove(queue.start);
        }
        let process = &mut self.processes[next.role];
        config.states[next.role] = process.step(config.states[next.role], next.index);
        1 + config.buffer.len() / 16 + process.take_work()
    }

    /// Whether `role` need not move: it can receive nothing, and if it could send it may also stop.
    pub(crate) fn rests(&self, config: &Config, role: Role) -> bool {
        self.events(config, role).iter().all(|&event| match event.is_send() {
            true => self.is_accepting(config, role),
            false => self.status(config, event) != Status::Enabled,
        })
    }

    pub(crate) fn is_at_rest(&self, config: &Config) -> bool {
        self.roles().all(|role| self.rests(config, role))
    }

    /// Whether every message has been read and every machine is in an accepting state.
    pub(crate) fn is_final(&self, config: &Config) -> bool {
        config.buffer.is_empty() && self.roles().all(|role| self.is_accepting(config, role))
    }
}
