//! One test against one program, by the names of its messages alone.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::action::Interaction;
use crate::alphabet::{Event, Label};
use crate::budget::{Budget, Exhausted};
use crate::language::{Events, Language, Preference};
use crate::observer::steps;
use crate::partners::{Cue, OVER_BUDGET, Rejection, Scheduler, TestState, Variation};
use crate::suite::{Hold, Scenario, ScenarioSuite, Suite, Test};
use crate::term::{NodeId, Step, Term};

/// After so many deliveries of one message, a long loop goes on without holds, as each takes time.
pub(super) const MOST_HOLDS_PER_MESSAGE: usize = 20;

/// After so many waits in vain, the component evidently goes its own way, and the plan is not waited for again.
pub(super) const MOST_WAITS_IN_VAIN: usize = 4;

/// Plays all the partners of a test, and judges a component by what can be seen of it from outside.
pub struct Session {
    term: Arc<Term>,
    scheduler: Scheduler,
    now: TestState,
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
    pub(crate) fn of(suite: &ScenarioSuite, test: &Test) -> Self {
        Self::playing(suite, test, suite.scenario(test))
    }

    fn playing(suite: &Suite, test: &Test, scenario: Option<&Scenario>) -> Self {
        let mut scheduler = Scheduler::new(suite, test, scenario);
        let (term, now) = (suite.term.clone(), scheduler.start());
        Session { term, scheduler, now, rng: None, draw: None, deliveries: FxHashMap::default(), waits: 0 }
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
        self.scheduler.observer.system.alphabet.label(interaction)
    }

    /// Lets the partners get as far as they can on their own.
    pub(crate) fn cue(&mut self) -> Cue {
        let variation = Variation { random_pick: self.draw, is_hurried: self.waits >= MOST_WAITS_IN_VAIN };
        match self.scheduler.cue(&mut self.now, variation) {
            Cue::Deliver { message, hold: Hold::Brief } if self.times_delivered(&message) >= MOST_HOLDS_PER_MESSAGE => {
                Cue::Deliver { message, hold: Hold::None }
            }
            cue => cue,
        }
    }

    fn times_delivered(&self, message: &Interaction) -> usize {
        self.label(message).and_then(|label| self.deliveries.get(&label)).copied().unwrap_or(0)
    }

    /// Ends the wait of a [`Cue::Listen`].
    pub(crate) fn end_wait(&mut self) {
        self.waits += 1;
        self.now.end_wait();
    }

    /// What the partners could deliver at once, whatever the scenario's order. [`deliver`](Self::deliver) takes any.
    pub(crate) fn ready(&mut self) -> Vec<Arc<Interaction>> {
        self.cue();
        let labels = self.scheduler.ready(&self.now);
        labels.into_iter().map(|label| self.scheduler.observer.system.alphabet.interaction(label).clone()).collect()
    }

    /// Records that the message of a [`Turn::Deliver`](crate::Turn::Deliver) has gone to the component.
    pub fn deliver(&mut self, interaction: &Interaction) {
        self.redraw();
        if let Some(label) = self.label(interaction)
            && self.scheduler.observer.is_input(label.send())
        {
            *self.deliveries.entry(label).or_default() += 1;
            self.scheduler.deliver(&mut self.now, label);
        }
    }

    /// Whether [`observe`](Self::observe) would accept the message.
    pub(crate) fn allows(&self, interaction: &Interaction) -> bool {
        let outputs = self.scheduler.observer.outputs(&self.now.belief);
        self.label(interaction).is_some_and(|label| outputs.contains_key(&label.send()))
    }

    /// Judges a message from the component.
    pub fn observe(&mut self, interaction: &Interaction) -> Result<(), Rejection> {
        let output = self.label(interaction).filter(|label| self.scheduler.observer.is_output(label.send()));
        match self.scheduler.observe(&mut self.now, output.ok_or(Rejection::Unexpected)?) {
            Ok(true) => Ok(()),
            Ok(false) => Err(self.doubt(interaction).map_or(Rejection::Unexpected, Rejection::Inconclusive)),
            Err(Exhausted) => Err(Rejection::Inconclusive(OVER_BUDGET.into())),
        }
    }

    /// Why gchor cannot be sure that the message is not allowed, if it cannot.
    pub(super) fn doubt(&self, interaction: &Interaction) -> Option<String> {
        if self.now.belief.is_empty() {
            Some(OVER_BUDGET.into())
        } else if self.scheduler.observer.bounded {
            Some(format!(
                "`{interaction}` is not allowed, unless more messages are in flight within the group than gchor follows"
            ))
        } else {
            None
        }
    }

    /// The messages that the component may send now.
    pub(super) fn outputs(&self) -> Vec<Arc<Interaction>> {
        let observer = &self.scheduler.observer;
        let outputs = observer.outputs(&self.now.belief).into_keys();
        outputs.map(|output| observer.system.alphabet.interaction(output.label()).clone()).collect()
    }

    /// Where the plan has this input, if it has it next.
    pub(crate) fn planned_place(&mut self, interaction: &Interaction) -> Option<NodeId> {
        let label = self.label(interaction)?;
        self.scheduler.planned_place(&self.now, label)
    }

    /// See [`Scheduler::is_standoff`].
    pub(super) fn is_standoff(&mut self) -> bool {
        self.scheduler.is_standoff(&self.now)
    }

    /// From now on, each of these inputs is delivered only once the component may read it next.
    pub(super) fn treat_as_requests<'a>(&mut self, inputs: impl Iterator<Item = &'a Interaction>) {
        self.scheduler.requests = inputs.filter_map(|input| self.label(input)).collect();
    }

    /// Until the next call, no partner sends any of `ruled_out`, and those in `must_send` do not stop.
    pub(super) fn obey(&mut self, ruled_out: &[Arc<Interaction>], must_send: &[crate::Participant]) {
        let ruled_out = ruled_out.iter().filter_map(|message| self.label(message)).collect();
        let must_send = must_send.iter().filter_map(|who| self.scheduler.observer.system.alphabet.role(who)).collect();
        self.scheduler.restrict_sends(&mut self.now, ruled_out, must_send);
    }

    fn latest(&self) -> Option<usize> {
        self.now.belief.iter().map(|&(_, history)| history).max()
    }

    /// Where the text has `event`, if it happens after `history`.
    fn locate(&self, event: Event, history: usize) -> Option<NodeId> {
        let (term, observer) = (&self.term, &self.scheduler.observer);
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
        let is_written_once = own.next().is_none();
        Some(if is_written_once { first } else { read().unwrap_or(first) })
    }

    /// The sends that the component may make now.
    pub fn expected(&self) -> Vec<Step> {
        let observer = &self.scheduler.observer;
        let step = |(event, history)| Step {
            action: observer.system.alphabet.action(event),
            node: self.locate(event, history),
        };
        observer.outputs(&self.now.belief).into_iter().map(step).collect()
    }

    /// A run of the whole system that explains what was seen, including what the component did unseen.
    pub fn run(&self) -> Vec<Step> {
        let observer = &self.scheduler.observer;
        let history = observer.ending(&self.now.belief).or(self.latest()).unwrap_or(0);
        steps(&self.term, &observer.system.alphabet, &observer.trace(history))
    }
}
