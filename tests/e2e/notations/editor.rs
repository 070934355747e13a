//! Through the language server.

use serde_json::{Value, json};

use super::{BOOKING, PAY, README, project};
use crate::support::{Client, codes, range};

const NONE: [Value; 0] = [];

fn open(client: &mut Client, uri: &str, language: &str, text: &str) -> Vec<Value> {
    let document = json!({"uri": uri, "languageId": language, "version": 1, "text": text});
    client.notify("textDocument/didOpen", json!({"textDocument": document}));
    client.diagnostics(uri)
}

fn ask(client: &mut Client, method: &str, uri: &str) -> Value {
    let options = json!({"tabSize": 2, "insertSpaces": true});
    client.request(method, json!({"textDocument": {"uri": uri}, "options": options}))
}

fn fixes(client: &mut Client, uri: &str, range: &Value) -> Vec<Value> {
    let context = json!({"diagnostics": [], "only": ["quickfix"]});
    let params = json!({"textDocument": {"uri": uri}, "range": range, "context": context});
    client.request("textDocument/codeAction", params).as_array().unwrap().clone()
}

/// Applies `fix` as version 2, and returns the texts that it wrote.
fn apply(client: &mut Client, uri: &str, fix: &Value) -> Vec<String> {
    let edits = fix["edit"]["changes"][uri].as_array().unwrap();
    let changes = edits.iter().rev().map(|edit| json!({"range": edit["range"], "text": edit["newText"]}));
    client.change(uri, 2, changes.collect());
    edits.iter().map(|edit| edit["newText"].as_str().unwrap().trim().to_owned()).collect()
}

#[test]
fn markdown_gets_only_a_lens_with_each_verdict() {
    let project = project();
    let (mut client, uri) = (Client::start(&project), project.uri("README.md"));
    assert_eq!(open(&mut client, &uri, "markdown", README), NONE);
    let lenses = ask(&mut client, "textDocument/codeLens", &uri);
    let shown = lenses.as_array().unwrap().iter().map(|lens| {
        let verdict = lens["command"]["title"].as_str().unwrap().split(' ').next().unwrap();
        (lens["range"]["start"]["line"].as_u64().unwrap(), verdict)
    });
    assert_eq!(shown.collect::<Vec<_>>(), [(2, "Well-formed"), (19, "Ill-formed"), (30, "Well-formed")]);
    assert_eq!(fixes(&mut client, &uri, &range((21, 7), (21, 10))), NONE);
}

#[test]
fn a_setting_asks_for_the_diagnostics_of_every_diagram() {
    let project = project();
    let params = json!({"capabilities": {}, "initializationOptions": {"markdownDiagnostics": true}});
    let (mut client, uri) = (Client::start_with(&project, params), project.uri("README.md"));
    assert_eq!(codes(&open(&mut client, &uri, "markdown", README)), ["uninformed-participant"]);
}

#[test]
fn a_diagram_with_a_comment_shows_its_fault_and_is_repaired() {
    let project = project();
    let (mut client, uri) = (Client::start(&project), project.uri("README.md"));
    let text = README.replace("       alt paid", "       %% gchor:\n       alt paid");
    let diagnostics = open(&mut client, &uri, "markdown", &text);
    assert_eq!(codes(&diagnostics), ["uninformed-participant"]);
    assert_eq!(diagnostics[0]["range"], range((27, 11), (27, 32)));
    let choice = &diagnostics[0]["relatedInformation"][0];
    assert_eq!(choice["location"]["range"], range((22, 7), (22, 10)));
    assert!(choice["message"].as_str().unwrap().contains("this `alt`"), "{diagnostics:?}");
    let fix = fixes(&mut client, &uri, &diagnostics[0]["range"]).remove(0);
    assert_eq!(apply(&mut client, &uri, &fix), ["Shop->>Bänk: paid", "Shop->>Bänk: refused"]);
    assert_eq!(client.diagnostics(&uri), NONE);
}

#[test]
fn markdown_is_neither_formatted_nor_renamed_and_its_prose_has_no_hover() {
    let project = project();
    let (mut client, uri) = (Client::start(&project), project.uri("README.md"));
    open(&mut client, &uri, "markdown", &README.replace("Left -> Right: ping", "Left->Right:ping"));
    assert_eq!(ask(&mut client, "textDocument/formatting", &uri), Value::Null);
    for (line, character) in [(4, 5), (31, 1)] {
        assert_eq!(client.request_at("textDocument/prepareRename", &uri, line, character), Value::Null);
        let position = json!({"line": line, "character": character});
        let rename = json!({"textDocument": {"uri": uri}, "position": position, "newName": "Other"});
        assert_eq!(client.request("textDocument/rename", rename), Value::Null);
    }
    assert_eq!(client.request_at("textDocument/hover", &uri, 0, 3), Value::Null);
    assert!(client.request_at("textDocument/hover", &uri, 4, 5).to_string().contains("POST /orders"));
}

#[test]
fn an_unsaved_buffer_is_read_in_its_language_and_repaired_in_it() {
    let project = project();
    let (mut client, uri) = (Client::start(&project), "untitled:Untitled-1");
    let text = "global protocol P(role A, role B) {\n  choice at A { x() from A to B; } or { y() from B to A; }\n}";
    let diagnostics = open(&mut client, uri, "scribble", text);
    assert_eq!(codes(&diagnostics), ["no-single-decider"]);
    let fix = fixes(&mut client, uri, &diagnostics[0]["range"]).remove(0);
    assert_eq!(apply(&mut client, uri, &fix), ["y() from A to B;"]);
    assert_eq!(client.diagnostics(uri), NONE);
}

#[test]
fn an_edit_to_a_module_refreshes_its_importers() {
    let project = project();
    let mut client = Client::start(&project);
    let [booking, pay] = ["travel/Booking.scr", "travel/Pay.scr"].map(|name| project.uri(name));
    assert_eq!(open(&mut client, &booking, "scribble", BOOKING), NONE);
    assert_eq!(open(&mut client, &pay, "scribble", PAY), NONE);

    client.change(&pay, 2, json!([{"text": PAY.replace("Charge", "Invoice")}]));
    assert_eq!(client.diagnostics(&pay), NONE);
    let broken = client.diagnostics(&booking);
    assert_eq!((codes(&broken), &broken[0]["range"]["start"]["line"]), (vec!["undeclared-name"], &json!(10)));

    // Closing the buffer brings back what is on disk.
    client.close(&pay);
    assert_eq!([client.diagnostics(&pay), client.diagnostics(&booking)], [NONE, NONE]);

    project.write("travel/Pay.scr", PAY.replace("bill() from Seller to Buyer;", ""));
    client.notify("workspace/didChangeWatchedFiles", json!({"changes": [{"uri": pay, "type": 2}]}));
    assert_eq!(codes(&client.diagnostics(&booking)), ["no-single-decider"]);
}

#[test]
fn scribble_has_an_outline_and_definitions_across_modules() {
    let project = project();
    let symbols = json!({"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}});
    let mut client = Client::start_with(&project, json!({"capabilities": {"textDocument": symbols}}));
    let uri = project.uri("travel/Booking.scr");
    open(&mut client, &uri, "scribble", BOOKING);
    let outline = ask(&mut client, "textDocument/documentSymbol", &uri);
    let names = |all: &Value| all.as_array().unwrap().iter().map(|it| it["name"].clone()).collect::<Vec<_>>();
    assert_eq!(names(&outline), ["Book", "Ping"]);
    assert_eq!(names(&outline[0]["children"]), ["Client", "Shop", "rec Again"]);

    let mut definition = |line, column| client.request_at("textDocument/definition", &uri, line, column);
    assert_eq!(definition(8, 16), json!({"uri": uri, "range": range((4, 6), (4, 11))}));
    assert_eq!(definition(10, 14), json!({"uri": project.uri("travel/Pay.scr"), "range": range((2, 20), (2, 26))}));
}
