//! Moves a reading on to the next time that its participant sends or reads a message.
//!
//! A participant reads what waits for it only when that is needed to get there. So a thread that the message is not in
//! stays as it is, and the readings do not multiply with the orders in which threads could have run.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::layout::{Label, Layout, Party};
use super::reading::{Contact, Expectation, Place, Reading, Scope};
use crate::values::pattern::Pattern;
use crate::values::sites::SiteId;
use crate::term::{Form, Jump, NodeId};

/// The most readings that are kept for one participant.
pub(super) const MOST_READINGS: usize = 128;

/// The steps that one message may take, besides some for each node.
const FUEL: usize = 200_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// Send the message with this label and number.
    Send(Label, usize),
    /// Read the last message in the inbox, which has this label.
    Read(Label),
    /// Come to the end of the thread.
    Finish,
}

/// A reading that has reached its goal.
#[derive(Clone)]
pub(super) struct Arrival {
    pub(super) reading: Arc<Reading>,
    pub(super) node: NodeId,
    pub(super) expectation: Expectation,
}

/// Whether the payload of the message with this number fits a pattern, as far as is known.
pub(super) type Fits<'a> = &'a dyn Fn(&Pattern, usize) -> bool;

pub(super) struct Walk<'a> {
    layout: &'a Layout,
    party: Party,
    fits: Fits<'a>,
    fuel: usize,
    /// Readings were left out, for lack of room or time.
    pub(super) is_lossy: bool,
    /// The participant's own interactions at which some way stopped.
    pub(super) obstacles: Vec<NodeId>,
}

/// The search within one thread.
struct Frontier {
    thread: NodeId,
    goal: Goal,
    pending: Vec<(Place, Arc<Reading>)>,
    arrivals: Vec<Arrival>,
}

impl Frontier {
    fn arrive(&mut self, place: Place, mut arrival: Arrival) {
        Arc::make_mut(&mut arrival.reading).places.insert(self.thread, place);
        self.arrivals.push(arrival);
    }
}

impl<'a> Walk<'a> {
    pub(super) fn new(layout: &'a Layout, party: Party, fits: Fits<'a>) -> Self {
        let fuel = FUEL + 20 * layout.term().nodes().len();
        Walk { layout, party, fits, fuel, is_lossy: false, obstacles: Vec::new() }
    }

    /// Every way for `thread` to reach `goal`, in the order of the text.
    pub(super) fn run(&mut self, thread: NodeId, reading: Arc<Reading>, goal: Goal) -> Vec<Arrival> {
        let term = self.layout.term();
        let start = reading.places.get(&thread).copied().unwrap_or(Place::Before(thread));
        let mut frontier = Frontier { thread, goal, pending: vec![(start, reading)], arrivals: Vec::new() };
        let mut seen = FxHashSet::default();
        while let Some((place, reading)) = frontier.pending.pop() {
            let Some(fuel) = self.fuel.checked_sub(1) else {
                self.is_lossy = true;
                break;
            };
            self.fuel = fuel;
            let (Place::Before(node) | Place::Within(node) | Place::After(node)) = place;
            let ways_meet = match term.form(node) {
                Form::Repeat(_) | Form::Loop => true,
                Form::Choice(_) | Form::Counted { .. } | Form::Block => place == Place::After(node),
                Form::Empty | Form::Interaction(_) | Form::Sequence | Form::Parallel | Form::Jump(_) => false,
            };
            if ways_meet && !seen.insert((place, reading.clone())) {
                continue;
            }
            match place {
                Place::Before(node) => self.enter(node, reading, &mut frontier),
                Place::Within(node) => self.fork(node, reading, &mut frontier),
                Place::After(node) => self.leave(node, reading, &mut frontier),
            }
        }
        frontier.arrivals
    }

    fn enter(&mut self, node: NodeId, mut reading: Arc<Reading>, frontier: &mut Frontier) {
        let term = self.layout.term();
        let first = term.children(node).next().map_or(Place::After(node), Place::Before);
        match term.form(node) {
            Form::Interaction(_) => self.interact(node, reading, frontier),
            Form::Empty | Form::Sequence | Form::Block | Form::Loop => frontier.pending.push((first, reading)),
            Form::Counted { at_most: false, .. } => frontier.pending.push((first, reading)),
            Form::Repeat(_) | Form::Counted { at_most: true, .. } => {
                frontier.pending.extend([(Place::After(node), reading.clone()), (first, reading)]);
            }
            Form::Parallel => frontier.pending.push((Place::Within(node), reading)),
            Form::Choice(_) => {
                let branches: Vec<_> = term.children(node).map(|it| (Place::Before(it), reading.clone())).collect();
                frontier.pending.extend(branches.into_iter().rev());
            }
            Form::Jump(Jump::Stop) => {}
            Form::Jump(jump @ (Jump::Break(target) | Jump::Continue(target))) => {
                let mut round = node;
                for inner in term.ancestors(node).take_while(|&inner| inner != target) {
                    self.close(inner, &mut reading);
                    round = inner;
                }
                let landing = if jump == Jump::Break(target) { target } else { round };
                frontier.pending.push((Place::After(landing), reading));
            }
        }
    }

    fn leave(&mut self, node: NodeId, mut reading: Arc<Reading>, frontier: &mut Frontier) {
        let term = self.layout.term();
        let Some(outer) = term.parent(node).filter(|_| node != frontier.thread) else {
            if frontier.goal == Goal::Finish {
                frontier.arrive(Place::After(node), Arrival { reading, node, expectation: Expectation::default() });
            }
            return;
        };
        self.close(node, &mut reading);
        let next = Some(NodeId(term.span(node).end)).filter(|&next| term.contains(outer, next));
        let (onward, out) = (next.map_or(Place::After(outer), Place::Before), Place::After(outer));
        match term.form(outer) {
            Form::Counted { at_most: true, .. } => frontier.pending.extend([(out, reading.clone()), (onward, reading)]),
            Form::Sequence | Form::Block | Form::Counted { .. } => frontier.pending.push((onward, reading)),
            Form::Repeat(_) | Form::Loop => frontier.pending.push((Place::Before(outer), reading)),
            Form::Choice(_) | Form::Parallel | Form::Empty | Form::Interaction(_) | Form::Jump(_) => {
                frontier.pending.push((out, reading));
            }
        }
    }

    /// Hands on the names of a node that has ended.
    fn close(&self, node: NodeId, reading: &mut Arc<Reading>) {
        let (term, scopes) = (self.layout.term(), &self.layout.scopes);
        if reading.has_names(node, Scope::Rounds) {
            Arc::make_mut(reading).close((node, Scope::Rounds), Some((scopes[node.index()], Scope::Open)));
        }
        if reading.has_names(node, Scope::Open) {
            let outer = term.parent(node).filter(|_| !self.layout.provenance.fields.bodies.contains(&node));
            let is_thread = |outer| term.form(outer) == Form::Parallel;
            let into =
                outer.map(|it| if is_thread(it) { (scopes[it.index()], Scope::Open) } else { (it, Scope::Rounds) });
            Arc::make_mut(reading).close((node, Scope::Open), into);
        }
    }

    fn interact(&mut self, node: NodeId, mut reading: Arc<Reading>, frontier: &mut Frontier) {
        let (layout, party) = (self.layout, self.party);
        let label = layout.label_at[node.index()].map(|label| (label, &layout.crossings[label]));
        match (label, frontier.goal) {
            (Some((label, _)), Goal::Send(wanted, message)) if label == wanted => {
                let expectation = Arc::make_mut(&mut reading).pass(layout, party, node, Contact::Sends(message));
                frontier.arrive(Place::After(node), Arrival { reading, node, expectation });
            }
            (Some((_, crossing)), _) if crossing.from == party => self.obstacles.push(node),
            (Some((label, crossing)), _) if crossing.to == party => self.read(node, label, &reading, frontier),
            _ => {
                let matters = |id: SiteId| layout.interests[party].contains(&layout.provenance.families[id.0]);
                if layout.provenance.at(node).any(matters) {
                    Arc::make_mut(&mut reading).pass(layout, party, node, Contact::None);
                }
                frontier.pending.push((Place::After(node), reading));
            }
        }
    }

    fn read(&mut self, node: NodeId, label: Label, reading: &Arc<Reading>, frontier: &mut Frontier) {
        let layout = self.layout;
        let mut ways = Vec::new();
        let sender = layout.crossings[label].from;
        for (index, unread) in
            reading.inbox.iter().enumerate().filter(|(_, it)| layout.crossings[it.label].from == sender)
        {
            let is_like_earlier = || reading.inbox[..index].contains(unread);
            let is_in_place = || unread.answers.is_none_or(|request| reading.may_answer(layout, request, node));
            if unread.label == label && is_in_place() && !is_like_earlier() {
                self.fuel = self.fuel.saturating_sub(reading.inbox.len() / 4);
                let mut after = Reading::clone(reading);
                after.inbox.remove(index);
                after.answer(unread.answers);
                let contact = unread.message.map_or(Contact::None, Contact::Reads);
                let expectation = after.pass(layout, self.party, node, contact);
                let fits = unread.spellings.contains(&layout.spellings[node.index()])
                    && expectation.pattern.as_ref().zip(unread.message).is_none_or(|(it, at)| (self.fits)(it, at));
                after.refuted |= !fits;
                ways.push((fits, index, Arrival { reading: Arc::new(after), node, expectation }));
            }
            // What one participant sends in sequence is read in sequence, whatever the channel.
            if !layout.may_overlap(unread.label, label) {
                break;
            }
        }
        if ways.iter().any(|(fits, ..)| *fits) {
            ways.retain(|(fits, ..)| *fits);
        } else if ways.is_empty() {
            self.obstacles.push(node);
        }
        for (_, index, arrival) in ways.into_iter().rev() {
            if frontier.goal == Goal::Read(label) && index + 1 == reading.inbox.len() {
                frontier.arrive(Place::After(node), arrival);
            } else {
                frontier.pending.push((Place::After(node), arrival.reading));
            }
        }
    }

    /// Reaches the goal in one thread of `node`, or finishes them all.
    fn fork(&mut self, node: NodeId, reading: Arc<Reading>, frontier: &mut Frontier) {
        let (layout, term) = (self.layout, self.layout.term());
        if let Goal::Send(label, _) | Goal::Read(label) = frontier.goal {
            let mut tried = FxHashSet::default();
            for thread in term.children(node).filter(|&thread| layout.occurs_in(label, thread)) {
                if layout.leaky.contains(&node) || tried.insert(self.state_of(thread, &reading)) {
                    for arrival in self.run(thread, reading.clone(), frontier.goal) {
                        frontier.arrive(Place::Within(node), arrival);
                    }
                }
            }
            let last = layout.crossings[label].nodes.last();
            if last.is_none_or(|last| last.0 < term.span(node).end) && !layout.recurs(node) {
                return;
            }
        }
        let mut readings = vec![reading];
        for thread in term.children(node) {
            let ends = readings.into_iter().flat_map(|reading| self.run(thread, reading, Goal::Finish));
            readings = ends.map(|arrival| arrival.reading).collect();
            self.is_lossy |= tidy(&mut readings);
        }
        for mut reading in readings.into_iter().rev() {
            for thread in term.children(node) {
                self.close(thread, &mut reading);
                Arc::make_mut(&mut reading).places.remove(&thread);
            }
            Arc::make_mut(&mut reading).requests.retain(|&place, _| !term.contains(node, place));
            frontier.pending.push((Place::After(node), reading));
        }
    }

    /// Equal for threads that are written alike, stand at the same place and hold the same values.
    fn state_of(&self, thread: NodeId, reading: &Reading) -> impl Eq + std::hash::Hash + use<> {
        let (twin, end) = (|node: NodeId| self.layout.twins[node.index()], NodeId(self.layout.term().span(thread).end));
        let place = |(_, &place): (_, &Place)| {
            let (Place::Before(node) | Place::Within(node) | Place::After(node)) = place;
            (std::mem::discriminant(&place), node.0 - thread.0)
        };
        let places: Vec<_> = reading.places.range(thread..end).map(place).collect();
        let names = reading.names.range((thread, Scope::Open, SiteId(0))..(end, Scope::Open, SiteId(0)));
        let names: Vec<_> =
            names.map(|(&(at, scope, name), held)| (at.0 - thread.0, scope, name, held.clone())).collect();
        let requests: Vec<usize> = reading.requests.range(thread..end).map(|(_, &message)| message).collect();
        (twin(thread), places, names, requests)
    }
}

/// Puts the likeliest readings first, and drops copies and those beyond the limit. True if a possible one was lost.
pub(super) fn tidy(readings: &mut Vec<Arc<Reading>>) -> bool {
    if readings.len() > 1 {
        readings.sort_by_key(|reading| (reading.refuted, reading.inbox.len()));
        let mut seen = FxHashSet::default();
        readings.retain(|reading| seen.insert(Reading { refuted: false, ..Reading::clone(reading) }));
    }
    let is_lossy = readings.get(MOST_READINGS).is_some_and(|reading| !reading.refuted);
    readings.truncate(MOST_READINGS);
    is_lossy
}
