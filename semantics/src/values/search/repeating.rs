//! Reaches a boundary that no one value can, by having a round of a loop several times.
//!
//! In `var tries = 0; repeat { C -> S: guess; tries = tries + 1; if tries >= 3 { S -> C: locked; break } }`, the gap of
//! the first visit is -2. With that round twice, the gap of the second visit is -1. So it takes three rounds to get to 0.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::cases::{Case, Want};
use super::execution::Text;
use super::run::{Choices, Chosen, Event, Round, Run, Visit};
use crate::budget::Exhausted;

/// How many of the rounds before a visit are tried, the latest first. Each try carries out the whole text.
const MOST_ROUNDS_TRIED_TWICE: usize = 4;

impl<'a> Text<'a> {
    /// A run that meets `case`, which is one of the visit with this index.
    pub(super) fn by_repeating(self, run: &Run<'a>, index: usize, case: &Case) -> Result<Option<Run<'a>>, Exhausted> {
        let visit = &run.visits[index];
        let logic = &self.conditions[visit.condition].logic;
        let aims: Vec<(usize, i64)> = match *case {
            Case::Test(_, test, Want::Gap(gap)) => vec![(test, gap)],
            Case::Outcome(_, holds) => {
                let needs = logic.to_be(holds, &visit.readings).into_iter();
                let unmet =
                    needs.filter(|&(test, holds)| visit.readings[test].as_ref().is_some_and(|it| it.holds != holds));
                let gap = |test: usize, holds| {
                    [0, 1, -1].into_iter().find(|&gap| logic.tests[test].result_at(gap) == Some(holds))
                };
                unmet.filter_map(|(test, holds)| Some((test, gap(test, holds)?))).collect()
            }
            _ => Vec::new(),
        };
        let gap_of = |visit: &Visit, test: usize| visit.readings[test].as_ref()?.gap();
        let Some((test, wanted, now)) =
            aims.into_iter().find_map(|(test, gap)| Some((test, gap, gap_of(visit, test)?)))
        else {
            return Ok(None);
        };
        for round in run.rounds.iter().rev().filter(|round| round.visits.start <= index).take(MOST_ROUNDS_TRIED_TWICE) {
            let per_round =
                run.visits[round.visits.clone()].iter().filter(|it| it.condition == visit.condition).count();
            let twice = self.execute(repeated(run, round, 1))?;
            let later = twice.visit(visit.condition, visit.occurrence + per_round).and_then(|it| gap_of(it, test));
            let Some(more) = later.map(|later| ((wanted as f64 - now) / (later - now)).ceil()) else { continue };
            let room = self.most_repeats.saturating_sub(run.lengths[&round.of]);
            if !(1.0..=room as f64).contains(&more) {
                continue;
            }
            let longer = self.execute(repeated(run, round, more as usize))?;
            if longer.met.contains(case) {
                return Ok(Some(longer));
            }
            if let Some(last) = longer.visit(visit.condition, visit.occurrence + per_round * more as usize)
                && let Some(exact) = self.solve_visit(&longer, last, case, &BTreeSet::new())?
            {
                return Ok(Some(exact));
            }
        }
        Ok(None)
    }
}

/// The choices of `run`, with those values of `round` among them that a copy needs to go the same way: its numbers, and
/// the texts that other values hold.
pub(super) fn fixed_choices(run: &Run, round: &Round) -> Choices {
    let mut choices = run.choices.clone();
    let is_sought = |text: &str| run.choices.values.values().any(|it| it.value.to_string().contains(text));
    for event in &run.events[round.events.clone()] {
        let Event::Input(input) = *event else { continue };
        let input = &run.inputs[input];
        if input.is_used && input.value.as_str().is_none_or(is_sought) {
            let fixed = || Rc::new(Chosen { value: (*input.value).clone(), links: Vec::new(), is_optional: false });
            choices.values.entry(input.key).or_insert_with(fixed);
        }
    }
    choices
}

/// The choices of `run` with `round` so many times more.
pub(super) fn repeated(run: &Run, round: &Round, more: usize) -> Choices {
    let (mut choices, mut places, mut inputs) = (fixed_choices(run, round), Vec::new(), Vec::new());
    for event in &run.events[round.events.clone()] {
        match *event {
            Event::Branch(place) | Event::Rounds(place) => places.push(place),
            Event::Input(input) => inputs.push(run.inputs[input].key),
            Event::Visit(_) => {}
        }
    }
    choices.decisions = with_copies(&choices.decisions, &places, more);
    choices.values = with_copies(&choices.values, &inputs, more);
    choices.decisions.insert(round.of, run.lengths[&round.of] + more);
    choices
}

/// `all`, which goes by a place and its occurrence, with `more` copies of the occurrences `copied` put in after them.
fn with_copies<P: Ord + Copy, V: Clone>(
    all: &BTreeMap<(P, usize), V>,
    copied: &[(P, usize)],
    more: usize,
) -> BTreeMap<(P, usize), V> {
    let mut spans = BTreeMap::new();
    for &(place, occurrence) in copied {
        spans.entry(place).or_insert(occurrence..occurrence).end = occurrence + 1;
    }
    let mut result = BTreeMap::new();
    for (&(place, occurrence), value) in all {
        let span = spans.get(&place).cloned().unwrap_or_default();
        let shifts = match occurrence {
            _ if span.contains(&occurrence) => 0..=more,
            _ if occurrence >= span.end => more..=more,
            _ => 0..=0,
        };
        result.extend(shifts.map(|shift| ((place, occurrence + shift * span.len()), value.clone())));
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::values::search::tests::{numbered, with_search};

    #[test]
    fn a_round_that_lies_too_far_back_is_not_repeated() {
        let is_solved = |rounds: usize| {
            let others = numbered(rounds - 1, "*{C>S:other#}", "; ");
            let text = format!("var[n = 0]; *{{C>S:add; set[n = n + 1]}}; {others}; if[n == 9]{{S>C:yes + S>C:no}}");
            with_search(&text, |search, run| search.text.made_true(&run).is_some())
        };
        assert_eq!([is_solved(MOST_ROUNDS_TRIED_TWICE), is_solved(MOST_ROUNDS_TRIED_TWICE + 1)], [true, false]);
    }
}
