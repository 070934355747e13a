//! `gchor.simulate`.

use serde_json::{Value, json};

use crate::support::{Client, Project, example, range};

/// A server with one open document.
pub(crate) struct Editor {
    pub(crate) client: Client,
    uri: String,
    _project: Project,
}

impl Editor {
    pub(crate) fn open(text: &str) -> Self {
        let project = Project::new();
        let (mut client, uri) = (Client::start(&project), project.uri("a.gc"));
        client.open(&uri, text);
        client.diagnostics(&uri);
        Editor { client, uri, _project: project }
    }

    pub(crate) fn command(&mut self, command: &str, mut arguments: Value) -> Result<Value, Value> {
        arguments["uri"] = json!(self.uri);
        self.client.try_request("workspace/executeCommand", json!({"command": command, "arguments": [arguments]}))
    }

    pub(crate) fn simulate(&mut self, trace: Value) -> Value {
        self.command("gchor.simulate", json!({"trace": trace})).unwrap()
    }
}

fn action(text: &str) -> Value {
    let names: Vec<&str> = text.split(['>', '!', '?']).collect();
    json!({"from": names[0], "to": names[1], "message": names[2], "kind": if text.contains('!') { "send" } else { "receive" }})
}

#[test]
fn a_step_shows_what_is_in_flight_and_what_can_follow() {
    let mut editor = Editor::open("A -> B: ask;\nB -> A: reply");
    let first = range((0, 0), (0, 11));
    assert_eq!(
        editor.simulate(json!([action("A>B!ask"), action("B>A!reply")])),
        json!({
            "enabled": [{"action": action("A>B?ask"), "range": first}],
            "channels": [{"from": "A", "to": "B", "messages": ["ask"]}],
            "states": {
                "A": {"state": 1, "accepting": false, "next": [action("B>A?reply")]},
                "B": {"state": 0, "accepting": false, "next": [action("A>B?ask")]},
            },
            "complete": false, "fault": null, "followed": 1, "ranges": [first], "trace": [action("A>B!ask")],
        })
    );
    let drawn = editor.command("gchor.simulate", json!({"trace": [action("A>B!ask")], "format": "text"})).unwrap();
    assert!(drawn["text"].as_str().unwrap().ends_with("In flight: ask from A to B (sent at 1).\n"), "{drawn}");
    let run = editor.command("gchor.draw", json!({"view": "run", "trace": [action("A>B!ask")], "format": "text"}));
    assert_eq!(run.unwrap()["text"], drawn["text"]);
}

#[test]
fn taking_enabled_steps_completes_a_well_formed_choreography() {
    let (mut editor, mut trace) = (Editor::open(&example("atm.gc")), Vec::new());
    let last = loop {
        let now = editor.simulate(json!(trace));
        let Some(step) = now["enabled"].as_array().unwrap().last() else { break now };
        trace.push(step["action"].clone());
    };
    assert_eq!((&last["complete"], &last["fault"], &last["followed"]), (&json!(true), &Value::Null, &json!(12)));
}

#[test]
fn a_counterexample_replays_to_its_fault() {
    for (text, kind) in [
        ("sel A { A -> B: yes; C -> B: left + A -> B: no; C -> B: right }", "unspecified"),
        ("sel A { A -> B: yes; B -> C: go + A -> B: no }", "waiting"),
    ] {
        let mut editor = Editor::open(text);
        let trace = editor.command("gchor.draw", json!({"view": "counterexample"})).unwrap()["trace"].take();
        let now = editor.simulate(trace.clone());
        assert_eq!((&now["fault"]["kind"], &now["followed"]), (&json!(kind), &json!(trace.as_array().unwrap().len())));
    }
}

#[test]
fn a_participant_in_fifty_threads_has_steps_but_no_state_number() {
    let threads: Vec<String> = (0..50).map(|index| format!("M -> W{index}: job; W{index} -> M: done")).collect();
    let now = Editor::open(&threads.join("\n| ")).simulate(json!([action("M>W7!job")]));
    assert_eq!(now["enabled"].as_array().unwrap().len(), 50);
    assert_eq!((&now["states"]["M"]["state"], &now["states"]["W7"]["state"]), (&Value::Null, &json!(0)));
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let error = Editor::open("A -> : m").command("gchor.simulate", json!({})).unwrap_err();
    assert_eq!(error["data"]["reason"], "invalid");
    let error = Editor::open("A -> B: m").command("gchor.simulate", json!({"trace": [{"from": "A"}]})).unwrap_err();
    assert!(error["code"] == -32602 && error["message"].as_str().unwrap().contains("missing field"), "{error}");
}

#[test]
fn values_are_offered_taken_and_decide_the_branch() {
    let text = "C -> S: pay(n: int where n > 0); if n > 9 { S -> C: big(fee = n * 2) } else { S -> C: small }";
    let mut editor = Editor::open(text);
    let offered = editor.simulate(json!([]))["enabled"][0]["fields"][0].take();
    assert_eq!((&offered["name"], &offered["type"]), (&json!("n"), &json!("int where n > 0")));

    let mut after = |trace: &[&str], n: i64| {
        let trace: Vec<Value> = trace.iter().map(|step| action(step)).collect();
        editor.command("gchor.simulate", json!({"trace": trace, "chosen": [{"n": n}]})).unwrap()
    };
    for (n, open, closed) in [(10, "S>C!big", "S>C!small"), (9, "S>C!small", "S>C!big")] {
        let now = after(&["C>S!pay", "C>S?pay"], n);
        let actions =
            |field: &str| Vec::from_iter(now[field].as_array().unwrap().iter().map(|it| it["action"].clone()));
        assert_eq!((actions("enabled"), actions("ruled_out")), (vec![action(open)], vec![action(closed)]));
        assert!(now["ruled_out"][0]["reason"].as_str().unwrap().contains("n > 9"), "{now}");
    }
    let now = after(&["C>S!pay", "C>S?pay", "S>C!big"], 10);
    assert_eq!((&now["values"], &now["value_error"]), (&json!([{"n": 10}, null, {"fee": 20}]), &Value::Null));
    let error = after(&["C>S!pay"], 0)["value_error"].take();
    assert!(error["step"] == 0 && error["message"].as_str().unwrap().contains("n > 0"), "{error}");
}
