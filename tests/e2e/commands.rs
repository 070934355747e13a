//! The language server's commands, and the lenses and actions that lead to them.

use std::fs::File;

use serde_json::{Value, json};

use crate::support::{Client, Project, example, range};

const RACE: &str = "repeat Up { Up -> Down: chunk };\nUp -> Down: eof\n";

fn titles(offers: &Value) -> Vec<&str> {
    offers
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["command"]["title"].as_str().or(it["title"].as_str()).unwrap())
        .collect()
}

#[test]
fn commands_repeat_nothing_that_diagnostics_or_other_commands_have_done() {
    let project = Project::new();
    let log = File::create(project.path("log")).unwrap();
    let mut client = Client::of(project.command(&["lsp"]).env("GCHOR_LOG", "debug").stderr(log))
        .initialized(json!({"capabilities": {}}));
    let uri = project.uri("atm.gc");
    client.open(&uri, &example("atm.gc"));
    client.diagnostics(&uri);
    for _ in 0..2 {
        for command in ["gchor.listTests", "gchor.draw", "gchor.simulate", "gchor.choreographies"] {
            client.execute(command, json!({"uri": uri, "trace": []})).unwrap();
        }
    }
    drop(client);
    let log = project.read("log");
    let runs = |step: &str| {
        log.lines().filter(|it| it.contains(&format!("{step}: gchor_")) && it.contains("time.busy")).count()
    };
    assert_eq!(["parse", "lower", "check", "generate"].map(runs), [1, 1, 1, 3]);
}

#[test]
fn a_command_without_arguments_takes_the_last_active_document_or_says_what_it_needs() {
    let project = Project::new();
    let mut client = Client::start(&project);
    let ask = |client: &mut Client| {
        client.try_request("workspace/executeCommand", json!({"command": "gchor.participants", "arguments": []}))
    };
    assert!(ask(&mut client).unwrap_err()["message"].as_str().unwrap().contains("needs an open choreography"));
    for (uri, text) in [("untitled:1", "A -> B: m"), ("untitled:2", "C -> D: m")] {
        client.open(uri, text);
        client.diagnostics(uri);
    }
    assert_eq!(ask(&mut client).unwrap()["participants"], json!(["C", "D"]));
    client.request_at("textDocument/hover", "untitled:1", 0, 0);
    assert_eq!(ask(&mut client).unwrap()["participants"], json!(["A", "B"]));
}

#[test]
fn a_lazy_list_has_no_tests_until_one_participant_is_asked_for() {
    let project = Project::new().with("atm.gc", example("atm.gc")).with("gchor.toml", "[test.B]\ncommand = ['bank']");
    let (mut client, uri) = (Client::start(&project), project.uri("atm.gc"));
    let mut list = |argument: Value| {
        let suites = client.execute("gchor.listTests", argument).unwrap()["suites"].take();
        let summary = |it: &Value| json!([it["cut"], it["runnable"], it["tests"].as_array().unwrap().len()]);
        suites.as_array().unwrap().iter().map(summary).collect::<Value>()
    };
    assert_eq!(
        list(json!({"uri": uri, "lazy": true})),
        json!([[["C"], false, 0], [["A"], false, 0], [["B"], true, 0]])
    );
    assert_eq!(list(json!({"uri": uri, "cut": ["A"]})), json!([[["A"], false, 5]]));
}

#[test]
fn a_table_is_added_once_and_the_rest_of_the_config_stays() {
    let project = Project::new().with("a.gc", "A -> \"the bank\": m").with("gchor.toml", "# ours\r\nunfold = 1");
    let mut client = Client::start(&project);
    for _ in 0..2 {
        let place =
            client.execute("gchor.configure", json!({"uri": project.uri("a.gc"), "cut": ["the bank"]})).unwrap();
        assert_eq!(place["uri"], project.uri("gchor.toml"));
        assert_eq!(
            project.read("gchor.toml"),
            "# ours\r\nunfold = 1\r\n\r\n[test.\"the bank\"]\r\ncommand = [\"./your-program\"]\r\n"
        );
    }
}

#[test]
fn an_editor_without_lenses_gets_the_same_as_actions() {
    let project = Project::new().with("a.gc", "A -> B: m");
    let mut client = Client::start(&project);
    let context = json!({"diagnostics": [], "only": ["source"]});
    let params =
        json!({"textDocument": {"uri": project.uri("a.gc")}, "range": range((0, 0), (0, 0)), "context": context});
    assert_eq!(
        titles(&client.request("textDocument/codeAction", params)),
        ["Show the diagram", "Generate tests for A", "Generate tests for B", "Generate tests"]
    );
}

#[test]
fn a_faulty_file_offers_its_counterexample_and_an_explanation_and_no_tests() {
    let project = Project::new();
    let own = ["preview", "simulate", "run", "generate"].map(|name| format!("gchor.client.{name}"));
    let mut client =
        Client::start_with(&project, json!({"capabilities": {}, "initializationOptions": {"clientCommands": own}}));
    let uri = project.uri("race.gc");
    client.open(&uri, RACE);
    let diagnostics = client.diagnostics(&uri);
    let lenses = client.request("textDocument/codeLens", json!({"textDocument": {"uri": uri}}));
    assert_eq!(titles(&lenses)[1..], ["Preview", "Simulate"]);
    assert_eq!(lenses[0]["command"]["arguments"], json!([{"view": "counterexample", "uri": uri}]));

    let params = json!({"textDocument": {"uri": uri}, "range": diagnostics[0]["range"], "context": {"diagnostics": diagnostics}});
    let explain = client.request("textDocument/codeAction", params)[0].take();
    assert_eq!(explain["title"], "Explain `message-overtakes`");
    let explanation = client.execute(explain["command"].as_str().unwrap(), explain["arguments"][0].clone()).unwrap();
    assert_eq!(explanation["markdown"], project.run(&["explain", "message-overtakes"]).stdout);
    client.notification("window/showMessage");
}

#[test]
fn a_refactoring_is_an_action_of_its_kind() {
    let project = Project::new().with("a.gc", "A -> B: ask; B -> A: tell");
    let (mut client, uri) = (Client::start(&project), project.uri("a.gc"));
    let context = json!({"diagnostics": [], "only": ["refactor.extract"]});
    let params = json!({"textDocument": {"uri": uri}, "range": range((0, 0), (0, 25)), "context": context});
    let actions = client.request("textDocument/codeAction", params);
    assert_eq!((actions.as_array().unwrap().len(), &actions[0]["kind"]), (1, &json!("refactor.extract")));
    assert!(actions[0]["edit"]["changes"][&uri].to_string().contains("let "));
}

#[test]
fn the_editor_gets_driven_tests_where_standalone_ones_would_be_large() {
    let fan_out = |workers: usize| {
        let threads: Vec<_> = (0..workers).map(|index| format!("M -> W{index}: job; W{index} -> M: done")).collect();
        format!("{{ {} }}", threads.join(" | "))
    };
    let project = Project::new().with("narrow.gc", fan_out(2)).with("wide.gc", fan_out(12));
    let mut client = Client::start(&project);
    for (name, is_driven) in [("narrow", false), ("wide", true)] {
        let uri = project.uri(&format!("{name}.gc"));
        let argument = json!({"uri": uri, "cut": ["M"], "format": "python", "quiet": true});
        let message = client.execute("gchor.generateTests", argument).unwrap()["message"].to_string();
        assert_eq!(message.contains("driven"), is_driven, "{message}");
        let tests = project.read(&format!("gchor-tests/{name}/M/python/test_{name}_m.py"));
        assert_eq!(tests.contains(&format!(r#"SUITE = ["../../../../{name}.gc", "--cut=M""#)), is_driven, "{tests}");
    }
}

#[test]
fn a_generation_that_is_cancelled_writes_nothing() {
    let threads: Vec<_> = (0..5).map(|index| format!("M -> W{index}: job; W{index} -> M: done")).collect();
    let project = Project::new().with("a.gc", threads.join(" | ")).with("b.gc", threads.join(" | "));
    let mut client = Client::start(&project);
    let argument =
        |file| json!({"uri": project.uri(file), "cut": ["M"], "format": "python", "driven": false, "quiet": true});
    let params = json!({"command": "gchor.generateTests", "arguments": [argument("a.gc")], "workDoneToken": 5});
    let id = client.send_request("workspace/executeCommand", params);
    client.receive(|message| message["params"]["value"]["kind"] == "begin");
    client.notify("$/cancelRequest", json!({"id": id}));
    let was_cancelled = client.response(id).is_err();
    while client.notification("$/progress")["value"]["kind"] != "end" {}
    // Work that had run on would be done by the time that its twin is.
    client.execute("gchor.generateTests", argument("b.gc")).unwrap();
    assert!(project.path("gchor-tests/b").exists());
    assert_eq!(project.path("gchor-tests/a").exists(), !was_cancelled);
}
