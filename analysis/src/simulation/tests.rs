use expect_test::expect;
use gchor_semantics::{Interaction, Message};
use serde_json::json;

use super::*;
use crate::db::testing::Fixture;

/// `A>B!m` is a send and `A>B?m` a receive.
fn trace(text: &str) -> Vec<Action> {
    let action = |text: &str| {
        let names: Vec<&str> = text.split(['>', '!', '?']).collect();
        let (from, to, message) = (Participant::new(names[0]), Participant::new(names[1]), Message::new(names[2]));
        let kind = if text.contains('!') { Kind::Send } else { Kind::Receive };
        Action { interaction: Interaction { from, to, message }.into(), kind }
    };
    text.split_whitespace().map(action).collect()
}

fn after(text: &str, steps: &str, until: Until) -> Vec<Action> {
    let fixture = Fixture::new(text);
    let (db, choreography) = (fixture.db(), fixture.choreography());
    let now = simulate(db, choreography, &trace(steps)).unwrap();
    advance(db, choreography, now, until, None).unwrap().run.into_iter().map(|step| step.action).collect()
}

#[test]
fn a_message_is_delivered_only_if_its_receiver_is_ready() {
    let text = "A -> C: first; B -> C: second";
    assert_eq!(after(text, "A>C!first", Until::Delivered), trace("A>C!first A>C?first"));
    assert_eq!(after(text, "B>C!second", Until::Delivered), trace("B>C!second"));
}

#[test]
fn a_run_goes_on_to_the_next_choice() {
    for (text, start, expected) in [
        ("A -> B: a; sel B { B -> A: y + B -> A: n }", "", "A>B!a A>B?a"),
        ("sel A { A -> B: y; B -> A: ok + A -> B: n }", "A>B!y", "A>B!y A>B?y B>A!ok B>A?ok"),
        ("repeat A { A -> B: more }; A -> B: end", "", ""),
        ("A -> B: a | A -> C: b", "", "A>B!a A>B?a A>C!b A>C?b"),
        ("opt A { A -> B: a } | A -> C: b", "", "A>C!b A>C?b"),
        ("sel { A -> B: a + B -> A: b }", "", ""),
    ] {
        assert_eq!(after(text, start, Until::Choice), trace(expected), "{text}");
    }
}

#[test]
fn an_endless_loop_without_a_choice_pauses() {
    assert_eq!(after("loop { A -> B: a; B -> A: b }", "", Until::Choice).len(), MOST_UNASKED_STEPS);
}

#[test]
fn waiting_is_no_fault_where_it_is_allowed() {
    let fault = |text: &str| {
        let fixture = Fixture::new(text);
        simulate(fixture.db(), fixture.choreography(), &trace("A>B!x A>B?x")).unwrap().fault
    };
    assert!(matches!(fault("repeat A { A -> B: x }"), Some(Failure::Waiting(_))));
    assert_eq!(fault(".. gchor: allow = open-ended\nrepeat A { A -> B: x }"), None);
}

#[test]
fn a_failed_run_shows_its_values_and_a_step_that_no_projection_has() {
    let fixture = Fixture::new("A -> B: ask(n: int); B -> A: yes");
    let (db, choreography, trace) = (fixture.db(), fixture.choreography(), trace("A>B!ask A>B?ask B>A!no"));
    let now = simulate(db, choreography, &trace).unwrap();
    let values = [json!({"n": 7}), json!({"n": 7}), json!({"why": "busy"})];
    let replay = Replay { trace: &trace, values: &values, failure: Some(2), width: None };
    expect![[r#"
               A                      B
          1,2  ●── ask ──────────────>●  A sends ask to B
               │   (n = 7)            │
            3  │<╌╌╌╌╌╌╌╌╌╌╌╌╌╌─ no ──✗  B sends no to A  <- the fault
               │     (why = "busy")   │
               │                      │
        In flight: no from B to A (sent at 3).
    "#]]
    .assert_eq(&draw(db, choreography, &now, replay, Format::Text).unwrap());
    expect![[r#"
        B (3 states)
          receive ask(n: int) from A
          send yes to A → end  ◀ now
    "#]]
    .assert_eq(&draw_machine(db, choreography, &now, focus(&now).unwrap(), Format::Text).unwrap());
}

#[test]
fn a_long_payload_is_cut() {
    let shown = |length: usize| payload_text(&json!("é".repeat(length - 2))).unwrap();
    assert!(shown(MOST_SHOWN_CHARACTERS).ends_with("é\")"));
    assert!(shown(MOST_SHOWN_CHARACTERS + 1).ends_with("é…)"));
}

#[test]
fn a_run_has_values_and_follows_the_conditions() {
    let fixture = Fixture::new(
        "C -> S: order(qty: int where qty < 500); if qty > 10 { S -> C: no } else { S -> C: ok(total = qty * 3) }",
    );
    let (db, choreography) = (fixture.db(), fixture.choreography());
    let play = |steps: &str, typed: Value| {
        let chosen = [typed];
        let mut values = RunValues::new(db, choreography, &chosen).unwrap();
        let mut now = simulate(db, choreography, &trace(steps)).unwrap();
        values.follow(&mut now);
        let now = advance(db, choreography, now, Until::Choice, Some(&mut values)).unwrap();
        let fields =
            now.enabled.iter().flat_map(|step| values.choosable(step)).map(|it| format!("{}: {}", it.name, it.of));
        (Vec::from_iter(fields), Value::from(values.payloads.clone()), values.error.map(|(_, why)| why))
    };
    assert_eq!(play("", Value::Null), (vec!["qty: int where qty < 500".to_owned()], json!([]), None));
    assert_eq!(play("C>S!order", json!({"qty": 10})), (vec![], json!([{"qty": 10}, null, {"total": 30}, null]), None));
    assert_eq!(play("C>S!order", json!({"qty": 11})), (vec![], json!([{"qty": 11}, null, null, null]), None));
    let error = |steps, typed| play(steps, typed).2.unwrap();
    expect!["the field `qty` of `C -> S: order` should meet `qty < 500` (`qty` is 500), but it is 500"]
        .assert_eq(&error("C>S!order", json!({"qty": 500})));
    expect![[r#"the field `qty` of `C -> S: order` should be of type int, but it is "x""#]]
        .assert_eq(&error("C>S!order", json!({"qty": "x"})));
    expect!["`S -> C: no` may not come now, since `if qty > 10` is false (`qty` is 3)"]
        .assert_eq(&error("C>S!order C>S?order S>C!no", json!({"qty": 3})));
}
