//! One test against one program: the driver's side, without its clock and pipes.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::conductor::{Conductor, Manner, Moment, OVER_BUDGET};
use super::cue::{Cue, Rejection, Turn};
use super::steps;
use crate::action::Interaction;
use crate::alphabet::{Event, Label};
use crate::budget::{Budget, Exhausted};
use crate::language::{Events, Language, Preference};
use crate::suite::{Hold, Scenario, ScenarioSuite, Suite, Test};
use crate::term::{NodeId, Step, Term};

/// After so many deliveries of one message, a long loop goes on without holds.
const MOST_HOLDS: usize = 20;

/// After so many waits in vain, the component evidently goes its own way, and the plan is not waited for again.
const MOST_WAITS: usize = 4;

/// Plays all the partners of a test, and judges a component by what can be seen of it from outside.
pub struct Session {
    term: Arc<Term>,
    conductor: Conductor,
    now: Moment,
    rng: Option<fastrand::Rng>,
    draw: Option<usize>,
    deliveries: FxHashMap<Label, usize>,
    waits: usize,
}

impl Session {
    /// A session that plays the test's machines.
    pub fn new(suite: &Suite, test: &Test) -> Self {
        Self::playing(suite, test, None)
    }

    /// A session that follows the test's scenario, if it has one.
    #[doc(hidden)]
    pub fn of(suite: &ScenarioSuite, test: &Test) -> Self {
        Self::playing(suite, test, suite.scenario(test))
    }

    fn playing(suite: &Suite, test: &Test, scenario: Option<&Scenario>) -> Self {
        let mut conductor = Conductor::new(suite, test, scenario);
        let (term, now) = (suite.term.clone(), conductor.start());
        Session { term, conductor, now, rng: None, draw: None, deliveries: FxHashMap::default(), waits: 0 }
    }

    /// From now on, draws from `seed` which of several possible messages is delivered next.
    pub fn shuffle(&mut self, seed: u64) {
        self.rng = Some(fastrand::Rng::with_seed(seed));
        self.redraw();
    }

    /// The draw changes only with a delivery, so that it does not depend on when the component speaks.
    fn redraw(&mut self) {
        self.draw = self.rng.as_mut().map(|rng| rng.u32(..) as usize);
    }

    fn label(&self, interaction: &Interaction) -> Option<Label> {
        self.conductor.observer.system.alphabet.label(interaction)
    }

    /// Lets the partners get as far as they can on their own.
    #[doc(hidden)]
    pub fn cue(&mut self) -> Cue {
        let manner = Manner { draw: self.draw, hurried: self.waits >= MOST_WAITS };
        let is_routine = |session: &Self, message: &Interaction| {
            session.label(message).and_then(|label| session.deliveries.get(&label)).is_some_and(|&n| n >= MOST_HOLDS)
        };
        match self.conductor.cue(&mut self.now, manner) {
            Cue::Deliver { message, hold: Hold::Brief } if is_routine(self, &message) => {
                Cue::Deliver { message, hold: Hold::None }
            }
            cue => cue,
        }
    }

    /// Runs the test machines as far as they get on their own.
    #[expect(clippy::should_implement_trait, reason = "the turn changes only with what the driver does")]
    pub fn next(&mut self) -> Turn {
        loop {
            return match self.cue() {
                Cue::Deliver { message, .. } => Turn::Deliver(message),
                Cue::Listen => {
                    self.relent();
                    continue;
                }
                Cue::Await => Turn::Await,
                Cue::MayEnd => Turn::MayEnd,
                Cue::Over | Cue::GoalsMet => Turn::Over,
                Cue::Inconclusive(reason) => Turn::Inconclusive(reason),
            };
        }
    }

    /// Ends the wait of a [`Cue::Listen`].
    #[doc(hidden)]
    pub fn relent(&mut self) {
        self.waits += 1;
        self.now.relent();
    }

    /// What the partners could deliver at once, whatever the scenario's order. [`deliver`](Self::deliver) takes any.
    #[doc(hidden)]
    pub fn ready(&mut self) -> Vec<Arc<Interaction>> {
        self.cue();
        let labels = self.conductor.ready(&self.now);
        labels.into_iter().map(|label| self.conductor.observer.system.alphabet.interaction(label).clone()).collect()
    }

    /// Records that the message of a [`Turn::Deliver`] has gone to the component.
    pub fn deliver(&mut self, interaction: &Interaction) {
        self.redraw();
        if let Some(label) = self.label(interaction).filter(|label| self.conductor.observer.is_input(label.send())) {
            *self.deliveries.entry(label).or_default() += 1;
            self.conductor.deliver(&mut self.now, label);
        }
    }

    /// Whether [`observe`](Self::observe) would accept the message.
    #[doc(hidden)]
    pub fn allows(&mut self, interaction: &Interaction) -> bool {
        let outputs = self.conductor.observer.outputs(&self.now.belief);
        self.label(interaction).is_some_and(|label| outputs.contains_key(&label.send()))
    }

    /// Judges a message from the component.
    pub fn observe(&mut self, interaction: &Interaction) -> Result<(), Rejection> {
        let output = self.label(interaction).filter(|label| self.conductor.observer.is_output(label.send()));
        match self.conductor.observe(&mut self.now, output.ok_or(Rejection::Unexpected)?) {
            Ok(true) => Ok(()),
            Ok(false) if self.conductor.observer.bounded => Err(Rejection::Inconclusive(format!(
                "`{interaction}` is not allowed, unless more messages are in flight within the group than gchor follows"
            ))),
            Ok(false) => Err(Rejection::Unexpected),
            Err(Exhausted) => Err(Rejection::Inconclusive(OVER_BUDGET.into())),
        }
    }

    /// The written interaction that the message would carry out if it were delivered or observed next.
    #[doc(hidden)]
    pub fn node(&mut self, interaction: &Interaction) -> Option<NodeId> {
        let event = self.label(interaction)?.send();
        let allowing = self.conductor.observer.outputs(&self.now.belief).get(&event).copied();
        let node = self.locate(event, allowing.or(self.latest())?)?;
        Some(self.term.written(node))
    }

    fn latest(&self) -> Option<usize> {
        self.now.belief.iter().map(|&(_, history)| history).max()
    }

    /// Where the text has `event`, if it happens after `history`.
    fn locate(&self, event: Event, history: usize) -> Option<NodeId> {
        let (term, observer) = (&self.term, &self.conductor.observer);
        let mut own = term.nodes().filter(|&node| observer.system.alphabet.label_at(node) == Some(event.label()));
        let first = own.next()?;
        let read = || {
            let mut language = Language::new(term, &observer.system.alphabet, Events::Located);
            let meter = Budget::default().meter(term.nodes().len());
            let mut trace = observer.trace(history);
            trace.push(event);
            let (nodes, _) = language.read(&trace, Preference::default(), &meter).ok()?;
            nodes.get(trace.len() - 1).copied()
        };
        Some(own.next().and_then(|_| read()).unwrap_or(first))
    }

    /// The sends that the component may make now.
    pub fn expected(&self) -> Vec<Step> {
        let observer = &self.conductor.observer;
        let step = |(event, history)| Step {
            action: observer.system.alphabet.action(event),
            node: self.locate(event, history),
        };
        observer.outputs(&self.now.belief).into_iter().map(step).collect()
    }

    /// A run of the whole system that explains what was seen, including what the component did unseen.
    pub fn run(&self) -> Vec<Step> {
        let observer = &self.conductor.observer;
        let history = observer.ending(&self.now.belief).or(self.latest()).unwrap_or(0);
        steps(&self.term, &observer.system.alphabet, &observer.trace(history))
    }
}
