//! Partners that follow a scenario, and the order in which they give the component their messages.
//!
//! Each [`Partner`] has its *path*: its own actions in the planned run. The sends of all paths that go to the component
//! are the *deliveries*, in one order. Take `{ A -> M: yes | B -> M: no }; M -> C: done` with `M` as the component, and a
//! plan that gives it `no` first. The paths are `[!yes]`, `[!no]` and `[?done]`, and the order is `[no, yes]`. At the start
//! the candidates are `no`, which is due, and `yes`, which is early.

use smallvec::SmallVec;

use super::candidate::{Candidate, Urgency};
use super::inbox;
use super::partner::{Favours, Intent, Partner, Progress};
use super::projections::Projections;
use crate::action::Channels;
use crate::alphabet::{Event, Label, Role};
use crate::process::Process;
use crate::suite::{Hold, Scenario};
use crate::term::NodeId;

/// A planned delivery.
struct Delivery {
    role: Role,
    /// In the partner's path.
    position: u32,
    node: NodeId,
    hold: Hold,
}

pub(crate) struct Partners {
    /// By role. Members of the component have empty paths, and never act here.
    pub(crate) partners: Vec<Partner>,
    pub(crate) favours: Favours,
    order: Vec<Delivery>,
    /// The planned run stops in the middle of an endless loop.
    pub(crate) endless: bool,
}

/// How far the [`Partners`] have got.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PartnersState {
    /// By role.
    progress: Vec<Progress>,
    /// By role: what it has not read. Sorted by label in a bag, and else by sender and then oldest first.
    inboxes: Vec<SmallVec<[Label; 4]>>,
    /// The planned delivery that is next.
    cursor: usize,
    /// Who comes first among those with something unplanned to do, so that no loop of theirs starves the others.
    first: Role,
}

impl Partners {
    pub(crate) fn new(scenario: &Scenario, projections: &Projections) -> Self {
        let alphabet = &projections.alphabet;
        let mut partners: Vec<_> = alphabet.roles().map(|role| Partner::new(role, Vec::new())).collect();
        let mut order = Vec::new();
        for planned in &scenario.run {
            let Some(event) = projections.event(planned) else { continue };
            let (role, label) = (alphabet.subject(event), event.label());
            if event.is_send() && projections.is_input(label) {
                order.push(Delivery {
                    role,
                    position: partners[role].path.len() as u32,
                    node: planned.node,
                    hold: planned.hold,
                });
            }
            if !projections.is_inside(role) {
                partners[role].path.push(event);
            }
        }
        let favours = scenario.favours.iter().filter_map(|&node| alphabet.label_at(node)).collect();
        Partners { partners, favours, order, endless: scenario.endless }
    }

    /// Here and below, `log` gets the actions of the partners, which go on for as long as they keep to the plan and
    /// the component sees nothing of it.
    pub(crate) fn start(&self, projections: &mut Projections, log: &mut Vec<Event>) -> PartnersState {
        let mut state = PartnersState {
            progress: self.partners.iter().map(|partner| partner.start(projections)).collect(),
            inboxes: vec![SmallVec::new(); self.partners.len()],
            cursor: 0,
            first: 0,
        };
        self.run_unseen(projections, &mut state, (0..self.partners.len()).rev().collect(), log);
        state
    }

    /// Takes an output of the component.
    pub(crate) fn hear(
        &self,
        projections: &mut Projections,
        state: &mut PartnersState,
        label: Label,
        log: &mut Vec<Event>,
    ) {
        let receiver = state.post(projections, label);
        self.run_unseen(projections, state, vec![receiver], log);
    }

    /// Has a partner do one of its [`candidates`](Self::candidates).
    pub(crate) fn act(
        &self,
        projections: &mut Projections,
        state: &mut PartnersState,
        event: Event,
        log: &mut Vec<Event>,
    ) {
        let role = projections.alphabet.subject(event);
        let intent = self.partners[role].intent(projections, &self.favours, &state.progress[role]);
        if intent.position.is_none() {
            state.first = (role + 1) % self.partners.len();
        } else if intent.send == Some(event)
            && let Some(turn) = self.turn(state, role, intent)
        {
            state.cursor = turn;
        }
        let mut woken = Vec::new();
        self.fire(projections, state, intent, event, &mut woken, log);
        woken.push(role);
        self.run_unseen(projections, state, woken, log);
    }

    /// The place in the order of the delivery that a partner intends, unless it has passed.
    fn turn(&self, state: &PartnersState, role: Role, intent: Intent) -> Option<usize> {
        let position = intent.position?;
        let is_it = |delivery: &Delivery| (delivery.role, delivery.position) == (role, position);
        Some(state.cursor + self.order[state.cursor..].iter().position(is_it)?)
    }

    fn fire(
        &self,
        projections: &mut Projections,
        state: &mut PartnersState,
        intent: Intent,
        event: Event,
        woken: &mut Vec<Role>,
        log: &mut Vec<Event>,
    ) {
        let (role, label) = (projections.alphabet.subject(event), event.label());
        self.partners[role].advance(projections, &mut state.progress[role], intent, event);
        log.push(event);
        if !event.is_send() {
            let inbox = &mut state.inboxes[role];
            if let Some(index) = inbox.iter().position(|&other| other == label) {
                inbox.remove(index);
            }
        } else if !projections.is_input(label) {
            woken.push(state.post(projections, label));
        }
    }

    /// Lets the `woken` partners take the planned steps that the component does not see, and wakes their receivers in turn.
    fn run_unseen(
        &self,
        projections: &mut Projections,
        state: &mut PartnersState,
        mut woken: Vec<Role>,
        log: &mut Vec<Event>,
    ) {
        while let Some(role) = woken.pop() {
            let is_idle = state.inboxes[role].is_empty() && self.partners[role].path.is_empty();
            if projections.is_inside(role) || is_idle {
                continue;
            }
            let intent = self.partners[role].intent(projections, &self.favours, &state.progress[role]);
            let is_unseen = |send: &Event| intent.position.is_some() && !projections.is_input(send.label());
            let next = match intent.listens {
                true => self.receive(projections, state, role, intent).filter(|&(_, waits)| !waits).map(|it| it.0),
                false => intent.send.filter(is_unseen),
            };
            if let Some(event) = next {
                self.fire(projections, state, intent, event, &mut woken, log);
                woken.push(role);
            }
        }
        let is_over = |&Delivery { role, position, .. }: &Delivery| {
            let (progress, send) = (&state.progress[role], self.partners[role].path[position as usize]);
            let is_possible =
                projections.has(progress.state, send) || projections.of(role).may_do(progress.state, send);
            progress.is_past(position) || !is_possible
        };
        state.cursor += self.order[state.cursor..].iter().take_while(|delivery| is_over(delivery)).count();
    }

    /// What a listening partner can read, and whether the plan has it wait for another message first.
    fn receive(
        &self,
        projections: &mut Projections,
        state: &PartnersState,
        role: Role,
        intent: Intent,
    ) -> Option<(Event, bool)> {
        let progress = &state.progress[role];
        let readable: SmallVec<[Event; 4]> = projections.readable(progress.state, &state.inboxes[role]).collect();
        let Some(awaited) = intent.awaited.filter(|awaited| !readable.contains(awaited)) else {
            return intent.awaited.or(readable.first().copied()).map(|event| (event, false));
        };
        let mut can_wait = |event: Event| {
            let shares_channel = projections.alphabet.partner(event) == projections.alphabet.partner(awaited);
            self.partners[role].position(progress, event).is_some()
                && (!shares_channel
                    || projections.channels == Channels::Bag && projections.commute(progress.state, awaited, event))
        };
        let pressing = readable.iter().find(|&&event| !can_wait(event));
        pressing.map(|&event| (event, false)).or(readable.first().map(|&event| (event, true)))
    }

    /// The delivery that is next in the scenario, if its partner is ready for it.
    pub(crate) fn due(&self, projections: &mut Projections, state: &PartnersState) -> Option<Candidate> {
        let &Delivery { role, position, hold, .. } = self.order.get(state.cursor)?;
        let intent = self.partners[role].intent(projections, &self.favours, &state.progress[role]);
        if intent.listens || intent.position != Some(position) {
            return None;
        }
        Some(Candidate { event: intent.send?, urgency: Urgency::Due, hold })
    }

    /// Where the text has `input`, if that is the planned send that its partner intends.
    pub(super) fn place(&self, projections: &mut Projections, state: &PartnersState, input: Label) -> Option<NodeId> {
        let role = projections.alphabet.subject(input.send());
        let intent = self.partners[role].intent(projections, &self.favours, &state.progress[role]);
        if intent.send != Some(input.send()) {
            return None;
        }
        let is_intended = |delivery: &&Delivery| delivery.role == role && Some(delivery.position) == intent.position;
        let (passed, coming) = self.order.split_at(state.cursor);
        coming.iter().chain(passed).find(is_intended).map(|delivery| delivery.node)
    }

    /// All that the partners could do now, the most urgent first.
    pub(crate) fn candidates(&self, projections: &mut Projections, state: &PartnersState) -> Vec<Candidate> {
        let mut found = Vec::new();
        for role in (state.first..self.partners.len()).chain(0..state.first) {
            if projections.is_inside(role) {
                continue;
            }
            let (partner, progress) = (&self.partners[role], &state.progress[role]);
            let intent = partner.intent(projections, &self.favours, progress);
            if intent.listens
                && let Some((event, _)) = self.receive(projections, state, role, intent)
            {
                found.push((None, Candidate { event, urgency: Urgency::Reordered, hold: Hold::None }));
            }
            let Some(event) = intent.send else { continue };
            let turn = if projections.is_input(event.label()) { self.turn(state, role, intent) } else { None };
            // In an endless loop, one whose part is played must not get in the way of the others.
            let has_played = self.endless && partner.pending(progress).next().is_none();
            let urgency = match (intent.position, turn) {
                (None, _) if intent.listens || has_played => Urgency::LastResort,
                (None, _) => Urgency::Unplanned,
                (Some(_), _) if intent.listens => Urgency::Impatient,
                (Some(_), Some(turn)) if turn == state.cursor => Urgency::Due,
                (Some(_), Some(_)) => Urgency::Early,
                (Some(_), None) => Urgency::Overdue,
            };
            found.push((turn, Candidate { event, urgency, hold: turn.map_or(Hold::Brief, |it| self.order[it].hold) }));
        }
        found.sort_by_key(|&(turn, candidate)| (candidate.urgency, turn));
        found.into_iter().map(|(_, candidate)| candidate).collect()
    }

    /// The planned deliveries that the subject of `send` could make before it, since they belong to other threads.
    pub(crate) fn parallel_to(&self, projections: &mut Projections, state: &PartnersState, send: Event) -> Vec<Event> {
        let role = projections.alphabet.subject(send);
        let progress = &state.progress[role];
        let mut sends: Vec<Event> = self.partners[role].pending(progress).map(|(_, event)| event).collect();
        sends.retain(|&other| other != send && other.is_send() && projections.is_input(other.label()));
        sends.sort_unstable();
        sends.dedup();
        sends.retain(|&other| {
            projections.has(progress.state, other) && projections.commute(progress.state, send, other)
        });
        sends
    }

    /// Whether some planned delivery is still to come.
    pub(crate) fn has_deliveries(&self, state: &PartnersState) -> bool {
        state.cursor < self.order.len()
    }

    /// Whether some partner still waits for a planned message.
    pub(crate) fn awaits(&self, projections: &mut Projections, state: &PartnersState) -> bool {
        let mut both = self.partners.iter().zip(&state.progress);
        both.any(|(partner, progress)| {
            !partner.path.is_empty() && partner.intent(projections, &self.favours, progress).awaited.is_some()
        })
    }

    /// The most messages of loops that one partner has unread, beyond those that the rest of its path reads.
    pub(crate) fn surplus(&self, projections: &Projections, state: &PartnersState) -> usize {
        let of = |((partner, progress), inbox): ((&Partner, &Progress), &SmallVec<[Label; 4]>)| {
            let mut looped: SmallVec<[Label; 4]> =
                inbox.iter().copied().filter(|&label| projections.alphabet.is_looped(label)).collect();
            looped.sort_unstable();
            let planned =
                |copies: &[Label]| partner.positions(progress, copies[0].receive()).take(copies.len()).count();
            looped.chunk_by(|a, b| a == b).map(|copies| copies.len() - planned(copies)).sum()
        };
        let partners = self.partners.iter().zip(&state.progress).zip(&state.inboxes);
        partners.filter(|(_, inbox)| !inbox.is_empty()).map(of).max().unwrap_or(0)
    }

    /// How many of the planned actions are neither done nor given up.
    pub(crate) fn remaining(&self, state: &PartnersState) -> usize {
        self.partners.iter().zip(&state.progress).map(|(partner, progress)| partner.path.len() - progress.past()).sum()
    }
}

impl PartnersState {
    /// Puts a message into its receiver's inbox, and returns the receiver.
    fn post(&mut self, projections: &Projections, label: Label) -> Role {
        let (_, receiver) = projections.alphabet.channel(label);
        inbox::post(&mut self.inboxes[receiver], label, &projections.alphabet, projections.channels);
        receiver
    }
}
