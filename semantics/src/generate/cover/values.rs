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
/// A long text has more cases than are worth the wait. Beyond these steps, the report says what is left out.
const STEPS_FOR_VALUES: usize = 40_000_000;

/// How many of the cases that are left out the report names, so that it stays readable. It counts all.
const MOST_MISSED_VALUES_NAMED: usize = 8;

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
        // The usual budget for a size of this order holds both shares of steps, at any effort.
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
            let named: Vec<&str> =
                missed.iter().take(MOST_MISSED_VALUES_NAMED).map(|(words, _)| words.as_str()).collect();
            let such = if missed.len() > MOST_MISSED_VALUES_NAMED { ", such as" } else { ":" };
            reasons.push(format!("{} for which no values were found{such} {}", missed.len(), named.join(", ")));
        }
        reasons.extend_from_slice(&self.found.left_out);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Hold;
    use crate::generate::Strategy;
    use crate::generate::tests::request;
    use crate::values::search::notation::{numbered, read};

    fn with_values<T>(text: &str, then: impl FnOnce(Values) -> T) -> T {
        let (provenance, request) = (read(text), request("S", Strategy::Cover));
        then(Values::search(&provenance, &request, Wanted::default(), Budget::default()).unwrap())
    }

    /// What the report leaves out if no test is selected.
    fn left_out(values: &Values) -> Option<String> {
        values.report(&Selection::default(), true).left_out
    }

    /// A text that takes a little over so many hundredths of the steps each time that it is carried out.
    fn costly(hundredths: usize) -> String {
        // To compute a string costs a step for four bytes.
        let string = "x".repeat(STEPS_FOR_VALUES / 200 * 4);
        format!("var[s = \"{string}\"]; {}C>S:m[t = s]", "set[s = s]; ".repeat(2 * hundredths - 2))
    }

    #[test]
    fn a_search_that_runs_out_of_steps_says_so() {
        assert_eq!(with_values(&costly(99), |values| left_out(&values)), None);
        let beyond = with_values(&costly(101), |values| left_out(&values));
        assert_eq!(beyond.unwrap(), "any others, as the search for them ran out of steps at this `effort`");
    }

    #[test]
    fn the_runs_of_the_other_goals_share_steps_of_their_own() {
        let are_followed = |hundredths| {
            let text = costly(hundredths);
            let send = |(node, _)| Planned { node, kind: Kind::Send, hold: Hold::None };
            let run: Vec<Planned> = read(&text).fields.messages.into_iter().map(send).collect();
            with_values(&text, |mut values| {
                [(); 3].map(|()| matches!(values.follow(&run, false), Ok(Followed::Exactly(_))))
            })
        };
        assert_eq!([are_followed(49), are_followed(51)], [[true, true, false], [true, false, false]]);
    }

    #[test]
    fn the_report_counts_all_missed_cases_and_names_the_first() {
        let left_out = |missed| {
            with_values(&format!("C>S:m[{}]", numbered(missed, "x#: bool", ", ")), |mut values| {
                values.found.cases.retain(|(words, _)| words.ends_with("true"));
                left_out(&values).unwrap()
            })
        };
        let (most, beyond) = (MOST_MISSED_VALUES_NAMED, MOST_MISSED_VALUES_NAMED + 1);
        let named = numbered(most, "`x#` true", ", ");
        assert_eq!(left_out(most), format!("{most} for which no values were found: {named}"));
        assert_eq!(left_out(beyond), format!("{beyond} for which no values were found, such as {named}"));
    }
}
