//! The goal `values`, and the values that the runs of the other goals need where the text has conditions.

use std::cmp::Reverse;

use super::case::Case;
use super::loops::{Loops, PERSISTENCE};
use super::route::{Item, Route};
use super::selection::Selection;
use crate::action::Kind;
use crate::budget::{Budget, Exhausted, Meter, SIZE_LIMIT};
use crate::generate::{Request, Wanted};
use crate::suite::{Goal, GoalReport, Planned};
use crate::term::{Form, NodeId, Term};
use crate::values::Provenance;
use crate::values::search::{Finder, Followed, Found, SteeredRun, Step};

/// The steps of budget for the goal `values`, and again for all the runs of the other goals.
const STEPS_FOR_VALUES: usize = 40_000_000;

/// How many of the cases that are left out the report names.
const MOST_NAMED: usize = 8;

pub(super) struct Values<'a> {
    finder: Finder<'a>,
    meter: Meter<'a>,
    found: Found,
    /// Some run of the text comes to an end.
    has_runs: bool,
    /// For the runs of the other goals.
    steps_left: usize,
}

impl<'a> Values<'a> {
    /// The error says that a smaller budget than the usual one ran out.
    pub(super) fn search(
        provenance: &'a Provenance,
        request: &'a Request,
        wanted: Wanted,
        budget: Budget<'a>,
    ) -> Result<Self, Exhausted> {
        let finder = Finder::new(provenance, &request.cut, wanted.unfold_is_set.then_some(request.unfold));
        let (meter, steps) = (budget.meter(3 * wanted.effort.scale(SIZE_LIMIT)), wanted.effort.scale(STEPS_FOR_VALUES));
        let found = meter.lend(steps, |meter| finder.search(meter))?;
        Ok(Values { finder, meter, has_runs: !found.runs.is_empty(), found, steps_left: steps })
    }

    pub(super) fn take_runs(&mut self) -> Vec<SteeredRun> {
        std::mem::take(&mut self.found.runs)
    }

    pub(super) fn has_conditions(&self) -> bool {
        self.finder.has_conditions()
    }

    pub(super) fn follow(&mut self, run: &[Planned], endless: bool) -> Result<Followed, Exhausted> {
        if !self.has_runs {
            // The test is then inconclusive, and names the expression that has no value.
            return Ok(Followed::Exactly(Vec::new()));
        } else if self.steps_left == 0 {
            return Ok(Followed::Not);
        }
        let messages: Vec<NodeId> = run.iter().filter(|it| it.kind == Kind::Send).map(|it| it.node).collect();
        let before = self.meter.spent();
        let followed = self.meter.lend(self.steps_left, |meter| self.finder.follow(&messages, endless, meter))?;
        self.steps_left = self.steps_left.saturating_sub(self.meter.spent() - before);
        Ok(followed.unwrap_or(Followed::Not))
    }

    /// A suite for a part of the text is not expected to meet every case, so with `is_whole` false none is left out.
    pub(super) fn report(&self, selection: &Selection, is_whole: bool) -> GoalReport {
        let is_met = |(_, number): &&(String, Option<u32>)| number.is_some_and(|it| selection.meets(Case::Value(it)));
        let (met, missed): (Vec<_>, Vec<_>) = self.found.cases.iter().partition(is_met);
        let mut reasons = Vec::new();
        if is_whole && !missed.is_empty() {
            let named: Vec<&str> = missed.iter().take(MOST_NAMED).map(|(words, _)| words.as_str()).collect();
            let such = if missed.len() > MOST_NAMED { ", such as" } else { ":" };
            reasons.push(format!("{} for which no values were found{such} {}", missed.len(), named.join(", ")));
        }
        if self.found.is_cut_short {
            reasons.push("any others, as the search for them ran out of steps at this `effort`".into());
        }
        GoalReport { goal: Goal::Values, met: met.len(), left_out: (!reasons.is_empty()).then(|| reasons.join("; ")) }
    }
}

/// The route that `run` takes, with the cases that it meets on its way.
pub(super) fn route_of(run: &SteeredRun, term: &Term, loops: &Loops) -> Route {
    let mut items: Vec<Item> = run.cases.iter().map(|&number| Item::Met(Case::Value(number))).collect();
    for (index, &step) in run.steps.iter().enumerate() {
        match step {
            Step::Interaction(node) => items.push(Item::Interaction(node)),
            Step::Fork => items.push(Item::Fork),
            Step::Switch => items.push(Item::EndThread),
            Step::Join => items.push(Item::Join),
            Step::Rounds { of, first, rounds } => {
                items.push(Item::Met(Case::Rounds(of, Reverse(rounds))));
                let all = if let Form::Counted { .. } = term.form(of) { term.children(of).count() } else { usize::MAX };
                let mut messages: Vec<NodeId> = run.steps[first..index].iter().filter_map(Step::interaction).collect();
                messages.sort_unstable();
                for same in messages.chunk_by(|a, b| a == b) {
                    let (input, times) = (same[0], same.len().min(rounds));
                    items.extend((times >= all.min(PERSISTENCE)).then_some(Item::Met(Case::Persistence { of, input })));
                    items.extend((times >= all.min(loops.most)).then_some(Item::Met(Case::Streak { of, input })));
                }
            }
        }
    }
    Route { items, endless: run.endless, closed: Vec::new() }
}
