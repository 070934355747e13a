//! A projection, and then its mutants, run against some partners over every timing.
//!
//! A mutant differs from the projection in one state. So the runs of the projection are followed once, and those of
//! each mutant only from where that state comes up, until they join the former again.

#[cfg(test)]
mod limit_tests;
mod prompt;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::baseline::{Baseline, Change, Row, targets};
use super::environment::{Environment, MOST_UNREAD_IN_LOOPS, Stage};
use crate::alphabet::{Event, Label};
use crate::budget::{Exhausted, Meter};
use crate::machine::StateId;
use crate::partners::inbox;
use crate::term::Interner;

/// The steps for the runs of the projection in one test. Beyond them the trial is incomplete, and no mutant counts as missed.
pub(super) const STEPS_PER_TEST: usize = 5_000_000;

/// The steps for one mutant against one set of partners. Beyond them it is undecided, unless another test catches it.
pub(super) const STEPS_PER_MUTANT: usize = 1_000_000;

/// The most unread messages of loops that a test is followed for while the component can do nothing about them. The
/// partners might go on for ever, so beyond them the mutant is undecided.
const MOST_UNREAD_IF_BLOCKED: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Behaviour {
    /// It keeps to the projection.
    Follows,
    /// It leaves the projection, in a way that its partners cannot see.
    Strays,
    /// A test gives it more than [`MOST_UNREAD_IF_BLOCKED`], and is followed no further.
    Undecided,
    Fails,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct RunState {
    state: StateId,
    /// Where the projection is after the mutant's actions, while it has them.
    correct_state: Option<StateId>,
    inbox: SmallVec<[Label; 6]>,
    stage: usize,
}

pub(super) struct Trial<'a> {
    partners: &'a mut dyn Environment,
    stages: FxHashMap<usize, Rc<Stage>>,
    baseline: &'a Baseline,
    /// The states of the projection's runs, and those of them in each state.
    correct: Interner<RunState>,
    by_state: FxHashMap<StateId, Vec<usize>>,
    /// The steps between them, each with the input that it gives.
    pub(super) steps: Vec<(usize, Option<Label>, usize)>,
    /// No limit kept any of them from being found.
    pub(super) is_complete: bool,
}

impl<'a> Trial<'a> {
    /// One that has followed no run yet, and so can only run mutants [promptly](Self::run_promptly).
    pub(super) fn unexplored(partners: &'a mut dyn Environment, baseline: &'a Baseline) -> Self {
        let correct =
            Interner::from_iter([RunState { state: 0, correct_state: Some(0), inbox: SmallVec::new(), stage: 0 }]);
        let (stages, by_state, steps) = Default::default();
        Trial { partners, stages, baseline, correct, by_state, steps, is_complete: true }
    }

    pub(super) fn new(partners: &'a mut dyn Environment, baseline: &'a Baseline, meter: &Meter) -> Self {
        let mut trial = Trial::unexplored(partners, baseline);
        let (mut index, mut next) = (0, Vec::new());
        while let Some(now) = trial.correct.get_index(index).cloned() {
            trial.by_state.entry(now.state).or_default().push(index);
            let Ok(behaviour) = trial.expand(&now, &baseline.correct_row(now.state), &mut next, meter) else {
                trial.is_complete = false;
                break;
            };
            trial.is_complete &= behaviour != Behaviour::Undecided;
            for (event, after) in next.drain(..) {
                let input = event.and_then(|event| baseline.input(event));
                trial.steps.push((index, input, trial.correct.insert_full(after).0));
            }
            index += 1;
        }
        trial
    }

    pub(super) fn states(&self) -> usize {
        self.correct.len()
    }

    /// The worst that the mutant does.
    pub(super) fn run(&mut self, change: &Change, meter: &Meter) -> Result<Behaviour, Exhausted> {
        let starts = self.by_state.get(&change.state).into_iter().flatten().map(|&index| self.correct[index].clone());
        let behaviour = self.search(starts.collect(), change, true, meter)?;
        // The mutant may never get to a later visit of its state.
        if behaviour == Behaviour::Fails && change.recurs {
            return self.search(vec![self.correct[0].clone()], change, false, meter);
        }
        Ok(behaviour)
    }

    fn search(
        &mut self,
        mut pending: Vec<RunState>,
        change: &Change,
        until_correct: bool,
        meter: &Meter,
    ) -> Result<Behaviour, Exhausted> {
        let (mut seen, mut next, mut worst) = (FxHashSet::default(), Vec::new(), Behaviour::Follows);
        while worst < Behaviour::Fails
            && let Some(now) = pending.pop()
        {
            worst = worst.max(self.expand(&now, &self.baseline.row(change, now.state), &mut next, meter)?);
            let states = next.drain(..).map(|(_, after)| after);
            pending
                .extend(states.filter(|it| !(until_correct && self.correct.contains(it)) && seen.insert(it.clone())));
        }
        Ok(worst)
    }

    /// The outputs and the partners' actions in a shortest run in which the mutant fails, up to its fault.
    pub(super) fn failing_run(&mut self, change: &Change, meter: &Meter) -> Result<Option<Vec<Event>>, Exhausted> {
        let (mut states, mut next) = (Interner::from_iter([self.correct[0].clone()]), Vec::new());
        // For each state: the one before it, and the event between them.
        let (mut came_from, mut index) = (vec![(0, None)], 0);
        while let Some(now) = states.get_index(index).cloned() {
            if self.expand(&now, &self.baseline.row(change, now.state), &mut next, meter)? == Behaviour::Fails {
                let back = std::iter::successors(Some(index), |&at| if at > 0 { Some(came_from[at].0) } else { None });
                let mut run: Vec<Event> = back.filter_map(|at| came_from[at].1).collect();
                run.reverse();
                return Ok(Some(run));
            }
            for (event, after) in next.drain(..) {
                if states.insert(after) {
                    came_from.push((index, event));
                }
            }
            index += 1;
        }
        Ok(None)
    }

    /// Adds to `next` what can follow `now`, each with what the partners see of it, and judges that state.
    fn expand(
        &mut self,
        now: &RunState,
        row: &Row,
        next: &mut Vec<(Option<Event>, RunState)>,
        meter: &Meter,
    ) -> Result<Behaviour, Exhausted> {
        let stage = match self.stages.get(&now.stage) {
            Some(stage) => stage.clone(),
            None => {
                let stage = Rc::new(self.partners.stage(now.stage, meter)?);
                self.stages.entry(now.stage).or_insert(stage).clone()
            }
        };
        let Baseline { alphabet, channels, .. } = self.baseline;
        let correct_row = now.correct_state.map(|state| self.baseline.correct_row(state));
        let (correct_state, mut behaviour) = (correct_row.as_deref(), Behaviour::Follows);
        for at in inbox::fronts(&now.inbox, alphabet, *channels) {
            let label = now.inbox[at];
            for state in targets(&row.receives, label) {
                let correct_state = correct_state.and_then(|row| targets(&row.receives, label).next());
                let mut after = RunState { state, correct_state, ..now.clone() };
                after.inbox.remove(at);
                next.push((None, after));
            }
        }
        let may_rest = next.is_empty() && (row.sends.is_empty() || row.may_stop);
        if may_rest && let Some(is_complete) = stage.rest {
            let ends_correctly = now.inbox.is_empty() && correct_state.is_some_and(|row| row.is_accepting);
            if !is_complete {
                behaviour = Behaviour::Fails;
            } else if !ends_correctly {
                behaviour = Behaviour::Strays;
            }
        }
        for (hears, &(label, state)) in
            stage.hears.iter().flat_map(|hears| row.sends.iter().map(move |send| (hears, send)))
        {
            match label
                .and_then(|label| hears.binary_search_by_key(&label, |&(label, _)| label).ok())
                .map(|index| hears[index])
            {
                Some((label, stage)) => {
                    let correct_state = correct_state.and_then(|row| targets(&row.sends, label).next());
                    next.push((Some(label.send()), RunState { state, correct_state, stage, inbox: now.inbox.clone() }));
                }
                None if stage.is_lossy && label.is_some() => behaviour = behaviour.max(Behaviour::Strays),
                None => behaviour = Behaviour::Fails,
            }
        }
        let is_blocked = next.is_empty() && stage.is_test;
        let most = if is_blocked { MOST_UNREAD_IF_BLOCKED } else { MOST_UNREAD_IN_LOOPS };
        for &(event, stage) in &stage.moves {
            let mut after = RunState { stage, ..now.clone() };
            if let Some(input) = event.and_then(|event| self.baseline.input(event)) {
                let is_looped = |label: &&Label| alphabet.is_looped(**label);
                if is_looped(&&input) && now.inbox.iter().filter(is_looped).count() >= most {
                    if is_blocked {
                        behaviour = behaviour.max(Behaviour::Undecided);
                    }
                    continue;
                }
                inbox::post(&mut after.inbox, input, alphabet, *channels);
            }
            next.push((event, after));
        }
        meter.spend(4 + 8 * next.len() + self.baseline.take_work())?;
        Ok(behaviour)
    }
}
