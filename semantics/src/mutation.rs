//! Which mutants a suite catches, judged as the driver judges a program.

mod baseline;
mod environment;
mod memory;
mod mutants;
mod sample;
mod survivors;
#[cfg(test)]
mod tests;
mod trial;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use self::baseline::{Baseline, Change};
use self::environment::AnyPartners;
use self::memory::{Trigger, triggers};
pub use self::sample::{Sample, mutate_sample};
pub(crate) use self::survivors::{Exposure, Survivors};
use self::trial::{Behaviour, STEPS_PER_MUTANT, STEPS_PER_TEST, Trial};
use crate::action::Participant;
use crate::alphabet::{Alphabet, Label};
use crate::budget::Budget;
use crate::machine::{Machine, StateId};
use crate::observer::Observer;
use crate::partners::{LazyScript, Scheduler};
use crate::suite::{ScenarioSuite, Suite, Test};

/// A machine with more transitions is refused. Each has several mutants, and each mutant is run through every test.
const MOST_MUTATED_TRANSITIONS: usize = 1_000;

/// Each pair of inputs may give one. Of more, those are kept whose two messages are nearest in the text.
const MOST_MUTANTS_WITH_MEMORY: usize = 2_000;

/// A machine that is not mutated, because of its size.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the machine of `{participant}` has {transitions} transitions, and the limit for mutating is {MOST_MUTATED_TRANSITIONS}"
)]
pub struct TooManyMutants {
    participant: Participant,
    transitions: usize,
}

/// One faulty version of a projection, and what became of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mutation {
    /// The state of the projection that is changed.
    pub state: StateId,
    /// What the mutant does, such as `drops B>A?deny`.
    pub fault: String,
    /// Whether the suite catches it.
    pub fate: Fate,
    /// If it is of a sample, whose states have no lasting numbers: the actions that lead to its state.
    pub after: Option<Vec<crate::Action>>,
}

/// What a suite makes of a mutant.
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
    /// No test catches it, and a limit was hit before more was known.
    Undecided,
}

/// The mutants of a projection.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Mutations {
    /// Each has one wrong transition, and was run through the tests.
    pub single: Vec<Mutation>,
    /// Each fails on an input after another. It is not run: a test catches it if it gives the projection those inputs.
    pub with_memory: Vec<Mutation>,
    /// How many more with memory there are than are listed.
    pub left_out: usize,
}

/// Puts each fault into the projection of `cut`, and runs the suite on it. `progress` is told how much of how much is done.
#[doc(hidden)]
pub fn mutate_scenarios(
    suite: &ScenarioSuite,
    cut: &Participant,
    projections: &BTreeMap<Participant, Arc<Machine>>,
    budget: Budget,
    progress: &dyn Fn(usize, usize),
) -> Result<Mutations, TooManyMutants> {
    let Some(projection) = projections.get(cut) else { return Ok(Mutations::default()) };
    let transitions = projection.transitions().count();
    if transitions > MOST_MUTATED_TRANSITIONS {
        return Err(TooManyMutants { participant: cut.clone(), transitions });
    }
    let (baseline, changes) = Baseline::new(suite, cut, projection);
    let (mut mutations, changes): (Vec<Mutation>, Vec<Change>) = changes
        .into_iter()
        .map(|(change, fault)| (Mutation { state: change.state, fault, fate: Fate::Undecided, after: None }, change))
        .unzip();
    let (all, mut catchers) = (suite.tests.len() + 1, BTreeMap::new());
    // A mutant counts as missed only if every test was followed to its end with it.
    let (mut is_unsure, mut is_cut_short) = (vec![false; changes.len()], false);
    let mut scheduler: Option<Scheduler> = None;
    for (done, test) in suite.tests.iter().enumerate() {
        progress(done, all);
        let mut script = LazyScript::new(scheduler_for(&mut scheduler, suite, test));
        let mut trial = Trial::new(&mut script, &baseline, &budget.at_most(STEPS_PER_TEST));
        is_cut_short |= !trial.is_complete;
        for (index, change) in changes.iter().enumerate() {
            if mutations[index].fate != Fate::Undecided {
                continue;
            }
            match trial.run(change, &budget.at_most(STEPS_PER_MUTANT)) {
                Ok(Behaviour::Fails) => mutations[index].fate = Fate::Caught(test.name.clone()),
                Ok(Behaviour::Undecided) | Err(_) => is_unsure[index] = true,
                Ok(_) => {}
            }
        }
        for trigger in triggers(trial.states(), &trial.steps) {
            catchers.entry(trigger).or_insert(&test.name);
        }
    }

    progress(all - 1, all);
    let (meter, mut possible) = (budget.meter(0), BTreeSet::new());
    if let Ok(mut any) = AnyPartners::new(Observer::new(suite, None), &meter) {
        let mut trial = Trial::new(&mut any, &baseline, &meter);
        for (index, change) in changes.iter().enumerate() {
            if mutations[index].fate != Fate::Undecided {
                continue;
            }
            match trial.run(change, &budget.at_most(STEPS_PER_MUTANT)) {
                Ok(Behaviour::Fails) if !is_unsure[index] && !is_cut_short => mutations[index].fate = Fate::Missed,
                Ok(Behaviour::Strays) if trial.is_complete => mutations[index].fate = Fate::Unobservable,
                Ok(Behaviour::Follows) if trial.is_complete => mutations[index].fate = Fate::Correct,
                Ok(_) | Err(_) => {}
            }
        }
        possible = triggers(trial.states(), &trial.steps);
    }
    possible.extend(catchers.keys());
    let uncaught = if is_cut_short { Fate::Undecided } else { Fate::Missed };
    let (listed, left_out) = with_memory(possible, suite, &baseline.alphabet);
    let mut with_memory = Vec::new();
    for (trigger, input, fault) in listed {
        let reads =
            |(_, action, _): &(_, &crate::Action, _)| action.interaction == *baseline.alphabet.interaction(input);
        let state = projection.transitions().find(reads).map_or(0, |(state, ..)| state);
        let fate = catchers.get(&trigger).map_or(uncaught.clone(), |&test| Fate::Caught(test.clone()));
        with_memory.push(Mutation { state, fault, fate, after: None });
    }
    progress(all, all);
    Ok(Mutations { single: mutations, with_memory, left_out })
}

/// The scheduler of `test`. That of the test before is kept where it can be, with all the states that it has built.
fn scheduler_for<'s>(last: &'s mut Option<Scheduler>, suite: &ScenarioSuite, test: &Test) -> &'s mut Scheduler {
    let scenario = suite.scenario(test);
    let is_reused = last.as_mut().zip(scenario).is_some_and(|(it, scenario)| it.switch_to(scenario));
    if !is_reused {
        *last = None;
    }
    last.get_or_insert_with(|| Scheduler::new(suite, test, scenario))
}

/// The triggers that become mutants, each with the input on which it fails and its fault, and how many are left out.
fn with_memory(
    possible: BTreeSet<Trigger>,
    suite: &Suite,
    alphabet: &Alphabet,
) -> (Vec<(Trigger, Label, String)>, usize) {
    let mut places: BTreeMap<Label, usize> = BTreeMap::new();
    for (_, label) in
        alphabet.labels_in(&suite.term, suite.term.root()).filter(|&(node, _)| suite.term.written(node) == node)
    {
        *places.entry(label).or_default() += 1;
    }
    let mut possible = Vec::from_iter(possible);
    // A message that is written several times can come thrice without any later round.
    possible.retain(|trigger| !matches!(trigger, Trigger::ThirdTime(input) if places.get(input) != Some(&1)));
    possible.sort_by_key(|trigger| match trigger {
        Trigger::After { earlier, input } => earlier.index().abs_diff(input.index()),
        Trigger::ThirdTime(_) => 0,
    });
    let left_out = possible.len().saturating_sub(MOST_MUTANTS_WITH_MEMORY);
    possible.truncate(MOST_MUTANTS_WITH_MEMORY);
    possible.sort_unstable();
    let action = |label: Label| alphabet.action(label.receive());
    let describe = |trigger| match trigger {
        Trigger::After { earlier, input } if earlier == input => {
            (trigger, input, format!("fails on the second {}", action(input)))
        }
        Trigger::After { earlier, input } => {
            (trigger, input, format!("fails on {} after {}", action(input), action(earlier)))
        }
        Trigger::ThirdTime(input) => (trigger, input, format!("fails on the third {}", action(input))),
    };
    (possible.into_iter().map(describe).collect(), left_out)
}
