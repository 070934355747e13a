//! The `cover` strategy: few scenarios that together meet the [goals](crate::Goal).

mod case;
mod copies;
mod loops;
mod machines;
mod naming;
mod planner;
mod pomset;
mod probes;
mod reading;
mod rehearsal;
mod report;
mod room;
mod route;
mod selection;
mod space;
#[cfg(test)]
mod tests;
mod tour;
mod values;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::error::MOST_TRANSITIONS;
use super::names::Namer;
use super::request::{Request, Target, Wanted, subtrees};
use super::{Framework, Refusal};
use crate::action::Kind;
use crate::budget::{Budget, Meter, SIZE_LIMIT};
use crate::count::Count;
use crate::partners::Projections;
use crate::suite::{Scenario, ScenarioSuite, Suite, Test};
use crate::term::Term;
use machines::Builder;
use probes::Probing;
use values::Values;

/// Machines that a suite can do without are left out of it if they have more transitions than this in all.
const MOST_SPARE_TRANSITIONS: usize = 10 * SIZE_LIMIT;

/// Whether the tests get machines for their partners.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Machines {
    None,
    IfSmall,
    /// The machines are all that a test has, and each meets Definition 4.
    Only,
}

pub(super) fn suite(
    term: &Arc<Term>,
    request: &Request,
    wanted: Wanted,
    machines: Machines,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<ScenarioSuite, Refusal> {
    let targets = subtrees(term, request.target)?;
    let meter = budget.meter(wanted.effort.scale(SIZE_LIMIT).max(SIZE_LIMIT) + term.nodes().len());
    meter.spend(20 * term.nodes().len())?;
    let mut projections = Projections::new(term, &request.cut, request.channels);
    let mut values = framework.values().map(|it| Values::search(it, request, wanted, budget)).transpose()?;
    let (selection, gaps, loops) =
        planner::plan(&mut projections, targets[0], request.unfold, wanted, values.as_mut(), &meter)?;
    let mut goals = gaps.report(&projections, &selection);
    goals.extend(values.as_ref().map(|values| values.report(&selection, targets[0].is_none())));
    let mut entries = selection.finish(&mut projections, &meter)?;
    if let Some(entry) = entries.iter_mut().find(|entry| begins_with_input(&projections, &entry.scenario)) {
        entry.scenario.waits_first = true;
    }
    let empty = Suite { term: term.clone(), cut: request.cut.clone(), channels: request.channels, tests: Vec::new() };
    // A probe is drawn from the projection, which has runs that conditions rule out.
    if targets[0].is_none() && machines != Machines::Only && !gaps.has_conditions {
        let probing =
            Probing { suite: &empty, loops: &loops, effort: wanted.effort, lacks_fine_cases: gaps.too_many_fine };
        goals.extend(probing.add_probes(&mut entries, &mut projections, framework, budget)?);
    }
    let words = naming::words(&projections, &entries);

    let assemble = |builder: Option<&mut Builder>, most: usize, meter: &Meter| {
        let mut suite = ScenarioSuite { suite: empty.clone(), goals: goals.clone(), scenarios: BTreeMap::new() };
        let (mut builder, mut namer, mut seen, mut transitions) = (builder, Namer::default(), FxHashMap::default(), 0);
        for &target in &targets {
            meter.spend(entries.len())?;
            for (index, (entry, words)) in entries.iter().zip(&words).enumerate() {
                if target.is_some_and(|target| !entry.covers.iter().any(|&node| term.contains(target, node))) {
                    continue;
                }
                let built = builder.as_mut().map(|builder| builder.machines(&entry.scenario, target)).transpose()?;
                let built = built.unwrap_or_default();
                let may_repeat = machines == Machines::Only || request.target == Target::All;
                let key = (built.clone(), (machines != Machines::Only).then_some(index));
                let count = suite.tests.len();
                let same_test = if may_repeat { *seen.entry(key).or_insert(count) } else { count };
                if let Some(Test { covers, .. }) = suite.suite.tests.get_mut(same_test) {
                    covers.extend(&entry.covers);
                    covers.sort_unstable();
                    covers.dedup();
                    continue;
                }
                transitions += built.values().map(|machine| machine.transitions().count()).sum::<usize>();
                if transitions > most || suite.tests.len() >= SIZE_LIMIT {
                    return Err(Refusal::TooBulky(Count::from(entries.len().max(suite.tests.len() + 1))));
                }
                let named_target = if request.target == Target::All { target } else { None };
                let name = namer.name(&words.until(term, named_target));
                let test = Test { name: name.clone(), machines: built, covers: entry.covers.clone() };
                // Off its plan, a partner may have to listen and send in one state.
                let patient = entry.scenario.patient || test.machines.values().any(|machine| is_mixed(machine));
                suite.scenarios.insert(name, Scenario { patient, ..entry.scenario.clone() });
                suite.suite.tests.push(test);
            }
        }
        Ok(suite)
    };
    // The tests for different subtrees differ in nothing but their machines.
    let are_needed = machines == Machines::Only || request.target == Target::All;
    if machines == Machines::None && !are_needed {
        return assemble(None, 0, &meter);
    }
    let building = budget.meter(SIZE_LIMIT + term.nodes().len());
    let mut builder = Builder::new(&mut projections, machines == Machines::Only, framework, &building);
    match assemble(Some(&mut builder), if are_needed { MOST_TRANSITIONS } else { MOST_SPARE_TRANSITIONS }, &meter) {
        Err(_) if !are_needed => assemble(None, 0, &meter),
        suite => suite,
    }
}

fn is_mixed(machine: &crate::Machine) -> bool {
    machine.states().map(|state| machine.row(state)).any(|row| row.len() > 1 && row.iter().any(|(it, _)| it.is_send()))
}

fn begins_with_input(projections: &Projections, scenario: &Scenario) -> bool {
    let sends = scenario.run.iter().filter(|planned| planned.kind == Kind::Send);
    let mut labels = sends.filter_map(|planned| projections.alphabet.label_at(planned.node));
    labels.find(|&it| projections.is_input(it) || projections.is_output(it)).is_some_and(|it| projections.is_input(it))
}
