//! A seeded sample of the mutants of a projection that has too many to run, or is too large to build.
//!
//! Each is drawn by a random walk through the projection, without a look at the suite: a state of the walk, one of its
//! transitions, and one of that transition's faults. It is run as a [prompt](super::trial) program that comes to that
//! state the way the walk did.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::baseline::{Baseline, Change};
use super::environment::AnyPartners;
use super::mutants::transition_mutants;
use super::trial::{Behaviour, STEPS_PER_MUTANT, Trial};
use super::{Fate, Mutation, Mutations, scheduler_for};
use crate::action::{Action, Participant};
use crate::budget::{Budget, Exhausted, Meter};
use crate::machine::StateId;
use crate::observer::Observer;
use crate::partners::LazyScript;
use crate::suite::ScenarioSuite;

/// Drawing ends after so many draws for each mutant that is wanted, since a small projection has no more.
const DRAWS_PER_MUTANT: usize = 4;

/// Which mutants are drawn.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sample {
    pub size: usize,
    pub seed: u64,
}

struct Drawn {
    mutation: Mutation,
    change: Change,
    /// The states from the first to the changed one.
    path: Vec<StateId>,
    /// Some test was not followed to its end with it.
    is_unsure: bool,
}

/// Runs the suite on a sample of the mutants of `cut`. `progress` is told how much of how much is done.
#[doc(hidden)]
pub fn mutate_sample(
    suite: &ScenarioSuite,
    cut: &Participant,
    sample: Sample,
    budget: Budget,
    progress: &dyn Fn(usize, usize),
) -> Mutations {
    let Some(baseline) = Baseline::lazy(suite, cut) else { return Mutations::default() };
    let mut drawn = draw(&baseline, sample, suite.term.nodes().len(), budget);
    let is_open = |it: &&mut Drawn| it.mutation.fate == Fate::Undecided;
    let (all, mut scheduler) = (suite.tests.len() + 1, None);
    for (done, test) in suite.tests.iter().enumerate() {
        progress(done, all);
        let mut script = LazyScript::new(scheduler_for(&mut scheduler, suite, test));
        let mut trial = Trial::unexplored(&mut script, &baseline);
        for it in drawn.iter_mut().filter(is_open) {
            match trial.run_promptly(&it.change, &it.path, &budget.at_most(STEPS_PER_MUTANT)) {
                Ok(Some(Behaviour::Fails)) => it.mutation.fate = Fate::Caught(test.name.clone()),
                Ok(Some(Behaviour::Undecided)) | Err(Exhausted) => it.is_unsure = true,
                Ok(_) => {}
            }
        }
    }
    progress(all - 1, all);
    if let Ok(mut any) = AnyPartners::new(Observer::new(suite, None), &budget.meter(0)) {
        let mut trial = Trial::unexplored(&mut any, &baseline);
        for it in drawn.iter_mut().filter(is_open) {
            it.mutation.fate = match trial.run_promptly(&it.change, &it.path, &budget.at_most(STEPS_PER_MUTANT)) {
                Ok(Some(Behaviour::Fails)) if !it.is_unsure => Fate::Missed,
                Ok(Some(Behaviour::Follows)) => Fate::Correct,
                Ok(Some(Behaviour::Strays)) => Fate::Unobservable,
                Ok(Some(Behaviour::Fails | Behaviour::Undecided) | None) | Err(Exhausted) => Fate::Undecided,
            };
        }
    }
    progress(all, all);
    Mutations { single: drawn.into_iter().map(|it| it.mutation).collect(), ..Mutations::default() }
}

/// Mutants that differ from each other, as many as `sample` asks for if the draws find them.
fn draw(baseline: &Baseline, sample: Sample, longest: usize, budget: Budget) -> Vec<Drawn> {
    let (mut rng, mut seen) = (Rng::with_seed(sample.seed), FxHashSet::default());
    let most_draws = sample.size.saturating_mul(DRAWS_PER_MUTANT);
    let draws = (0..most_draws).map_while(|_| draw_one(baseline, longest, &mut rng, budget));
    draws.filter(|it| seen.insert((it.mutation.state, it.mutation.fault.clone()))).take(sample.size).collect()
}

/// A walk has at most `longest` steps, which is enough to get anywhere in a text of that many nodes.
fn draw_one(baseline: &Baseline, longest: usize, rng: &mut Rng, budget: Budget) -> Option<Drawn> {
    let (mut path, mut actions) = walk(baseline, longest, rng, &budget.at_most(STEPS_PER_MUTANT));
    let state = *rng.choice(&path)?;
    let first_visit = path.iter().take_while(|&&other| other != state).count();
    path.truncate(first_visit + 1);
    actions.truncate(first_visit);
    let row = baseline.transitions(state);
    let index = rng.usize(..row.len());
    let mutants = transition_mutants(state, &row, index, &baseline.transitions(row[index].1), &baseline.others);
    let mutant = rng.choice(mutants)?;
    let change = baseline.change(&mutant, false);
    let mutation = Mutation { state, fault: mutant.fault, fate: Fate::Undecided, after: Some(actions) };
    Some(Drawn { mutation, change, path, is_unsure: false })
}

/// The states that a random walk leaves, and the action by which it leaves each. It goes as far as the meter allows.
fn walk(baseline: &Baseline, longest: usize, rng: &mut Rng, meter: &Meter) -> (Vec<StateId>, Vec<Action>) {
    let (mut path, mut actions, mut state) = (Vec::new(), Vec::new(), 0);
    while path.len() < longest {
        let row = baseline.transitions(state);
        if meter.spend(1 + row.len() + baseline.take_work()).is_err() {
            break;
        }
        let Some((action, target)) = rng.choice(row) else { break };
        path.push(std::mem::replace(&mut state, target));
        actions.push(action);
    }
    (path, actions)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::partners::tests::without_a_plan;

    #[test]
    fn a_sample_is_smaller_than_asked_for_if_its_last_mutant_comes_up_too_late() {
        // The send can be dropped, renamed or repeated.
        let (suite, size) = (without_a_plan("A>B:m", "A"), 3);
        let baseline = Baseline::lazy(&suite, &suite.cut[0]).unwrap();
        let draws_for_all = |seed| {
            let (mut rng, mut faults) = (Rng::with_seed(seed), FxHashSet::default());
            (1..1_000).find(|_| {
                faults.insert(draw_one(&baseline, 1, &mut rng, Budget::default()).unwrap().mutation.fault);
                faults.len() == size
            })
        };
        let sampled = |draws| {
            let seed = (0..10_000).find(|&seed| draws_for_all(seed) == Some(draws)).unwrap();
            mutate_sample(&suite, &suite.cut[0], Sample { size, seed }, Budget::default(), &|_, _| ()).single.len()
        };
        assert_eq!([size * DRAWS_PER_MUTANT, size * DRAWS_PER_MUTANT + 1].map(sampled), [size, size - 1]);
    }
}
