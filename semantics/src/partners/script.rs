//! A test as one deterministic machine over what can be seen from outside, for harnesses that have no judge.

use std::sync::Arc;

use super::cue::Cue;
use super::scheduler::{MOST_UNANSWERED_IF_UNSURE, Scheduler, TestState, Variation};
use crate::action::Interaction;
use crate::budget::{Budget, Exhausted, Meter};
use crate::observer::steps;
use crate::suite::{Hold, ScenarioSuite, Test};
use crate::term::{Form, Interner, Step};

/// A script follows no more messages of a loop than this while a partner cannot read them. Each is a further state, so
/// after more the test is inconclusive.
const MOST_SCRIPTED_BACKLOG: usize = 8;

/// How many steps a script may take for each state that it may have, besides one for each node. Beyond them it counts as
/// too large, since a few states can hide much work within a group.
const STEPS_PER_SCRIPT_STATE: usize = 1_000;

/// How many states are searched for a run of a test that has no scenario. Beyond them it has none to show.
const MOST_STATES_FOR_A_RUN: usize = 20_000;

/// All that a [scheduler](super::scheduler) can do, as plain data.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Script {
    /// It starts in the first.
    pub states: Vec<ScriptState>,
}

/// A state of a [`Script`].
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScriptState {
    pub cue: Cue,
    /// The state after the delivery of a [`Cue::Deliver`], or after the wait of a [`Cue::Listen`].
    pub next: Option<usize>,
    /// Each output that is allowed here, with the state after it. Any other is a fault.
    pub hears: Vec<(Arc<Interaction>, usize)>,
}

/// The component has too many orders in which to send.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the component may send in so many orders that the test has too many states to write down")]
pub struct ScriptTooLarge;

/// A [`Script`] that is built only as far as it is run.
pub(crate) struct LazyScript<'a> {
    pub(crate) scheduler: &'a mut Scheduler,
    states: Interner<TestState>,
    cues: Vec<Cue>,
    /// Each message is delivered as soon as it can be.
    is_hasty: bool,
}

impl<'a> LazyScript<'a> {
    pub(crate) fn new(scheduler: &'a mut Scheduler) -> Self {
        Self::begin(scheduler, false)
    }

    fn begin(scheduler: &'a mut Scheduler, is_hasty: bool) -> Self {
        let start = scheduler.start();
        let mut script = LazyScript { scheduler, states: Interner::default(), cues: Vec::new(), is_hasty };
        script.intern(start);
        script
    }

    fn intern(&mut self, mut state: TestState) -> usize {
        let cue = match self.scheduler.cue(&mut state, Variation { random_pick: None, is_hurried: self.is_hasty }) {
            Cue::Deliver { message, .. } if self.is_hasty => Cue::Deliver { message, hold: Hold::None },
            cue => cue,
        };
        let (index, new) = self.states.insert_full(state);
        if new {
            self.cues.push(cue);
        }
        index
    }

    /// The state with this number, which some earlier state has named.
    pub(crate) fn state(&mut self, index: usize, meter: &Meter) -> Result<ScriptState, Exhausted> {
        let (state, mut cue) = (self.states[index].clone(), self.cues[index].clone());
        let alphabet = self.scheduler.observer.system.alphabet.clone();
        // The partners may have left some unread among themselves before they began to wait.
        let surplus = self.scheduler.surplus(&state).saturating_sub(MOST_UNANSWERED_IF_UNSURE);
        if cue == Cue::Await && self.scheduler.observer.backlog(&state.belief).max(surplus) > MOST_SCRIPTED_BACKLOG {
            cue = Cue::Inconclusive("the component sent more messages than a partner can leave unread".into());
        }
        let mut hears = Vec::new();
        if !matches!(cue, Cue::Deliver { hold: Hold::None, .. } | Cue::GoalsMet | Cue::Inconclusive(_)) {
            for output in self.scheduler.observer.outputs(&state.belief).into_keys() {
                let mut after = state.clone();
                if self.scheduler.observe(&mut after, output.label()) != Ok(true) {
                    after.belief.clear();
                }
                hears.push((alphabet.interaction(output.label()).clone(), self.intern(after)));
            }
        }
        let mut after = state;
        let next = match &cue {
            Cue::Deliver { message, .. } => {
                alphabet.label(message).map(|label| self.scheduler.deliver(&mut after, label))
            }
            Cue::Listen => {
                after.end_wait();
                Some(())
            }
            Cue::Await | Cue::MayEnd | Cue::Over | Cue::GoalsMet | Cue::Inconclusive(_) => None,
        };
        let next = next.map(|()| self.intern(after));
        meter.spend(100 + self.scheduler.take_work())?;
        Ok(ScriptState { cue, next, hears })
    }
}

impl ScenarioSuite {
    /// The test as a machine of at most `most_states` states.
    pub fn script(&self, test: &Test, most_states: usize) -> Result<Script, ScriptTooLarge> {
        self.whole_script(test, most_states, false)
    }

    /// A far smaller machine, which delivers each message as soon as it can. It keeps no order and holds nothing back.
    pub fn hasty_script(&self, test: &Test, most_states: usize) -> Result<Script, ScriptTooLarge> {
        self.whole_script(test, most_states, true)
    }

    fn whole_script(&self, test: &Test, most_states: usize, is_hasty: bool) -> Result<Script, ScriptTooLarge> {
        let mut scheduler = Scheduler::new(self, test, self.scenario(test));
        let (mut script, mut states) = (LazyScript::begin(&mut scheduler, is_hasty), Vec::new());
        let meter = Budget::default().meter(0);
        meter.renew(most_states.saturating_mul(STEPS_PER_SCRIPT_STATE + self.term.nodes().len()));
        let mut widest = 0;
        while states.len() < script.states.len() {
            let state = script.state(states.len(), &meter).map_err(|Exhausted| ScriptTooLarge)?;
            // Each subset of so many sends would be a state, so there is no need to count them.
            let most_sends = most_states.max(1).ilog2() as usize;
            let is_widest = state.hears.len() > widest;
            widest = widest.max(state.hears.len());
            let has_too_many_orders = is_widest && widest > most_sends && self.parallel_sends(&state) > most_sends;
            if script.states.len() > most_states || has_too_many_orders {
                return Err(ScriptTooLarge);
            }
            states.push(state);
        }
        Ok(Script { states })
    }

    /// How many of the sends that `state` allows are written once, outside any loop, and each in a thread of its own.
    fn parallel_sends(&self, state: &ScriptState) -> usize {
        let (term, mut found) = (&self.term, Vec::new());
        for (message, _) in &state.hears {
            let mut places = term.interactions(term.root()).filter(|(_, it)| *it == message);
            let (Some((node, _)), None) = (places.next(), places.next()) else { continue };
            let is_in_loop = term.ancestors(node).any(|outer| matches!(term.form(outer), Form::Repeat(_) | Form::Loop));
            if !is_in_loop && found.iter().all(|&other| term.form(term.common_ancestor(node, other)) == Form::Parallel)
            {
                found.push(node);
            }
        }
        found.len()
    }

    /// Everyone's actions in the run that the test is after, or without a scenario in a run that passes it. Empty if
    /// none is found.
    pub fn typical_run(&self, test: &Test, budget: Budget) -> Vec<Step> {
        self.run(test).unwrap_or_else(|| self.passing_run(test, MOST_STATES_FOR_A_RUN, budget))
    }

    fn passing_run(&self, test: &Test, most_states: usize, budget: Budget) -> Vec<Step> {
        let mut scheduler = Scheduler::new(self, test, None);
        let (mut script, meter) = (LazyScript::new(&mut scheduler), budget.meter(self.term.nodes().len()));
        let mut pending = vec![0];
        while script.states.len() < most_states
            && let Some(index) = pending.pop()
        {
            let (observer, belief) = (&script.scheduler.observer, &script.states[index].belief);
            let end = match script.cues[index] {
                Cue::GoalsMet => belief.iter().map(|&(_, history)| history).max(),
                Cue::Over | Cue::MayEnd => observer.ending(belief),
                _ => None,
            };
            if let Some(history) = end {
                return steps(&self.term, &observer.system.alphabet, &observer.trace(history));
            }
            let known = script.states.len();
            if script.state(index, &meter).is_err() {
                break;
            }
            pending.extend((known..script.states.len()).rev());
        }
        Vec::new()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::partners::tests::{with_machines, without_a_plan};

    #[test]
    fn a_script_is_inconclusive_after_too_many_outputs_that_nobody_reads() {
        let suite = with_machines("*{S>C:tick}", "S", &[]);
        let script = suite.script(&suite.tests[0], 100).unwrap();
        let cue_after = |ticks| &(0..ticks).fold(&script.states[0], |state, _| &script.states[state.hears[0].1]).cue;
        assert_eq!(cue_after(MOST_SCRIPTED_BACKLOG), &Cue::Await);
        assert!(matches!(cue_after(MOST_SCRIPTED_BACKLOG + 1), Cue::Inconclusive(_)));
    }

    #[test]
    fn a_script_with_few_states_is_too_large_if_they_take_too_many_steps() {
        let suite = without_a_plan("C>A:go; 100*{A>B:ping; B>A:pong}; A>C:done", "A,B");
        let (test, meter) = (&suite.tests[0], Budget::default().meter(0));
        let states = suite.script(test, 1_000).unwrap().states.len();
        let mut scheduler = Scheduler::new(&suite, test, suite.scenario(test));
        let mut script = LazyScript::new(&mut scheduler);
        (0..states).for_each(|index| drop(script.state(index, &meter)));
        let needed = meter.spent().div_ceil(STEPS_PER_SCRIPT_STATE + suite.term.nodes().len());
        assert!(needed > states, "{needed} for {states} states");
        assert_eq!([needed, needed - 1].map(|most| suite.script(test, most).err()), [None, Some(ScriptTooLarge)]);
    }

    #[test]
    fn a_test_without_a_scenario_has_no_typical_run_if_that_takes_too_many_states() {
        let suite = with_machines("C>S:ask; S>C:tell", "S", &["C"]);
        let states = suite.script(&suite.tests[0], 100).unwrap().states.len();
        let run = |most_states| suite.passing_run(&suite.tests[0], most_states, Budget::default());
        assert_eq!([MOST_STATES_FOR_A_RUN, states + 1, states].map(|most| run(most).len()), [4, 4, 0]);
        assert_eq!(suite.typical_run(&suite.tests[0], Budget::default()), run(states + 1));
    }
}
