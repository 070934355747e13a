//! The tracker on single runs.

use serde_json::{Value as Json, json};

use super::*;
use crate::Interaction;

pub(in crate::values) struct Run(pub(in crate::values) Tracker);

pub(in crate::values) fn start(text: &str, cut: &str) -> Run {
    let (term, fields) = read(text);
    assert_eq!(Provenance::new(term.clone(), &fields, crate::Budget::default()).errors(crate::Budget::default()), []);
    Run(Tracker::new(term, &fields, &fixtures::names(cut)))
}

pub(in crate::values) fn message(text: &str) -> Interaction {
    let names: Vec<&str> = text.split(['>', ':']).collect();
    Interaction::new(names[0], names[1], names[2])
}

impl Run {
    pub(in crate::values) fn give(&mut self, text: &str) -> Json {
        self.0.make(&message(text), None, None).payload.unwrap_or_default()
    }

    pub(in crate::values) fn hear(&mut self, text: &str, payload: Json) {
        self.0.check(&message(text), Payload::of(Some(&payload)), None).unwrap();
        assert_eq!(self.0.unchecked(), 0);
    }

    fn refuse(&mut self, text: &str, payload: Json) -> String {
        self.0.check(&message(text), Payload::of(Some(&payload)), None).unwrap_err().to_string()
    }
}

#[test]
fn types_constants_and_repeats_are_checked() {
    let mut run = start(r#"C>S:order(n:int); S>P:pay(n,key:string,unit="EUR",o(l:list<int>,m?:bool))"#, "S");
    assert_eq!(run.give("C>S:order"), json!({"n": 101}));
    let right = json!({"n": 101.0, "key": "k", "unit": "EUR", "o": {"l": [1, 2.0]}, "extra": 1});
    let mut with = |name: &str, value: Option<Json>| {
        let mut payload = right.clone();
        payload.as_object_mut().unwrap().remove(name);
        payload.as_object_mut().unwrap().extend(value.map(|it| (name.into(), it)));
        run.refuse("S>P:pay", payload).replace(" of `S -> P: pay` should be", ":")
    };
    assert_eq!(with("n", Some(json!(10100))), "the field `n`: 101, as `n` was in `C -> S: order`, but it is 10100");
    assert_eq!(with("key", None), "the field `key`: of type string, but it is missing");
    assert_eq!(with("unit", Some(json!("USD"))), r#"the field `unit`: "EUR", but it is "USD""#);
    assert_eq!(with("o", Some(json!({"l": [1.5]}))), "the field `o.l`: of type list<int>, but it is [1.5]");
    assert_eq!(with("o", Some(json!({"l": [], "m": 0}))), "the field `o.m`: of type bool, but it is 0");
    assert!(run.refuse("S>P:pay", json!(7)).starts_with("the payload of `S -> P: pay` should be of type object"));
    run.hear("S>P:pay", right);
}

#[test]
fn each_round_has_its_own_values_and_partners_may_run_ahead() {
    let mut run = start("*{C>S:job(x:int); {S>D:out(x) + S>D:skip}}; C>S:end; S>D:end", "S");
    let jobs: Vec<Json> = (0..30).map(|_| run.give("C>S:job")).collect();
    run.hear("S>D:out", jobs[0].clone());
    assert!(run.refuse("S>D:out", jobs[0].clone()).contains("201, as `x` was in `C -> S: job` (occurrence 2)"));
    run.hear("S>D:skip", Json::Null);
    jobs[2..].iter().for_each(|job| run.hear("S>D:out", job.clone()));
}

#[test]
fn the_programs_values_come_back_also_by_way_of_other_partners() {
    let mut run = start("*{S>A:ask(k:string); A>B:pass(k,n:int); B>S:b(id=k,n); B>A:go; A>S:a(n)}; S>A:end", "S");
    let mut numbers = Vec::new();
    for key in ["first", "second", "third"] {
        run.hear("S>A:ask", json!({"k": key}));
        let (early, late) = (run.give("A>S:a"), run.give("B>S:b"));
        assert_eq!(late, json!({"id": key, "n": early["n"]}));
        assert!(!numbers.contains(&early));
        numbers.push(early);
    }
}

#[test]
fn values_are_followed_through_a_group() {
    let mut run = start("*{C>S:job(x:int); S>T:pass(x); T>C:done(x)}; C>S:end; S>T:end", "S,T");
    let first = run.give("C>S:job");
    run.hear("T>C:done", first.clone());
    let second = run.give("C>S:job");
    run.refuse("T>C:done", first);
    run.hear("T>C:done", second);
}

#[test]
fn fifty_threads_are_answered_in_any_order_and_each_once() {
    let distinct: Vec<_> = (0..50).map(|n| format!("C>S:q{n}(x:int); S>C:r{n}(x); C>S:t{n}(x)")).collect();
    let alike = vec!["C>S:q(x:int); S>C:r(x); C>S:t(x)".to_owned(); 50];
    for (threads, is_numbered) in [(distinct, true), (alike, false)] {
        let mut run = start(&format!("C>S:go(y:int); {{{}}}; S>C:done(y)", threads.join(" | ")), "S");
        let name = |name: &str, n: usize| if is_numbered { format!("{name}{n}") } else { name.into() };
        let go = run.give("C>S:go");
        let asked: Vec<Json> = (0..50).map(|n| run.give(&name("C>S:q", n))).collect();
        for n in (0..50).rev() {
            run.refuse(&name("S>C:r", n), asked.get(n + 1).cloned().unwrap_or_default());
            run.hear(&name("S>C:r", n), asked[n].clone());
        }
        let mut thanked: Vec<Json> = (0..50).map(|n| run.give(&name("C>S:t", n))).collect();
        thanked.sort_by_key(|it| it["x"].as_u64());
        assert_eq!(thanked, asked);
        run.refuse("S>C:done", json!({"y": 0}));
        run.hear("S>C:done", go);
    }
}

#[test]
fn a_payload_fits_any_reading_that_is_still_possible() {
    let text = "{S>C:r(ok=true); S>C:s(a:int) + S>C:r(ok=false); S>C:s(b:int)}";
    let mut run = start(text, "S");
    run.refuse("S>C:r", json!({"ok": 1}));
    run.hear("S>C:r", json!({"ok": false}));
    run.refuse("S>C:s", json!({"a": 1}));
    run.hear("S>C:s", json!({"b": 1}));
}

#[test]
fn a_partner_sends_what_its_hidden_messages_decided() {
    let mut run = start("{S>B:x; B>C:x; C>S:m(k=1) + S>B:y; B>C:y; C>S:m(k=2)}", "S");
    run.hear("S>B:y", Json::Null);
    assert_eq!(run.give("C>S:m"), json!({"k": 2}));
}

#[test]
fn an_absent_value_is_repeated_as_absent() {
    let mut run = start("*{C>S:a(n?:string); S>C:b(n)}; C>S:end", "S");
    let present = run.give("C>S:a");
    run.refuse("S>C:b", json!({}));
    run.hear("S>C:b", present.clone());
    assert_eq!(run.give("C>S:a"), json!({}));
    assert!(run.refuse("S>C:b", present).contains("should be absent"));
    run.hear("S>C:b", json!({"n": null}));
}

#[test]
fn text_stands_for_the_value_that_the_field_has() {
    let mut run = start("C>S:a(n:int); S>P:b(n,id:int,s:string,any,t=true); P>S:c(id,s); S>C:d(any)", "S");
    run.give("C>S:a");
    let text = ["n", "id", "s", "any", "t"].map(String::from);
    let mut check = |json| {
        run.0.check(&message("S>P:b"), Payload { json: Some(&json), text: &text, ..Payload::default() }, None).is_ok()
    };
    assert!(!check(json!({"n": "101", "id": "x", "s": "7", "any": "8", "t": "true"})));
    assert!(!check(json!({"n": "102", "id": "42", "s": "7", "any": "8", "t": "true"})));
    assert!(check(json!({"n": "101", "id": "42", "s": "7", "any": "8", "t": "true"})));
    assert_eq!(run.give("P>S:c"), json!({"id": 42, "s": "7"}));
    Run(run.0.clone()).hear("S>C:d", json!({"any": "8"}));
    run.hear("S>C:d", json!({"any": 8}));
}

#[test]
fn a_field_may_repeat_one_of_its_own_message() {
    let mut run = start("C>S:a(o(x:int,y=x),p=o); S>C:b(m:int,n=m)", "S");
    assert_eq!(run.give("C>S:a"), json!({"o": {"x": 101, "y": 101}, "p": {"x": 101, "y": 101}}));
    assert!(run.refuse("S>C:b", json!({"m": 1, "n": 2})).contains("should be 1, as `m` was in `S -> C: b`"));
    run.hear("S>C:b", json!({"m": 1, "n": 1}));
}

#[test]
fn numbers_are_repeated_and_compared_exactly() {
    let parse = |number: &str| serde_json::from_str::<Json>(&format!(r#"{{"n":{number}}}"#)).unwrap();
    for (number, alike, other) in [
        ("18446744073709551617", "18446744073709551617.0", "18446744073709551999"),
        ("9007199254740993", "9.007199254740993e15", "9007199254740992.0"),
        ("100000000000000000000", "1e+20", "100000000000000000001"),
        ("0.9856906946328695", "0.98569069463286950", "0.9856906946328696"),
        ("0.1", "0.10000000000000001", "0.1000000000000001"),
        ("0", "-0.0", "1e-400"),
    ] {
        let mut run = start("S>C:a(n:number); C>S:b(n); S>C:c(n)", "S");
        run.hear("S>C:a", parse(number));
        assert_eq!(run.give("C>S:b").to_string(), format!(r#"{{"n":{number}}}"#));
        run.refuse("S>C:c", parse(other));
        run.hear("S>C:c", parse(alike));
    }
    let mut run = start("S>C:a(n:int)", "S");
    run.refuse("S>C:a", parse("9007199254740993.5"));
    run.hear("S>C:a", parse("1e400"));
}

/// A message from `S` to `C` for each list of fields.
pub(in crate::values) fn messages(lists: Vec<Vec<(&str, Value)>>) -> Run {
    let term = fixtures::term(&(0..lists.len()).map(|n| format!("S>C:m{n}")).collect::<Vec<_>>().join("; "));
    let field = |(name, value): (&str, Value)| Field::new(name, value);
    let lists = lists.into_iter().map(|list| list.into_iter().map(field).collect());
    let fields = table(&term, term.interactions(term.root()).map(|(node, _)| node).zip(lists).collect());
    Run(Tracker::new(term, &fields, &fixtures::names("S")))
}

#[test]
fn the_name_of_a_header_has_no_case() {
    let new = Value::New { of: Type::String, optional: false };
    let mut run = messages(vec![vec![("header:X-Key", new)], vec![("header:x-key", Value::Same)]]);
    run.hear("S>C:m0", json!({"header:X-Key": "a"}));
    assert!(run.refuse("S>C:m1", json!({"header:x-key": "b"})).contains(r#"should be "a""#));
    run.hear("S>C:m1", json!({"header:x-key": "a"}));
}

#[test]
fn a_content_type_is_compared_as_a_media_type() {
    for (name, wanted, given, fits) in [
        ("header:Content-Type", "application/json", "application/json; charset=utf-8", true),
        ("header:content-type", "text/plain; charset=utf-8", "Text/Plain;charset=\"UTF-8\"", true),
        ("header:Content-Type", "text/plain; charset=utf-8", "text/plain", false),
        ("header:Content-Type", "application/json", "application/json-seq", false),
        ("kind", "application/json", "application/json; charset=utf-8", false),
    ] {
        let run = messages(vec![vec![(name, Value::Constant(wanted.into()))]]);
        let json = json!({name: given});
        let payload = Payload { json: Some(&json), text: &[name.into()], ..Payload::default() };
        assert_eq!(run.0.fits(&message("S>C:m0"), payload, None).is_ok(), fits, "{given}");
    }
}

#[test]
fn a_key_that_came_several_times_is_a_list_and_no_scalar() {
    let check = |field: &str, text: Json| {
        let mut run = start(&format!("S>C:a(x{field}); C>S:b(x)"), "S");
        let payload = Payload { json: Some(&json!({"x": text})), text: &["x".into()], ..Payload::default() };
        run.0.check(&message("S>C:a"), payload, None).ok().map(|_| run.give("C>S:b")["x"].clone())
    };
    assert_eq!(check(":list<string>", json!(["a", "1"])), Some(json!(["a", "1"])));
    assert_eq!(check(":list<int>", json!(["1", "2"])), Some(json!([1, 2])));
    assert_eq!(check(":list<int>", json!("1")), Some(json!([1])));
    assert_eq!(check(":list<int>", json!("[1,2]")), Some(json!([1, 2])));
    assert_eq!(check(":list<int>", json!(["1", "b"])), None);
    assert_eq!(check(":int", json!(["0", "101"])), None);
    assert_eq!(check(":string", json!(["a", "a"])), None);
    assert_eq!(check("=false", json!(["true", "false"])), None);

    let mut run = start("C>S:a(x:list<int>); S>C:b(x)", "S");
    run.give("C>S:a");
    let fits = |text| {
        let payload = Payload { json: Some(&json!({"x": text})), text: &["x".into()], ..Payload::default() };
        run.0.fits(&message("S>C:b"), payload, None).is_ok()
    };
    assert!(fits(json!("101")) && !fits(json!(["101", "101"])));
}

#[test]
fn where_the_partners_have_been_adds_no_stages_to_a_playbook() {
    let endpoint = |i| format!("C>S:r{i}(x:int); S>D{0}:q{i}(x); D{0}>S:row(y:int); S>C:ok(x,y)", i % 2);
    let text = format!("loop{{{}}}", Vec::from_iter((0..6).map(endpoint)).join(" + "));
    let bare = ["(x:int)", "(x)", "(y:int)", "(x,y)"].iter().fold(text.clone(), |text, list| text.replace(list, ""));
    let ((term, fields), suite) = (read(&text), crate::generate::tests::scenarios(&bare, "S"));
    let mut playbooks = Playbooks::new(&Tracker::new(term, &fields, &suite.cut));
    for test in &suite.tests {
        let script = suite.script(test, 10_000).unwrap();
        assert_eq!(playbooks.make(&script, script.states.len()).map(|it| it.stages.len()), Ok(script.states.len()));
        assert!(playbooks.make(&script, script.states.len() - 1).is_err());
    }
}
