//! Both sides of the limits on pairs, tours and sweeps.

use super::*;
use crate::generate::cover::tests::{joined, label, least, meter, projections, space};

/// A loop with so many requests, each followed by `rest`.
fn server(requests: usize, rest: &str) -> String {
    format!("*{{{{{}}}; {rest}}}; C>M:bye", joined(requests, " + ", "C>M:ask#"))
}

/// How many rounds of a [`server`] the tour has that `find` gives. It must come to an end.
fn rounds(text: &str, find: impl FnOnce(&Space) -> Tour) -> usize {
    let mut projections = projections(text);
    let (tour, bye) = (find(&space(&mut projections)), label(&projections, "C>M:bye"));
    assert!(!tour.endless && tour.events.last() == Some(&bye.receive()));
    tour.events.iter().filter(|it| it.is_send() && projections.is_input(it.label()) && it.label() != bye).count()
}

/// The fewest requests that get a sweep.
const SWEPT_REQUESTS: usize = MOST_INPUTS_WITHOUT_A_SWEEP + 1;

fn swept_rounds(rest: &str, steps: usize, meter: &Meter) -> usize {
    rounds(&server(SWEPT_REQUESTS, rest), |space| sweeps(space, steps, meter).unwrap().remove(0))
}

#[test]
fn a_list_of_pairs_that_is_too_long_says_that_it_lacks_some() {
    // In a line, each input comes directly after one and later than all before it.
    let too_many = least(1_000, |inputs| inputs * (inputs + 1) / 2 > MOST_LISTED_PAIRS + 1);
    let has_all = |inputs| cases(&space(&mut projections(&joined(inputs, "; ", "C>M:a#"))), true, &meter()).unwrap().1;
    assert!(has_all(too_many - 1) && !has_all(too_many));
}

#[test]
fn a_tour_returns_once_for_each_input_but_within_bounds() {
    let text = server(MOST_RETURNS + 2, "o");
    let returns = |inputs| {
        rounds(&text, |space| {
            let is_open = &|case| matches!(case, Case::Transition(..));
            let guide = Guide { space, is_open, is_overrun: None, reach: 0, inputs, meter: &meter() };
            guide.tour(space.cases(&space.graph.row(1)[0].0)[0]).unwrap().unwrap()
        })
    };
    assert_eq!([USUAL_RETURNS - 1, USUAL_RETURNS + 1].map(returns), [USUAL_RETURNS, USUAL_RETURNS + 1]);
    assert_eq!([MOST_RETURNS - 1, MOST_RETURNS + 1].map(returns), [MOST_RETURNS - 1, MOST_RETURNS]);
}

#[test]
fn a_sweep_makes_all_its_passes_unless_it_has_too_many_events() {
    let all = SWEEP_PASSES * SWEPT_REQUESTS;
    let too_long = least(MOST_SWEEP_EVENTS, |answers| (all - 1) * 2 * (1 + answers) >= MOST_SWEEP_EVENTS);
    let swept = |answers| swept_rounds(&joined(answers, "; ", "M>C:n#"), STEPS_PER_SWEEP, &meter());
    assert_eq!([1, too_long - 1, too_long].map(swept), [all, all, all - 1]);
}

#[test]
fn a_sweep_that_runs_out_of_steps_heads_for_the_end() {
    let needed = meter();
    let all = swept_rounds("o", STEPS_PER_SWEEP, &needed);
    assert_eq!([needed.spent(), needed.spent() - 1].map(|steps| swept_rounds("o", steps, &meter())), [all, all - 1]);
}

#[test]
fn only_the_first_wide_loops_get_a_sweep() {
    let unswept = |loops: usize| {
        let wide = |index| server(SWEPT_REQUESTS, "o").replace("C>M:", &format!("C>M:of{index}"));
        let text = Vec::from_iter((0..loops).map(wide)).join("; ");
        loops - sweeps(&space(&mut projections(&text)), STEPS_PER_SWEEP, &meter()).unwrap().len()
    };
    assert_eq!([unswept(MOST_SWEEPS), unswept(MOST_SWEEPS + 1)], [0, 1]);
}
