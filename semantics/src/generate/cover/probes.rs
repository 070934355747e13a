//! Tests beyond the goals, for a small component: one for each single fault that the others would miss.
//!
//! The goals go by messages. Where threads interleave, a fault can sit in one state of many that take the same message.

use super::case::is_small;
use super::loops::Loops;
use super::reading::{locate, read};
use super::selection::{Entry, Purpose};
use crate::alphabet::Role;
use crate::budget::{Budget, Exhausted, Meter, SIZE_LIMIT};
use crate::generate::{Effort, Framework};
use crate::machine::Machine;
use crate::mutation::{Exposure, Survivors};
use crate::partners::Projections;
use crate::process::Process;
use crate::suite::{Goal, GoalReport, Scenario, Suite};

/// A component with more transitions gets no probes. Each transition has several mutants, and each is run on each test.
const MOST_PROBED_TRANSITIONS: usize = 400;

/// More would be the larger part of the suite. The report counts the faults that are left.
const MOST_PROBES: usize = 16;

/// The probes that are not found within so many steps are left out, and the report says so.
const PROBING_STEPS: usize = 30_000_000;

pub(super) struct Probing<'a> {
    /// It has no tests yet.
    pub(super) suite: &'a Suite,
    pub(super) loops: &'a Loops,
    pub(super) effort: Effort,
    /// The planner has dropped the [fine](super::case::Case::is_fine) cases, so only probes go by the component's states.
    pub(super) lacks_fine_cases: bool,
}

impl Probing<'_> {
    /// Adds probes to `entries`, and reports what is left out, if anything. The error says that a smaller budget than the
    /// usual one ran out.
    pub(super) fn add_probes(
        &self,
        entries: &mut Vec<Entry>,
        projections: &mut Projections,
        framework: &dyn Framework,
        budget: Budget,
    ) -> Result<Option<GoalReport>, Exhausted> {
        let (before, meter) = (entries.len(), budget.meter(self.effort.scale(SIZE_LIMIT)));
        let left_out = self.probe(entries, projections, framework, self.effort.scale(PROBING_STEPS), &meter)?;
        Ok(left_out.map(|text| GoalReport { goal: Goal::Probes, met: entries.len() - before, left_out: Some(text) }))
    }

    fn probe(
        &self,
        entries: &mut Vec<Entry>,
        projections: &mut Projections,
        framework: &dyn Framework,
        steps: usize,
        meter: &Meter,
    ) -> Result<Option<String>, Exhausted> {
        let (&[role], [cut], false) = (projections.members(), &self.suite.cut[..], entries.is_empty()) else {
            return Ok(None);
        };
        let most = self.effort.scale(MOST_PROBED_TRANSITIONS);
        let ways = if is_small(projections) { ways_through(projections, role, most) } else { WaysThrough::TooMany };
        let projection = match ways {
            WaysThrough::One => return Ok(None),
            WaysThrough::Few => framework.projection(cut).ok(),
            WaysThrough::TooMany => None,
        };
        let Some(projection) = projection else {
            // Without threads, the goal of transitions goes by states too.
            let is_loss = projections.of(role).has_threads() || self.lacks_fine_cases;
            let text = "faults that show in only one order of messages, as the component has too many states to try each \
                at this `effort`; `gchor mutate` measures the loss";
            return Ok(if is_loss { Some(text.into()) } else { None });
        };
        let mut survivors = Survivors::new(self.suite, cut, &projection);
        Ok(match meter.lend(steps, |meter| self.catch(&mut survivors, entries, projections, meter))? {
            Ok(0) if survivors.is_partial => Some("any others, as the runs that would show them are too long".into()),
            Ok(0) => None,
            Ok(missed) => Some(format!(
                "{missed} single faults, for which the suite has no room at this `effort`, or no sure way; `gchor mutate` lists them"
            )),
            Err(Exhausted) => Some("any others, as the search for them ran out of steps at this `effort`".into()),
        })
    }

    /// Gives the number of mutants that correct partners could expose, and that no test does even now.
    fn catch(
        &self,
        survivors: &mut Survivors,
        entries: &mut Vec<Entry>,
        projections: &mut Projections,
        meter: &Meter,
    ) -> Result<usize, Exhausted> {
        for entry in entries.iter() {
            survivors.face(&entry.scenario, meter)?;
        }
        let (mut exposures, most) = (survivors.exposures(meter)?, entries.len() + self.effort.scale(MOST_PROBES));
        // A long run may catch the mutants of shorter ones on its way.
        exposures.sort_by_key(|exposure| std::cmp::Reverse(exposure.events.len()));
        let mut wanted = Vec::new();
        for Exposure { survivor, events, endless, input } in exposures {
            // What needs more rounds than the user allows is not asked for.
            if self.loops.are_limited() && self.loops.are_overrun(projections, events.iter().copied()) {
                continue;
            }
            wanted.push(survivor);
            if entries.len() == most || !survivors.contains(survivor) {
                continue;
            }
            let run = locate(projections, &events, endless, meter)?;
            let Some(facts) = read(projections, &run, endless) else { continue };
            let scenario = Scenario { run, endless, patient: facts.patient, ..Scenario::default() };
            if survivors.face(&scenario, meter)? {
                entries.push(Entry::new(scenario, Purpose::Probe(input), facts.decisions));
            }
        }
        Ok(wanted.into_iter().filter(|&survivor| survivors.contains(survivor)).count())
    }
}

enum WaysThrough {
    /// Its machine is one line, all of which every test takes.
    One,
    Few,
    TooMany,
}

/// Asked of the lazy machine, so that one of over `most_transitions` is never built.
fn ways_through(projections: &mut Projections, role: Role, most_transitions: usize) -> WaysThrough {
    let (mut transitions, mut is_line) = (0, true);
    let machine = Machine::explore(projections.of(role).initial(), |&state, row| {
        for event in projections.of(role).moves(state).to_vec() {
            row.extend(projections.after(state, event).map(|target| (event, target)));
        }
        transitions += row.len();
        is_line &= row.len() + usize::from(projections.of(role).is_accepting(state)) == 1;
        if transitions > most_transitions { Err(Exhausted) } else { Ok(false) }
    });
    match machine {
        Ok(machine) if is_line && transitions < machine.states().len() => WaysThrough::One,
        Ok(_) => WaysThrough::Few,
        Err(Exhausted) => WaysThrough::TooMany,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::names;
    use crate::generate::cover::tests::{fanout, first_run, joined, left_out, meter, projections, suite};
    use crate::generate::tests::Standard;

    /// Probes a server whose only test takes the first of its branches. Gives the number of probes, and what is left out.
    fn probe(branches: usize, steps: usize, meter: &Meter) -> (usize, Option<String>) {
        let mut projections = projections(&joined(branches, " + ", "C>M:ask#; M>C:tell#"));
        let (term, channels) = (projections.term.clone(), projections.channels);
        let suite = &Suite { term: term.clone(), cut: names("M"), channels, tests: Vec::new() };
        let probing = Probing { suite, loops: &Loops::new(2, false), effort: Effort::Normal, lacks_fine_cases: false };
        let scenario = Scenario { run: first_run(&projections), ..Scenario::default() };
        let mut entries = vec![Entry::new(scenario, Purpose::Plain, Vec::new())];
        let left_out = probing.probe(&mut entries, &mut projections, &Standard(&term, channels), steps, meter).unwrap();
        (entries.len() - 1, left_out)
    }

    #[test]
    fn faults_that_need_too_many_probes_are_reported() {
        assert_eq!(probe(1 + MOST_PROBES, PROBING_STEPS, &meter()), (MOST_PROBES, None));
        let (probes, left_out) = probe(2 + MOST_PROBES, PROBING_STEPS, &meter());
        assert_eq!(probes, MOST_PROBES);
        assert!(left_out.unwrap().contains("single faults, for which the suite has no room"));
    }

    #[test]
    fn a_search_for_probes_that_runs_out_of_steps_says_so() {
        let needed = meter();
        assert_eq!(probe(3, PROBING_STEPS, &needed), (2, None));
        assert_eq!(probe(3, needed.spent(), &meter()), (2, None));
        assert!(probe(3, needed.spent() - 1, &meter()).1.unwrap().contains("ran out of steps"));
    }

    #[test]
    fn a_component_with_too_many_transitions_says_that_it_has_no_probes() {
        // Two workers take 14 transitions.
        let says_so = |transitions: usize| {
            let suite = suite(&format!("{}; {}", fanout(2), joined(transitions - 14, "; ", "M>C:n#")), Effort::Low);
            left_out(&suite, Goal::Probes).is_some_and(|text| text.contains("too many states"))
        };
        let most = Effort::Low.scale(MOST_PROBED_TRANSITIONS);
        assert_eq!([says_so(most), says_so(most + 1)], [false, true]);
    }
}
