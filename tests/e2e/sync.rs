//! Documents and their diagnostics in the language server.

use serde_json::{Value, json};

use crate::support::{Client, Project, codes, range};

const URI: &str = "untitled:Untitled-1";

#[test]
fn diagnostics_follow_each_edit_with_its_version_and_go_with_the_document() {
    let project = Project::new();
    let mut client = Client::start(&project);
    client.open(URI, "A -> B: m");
    assert_eq!(client.published(URI), json!({"uri": URI, "version": 1, "diagnostics": []}));

    client.change(URI, 7, json!([{"range": range((0, 5), (0, 6)), "text": "A"}]));
    let published = client.published(URI);
    assert_eq!(published["version"], 7);
    assert_eq!(codes(published["diagnostics"].as_array().unwrap()), ["self-message"]);

    client.close(URI);
    assert_eq!(client.published(URI), json!({"uri": URI, "diagnostics": []}));
}

#[test]
fn each_negotiated_encoding_holds_in_both_directions() {
    let project = Project::new();
    for (offered, chosen, column) in [
        (json!(["utf-16", "utf-8"]), "utf-8", 11),
        (json!(["utf-32", "utf-16"]), "utf-32", 7),
        (json!(["latin-1"]), "utf-16", 8),
        (Value::Null, "utf-16", 8),
    ] {
        let capabilities = json!({"general": {"positionEncodings": offered}});
        let mut client = Client::start_with(&project, json!({"capabilities": capabilities}));
        assert_eq!(client.capabilities["positionEncoding"], chosen);
        client.open(URI, "[[é😀]] B -> A: m");
        client.diagnostics(URI);
        client.change(URI, 2, json!([{"range": range((0, column), (0, column + 1)), "text": "A"}]));
        assert_eq!(client.diagnostics(URI)[0]["range"], range((0, column), (0, column + 9)), "{chosen}");
    }
}

#[test]
fn spellings_of_one_uri_are_one_document() {
    let project = Project::new();
    let mut client = Client::start(&project);
    client.open("file:///c%3A/x.gc", "A -> B: m");
    client.diagnostics("file:///c%3A/x.gc");
    client.change("file:///C:/x.gc", 2, json!([{"text": "A -> A: m"}]));
    assert_eq!(codes(&client.diagnostics("file:///c%3A/x.gc")), ["self-message"]);
}

#[test]
fn a_client_gets_either_pushed_or_pulled_diagnostics() {
    let project = Project::new().with("closed.gc", "B -> B: m");
    let mut client = Client::start_with(&project, json!({"capabilities": {"textDocument": {"diagnostic": {}}}}));
    assert_eq!(client.capabilities["diagnosticProvider"]["interFileDependencies"], false);
    client.open(URI, "A -> A: m");
    for uri in [URI, &project.uri("closed.gc")] {
        let report = client.request("textDocument/diagnostic", json!({"textDocument": {"uri": uri}}));
        assert_eq!(report["kind"], "full");
        assert_eq!(codes(report["items"].as_array().unwrap()), ["self-message"]);
    }
    client.close(URI);

    let cannot_refresh = json!({"textDocument": {"diagnostic": {}, "publishDiagnostics": {}}});
    let client = Client::start_with(&project, json!({"capabilities": cannot_refresh}));
    assert_eq!(client.capabilities.get("diagnosticProvider"), None);
}

#[test]
fn related_places_stay_out_of_the_message() {
    let (project, text) = (Project::new(), "let X @ P = P -> B: m\nin do X with B");
    let mut client = Client::start(&project);
    client.open(URI, text);
    let location = json!({"uri": URI, "range": range((1, 3), (1, 14))});
    let related = json!([{"location": location, "message": "in this call of `X`"}]);
    assert_eq!(client.diagnostics(URI)[0]["relatedInformation"], related);

    let mut client = Client::start_with(&project, json!({"capabilities": {}}));
    client.open(URI, text);
    let diagnostic = &client.diagnostics(URI)[0];
    assert_eq!(diagnostic.get("relatedInformation"), None);
    assert_eq!(diagnostic["message"], "`B` sends `m` to itself\nan interaction is between two different participants");
}

#[test]
fn a_quick_fix_names_its_diagnostic_and_repairs_it() {
    let project = Project::new();
    let mut client = Client::start(&project);
    client.open(URI, "A -> B: m\nB -> A: n");
    let diagnostics = client.diagnostics(URI);
    let mut params = json!({"textDocument": {"uri": URI}, "range": diagnostics[0]["range"], "context": {"diagnostics": diagnostics}});
    let action = &client.request("textDocument/codeAction", params.clone())[0];
    assert_eq!((&action["kind"], &action["diagnostics"]), (&json!("quickfix"), &json!(diagnostics)));
    params["context"]["only"] = json!(["refactor"]);
    assert_eq!(client.request("textDocument/codeAction", params), json!([]));

    let edit = &action["edit"]["changes"][URI][0];
    client.change(URI, 2, json!([{"range": edit["range"], "text": edit["newText"]}]));
    assert!(client.diagnostics(URI).is_empty());
}

#[test]
fn a_document_over_the_size_limit_is_refused_until_it_shrinks() {
    let project = Project::new();
    let mut client = Client::start(&project);
    client.open(URI, &format!("A -> A: m\n{}", " ".repeat(16 << 20)));
    assert_eq!(codes(&client.diagnostics(URI)), ["file-too-large"]);
    let options = json!({"tabSize": 2, "insertSpaces": true});
    assert_eq!(
        client.request("textDocument/formatting", json!({"textDocument": {"uri": URI}, "options": options})),
        json!([])
    );
    client.change(URI, 2, json!([{"range": range((1, 0), (2, 0)), "text": ""}]));
    assert_eq!(codes(&client.diagnostics(URI)), ["self-message"]);
}

#[test]
fn a_command_reads_a_closed_file_from_disk_and_reports_progress_on_the_clients_token() {
    let project = Project::new().with("closed.gc", "A -> B: m");
    let mut client = Client::start(&project);
    let params = |name| json!({"command": "gchor.participants", "arguments": [{"uri": project.uri(name)}]});
    let mut with_token = params("closed.gc");
    with_token["workDoneToken"] = 5.into();
    let id = client.send_request("workspace/executeCommand", with_token);
    for kind in ["begin", "end"] {
        let progress = &client.receive(|_| true)["params"];
        assert_eq!((&progress["token"], &progress["value"]["kind"]), (&json!(5), &json!(kind)));
    }
    assert_eq!(client.response(id), Ok(json!({"participants": ["A", "B"]})));

    let error = client.try_request("workspace/executeCommand", params("missing.gc")).unwrap_err();
    assert_eq!(error["message"], format!("cannot read {}: no such file or folder", project.uri("missing.gc")));
}
