//! Playing a choreography one step at a time.
//!
//! The projections are built only as far as the run goes, so a participant may be in any number of threads.

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use crate::action::{Action, Channels, Message, Participant};
use crate::alphabet::Event;
use crate::budget::{Budget, Exhausted, Meter};
use crate::check::Symptom;
use crate::language::{Events, Language, Locator, Residuals};
use crate::system::{Bound, Config, System};
use crate::term::{Step, Term};

/// Where the system of projections stands after a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Simulation {
    /// The longest beginning of the trace that the projections can carry out.
    pub run: Vec<Step>,
    /// What can happen next, in the order of the text.
    pub enabled: Vec<Step>,
    /// The messages in flight from each sender to each receiver, oldest first. No list is empty.
    pub channels: BTreeMap<(Participant, Participant), Vec<Message>>,
    /// In the order of [`Term::participants`].
    pub states: Vec<LocalState>,
    /// Whether the run is a complete trace of the choreography.
    pub complete: bool,
    /// What has gone wrong. A run that has left the choreography can go on, and keeps that fault.
    pub fault: Option<Failure>,
}

/// The state of one participant's projection.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LocalState {
    /// Whose projection it is.
    pub participant: Participant,
    /// Whether its part may end here.
    pub accepting: bool,
    /// Its transitions, whether or not their messages have been sent.
    pub next: Vec<Action>,
}

/// A fault that a simulated run shows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The step of the run with this index is the first that the choreography does not allow.
    Unspecified(usize),
    /// The run is at rest and incomplete. This is a step that it lacks, if one is known.
    Stuck(Option<Step>),
    /// The run is at rest and complete, and this receive is still awaited.
    Waiting(Step),
}

impl Failure {
    /// The kind of fault, as the checker names it.
    pub fn symptom(&self) -> Symptom {
        match self {
            Failure::Unspecified(_) => Symptom::Unspecified,
            Failure::Stuck(_) => Symptom::Stuck,
            Failure::Waiting(_) => Symptom::Waiting,
        }
    }
}

/// The budget ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the run can be read in too many ways to follow it, since many threads or branches have the same messages; \
     undo some steps, or give those messages different names"
)]
pub struct TooAmbiguous;

/// Follows `trace` from the start, for as long as its next action is enabled. `term` need not be well-formed.
pub fn simulate(term: &Term, channels: Channels, trace: &[Action], budget: Budget) -> Result<Simulation, TooAmbiguous> {
    let meter = budget.meter(term.nodes().len() + trace.len());
    let mut simulator = Simulator::new(term, channels, &meter);
    for action in trace {
        if !simulator.take(action).map_err(|Exhausted| TooAmbiguous)? {
            break;
        }
    }
    simulator.finish().map_err(|Exhausted| TooAmbiguous)
}

struct Simulator<'a> {
    system: System,
    config: Config,
    language: Language,
    /// Every way to read the run so far. There is none once it has left the choreography.
    residuals: Residuals,
    locator: Locator<'a>,
    events: Vec<Event>,
    /// The index of the event with which the run left the choreography.
    departure: Option<usize>,
    meter: &'a Meter<'a>,
}

impl<'a> Simulator<'a> {
    fn new(term: &'a Term, channels: Channels, meter: &'a Meter<'a>) -> Self {
        let system = System::induced(term, channels, Bound::None);
        let language = Language::new(term, &system.alphabet, Events::Anonymous);
        Simulator {
            config: system.initial(),
            residuals: Residuals::from_slice(&[language.start]),
            locator: Locator::new(term, &system.alphabet, meter),
            system,
            language,
            events: Vec::new(),
            departure: None,
            meter,
        }
    }

    /// Carries out `action`, and returns whether it was enabled.
    fn take(&mut self, action: &Action) -> Result<bool, Exhausted> {
        let label = self.system.alphabet.label(&action.interaction);
        let event = label.map(|label| if action.is_send() { label.send() } else { label.receive() });
        let Some(next) = event.and_then(|event| self.system.find(&self.config, event)) else { return Ok(false) };
        self.meter.spend(self.system.fire(&mut self.config, next))?;
        self.residuals = self.language.after_any(&self.residuals, next.event, self.meter)?;
        if self.residuals.is_empty() {
            self.departure.get_or_insert(self.events.len());
        }
        self.events.push(next.event);
        self.locator.advance(next.event)?;
        Ok(true)
    }

    fn finish(mut self) -> Result<Simulation, Exhausted> {
        let complete = self.residuals.iter().any(|&residual| self.language.may_end(residual));
        let fault = self.fault(complete)?;
        let enabled: Vec<Event> = self.system.enabled(&self.config).map(|next| next.event).collect();
        let mut enabled: Vec<Step> = enabled.into_iter().map(|event| self.step(event)).collect::<Result<_, _>>()?;
        enabled.sort_by_key(|step| (step.node, step.action.kind));
        let alphabet = &self.system.alphabet;
        let nodes = self.events.iter().zip(self.locator.nodes());
        let run: Vec<Step> = nodes.map(|(&event, node)| Step { action: alphabet.action(event), node }).collect();
        let state = |role| LocalState {
            participant: alphabet.participant(role).clone(),
            accepting: self.system.is_accepting(&self.config, role),
            next: self.system.events(&self.config, role).iter().map(|&event| alphabet.action(event)).collect(),
        };
        let states = self.system.roles().map(state).collect();
        Ok(Simulation { channels: in_flight(&run), run, enabled, states, complete, fault })
    }

    fn fault(&mut self, complete: bool) -> Result<Option<Failure>, Exhausted> {
        if self.departure.is_some() || !self.system.is_at_rest(&self.config) {
            return Ok(self.departure.map(Failure::Unspecified));
        }
        if !complete {
            let due = self.residuals.iter().find_map(|&residual| self.language.due(residual, None));
            return Ok(Some(Failure::Stuck(due.map(|(event, _)| self.step(event)).transpose()?)));
        }
        let transitions = self.system.roles().flat_map(|role| self.system.events(&self.config, role));
        let awaited = transitions.copied().find(|event| !event.is_send());
        Ok(awaited.map(|event| self.step(event)).transpose()?.map(Failure::Waiting))
    }

    /// `event` as the step that comes next.
    fn step(&mut self, event: Event) -> Result<Step, Exhausted> {
        Ok(Step { action: self.system.alphabet.action(event), node: self.locator.next_node(event)? })
    }
}

/// The system keeps a bag sorted by name, so the order of sending comes from the run.
fn in_flight(run: &[Step]) -> BTreeMap<(Participant, Participant), Vec<Message>> {
    let mut channels: BTreeMap<_, Vec<Message>> = BTreeMap::new();
    for Step { action, .. } in run {
        let interaction = &action.interaction;
        let channel = channels.entry((interaction.from.clone(), interaction.to.clone())).or_default();
        if action.is_send() {
            channel.push(interaction.message.clone());
        } else if let Some(oldest) = channel.iter().position(|message| *message == interaction.message) {
            channel.remove(oldest);
        }
    }
    channels.retain(|_, messages| !messages.is_empty());
    channels
}
