//! Verdicts, faults, fixes, hovers and lenses.

use serde_json::{Value, json};

use crate::support::{Client, Project, example, example_path, range};

const RACE: &str = "repeat Up { Up -> Down: chunk };\nUp -> Down: eof\n";

fn report(project: &Project, args: &[&str]) -> Value {
    project.run(&[&["check", "--format", "json"], args].concat()).json()["files"][0].take()
}

#[test]
fn only_the_faulty_example_has_a_diagnostic() {
    let run = Project::new().run(&["check", "--format", "json", example_path("").to_str().unwrap()]).exits(1);
    let files = run.json()["files"].take();
    assert!(files.as_array().unwrap().len() >= 7);
    for file in files.as_array().unwrap() {
        let faulty = file["path"].as_str().unwrap().contains("faulty_");
        assert_eq!(!matches!(file["verdict"].as_str(), Some("well-formed" | "open-ended")), faulty, "{file}");
        assert_eq!((&file["exhaustive"], file["diagnostics"] == json!([])), (&json!(true), !faulty), "{file}");
    }
}

#[test]
fn the_verdict_depends_on_the_channels_and_comes_with_a_run() {
    let project = Project::new().with("race.gc", RACE);
    let bag = report(&project, &["race.gc"]);
    let action = |kind, message| json!({"from": "Up", "to": "Down", "kind": kind, "message": message});
    assert_eq!(
        (&bag["verdict"], &bag["diagnostics"][0]["range"]["start"]),
        (&json!("ill-formed"), &json!({"line": 2, "column": 1}))
    );
    assert_eq!(
        bag["diagnostics"][0]["trace"],
        json!([action("send", "chunk"), action("send", "eof"), action("receive", "eof")])
    );
    let fifo = report(&project, &["race.gc", "--channels", "fifo"]);
    assert_eq!((&fifo["verdict"], &fifo["exhaustive"]), (&json!("well-formed"), &json!(true)));
}

#[test]
fn a_warning_can_be_denied_or_allowed() {
    let server = "repeat C { C -> S: ask; S -> C: tell }";
    let project = Project::new().with("a.gc", server).with("b.gc", format!(".. gchor: allow = open-ended\n{server}"));
    project.run(&["check", "a.gc"]).exits(0);
    project.run(&["check", "a.gc", "--deny-warnings"]).exits(1);
    project.run(&["check", "b.gc", "--deny-warnings"]).exits(0);
    assert_eq!(report(&project, &["b.gc"])["verdict"], "open-ended");
}

#[test]
fn a_quick_fix_repairs_the_protocol() {
    let project = Project::new();
    let (mut client, uri) = (Client::start(&project), project.uri("race.gc"));
    client.open(&uri, RACE);
    let diagnostics = client.diagnostics(&uri);
    let message = "`eof` can overtake `chunk` on its way to `Down`\nfifo channels would cure this";
    assert_eq!(diagnostics[0]["message"], message);
    let steps = diagnostics[0]["relatedInformation"].as_array().unwrap();
    assert!(
        steps
            .iter()
            .any(|step| step["message"] == "1. Up sends chunk to Down"
                && step["location"]["range"]["start"]["line"] == 0)
    );
    let params = json!({"textDocument": {"uri": uri}, "range": diagnostics[0]["range"], "context": {"diagnostics": diagnostics}});
    let actions = client.request("textDocument/codeAction", params);
    assert_eq!(actions[0]["title"], "Add an acknowledgement from `Down`: `Down -> Up: ack`");
    let edit = &actions[0]["edit"]["changes"][&uri][0];
    client.change(&uri, 2, json!([{"range": edit["range"], "text": edit["newText"]}]));
    assert_eq!(client.diagnostics(&uri), [] as [Value; 0]);
}

fn execute(client: &mut Client, command: &Value) -> Result<Value, Value> {
    client.try_request(
        "workspace/executeCommand",
        json!({"command": command["command"], "arguments": command["arguments"]}),
    )
}

#[test]
fn lenses_generate_tests_from_the_unsaved_text() {
    let project = Project::new().with("atm.gc", "(o)");
    let (mut client, uri) = (Client::start(&project), project.uri("atm.gc"));
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"gchor": {"branchLenses": true}}}));
    client.open(&uri, &example("atm.gc"));
    assert_eq!(client.diagnostics(&uri), [] as [Value; 0]);
    assert!(
        client.request_at("textDocument/hover", &uri, 3, 4)["contents"]["value"]
            .as_str()
            .unwrap()
            .contains("send denied to A")
    );

    let lenses = client.request("textDocument/codeLens", json!({"textDocument": {"uri": uri}}));
    let lens = |title: &str| {
        lenses.as_array().unwrap().iter().find(|lens| lens["command"]["title"] == title).unwrap()["command"].clone()
    };
    let written = execute(&mut client, &lens("Generate tests for A (5)")).unwrap();
    assert_eq!(
        written,
        json!({"tests": 5, "files": [project.uri("gchor-tests/atm/A/json/A.json")], "message": "Wrote 5 tests to gchor-tests/atm/A/json"})
    );
    assert!(
        client.notification("window/showMessage")["message"]
            .as_str()
            .unwrap()
            .starts_with("Wrote 5 tests to gchor-tests")
    );
    assert!(project.read("gchor-tests/atm/A/json/A.json").contains("granted_withdraw_deny"));

    assert_eq!(execute(&mut client, &lens("Generate tests through here")).unwrap()["tests"], 3);
    client.notification("window/showMessage");
    let through: Value = serde_json::from_str(&project.read("gchor-tests/atm/A/json-through-denied/A.json")).unwrap();
    assert_eq!(through["tests"][0]["name"], "denied");

    assert_eq!(execute(&mut client, &lens("Well-formed with bag channels")).unwrap()["verdict"], "well-formed");
    client.notification("window/showMessage");
}

#[test]
fn the_command_refuses_with_a_cause_and_writes_nothing() {
    let project = Project::new().with("race.gc", RACE).with("atm.gc", example("atm.gc"));
    let mut client = Client::start(&project);
    for (file, mut argument, cause) in [
        ("race.gc", json!({"cut": ["Up"]}), "line 2: `eof` can overtake `chunk`"),
        ("atm.gc", json!({"cut": ["Z"]}), "the participants are C, A, B"),
        ("atm.gc", json!({"format": "cobol"}), "unknown format `cobol`"),
        ("atm.gc", json!({"target": "99:1"}), "no part of the choreography at 99:1"),
    ] {
        argument["uri"] = project.uri(file).into();
        let error =
            execute(&mut client, &json!({"command": "gchor.generateTests", "arguments": [argument]})).unwrap_err();
        assert!(error["message"].as_str().unwrap().contains(cause), "{error}");
    }
    assert!(!project.path("gchor-tests").exists());
}

#[test]
fn tests_are_listed_with_their_settings_and_for_each_configured_group() {
    let config = "strategy = 'paper'\n[test.'A,B']\ncommand = ['both']\n[test.'A,Z']\ncommand = ['other']";
    let project = Project::new().with("atm.gc", example("atm.gc")).with("gchor.toml", config);
    let list = json!({"command": "gchor.listTests", "arguments": [{"uri": project.uri("atm.gc")}]});
    let suites = execute(&mut Client::start(&project), &list).unwrap()["suites"].take();
    let summary = |suite: &Value| json!([suite["cut"], suite["command"], suite["tests"].as_array().unwrap().len()]);
    assert_eq!(
        suites.as_array().unwrap().iter().map(summary).collect::<Value>(),
        json!([[["C"], null, 3], [["A"], null, 9], [["B"], null, 3], [["A", "B"], ["both"], 3]])
    );
    assert_eq!(suites[0]["settings"], json!({"channels": "bag", "unfold": 2, "strategy": "paper"}));
}

#[test]
fn a_picture_comes_with_the_source_of_its_nodes_and_a_hint_names_the_decider() {
    let project = Project::new().with("a.gc", "sel { A -> B: x + A -> B: y }");
    let (mut client, uri) = (Client::start(&project), project.uri("a.gc"));
    let picture = execute(&mut client, &json!({"command": "gchor.draw", "arguments": [{"uri": uri}]})).unwrap();
    assert!(picture["text"].as_str().unwrap().contains(r#"data-node="2""#));
    assert_eq!(picture["nodes"]["2"], range((0, 18), (0, 27)));
    let hints =
        client.request("textDocument/inlayHint", json!({"textDocument": {"uri": uri}, "range": range((0, 0), (1, 0))}));
    assert_eq!((&hints[0]["label"], &hints[0]["position"]["character"]), (&json!("A"), &json!(3)));
}
