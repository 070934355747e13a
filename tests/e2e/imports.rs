//! Files that import others, on the command line and in the editor.

use expect_test::expect;
use serde_json::{Value, json};

use crate::support::{Client, Project, codes, range};

const PAY: &str = "let Pay @ P =\n  P -> Bank: pay(sum: int);\n  sel Bank { Bank -> P: paid + Bank -> P: refused }\n";
const SHOP: &str = "import \"lib/pay.gc\";\n\nClient -> Shop: buy;\ndo Pay with Shop;\nShop -> Client: done\n";
const REFUND: &str = "import \"../lib/pay.gc\";\n\ndo Pay with Desk\n";
const NONE: [Value; 0] = [];

fn project() -> Project {
    Project::new().with("lib/pay.gc", PAY).with("shop.gc", SHOP).with("desk/refund.gc", REFUND)
}

/// Each edit as `file:line:column new text`, in order.
fn edits(project: &Project, edit: &Value) -> Vec<String> {
    let (folder, mut all) = (project.uri("") + "/", Vec::new());
    for (uri, edits) in edit["changes"].as_object().unwrap() {
        for edit in edits.as_array().unwrap() {
            let (file, start) = (uri.strip_prefix(&folder).unwrap(), &edit["range"]["start"]);
            all.push(format!("{file}:{}:{} {}", start["line"], start["character"], edit["newText"].as_str().unwrap()));
        }
    }
    all.sort();
    all
}

#[test]
fn every_command_takes_a_file_with_imports() {
    let project = project();
    expect![[r#"
            desk/refund.gc: well-formed
            lib/pay.gc: only definitions
            shop.gc: well-formed
            Checked 3 files: 0 errors, 0 warnings
        "#]]
    .assert_eq(&project.run(&["check"]).exits(0).stdout);
    project.run(&["fmt", "--check", "shop.gc", "desk"]).exits(0);
    for args in [&["project"][..], &["draw", "--format", "svg"], &["mutate", "--cut", "Shop"]] {
        assert!(project.run(&[args, &["shop.gc"]].concat()).exits(0).stdout.contains("Shop"), "{args:?}");
    }
    let refusal = project.run(&["project", "lib/pay.gc"]).exits(2);
    assert!(refusal.stderr.contains("has only definitions"), "{refusal:?}");
    project.run(&["check", "lib/pay.gc", "--deny-warnings"]).exits(1);
}

#[test]
fn a_saved_suite_needs_none_of_the_files() {
    let project = project();
    let suite = project.run(&["generate", "shop.gc", "--cut", "Shop", "--stdout"]).exits(0).stdout;
    let model = project.run(&["project", "shop.gc", "--participant", "Shop", "--format", "fsa"]).exits(0).stdout;
    let elsewhere = Project::new().with("suite.json", suite).with("shop.fsa", model);
    elsewhere.run(&["test", "suite.json", "--model", "shop.fsa"]).exits(0);
}

#[test]
fn a_fault_in_an_imported_definition_names_both_places() {
    let project = project().with("shop.gc", SHOP.replace("with Shop", "with Bank"));
    let text = project.run(&["check", "shop.gc"]).exits(1).stdout;
    for part in ["shop.gc:4:1", "this leads to line 2 of pay.gc", "lib/pay.gc:2:3", "P -> Bank: pay(sum: int)"] {
        assert!(text.contains(part), "{part} in {text}");
    }
    let json = project.run(&["check", "shop.gc", "--format", "json"]).json();
    let related = &json["files"][0]["diagnostics"][0]["related"][0];
    assert_eq!((&related["path"], &related["range"]["start"]["line"]), (&json!("lib/pay.gc"), &json!(2)));
    let sarif = project.run(&["check", "shop.gc", "--format", "sarif"]).json();
    let related = &sarif["runs"][0]["results"][0]["relatedLocations"][0]["physicalLocation"];
    assert_eq!(
        (&related["artifactLocation"]["uri"], &related["region"]["startLine"]),
        (&json!("lib/pay.gc"), &json!(2))
    );
}

#[test]
fn an_unsaved_edit_refreshes_the_importers_and_no_other_file() {
    let project = project();
    let (mut client, [pay, shop, other]) =
        (Client::start(&project), ["lib/pay.gc", "shop.gc", "other.gc"].map(|name| project.uri(name)));
    for (uri, text) in [(&shop, SHOP), (&other, "A -> B: m"), (&pay, PAY)] {
        client.open(uri, text);
        assert_eq!(client.diagnostics(uri), NONE);
    }
    client.change(&pay, 2, json!([{"text": PAY.replace("-> Bank: pay", "-> P: pay")}]));
    assert_eq!(client.diagnostics(&pay), NONE);
    let found = client.diagnostics(&shop).remove(0);
    assert_eq!((&found["code"], &found["range"]), (&json!("self-message"), &range((3, 0), (3, 16))));
    assert_eq!(found["relatedInformation"][0]["location"], json!({"uri": pay, "range": range((1, 2), (1, 23))}));

    // Closing drops the edit. The client fails at its end if `other.gc` has had diagnostics that nobody read.
    client.close(&pay);
    assert_eq!([client.diagnostics(&pay), client.diagnostics(&shop)], [NONE, NONE]);
}

#[test]
fn a_missing_file_is_found_once_it_exists() {
    let project = Project::new();
    let (mut client, shop) = (Client::start(&project), project.uri("shop.gc"));
    client.open(&shop, SHOP);
    assert_eq!(codes(&client.diagnostics(&shop)), ["unresolved-import"]);
    project.write("lib/pay.gc", PAY);
    client.notify("workspace/didChangeWatchedFiles", json!({"changes": []}));
    assert_eq!(client.diagnostics(&shop), NONE);
}

#[test]
fn navigation_and_rename_reach_files_that_are_not_open() {
    let project = project();
    let (mut client, shop) = (Client::start(&project), project.uri("shop.gc"));
    let declaration = json!({"uri": project.uri("lib/pay.gc"), "range": range((0, 4), (0, 7))});
    assert_eq!(client.request_at("textDocument/definition", &shop, 3, 4), declaration);
    assert_eq!(client.request_at("textDocument/definition", &shop, 0, 10)["uri"], declaration["uri"]);

    let mut params = json!({"textDocument": {"uri": shop}, "position": {"line": 3, "character": 4}});
    params["context"] = json!({"includeDeclaration": false});
    let references = client.request("textDocument/references", params.clone());
    let files: Vec<_> = references.as_array().unwrap().iter().map(|it| it["uri"].clone()).collect();
    assert_eq!(files, [shop.clone(), project.uri("desk/refund.gc")]);

    params["newName"] = "Charge".into();
    let renamed = edits(&project, &client.request("textDocument/rename", params));
    assert_eq!(renamed, ["desk/refund.gc:2:3 Charge", "lib/pay.gc:0:4 Charge", "shop.gc:3:3 Charge"]);
}

#[test]
fn moving_a_file_or_a_folder_keeps_the_imports_right() {
    let project = project().with("README.md", "```gc\nimport \"lib/pay.gc\"; do Pay with A\n```\n");
    let mut client = Client::start(&project);
    let mut moved = |old, new| {
        let files = json!({"files": [{"oldUri": project.uri(old), "newUri": project.uri(new)}]});
        let edit = client.request("workspace/willRenameFiles", files);
        if edit.is_null() { Vec::new() } else { edits(&project, &edit) }
    };
    let expected = ["README.md:1:7 \"desk/p.gc\"", "desk/refund.gc:0:7 \"p.gc\"", "shop.gc:0:7 \"desk/p.gc\""];
    assert_eq!(moved("lib/pay.gc", "desk/p.gc"), expected);
    assert_eq!(moved("desk", "teams/desk"), ["desk/refund.gc:0:7 \"../../lib/pay.gc\""]);
    assert_eq!(moved("desk", "counter"), [""; 0]);
}

#[test]
fn paths_are_completed_and_a_missing_import_is_added() {
    let project = project();
    let (mut client, uri) = (Client::start(&project), project.uri("desk/new.gc"));
    client.open(&uri, "import \"../\";\nimport \"../lib/p\";\n");
    client.diagnostics(&uri);
    let mut labels = |line, column| {
        let items = client.request_at("textDocument/completion", &uri, line, column);
        items.as_array().unwrap().iter().map(|it| it["label"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(labels(0, 11), ["shop.gc", "desk/", "lib/"]);
    assert_eq!(labels(1, 16), ["pay.gc"]);

    client.change(&uri, 2, json!([{"text": "do Pay with A"}]));
    assert_eq!(codes(&client.diagnostics(&uri)), ["undefined-definition"]);
    let context = json!({"diagnostics": [], "only": ["quickfix"]});
    let params = json!({"textDocument": {"uri": uri}, "range": range((0, 4), (0, 4)), "context": context});
    let fixes = client.request("textDocument/codeAction", params);
    assert_eq!(fixes[0]["title"], "Import `Pay` from \"../lib/pay.gc\"");
    assert_eq!(edits(&project, &fixes[0]["edit"]), ["desk/new.gc:0:0 import \"../lib/pay.gc\";\n\n"]);
}
