//! Both sides of the limits on open requests.

use super::pairing::{OPEN_REQUESTS_KEPT, Role, SPARE_NODES, STACKS_PER_NODE, exchanges};
use super::shape_of;
use super::tests::{calls, http, unanswered};
use super::unanswered::MOST_LATER_REQUESTS;
use crate::Budget;

fn is_certain(text: &str) -> bool {
    calls(&http(text)).uncertain().next().is_none()
}

/// Each round doubles the stacks.
fn choices(rounds: usize) -> String {
    format!("{rounds}*{{C>S:/a + C>S:/b}}; {rounds}*{{S>C:200}}")
}

#[test]
fn a_reply_behind_too_many_open_requests_is_uncertain() {
    let is_followed = |open: usize| is_certain(&format!("{open}*{{C>S:/a}}; {open}*{{S>C:200}}"));
    assert_eq!([OPEN_REQUESTS_KEPT[0], OPEN_REQUESTS_KEPT[0] + 1].map(is_followed), [true, false]);
}

#[test]
fn where_the_stacks_are_too_many_fewer_open_requests_are_kept() {
    let open = OPEN_REQUESTS_KEPT[1] + 1;
    let term = http(&choices(open));
    let roles = term.interactions(term.root()).filter_map(|(node, it)| Some((node, Role::of(&shape_of(it, &[])?)?)));
    let exchange = exchanges(&term, roles).remove(0);
    let certain = |stacks| open - exchange.pairs_within(stacks, &Budget::default().meter(0)).uncertain.len();
    for (at, kept) in OPEN_REQUESTS_KEPT.into_iter().enumerate() {
        let meter = Budget::default().meter(0);
        exchange.follow_stacks(kept, &meter).unwrap();
        let fewer = OPEN_REQUESTS_KEPT.get(at + 1).copied().unwrap_or(0);
        assert_eq!([meter.spent(), meter.spent() - 1].map(certain), [kept.min(open), fewer]);
    }
}

/// The most [`choices`] that a small term may have. They take between 8 and 16 stacks for each way through them.
const MOST_CHOICES: usize = (STACKS_PER_NODE * SPARE_NODES / 8).ilog2() as usize;

#[test]
fn a_small_term_may_have_only_so_many_choices_between_open_requests() {
    assert_eq!([MOST_CHOICES, MOST_CHOICES + 1].map(|rounds| is_certain(&choices(rounds))), [true, false]);
}

#[test]
fn a_longer_term_may_have_more_choices_between_open_requests() {
    assert!(is_certain(&format!("{SPARE_NODES}*{{X>Y:other}}; {}", choices(MOST_CHOICES + 1))));
}

/// The loop leaves any number of requests open, so later ones are counted only up to the limit.
fn after_a_loop(rest: &str) -> (String, bool) {
    let text = format!("*{{C>S:/log}}; C>S:/a; {rest}");
    (unanswered(&text), is_certain(&text))
}

fn nested_calls(count: usize) -> String {
    format!("{count}*{{C>S:/b}}; {count}*{{S>C:200}}")
}

#[test]
fn an_omission_behind_too_many_later_requests_is_uncertain() {
    let found = |later| after_a_loop(&format!("{}; {{S>C:201 + S>X:no}}", nested_calls(later)));
    assert_eq!(found(MOST_LATER_REQUESTS), ("GET /a in Branch no".into(), true));
    assert_eq!(found(MOST_LATER_REQUESTS + 1), (String::new(), false));
}

#[test]
fn a_branch_with_too_many_later_requests_is_not_taken_for_an_omission() {
    let found = |later| after_a_loop(&format!("{{{} + S>X:quick}}; S>C:201", nested_calls(later)));
    assert_eq!(found(MOST_LATER_REQUESTS), (String::new(), true));
    assert_eq!(found(MOST_LATER_REQUESTS + 1), (String::new(), false));
}

#[test]
fn a_loop_of_requests_hides_no_omission_while_a_later_request_is_open() {
    assert_eq!(after_a_loop("C>S:/b; {S>C:200; S>C:201 + S>C:404}"), ("GET /a in Branch 404".into(), true));
}
