//! Both sides of the limits on the changes that are tried for one case.

use super::*;
use crate::values::search::tests::{missed, numbered, with_search};

/// The first input with which `condition` was made to hold, where that input was `start`.
fn solution(fields: &str, condition: &str, start: impl Into<Json>) -> Option<Json> {
    with_search(&format!("C>S:m[{fields}]; if[{condition}]{{S>C:yes + S>C:no}}"), |search, run| {
        let solved = search.text.made_true(&search.text.with_first(&run, start))?;
        Some(Json::clone(&solved.inputs[0].value))
    })
}

fn can_finish(text: &str) -> bool {
    with_search(text, |search, run| {
        assert!(!run.ends_well());
        search.text.finish(run, &BTreeSet::new()).unwrap().is_some()
    })
}

/// So many fields, and their sum.
fn numbers(count: usize) -> (String, String) {
    (numbered(count, "p#: int", ", "), numbered(count, "p#", " + "))
}

#[test]
fn only_the_latest_parts_are_varied_for_a_condition() {
    let solution = |parts: usize| {
        let (fields, sum) = numbers(parts - 1);
        solution(&format!("x: int, {fields}"), &format!("x + 0 * ({sum}) == 7"), 0)
    };
    assert_eq!([solution(MOST_PARTS_VARIED), solution(MOST_PARTS_VARIED + 1)], [Some(7.into()), None]);
}

#[test]
fn only_the_latest_parts_are_varied_to_give_an_expression_a_value() {
    let can_finish = |parts: usize| {
        let (fields, sum) = numbers(parts - 1);
        // A made-up number is odd.
        can_finish(&format!("C>S:m[x: int, {fields}]; S>C:r[y = ({sum}) / (x % 2 - 1)]"))
    };
    assert_eq!([can_finish(MOST_PARTS_VARIED), can_finish(MOST_PARTS_VARIED + 1)], [true, false]);
}

#[test]
fn a_product_is_solved_only_if_a_factor_is_among_the_first_numbers() {
    let is_solved = |place: usize| {
        let (fields, sum) = numbers(place - 1);
        solution(&format!("{fields}, a: int, b: int"), &format!("0 * ({sum}) + a * b == 7"), 0).is_some()
    };
    assert_eq!([is_solved(MOST_NUMBERS_MADE_ONE), is_solved(MOST_NUMBERS_MADE_ONE + 1)], [true, false]);
}

#[test]
fn a_boundary_that_takes_too_many_halvings_is_not_found() {
    // The first estimate is 1. The slope there makes the second `1 + range`, and the others halve their way to 2.
    let solution = |estimates: usize| {
        let range = 1_u64 << (estimates - 2);
        solution("x: int", &format!("{range} * max(-1, min(1, x - 2)) + min(0, x - 1) == 0"), 0)
    };
    assert_eq!(
        [solution(MOST_ESTIMATES_OF_A_NUMBER), solution(MOST_ESTIMATES_OF_A_NUMBER + 1)],
        [Some(2.into()), None]
    );
}

#[test]
fn a_number_that_changes_nothing_over_a_long_way_is_given_up() {
    let furthest = (0..).map(|times| GROWTH_OF_A_FLAT_STEP.powi(times)).find(|&step| step >= LONGEST_FLAT_STEP);
    let furthest = furthest.unwrap() as u64;
    let solution = |divisor: u64| solution("x: int", &format!("x / {divisor} == 1"), 0);
    assert_eq!([solution(furthest), solution(furthest + 1)], [Some(furthest.into()), None]);
}

#[test]
fn a_list_that_is_far_from_its_boundary_grows_no_more_than_it_must() {
    let length = |gap: usize| {
        let list = solution("items: list<int>", &format!("len(items) * 10 >= {gap}"), Json::Array(Vec::new()));
        list.unwrap().as_array().unwrap().len()
    };
    let gap = WIDEST_GAP_TO_GUESS_A_LENGTH as usize;
    assert!(length(gap) > gap);
    assert_eq!(length(gap + 1), (gap + 1).div_ceil(10));
}

#[test]
fn a_boundary_far_from_a_value_of_the_program_is_left_out() {
    let missed = |offset: usize| {
        missed(&format!("S>C:offer[most: int]; C>S:m[x: int]; if[x - most > {offset}]{{S>C:yes + S>C:no}}"))
    };
    let offset = FURTHEST_NEIGHBOUR as usize;
    assert_eq!(missed(offset - 1), [""; 0]);
    assert_eq!(missed(offset), [format!("`x - most > {offset}` just above its boundary")]);
}

#[test]
fn a_value_is_no_copy_of_the_programs_once_that_has_changed() {
    with_search("S>C:offer[most: int]; C>S:m[x: int]; if[x == most]{S>C:yes + S>C:no}", |search, run| {
        let (text, linked) = (search.text, search.text.made_true(&run).unwrap());
        let copies = |most: Json| text.steers(&text.with_first(&linked, most))[0].copies.len();
        assert_eq!([copies(Json::clone(&run.inputs[0].value)), copies(7.into())], [1, 0]);
    });
}

#[test]
fn a_run_that_needs_too_many_repairs_is_given_up() {
    // A made-up number is odd.
    let can_finish =
        |versions: usize| can_finish(&numbered(versions - 1, "C>S:m[x#: int]; S>C:r[y# = 1 / (x# % 2 - 1)]", "; "));
    assert_eq!([can_finish(MOST_VERSIONS_OF_A_RUN), can_finish(MOST_VERSIONS_OF_A_RUN + 1)], [true, false]);
}

#[test]
fn the_way_out_of_a_loop_is_sought_only_among_its_first_conditions() {
    let can_finish = |place: usize| {
        let others = "if[false]{o + o}; ".repeat(place - 1);
        can_finish(&format!("C>S:m[x: int]; loop{{{others}if[x == 7]{{S>C:end; break + S>C:more}}}}"))
    };
    assert_eq!([can_finish(MOST_EXITS_TRIED), can_finish(MOST_EXITS_TRIED + 1)], [true, false]);
}
