//! What keeps a choreography off the wire shows before anything runs.

use super::{project, test};
use crate::support::codes;

/// The code of the one diagnostic, and the text that it stands on.
#[track_caller]
fn mistake(choreography: &str, table: &str) -> (String, String) {
    let project = project(choreography, table);
    let report = project.run(&["check", "a.gc", "--format=json"]).exits(1).json();
    let diagnostics = report["files"][0]["diagnostics"].as_array().unwrap();
    assert_eq!(diagnostics.len(), 1, "{report:#}");
    let refused = test(&project, &["--", "no-such-program"]).exits(1).json();
    assert_eq!(codes(refused["files"][0]["diagnostics"].as_array().unwrap()), codes(diagnostics));
    let column = |end: &str| diagnostics[0]["range"][end]["column"].as_u64().unwrap() as usize - 1;
    (codes(diagnostics)[0].to_owned(), choreography[column("start")..column("end")].to_owned())
}

#[test]
fn each_mistake_stands_on_its_message() {
    for (transport, choreography, code, place) in [
        ("http", r#"C -> S: order; S -> C: "200""#, "invalid-wire-name", "order"),
        ("http", r#"C -> S: "PUT /"; S -> C: "204"("header:ETag", id: int)"#, "invalid-wire-name", r#""204""#),
        ("http", r#"C -> S: "GET /"; S -> C: "200"; S -> C: "404""#, "reply-to-nothing", r#""404""#),
        ("http", r#"C -> S: "PUT /{id}"(key: int); S -> C: "200""#, "missing-path-field", r#""PUT /{id}""#),
        ("http", r#"C -> S: "GET /"; { S -> C: "200 a" + S -> C: "200 b" }"#, "ambiguous-on-wire", r#""200 b""#),
        ("jsonrpc", r#"C -> S: "notify a"; S -> C: result"#, "reply-to-nothing", "result"),
    ] {
        assert_eq!(mistake(choreography, &format!("transport = '{transport}'")), (code.into(), place.into()));
    }
}

#[test]
fn constants_tell_replies_apart() {
    let choreography = r#"C -> S: "GET /"; { S -> C: "200 a"(ok = true) + S -> C: "200 b"(ok = false) }"#;
    project(choreography, "transport = 'http'").run(&["check", "a.gc"]).exits(0);
}

#[test]
fn a_wrong_table_is_an_error_in_gchor_toml() {
    for (table, message) in [
        ("transport = 'http'\nurl = 'https://127.0.0.1:1'", "does not speak TLS"),
        ("transport = 'http'\nmessages = { a = 'fetch it' }", "`fetch it` is no HTTP request or reply"),
        ("transport = 'http'\nlisten = { S = 9000 }", "its own address is `url`"),
        ("transport = 'http'\nframing = 'lines'", "`framing` needs"),
        ("url = 'http://127.0.0.1:1'", "`url` needs"),
    ] {
        let run = test(&project(r#"C -> S: "GET /"; S -> C: "200""#, table), &["--", "no-such-program"]).exits(1);
        assert!(run.stderr.contains(message) && run.stderr.contains("gchor.toml:"), "{}", run.stderr);
    }
}

#[test]
fn a_name_that_no_choreography_has_gets_a_warning() {
    let table = "transport = 'http'\nenv = { PAY = '{url:Pya}' }\n[test.Shpo]";
    let run = project(r#"S -> Pay: "GET /"; Pay -> S: "200""#, table).run(&["check", "."]).exits(0);
    let output = run.stdout + &run.stderr;
    assert!(["Pya", "Shpo"].iter().all(|name| output.contains(&format!("has a participant `{name}`"))), "{output}");
}

#[test]
fn a_running_service_needs_all_its_addresses() {
    let choreography = r#"C -> S: "GET /"; S -> P: "GET /"; P -> S: "200"; S -> C: "200""#;
    let refusal =
        |table: &str| test(&project(choreography, &format!("transport = 'http'\n{table}")), &[]).exits(2).stderr;
    assert!(refusal("").contains("set `command` or `url` under [test.S]"));
    assert!(refusal("url = 'http://127.0.0.1:1'").contains("the service calls `P`, so `listen`"));
}
