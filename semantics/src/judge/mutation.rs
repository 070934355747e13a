//! Which mutants a suite catches, judged as the driver judges a program.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::mutants::{Mutant, mutants};
use super::observer::{Belief, Due, Observer};
use crate::action::{Action, Channels, Participant};
use crate::alphabet::Label;
use crate::budget::{Budget, Exhausted, Meter};
use crate::machine::{Machine, StateId};
use crate::suite::Suite;
use crate::system::{Config, Move};

/// How many copies of one message a run may have in flight.
const BOUND: usize = 3;

/// Each transition has several mutants, and each mutant is run through every test.
const MOST_TRANSITIONS: usize = 1_000;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the machine of `{participant}` has {transitions} transitions, and the limit for mutating is {MOST_TRANSITIONS}"
)]
pub struct TooManyMutants {
    participant: Participant,
    transitions: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mutation {
    /// The state of the projection that is changed.
    pub state: StateId,
    /// What the mutant does, such as `drops B>A?deny`.
    pub fault: String,
    pub fate: Fate,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fate {
    /// The test with this name fails it, on some timing.
    Caught(String),
    /// Correct partners can expose it, but no test of the suite does.
    Missed,
    /// It does only what the projection allows, and all that it demands.
    Correct,
    /// It strays from the projection, but not in a way that its partners could see.
    Unobservable,
    /// No test catches it, and the budget ran out before more was known.
    Undecided,
}

/// Puts each single fault into the projection of `cut` and runs the suite on it. `projections` has every participant's.
pub fn mutate(
    suite: &Suite,
    cut: &Participant,
    projections: &BTreeMap<Participant, Arc<Machine>>,
    budget: Budget,
) -> Result<Vec<Mutation>, TooManyMutants> {
    let mut partners = projections.clone();
    let Some(projection) = partners.remove(cut) else { return Ok(Vec::new()) };
    let transitions = projection.transitions().count();
    if transitions > MOST_TRANSITIONS {
        return Err(TooManyMutants { participant: cut.clone(), transitions });
    }
    let others: Vec<Participant> = partners.keys().cloned().collect();
    let mutants: Vec<Mutant> = mutants(&projection, &others).collect();
    let mut fates: Vec<Option<Fate>> = vec![None; mutants.len()];
    let mut try_all = |machines, judge: &dyn Fn(Result<Behaviour, Exhausted>) -> Option<Fate>, scripted| {
        for (mutant, fate) in mutants.iter().zip(&mut fates).filter(|(_, fate)| fate.is_none()) {
            let meter = budget.meter(0);
            meter.tighten(4_000_000);
            let trial =
                Trial { observer: Observer::new(suite, machines), projection: &projection, mutant, scripted, meter };
            *fate = judge(trial.run());
        }
    };
    for test in &suite.tests {
        try_all(&test.machines, &|seen| (seen == Ok(Behaviour::Fails)).then(|| Fate::Caught(test.name.clone())), true);
    }
    let classify = |seen| match seen {
        Ok(Behaviour::Fails) => Some(Fate::Missed),
        Ok(Behaviour::Strays) => Some(Fate::Unobservable),
        Ok(Behaviour::Follows) => Some(Fate::Correct),
        Err(Exhausted) => None,
    };
    try_all(&partners, &classify, false);
    let report = |(mutant, fate): (Mutant, Option<Fate>)| Mutation {
        state: mutant.state,
        fault: mutant.fault,
        fate: fate.unwrap_or(Fate::Undecided),
    };
    Ok(mutants.into_iter().zip(fates).map(report).collect())
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Behaviour {
    Follows,
    Strays,
    Fails,
}

#[derive(Clone)]
struct Moment {
    state: StateId,
    /// Where the projection is after the mutant's actions, while it has them.
    shadow: Option<StateId>,
    inbox: Vec<Label>,
    belief: Belief,
}

struct Trial<'a> {
    observer: Observer,
    projection: &'a Machine,
    mutant: &'a Mutant<'a>,
    /// The partners are test machines under one driver, and not free to do all that their projections allow.
    scripted: bool,
    meter: Meter<'a>,
}

impl Trial<'_> {
    fn run(mut self) -> Result<Behaviour, Exhausted> {
        let belief = self.observer.start(&self.meter)?;
        let mut pending = vec![Moment { state: 0, shadow: Some(0), inbox: Vec::new(), belief }];
        let (mut seen, mut behaviour) = (FxHashSet::default(), Behaviour::Follows);
        while let Some(now) = pending.pop() {
            let Some((config, _)) = now.belief.first() else { return Ok(Behaviour::Fails) };
            let crowded =
                |labels: &[Label]| labels.iter().any(|label| labels.iter().filter(|&l| l == label).count() > BOUND);
            let mut configs: Vec<Config> = now.belief.iter().map(|(config, _)| config.clone()).collect();
            configs.sort_unstable();
            if crowded(&now.inbox)
                || crowded(&config.buffer)
                || !seen.insert((now.state, now.shadow, now.inbox.clone(), configs))
            {
                continue;
            }
            let partners = self.partner_moves(&now.belief);
            let own = self.own_moves(&now);
            let system = &self.observer.system;
            let partners_rest = system.roles().all(|role| self.observer.is_inside(role) || system.rests(config, role));
            let rests = own.iter().all(|(action, _, _)| action.is_send() && self.mutant.may_stop(now.state));
            if rests && if self.scripted { partners.is_empty() } else { partners_rest } {
                if self.observer.ending(&now.belief).is_none() {
                    return Ok(Behaviour::Fails);
                }
                if !now.inbox.is_empty() || !now.shadow.is_some_and(|state| self.projection.is_marked(state)) {
                    behaviour = Behaviour::Strays;
                }
            }
            for next in partners {
                let mut moment =
                    Moment { belief: self.observer.after(&now.belief, next.event, &self.meter)?, ..now.clone() };
                if next.event.is_send() && self.observer.is_inside(self.observer.system.alphabet.partner(next.event)) {
                    moment.inbox.push(next.event.label());
                    let system = &self.observer.system;
                    match system.channels {
                        Channels::Bag => moment.inbox.sort_unstable(),
                        Channels::Fifo => moment.inbox.sort_by_key(|&label| system.alphabet.channel(label)),
                    }
                }
                pending.push(moment);
            }
            for (action, state, read) in own {
                let shadow =
                    now.shadow.and_then(|state| self.projection.row(state).iter().find(|(own, _)| *own == action));
                let mut moment = Moment { state, shadow: shadow.map(|&(_, target)| target), ..now.clone() };
                match (read, self.observer.system.alphabet.label(&action.interaction)) {
                    (Some(at), _) => drop(moment.inbox.remove(at)),
                    (None, Some(label)) => {
                        moment.belief = self.observer.after(&now.belief, label.send(), &self.meter)?
                    }
                    (None, None) => return Ok(Behaviour::Fails),
                }
                pending.push(moment);
            }
        }
        Ok(behaviour)
    }

    fn partner_moves(&self, belief: &Belief) -> Vec<Move> {
        match self.scripted.then(|| self.observer.due(belief)) {
            Some(Due::Aside(next) | Due::Deliver(next)) => vec![next],
            Some(Due::Nothing) => Vec::new(),
            None => self.observer.outside_moves(belief),
        }
    }

    /// The mutant's enabled transitions, with the place in the inbox of the message that a receive takes.
    fn own_moves(&self, now: &Moment) -> Vec<(Action, StateId, Option<usize>)> {
        let system = &self.observer.system;
        let place = |action: &Action| {
            let label = system.alphabet.label(&action.interaction)?;
            let first = now.inbox.iter().position(|&other| match system.channels {
                Channels::Bag => other == label,
                Channels::Fifo => system.alphabet.channel(other) == system.alphabet.channel(label),
            });
            first.filter(|&at| now.inbox[at] == label)
        };
        let enabled = |(action, target): &(Action, StateId)| match action.is_send() {
            true => Some((action.clone(), *target, None)),
            false => Some((action.clone(), *target, Some(place(action)?))),
        };
        self.mutant.row(now.state).iter().filter_map(enabled).collect()
    }
}
