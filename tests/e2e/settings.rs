//! Where settings come from, on the command line and in an editor.

use expect_test::expect;
use serde_json::{Value, json};

use crate::support::{Client, Project, codes, range};

/// Has an error exactly if channels are bags.
const NEEDS_FIFO: &str = "sel A { A -> B: abort + A -> B: commit };\nA -> B: commit;\nB -> A: ack\n";

fn is_fifo(diagnostics: &[Value]) -> bool {
    !diagnostics.iter().any(|diagnostic| diagnostic["severity"] == 1)
}

#[test]
fn a_flag_overrules_a_comment_which_overrules_the_nearest_config() {
    let project = Project::new()
        .with("gchor.toml", "channels = 'fifo'")
        .with("outer/a.gc", NEEDS_FIFO)
        .with("inner/gchor.toml", "unfold = 1")
        .with("inner/a.gc", NEEDS_FIFO)
        .with("bag.gc", format!(".. gchor: channels = bag\n{NEEDS_FIFO}"));
    project.run(&["check", "outer/a.gc"]).exits(0);
    project.run(&["check", "inner/../outer/a.gc"]).exits(0);
    project.run(&["check", "inner/a.gc"]).exits(1);
    project.run(&["check", "bag.gc"]).exits(1);
    project.run(&["check", "--channels", "fifo", "bag.gc"]).exits(0);
}

#[test]
fn a_mistake_in_the_config_is_reported_once_where_it_stands() {
    let project = Project::new().with("gchor.toml", "\nchanels = 'fifo'\n").with("a.gc", "").with("b.gc", "");
    expect![[r#"
        error[invalid-setting]: unknown setting `chanels`; expected `channels`, `unfold`, `strategy`, `effort`, `include` or `test`
         --> gchor.toml:2:1
          |
        2 | chanels = 'fifo'
          | ^^^^^^^
          |
          = help: Change to `channels`

        a.gc: well-formed
        b.gc: well-formed
        Checked 2 files: 1 error, 0 warnings
    "#]]
    .assert_eq(&project.run(&["check"]).exits(1).stdout);
    let document = project.run(&["check", "--format", "json", "gchor.toml"]).exits(1).json();
    assert_eq!(document["settings"][0]["diagnostics"][0]["range"]["start"], json!({"line": 2, "column": 1}));
    assert!(project.run(&["project", "a.gc"]).exits(1).stderr.contains("unknown setting `chanels`"));
}

#[test]
fn the_config_overrules_the_editor_and_both_are_live() {
    let project = Project::new();
    let uri = project.uri("specs/a.gc");
    let options = json!({"capabilities": {}, "initializationOptions": {"channels": "fifo"}});
    let mut client = Client::start_with(&project, options);
    client.open(&uri, NEEDS_FIFO);
    assert!(is_fifo(&client.diagnostics(&uri)));

    let settings = json!({"gchor": {"channels": "bag", "server": {"path": "x"}, "unfold": null}});
    client.notify("workspace/didChangeConfiguration", json!({"settings": settings}));
    assert!(!is_fifo(&client.diagnostics(&uri)));

    // This client watches no files, so the server must notice by itself.
    project.write("gchor.toml", "channels = 'fifo'");
    assert!(is_fifo(&client.diagnostics(&uri)));
    std::fs::remove_file(project.path("gchor.toml")).unwrap();
    assert!(!is_fifo(&client.diagnostics(&uri)));
}

#[test]
fn a_client_that_can_is_asked_for_settings_and_told_to_refresh() {
    let project = Project::new();
    let (dynamic, refresh) = (json!({"dynamicRegistration": true}), json!({"refreshSupport": true}));
    let workspace = json!({
        "configuration": true,
        "didChangeConfiguration": dynamic,
        "didChangeWatchedFiles": dynamic,
        "codeLens": refresh,
        "inlayHint": refresh,
        "diagnostics": refresh,
    });
    let text_document = json!({"diagnostic": {}, "publishDiagnostics": {}});
    let capabilities = json!({"workspace": workspace, "textDocument": text_document});
    let mut client = Client::start_with(&project, json!({"capabilities": capabilities}));
    let uri = project.uri("a.gc");
    let pull = |client: &mut Client| {
        let report = client.request("textDocument/diagnostic", json!({"textDocument": {"uri": uri}}));
        is_fifo(report["items"].as_array().unwrap())
    };

    // The server does not wait for its own requests to be answered.
    client.open(&uri, NEEDS_FIFO);
    assert!(!pull(&mut client));
    let registrations = &client.answer("client/registerCapability", Value::Null)["registrations"];
    assert_eq!(
        registrations[0]["registerOptions"],
        json!({"watchers": [{"globPattern": "**/gchor.toml"}, {"globPattern": "**/*.{gc,sgg,scr,nuscr}"}]})
    );
    assert_eq!(client.answer("workspace/configuration", json!([null])), json!({"items": [{"section": "gchor"}]}));

    client.notify("workspace/didChangeConfiguration", json!({"settings": null}));
    client.answer("workspace/configuration", json!([{"channels": "fifo"}]));
    for what in ["codeLens", "inlayHint", "diagnostic"] {
        client.answer(&format!("workspace/{what}/refresh"), Value::Null);
    }
    assert!(pull(&mut client));
}

#[test]
fn a_mistake_in_the_editor_settings_is_shown() {
    let project = Project::new();
    let mut client = Client::start(&project);
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"gchor": {"unfold": -1}}}));
    let message = "In the editor's settings for gchor: `unfold` must be a whole number from 0 to 1000, not `-1`";
    assert_eq!(client.notification("window/showMessage"), json!({"type": 2, "message": message}));
}

#[test]
fn the_config_has_diagnostics_while_a_document_uses_it() {
    let project = Project::new().with("gchor.toml", "channels = \"lifo\"");
    let (uri, config) = (project.uri("a.gc"), project.uri("gchor.toml"));
    let mut client = Client::start(&project);
    client.open(&uri, "");
    client.diagnostics(&uri);
    assert_eq!(client.diagnostics(&config)[0]["range"], range((0, 12), (0, 16)));

    project.write("gchor.toml", "= 1");
    client.notify("workspace/didChangeWatchedFiles", json!({"changes": [{"uri": config, "type": 2}]}));
    assert!(client.diagnostics(&config)[0]["message"].as_str().unwrap().starts_with("this is not valid TOML"));

    client.close(&uri);
    client.diagnostics(&uri);
    assert!(client.diagnostics(&config).is_empty());
}

#[test]
fn the_unsaved_text_of_an_open_config_counts() {
    let project = Project::new();
    let (uri, config) = (project.uri("a.gc"), project.uri("gchor.toml"));
    let mut client = Client::start(&project);
    client.open(&config, "channels = 'fifi'");
    assert_eq!(codes(&client.diagnostics(&config)), ["invalid-setting"]);
    client.open(&uri, NEEDS_FIFO);
    assert!(!is_fifo(&client.diagnostics(&uri)));

    client.change(&config, 2, json!([{"range": range((0, 15), (0, 16)), "text": "o"}]));
    assert!(client.diagnostics(&config).is_empty());
    assert!(is_fifo(&client.diagnostics(&uri)));
}
