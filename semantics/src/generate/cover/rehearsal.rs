//! A test played against a prompt and correct component, to see what the partners really give it.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::reading::is_own_choice;
use crate::alphabet::{Event, Label, Role};
use crate::partners::{Partners, Projections};
use crate::process::{Process, State};
use crate::suite::Planned;

/// How far into its remaining actions a member looks for one that it can take, so that a step does not cost more in
/// a longer run. A send beyond that comes later.
const MOST_ACTIONS_AHEAD: usize = 256;

/// A rehearsal stops once it has more events than this for each of its guide's, as off the plan a loop may never end.
const MOST_EVENTS_PER_PLANNED: usize = 2;

/// Everyone's actions in a rehearsal.
pub(super) struct Rehearsal {
    pub(super) events: Vec<Event>,
    /// How many of them come before the component's first own choice.
    pub(super) before_choice: usize,
}

impl Rehearsal {
    /// Those of the first `count` events that the component has a part in.
    pub(super) fn seen(&self, projections: &Projections, count: usize) -> Vec<Event> {
        let is_seen = |&event: &Event| {
            projections.is_inside(projections.alphabet.subject(event)) || projections.is_input(event.label())
        };
        self.events.iter().copied().take(count).filter(is_seen).collect()
    }
}

struct Member {
    state: State,
    /// Its actions in the guide that it has not taken.
    part: VecDeque<Event>,
    /// Oldest first.
    inbox: Vec<Label>,
}

/// The component sends as soon as it may, reads the oldest message that it can, and chooses as in `guide`.
pub(super) fn rehearse(projections: &mut Projections, partners: &Partners, guide: &[Planned]) -> Rehearsal {
    let mut members: FxHashMap<Role, Member> = FxHashMap::default();
    for &role in projections.members() {
        members
            .insert(role, Member { state: projections.of(role).initial(), part: VecDeque::new(), inbox: Vec::new() });
    }
    for event in guide.iter().filter_map(|planned| projections.event(planned)) {
        members.entry(projections.alphabet.subject(event)).and_modify(|member| member.part.push_back(event));
    }
    let (mut events, mut fixed) = (Vec::with_capacity(guide.len()), None);
    let mut standing = partners.start(projections, &mut events);
    let mut awake = projections.members().to_vec();
    while events.len() <= MOST_EVENTS_PER_PLANNED * guide.len() {
        let event = if let Some(role) = awake.pop() {
            let Some(member) = members.get_mut(&role) else { continue };
            if fixed.is_none() && member.has_choice(projections, role) {
                fixed = Some(events.len());
            }
            let Some(event) = member.act(projections, role) else { continue };
            awake.push(role);
            events.push(event);
            if event.is_send() && projections.is_output(event.label()) {
                partners.hear(projections, &mut standing, event.label(), &mut events);
            }
            event
        } else {
            let is_played = partners.endless && !partners.has_deliveries(&standing);
            let next = partners
                .due(projections, &standing)
                .or_else(|| partners.candidates(projections, &standing).first().copied());
            let (Some(next), false) = (next, is_played) else { break };
            partners.act(projections, &mut standing, next.event, &mut events);
            next.event
        };
        let receiver = projections.alphabet.partner(event);
        if event.is_send()
            && let Some(member) = members.get_mut(&receiver)
        {
            member.inbox.push(event.label());
            awake.push(receiver);
        }
    }
    Rehearsal { before_choice: fixed.unwrap_or(events.len()), events }
}

impl Member {
    fn has_choice(&self, projections: &mut Projections, role: Role) -> bool {
        let send = projections
            .can_send(role, self.state)
            .then(|| projections.of(role).moves(self.state).iter().find(|it| it.is_send()));
        send.flatten().copied().is_some_and(|send| is_own_choice(projections, self.state, send))
    }

    fn act(&mut self, projections: &mut Projections, role: Role) -> Option<Event> {
        let state = self.state;
        let ahead = if projections.can_send(role, state) { MOST_ACTIONS_AHEAD } else { 0 };
        let enabled = self.part.iter().take(ahead).copied().filter(|&event| projections.has(state, event));
        let (first, send) = (enabled.clone().next(), enabled.clone().find(|event| event.is_send()));
        let send = send.filter(|&send| first == Some(send) || !projections.is_choice(state, send));
        let event = send.or_else(|| projections.readable(state, &self.inbox).next())?;
        if !event.is_send() {
            self.inbox.remove(self.inbox.iter().position(|&label| label == event.label())?);
        }
        if let Some(index) = self.part.iter().take(MOST_ACTIONS_AHEAD).position(|&planned| planned == event) {
            self.part.remove(index);
        }
        self.state = projections.after(state, event)?;
        Some(event)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::cover::tests::{first_run, joined, label, projections};
    use crate::suite::Scenario;

    fn partners(projections: &Projections) -> Partners {
        Partners::new(&Scenario { run: first_run(projections), ..Scenario::default() }, projections)
    }

    #[test]
    fn a_send_that_lies_far_ahead_in_the_guide_comes_later() {
        let place_of_send = |inputs| {
            let mut projections = projections(&format!("{} | M>D:go", joined(inputs, "; ", "C>M:a#")));
            let (guide, partners) = (first_run(&projections), partners(&projections));
            let events = rehearse(&mut projections, &partners, &guide).events;
            assert_eq!(events.len(), guide.len());
            events.iter().position(|&event| event == label(&projections, "M>D:go").send()).unwrap()
        };
        assert_eq!([place_of_send(MOST_ACTIONS_AHEAD - 1), place_of_send(MOST_ACTIONS_AHEAD)], [0, 2]);
    }

    #[test]
    fn a_rehearsal_that_outgrows_its_guide_stops() {
        let is_whole = |events: usize| {
            let mut projections = projections(&joined(events / 2, "; ", "C>M:a#"));
            let (guide, partners) = (first_run(&projections), partners(&projections));
            rehearse(&mut projections, &partners, &guide[..10]).events.len() == events
        };
        assert!(is_whole(10 * MOST_EVENTS_PER_PLANNED) && !is_whole(10 * MOST_EVENTS_PER_PLANNED + 2));
    }
}
