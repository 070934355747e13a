//! Both sides of the limits on how much the text report shows.

use gchor_semantics::values::{Earlier, Mismatch, Problem};
use serde_json::json;

use super::causes::HEADLINE_VALUE_COLUMNS;
use super::presentation::USUAL_COLUMNS;
use super::text::{LEAST_COLUMNS_FOR_A_LABEL, SHOWN_CAUSES, SHOWN_INTERACTIONS, SHOWN_TESTS_PER_CAUSE};
use super::*;
use crate::testing::{failure, interaction, numbered, send_step, term};

/// S sends so many messages.
fn suite(messages: usize) -> Suite {
    let cut = vec![gchor_semantics::Participant::new("S")];
    Suite { term: term(&[&numbered("S>P:m", messages)]), cut, channels: Default::default(), tests: Vec::new() }
}

/// Each node has a line of its own.
fn locate(node: NodeId) -> Option<Place> {
    let line = node.index() as u32 + 1;
    Some(Place { start: (line, 1), end: (line, 7), line: Some("S -> P".into()) })
}

fn text(suite: &Suite, results: &[TestResult], columns: Option<usize>) -> String {
    let mut presentation = Presentation::default();
    presentation.columns = columns;
    let report = Report { suite, results, coverage: Some(Coverage::of(suite, results)), path: "a.gc", locate: &locate };
    report.text_with(&presentation, &[], None)
}

/// The second message of `suite` has `actual` where it should repeat the 1 of the first.
fn wrong_field(suite: &Suite, actual: &str) -> TestResult {
    let nodes = Vec::from_iter(suite.term.interactions(suite.term.root()).map(|(node, _)| node));
    let path = vec!["id".to_owned()];
    let earlier = Earlier {
        interaction: interaction("S>P:m0").into(),
        node: Some(nodes[0]),
        occurrence: None,
        path: path.clone(),
    };
    let mismatch = Mismatch {
        interaction: interaction("S>P:m1"),
        node: nodes[1],
        path,
        problem: Problem::Repeat(Some(json!(1))),
        actual: Some(json!(actual)),
        earlier: Some(earlier),
        wrong_fields: 1,
    };
    TestResult { node: Some(nodes[1]), mismatch: Some(Box::new(mismatch)), ..failure("t", "wrong") }
}

/// `list` reports on so many items, each of which holds `mark`. Beyond `most` of them, the rest are counted.
#[track_caller]
fn assert_lists_at_most(most: usize, mark: &str, list: impl Fn(usize) -> String) {
    let (all, some) = (list(most), list(most + 1));
    assert!(all.matches(mark).count() == most && !all.contains('…'), "{all}");
    assert!(some.matches(mark).count() == most && some.contains("… and 1 more"), "{some}");
}

#[test]
fn the_causes_that_are_not_explained_are_counted() {
    assert_lists_at_most(SHOWN_CAUSES, "Test t", |count| {
        text(&suite(1), &Vec::from_iter((0..count).map(|index| failure("t", &index.to_string()))), None)
    });
}

#[test]
fn the_tests_of_a_cause_that_are_not_named_are_counted() {
    assert_lists_at_most(SHOWN_TESTS_PER_CAUSE, "  twin\n", |others| {
        text(&suite(1), &vec![failure("twin", "wrong"); 1 + others], None)
    });
}

#[test]
fn the_missed_interactions_that_are_not_listed_are_counted() {
    assert_lists_at_most(SHOWN_INTERACTIONS, "S -> P: m", |count| text(&suite(count), &[failure("t", "wrong")], None));
}

#[test]
fn a_long_value_loses_its_end_in_a_headline() {
    let (suite, value) = (suite(2), "x".repeat(HEADLINE_VALUE_COLUMNS - 2));
    assert_eq!(wrong_field(&suite, &value).headline(), format!("id: expected 1, got \"{value}\""));
    assert_eq!(wrong_field(&suite, &format!("{value}y")).headline(), format!("id: expected 1, got \"{value}…"));
}

#[test]
fn the_origin_of_a_value_has_no_label_in_a_narrow_terminal() {
    let suite = suite(2);
    let has_label = |columns| text(&suite, &[wrong_field(&suite, "x")], Some(columns)).contains("comes from here");
    assert_eq!([LEAST_COLUMNS_FOR_A_LABEL, LEAST_COLUMNS_FOR_A_LABEL - 1].map(has_label), [true, false]);
}

#[test]
fn a_diagram_has_a_width_also_without_a_terminal() {
    let is_on_one_line = |columns: usize| {
        let name = "x".repeat(columns - "  1   ├───>│  ".chars().count());
        let result = TestResult { run: vec![send_step(&format!("S>P:{name}"))], ..failure("t", "wrong") };
        text(&suite(1), &[result], None).contains(&name)
    };
    assert_eq!([USUAL_COLUMNS, USUAL_COLUMNS + 1].map(is_on_one_line), [true, false]);
}
