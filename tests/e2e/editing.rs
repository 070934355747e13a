//! The editing features over the protocol, with clients that announce much and little.

use serde_json::{Value, json};

use crate::support::{Client, Project, range};

const URI: &str = "untitled:a";
const TEXT: &str = "\
let Ask @ Who = sel Who {
  Who -> Bank: query
  +
  Who -> Bank: quit
}
in do Ask with Café
";

fn rich() -> Value {
    json!({
        "workspace": {"workspaceEdit": {"documentChanges": true}},
        "textDocument": {
            "completion": {"completionItem": {"snippetSupport": true}},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
            "rename": {"prepareSupport": true},
            "signatureHelp": {"signatureInformation": {"parameterInformation": {"labelOffsetSupport": true}}},
        },
    })
}

fn open(project: &Project, capabilities: Value, text: &str) -> Client {
    let mut client = Client::start_with(project, json!({"capabilities": capabilities}));
    client.open(URI, text);
    client.diagnostics(URI);
    client
}

fn about(client: &mut Client, method: &str, mut params: Value) -> Result<Value, Value> {
    params["textDocument"] = json!({"uri": URI});
    client.try_request(&format!("textDocument/{method}"), params)
}

fn column<'a>(list: &'a Value, field: &str) -> Vec<&'a Value> {
    list.as_array().unwrap().iter().map(|item| &item[field]).collect()
}

#[test]
fn completion_has_snippets_only_for_clients_that_take_them() {
    let project = Project::new();
    for (capabilities, snippets) in [(rich(), true), (json!({}), false)] {
        let items = open(&project, capabilities, "A -> B: m;\n").request_at("textDocument/completion", URI, 1, 0);
        assert!(column(&items, "label").contains(&&json!("sel")));
        assert_eq!(column(&items, "insertTextFormat").contains(&&json!(2)), snippets);
        assert_eq!(items.to_string().contains('$'), snippets);
    }
}

#[test]
fn a_space_opens_completion_only_where_a_name_must_follow() {
    let project = Project::new();
    let mut client = open(&project, rich(), "A -> B: m; \nA -> ");
    let mut by_space = |line, character| {
        let context = json!({"triggerKind": 2, "triggerCharacter": " "});
        about(
            &mut client,
            "completion",
            json!({"position": {"line": line, "character": character}, "context": context}),
        )
    };
    assert_eq!(by_space(0, 11), Ok(Value::Null));
    assert_eq!(by_space(1, 5).unwrap()[0]["textEdit"], json!({"range": range((1, 5), (1, 5)), "newText": "B"}));
}

#[test]
fn navigation_finds_definitions_references_and_highlights() {
    let project = Project::new();
    let mut client = open(&project, rich(), TEXT);
    let (declaration, call) = (range((0, 4), (0, 7)), range((5, 6), (5, 9)));
    assert_eq!(client.request_at("textDocument/definition", URI, 5, 7), json!({"uri": URI, "range": declaration}));
    let highlights = client.request_at("textDocument/documentHighlight", URI, 5, 7);
    assert_eq!(column(&highlights, "range"), [&declaration, &call]);
    let params = json!({"position": {"line": 0, "character": 4}, "context": {"includeDeclaration": false}});
    assert_eq!(about(&mut client, "references", params), Ok(json!([{"uri": URI, "range": call}])));
}

#[test]
fn rename_is_versioned_where_possible_and_refuses_a_clash() {
    let project = Project::new();
    let rename = |client: &mut Client, name: &str| {
        about(client, "rename", json!({"position": {"line": 5, "character": 16}, "newName": name}))
    };
    let edits = json!([{"range": range((5, 15), (5, 19)), "newText": "Bar"}]);

    let mut client = open(&project, rich(), TEXT);
    assert_eq!(client.capabilities["renameProvider"], json!({"prepareProvider": true}));
    assert_eq!(client.request_at("textDocument/prepareRename", URI, 5, 16), edits[0]["range"]);
    let changes = json!([{"textDocument": {"uri": URI, "version": 1}, "edits": edits}]);
    assert_eq!(rename(&mut client, "Bar"), Ok(json!({"documentChanges": changes})));
    assert_eq!(rename(&mut client, "Bank").unwrap_err()["code"], -32803);

    let mut client = open(&project, json!({}), TEXT);
    assert_eq!(client.capabilities["renameProvider"], true);
    assert_eq!(rename(&mut client, "Bar"), Ok(json!({"changes": {URI: edits}})));
}

#[test]
fn signature_help_marks_the_parameter() {
    let project = Project::new();
    for (capabilities, label) in [(rich(), json!([12, 15])), (json!({}), json!("Who"))] {
        let help = open(&project, capabilities, TEXT).request_at("textDocument/signatureHelp", URI, 5, 16);
        assert_eq!(help["signatures"][0]["label"], "do Ask with Who");
        assert_eq!((&help["signatures"][0]["parameters"][0]["label"], &help["activeParameter"]), (&label, &json!(0)));
    }
}

#[test]
fn symbols_nest_only_for_clients_that_take_a_tree() {
    let project = Project::new();
    let tree = about(&mut open(&project, rich(), TEXT), "documentSymbol", json!({})).unwrap();
    assert_eq!(column(&tree, "name"), ["Bank", "Café", "Ask"]);
    assert_eq!(tree[2]["children"][0]["name"], "sel Who");
    let list = about(&mut open(&project, json!({}), TEXT), "documentSymbol", json!({})).unwrap();
    assert_eq!(column(&list, "name"), ["Bank", "Café", "Ask", "sel Who"]);
    assert_eq!(list[3]["containerName"], "Ask");
}

#[test]
fn workspace_symbols_come_from_open_texts_and_unopened_files() {
    let project = Project::new()
        .with("open.gc", "BankOnDisk -> B: m")
        .with("specs/closed.gc", "A -> BigTank: m")
        .with("ignored.gc", "A -> BankIgnored: m")
        .with(".gitignore", "ignored.gc");
    let mut client = Client::start(&project);
    client.open(&project.uri("open.gc"), "Bank -> Shop: m");
    client.diagnostics(&project.uri("open.gc"));
    let symbols = client.request("workspace/symbol", json!({"query": "bank"}));
    assert_eq!(column(&symbols, "name"), ["Bank", "BigTank"]);
    assert_eq!(symbols[1]["location"], json!({"uri": project.uri("specs/closed.gc"), "range": range((0, 5), (0, 12))}));
}

#[test]
fn folds_and_selections_follow_the_blocks() {
    let project = Project::new();
    let mut client = open(&project, rich(), "repeat A {\n  A -> B: m\n}");
    assert_eq!(about(&mut client, "foldingRange", json!({})), Ok(json!([{"startLine": 0, "endLine": 1}])));
    let selections = about(&mut client, "selectionRange", json!({"positions": [{"line": 1, "character": 7}]})).unwrap();
    assert_eq!(selections[0]["range"], range((1, 7), (1, 8)));
    assert_eq!(selections[0]["parent"]["range"], range((1, 2), (1, 11)));
}

#[test]
fn semantic_tokens_are_relative_and_of_the_types_that_the_client_knows() {
    let project = Project::new();
    let tokens =
        json!({"requests": {}, "tokenTypes": ["class", "comment"], "tokenModifiers": [], "formats": ["relative"]});
    let mut client =
        open(&project, json!({"textDocument": {"semanticTokens": tokens}}), "[[😀]] A -> B: m;\n  B -> A: n");
    let legend = &client.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"];
    assert_eq!([&legend[0], &legend[6]], ["class", "comment"]);
    let all = [[0, 0, 6, 6, 0], [0, 7, 1, 0, 0], [0, 5, 1, 0, 0], [1, 2, 1, 0, 0], [0, 5, 1, 0, 0]];
    assert_eq!(about(&mut client, "semanticTokens/full", json!({})).unwrap()["data"], json!(all.concat()));
    let second_line = about(&mut client, "semanticTokens/range", json!({"range": range((1, 0), (2, 0))}));
    assert_eq!(second_line.unwrap()["data"], json!(all[3..].concat()));
}

#[test]
fn formatting_edits_only_the_lines_that_change_and_never_a_broken_text() {
    let project = Project::new();
    let format = |text| {
        let options = json!({"options": {"tabSize": 4, "insertSpaces": true}});
        about(&mut open(&project, rich(), text), "formatting", options).unwrap()
    };
    let edits = json!([{"range": range((1, 0), (2, 0)), "newText": "B -> A: n;\r\n"}]);
    assert_eq!(format("A -> B: m;\r\nB->A:n;\r\nA -> B: o\r\n"), edits);
    assert_eq!(format("A -> B: m\n"), json!([]));
    assert_eq!(format("A->B m"), Value::Null);
}

#[test]
fn renaming_a_participant_renames_its_table_in_gchor_toml() {
    let config = "[test.B]\ncommand = [\"b\"]\n\n[test.A]\ncommand = [\"a\"]\n";
    let project = Project::new().with("a.gc", "A -> B: m").with("gchor.toml", config);
    let (mut client, uri) = (Client::start_with(&project, json!({"capabilities": {}})), project.uri("a.gc"));
    client.open(&uri, "A -> B: m");
    client.diagnostics(&uri);
    let mut rename = |character: u32| {
        let position = json!({"line": 0, "character": character});
        let params = json!({"textDocument": {"uri": uri}, "position": position, "newName": "the bank"});
        client.request("textDocument/rename", params)["changes"].take()
    };
    let edit = |start, end| json!([{"range": range((0, start), (0, end)), "newText": "\"the bank\""}]);
    assert_eq!(rename(5), json!({&uri: edit(5, 6), project.uri("gchor.toml"): edit(6, 7)}));
    assert_eq!(rename(8), json!({&uri: edit(8, 9)}), "a message has no table");
}

#[test]
fn renaming_names_the_entries_of_gchor_toml_that_it_leaves() {
    let config = "[test.B]\ncommand = [\"b\"]\nsilent = [\"A -> B: m\"]\n";
    let project = Project::new().with("a.gc", "A -> B: m").with("gchor.toml", config);
    let (mut client, uri) = (Client::start_with(&project, json!({"capabilities": {}})), project.uri("a.gc"));
    client.open(&uri, "A -> B: m");
    client.diagnostics(&uri);
    for (character, old) in [(0, "keeps `A`"), (8, "keeps `m`")] {
        let position = json!({"line": 0, "character": character});
        client.request(
            "textDocument/rename",
            json!({"textDocument": {"uri": uri}, "position": position, "newName": "x"}),
        );
        let warning = client.notification("window/showMessage")["message"].to_string();
        assert!(warning.contains(old) && warning.contains("`A -> B: m`"), "{warning}");
    }
}

#[test]
fn a_value_is_completed_found_and_explained() {
    let project = Project::new();
    let mut client = open(&project, rich(), "A -> B: order(item: string);\nB -> C: ship(item);\nC -> A: done()");
    assert_eq!(column(&client.request_at("textDocument/completion", URI, 2, 13), "label"), ["item"]);
    assert_eq!(client.request_at("textDocument/definition", URI, 1, 14)["range"], range((0, 14), (0, 18)));
    let hover = client.request_at("textDocument/hover", URI, 1, 14);
    let words = hover["contents"]["value"].as_str().unwrap();
    assert!(words.contains("chosen by A in order on line 1") && words.contains("known to A, B and C"), "{words}");
}
