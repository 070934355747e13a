use super::super::fixture::{at_cursor, mark};
use super::*;

const STEP: &str =
    "sel, opt, loop, repeat, repeat N times, repeat up to N times, par, if, for, var, interaction, multicast, parallel";

fn items(fixture: &str) -> Vec<Completion> {
    let (file, offset) = at_cursor(fixture);
    completions(file.db(), file.file(), offset).map_or(Vec::new(), |completions| completions.items)
}

#[track_caller]
fn check(fixture: &str, expected: &str) {
    assert_eq!(items(fixture).into_iter().map(|item| item.label).collect::<Vec<_>>().join(", "), expected);
}

#[test]
fn a_step_begins_with_whoever_just_received() {
    check("$0", &format!("{STEP}, import, let"));
    check("A -> B: m;\n$0", &format!("B, A, {STEP}"));
    check("A -> B: m\nse$0\nA -> C: n", "sel");
    check("A -> B: m; sel A { $0 }", &format!("A, B, stop, {STEP}"));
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
    let (file, offset) = at_cursor("É -> Ba$0nk: m");
    assert_eq!(
        mark(&file, completions(file.db(), file.file(), offset).map(|it| it.range).into_iter()),
        "É -> «Bank»: m"
    );
    assert_eq!(completions(file.db(), file.file(), 1.into()), None, "inside a character");
    assert_eq!(completions(file.db(), file.file(), 99.into()), None, "beyond the end");
}

#[test]
fn a_call_gets_a_place_for_each_argument_unless_it_has_them() {
    let item = items("let $X @ P, $m = (o) in do $0").remove(0);
    assert_eq!((item.text.as_str(), item.snippet.as_deref()), ("$X", Some(r"\$X with ${1:P}, ${2:\$m}")));
    assert_eq!(items("let X @ P = (o) in do $0X with A")[0].snippet, None);
}

#[test]
fn a_new_name_is_not_matched_inside_an_old_one() {
    check("A -> B: notOk; A -> B: order; A -> B: o$0", "order");
    let (file, offset) = at_cursor("A -> B: notOk; A -> B: $0");
    assert!(!completions(file.db(), file.file(), offset).unwrap().is_expected);
}

#[test]
fn messages_sent_through_calls_and_threads_come_first() {
    check("let X @ P, Q = P -> Q: ping in C -> D: other; do X with A, B; C -> D: $0", "other, ping");
    check("let Y = C -> D: other & X @ P, Q, m = P -> Q: m in do Y; do X with A, B, ping; A -> B: $0", "ping, other");
    check("A -> C: other; par W in B, D { A -> W: job }; A -> B: $0", "job, other");
}

#[test]
fn a_name_is_inserted_with_the_quotes_that_it_needs() {
    for typed in ["M$0", "\"MA$0\"", "\"M$0"] {
        let (file, offset) = at_cursor(&format!("A -> B: \"MAIL FROM\"; A -> B: {typed}; (o)"));
        let Completions { range, items, .. } = completions(file.db(), file.file(), offset).unwrap();
        let edit = crate::diagnostic::Edit { range, text: items[0].text.clone() };
        let text = crate::diagnostic::apply(file.file().text(file.db()), &[edit]);
        assert_eq!(text, "A -> B: \"MAIL FROM\"; A -> B: \"MAIL FROM\"; (o)");
    }
}

#[test]
fn jumps_only_where_they_can_stand() {
    check("loop { opt { $0 } }", &format!("break, continue, stop, {STEP}, let"));
    check("L: { b$0 }", "break L");
    check("loop { par W in A, B { c$0 } }", "");
    check("out: loop { b: { in2: loop { break $0 } } }", "in2, b, out");
    check("out: loop { b: { continue $0 } }", "out");
}

#[test]
fn threads_take_names_of_their_role_and_offer_their_parameter_inside() {
    check("A -> B: m; par W in A, $0 { C -> W: n }", "B, C");
    check("par W in A, B { M -> $0 }", "W, A, B");
    check("par W in A, B { M -> W: m }; M -> $0", "A, B");
}

fn values(fixture: &str) -> String {
    let values = items(fixture).into_iter().filter(|item| item.kind == CompletionKind::Value);
    values.map(|item| item.label).collect::<Vec<_>>().join(", ")
}

#[test]
fn expressions_offer_values_members_and_functions() {
    let prelude = "A -> B: m(xs: list<(id: int, tag: string)>, o(a: int)); A -> C: n(hidden: int); var sum = 0;";
    assert_eq!(values(&format!("{prelude} if 1 < $0 {{ B -> A: r }}")), "sum, o, a, xs");
    assert_eq!(values(&format!("{prelude} C -> A: r(x: int, y: int where y > $0, z: int)")), "x, y, sum, hidden");
    check(&format!("{prelude} for x in xs {{ B -> A: r(v = x.$0) }}"), "id, tag");
    check(&format!("{prelude} if o.$0"), "a");
    assert_eq!(values(&format!("{prelude} $0")), "sum");
    let hmac = items(&format!("{prelude} var s = hm$0;")).pop().unwrap();
    assert_eq!((&*hmac.detail, hmac.snippet.as_deref()), ("hmac_sha256(key, data) -> bytes", Some("hmac_sha256($0)")));
    check("A -> B: m(x: s$0)", "string, secret");
    check("A -> B: m(xs: list); for x in xs { b$0 }", "B, break");
}

#[test]
fn fields_offer_what_the_sender_knows() {
    let prelude = "A -> B: order(item: string, count: int); A -> C: secret(key);";
    check(&format!("{prelude} B -> C: go(item, $0)"), "count");
    assert_eq!(values(&format!("{prelude} C -> A: go(id = $0")), "key");
    assert_eq!(items(&format!("{prelude} B -> C: go(i$0)"))[0].detail, "string, chosen by A in order");
    check(&format!("{prelude} B -> C: go(x: l$0)"), "list");
    assert_eq!(items("{ A -> B: m(id?: int) + A -> B: m($0) }")[0].text, "id?: int");
}

#[test]
fn settings_in_comments() {
    check(".. gc$0", "gchor:");
    check(".. gchor: $0", "channels, unfold, strategy, effort, allow");
    check("// gchor: unfold = 3, channels = $0\nA -> B: m", "bag, fifo");
    check("[[ x\n gchor: unfold = 3, $0 ]]", "channels, strategy, effort, allow");
    check(".. gchor: allow = undecided, open-$0", "only-payloads-differ, open-ended");
    check(".. note: $0", "");
    assert_eq!(items(".. gchor: s$0")[0].text, "strategy = ");
}
