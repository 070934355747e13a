//! What a component may be doing, given only what goes into it and what comes out.
//!
//! gchor cannot see when a program reads, or what the members of a group tell each other. These are *hidden* moves. So it
//! keeps a *belief*: every configuration of the projections that fits what it has seen. A *tester* is a participant
//! outside the component.
//!
//! Take `sel { A -> M: a; M -> C: x; B -> M: b + B -> M: b; M -> C: y; A -> M: a }`, with `M` as the component. Once `a` and
//! `b` are delivered, `M` may have read either, and both `x` and `y` are allowed. After `x`, only the configuration in which
//! it read `a` first is left.

#[cfg(test)]
mod limit_tests;

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::action::{Channels, Participant};
use crate::alphabet::{Alphabet, Event, Label, Role};
use crate::budget::{Budget, Exhausted, Meter};
use crate::language::{Events, Language, Preference};
use crate::machine::Machine;
use crate::process::{Process, State, Table};
use crate::projection::locals;
use crate::suite::Suite;
use crate::system::{Bound, Config, Move, Status, System, pooling_projection};
use crate::term::{Interner, Step, Term};
use crate::ways::Way;

/// How many states are searched for an accepting one. Beyond them, the plan says whether the run is endless.
const MOST_STATES_TO_AN_END: usize = 300;

/// The search for an accepting state gives up at one with more moves than this, as it would build the target of each.
const MOST_MOVES_TO_AN_END: usize = 32;

/// How many copies of a loop's message may be in a bag within a group. Once more could be, a send that gchor cannot
/// explain is inconclusive.
const MOST_HIDDEN_COPIES: usize = 16;

/// How many messages of loops may be in a queue within a group. They are fewer than in a bag, as each order counts apart.
const MOST_HIDDEN_IN_A_QUEUE: usize = 8;

/// The configurations that fit what was seen, each with the last entry of its history. Never empty.
///
/// They agree on the testers and on the messages that wait for them. Each stands also for those in which the
/// component has put off hidden moves that nothing can take away from it.
pub(crate) type Belief = Vec<(Config, usize)>;

pub(crate) struct Observer {
    pub(crate) system: System,
    /// By role.
    inside: Vec<bool>,
    /// Each entry is an event and the entry before it. Entry 0 stands for the start.
    history: Vec<(Event, usize)>,
    /// [`MOST_HIDDEN_COPIES`] or [`MOST_HIDDEN_IN_A_QUEUE`] has held a message back.
    pub(crate) bounded: bool,
    /// The choreography has an endless loop.
    pub(crate) may_be_endless: bool,
    /// By label: whether it stands nowhere but in endless loops.
    only_endless: Vec<bool>,
    /// What is known of [`never_accepts`](Self::never_accepts).
    endless: FxHashMap<(Role, State), Option<bool>>,
}

impl Observer {
    /// Without `testers`, the partners may do all that their projections allow.
    pub(crate) fn new(suite: &Suite, testers: Option<&BTreeMap<Participant, Arc<Machine>>>) -> Self {
        let mut alphabet = Alphabet::new(&suite.term);
        let mut locals = locals(&suite.term, &alphabet).into_iter();
        let tables: BTreeMap<_, _> = testers
            .into_iter()
            .flatten()
            .map(|(owner, machine)| (owner, machine.relabel(|action| alphabet.intern_action(action))))
            .collect();
        let inside: Vec<bool> = alphabet.roles().map(|role| suite.cut.contains(alphabet.participant(role))).collect();
        let process = |role: Role| -> Box<dyn Process> {
            match locals.next() {
                Some(local) if inside[role] || testers.is_none() => {
                    Box::new(pooling_projection(local, &alphabet, suite.channels).observed())
                }
                _ => Box::new(tables.get(alphabet.participant(role)).map_or_else(Table::idle, Table::new)),
            }
        };
        let processes = alphabet.roles().map(process).collect();
        let mut only_endless = Vec::new();
        if suite.term.has_jumps() {
            for (node, label) in alphabet.labels_in(&suite.term, suite.term.root()) {
                only_endless.resize(only_endless.len().max(label.index() + 1), true);
                only_endless[label.index()] &= suite.term.ancestors(node).any(|outer| suite.term.is_endless(outer));
            }
        }
        let system = System { alphabet: Rc::new(alphabet), channels: suite.channels, bound: Bound::None, processes };
        let may_be_endless = suite.term.ways(suite.term.root()).has(Way::Never);
        Observer {
            system,
            inside,
            history: vec![(Event(0), 0)],
            bounded: false,
            may_be_endless,
            only_endless,
            endless: FxHashMap::default(),
        }
    }

    pub(crate) fn start(&mut self, meter: &Meter) -> Result<Belief, Exhausted> {
        self.close(vec![(self.system.initial(), 0)], meter)
    }

    pub(crate) fn is_inside(&self, role: Role) -> bool {
        self.inside[role]
    }

    fn members(&self) -> impl Iterator<Item = Role> {
        self.system.roles().filter(|&role| self.inside[role])
    }

    /// Whether the event is a send from the component to a tester.
    pub(crate) fn is_output(&self, event: Event) -> bool {
        let alphabet = &self.system.alphabet;
        event.is_send() && self.inside[alphabet.subject(event)] && !self.inside[alphabet.partner(event)]
    }

    /// Whether the event is a send from a tester to the component.
    pub(crate) fn is_input(&self, event: Event) -> bool {
        let alphabet = &self.system.alphabet;
        event.is_send() && !self.inside[alphabet.subject(event)] && self.inside[alphabet.partner(event)]
    }

    fn is_hidden(&self, next: &Move) -> bool {
        self.inside[next.role] && !self.is_output(next.event)
    }

    /// The belief once an output or a tester's move has happened. Empty if it cannot.
    pub(crate) fn after(&mut self, belief: &Belief, event: Event, meter: &Meter) -> Result<Belief, Exhausted> {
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
        let is_bag = self.system.channels == Channels::Bag;
        let bound = Bound::InLoops(if is_bag { MOST_HIDDEN_COPIES } else { MOST_HIDDEN_IN_A_QUEUE });
        while let Some((config, history)) = pending.pop() {
            if !seen.insert(config.clone()) {
                continue;
            }
            let enabled = self.members().flat_map(|role| self.system.enabled_for(&config, role));
            let hidden: Vec<Move> = enabled.filter(|m| self.is_hidden(m)).collect();
            if let Some(&step) = hidden.iter().find(|next| !next.event.is_send() && self.is_prompt(&config, next)) {
                pending.push(self.take(&config, history, step, meter)?);
                continue;
            }
            let fits = |next: &Move| self.system.status_within(bound, &config, next.event) != Status::Full;
            // Receives go first, so that a stream within a group is read as it is written.
            let seeds = hidden.iter().filter(|m| !m.event.is_send()).chain(hidden.iter().filter(|m| m.event.is_send()));
            let mut sets = seeds.filter_map(|&seed| self.system.stubborn(&config, seed));
            let forced = sets.find(|set| set.moves.iter().all(|next| self.is_hidden(next) && fits(next)));
            let (all_fit, free): (bool, Vec<Move>) =
                (hidden.iter().all(fits), hidden.iter().copied().filter(fits).collect());
            if let Some(set) = forced {
                let first = pending.len();
                for step in set.moves {
                    pending.push(self.take(&config, history, step, meter)?);
                }
                // A group may go round an endless loop unseen, and one configuration on it must stand for the others.
                if !self.may_be_endless || !pending[first..].iter().any(|(next, _)| seen.contains(next)) {
                    continue;
                }
            }
            self.bounded |= !all_fit;
            for step in free {
                pending.push(self.take(&config, history, step, meter)?);
            }
            belief.push((config, history));
        }
        Ok(belief)
    }

    fn is_prompt(&mut self, config: &Config, receive: &Move) -> bool {
        let is_looped = self.system.alphabet.is_looped(receive.event.label());
        self.system.processes[receive.role].reads_promptly(config.states[receive.role], receive.event, is_looped)
    }

    /// The moves that the testers have.
    pub(crate) fn outside_moves(&self, belief: &Belief) -> Vec<Move> {
        let testers = self.system.roles().filter(|&role| !self.inside[role]);
        testers.flat_map(|role| self.system.enabled_for(&belief[0].0, role)).collect()
    }

    /// Whether the component may read `input` next.
    pub(crate) fn may_read(&self, belief: &Belief, input: Label) -> bool {
        let receiver = self.system.alphabet.subject(input.receive());
        belief.iter().any(|(config, _)| self.system.events(config, receiver).contains(&input.receive()))
    }

    /// The other messages that the component may read at a point where it may read `input`.
    pub(crate) fn readable_beside(&self, belief: &Belief, input: Label) -> Vec<Label> {
        let receiver = self.system.alphabet.subject(input.receive());
        let rows = belief.iter().map(|(config, _)| self.system.events(config, receiver));
        let events = rows.filter(|row| row.contains(&input.receive())).flatten();
        let reads = events.filter(|event| !event.is_send() && event.label() != input);
        reads.map(|event| event.label()).collect::<Interner<Label>>().into_iter().collect()
    }

    pub(crate) fn may_send(&self, belief: &Belief) -> bool {
        let mut events =
            belief.iter().flat_map(|(config, _)| self.members().flat_map(|role| self.system.events(config, role)));
        events.any(|&event| self.is_output(event))
    }

    /// The outputs that are allowed now, each with a history that allows it.
    pub(crate) fn outputs(&self, belief: &Belief) -> BTreeMap<Event, usize> {
        let of = |(config, history): &(Config, usize)| {
            let events = self.system.roles().flat_map(|role| self.system.events(config, role));
            events.filter(|&&event| self.is_output(event)).map(|&event| (event, *history)).collect::<Vec<_>>()
        };
        belief.iter().flat_map(of).collect()
    }

    /// A history after which the test has succeeded and the component need do no more, if there is one.
    pub(crate) fn ending(&self, belief: &Belief) -> Option<usize> {
        belief.iter().find(|(config, _)| self.system.is_final(config)).map(|&(_, history)| history)
    }

    /// Whether the component may have done its whole part, and can send nothing now.
    pub(crate) fn may_be_done(&self, belief: &Belief) -> bool {
        !self.may_send(belief)
            && belief.iter().any(|(config, _)| self.members().all(|role| self.system.is_accepting(config, role)))
    }

    /// Whether the component cannot be correct and stay silent, even in a protocol that never ends.
    pub(crate) fn must_send(&self, belief: &Belief) -> bool {
        let is_quiet = |config: &Config| {
            let idles = |next: Move| {
                next.event.is_send() && self.is_hidden(&next) && self.system.alphabet.is_looped(next.event.label())
            };
            self.members().all(|role| self.system.rests(config, role))
                || self.members().any(|role| self.system.enabled_for(config, role).any(idles))
        };
        !belief.iter().any(|(config, _)| is_quiet(config)) && self.may_send(belief)
    }

    /// Whether it [must send](Self::must_send), and cannot be waiting for a message instead. A send that `opens_round`
    /// of a loop answers nothing, and may be put off while another thread waits.
    pub(crate) fn owes(&self, belief: &Belief, opens_round: impl Fn(Event) -> bool) -> bool {
        fn is_bound(process: &dyn Process, state: State, is_answer: &dyn Fn(Event) -> bool) -> bool {
            let (threads, moves) = (process.threads(state), process.moves(state));
            let only_answers =
                !process.is_accepting(state) && !moves.is_empty() && moves.iter().all(|&it| is_answer(it));
            only_answers || threads.iter().any(|&thread| is_bound(process, thread, is_answer))
        }
        let is_answer = |event: Event| event.is_send() && !opens_round(event);
        let owes = |config: &Config| {
            self.members().any(|role| is_bound(&*self.system.processes[role], config.states[role], &is_answer))
        };
        self.must_send(belief) && belief.iter().all(|(config, _)| owes(config))
    }

    /// Whether a run with this event has entered a loop with no way out.
    pub(crate) fn shows_endless(&self, event: Event) -> bool {
        self.only_endless.get(event.label().index()) == Some(&true)
    }

    /// Whether someone may be unable to ever finish. `None` if that is too hard to tell.
    pub(crate) fn is_endless(&mut self, belief: &Belief) -> Option<bool> {
        let mut answer = Some(false);
        if !self.may_be_endless {
            return answer;
        }
        for (role, &state) in belief.iter().flat_map(|(config, _)| config.states.iter().enumerate()) {
            match self.never_accepts(role, state) {
                Some(true) => return Some(true),
                Some(false) => {}
                None => answer = None,
            }
        }
        answer
    }

    fn never_accepts(&mut self, role: Role, state: State) -> Option<bool> {
        if let Some(&known) = self.endless.get(&(role, state)) {
            return known;
        }
        let process = &mut self.system.processes[role];
        let (mut pending, mut seen) = (vec![state], FxHashSet::from_iter([state]));
        while let Some(state) = pending.pop_if(|state| {
            !process.is_accepting(*state)
                && seen.len() < MOST_STATES_TO_AN_END
                && process.moves(*state).len() <= MOST_MOVES_TO_AN_END
        }) {
            let targets = (0..process.moves(state).len()).map(|index| process.step(state, index));
            pending.extend(targets.filter(|&target| seen.insert(target)));
        }
        let answer = match pending.last() {
            None => Some(true),
            Some(&last) if process.is_accepting(last) => Some(false),
            Some(_) => None,
        };
        self.endless.insert((role, state), answer);
        answer
    }

    /// The most messages of loops that one partner has not read.
    pub(crate) fn backlog(&self, belief: &Belief) -> usize {
        let alphabet = &self.system.alphabet;
        let unread = belief.iter().take(1).flat_map(|(config, _)| &config.buffer);
        let streamed = unread.filter(|&&label| alphabet.is_looped(label) && self.is_output(label.send()));
        let mut receivers: Vec<Role> = streamed.map(|&label| alphabet.channel(label).1).collect();
        receivers.sort_unstable();
        receivers.chunk_by(|a, b| a == b).map(<[Role]>::len).max().unwrap_or(0)
    }

    /// How many inputs of loops the component cannot have read yet.
    pub(crate) fn unread_inputs(&self, belief: &Belief) -> usize {
        let is_streamed = |label: &&Label| self.system.alphabet.is_looped(**label) && self.is_input(label.send());
        belief.iter().map(|(config, _)| config.buffer.iter().filter(is_streamed).count()).min().unwrap_or(0)
    }

    /// Drops every history, for a caller that keeps none.
    pub(crate) fn forget(&mut self) {
        self.history.truncate(1);
    }

    pub(crate) fn trace(&self, history: usize) -> Vec<Event> {
        let back =
            std::iter::successors(Some(history), |&entry| Some(self.history[entry].1)).take_while(|&entry| entry > 0);
        let mut trace: Vec<Event> = back.map(|entry| self.history[entry].0).collect();
        trace.reverse();
        trace
    }
}

/// A trace as steps, with their interactions for as long as it follows the choreography.
pub(crate) fn steps(term: &Term, alphabet: &Rc<Alphabet>, trace: &[Event]) -> Vec<Step> {
    let meter = Budget::default().meter(trace.len());
    let reading =
        Language::new(term, alphabet, Events::Located).read(trace, Preference { ending: true, like: &[] }, &meter);
    let mut nodes = reading.map(|(nodes, _)| nodes).unwrap_or_default().into_iter();
    trace.iter().map(|&event| Step { action: alphabet.action(event), node: nodes.next() }).collect()
}
