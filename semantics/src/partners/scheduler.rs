//! Decides, at each point of a test, whether gchor gives the component a message or waits for one. This file keeps the
//! state and runs the loop, and [`choice`] has the rules for each decision.
//!
//! - An *input* is a message from a partner to the component, and an *output* goes the other way.
//! - The *plan* is the run that the test's scenario is after. The component may leave it by a choice of its own.
//! - To *hold* an input is to wait a moment before it is delivered, so that an output that comes too early shows.
//! - A partner is *patient* where it could send, but the plan has it wait for the component.
//! - *Rivals* are requests that the component could read at one point. They are sent together, to test the race.
//! - The *belief* lists each configuration that the run may be in, since the component's reads cannot be seen.
//! - The [`TestState`] is all that changes in a test. It is a plain value, so a [script](super::script) can list every
//!   state, while a real run keeps only one.
//!
//! Take `Shop -> Pay: charge; sel Pay { Pay -> Shop: ok + Pay -> Shop: no }` with `Shop` as the component, and a plan
//! that ends in `no`:
//!
//! | Phase | Pay could | The cue | Then |
//! |---|---|---|---|
//! | `Choosing` | do nothing | `Await` | the driver [observes](Scheduler::observe) `charge`, and Pay reads it |
//! | `Choosing` | send `no` | | the phase becomes `Holding` |
//! | `Holding` | | `Deliver` | the driver [delivers](Scheduler::deliver) `no` after the hold |
//! | `Choosing` | do nothing | `Over`, as Shop may end and cannot send | |

mod choice;
#[cfg(test)]
mod limit_tests;

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashSet;

use super::cue::Cue;
use super::planned::{Partners, PartnersState};
use super::projections::Projections;
use crate::alphabet::{Event, Label, Role};
use crate::budget::{Budget, Exhausted, Meter};
use crate::observer::{Belief, Observer};
use crate::suite::{Hold, Scenario, Suite, Test};
use crate::term::NodeId;
use choice::Choice;
pub(super) use choice::MOST_UNANSWERED_IF_UNSURE;

pub(crate) const OVER_BUDGET: &str =
    "the budget ran out while following what the component may be doing, as when many threads share a message";

/// Once a partner has so many unread outputs of a loop, gchor holds nothing and waits for nothing, or more would pile up.
const UNREAD_TO_STOP_WAITING: usize = 4;

/// In an endless loop, a test winds down after so many messages that its plan does not have: it waits only for what is owed.
const OFF_PLAN_TO_WIND_DOWN: usize = 16;

/// After so many it ends even so, since a component may always owe another message.
pub(crate) const MOST_OFF_PLAN: usize = 2 * OFF_PLAN_TO_WIND_DOWN;

/// Copying a configuration costs more with each participant. For every so many, a call gets the budget of the term's size again.
const PARTICIPANTS_PER_BUDGET: usize = 50;

pub(crate) struct Scheduler {
    pub(crate) observer: Observer,
    /// `None` for a test that is played by its machines.
    plan: Option<Plan>,
    /// The inputs that are requests. A server cannot leave one unread, so each is sent only once it may be read next.
    pub(crate) requests: FxHashSet<Label>,
    /// The inputs that the values rule out, for test machines. Planned partners look for another way by themselves.
    ruled_out: Vec<Label>,
    /// The number of nodes in the term.
    size: usize,
    /// The steps of budget spent since the last [`take_work`](Self::take_work).
    work: usize,
}

struct Plan {
    partners: Partners,
    projections: Projections,
    waits_first: bool,
}

/// How a run departs from the test as it is written.
#[derive(Clone, Copy, Default)]
pub(crate) struct Variation {
    /// Picks among the inputs that could be delivered, in place of the plan's order.
    pub(crate) random_pick: Option<usize>,
    /// The partners no longer wait for the component to follow the plan.
    pub(crate) is_hurried: bool,
}

#[derive(Clone)]
pub(crate) struct TestState {
    /// What the component may be doing. Empty once the budget has run out.
    pub(crate) belief: Belief,
    tester: TesterState,
}

/// gchor's side of a [`TestState`].
#[derive(Clone, PartialEq, Eq, Hash)]
struct TesterState {
    phase: Phase,
    /// `None` for test machines, whose states are part of the belief.
    partners: Option<PartnersState>,
    /// Unplanned messages since the last planned delivery. They are counted only in an endless loop.
    off_plan: usize,
    /// The partners' unplanned sends in loops since the last output, while the component owed one. [`choice`] counts them.
    unanswered: usize,
    /// A message has shown that the run is in an endless loop.
    has_shown_endless: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Phase {
    /// Before the first input of a test that first waits to see whether the component speaks unasked.
    Opening,
    /// The next action is still to be chosen.
    Choosing,
    /// The same, after the component has been waited for in vain.
    HasWaited,
    /// A request has just been delivered, and these rivals of it follow at once.
    Racing(Vec<Label>),
    /// An input has been chosen.
    Holding { input: Label, hold: Hold, rivals: Vec<Label> },
}

/// Compares the configurations of the beliefs, which are sorted, and ignores their histories.
impl PartialEq for TestState {
    fn eq(&self, other: &Self) -> bool {
        self.tester == other.tester && self.belief.iter().map(|it| &it.0).eq(other.belief.iter().map(|it| &it.0))
    }
}

impl Eq for TestState {}

impl Hash for TestState {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.tester.hash(state);
        self.belief.iter().for_each(|(config, _)| config.hash(state));
    }
}

impl TestState {
    fn is_over_budget(&self) -> bool {
        self.belief.is_empty()
    }

    /// Ends the wait of a [`Cue::Listen`].
    pub(crate) fn end_wait(&mut self) {
        self.tester.phase = Phase::HasWaited;
    }
}

impl Scheduler {
    pub(crate) fn new(suite: &Suite, test: &Test, scenario: Option<&Scenario>) -> Self {
        match scenario {
            Some(scenario) => Self::of_scenario(suite, scenario),
            None => Self::with(suite, Observer::new(suite, Some(&test.machines)), None),
        }
    }

    pub(crate) fn of_scenario(suite: &Suite, scenario: &Scenario) -> Self {
        let projections = Projections::new(&suite.term, &suite.cut, suite.channels);
        let plan =
            Plan { partners: Partners::new(scenario, &projections), projections, waits_first: scenario.waits_first };
        Self::with(suite, Observer::new(suite, None), Some(plan))
    }

    fn with(suite: &Suite, observer: Observer, plan: Option<Plan>) -> Self {
        Scheduler {
            observer,
            plan,
            requests: FxHashSet::default(),
            ruled_out: Vec::new(),
            size: suite.term.nodes().len(),
            work: 0,
        }
    }

    /// Turns to another scenario of the same suite, and keeps what has been built of the projections. A scheduler that
    /// plays machines cannot, and returns false.
    pub(crate) fn switch_to(&mut self, scenario: &Scenario) -> bool {
        let Some(plan) = &mut self.plan else { return false };
        plan.partners = Partners::new(scenario, &plan.projections);
        plan.waits_first = scenario.waits_first;
        true
    }

    /// Records which sends the values of fields forbid, and which partners they force to send.
    pub(crate) fn restrict_sends(&mut self, state: &mut TestState, ruled_out: Vec<Label>, must_send: Vec<Role>) {
        if matches!(state.tester.phase, Phase::Holding { input: held, .. } if ruled_out.contains(&held)) {
            state.tester.phase = Phase::Choosing;
        }
        match &mut self.plan {
            Some(plan) => (plan.projections.ruled_out, plan.projections.must_send) = (ruled_out, must_send),
            None => self.ruled_out = ruled_out,
        }
    }

    pub(super) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work) + self.plan.as_mut().map_or(0, |plan| plan.projections.take_work())
    }

    /// Each call has a budget of its own, since a program may loop for as long as it likes.
    fn meter(&self) -> Meter<'static> {
        Budget::default().meter(self.size * (1 + self.observer.system.roles().len() / PARTICIPANTS_PER_BUDGET))
    }

    pub(crate) fn start(&mut self) -> TestState {
        let mut actions = Vec::new();
        let partners = self.plan.as_mut().map(|plan| plan.partners.start(&mut plan.projections, &mut actions));
        let phase =
            if self.plan.as_ref().is_some_and(|plan| plan.waits_first) { Phase::Opening } else { Phase::Choosing };
        let tester = TesterState { phase, partners, off_plan: 0, unanswered: 0, has_shown_endless: false };
        let meter = self.meter();
        let mut state = TestState { belief: self.observer.start(&meter).unwrap_or_default(), tester };
        self.tell_observer(&mut state, &actions, &meter);
        state
    }

    /// Lets the partners get as far as they can without the component, and says what the driver should do then.
    pub(crate) fn cue(&mut self, state: &mut TestState, variation: Variation) -> Cue {
        let meter = self.meter();
        while !state.is_over_budget() {
            let choice = match &state.tester.phase {
                Phase::Holding { input, hold, .. } => self.while_holding(state, *input, *hold),
                Phase::Racing(rivals) => self.racing(state, rivals),
                // Before the first input, see whether the component speaks unasked.
                Phase::Opening => match self.choose(state, variation) {
                    Choice::Enter(Phase::Holding { .. }) => Choice::Tell(Cue::Listen),
                    other => other,
                },
                Phase::Choosing | Phase::HasWaited => self.choose(state, variation),
            };
            match choice {
                Choice::PartnerMove(event) => self.act(state, event, &meter),
                Choice::Enter(phase) => state.tester.phase = phase,
                Choice::Tell(cue) => return cue,
            }
        }
        Cue::Inconclusive(OVER_BUDGET.into())
    }

    /// Records an input. It need not be the one that was held.
    pub(crate) fn deliver(&mut self, state: &mut TestState, label: Label) {
        state.tester.phase = match std::mem::replace(&mut state.tester.phase, Phase::Choosing) {
            Phase::Holding { input, rivals, .. } if input == label && !rivals.is_empty() => Phase::Racing(rivals),
            _ => Phase::Choosing,
        };
        self.act(state, label.send(), &self.meter());
    }

    /// Takes an output, and says whether it is allowed. If not, the state stays as it was.
    pub(crate) fn observe(&mut self, state: &mut TestState, label: Label) -> Result<bool, Exhausted> {
        let meter = self.meter();
        let after = self.observer.after(&state.belief, label.send(), &meter);
        self.work += meter.spent();
        let explanations = after?;
        if explanations.is_empty() {
            return if state.is_over_budget() { Err(Exhausted) } else { Ok(false) };
        }
        state.belief = explanations;
        state.tester.unanswered = 0;
        state.tester.has_shown_endless |= self.observer.shows_endless(label.send());

        let (planned_before, mut actions) = (self.planned_actions_left(state), Vec::new());
        if let (Some(plan), Some(partners)) = (&mut self.plan, &mut state.tester.partners) {
            plan.partners.hear(&mut plan.projections, partners, label, &mut actions);
        }
        self.tell_observer(state, &actions, &meter);
        if self.planned_actions_left(state) == planned_before {
            self.count_off_plan(state);
        }
        // A patient partner may have read this output instead of sending the held input.
        let is_still_held =
            matches!(state.tester.phase, Phase::Holding { input: held, .. } if self.is_still_possible(state, held));
        if !is_still_held {
            state.tester.phase = Phase::Choosing;
        }
        Ok(true)
    }

    fn is_still_possible(&self, state: &TestState, input: Label) -> bool {
        let can_be_sent =
            state.belief.iter().all(|(config, _)| self.observer.system.find(config, input.send()).is_some());
        can_be_sent && self.may_give(state, input.send())
    }

    /// The inputs that the partners could deliver now, whatever the order says.
    pub(crate) fn ready(&mut self, state: &TestState) -> Vec<Label> {
        if state.is_over_budget() {
            return Vec::new();
        }
        let events = self.candidates(state).into_iter().map(|candidate| candidate.event);
        events.filter(|&event| self.observer.is_input(event)).map(Event::label).collect()
    }

    /// The node of `input`, if it is its sender's next planned send.
    pub(crate) fn planned_place(&mut self, state: &TestState, input: Label) -> Option<NodeId> {
        let (plan, partners) = (self.plan.as_mut()?, state.tester.partners.as_ref()?);
        plan.partners.place(&mut plan.projections, partners, input)
    }

    /// Performs a partner's action, and counts it if it is off the plan.
    fn act(&mut self, state: &mut TestState, event: Event, meter: &Meter) {
        let (planned_before, mut actions) = (self.planned_actions_left(state), Vec::new());
        match (&mut self.plan, &mut state.tester.partners) {
            (Some(plan), Some(partners)) => plan.partners.act(&mut plan.projections, partners, event, &mut actions),
            _ => actions.push(event),
        }
        self.tell_observer(state, &actions, meter);
        if event.is_send() {
            if self.planned_actions_left(state) < planned_before {
                state.tester.off_plan = 0;
            } else {
                self.count_off_plan(state);
            }
        }
    }

    /// If the budget runs out, the belief becomes empty, and the next cue says so.
    fn tell_observer(&mut self, state: &mut TestState, actions: &[Event], meter: &Meter) {
        let before = meter.spent();
        for &event in actions {
            state.tester.has_shown_endless |= self.observer.shows_endless(event);
            state.belief = self.observer.after(&state.belief, event, meter).unwrap_or_default();
        }
        self.work += meter.spent() - before;
        state.belief.sort_unstable();
    }

    /// How many actions of the plan are left. Only an endless loop needs to know, so elsewhere this is 0.
    fn planned_actions_left(&self, state: &TestState) -> usize {
        match (&self.plan, &state.tester.partners) {
            (Some(plan), Some(partners)) if self.observer.may_be_endless => plan.partners.remaining(partners),
            _ => 0,
        }
    }

    fn count_off_plan(&mut self, state: &mut TestState) {
        if self.observer.may_be_endless && self.is_endless(state) {
            state.tester.off_plan = (state.tester.off_plan + 1).min(MOST_OFF_PLAN);
        }
    }

    fn is_endless(&mut self, state: &TestState) -> bool {
        let is_planned_so = self.plan.as_ref().is_some_and(|plan| plan.partners.endless);
        state.tester.has_shown_endless || self.observer.is_endless(&state.belief).unwrap_or(is_planned_so)
    }

    /// The largest number of unplanned messages of loops in one partner's inbox.
    pub(super) fn surplus(&self, state: &TestState) -> usize {
        match (&self.plan, &state.tester.partners) {
            (Some(plan), Some(partners)) => plan.partners.surplus(&plan.projections, partners),
            _ => 0,
        }
    }

    /// Whether outputs would pile up if the driver waited.
    fn is_flooded(&self, state: &TestState) -> bool {
        self.observer.backlog(&state.belief).max(self.surplus(state)) >= UNREAD_TO_STOP_WAITING
    }
}
