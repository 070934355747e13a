//! Both sides of the limits on the search for runs that expose a slip.

use super::*;
use crate::values::search::tests::{found, numbered, with_search};

/// Its one variant forgets the assignment. That shows only with a certain key, which no draw hits.
const SET: &str = "var[on = false]; set[on = true]";
const SHOW: &str = r#"C>S:m[key: string]; if[key == "open"]{C>S:ask; S>C:tell[y = on] + C>S:end}"#;

fn is_exposed_from<'a>(mut search: Search<'a>, runs: Vec<Run<'a>>) -> bool {
    search.runs.extend(runs.into_iter().map(|run| (run, None)));
    search.expose().unwrap();
    search.met.contains(&Case::Exposes(0))
}

/// Whether draws alone expose the variant in a run with so many rounds, after so many were changed for it.
fn is_exposed_by_a_draw(rounds: usize, changed: usize) -> bool {
    with_search(&format!("{SET}; {SHOW}; {}", numbered(rounds, "<=1*{C>S:more#}", "; ")), |mut search, run| {
        let mut survivors = Survivors::new(search.text, &mut Vec::new());
        survivors.draws_changed[0] = changed;
        search.keep(run, None);
        search.draw(&mut survivors).unwrap();
        survivors.are_gone()
    })
}

/// How many runs are drawn for a variant that nothing exposes, if each has so many messages.
fn draws(messages: usize) -> usize {
    let text = format!("var[on = false]; S>C:tell[y = on]; set[on = true]{}", "; C>S:m".repeat(messages - 1));
    with_search(&text, |mut search, mut run| {
        let (text, mut survivors) = (search.text, Survivors::new(search.text, &mut Vec::new()));
        let execution = text.meter.spent();
        survivors.face(text, &mut run).unwrap();
        let before = text.meter.spent();
        search.keep(run, None);
        search.draw(&mut survivors).unwrap();
        // A draw carries out the text twice, and then faces the variant.
        (text.meter.spent() - before) / (execution + before)
    })
}

#[test]
fn slips_in_a_large_expression_are_left_out_and_the_result_says_so() {
    let found = |parts: usize| found(&format!("C>S:m[x: int]; S>C:r[y = {}]", numbered(parts - 1, "x", " + ")));
    let (within, beyond) = (found(MOST_PARTS_OF_AN_EXPRESSION), found(MOST_PARTS_OF_AN_EXPRESSION + 1));
    assert!(within.runs[0].cases.len() > MOST_PARTS_OF_AN_EXPRESSION && within.left_out.is_empty());
    assert_eq!(beyond.runs[0].cases.len(), 1);
    assert_eq!(beyond.left_out, [format!("slips in expressions of more than {MOST_PARTS_OF_AN_EXPRESSION} parts")]);
}

#[test]
fn only_the_first_runs_that_infect_a_variant_are_changed() {
    let is_exposed = |place: usize| {
        with_search(&format!("{SET}; {{C>S:skip + {SHOW}}}"), |search, skipping| {
            let Event::Branch(choice) = skipping.events[0] else { panic!("the run begins with its choice") };
            let mut choices = skipping.choices.clone();
            choices.decisions.insert(choice, 1);
            let runs = [vec![skipping; place - 1], vec![search.text.execute(choices).unwrap()]].concat();
            is_exposed_from(search, runs)
        })
    };
    let most = MOST_RUNS_CHANGED_PER_VARIANT;
    assert_eq!([is_exposed(most), is_exposed(most + 1)], [true, false]);
}

#[test]
fn only_the_last_ways_of_a_run_are_changed() {
    let is_exposed = |changes| {
        let text = format!("{SET}; {SHOW}; {{{}}}", numbered(changes, "C>S:last#", " + "));
        with_search(&text, |search, run| is_exposed_from(search, vec![run]))
    };
    assert_eq!([is_exposed(MOST_CHANGES_OF_A_RUN), is_exposed(MOST_CHANGES_OF_A_RUN + 1)], [true, false]);
}

#[test]
fn a_drawn_run_is_changed_only_if_it_has_several_rounds() {
    assert!(is_exposed_by_a_draw(FEWEST_ROUNDS_OF_A_CHANGED_DRAW, 0));
    assert!(!is_exposed_by_a_draw(FEWEST_ROUNDS_OF_A_CHANGED_DRAW - 1, 0));
}

#[test]
fn only_a_few_drawn_runs_are_changed_for_one_variant() {
    assert!(is_exposed_by_a_draw(FEWEST_ROUNDS_OF_A_CHANGED_DRAW, MOST_DRAWS_CHANGED_PER_VARIANT - 1));
    assert!(!is_exposed_by_a_draw(FEWEST_ROUNDS_OF_A_CHANGED_DRAW, MOST_DRAWS_CHANGED_PER_VARIANT));
}

#[test]
fn short_runs_are_drawn_a_fixed_number_of_times_and_long_ones_less_often() {
    // Each of the two executions of a draw counts as its messages and one step more.
    let messages = MOST_DRAWN_STEPS / MOST_DRAWN_RUNS / 2 - 1;
    assert_eq!([draws(1), draws(messages)], [MOST_DRAWN_RUNS; 2]);
    assert_eq!(draws(messages + 1), MOST_DRAWN_STEPS / (2 * (messages + 2)) + 1);
}
