//! The mutants that no scenario has caught so far, and the runs that would.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::baseline::{Baseline, Change};
use super::environment::{AnyPartners, MOST_UNREAD_IN_LOOPS};
use super::trial::{Behaviour, STEPS_PER_MUTANT, STEPS_PER_TEST, Trial};
use crate::action::Participant;
use crate::alphabet::{Event, Label};
use crate::budget::{Exhausted, Meter};
use crate::machine::Machine;
use crate::observer::{Belief, Observer};
use crate::partners::{LazyScript, Scheduler};
use crate::suite::{Scenario, Suite};
use crate::system::{Bound, Config, Move, Status};
use crate::term::Interner;

/// Among how many configurations the end of a run is sought. Beyond them the run counts as endless, if the protocol may
/// be, and else its mutant gets no [`Exposure`].
const MOST_CONFIGURATIONS_TO_AN_END: usize = 2_000;

pub(crate) struct Survivors<'a> {
    suite: &'a Suite,
    baseline: Baseline,
    /// By number.
    changes: BTreeMap<usize, Change>,
    scheduler: Option<Scheduler>,
    /// A limit kept [`exposures`](Self::exposures) from judging some mutant, or from giving a run for it.
    pub(crate) is_partial: bool,
}

/// A run of the choreography whose partners make a survivor fail.
pub(crate) struct Exposure {
    pub(crate) survivor: usize,
    pub(crate) events: Vec<Event>,
    /// It stops in the middle of an endless loop.
    pub(crate) endless: bool,
    /// The last input before the survivor fails.
    pub(crate) input: Option<Label>,
}

impl<'a> Survivors<'a> {
    /// All mutants of `projection`. The suite's own tests do not count.
    pub(crate) fn new(suite: &'a Suite, cut: &Participant, projection: &Machine) -> Self {
        let (baseline, changes) = Baseline::new(suite, cut, projection);
        let changes = changes.into_iter().map(|(change, _)| change).enumerate().collect();
        Survivors { suite, baseline, changes, scheduler: None, is_partial: false }
    }

    pub(crate) fn contains(&self, survivor: usize) -> bool {
        self.changes.contains_key(&survivor)
    }

    /// Removes those that the scenario catches, and says whether there were any.
    pub(crate) fn face(&mut self, scenario: &Scenario, meter: &Meter) -> Result<bool, Exhausted> {
        let scheduler = self.scheduler.get_or_insert_with(|| Scheduler::of_scenario(self.suite, scenario));
        scheduler.switch_to(scenario);
        let (mut script, mut caught) = (LazyScript::new(scheduler), Vec::new());
        let mut trial = meter.lend(STEPS_PER_TEST, |meter| Trial::new(&mut script, &self.baseline, meter))?;
        for (&number, change) in &self.changes {
            let behaviour = meter.lend(STEPS_PER_MUTANT, |meter| trial.run(change, meter))?;
            if behaviour == Ok(Behaviour::Fails) {
                caught.push(number);
            }
        }
        self.changes.retain(|number, _| caught.binary_search(number).is_err());
        Ok(!caught.is_empty())
    }

    /// Keeps only those that correct partners can expose, and gives a run for each.
    pub(crate) fn exposures(&mut self, meter: &Meter) -> Result<Vec<Exposure>, Exhausted> {
        let (mut any, mut runs) = (AnyPartners::new(Observer::new(self.suite, None), meter)?, BTreeMap::new());
        let mut trial = meter.lend(STEPS_PER_TEST, |meter| Trial::new(&mut any, &self.baseline, meter))?;
        for (&number, change) in &self.changes {
            let run = match meter.lend(STEPS_PER_MUTANT, |meter| trial.run(change, meter))? {
                Ok(Behaviour::Fails) => meter.lend(STEPS_PER_TEST, |meter| trial.failing_run(change, meter))?,
                other => other.map(|_| None),
            };
            self.is_partial |= run.is_err() || !trial.is_complete;
            runs.extend(run.ok().flatten().map(|run| (number, run)));
        }
        self.changes.retain(|number, _| runs.contains_key(number));
        let (mut observer, mut exposures) = (Observer::new(self.suite, None), Vec::new());
        for (survivor, run) in runs {
            let start = observer.start(meter)?;
            let belief = run.iter().try_fold(start, |belief, &event| observer.after(&belief, event, meter))?;
            let input = run.iter().rev().find_map(|&event| self.baseline.input(event));
            let (events, endless) = match (conclusion(&mut observer, &belief, meter)?, belief.first()) {
                (Some(events), _) => (events, false),
                (None, Some(&(_, history))) if observer.may_be_endless => (observer.trace(history), true),
                (None, _) => continue,
            };
            exposures.push(Exposure { survivor, events, endless, input });
        }
        self.is_partial |= exposures.len() < self.changes.len();
        Ok(exposures)
    }
}

/// A complete run that begins as `belief` came about. The partners send as little more as they can, since a further
/// message might help a mutant on.
fn conclusion(observer: &mut Observer, belief: &Belief, meter: &Meter) -> Result<Option<Vec<Event>>, Exhausted> {
    let mut seen = Interner::default();
    let start = |(config, history): &(Config, usize)| Reverse(((0, 0), config.clone(), observer.trace(*history)));
    let mut pending: BinaryHeap<_> = belief.iter().map(start).collect();
    while seen.len() < MOST_CONFIGURATIONS_TO_AN_END
        && let Some(Reverse(((sends, length), config, run))) = pending.pop()
    {
        if observer.system.is_final(&config) {
            return Ok(Some(run));
        } else if !seen.insert(config.clone()) {
            continue;
        }
        let fits = |next: &Move| {
            observer.system.status_within(Bound::InLoops(MOST_UNREAD_IN_LOOPS), &config, next.event) != Status::Full
        };
        for next in observer.system.enabled(&config).filter(fits).collect::<Vec<_>>() {
            let mut config = config.clone();
            meter.spend(20 + run.len() + observer.system.fire(&mut config, next))?;
            let is_partners_send = next.event.is_send() && !observer.is_inside(next.role);
            let cost = (sends + usize::from(is_partners_send), length + 1);
            pending.push(Reverse((cost, config, [&run[..], &[next.event]].concat())));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::generate::tests::projection;
    use crate::partners::tests::without_a_plan;

    #[test]
    fn the_runs_for_mutants_are_partial_if_the_end_of_one_is_too_far_off() {
        let runs = |rounds: usize| {
            let suite = without_a_plan(&format!("C>S:ask; S>C:tell; {rounds}*{{C>D:ping; D>C:pong}}"), "S");
            let mut survivors = Survivors::new(&suite, &suite.cut[0], &projection(&suite.term, &suite.cut[0]));
            // The first drops `ask`.
            survivors.changes.split_off(&1);
            let exposures = survivors.exposures(&Budget::default().meter(0)).unwrap();
            (Vec::from_iter(exposures.iter().map(|it| it.events.len())), survivors.is_partial)
        };
        // A round has four actions.
        let rounds = MOST_CONFIGURATIONS_TO_AN_END / 4;
        assert_eq!(runs(rounds - 1), (vec![4 * rounds], false));
        assert_eq!(runs(rounds), (vec![], true));
    }
}
