//! Both sides of the limits of the search as a whole, and what the tests of its parts share. The component is `S`.

use serde_json::Value as Json;

pub(super) use super::notation::numbered;
use super::notation::read;
use super::*;
use crate::fixtures::names;
use crate::values::guesses::parts;

pub(super) fn with_finder<T>(text: &str, then: impl FnOnce(&Finder, &Meter) -> T) -> T {
    then(&Finder::new(&read(text), &names("S"), None), &Budget::default().meter(0))
}

/// Calls `then` with a search that has not begun, and the run without choices.
pub(super) fn with_search<T>(text: &str, then: impl for<'a> FnOnce(Search<'a>, Run<'a>) -> T) -> T {
    with_finder(text, |finder, meter| {
        let text = finder.text(meter);
        then(Search::new(text), text.execute(Choices::default()).unwrap())
    })
}

pub(super) fn found(text: &str) -> Found {
    with_finder(text, |finder, meter| finder.search(meter))
}

/// The counted cases that no run meets before any are drawn, as the report words them.
pub(super) fn missed(text: &str) -> Vec<String> {
    with_search(text, |mut search, _| {
        search.explore().unwrap();
        search.counted.difference(&search.met).map(|case| case.describe(search.text)).collect()
    })
}

impl<'a> Text<'a> {
    /// `run` with `value` for its first input.
    pub(super) fn with_first(self, run: &Run<'a>, value: impl Into<Json>) -> Run<'a> {
        let input = &run.inputs[0];
        self.with(run, input, &parts(&input.value, input.of)[0], value.into(), &[]).unwrap()
    }

    /// A run like `run` in which its first condition, which is false there, holds.
    pub(super) fn made_true(self, run: &Run<'a>) -> Option<Run<'a>> {
        assert!(!run.visits[0].holds);
        self.solve(run, Event::Visit(0), &Case::Outcome(0, true), &BTreeSet::new()).unwrap()
    }
}

#[test]
fn a_case_that_was_often_tried_in_vain_is_left_out() {
    let missed = |rounds: usize| {
        let round = format!("C>S:m[x: int]; set[n = n + 1]; if[n / {rounds} * x == 7]{{S>C:yes + S>C:no}}");
        missed(&format!("var[n = 0]; {rounds}*{{{round}}}"))
    };
    assert_eq!(missed(MOST_ATTEMPTS_AT_A_CASE), [""; 0]);
    let beyond = MOST_ATTEMPTS_AT_A_CASE + 1;
    assert_eq!(missed(beyond)[0], format!("`n / {beyond} * x == 7` true"));
}

#[test]
fn a_boundary_that_takes_too_many_rounds_is_left_out() {
    let missed = |count: usize| {
        missed(&format!("var[n = 0]; *{{C>S:add; set[n = n + 1]}}; C>S:end; if[n >= {count}]{{S>C:yes + S>C:no}}"))
    };
    assert_eq!(missed(MOST_ROUNDS_TO_A_BOUNDARY), [""; 0]);
    let beyond = MOST_ROUNDS_TO_A_BOUNDARY + 1;
    assert_eq!(missed(beyond), [format!("`n >= {beyond}` true")]);
}

#[test]
fn one_run_changes_several_values_only_in_a_text_with_many_conditions() {
    let changed = |conditions| {
        with_search(&numbered(conditions, "C>S:m[x#: int]; if[x# == 7]{S>C:yes + S>C:no}", "; "), |mut search, run| {
            search.pass(run).unwrap();
            search.runs[0].0.choices.values.len()
        })
    };
    assert_eq!([changed(CONDITIONS_PER_FURTHER_CASE - 1), changed(CONDITIONS_PER_FURTHER_CASE)], [1, 2]);
}

#[test]
fn a_loop_gets_all_its_rounds_only_if_they_are_few() {
    let rounds_untried = |rounds: usize| {
        let runs = found(&format!("<={rounds}*{{C>S:m[x: bool]}}")).runs;
        rounds - runs.iter().map(|run| run.steps.iter().filter_map(Step::interaction).count()).max().unwrap()
    };
    assert_eq!([rounds_untried(MANY_ROUNDS), rounds_untried(MANY_ROUNDS + 1)], [0, 1]);
}
