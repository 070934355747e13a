//! `gchor diff`, and the lens that compares a file with git's `HEAD`.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Client, Project};

const OLD: &str = "Client -> Shop: order(item: string);\nShop -> Client: placed;\nShop -> Log: note\n";
const LATER: &str = "Client -> Shop: order(item: string);\nsel Shop {\n  Shop -> Client: placed\n  +\n  Shop -> Client: later\n};\nShop -> Log: note\n";

fn git(project: &Project, args: &[&str]) {
    let mut command = Command::new("git");
    command.args(["-c", "user.name=gchor", "-c", "user.email=gchor@example.invalid"]).args(args);
    command.env("GIT_CONFIG_GLOBAL", project.path("no-such-file")).env("GIT_CONFIG_NOSYSTEM", "1");
    command.env_remove("GIT_DIR").env_remove("GIT_INDEX_FILE").env_remove("GIT_WORK_TREE");
    let output = command.current_dir(project.path("")).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}

fn committed(project: Project) -> Project {
    for args in [&["init"][..], &["add", "."], &["commit", "-m", "Release"]] {
        git(&project, args);
    }
    project
}

fn diff(old: &str, new: &str) -> Value {
    Project::new().with("old.gc", old).with("new.gc", new).run(&["diff", "old.gc", "new.gc", "--format", "json"]).json()
}

#[test]
fn each_participant_gets_its_answers_and_each_no_a_run() {
    let found = diff(OLD, LATER);
    assert_eq!(found["order"], json!(["Client", "Shop"]));
    let answers = |it: &Value| json!([it["name"], it["change"], it["can_stay"], it["can_go_first"]]);
    assert_eq!(
        found["participants"].as_array().unwrap().iter().map(answers).collect::<Value>(),
        json!([["Client", "changed", false, true], ["Shop", "changed", true, false], ["Log", "none", true, true]])
    );
    let client = &found["participants"][0];
    assert_eq!(client["details"], json!(["now receives `later` from `Shop`"]));
    assert_eq!(client["reason"], "the new `Shop` sends `later`, which the old `Client` never reads");
    assert_eq!(client["trace"][2], json!({"from": "Shop", "to": "Client", "message": "later", "kind": "send"}));
}

#[test]
fn a_narrower_where_needs_its_sender_first() {
    let order = |old: &str, new: &str| diff(&format!("A -> B: m({old})"), &format!("A -> B: m({new})"))["order"].take();
    for (wide, narrow) in [
        ("n: int", "n: int where n > 0"),
        ("n: int where 1 <= n <= 10", "n: int where n > 2 and n < 11"),
        ("n: number where n >= -1", "n: number where -1 < n"),
        ("n: int where n < 8", "n = 7"),
        ("s: string where len(s) <= 9", "s: uuid where len(s) < 9 and s != \"x\""),
        ("all: list<(n: int)>", "all: list<(n: int where n % 2 == 0)>"),
    ] {
        assert_eq!([order(wide, narrow), order(narrow, wide)], [json!(["A", "B"]), json!(["B", "A"])], "{narrow}");
    }
    assert_eq!(order("n: int where n < 5", "n: int where n > 2"), Value::Null);
}

#[test]
fn a_changed_rule_changes_only_the_part_that_follows_it() {
    let text = |limit| format!("A -> B: pay(sum: int); if sum > {limit} {{ B -> A: no }} else {{ B -> A: ok }}");
    let found = diff(&text(100), &text(500));
    assert_eq!(found["order"], json!(["B"]));
    assert_eq!(
        found["participants"][1]["details"],
        json!(["now follows `if sum > 500`", "no longer follows `if sum > 100`"])
    );
}

#[test]
fn fields_are_compared_by_what_may_be_sent() {
    let order = |old: &str, new: &str| diff(&format!("A -> B: m({old})"), &format!("A -> B: m({new})"))["order"].take();
    assert_eq!(order("a: int, b: bool", "b: bool, a: int"), json!([]));
    assert_eq!(order("a: int", "a: int, b: string"), json!(["A", "B"]));
    assert_eq!(order("a: int", "a?: int"), json!(["B", "A"]));
    assert_eq!(order("a: list<int>", "a: list<number>"), json!(["B", "A"]));
    assert_eq!(order("a: string", "a = \"EUR\""), json!(["A", "B"]));
    assert_eq!(order("a = 1", "a = 2"), Value::Null);
    let nested = diff("A -> B: m(a(b: int))", "A -> B: m(a(b: string))");
    let reason = "the new `B`";
    assert_eq!(
        nested["participants"][0]["reason"],
        format!("the old `A` may send `m` with `a.b: int`, where {reason} requires `string`")
    );
    // The type of `id` changes for C too, although no line of C's does.
    let [old, new] = ["int", "number"].map(|of| format!("A -> B: m(id: {of}); B -> C: n(id)"));
    assert_eq!(diff(&old, &new)["order"], json!(["C", "B", "A"]));
}

#[test]
fn the_status_is_a_gate_and_sarif_marks_the_changed_line() {
    let project =
        Project::new().with("old.gc", OLD).with("new.gc", LATER).with("renamed.gc", OLD.replace("placed", "ok"));
    let run = |more: &[&str]| project.run(&[&["diff", "old.gc"], more].concat());
    assert_eq!(
        run(&["new.gc", "--keep", "Shop,Log"]).exits(0).stdout.lines().last(),
        Some("Safe: deploy Client, then Shop")
    );
    assert!(run(&["renamed.gc"]).exits(1).stdout.contains("No order of deployment is safe"));
    assert!(run(&["new.gc", "--keep", "Clint"]).exits(2).stderr.contains("neither version has a participant `Clint`"));
    let sarif = run(&["new.gc", "--keep", "Client", "--format", "sarif"]).exits(1).json();
    let finding = &sarif["runs"][0]["results"][0];
    assert_eq!(finding["ruleId"], "breaking-change");
    assert_eq!(finding["locations"][0]["physicalLocation"]["region"]["startLine"], 5);
}

#[test]
fn versions_may_be_in_any_notation_but_not_ill_formed() {
    let diagram = "sequenceDiagram\n  A->>B: ask\n  alt\n    B->>A: yes\n  else\n    B->>A: no\n  end\n";
    let project = Project::new().with("old.gc", "A -> B: ask; B -> A: yes").with("new.mmd", diagram);
    assert_eq!(
        project.run(&["diff", "old.gc", "new.mmd", "--format", "json"]).exits(0).json()["order"],
        json!(["A", "B"])
    );
    project.write("bad.gc", "A -> B: ask + B -> A: yes");
    assert!(project.run(&["diff", "bad.gc", "old.gc"]).exits(1).stderr.contains("no-single-decider"));
}

#[test]
fn a_revision_brings_its_own_imports_and_settings() {
    let library = |last: &str| format!("let Send =\n  A -> B: first;\n  sel A {{ A -> B: second{last} }}\n");
    let project = Project::new().with("gchor.toml", "channels = \"fifo\"\n").with("lib/send.gc", library(""));
    let project = committed(project.with("a b; $x/main.gc", "import \"../lib/send.gc\"; do Send"));
    project.write("lib/send.gc", library("\n  + A -> B: third"));
    let run = |more: &[&str]| project.run(&[&["diff", "a b; $x/main.gc"], more].concat());
    let found = run(&["--against", "HEAD", "--format", "json"]).exits(0).json();
    assert_eq!((&found["order"], &found["channels"]), (&json!(["B", "A"]), &json!("fifo")));

    let sarif = run(&["--against", "HEAD", "--keep", "B", "--format", "sarif"]).exits(1).json();
    let place = &sarif["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!((&place["artifactLocation"]["uri"], &place["region"]["startLine"]), (&json!("lib/send.gc"), &json!(4)));

    project.write("gchor.toml", "channels = \"bag\"\n");
    assert!(run(&["--against", "HEAD"]).stderr.contains("only one version has fifo channels"));
    for revision in ["nowhere", "--all", "HEAD; echo", "^HEAD"] {
        assert!(run(&[&format!("--against={revision}")]).exits(2).stderr.contains(&format!("`{revision}`")));
    }
    project.write("new.gc", OLD);
    assert!(project.run(&["diff", "new.gc", "--against", "HEAD"]).exits(2).stderr.contains("`HEAD` has no new.gc"));
}

/// The resolved lens that compares `text` with `HEAD`, if there is one.
fn lens(project: &Project, options: Value, text: &str) -> Option<Value> {
    let params = json!({"capabilities": {}, "initializationOptions": options});
    let (mut client, uri) = (Client::start_with(project, params), project.uri("shop.gc"));
    client.open(&uri, text);
    client.diagnostics(&uri);
    let lenses = client.request("textDocument/codeLens", json!({"textDocument": {"uri": uri}}));
    let unresolved = lenses.as_array().unwrap().iter().find(|lens| lens["command"].is_null())?;
    Some(client.request("codeLens/resolve", unresolved.clone())["command"].take())
}

#[test]
fn a_file_that_differs_from_head_gets_a_lens() {
    let project = Project::new().with("shop.gc", OLD);
    assert_eq!(lens(&project, json!({}), LATER), None);
    let project = committed(project);
    let title = |text: &str| lens(&project, json!({}), text).map(|command| command["title"].clone());
    assert_eq!(title(LATER).unwrap(), "Safe: deploy Client, then Shop");
    assert_eq!(title(&OLD.replace("note", "line")).unwrap(), "Breaks Shop and Log");
    assert_eq!(title(&format!("{OLD}.. a remark")).unwrap(), "Safe: no participant changes");
    assert_eq!([title(OLD), title(&OLD.replace('\n', "\r\n")), title(&format!("{OLD}; A ->"))], [None, None, None]);
    assert_eq!(lens(&project, json!({"trusted": false}), LATER), None);
    assert_eq!(lens(&project, json!({"rolloutLens": false}), LATER), None);
}

#[test]
fn the_lens_opens_the_run_and_goes_with_a_commit() {
    let project = committed(Project::new().with("shop.gc", OLD)).with("shop.gc", LATER);
    let capabilities = json!({"workspace": {"codeLens": {"refreshSupport": true}}});
    let (mut client, uri) =
        (Client::start_with(&project, json!({"capabilities": capabilities})), project.uri("shop.gc"));
    client.open(&uri, LATER);
    client.diagnostics(&uri);
    let draw = json!({"uri": uri, "view": "rollout", "format": "text"});
    let picture = client.execute("gchor.draw", draw.clone()).unwrap();
    assert!(picture["text"].as_str().unwrap().contains("the new Shop sends later"), "{picture}");

    git(&project, &["commit", "-am", "Allow orders to wait"]);
    client.answer("workspace/codeLens/refresh", Value::Null);
    assert_eq!(client.execute("gchor.draw", draw).unwrap_err()["data"]["reason"], "no-counterexample");
}
