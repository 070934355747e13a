//! How the language server starts, ends and copes with bad messages.

use serde_json::{Value, json};

use crate::support::{Client, Project, codes, range};

fn error_code(response: Result<Value, Value>) -> i64 {
    response.unwrap_err()["code"].as_i64().unwrap()
}

#[test]
fn exit_ends_the_server_while_its_input_stays_open() {
    let project = Project::new();
    for params in [Value::Null, json!({})] {
        let mut client = Client::start(&project);
        assert_eq!(client.request("shutdown", params), Value::Null);
        assert_eq!(error_code(client.try_request("workspace/symbol", json!({"query": ""}))), -32600);
        client.notify("exit", Value::Null);
        assert_eq!(client.wait(), 0);
    }
}

#[test]
fn values_from_a_later_protocol_and_an_empty_list_of_folders_are_harmless() {
    let project = Project::new().with("a.gc", "Alice -> Bob: hello");
    let text_document = json!({"hover": {"contentFormat": ["html", "plaintext", "markdown"]}});
    let params = json!({"capabilities": {"textDocument": text_document}, "trace": "compact", "workspaceFolders": []});
    let mut client = Client::start_with(&project, params);
    assert_eq!(client.request_at("textDocument/hover", &project.uri("a.gc"), 0, 0)["contents"]["kind"], "plaintext");
    assert_eq!(client.request("workspace/symbol", json!({"query": "Alice"}))[0]["name"], "Alice");
    assert_eq!(client.request_at("textDocument/completion", &project.uri("gchor.toml"), 0, 0), Value::Null);
}

#[test]
fn an_end_without_shutdown_is_status_1() {
    let project = Project::new();
    let mut client = Client::start(&project);
    client.notify("exit", Value::Null);
    assert_eq!(client.wait(), 1);

    let mut client = Client::start(&project);
    client.send_bytes(b"Content-Length: 100\r\n\r\n{");
    client.close_stdin();
    assert_eq!(client.wait(), 1);
}

#[cfg(unix)]
#[test]
fn the_server_ends_when_its_client_dies_although_its_input_stays_open() {
    let project = Project::new();
    let mut editor = project.command(&["lsp"]).spawn().unwrap();
    let mut client = Client::start_with(&project, json!({"processId": editor.id(), "capabilities": {}}));
    editor.kill().unwrap();
    editor.wait().unwrap();
    assert_eq!(client.wait(), 1);
}

#[test]
fn messages_need_not_wait_for_the_answer_to_initialize_but_must_follow_it() {
    let project = Project::new();
    let mut client = Client::spawn(&project);
    client.open("untitled:early", "}");
    assert_eq!(error_code(client.try_request("workspace/symbol", json!({"query": ""}))), -32002);

    let initialize = client.send_request("initialize", json!({"capabilities": {}}));
    client.notify("initialized", Value::Null);
    client.open("untitled:a", "A -> A: m");
    assert_eq!(client.response(initialize).unwrap()["serverInfo"]["name"], "gchor");
    assert_eq!(codes(&client.diagnostics("untitled:a")), ["self-message"]);
}

#[test]
fn a_bad_frame_is_answered_and_the_next_is_read() {
    let project = Project::new();
    let mut client = Client::start(&project);
    for (frame, code) in [
        ("Content-Length: 5\r\n\r\n{oops", -32700),
        ("Content-Length: 2\r\n\r\n[]", -32600),
        ("Content-Type: text\r\n\r\n{}", -32700),
        ("content-length: 3\r\n\r\n{\"longer\": \"than it says\"}", -32700),
    ] {
        client.send_bytes(frame.as_bytes());
        assert_eq!(error_code(client.response(Value::Null)), code, "{frame}");
        assert_eq!(client.request("workspace/symbol", json!({"query": ""})), json!([]));
    }
}

#[test]
fn every_request_gets_an_answer() {
    let project = Project::new();
    let mut client = Client::start(&project);
    client.notify("$/unknown", json!({}));
    client.notify("textDocument/didChange", json!({"nonsense": true}));
    assert_eq!(error_code(client.try_request("$/unknown", json!({}))), -32601);
    assert_eq!(error_code(client.try_request("textDocument/unknown", json!({}))), -32601);
    assert_eq!(error_code(client.try_request("textDocument/hover", json!({}))), -32602);
    assert_eq!(error_code(client.try_request("workspace/executeCommand", json!({"command": "nothing"}))), -32602);
    let closed = json!({"textDocument": {"uri": "untitled:closed"}});
    assert_eq!(error_code(client.try_request("textDocument/documentSymbol", closed)), -32602);
    client.send_frame(r#"{"jsonrpc": "1.0", "id": "old", "method": "shutdown"}"#);
    assert_eq!(error_code(client.response("old")), -32600);
}

#[test]
fn an_edit_with_half_a_surrogate_pair_keeps_both_sides_in_step() {
    let project = Project::new();
    let mut client = Client::start(&project);
    let document = json!({"uri": "untitled:a", "languageId": "gchor", "version": 1, "text": "[[HALF]] A -> A: m"});
    let open = json!({"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": {"textDocument": document}});
    client.send_frame(&open.to_string().replace("HALF", r"\ud83d"));
    assert_eq!(client.diagnostics("untitled:a")[0]["range"], range((0, 6), (0, 15)));
}

#[test]
fn logs_go_to_standard_error() {
    let body = r#"{"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"capabilities": {}}}"#;
    let project = Project::new().with("input", format!("Content-Length: {}\r\n\r\n{body}", body.len()));
    let input = std::fs::File::open(project.path("input")).unwrap();
    let output = project.command(&["lsp"]).env("GCHOR_LOG", "trace").stdin(input).output().unwrap();
    let stdout = String::from_utf8(output.stdout).unwrap();
    let (header, body) = stdout.split_once("\r\n\r\n").unwrap();
    assert_eq!(header, format!("Content-Length: {}", body.len()));
    assert!(String::from_utf8_lossy(&output.stderr).contains("initialize"));
}

#[test]
fn an_empty_root_is_no_root_and_the_old_root_path_counts() {
    let project = Project::new().with("a.gc", "Alice -> Bob: hello");
    let found = |params: Value| {
        let mut client = Client::spawn(&project).initialized(params);
        client.request("workspace/symbol", json!({"query": "Alice"})).as_array().unwrap().len()
    };
    assert_eq!(found(json!({"capabilities": {}, "rootUri": ""})), 0);
    assert_eq!(found(json!({"capabilities": {}, "rootUri": "", "rootPath": project.path("")})), 1);
    assert_eq!(found(json!({"capabilities": {}, "rootPath": project.path("")})), 1);
}

#[test]
fn a_uri_with_an_odd_host_gets_its_answers_as_the_client_spelled_it() {
    let project = Project::new();
    let (mut client, uri) = (Client::start(&project), "file://my%20host/specs/a.gc");
    client.open(uri, "let X = A -> A: m in do X");
    assert_eq!(codes(&client.diagnostics(uri)), ["self-message"]);
    assert_eq!(client.request_at("textDocument/definition", uri, 0, 24)["uri"], uri);
}

#[cfg(target_os = "linux")]
#[test]
fn many_open_files_fit_a_limited_address_space() {
    let script = "ulimit -v 4000000 && exec \"$0\" lsp";
    let mut client = Client::of(std::process::Command::new("sh").args(["-c", script, crate::support::GCHOR]))
        .initialized(json!({"capabilities": {}}));
    let uris: Vec<_> = (0..48).map(|number| format!("untitled:{number}")).collect();
    uris.iter().for_each(|uri| client.open(uri, &"A -> B: ask; B -> A: tell;".repeat(200)));
    uris.iter().for_each(|uri| assert_eq!(client.diagnostics(uri), [] as [Value; 0]));
}
