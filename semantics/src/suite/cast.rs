//! All the partners of a scenario together, and the order in which they give the component their messages.

use smallvec::SmallVec;

use super::partner::{Favours, Intent, Partner, Progress};
use super::projections::Projections;
use super::scenario::{Hold, Scenario};
use crate::action::Channels;
use crate::alphabet::{Event, Label, Role};
use crate::process::Process;

/// A planned delivery.
struct Delivery {
    role: Role,
    /// In the partner's path.
    position: u32,
    hold: Hold,
}

pub(crate) struct Cast {
    /// By role. Members of the component have empty paths, and never act here.
    pub(crate) partners: Vec<Partner>,
    pub(crate) favours: Favours,
    order: Vec<Delivery>,
    /// The planned run stops in the middle of an endless loop.
    pub(crate) endless: bool,
}

/// How far a [`Cast`] has got.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Standing {
    /// By role.
    progress: Vec<Progress>,
    /// By role: what it has not read. Sorted by label in a bag, and else by sender and then oldest first.
    inboxes: Vec<SmallVec<[Label; 4]>>,
    /// The planned delivery that is next.
    cursor: usize,
    /// Who comes first among those with something unplanned to do, so that no loop of theirs starves the others.
    first: Role,
}

/// How sure a partner is of an action, from most to least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Urgency {
    /// The delivery that is next in the scenario.
    Due,
    /// A planned delivery whose turn has passed.
    Overdue,
    /// A send that the component's choices have made necessary.
    Unplanned,
    /// A planned delivery whose turn has not come.
    Early,
    /// A receive that the plan has after one that is still missing.
    Reordered,
    /// A planned send of a partner that would rather hear something first.
    Impatient,
    /// An unplanned send that can wait.
    LastResort,
}

/// Something that a partner could do now.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub(crate) event: Event,
    pub(crate) urgency: Urgency,
    pub(crate) hold: Hold,
}

impl Cast {
    pub(crate) fn new(scenario: &Scenario, projections: &Projections) -> Self {
        let alphabet = &projections.alphabet;
        let mut partners: Vec<_> = alphabet.roles().map(|role| Partner::new(role, Vec::new())).collect();
        let mut order = Vec::new();
        for planned in &scenario.run {
            let Some(event) = projections.event(planned) else { continue };
            let (role, label) = (alphabet.subject(event), event.label());
            if event.is_send() && projections.is_input(label) {
                order.push(Delivery { role, position: partners[role].path.len() as u32, hold: planned.hold });
            }
            partners[role].path.extend((!projections.is_inside(role)).then_some(event));
        }
        let favours = scenario.favours.iter().filter_map(|&node| alphabet.label_at(node)).collect();
        Cast { partners, favours, order, endless: scenario.endless }
    }

    /// Here and below, `log` gets the actions of the partners, which go on for as long as they keep to the plan and
    /// the component sees nothing of it.
    pub(crate) fn start(&self, projections: &mut Projections, log: &mut Vec<Event>) -> Standing {
        let mut standing = Standing {
            progress: self.partners.iter().map(|partner| partner.start(projections)).collect(),
            inboxes: vec![SmallVec::new(); self.partners.len()],
            cursor: 0,
            first: 0,
        };
        self.settle(projections, &mut standing, (0..self.partners.len()).rev().collect(), log);
        standing
    }

    /// Takes an output of the component.
    pub(crate) fn hear(
        &self,
        projections: &mut Projections,
        standing: &mut Standing,
        label: Label,
        log: &mut Vec<Event>,
    ) {
        let receiver = standing.post(projections, label);
        self.settle(projections, standing, vec![receiver], log);
    }

    /// Has a partner do one of its [`candidates`](Self::candidates).
    pub(crate) fn act(
        &self,
        projections: &mut Projections,
        standing: &mut Standing,
        event: Event,
        log: &mut Vec<Event>,
    ) {
        let role = projections.alphabet.subject(event);
        let intent = self.partners[role].intent(projections, &self.favours, &standing.progress[role]);
        if intent.position.is_none() {
            standing.first = (role + 1) % self.partners.len();
        } else if let Some(turn) = self.turn(standing, role, intent).filter(|_| intent.send == Some(event)) {
            standing.cursor = turn;
        }
        let mut woken = Vec::new();
        self.fire(projections, standing, intent, event, &mut woken, log);
        woken.push(role);
        self.settle(projections, standing, woken, log);
    }

    /// The place in the order of the delivery that a partner intends, unless it has passed.
    fn turn(&self, standing: &Standing, role: Role, intent: Intent) -> Option<usize> {
        let position = intent.position?;
        let is_it = |delivery: &Delivery| (delivery.role, delivery.position) == (role, position);
        Some(standing.cursor + self.order[standing.cursor..].iter().position(is_it)?)
    }

    fn fire(
        &self,
        projections: &mut Projections,
        standing: &mut Standing,
        intent: Intent,
        event: Event,
        woken: &mut Vec<Role>,
        log: &mut Vec<Event>,
    ) {
        let (role, label) = (projections.alphabet.subject(event), event.label());
        self.partners[role].advance(projections, &mut standing.progress[role], intent, event);
        log.push(event);
        if !event.is_send() {
            let inbox = &mut standing.inboxes[role];
            inbox.iter().position(|&other| other == label).map(|index| inbox.remove(index));
        } else if !projections.is_input(label) {
            woken.push(standing.post(projections, label));
        }
    }

    fn settle(
        &self,
        projections: &mut Projections,
        standing: &mut Standing,
        mut woken: Vec<Role>,
        log: &mut Vec<Event>,
    ) {
        while let Some(role) = woken.pop() {
            let is_idle = standing.inboxes[role].is_empty() && self.partners[role].path.is_empty();
            if projections.is_inside(role) || is_idle {
                continue;
            }
            let intent = self.partners[role].intent(projections, &self.favours, &standing.progress[role]);
            let is_aside = |send: &Event| intent.position.is_some() && !projections.is_input(send.label());
            let next = match intent.listens {
                true => self.receive(projections, standing, role, intent).filter(|&(_, waits)| !waits).map(|it| it.0),
                false => intent.send.filter(is_aside),
            };
            if let Some(event) = next {
                self.fire(projections, standing, intent, event, &mut woken, log);
                woken.push(role);
            }
        }
        let is_settled = |&Delivery { role, position, .. }: &Delivery| {
            let (progress, send) = (&standing.progress[role], self.partners[role].path[position as usize]);
            let is_possible =
                projections.has(progress.state, send) || projections.of(role).may_do(progress.state, send);
            progress.is_past(position) || !is_possible
        };
        standing.cursor += self.order[standing.cursor..].iter().take_while(|delivery| is_settled(delivery)).count();
    }

    /// What a listening partner can read, and whether the plan has it wait for another message first.
    fn receive(
        &self,
        projections: &mut Projections,
        standing: &Standing,
        role: Role,
        intent: Intent,
    ) -> Option<(Event, bool)> {
        let progress = &standing.progress[role];
        let readable: SmallVec<[Event; 4]> = projections.readable(progress.state, &standing.inboxes[role]).collect();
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
    pub(crate) fn due(&self, projections: &mut Projections, standing: &Standing) -> Option<Candidate> {
        let &Delivery { role, position, hold } = self.order.get(standing.cursor)?;
        let intent = self.partners[role].intent(projections, &self.favours, &standing.progress[role]);
        let event = intent.send.filter(|_| !intent.listens && intent.position == Some(position))?;
        Some(Candidate { event, urgency: Urgency::Due, hold })
    }

    /// All that the partners could do now, the most urgent first.
    pub(crate) fn candidates(&self, projections: &mut Projections, standing: &Standing) -> Vec<Candidate> {
        let mut found = Vec::new();
        for role in (standing.first..self.partners.len()).chain(0..standing.first) {
            if projections.is_inside(role) {
                continue;
            }
            let (partner, progress) = (&self.partners[role], &standing.progress[role]);
            let intent = partner.intent(projections, &self.favours, progress);
            if let Some((event, _)) = self.receive(projections, standing, role, intent).filter(|_| intent.listens) {
                found.push((None, Candidate { event, urgency: Urgency::Reordered, hold: Hold::None }));
            }
            let Some(event) = intent.send else { continue };
            let turn = projections.is_input(event.label()).then(|| self.turn(standing, role, intent)).flatten();
            // In an endless loop, one whose part is played must not get in the way of the others.
            let has_played = self.endless && partner.pending(progress).next().is_none();
            let urgency = match (intent.position, turn) {
                (None, _) if intent.listens || has_played => Urgency::LastResort,
                (None, _) => Urgency::Unplanned,
                (Some(_), _) if intent.listens => Urgency::Impatient,
                (Some(_), Some(turn)) if turn == standing.cursor => Urgency::Due,
                (Some(_), Some(_)) => Urgency::Early,
                (Some(_), None) => Urgency::Overdue,
            };
            found.push((turn, Candidate { event, urgency, hold: turn.map_or(Hold::Brief, |it| self.order[it].hold) }));
        }
        found.sort_by_key(|&(turn, candidate)| (candidate.urgency, turn));
        found.into_iter().map(|(_, candidate)| candidate).collect()
    }

    /// The planned deliveries that the subject of `send` could make before it, since they belong to other threads.
    pub(crate) fn parallel_to(&self, projections: &mut Projections, standing: &Standing, send: Event) -> Vec<Event> {
        let role = projections.alphabet.subject(send);
        let progress = &standing.progress[role];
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
    pub(crate) fn has_deliveries(&self, standing: &Standing) -> bool {
        standing.cursor < self.order.len()
    }

    /// Whether some partner still waits for a planned message.
    pub(crate) fn awaits(&self, projections: &mut Projections, standing: &Standing) -> bool {
        let mut both = self.partners.iter().zip(&standing.progress);
        both.any(|(partner, progress)| {
            !partner.path.is_empty() && partner.intent(projections, &self.favours, progress).awaited.is_some()
        })
    }

    /// The most messages of loops that one partner has unread, beyond those that the rest of its path reads.
    pub(crate) fn surplus(&self, projections: &Projections, standing: &Standing) -> usize {
        let of = |((partner, progress), inbox): ((&Partner, &Progress), &SmallVec<[Label; 4]>)| {
            let mut looped: SmallVec<[Label; 4]> =
                inbox.iter().copied().filter(|&label| projections.alphabet.is_looped(label)).collect();
            looped.sort_unstable();
            let planned =
                |copies: &[Label]| partner.positions(progress, copies[0].receive()).take(copies.len()).count();
            looped.chunk_by(|a, b| a == b).map(|copies| copies.len() - planned(copies)).sum()
        };
        let partners = self.partners.iter().zip(&standing.progress).zip(&standing.inboxes);
        partners.filter(|(_, inbox)| !inbox.is_empty()).map(of).max().unwrap_or(0)
    }

    /// How many of the planned actions are neither done nor given up.
    pub(crate) fn remaining(&self, standing: &Standing) -> usize {
        self.partners
            .iter()
            .zip(&standing.progress)
            .map(|(partner, progress)| partner.path.len() - progress.past())
            .sum()
    }
}

impl Standing {
    /// Puts a message into its receiver's inbox, and returns the receiver.
    fn post(&mut self, projections: &Projections, label: Label) -> Role {
        let (sender, receiver) = projections.alphabet.channel(label);
        let inbox = &mut self.inboxes[receiver];
        let index = inbox.partition_point(|&other| match projections.channels {
            Channels::Bag => other <= label,
            Channels::Fifo => projections.alphabet.channel(other).0 <= sender,
        });
        inbox.insert(index, label);
        receiver
    }
}
