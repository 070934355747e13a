//! Finds runs of the text together with the values that bring them about. This is the goal `values`.
//!
//! | Term | Means |
//! |---|---|
//! | input | a value that a participant chooses at one moment of a run |
//! | choices | the inputs and free decisions that differ from the defaults. They fix a run. |
//! | visit | one evaluation of a condition, with the inputs that it depends on |
//! | [case](cases::Case) | one thing to try, such as a comparison at its boundary |
//!
//! The search carries out the text with made-up values, and then walks along that run. At each visit with an open case
//! it changes an input and carries out the text again, so evaluation is the judge and no solver is needed. Take
//!
//! ```text
//! C -> S: order(qty: int); if qty > 10 { S -> C: no } else { S -> C: ok }
//! ```
//!
//! The first run has `qty` 101, and meets the case "true". Its visit has the gap 91 between the two sides. For "false" the
//! search moves `qty` by -94, to lie well inside. For the gaps -1, 0 and 1 it moves it to 9, 10 and 11.
//!
//! One pass over a run meets one case, so that a test is about one thing. In a text with many conditions it meets several
//! that do not disturb each other. Each run that it finds is a start for further passes, which is how the search gets deep
//! into the text. What it does not find is listed as left out.

mod cases;
mod execution;
mod exposing;
mod following;
mod guide;
#[cfg(test)]
pub(crate) mod notation;
mod offers;
mod repeating;
mod run;
mod sequels;
mod solving;
mod steers;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::Type;
use super::logic::{Reading, Test};
use super::provenance::Provenance;
use crate::action::Participant;
use crate::budget::{Budget, Exhausted, Meter};
use crate::suite::Steer;
use crate::term::{Interner, NodeId};
use cases::{Case, Conditions};
use execution::{Inputs, Text};
use guide::{Guide, Lookahead};
pub(crate) use run::Step;
use run::{Choices, Ending, Event, InputKey, Run};

/// At how many different places of runs one case is tried before it is left out. Many cases have no values at all.
const MOST_ATTEMPTS_AT_A_CASE: usize = 12;

/// The most rounds that a loop is given so that a count reaches its boundary, unless the user has set `unfold`.
/// A boundary further off would make too long a test.
const MOST_ROUNDS_TO_A_BOUNDARY: usize = 256;

/// One pass meets a further case for each so many conditions of the text, so that a long text needs no test for each.
const CONDITIONS_PER_FURTHER_CASE: usize = 12;

/// The most rounds that the goal `rounds` asks for, unless the user has set `unfold`. More seldom show anything new.
pub(crate) const MANY_ROUNDS: usize = 5;

/// A run with the values that steer it.
pub(crate) struct SteeredRun {
    pub(crate) steps: Vec<Step>,
    /// It stops in the middle of an endless loop.
    pub(crate) endless: bool,
    pub(crate) steers: Vec<Steer>,
    /// A number for each case that it meets and that is worth a test.
    pub(crate) cases: Vec<u32>,
    /// A value that sets it apart, such as `qty = 11`.
    pub(crate) label: Option<String>,
}

#[derive(Default)]
pub(crate) struct Found {
    pub(crate) runs: Vec<SteeredRun>,
    /// The cases of the goal in words, each with its number if a run meets it.
    pub(crate) cases: Vec<(String, Option<u32>)>,
    /// What a limit kept the search from trying, besides those cases, in words.
    pub(crate) left_out: Vec<String>,
}

/// What became of a run that was planned without regard to conditions.
pub(crate) enum Followed {
    /// These values bring it about.
    Exactly(Vec<Steer>),
    /// None were found. This run begins as it does.
    InPart(SteeredRun),
    Not,
}

/// Finds values for the tests of one component.
pub(crate) struct Finder<'a> {
    provenance: &'a Provenance,
    cut: &'a [Participant],
    /// How many rounds a loop of the partners may have, if the user has said so.
    unfold: Option<usize>,
    conditions: Conditions<'a>,
    inputs: Inputs,
    lookahead: Lookahead,
}

impl<'a> Finder<'a> {
    pub(crate) fn new(provenance: &'a Provenance, cut: &'a [Participant], unfold: Option<usize>) -> Self {
        let (conditions, inputs) = (Conditions::new(provenance, cut), Inputs::new(provenance));
        Finder { provenance, cut, unfold, conditions, inputs, lookahead: Lookahead::default() }
    }

    fn text<'t>(&'t self, meter: &'t Meter) -> Text<'t> {
        let Finder { provenance, cut, conditions, inputs, .. } = self;
        Text {
            provenance,
            conditions,
            inputs,
            cut,
            most_repeats: self.unfold.unwrap_or(MOST_ROUNDS_TO_A_BOUNDARY),
            usual_rounds: self.unfold.unwrap_or(MANY_ROUNDS),
            probe: None,
            guide: None,
            meter,
        }
    }

    /// Whether the text has an `if` or a `for`, so that not every run of the projections is one of its own.
    pub(crate) fn has_conditions(&self) -> bool {
        self.provenance.fields.has_conditions()
    }

    /// Runs that together meet the goal.
    pub(crate) fn search(&self, meter: &Meter) -> Found {
        let has_shapes = |id| match self.provenance.full_type(id).sides()[..] {
            [side] => matches!(side, Type::Bool | Type::List(_) | Type::Record(_)),
            _ => true,
        };
        let is_of_interest = |id| has_shapes(id) || self.provenance.expression(id).is_some();
        if self.conditions.len() == 0 && !self.provenance.sites.ids().any(is_of_interest) {
            return Found::default();
        }
        let text = self.text(meter);
        let mut search = Search::new(text);
        if search.explore().and_then(|()| search.add_sequels()).and_then(|()| search.expose()).is_err() {
            search.left_out.push("any others, as the search for them ran out of steps at this `effort`".into());
        }
        let worth_a_test = search.met.iter().filter(|case| search.counted.contains(case) || case.is_telling(text));
        let numbers: BTreeMap<&Case, u32> = worth_a_test.zip(0..).collect();
        let steered = |(index, (run, label)): (usize, &(Run, Option<String>))| {
            let mut cases: Vec<u32> = run.met.iter().filter_map(|case| numbers.get(case).copied()).collect();
            // Only the runs of the search are sure to have numbers that are not round, so one of them stays.
            cases.extend((index == 0 && run.inputs.iter().any(|it| it.is_used)).then_some(numbers.len() as u32));
            cases.sort_unstable();
            SteeredRun { cases, label: label.clone(), ..text.steered(run) }
        };
        let runs = search.runs.iter().enumerate().map(steered).collect();
        let cases = search.counted.iter().map(|case| (case.describe(text), numbers.get(case).copied())).collect();
        Found { runs, cases, left_out: search.left_out }
    }

    /// Looks for the values with which a run has just these `messages`.
    pub(crate) fn follow(&self, messages: &[NodeId], endless: bool, meter: &Meter) -> Result<Followed, Exhausted> {
        let (text, guide) = (self.text(meter), Guide::new(&self.provenance.term, messages, endless, &self.lookahead));
        let run = Text { guide: Some(&guide), ..text }.follow()?;
        if run.messages == messages.len() && run.ends_well() {
            return Ok(Followed::Exactly(text.steers(&run)));
        }
        let finished = text.finish(text.execute(run.choices)?, &BTreeSet::new())?;
        Ok(finished.map_or(Followed::Not, |run| Followed::InPart(text.steered(&run))))
    }
}

impl Text<'_> {
    fn steered(self, run: &Run) -> SteeredRun {
        let (steps, endless) = (run.steps.clone(), run.ending == Ending::Endless);
        SteeredRun { steps, endless, steers: self.steers(run), cases: Vec::new(), label: None }
    }
}

impl Provenance {
    /// For each comparison of the `if` at `node`: its text, and the values that the tests of its decider give its sides,
    /// near its boundary if they get there.
    /// `None` if the budget is too small to tell.
    pub fn trials(
        &self,
        node: NodeId,
        unfold: Option<usize>,
        budget: Budget<'_>,
    ) -> Option<Vec<(String, Vec<String>)>> {
        let (finder, meter) = (Finder::new(self, self.readers(node), unfold), budget.meter(0));
        let mut search = Search::new(finder.text(&meter));
        search.explore().ok()?;
        let id = finder.conditions.of_statement(self.term.written(node))?;
        let visits = || search.runs.iter().flat_map(|(run, _)| run.visits.iter().map(move |visit| (run, visit)));
        let of_test = |(index, test): (usize, &Test)| {
            let own = visits().filter(|(_, visit)| visit.condition == id);
            let sure = own
                .filter_map(|(run, visit)| visit.readings[index].as_ref().filter(|it| run.is_sure(visit, index, it)));
            let mut readings: Vec<&Reading> = sure.collect();
            let is_near = |reading: &&Reading| reading.gap().is_some_and(|gap| gap.abs() <= 1.0);
            if readings.iter().any(is_near) {
                readings.retain(is_near);
            }
            readings.sort_by(|a, b| a.left.as_f64().unwrap_or(0.0).total_cmp(&b.left.as_f64().unwrap_or(0.0)));
            let show = |Reading { left, right, .. }: &Reading| match test.against {
                Some((_, side)) if test.left.names().next().is_none() && side.names().next().is_some() => {
                    right.to_json().to_string()
                }
                Some((_, side)) if side.names().next().is_some() => {
                    format!("{} and {}", left.to_json(), right.to_json())
                }
                _ => left.to_json().to_string(),
            };
            let distinct: Interner<String> = readings.into_iter().map(show).collect();
            (test.to_string(), distinct.into_iter().collect())
        };
        Some(finder.conditions[id].logic.tests.iter().enumerate().map(of_test).collect())
    }
}

struct Search<'a> {
    text: Text<'a>,
    /// Each meets a case that no earlier one does.
    runs: Vec<(Run<'a>, Option<String>)>,
    met: BTreeSet<Case>,
    /// The cases that the goal counts: those that the partners' values can steer.
    counted: BTreeSet<Case>,
    attempts: FxHashMap<Case, usize>,
    /// Each case with a hash of the values from which it was tried in vain.
    failures: FxHashSet<(Case, u64)>,
    left_out: Vec<String>,
}

/// One pass over a run.
struct Pass<'a> {
    run: Run<'a>,
    /// The open cases that it has met so far. A later change must not lose them.
    gained: BTreeSet<Case>,
    /// The inputs that those depend on.
    frozen: BTreeSet<InputKey>,
    label: Option<String>,
}

impl<'a> Search<'a> {
    fn new(text: Text<'a>) -> Self {
        let (runs, met, counted, attempts, failures, left_out) = Default::default();
        Search { text, runs, met, counted, attempts, failures, left_out }
    }

    fn explore(&mut self) -> Result<(), Exhausted> {
        let first = self.text.execute(Choices::default())?;
        let mut starts = vec![first.clone()];
        // The run with no choices is the plainest, and worth having as it is.
        if let Some(run) = self.text.finish(first, &BTreeSet::new())? {
            self.keep(run, None);
        }
        let (mut next, mut kept) = (0, 0);
        while next < starts.len() {
            if !self.pass(starts[next].clone())? {
                next += 1;
            }
            starts.extend(self.runs[kept..].iter().map(|(run, _)| run.clone()));
            kept = self.runs.len();
        }
        if self.runs.is_empty() && matches!(starts[0].ending, Ending::Stuck(_)) {
            self.left_out.push("any others, as no run was found whose loops end soon enough".into());
        }
        self.counted.extend(self.text.conditions.unvisited(&self.met));
        Ok(())
    }

    fn keep(&mut self, run: Run<'a>, label: Option<String>) -> bool {
        let is_new = self.runs.is_empty() || run.met.iter().any(|case| !self.met.contains(case));
        if is_new {
            self.met.extend(run.met.iter().cloned());
            self.runs.push((run, label));
        }
        is_new
    }

    /// Changes `run` for each open case that it comes by. Says whether another pass over it may find more.
    fn pass(&mut self, run: Run<'a>) -> Result<bool, Exhausted> {
        let mut pass = Pass { run, gained: BTreeSet::new(), frozen: BTreeSet::new(), label: None };
        let mut at = 0;
        let most_gains = 1 + self.text.conditions.len() / CONDITIONS_PER_FURTHER_CASE;
        while let Some(&event) = pass.run.events.get(at)
            && pass.gained.len() < most_gains
        {
            self.text.meter.spend(4)?;
            at += 1;
            for (case, is_counted) in self.text.cases_at(&pass.run, event) {
                if is_counted {
                    self.counted.insert(case.clone());
                }
                let is_open = !self.met.contains(&case) && !pass.run.met.contains(&case);
                if is_open && self.attempt(&mut pass, event, &case)? {
                    break;
                }
            }
        }
        if pass.gained.is_empty() {
            return Ok(false);
        }
        let is_kept = match self.text.finish(pass.run, &pass.gained)? {
            Some(run) => self.keep(run, pass.label),
            None => false,
        };
        if !is_kept {
            // It leads where no run ends well, as to a division by zero. A run that does so gains no other case.
            pass.gained
                .into_iter()
                .for_each(|case| *self.attempts.entry(case).or_default() += MOST_ATTEMPTS_AT_A_CASE / 2);
        }
        Ok(true)
    }

    fn attempt(&mut self, pass: &mut Pass<'a>, event: Event, case: &Case) -> Result<bool, Exhausted> {
        let inputs = pass.run.inputs_of(event);
        let is_blocked = !inputs.is_empty() && inputs.iter().all(|key| pass.frozen.contains(key));
        if is_blocked || self.attempts.get(case).is_some_and(|&count| count >= MOST_ATTEMPTS_AT_A_CASE) {
            return Ok(false);
        }
        let circumstances = (case.clone(), pass.run.fingerprint(event, &inputs, &pass.frozen));
        if self.failures.contains(&circumstances) {
            return Ok(false);
        }
        let Some(run) = self.text.solve(&pass.run, event, case, &pass.frozen)? else {
            self.failures.insert(circumstances);
            *self.attempts.entry(case.clone()).or_default() += 1;
            return Ok(false);
        };
        // A run that ends badly only now would take all that was gained with it.
        let is_spoilt = !run.ends_well() && !pass.gained.is_empty();
        if is_spoilt || !run.meets_all(&pass.gained) {
            return Ok(false);
        }
        pass.label = pass.label.take().or_else(|| run.difference_from(&pass.run));
        pass.gained.insert(case.clone());
        pass.frozen.extend(inputs);
        pass.run = run;
        Ok(true)
    }
}
