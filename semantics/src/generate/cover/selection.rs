//! The runs that are kept as tests, with the cases that each meets.

use std::hash::BuildHasher;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::case::{Case, pairs};
use super::reading::{Decision, read};
use super::rehearsal::{Performance, rehearse};
use crate::alphabet::Label;
use crate::budget::{Exhausted, Meter};
use crate::partners::{Partners, Projections};
use crate::suite::{Hold, Planned, Scenario};
use crate::term::NodeId;

/// How many other tests are tried as a home for a run that hangs on a choice of the component.
const MOST_HOSTS: usize = 12;

/// What a test was added for, where its decisions may not show that.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Plain,
    Withholding(Label),
    Order(Label, Label),
    /// A mutant that the other tests miss, and that fails after this input.
    Probe(Option<Label>),
}

/// A test without its name and machines.
pub(super) struct Entry {
    pub(super) scenario: Scenario,
    pub(super) purpose: Purpose,
    pub(super) lingers: bool,
    pub(super) decisions: Vec<Decision>,
    /// The written interactions that it can go through. Sorted.
    pub(super) covers: Vec<NodeId>,
    /// Indices into [`Selection::met`].
    cases: Vec<u32>,
    /// Kept only if the component has a choice in it.
    performance: Option<Performance>,
}

impl Entry {
    pub(super) fn new(scenario: Scenario, purpose: Purpose, decisions: Vec<Decision>) -> Self {
        let mut covers: Vec<NodeId> = scenario.run.iter().map(|planned| planned.node).collect();
        covers.sort_unstable();
        covers.dedup();
        Entry { scenario, purpose, lingers: false, decisions, covers, cases: Vec::new(), performance: None }
    }
}

/// A run that may become a test.
pub(super) struct Offer<'a> {
    pub(super) run: Vec<Planned>,
    pub(super) endless: bool,
    pub(super) purpose: Purpose,
    /// Its partners listen where they could send, although the same sends do not need that.
    pub(super) lingers: bool,
    /// The cases that only its maker can tell.
    pub(super) cases: &'a [Case],
}

#[derive(Default)]
pub(super) struct Selection {
    entries: Vec<Entry>,
    /// With how many tests meet each.
    met: IndexMap<Case, u32, FxBuildHasher>,
    /// The entries, by the hash of their scenario.
    by_hash: FxHashMap<u64, usize>,
    /// How many inputs all the tests have.
    pub(super) inputs: usize,
}

impl Selection {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn meets(&self, case: Case) -> bool {
        self.met.contains_key(&case)
    }

    pub(super) fn cases(&self) -> impl Iterator<Item = Case> {
        self.met.keys().copied()
    }

    /// Keeps the run if it is the first, or meets a case that no other does.
    pub(super) fn offer(
        &mut self,
        projections: &mut Projections,
        offer: Offer,
        reach: usize,
        meter: &Meter,
    ) -> Result<bool, Exhausted> {
        let Offer { run, endless, purpose, lingers, cases } = offer;
        let Some(reading) = read(projections, &run, endless) else { return Ok(false) };
        let scenario = Scenario { run, endless, patient: reading.patient, ..Scenario::default() };
        let partners = Partners::new(&scenario, projections);
        let performance = rehearse(projections, &partners, &scenario.run);
        let sends = performance.events.iter().filter(|event| event.is_send()).map(|event| event.label());
        let inputs: Vec<Label> = sends.filter(|&label| projections.is_input(label)).collect();
        let all: Vec<Case> =
            reading.cases.into_iter().chain(cases.iter().copied()).chain(pairs(&inputs, reach)).collect();
        meter.spend(
            20 * scenario.run.len() + 2 * all.len() + projections.alphabet.roles().len() + projections.take_work(),
        )?;
        if !self.entries.is_empty() && all.iter().all(|&case| self.meets(case)) {
            return Ok(false);
        }
        let mut index = |case| {
            let entry = self.met.entry(case);
            let index = entry.index() as u32;
            entry.or_default();
            index
        };
        let mut cases: Vec<u32> = all.into_iter().map(&mut index).collect();
        cases.sort_unstable();
        cases.dedup();
        // Loops without a round leave no trace, so routes that differ can be one run.
        let known = *self.by_hash.entry(FxBuildHasher.hash_one(&scenario)).or_insert(self.entries.len());
        let twin = self.entries.get_mut(known).filter(|twin| twin.scenario == scenario);
        cases.retain(|case| twin.as_ref().is_none_or(|twin| !twin.cases.contains(case)));
        cases.iter().for_each(|&case| self.met[case as usize] += 1);
        if let Some(twin) = twin {
            twin.cases.extend(cases);
            return Ok(true);
        }
        self.inputs += inputs.len();
        let performance = reading.has_own_choice.then_some(performance);
        self.entries.push(Entry { lingers, cases, performance, ..Entry::new(scenario, purpose, reading.decisions) });
        Ok(true)
    }

    /// The tests that are needed for all the cases met, in the order of the text.
    pub(super) fn finish(mut self, projections: &mut Projections, meter: &Meter) -> Result<Vec<Entry>, Exhausted> {
        let mut left = self.entries.len();
        self.entries.retain(|entry| {
            let is_needed = left == 1 || is_held(entry) || entry.cases.iter().any(|&case| self.met[case as usize] == 1);
            if !is_needed {
                entry.cases.iter().for_each(|&case| self.met[case as usize] -= 1);
                left -= 1;
            }
            is_needed
        });
        let mut entries = merge(self.entries, projections, meter)?;
        entries.sort_by(|a, b| a.covers.cmp(&b.covers));
        Ok(entries)
    }
}

fn is_held(entry: &Entry) -> bool {
    entry.scenario.run.iter().any(|planned| planned.hold == Hold::Long)
}

/// No test can make the component choose. So a run needs no test of its own if another test, perhaps told what to
/// favour off its plan, plays that run with a component that chooses so.
fn merge(mut entries: Vec<Entry>, projections: &mut Projections, meter: &Meter) -> Result<Vec<Entry>, Exhausted> {
    entries.sort_by_key(|entry| std::cmp::Reverse(entry.performance.as_ref().map(|_| entry.decisions.len())));
    let mut kept: Vec<Entry> = Vec::new();
    let mut hosts: FxHashMap<Vec<_>, Vec<(usize, Partners)>> = FxHashMap::default();
    for mut entry in entries {
        let Some(performance) = entry.performance.take() else {
            kept.push(entry);
            continue;
        };
        let sends =
            entry.decisions.iter().filter_map(|it| if let Decision::Send(label) = it { Some(*label) } else { None });
        let sends: Vec<Label> = sends.collect();
        let hosts = hosts.entry(performance.seen(projections, performance.fixed)).or_default();
        let mut is_housed = false;
        for (index, partners) in hosts.iter_mut().take(if is_held(&entry) { 0 } else { MOST_HOSTS }) {
            let host = &mut kept[*index];
            let before = partners.favours.len();
            partners.favours.extend(sends.iter().copied().filter(|_| !is_housed));
            let played = rehearse(projections, partners, &entry.scenario.run);
            let is_exact = played.events == performance.events;
            // Who waits for whom shows only in the partners' own actions.
            let is_alike = !host.scenario.patient
                && !entry.scenario.patient
                && played.seen(projections, usize::MAX) == performance.seen(projections, usize::MAX);
            meter.spend(10 * entry.scenario.run.len() + projections.take_work())?;
            if (is_exact || is_alike)
                && partners.endless == entry.scenario.endless
                && (host.scenario.patient || !entry.scenario.patient)
            {
                host.scenario
                    .favours
                    .extend(partners.favours[before..].iter().map(|&label| projections.places(label)[0]));
                let is_own =
                    |node| projections.alphabet.label_at(node).is_some_and(|it| projections.involves_component(it));
                host.covers.extend(entry.covers.iter().filter(|&&node| is_exact || is_own(node)));
                is_housed = true;
            } else {
                partners.favours.truncate(before);
            }
        }
        if !is_housed {
            hosts.push((kept.len(), Partners::new(&entry.scenario, projections)));
            kept.push(entry);
        }
    }
    for entry in &mut kept {
        entry.covers.sort_unstable();
        entry.covers.dedup();
    }
    Ok(kept)
}
