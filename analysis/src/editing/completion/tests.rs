use super::super::fixture::{at_cursor, mark};
use super::*;

const STEP: &str = "sel, repeat, interaction, multicast, parallel";

fn items(fixture: &str) -> Vec<Completion> {
    let (parse, offset) = at_cursor(fixture);
    completions(&parse, offset).map_or(Vec::new(), |completions| completions.items)
}

#[track_caller]
fn check(fixture: &str, expected: &str) {
    assert_eq!(items(fixture).into_iter().map(|item| item.label).collect::<Vec<_>>().join(", "), expected);
}

#[test]
fn a_step_begins_with_whoever_just_received() {
    check("$0", &format!("{STEP}, let"));
    check("A -> B: m;\n$0", &format!("B, A, {STEP}"));
    check("A -> B: m\nse$0\nA -> C: n", &format!("B, A, C, {STEP}"));
    check("A -> B: m; sel A { $0 }", &format!("A, B, {STEP}"));
    check("A -> B: m; $0 -> B: n", "A");
}

#[test]
fn receivers_leave_out_the_sender_and_put_its_partners_first() {
    check("A -> B: m; C -> D: n;\nD -> $0\nA -> B: k", "C, A, B");
    check("A -> B: m; C -> D: n; A => B, $0", "C, D");
}

#[test]
fn messages_of_the_pair_come_first() {
    check("B -> A: back; A -> C: other; A -> B: ours;\nA -> B: $0\nsel A { A => B, C: too }", "ours, too, back, other");
    check("A -> B: m; A -> B $0", "");
}

#[test]
fn deciders_are_participants() {
    check("A -> B: m; sel $0", "A, B");
    check("A -> B: m; repeat $0 { (o) }", "A, B");
    check("* A -> B: m @ $0", "A, B");
}

#[test]
fn only_earlier_definitions_in_scope() {
    check("let X = { let Inner = (o) in (o) } & Y = do $0 & Z = (o) in (o)", "X");
    check("let X = (o) & Y = (o) in do $0", "X, Y");
    check("let X = (o) in\n$0", &format!("do X, {STEP}"));
}

#[test]
fn parameters_only_inside_their_definition_and_in_their_role() {
    check("let X @ P, m, new = P -> B: m; B -> $0 in A -> C: k", "P, new, A, C");
    check("let X @ P, m, new = P -> B: m; B -> P: $0\nin A -> B: k", "m, new, k");
    check("let X @ P, m = P -> B: m in A -> B: k; A -> $0", "B");
}

#[test]
fn arguments_follow_their_parameter() {
    let prelude = "let X @ P, m = P -> B: m in A -> B: k;";
    check(&format!("{prelude} do X $0"), "with");
    check(&format!("{prelude} do X with $0"), "B, A");
    check(&format!("{prelude} do X with A, $0"), "k");
    check(&format!("{prelude} do X with A, k\n$0"), &format!("B, A, do X, {STEP}"));
}

#[test]
fn keywords_that_end_a_sequence() {
    check("let X = (o) $0", "in");
    check("sel { (o) $0 }", "unless");
    check("(o) $0", "");
}

#[test]
fn nothing_in_comments_or_for_a_new_name() {
    for fixture in ["A -> B: m .. $0", "A -> B: m; [[ $0 ]]", "A -> B: m; [ $0", "A -> B: m; { let $0 = (o) in (o) }"] {
        check(fixture, "");
    }
}

#[test]
fn the_whole_word_is_replaced() {
    let (parse, offset) = at_cursor("É -> Ba$0nk: m");
    assert_eq!(mark(&parse, completions(&parse, offset).map(|it| it.range).into_iter()), "É -> «Bank»: m");
    assert_eq!(completions(&parse, 1.into()), None, "inside a character");
    assert_eq!(completions(&parse, 99.into()), None, "beyond the end");
}

#[test]
fn a_call_gets_a_place_for_each_argument_unless_it_has_them() {
    let item = items("let $X @ P, $m = (o) in do $0").remove(0);
    assert_eq!((item.text.as_str(), item.snippet.as_deref()), ("$X", Some(r"\$X with ${1:P}, ${2:\$m}")));
    assert_eq!(items("let X @ P = (o) in do $0X with A")[0].snippet, None);
}
