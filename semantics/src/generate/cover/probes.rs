//! Tests beyond the goals, for a small component: one for each single fault that the others would miss.
//!
//! The goals go by messages. Where threads interleave, a fault can sit in one state of many that take the same message.

use super::case::is_small;
use super::loops::Loops;
use super::reading::{locate, read};
use super::selection::{Entry, Purpose};
use crate::alphabet::Role;
use crate::budget::{Budget, Exhausted, Meter};
use crate::generate::Framework;
use crate::machine::Machine;
use crate::mutation::{Exposure, Survivors};
use crate::partners::Projections;
use crate::process::Process;
use crate::suite::{Scenario, Suite};

/// A component with more transitions gets no probes. It would need too many.
const MOST_TRANSITIONS: usize = 400;

const MOST_PROBES: usize = 16;

/// The probes that are not found within so many steps are left out.
const STEPS: usize = 30_000_000;

/// Adds probes to the `entries` of `suite`. The error says that a smaller budget than the usual one ran out.
pub(super) fn add(
    entries: &mut Vec<Entry>,
    suite: &Suite,
    projections: &mut Projections,
    loops: &Loops,
    framework: &dyn Framework,
    budget: Budget,
) -> Result<(), Exhausted> {
    let (&[role], [cut]) = (projections.members(), &suite.cut[..]) else { return Ok(()) };
    if entries.is_empty() || !is_small(projections) || !has_few_transitions(projections, role) {
        return Ok(());
    }
    let Ok(projection) = framework.projection(cut) else { return Ok(()) };
    let mut survivors = Survivors::new(suite, cut, &projection);
    let _ = budget.meter(0).lend(STEPS, |meter| catch(&mut survivors, entries, projections, loops, meter))?;
    Ok(())
}

/// Asked of the lazy machine, so that a large one is never built.
fn has_few_transitions(projections: &mut Projections, role: Role) -> bool {
    let mut transitions = 0;
    let machine = Machine::explore(projections.of(role).initial(), |&state, row| {
        for event in projections.of(role).moves(state).to_vec() {
            row.extend(projections.after(state, event).map(|target| (event, target)));
        }
        transitions += row.len();
        if transitions > MOST_TRANSITIONS { Err(Exhausted) } else { Ok(false) }
    });
    machine.is_ok()
}

fn catch(
    survivors: &mut Survivors,
    entries: &mut Vec<Entry>,
    projections: &mut Projections,
    loops: &Loops,
    meter: &Meter,
) -> Result<(), Exhausted> {
    for entry in entries.iter() {
        survivors.face(&entry.scenario, meter)?;
    }
    let (mut exposures, most) = (survivors.exposures(meter)?, entries.len() + MOST_PROBES);
    // A long run may catch the mutants of shorter ones on its way.
    exposures.sort_by_key(|exposure| std::cmp::Reverse(exposure.events.len()));
    for Exposure { survivor, events, endless, input } in exposures {
        let is_overrun = || loops.are_limited() && loops.are_overrun(projections, events.iter().copied());
        if entries.len() == most || !survivors.contains(survivor) || is_overrun() {
            continue;
        }
        let run = locate(projections, &events, endless, meter)?;
        let Some(reading) = read(projections, &run, endless) else { continue };
        let scenario = Scenario { run, endless, patient: reading.patient, ..Scenario::default() };
        if survivors.face(&scenario, meter)? {
            entries.push(Entry::new(scenario, Purpose::Probe(input), reading.decisions));
        }
    }
    Ok(())
}
