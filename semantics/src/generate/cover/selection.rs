//! The runs that are kept as tests, with the cases that each meets.
//!
//! A [`Case`] is one thing that a goal asks for, such as one transition or one pair of inputs.
//! The planner *offers* runs one by one. A run is kept as an *entry* if it meets a case that no earlier one does. At the
//! end two passes make the suite smaller:
//!
//! 1. An entry is dropped if the others meet all its cases.
//! 2. Entries are *merged* that differ only in what the component chooses, since no test can make it choose.
//!
//! Take `sel { C -> S: a; sel { S -> C: ok + S -> C: no } + C -> S: b; sel { S -> C: fine + S -> C: err } }`, with C as the
//! component. The runs `a ok`, `a no`, `b fine` and `b err` each take a transition of their own, so all four are kept.
//! But the test for `a ok` must also cope with a component that sends `b`. If it then *favours* `fine`, it plays `b fine`
//! too. A [rehearsal](super::rehearsal) of that test against a component that sends `b` confirms it, and the entry for
//! `b fine` is merged into it. That test cannot favour `err` as well, so `b err` goes to `a no`. Two tests are left.

use std::hash::BuildHasher;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::case::{Case, pairs};
use super::copies::Copies;
use super::reading::{Decision, read};
use super::rehearsal::{Rehearsal, rehearse};
use crate::alphabet::Label;
use crate::budget::{Exhausted, Meter};
use crate::partners::{Partners, Projections};
use crate::suite::{Hold, Planned, Scenario, Steering};
use crate::term::NodeId;

/// How many tests to try merging an entry into. Each try is a rehearsal, and a missed merge only leaves one more test.
const MOST_MERGE_TRIES: usize = 12;

/// What a test was added for, where its decisions may not show that.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Plain,
    /// It keeps this input from the component for as long as it can.
    Withholding(Label),
    /// It gives the first input before the second.
    Order(Label, Label),
    /// It gives all the inputs of a loop that has many, several times over.
    Sweep,
    /// It catches a mutant that the other tests miss. The mutant fails after this input, or else before any.
    Probe(Option<Label>),
}

/// A test without its name and machines.
pub(super) struct Entry {
    pub(super) scenario: Scenario,
    pub(super) purpose: Purpose,
    /// See [`Offer::waits_by_choice`].
    pub(super) waits_by_choice: bool,
    pub(super) decisions: Vec<Decision>,
    /// The written interactions that it can go through. Sorted.
    pub(super) covers: Vec<NodeId>,
    /// Indices into [`Selection::met`].
    cases: Vec<u32>,
    /// Kept only if the component has a choice in it.
    rehearsal: Option<Rehearsal>,
}

impl Entry {
    pub(super) fn new(scenario: Scenario, purpose: Purpose, decisions: Vec<Decision>) -> Self {
        let mut covers: Vec<NodeId> = scenario.run.iter().map(|planned| planned.node).collect();
        covers.sort_unstable();
        covers.dedup();
        Entry { scenario, purpose, waits_by_choice: false, decisions, covers, cases: Vec::new(), rehearsal: None }
    }
}

/// A run that may become a test.
pub(super) struct Offer<'a> {
    pub(super) run: Vec<Planned>,
    pub(super) endless: bool,
    pub(super) purpose: Purpose,
    /// Its partners wait for the component, although they could make the same sends without waiting.
    pub(super) waits_by_choice: bool,
    /// The cases that the planner knows it to meet, and that its events do not show.
    pub(super) cases: &'a [Case],
    /// The values of fields that make it take its branches. It is then merged with no other.
    pub(super) steering: Option<&'a Steering>,
}

#[derive(Default)]
pub(super) struct Selection {
    entries: Vec<Entry>,
    /// Each case that is met, and how many entries meet it.
    met: IndexMap<Case, u32, FxBuildHasher>,
    /// The entries, by the hash of their scenario.
    by_hash: FxHashMap<u64, usize>,
    /// How many inputs all the tests have.
    pub(super) inputs: usize,
    /// Cases in several expansions of one Scribble call count as one.
    pub(super) copies: Copies,
}

impl Selection {
    pub(super) fn new(copies: Copies) -> Self {
        Selection { copies, ..Selection::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn meets(&self, case: Case) -> bool {
        self.met.contains_key(&self.copies.original(case))
    }

    pub(super) fn cases(&self) -> impl Iterator<Item = Case> {
        self.met.keys().copied()
    }

    /// Keeps the run if it is the first, or meets a case that no other does, and says whether it did. A run that the
    /// projections cannot follow is dropped. Each input is paired with `reach` of those before it.
    pub(super) fn offer(
        &mut self,
        projections: &mut Projections,
        offer: Offer,
        reach: usize,
        meter: &Meter,
    ) -> Result<bool, Exhausted> {
        let Offer { run, endless, purpose, waits_by_choice, cases: given_cases, steering } = offer;
        let Some(reading) = read(projections, &run, endless) else { return Ok(false) };
        let scenario = Scenario {
            run,
            endless,
            patient: reading.patient,
            steering: steering.cloned().unwrap_or_default(),
            ..Scenario::default()
        };
        let partners = Partners::new(&scenario, projections);
        let rehearsal = rehearse(projections, &partners, &scenario.run);
        let sends = rehearsal.events.iter().filter(|event| event.is_send()).map(|event| event.label());
        let inputs: Vec<Label> = sends.filter(|&label| projections.is_input(label)).collect();
        let all_cases: Vec<Case> =
            reading.cases.into_iter().chain(given_cases.iter().copied()).chain(pairs(&inputs, reach)).collect();
        meter.spend(
            20 * scenario.run.len()
                + 2 * all_cases.len()
                + projections.alphabet.roles().len()
                + projections.take_work(),
        )?;
        if !self.entries.is_empty() && all_cases.iter().all(|&case| self.meets(case)) {
            return Ok(false);
        }
        let mut index = |case| {
            let entry = self.met.entry(self.copies.original(case));
            let index = entry.index() as u32;
            entry.or_default();
            index
        };
        let mut cases: Vec<u32> = all_cases.into_iter().map(&mut index).collect();
        cases.sort_unstable();
        cases.dedup();
        // A loop that is taken zero times adds no event, so two offers can be the same run.
        let known = *self.by_hash.entry(FxBuildHasher.hash_one(&scenario)).or_insert(self.entries.len());
        let same_run = self.entries.get_mut(known).filter(|same_run| same_run.scenario == scenario);
        cases.retain(|case| same_run.as_ref().is_none_or(|same_run| !same_run.cases.contains(case)));
        cases.iter().for_each(|&case| self.met[case as usize] += 1);
        if let Some(same_run) = same_run {
            same_run.cases.extend(cases);
            return Ok(true);
        }
        self.inputs += inputs.len();
        let rehearsal = (reading.has_own_choice && steering.is_none()).then_some(rehearsal);
        self.entries.push(Entry {
            waits_by_choice,
            cases,
            rehearsal,
            ..Entry::new(scenario, purpose, reading.decisions)
        });
        Ok(true)
    }

    /// The tests that are needed for all the cases met, in the order of the text.
    pub(super) fn finish(mut self, projections: &mut Projections, meter: &Meter) -> Result<Vec<Entry>, Exhausted> {
        let mut left = self.entries.len();
        self.entries.retain(|entry| {
            let has_own_case = entry.cases.iter().any(|&case| self.met[case as usize] == 1);
            let is_needed = left == 1 || must_stay(entry) || has_own_case;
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

/// Whether an entry does more than its cases say, and so is neither dropped nor merged: a long hold, or a sweep.
fn must_stay(entry: &Entry) -> bool {
    entry.purpose == Purpose::Sweep || entry.scenario.run.iter().any(|planned| planned.hold == Hold::Long)
}

/// A kept test whose run depends on a choice of the component, so that it may play other runs too.
struct Adaptable {
    /// Its place among the kept entries.
    index: usize,
    partners: Partners,
}

/// Merges each entry into a test that plays the same run when the component makes that entry's choices.
fn merge(mut entries: Vec<Entry>, projections: &mut Projections, meter: &Meter) -> Result<Vec<Entry>, Exhausted> {
    // A plan with many decisions is the least likely to be played by favours alone, so those are kept first.
    entries.sort_by_key(|entry| std::cmp::Reverse(entry.rehearsal.as_ref().map(|_| entry.decisions.len())));
    let mut kept: Vec<Entry> = Vec::new();
    // By what the component sees before its first choice. Tests that differ in that cannot play each other's runs.
    let mut adaptable: FxHashMap<Vec<_>, Vec<Adaptable>> = FxHashMap::default();
    for mut entry in entries {
        let Some(rehearsal) = entry.rehearsal.take() else {
            kept.push(entry);
            continue;
        };
        let others = adaptable.entry(rehearsal.seen(projections, rehearsal.before_choice)).or_default();
        let (tries, mut is_merged) = (if must_stay(&entry) { 0 } else { MOST_MERGE_TRIES }, false);
        for other in others.iter_mut().take(tries) {
            // Once the entry is merged, the other tests get no favours. One that plays it all the same covers more.
            let favours = if is_merged { Vec::new() } else { planned_sends(&entry) };
            is_merged |=
                try_merging(&entry, &rehearsal, &favours, &mut kept[other.index], &mut other.partners, projections);
            meter.spend(10 * entry.scenario.run.len() + projections.take_work())?;
        }
        if !is_merged {
            others.push(Adaptable { index: kept.len(), partners: Partners::new(&entry.scenario, projections) });
            kept.push(entry);
        }
    }
    for entry in &mut kept {
        entry.covers.sort_unstable();
        entry.covers.dedup();
    }
    Ok(kept)
}

/// What the partners of `entry` decide to send.
fn planned_sends(entry: &Entry) -> Vec<Label> {
    entry.decisions.iter().filter_map(|it| if let Decision::Send(label) = it { Some(*label) } else { None }).collect()
}

/// Whether the `partners` of the test `into` play the run of `entry` once they have these further `favours`. If so, they
/// keep them. `expected` is how `entry` goes with partners of its own.
fn try_merging(
    entry: &Entry,
    expected: &Rehearsal,
    favours: &[Label],
    into: &mut Entry,
    partners: &mut Partners,
    projections: &mut Projections,
) -> bool {
    let before = partners.favours.len();
    partners.favours.extend(favours.iter().copied());
    let played = rehearse(projections, partners, &entry.scenario.run);
    let is_exact = played.events == expected.events;
    // The component cannot see who waits for whom, so a test in which partners wait for it must match exactly.
    let looks_the_same = !into.scenario.patient
        && !entry.scenario.patient
        && played.seen(projections, usize::MAX) == expected.seen(projections, usize::MAX);
    let ends_alike = partners.endless == entry.scenario.endless;
    let waits_enough = into.scenario.patient || !entry.scenario.patient;
    if !((is_exact || looks_the_same) && ends_alike && waits_enough) {
        partners.favours.truncate(before);
        return false;
    }
    // A favour is a message, so any place that has it can stand for it.
    into.scenario.favours.extend(partners.favours[before..].iter().map(|&label| projections.places(label)[0]));
    let involves_component =
        |node| projections.alphabet.label_at(node).is_some_and(|it| projections.involves_component(it));
    into.covers.extend(entry.covers.iter().filter(|&&node| is_exact || involves_component(node)));
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Effort;
    use crate::generate::cover::tests::{joined, suite};

    #[test]
    fn a_run_that_none_of_the_first_tests_can_play_keeps_a_test_of_its_own() {
        let tests = |answers| {
            let [first, second] = ["C>M:x#", "C>M:y#"].map(|answer| joined(answers, " + ", answer));
            suite(&format!("M>C:a; {{{first}}} + M>C:b; {{{second}}}"), Effort::Normal).tests.len()
        };
        assert_eq!([tests(MOST_MERGE_TRIES), tests(MOST_MERGE_TRIES + 1)], [MOST_MERGE_TRIES, MOST_MERGE_TRIES + 2]);
    }
}
