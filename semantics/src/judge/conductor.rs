//! Playing the partners of one test, as a function of a [`Moment`]: a session keeps one, and a script lists them all.

use std::hash::{Hash, Hasher};

use super::cue::Cue;
use super::observer::{Belief, Due, Observer};
use crate::alphabet::{Event, Label};
use crate::budget::{Budget, Exhausted, Meter};
use crate::suite::{Candidate, Cast, Hold, Projections, Scenario, Standing, Suite, Test, Urgency};

pub(super) const OVER_BUDGET: &str =
    "the budget ran out while following what the component may be doing, as when many threads share a message";

/// With so many messages of a loop unread by a partner, the driver waits for nothing, or they would pile up.
const BACKLOG: usize = 4;

/// In an endless loop, a test ends after so many messages that its scenario does not have.
const MOST_STRAYS: usize = 16;

/// After so many unplanned sends in loops, unread or with no word from a component that owes one, the partners wait.
const MOST_IDLE: usize = 12;

/// The same for a component that must send, but may also be waiting for a message, which is given time to come up.
pub(super) const MOST_IDLE_IF_UNSURE: usize = 4 * MOST_IDLE;

/// Only before so many of those do they listen first.
const MOST_PATIENT: usize = 3;

pub(super) struct Conductor {
    pub(super) observer: Observer,
    /// `None` for a test that is played by its machines.
    cast: Option<(Cast, Projections)>,
    waits_first: bool,
    size: usize,
    /// The steps that it has taken since they were last asked for.
    work: usize,
}

/// How a session departs from the test as it is written.
#[derive(Clone, Copy, Default)]
pub(super) struct Manner {
    /// Picks among the messages that could be delivered, in place of the scenario's order.
    pub(super) draw: Option<usize>,
    /// Waiting for the plan has been in vain too often.
    pub(super) hurried: bool,
}

#[derive(Clone)]
pub(super) struct Moment {
    /// Empty once the budget has run out.
    pub(super) belief: Belief,
    play: Play,
}

/// All of a moment but what the component may be doing.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Play {
    standing: Option<Standing>,
    held: Option<(Label, Hold)>,
    /// The wait before the first message is still to come.
    opening: bool,
    /// The component has been waited for, and nothing has happened since.
    relented: bool,
    /// Unplanned messages since the last planned delivery. They are counted only in an endless loop.
    strays: usize,
    /// Unplanned sends in loops since the last output, while the component owed one.
    idle: usize,
    /// A message has shown that the run is in an endless loop.
    endless: bool,
}

/// Moments are equal if they differ only in how they came about.
impl PartialEq for Moment {
    fn eq(&self, other: &Self) -> bool {
        self.play == other.play && self.belief.iter().map(|it| &it.0).eq(other.belief.iter().map(|it| &it.0))
    }
}

impl Eq for Moment {}

impl Hash for Moment {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.play.hash(state);
        self.belief.iter().for_each(|(config, _)| config.hash(state));
    }
}

impl Moment {
    pub(super) fn relent(&mut self) {
        (self.play.opening, self.play.relented) = (false, true);
    }
}

impl Conductor {
    pub(super) fn new(suite: &Suite, test: &Test, scenario: Option<&Scenario>) -> Self {
        let Some(scenario) = scenario else {
            let observer = Observer::new(suite, Some(&test.machines));
            return Conductor { observer, cast: None, waits_first: false, size: suite.term.nodes().len(), work: 0 };
        };
        Self::of_scenario(suite, scenario)
    }

    pub(super) fn of_scenario(suite: &Suite, scenario: &Scenario) -> Self {
        let projections = Projections::new(&suite.term, &suite.cut, suite.channels);
        let (observer, cast) = (Observer::new(suite, None), Some((Cast::new(scenario, &projections), projections)));
        Conductor { observer, cast, waits_first: scenario.waits_first, size: suite.term.nodes().len(), work: 0 }
    }

    pub(super) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work) + self.cast.as_mut().map_or(0, |(_, projections)| projections.take_work())
    }

    /// Turns to another scenario of the same suite, and keeps what has been built of the projections.
    pub(super) fn recast(&mut self, scenario: &Scenario) -> bool {
        let Some((cast, projections)) = &mut self.cast else { return false };
        (*cast, self.waits_first) = (Cast::new(scenario, projections), scenario.waits_first);
        true
    }

    /// Each step has a budget of its own, since a program may loop for as long as it likes.
    fn meter(&self) -> Meter<'static> {
        Budget::default().meter(self.size * (1 + self.observer.system.roles().len() / 50))
    }

    pub(super) fn start(&mut self) -> Moment {
        let mut log = Vec::new();
        let standing = self.cast.as_mut().map(|(cast, projections)| cast.start(projections, &mut log));
        let play = Play {
            standing,
            held: None,
            opening: self.waits_first,
            relented: false,
            strays: 0,
            idle: 0,
            endless: false,
        };
        let meter = self.meter();
        let mut moment = Moment { belief: self.observer.start(&meter).unwrap_or_default(), play };
        self.follow(&mut moment, &log, &meter);
        moment
    }

    fn follow(&mut self, moment: &mut Moment, events: &[Event], meter: &Meter) {
        let before = meter.spent();
        for &event in events {
            moment.play.endless |= self.observer.shows_endless(event);
            moment.belief = self.observer.after(&moment.belief, event, meter).unwrap_or_default();
        }
        self.work += meter.spent() - before;
        moment.belief.sort_unstable();
    }

    /// Has a partner act.
    fn act(&mut self, moment: &mut Moment, event: Event, meter: &Meter) {
        let (mut log, may_stray) = (Vec::new(), self.observer.may_be_endless && event.is_send());
        let is_planned = match (&mut self.cast, &mut moment.play.standing) {
            (Some((cast, projections)), Some(standing)) => {
                let before = may_stray.then(|| cast.remaining(standing));
                cast.act(projections, standing, event, &mut log);
                before.map(|before| cast.remaining(standing) < before)
            }
            _ => {
                log.push(event);
                may_stray.then_some(false)
            }
        };
        self.follow(moment, &log, meter);
        match is_planned {
            Some(true) => moment.play.strays = 0,
            Some(false) => self.stray(moment),
            None => {}
        }
    }

    fn stray(&mut self, moment: &mut Moment) {
        if self.observer.may_be_endless && self.is_endless(moment) {
            moment.play.strays = (moment.play.strays + 1).min(2 * MOST_STRAYS);
        }
    }

    pub(super) fn deliver(&mut self, moment: &mut Moment, label: Label) {
        (moment.play.held, moment.play.opening, moment.play.relented) = (None, false, false);
        self.act(moment, label.send(), &self.meter());
    }

    /// Takes an output, and says whether it is allowed. If not, the moment stays as it was.
    pub(super) fn observe(&mut self, moment: &mut Moment, label: Label) -> Result<bool, Exhausted> {
        let meter = self.meter();
        let belief = self.observer.after(&moment.belief, label.send(), &meter);
        self.work += meter.spent();
        let belief = belief?;
        if belief.is_empty() {
            return if moment.belief.is_empty() { Err(Exhausted) } else { Ok(false) };
        }
        (moment.belief, moment.play.opening, moment.play.relented, moment.play.idle) = (belief, false, false, 0);
        let (mut log, mut is_planned) = (Vec::new(), false);
        if let (Some((cast, projections)), Some(standing)) = (&mut self.cast, &mut moment.play.standing) {
            let before = self.observer.may_be_endless.then(|| cast.remaining(standing));
            cast.hear(projections, standing, label, &mut log);
            is_planned = before.is_some_and(|before| cast.remaining(standing) < before);
        }
        moment.play.endless |= self.observer.shows_endless(label.send());
        self.follow(moment, &log, &meter);
        if !is_planned {
            self.stray(moment);
        }
        // A patient partner may have read this instead of sending what was held for it.
        let is_gone = |label: Label| {
            moment.belief.iter().any(|(config, _)| self.observer.system.find(config, label.send()).is_none())
        };
        moment.play.held = moment.play.held.filter(|&(label, _)| !is_gone(label));
        Ok(true)
    }

    fn is_endless(&mut self, moment: &Moment) -> bool {
        let is_planned = self.cast.as_ref().is_some_and(|(cast, _)| cast.endless);
        moment.play.endless || self.observer.is_endless(&moment.belief).unwrap_or(is_planned)
    }

    /// The most messages of loops that one partner has unread, and no plan to read.
    pub(super) fn surplus(&self, moment: &Moment) -> usize {
        let playing = self.cast.as_ref().zip(moment.play.standing.as_ref());
        playing.map_or(0, |((cast, projections), standing)| cast.surplus(projections, standing))
    }

    /// Whether messages would pile up if the driver waited, given the moment's [surplus](Self::surplus).
    fn is_flooded(&self, moment: &Moment, surplus: usize) -> bool {
        self.observer.backlog(&moment.belief).max(surplus) >= BACKLOG
    }

    /// What the partners could deliver now, whatever the order says.
    pub(super) fn ready(&mut self, moment: &Moment) -> Vec<Label> {
        let mut events: Vec<Event> = match (&mut self.cast, &moment.play.standing) {
            _ if moment.belief.is_empty() => Vec::new(),
            (Some((cast, projections)), Some(standing)) => {
                cast.candidates(projections, standing).iter().map(|candidate| candidate.event).collect()
            }
            _ => self.observer.outside_moves(&moment.belief).iter().map(|next| next.event).collect(),
        };
        events.retain(|&event| self.observer.is_input(event));
        events.into_iter().map(Event::label).collect()
    }

    /// Lets the partners get as far as they can on their own.
    pub(super) fn cue(&mut self, moment: &mut Moment, manner: Manner) -> Cue {
        let meter = self.meter();
        while !moment.belief.is_empty() {
            if let Some((label, hold)) = moment.play.held {
                if let Some(read) = self.read_meanwhile(moment, label) {
                    self.act(moment, read, &meter);
                    continue;
                }
                let hold = if self.is_flooded(moment, self.surplus(moment)) { Hold::None } else { hold };
                return Cue::Deliver { message: self.observer.system.alphabet.interaction(label).clone(), hold };
            }
            let next =
                if self.cast.is_some() { self.by_scenario(moment, manner) } else { self.by_machines(moment, manner) };
            match next {
                Ok((event, _)) if !self.observer.is_input(event) => self.act(moment, event, &meter),
                Ok(_) if moment.play.opening => return Cue::Listen,
                Ok((event, hold)) => moment.play.held = Some((event.label(), hold)),
                // The protocol goes on, but the component's part may be over, and then a further send is a fault.
                Err(Cue::GoalsMet) if !moment.play.relented && self.observer.may_be_done(&moment.belief) => {
                    return Cue::Listen;
                }
                Err(cue) => return cue,
            }
        }
        Cue::Inconclusive(OVER_BUDGET.into())
    }

    /// While one machine's message is held, the others go on reading, and may get a reply ready. A cast does so itself.
    fn read_meanwhile(&self, moment: &Moment, held: Label) -> Option<Event> {
        let holder = self.observer.system.alphabet.subject(held.send());
        let moves = if self.cast.is_none() { self.observer.outside_moves(&moment.belief) } else { Vec::new() };
        moves.iter().find(|next| !next.event.is_send() && next.role != holder).map(|next| next.event)
    }

    fn by_machines(&mut self, moment: &Moment, manner: Manner) -> Result<(Event, Hold), Cue> {
        if moment.play.strays >= MOST_STRAYS {
            let is_up_to_it =
                self.observer.due(&moment.belief) == Due::Nothing && self.observer.must_send(&moment.belief);
            let is_owed = moment.play.strays < 2 * MOST_STRAYS && is_up_to_it;
            return Err(if is_owed { Cue::Await } else { Cue::GoalsMet });
        }
        match (self.observer.due(&moment.belief), manner.draw) {
            (Due::Deliver(_), Some(draw)) => {
                let deliveries = self.observer.outside_moves(&moment.belief);
                Ok((deliveries[draw % deliveries.len()].event, Hold::Brief))
            }
            (Due::Aside(next) | Due::Deliver(next), _) => Ok((next.event, Hold::Brief)),
            (Due::Nothing, _) => Err(match self.at_rest(moment) {
                // A group goes round an endless loop by itself, and has done all that shows.
                Cue::Inconclusive(_) if self.is_endless(moment) => Cue::GoalsMet,
                cue => cue,
            }),
        }
    }

    fn by_scenario(&mut self, moment: &mut Moment, manner: Manner) -> Result<(Event, Hold), Cue> {
        let Play { standing, relented, strays, idle, .. } = &moment.play;
        let has_deliveries = self.cast.iter().zip(standing).any(|((cast, _), standing)| cast.has_deliveries(standing));
        let is_played = (!has_deliveries || *strays >= MOST_STRAYS) && self.is_endless(moment);
        let surplus = self.surplus(moment);
        let is_flooded = self.is_flooded(moment, surplus);
        let (Some((cast, projections)), Some(standing)) = (&mut self.cast, standing) else {
            return Err(self.at_rest(moment));
        };
        if let Some(due) = cast.due(projections, standing).filter(|_| manner.draw.is_none()) {
            return Ok((due.event, due.hold));
        }
        let observer = &self.observer;
        let may_wait = !relented && !is_flooded && !observer.outputs(&moment.belief).is_empty();
        let mut candidates = cast.candidates(projections, standing);
        let owes = |projections: &Projections| {
            observer.owes(&moment.belief, |send| {
                projections.of(projections.alphabet.subject(send)).only_begins_rounds(send)
            })
        };
        if is_played {
            // Nothing more is asked of the component, but it still owes the answers to what it was given.
            let is_planned =
                |it: &Candidate| matches!(it.urgency, Urgency::Due | Urgency::Overdue | Urgency::Reordered);
            if candidates.iter().any(is_planned) {
                candidates.retain(is_planned);
            } else if *strays >= 2 * MOST_STRAYS || observer.backlog(&moment.belief) >= BACKLOG {
                return Err(Cue::GoalsMet);
            } else if !observer.must_send(&moment.belief) {
                return Err(if may_wait && cast.awaits(projections, standing) { Cue::Listen } else { Cue::GoalsMet });
            } else if candidates.is_empty() || owes(projections) {
                return Err(Cue::Await);
            }
        }
        if let Some(draw) = manner.draw {
            let firm = candidates.iter().filter(|it| it.urgency <= Urgency::Early && observer.is_input(it.event));
            let mut deliveries: Vec<Event> = firm.map(|candidate| candidate.event).collect();
            for send in deliveries.clone() {
                deliveries.extend(cast.parallel_to(projections, standing, send));
            }
            deliveries.sort_unstable();
            if !deliveries.is_empty() {
                return Ok((deliveries[draw % deliveries.len()], Hold::Brief));
            }
        }
        match candidates.first() {
            None => Err(self.at_rest(moment)),
            Some(&Candidate { event, urgency, hold }) => {
                let waits = match urgency {
                    Urgency::Due | Urgency::Overdue | Urgency::Unplanned => false,
                    Urgency::Early | Urgency::Reordered | Urgency::Impatient => !manner.hurried,
                    Urgency::LastResort => *idle < MOST_PATIENT,
                };
                let is_idle = matches!(urgency, Urgency::Unplanned | Urgency::LastResort)
                    && observer.system.alphabet.is_looped(event.label())
                    && observer.must_send(&moment.belief);
                if waits && may_wait {
                    return Err(Cue::Listen);
                }
                let piled = surplus.max(observer.unread_inputs(&moment.belief));
                if is_idle && piled.max(*idle) >= if owes(projections) { MOST_IDLE } else { MOST_IDLE_IF_UNSURE } {
                    return Err(Cue::Await);
                }
                moment.play.idle += usize::from(is_idle);
                Ok((event, hold))
            }
        }
    }

    /// The cue when the partners have nothing to do.
    fn at_rest(&self, moment: &Moment) -> Cue {
        match (self.observer.ending(&moment.belief), self.observer.outputs(&moment.belief).is_empty()) {
            (Some(_), true) => Cue::Over,
            (Some(_), false) => Cue::MayEnd,
            (None, false) => Cue::Await,
            (None, true) => Cue::Inconclusive("not even a correct component could finish this test".into()),
        }
    }
}
