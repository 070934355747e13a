//! Both sides of the tracker's limits.

use serde_json::json;

use super::hypothesis::BYTES_PER_VISIT;
use super::playbook::MOST_UNREAD_IN_A_PLAYBOOK;
use super::state::MOST_UNSEEN_VALUES;
use super::walk::{MAX_HYPOTHESES, MAX_VISITS, VISITS_PER_NODE};
use super::*;
use crate::partners::{Cue, Script, ScriptState, ScriptTooLarge};
use crate::values::tests::runs::{Run, message, messages, start};
use crate::values::tests::{expr, read};
use crate::values::{Declared, PartId, Statement, Type, Value};
use crate::{Form, Hold, fixtures};

/// Whether the message is accepted with a value that nobody has sent, and how many messages went unchecked.
fn with_a_wrong_value(mut run: Run, text: &str) -> (bool, usize) {
    (run.0.check(&message(text), Payload::of(Some(&json!({"x": 0}))), None).is_ok(), run.0.unchecked())
}

#[test]
fn beyond_the_most_hypotheses_about_a_branch_a_value_is_counted_as_unchecked() {
    // Each branch is a hypothesis of its own, since the messages that follow it differ.
    let outcome = |branches: usize| {
        let branch = |n| format!("S>C:a(x:int); S>C:b{n}(x)");
        let mut run = start(&format!("{{{}}}", Vec::from_iter((0..branches).map(branch)).join(" + ")), "S");
        run.hear("S>C:a", json!({"x": 1}));
        with_a_wrong_value(run, &format!("S>C:b{}", branches - 1))
    };
    assert_eq!([MAX_HYPOTHESES, MAX_HYPOTHESES + 1].map(outcome), [(false, 0), (true, 1)]);
}

#[test]
fn beyond_the_most_hypotheses_about_a_round_a_value_is_counted_as_unchecked() {
    let outcome = |jobs: usize| {
        let mut run = start("*{C>S:job(x:int); opt{S>D:note; S>D:out(x)}}", "S");
        (0..jobs).for_each(|_| drop(run.give("C>S:job")));
        // This may be for any of the jobs.
        run.hear("S>D:note", Json::Null);
        with_a_wrong_value(run, "S>D:out")
    };
    assert_eq!([MAX_HYPOTHESES, MAX_HYPOTHESES + 1].map(outcome), [(false, 0), (true, 1)]);
}

#[test]
fn with_too_many_values_on_a_hidden_way_one_is_counted_as_unchecked() {
    let outcome = |jobs: usize| {
        let mut run = start("*{C>S:job(x:int); S>T:pass(x); T>D:out(x)}", "S,T");
        (0..jobs).for_each(|_| drop(run.give("C>S:job")));
        with_a_wrong_value(run, "T>D:out")
    };
    assert_eq!([MOST_UNSEEN_VALUES, MOST_UNSEEN_VALUES + 1].map(outcome), [(false, 0), (true, 1)]);
}

/// Why `S` cannot answer after counting to `rounds` while it holds a text of so many `bytes`. The choreography has
/// `padding` further nodes.
fn after_counting(rounds: usize, bytes: usize, padding: usize) -> Option<Box<Mismatch>> {
    let other = "; X>Y:other".repeat(padding);
    let (term, mut fields) =
        read(&format!("C>S:go(s:string); o; o; loop{{o; {{break + o}}}}; S>C:done(n,held){other}"));
    let name = |name: &str| Declared { id: PartId::default(), name: name.into() };
    let statements = [
        Statement::Var { name: name("held"), value: expr("s") },
        Statement::Var { name: name("n"), value: expr("0") },
        Statement::Assign { name: name("n"), value: expr("n + 1") },
        Statement::If(expr(&format!("n == {rounds}"))),
    ];
    let places = term.nodes().filter(|&node| matches!(term.form(node), Form::Empty | Form::Choice(_)));
    fields.statements = places.zip(statements.map(Arc::new)).collect();
    let mut run = Run(Tracker::new(term, &fields, &fixtures::names("S")));
    run.hear("C>S:go", json!({"s": "x".repeat(bytes)}));
    let payload = json!({"n": rounds, "held": "x".repeat(bytes)});
    let mismatch = run.0.check(&message("S>C:done"), Payload::of(Some(&payload)), None).err();
    assert_eq!(run.0.unchecked(), 0);
    mismatch
}

#[test]
fn a_loop_that_takes_too_many_visits_is_inconclusive() {
    // Each of a round's two statements costs the weight of the text, and the round itself fewer than 20 visits.
    let (weight, round) = (200, 20);
    let (bytes, too_many) = (weight * BYTES_PER_VISIT, MAX_VISITS / (2 * weight));
    assert_eq!(after_counting(MAX_VISITS / (2 * weight + round), bytes, 0), None);
    let mismatch = after_counting(too_many, bytes, 0).unwrap();
    assert!(mismatch.is_inconclusive() && mismatch.to_string().contains(&MAX_VISITS.to_string()), "{mismatch}");
    // Smaller values leave room for it, and so does a longer choreography.
    assert_eq!(after_counting(too_many, (weight - round / 2) * BYTES_PER_VISIT, 0), None);
    assert_eq!(after_counting(too_many, bytes, too_many * round / VISITS_PER_NODE), None);
}

#[test]
fn a_playbook_in_which_too_many_messages_pile_up_is_refused() {
    let stages = |unread: usize| {
        // The first job is read at once.
        let cue = Cue::Deliver { message: message("C>S:job").into(), hold: Hold::None };
        let deliver = |next| ScriptState { cue: cue.clone(), next: Some(next), hears: Vec::new() };
        let end = ScriptState { cue: Cue::Over, next: None, hears: Vec::new() };
        let script = Script { states: (1..=unread + 1).map(deliver).chain([end]).collect() };
        let run = start("*{C>S:job(x:int); S>D:out(x)}", "S");
        Playbooks::new(&run.0).make(&script, usize::MAX).map(|playbook| playbook.stages.len())
    };
    assert_eq!(stages(MOST_UNREAD_IN_A_PLAYBOOK), Ok(MOST_UNREAD_IN_A_PLAYBOOK + 2));
    assert_eq!(stages(MOST_UNREAD_IN_A_PLAYBOOK + 1), Err(ScriptTooLarge));
}

#[test]
fn a_short_secret_is_not_searched_for() {
    let leaks = |bytes: usize| {
        let secret = Value::New { of: Type::Secret(Box::new(Type::String)), optional: false };
        let (mut run, payload) = (messages(vec![vec![("key", secret)], vec![]]), json!({"key": "k".repeat(bytes)}));
        run.hear("S>C:m0", payload.clone());
        let checked = run.0.check(&message("S>C:m1"), Payload::of(Some(&payload)), None);
        checked.is_err_and(|mismatch| mismatch.to_string().contains("gives away the secret"))
    };
    assert_eq!([SHORTEST_SECRET, SHORTEST_SECRET - 1].map(leaks), [true, false]);
}
