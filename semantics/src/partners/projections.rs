//! Every participant's projection, built only as far as it is run, and which of its moves exclude each other.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::defaults::Defaults;
use super::inbox;
use super::serial::{Serial, one_interleaving};
use crate::action::{Channels, Kind, Participant};
use crate::alphabet::{Alphabet, Event, Label, Role};
use crate::budget::UNAFFORDABLE;
use crate::process::{Process, State};
use crate::projection::{Automaton, locals};
use crate::suite::Planned;
use crate::system::pooling_projection;
use crate::term::{Form, NodeId, Term};

/// In a state with more moves, the text says which belong to different threads. Trying both orders would cost too much.
/// So would looking through them each time for a send or a receive, so that is remembered.
const MOST_MOVES_TO_TRY: usize = 12;

pub(crate) struct Projections {
    pub(crate) term: Arc<Term>,
    pub(crate) alphabet: Rc<Alphabet>,
    pub(crate) channels: Channels,
    pub(super) defaults: Defaults,
    /// In a run with conditions: the sends that its values rule out just now, and who has no way but to send.
    pub(super) ruled_out: Vec<Label>,
    pub(super) must_send: Vec<Role>,
    /// By role.
    automata: Vec<Automaton>,
    /// By role: whether it belongs to the component.
    inside: Vec<bool>,
    members: Vec<Role>,
    /// Those who may send at the start, or do nothing at all.
    optional_starters: Vec<Role>,
    /// How far the partners take their threads in turn, if at all.
    serial: Option<Serial>,
    /// If they do, for states with threads: which of the moves are in turn.
    turns: RefCell<FxHashMap<(Role, State), Range<usize>>>,
    /// For wide states: whether they have sends, and receives.
    kinds: RefCell<FxHashMap<(Role, State), (bool, bool)>>,
    /// By label: where it is written first and last.
    places: Vec<[NodeId; 2]>,
    work: usize,
}

impl Projections {
    pub(crate) fn new(term: &Arc<Term>, cut: &[Participant], channels: Channels) -> Self {
        // Threads are told apart as in a bag. What a shared queue adds is up to those who hold the messages.
        Self::with_threads_as_in(Channels::Bag, term, cut, channels)
    }

    /// The same for partners that take their threads in turn, as far as that holds up no correct component.
    pub(crate) fn in_turn(&self) -> Self {
        let term = &self.term;
        let cut: Vec<Participant> = self.members.iter().map(|&role| self.alphabet.participant(role).clone()).collect();
        let own = self.alphabet.labels_in(term, term.root()).filter(|&(_, label)| self.involves_component(label));
        let own: Vec<NodeId> = own.map(|(node, _)| node).collect();
        let forks = own.windows(2).any(|pair| self.are_parallel(pair[0], pair[1]));
        let serial = Some(if forks { Serial::OnceSilent } else { Serial::Always });
        Projections { serial, ..Self::with_threads_as_in(self.channels, term, &cut, self.channels) }
    }

    fn with_threads_as_in(threads: Channels, term: &Arc<Term>, cut: &[Participant], channels: Channels) -> Self {
        let alphabet = Rc::new(Alphabet::new(term));
        let automaton = |local| pooling_projection(local, &alphabet, threads);
        let automata: Vec<Automaton> = locals(term, &alphabet).into_iter().map(automaton).collect();
        let mut places: Vec<[NodeId; 2]> = Vec::new();
        for (node, label) in term.nodes().filter_map(|node| Some((node, alphabet.label_at(node)?))) {
            match places.get_mut(label.index()) {
                Some([_, last]) => *last = node,
                None => places.push([node; 2]),
            }
        }
        let inside: Vec<bool> = alphabet.roles().map(|role| cut.contains(alphabet.participant(role))).collect();
        let may_stay_out = |it: &Automaton| it.is_accepting(it.initial()) && it.can_send(it.initial());
        Projections {
            term: term.clone(),
            channels,
            defaults: Defaults::new(term, &alphabet),
            members: alphabet.roles().filter(|&role| inside[role]).collect(),
            optional_starters: alphabet.roles().filter(|&role| may_stay_out(&automata[role])).collect(),
            ruled_out: Vec::new(),
            must_send: Vec::new(),
            serial: None,
            turns: RefCell::default(),
            kinds: RefCell::default(),
            work: 0,
            alphabet,
            automata,
            inside,
            places,
        }
    }

    pub(crate) fn of(&self, role: Role) -> &Automaton {
        &self.automata[role]
    }

    /// The participants that make up the component.
    pub(crate) fn members(&self) -> &[Role] {
        &self.members
    }

    pub(crate) fn optional_starters(&self) -> &[Role] {
        &self.optional_starters
    }

    pub(crate) fn involves_component(&self, label: Label) -> bool {
        let (from, to) = self.alphabet.channel(label);
        self.inside[from] || self.inside[to]
    }

    pub(crate) fn is_inside(&self, role: Role) -> bool {
        self.inside[role]
    }

    /// Whether the message goes from a partner to the component.
    pub(crate) fn is_input(&self, label: Label) -> bool {
        let (from, to) = self.alphabet.channel(label);
        !self.inside[from] && self.inside[to]
    }

    /// Whether the message goes from the component to a partner.
    pub(crate) fn is_output(&self, label: Label) -> bool {
        let (from, to) = self.alphabet.channel(label);
        self.inside[from] && !self.inside[to]
    }

    /// The first and the last interaction with this label.
    pub(crate) fn places(&self, label: Label) -> [NodeId; 2] {
        self.places[label.index()]
    }

    pub(crate) fn event(&self, planned: &Planned) -> Option<Event> {
        let label = self.alphabet.label_at(planned.node)?;
        Some(if planned.kind == Kind::Send { label.send() } else { label.receive() })
    }

    /// Whether two interactions stand in different threads.
    pub(crate) fn are_parallel(&self, a: NodeId, b: NodeId) -> bool {
        self.term.form(self.term.common_ancestor(a, b)) == Form::Parallel
    }

    /// The work done since the last call.
    pub(crate) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// The moves that `role` may take in `state`.
    pub(crate) fn moves(&self, role: Role, state: State) -> &[Event] {
        let (automaton, moves) = (&self.automata[role], self.automata[role].moves(state));
        match self.serial {
            Some(serial) if !automaton.threads(state).is_empty() => {
                let mut turns = self.turns.borrow_mut();
                &moves[turns.entry((role, state)).or_insert_with(|| one_interleaving(automaton, state, serial)).clone()]
            }
            _ => moves,
        }
    }

    /// Whether the event is one of its subject's [`moves`](Self::moves) in `state`.
    pub(crate) fn has(&self, state: State, event: Event) -> bool {
        let role = self.alphabet.subject(event);
        match self.serial {
            Some(_) => self.moves(role, state).contains(&event),
            None => self.automata[role].position(state, event).is_some(),
        }
    }

    fn kinds(&self, role: Role, state: State) -> (bool, bool) {
        let moves = self.moves(role, state);
        let kinds = || (moves.iter().any(|event| event.is_send()), moves.iter().any(|event| !event.is_send()));
        if moves.len() > MOST_MOVES_TO_TRY {
            *self.kinds.borrow_mut().entry((role, state)).or_insert_with(kinds)
        } else {
            kinds()
        }
    }

    pub(crate) fn can_send(&self, role: Role, state: State) -> bool {
        self.kinds(role, state).0
    }

    pub(crate) fn can_receive(&self, role: Role, state: State) -> bool {
        self.kinds(role, state).1
    }

    /// Takes a step of a run, and gives the state that its subject was in. Who is not in `states` has not yet moved.
    pub(crate) fn advance(&mut self, states: &mut FxHashMap<Role, State>, event: Event) -> Option<State> {
        let role = self.alphabet.subject(event);
        let state = states.entry(role).or_insert(self.automata[role].initial());
        let next = self.after(*state, event)?;
        Some(std::mem::replace(state, next))
    }

    pub(crate) fn after(&mut self, state: State, event: Event) -> Option<State> {
        let automaton = &mut self.automata[self.alphabet.subject(event)];
        let target = automaton.after(state, event)?;
        self.work = UNAFFORDABLE.min(self.work + 2 + automaton.take_work());
        Some(target)
    }

    /// The state of the smallest independent thread that has `event`, or else `state` itself.
    pub(crate) fn thread(&self, mut state: State, event: Event) -> State {
        let automaton = &self.automata[self.alphabet.subject(event)];
        while let Some(&thread) = automaton.threads(state).iter().find(|&&t| automaton.moves(t).contains(&event)) {
            state = thread;
        }
        state
    }

    /// Whether the subject of `event` could also do nothing more in that thread.
    pub(crate) fn is_optional(&self, state: State, event: Event) -> bool {
        self.automata[self.alphabet.subject(event)].is_accepting(self.thread(state, event))
    }

    /// Whether two moves of `state` can both be taken, and their order makes no difference.
    pub(crate) fn commute(&mut self, state: State, a: Event, b: Event) -> bool {
        let threaded = self.alphabet.is_threaded(a.label()) && self.alphabet.is_threaded(b.label());
        if threaded && self.automata[self.alphabet.subject(a)].moves(state).len() > MOST_MOVES_TO_TRY {
            self.work += 2;
            let ([a_first, a_last], [b_first, b_last]) =
                (self.places[a.label().index()], self.places[b.label().index()]);
            return self.are_parallel(a_first, b_last) || self.are_parallel(a_last, b_first);
        }
        let (Some(after_a), Some(after_b)) = (self.after(state, a), self.after(state, b)) else { return false };
        // Two branches of a loop's body can follow each other too.
        (threaded || after_a != state)
            && self.after(after_a, b).is_some_and(|both| self.after(after_b, a) == Some(both))
    }

    /// The moves of `state` that are `wanted` and are alternatives to `event`, up to `most` of them.
    pub(crate) fn rivals(
        &mut self,
        state: State,
        event: Event,
        most: usize,
        wanted: impl Fn(&Self, Event) -> bool,
    ) -> SmallVec<[Event; 2]> {
        let (role, thread) = (self.alphabet.subject(event), self.thread(state, event));
        let mut rivals = SmallVec::new();
        for index in 0..self.automata[role].moves(thread).len() {
            let other = self.automata[role].moves(thread)[index];
            if other != event && wanted(self, other) && !self.commute(thread, event, other) {
                rivals.push(other);
                if rivals.len() == most {
                    break;
                }
            }
        }
        rivals
    }

    /// Whether sending `event` is a decision: its subject could do something else instead, or nothing.
    pub(crate) fn is_choice(&mut self, state: State, event: Event) -> bool {
        self.is_optional(state, event) || !self.rivals(state, event, 1, |_, _| true).is_empty()
    }

    /// The messages of `inbox`, oldest first, that their receiver can read in `state`.
    pub(crate) fn readable<'a>(&'a self, state: State, inbox: &'a [Label]) -> impl Iterator<Item = Event> + 'a {
        let fronts = inbox::fronts(inbox, &self.alphabet, self.channels);
        fronts.map(|index| inbox[index].receive()).filter(move |&read| self.has(state, read))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{names, term};

    #[test]
    fn a_state_with_many_moves_gives_the_same_answers_without_trying_them() {
        let tries_and_remembers = |moves: usize| {
            let threads: Vec<_> = (2..moves).map(|i| format!("C>S:m{i}")).collect();
            let term = term(&format!("{{C>S:yes + C>S:no}} | {}", threads.join(" | ")));
            let mut projections = Projections::new(&term, &names("S"), Channels::Bag);
            let sends = Vec::from_iter(projections.alphabet.labels_in(&term, term.root()).map(|it| it.1.send()));
            let role = projections.alphabet.subject(sends[0]);
            let start = projections.of(role).initial();
            let commute = |it: &mut Projections| (it.commute(start, sends[0], sends[2]), it.take_work());
            let step = |it: &mut Projections| (it.after(start, sends[0]), it.take_work());
            // The first call also builds the states.
            assert!(commute(&mut projections).0);
            let has_tried = commute(&mut projections).1 > step(&mut projections).1;
            assert!(!projections.commute(start, sends[0], sends[1]));
            assert!(projections.can_send(role, start) && !projections.can_receive(role, start));
            (has_tried, !projections.kinds.take().is_empty())
        };
        assert_eq!(tries_and_remembers(MOST_MOVES_TO_TRY), (true, false));
        assert_eq!(tries_and_remembers(MOST_MOVES_TO_TRY + 1), (false, true));
    }
}
