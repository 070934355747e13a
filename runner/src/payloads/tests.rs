use gchor_semantics::calls::{Service, Wiring};
use gchor_semantics::values::{Field, Type, Value};
use gchor_semantics::{Channels, Construct, Participant, TermBuilder};
use serde_json::json;

use super::*;

/// `repeat { FROM -> C: NAME }`, with `(item: string, count: int, currency = "EUR", note?: string)` if `judged`.
fn stream(message: &Interaction, judged: bool) -> (Arc<Term>, Fields) {
    let mut term = TermBuilder::default();
    term.open(Construct::Loop(None));
    let node = term.leaf(Construct::Interaction(message.clone().into()));
    let new = |of, optional| Value::New { of, optional };
    let values =
        [new(Type::String, false), new(Type::Int, false), Value::Constant(json!("EUR")), new(Type::String, true)];
    let fields = ["item", "count", "currency", "note"].into_iter().zip(values);
    let fields = fields.map(|(name, value)| Field::new(name, value)).collect();
    (
        Arc::new(term.finish()),
        Fields { messages: judged.then_some((node, fields)).into_iter().collect(), ..Fields::default() },
    )
}

/// The payloads of three occurrences of `message` in the test `t`.
fn sent(file: &str, message: &Interaction, judged: bool) -> [String; 3] {
    let (payloads, (term, fields)) = (Payloads::parse(file).unwrap(), stream(message, judged));
    payloads.validate(&term, &fields).unwrap();
    let wiring = Wiring::new(&term, fields.into(), &[Participant::new("C")], &Service::default()).unwrap();
    let mut monitor = Monitor::of_mock(&message.from, Channels::Bag, 0, &wiring, wiring.tracker(&wiring.cut));
    [(); 3]
        .map(|()| payloads.send(&mut monitor, Some("t"), wiring.get(message).unwrap()).unwrap().1.unwrap_or_default())
}

fn first(file: &str, from: &str, name: &str) -> String {
    sent(file, &Interaction::new(from, "C", name), false)[0].clone()
}

#[test]
fn the_most_specific_payload_wins() {
    let file =
        r#"{"messages": {"m": 1, "B -> C: m": 2, "n": {"a": 1}}, "tests": {"t": {"n": {"b": 2}}, "u": {"m": 3}}}"#;
    assert_eq!([first(file, "A", "m"), first(file, "B", "m"), first(file, "B", "n")], ["1", "2", r#"{"b": 2}"#]);
}

#[test]
fn a_payload_keeps_its_digits_and_fits_one_line() {
    let file = "{\"messages\": {\"m\": [\r\n  123456789012345678901234567890.10,\n  \" a \"\n]}}";
    assert_eq!(first(file, "A", "m"), r#"[123456789012345678901234567890.10," a "]"#);
}

#[test]
fn occurrences_have_entries_of_their_own() {
    let file = r#"{"messages": {"m": [0], "m[2]": 2, "A → C: m[3]": 3, "m[3]": 4}}"#;
    assert_eq!(sent(file, &Interaction::new("A", "C", "m"), false), ["[0]", "2", "3"]);
}

#[test]
fn any_name_is_a_key_with_or_without_quotes() {
    let file = r#"{"messages": {"POST /a": 1, "POST/a": 2, "\"x: y\"": 3, "\"a->b\" -> C: \"q\\\"\"": 4, "w[1]": 5,
        "the bank -> C: GET /b:c": 6}}"#;
    let cases =
        [("A", "POST /a"), ("A", "POST/a"), ("A", "x: y"), ("a->b", "q\""), ("A", "w[1]"), ("the bank", "GET /b:c")];
    assert_eq!(cases.map(|(from, name)| first(file, from, name)), ["1", "2", "3", "4", "5", "6"]);
}

#[test]
fn entries_override_made_up_values_field_by_field() {
    let file = r#"{"messages": {"m": {"item": "tea", "extra": 1}, "m[3]": {"note": null}}, "tests": {"t": {"m[2]": {"count": 0}}}}"#;
    assert_eq!(
        sent(file, &Interaction::new("A", "C", "m"), true),
        [
            r#"{"item":"tea","count":102,"currency":"EUR","note":"note-104","extra":1}"#,
            r#"{"item":"tea","count":0,"currency":"EUR","extra":1}"#,
            r#"{"item":"tea","count":302,"currency":"EUR","extra":1}"#,
        ]
    );
}

#[test]
fn an_entry_that_does_not_fit_is_refused() {
    let (term, fields) = stream(&Interaction::new("A", "C", "m"), true);
    let refusal = |file: &str| Payloads::parse(file).unwrap().validate(&term, &fields).unwrap_err().to_string();
    assert_eq!(
        refusal(r#"{"tests": {"t": {"m[2]": {"count": "3"}}}}"#),
        r#"in the entry `m[2]` of the test `t`, the field `count` of `A -> C: m` should be of type int, but it is "3""#
    );
    assert!(refusal(r#"{"messages": {"m": {"currency": "USD"}}}"#).ends_with(r#"should be "EUR", but it is "USD""#));
    assert!(refusal(r#"{"messages": {"m": 50}}"#).ends_with("should be of type object, but it is 50"));
    for depth in [MAX_NESTING, 100_000] {
        let file = format!(r#"{{"messages": {{"m": {{"deep": {}{}}}}}}}"#, "[".repeat(depth), "]".repeat(depth));
        assert_eq!(refusal(&file), "in the entry `m`, the payload is nested more than 100 deep");
    }
}

#[test]
fn typing_mistakes_are_found() {
    let (term, _) = stream(&Interaction::new("A", "C", "m"), false);
    let file = r#"{"messages": {"m": 1, "m[2]": 1, "m[0]": 1, "GET /n": 1}, "tests": {"t": {"C -> A: m": 1}}}"#;
    assert_eq!(Vec::from_iter(Payloads::parse(file).unwrap().unknown_messages(&term)), ["C->A:m", "GET /n", "m[0]"]);
    let error = Payloads::parse(r#"{"m": 1}"#).unwrap_err().to_string();
    assert!(error.starts_with("unknown field `m`, expected `messages` or `tests`"));
}

#[test]
fn a_payload_may_nest_to_the_limit_and_no_deeper() {
    let error = |depth: usize| read_payload(&("[".repeat(depth) + &"]".repeat(depth))).err();
    let too_deep = format!("the payload is nested more than {MAX_NESTING} deep");
    assert_eq!([MAX_NESTING, MAX_NESTING + 1].map(error), [None, Some(too_deep)]);
}
