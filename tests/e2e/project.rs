//! A `gchor.toml` together with the files in its folder.

use serde_json::{Value, json};

use crate::support::{Client, Project, codes};

const README: &str = "# Shop\n\n```mermaid\nsequenceDiagram\nalt\nA->>B: offer\nelse\nB->>A: price\nend\n```\n";

#[test]
fn a_folder_check_reads_other_notations_only_where_they_are_included() {
    let project = Project::new().with("a.gc", "A -> B: m").with("README.md", README).with("docs/shop.md", README);
    project.run(&["check"]).exits(0);
    project.write("gchor.toml", "include = ['docs/*.md']");
    let files = project.run(&["check", "--format", "json"]).exits(1).json()["files"].take();
    let paths: Value = files.as_array().unwrap().iter().map(|file| file["path"].clone()).collect();
    assert_eq!(paths, json!(["a.gc", "docs/shop.md"]));
}

#[test]
fn a_pattern_that_brings_no_file_says_why() {
    let project = Project::new()
        .with("a.gc", "A -> B: m")
        .with(".gitignore", "build/")
        .with(".github/flow.md", README)
        .with("build/api.md", README)
        .with("notes.txt", README)
        .with("inner/gchor.toml", "")
        .with("inner/b.md", README);
    for (pattern, reason) in [
        ("dosc/*.md", "no file in or below this folder"),
        (".github/*.md", "only files that are hidden or that git ignores"),
        ("build", "only files that are hidden or that git ignores"),
        ("*.txt", "only files in no notation that gchor reads, such as notes.txt"),
        ("inner/*.md", "only files that have a nearer gchor.toml"),
    ] {
        project.write("gchor.toml", format!("include = ['./a.gc', '!old.md', '{pattern}']"));
        let settings = project.run(&["check", "--deny-warnings", "--format=json"]).exits(1).json()["settings"].take();
        let found = settings[0]["diagnostics"].as_array().unwrap();
        assert_eq!(codes(found), ["unmatched-include"], "{pattern}");
        assert!(
            found[0]["message"].as_str().unwrap().starts_with(&format!("`{pattern}` matches {reason}")),
            "{found:?}"
        );
    }
}

#[test]
fn a_folder_with_nothing_to_check_is_a_warning_and_its_settings_are_still_read() {
    let project = Project::new().with("docs/shop.md", README);
    project.run(&["check"]).exits(0);
    project.run(&["check", "--deny-warnings"]).exits(1);
    for config in ["gchor.toml", "docs/gchor.toml", "docs/deep/gchor.toml"] {
        project.write(config, "include = ['docs'");
        assert!(project.run(&["check", "docs"]).exits(1).stdout.contains("invalid-setting"), "{config}");
        std::fs::remove_file(project.path(config)).unwrap();
    }
}

#[test]
fn an_included_markdown_file_gets_diagnostics_in_the_editor() {
    let project = Project::new().with("gchor.toml", "include = ['docs']").with("docs/shop.md", README);
    let mut client = Client::start(&project);
    for (name, expected) in [("README.md", &[][..]), ("docs/shop.md", &["no-single-decider"])] {
        client.open(&project.uri(name), README);
        assert_eq!(codes(&client.diagnostics(&project.uri(name))), expected);
    }
}

#[test]
fn a_table_is_held_against_every_choreography_below_it() {
    let project = Project::new()
        .with("gchor.toml", "[test.Bank]\ncommand = ['bank']\n[test.Shap]\ncommand = ['shop']")
        .with("a.gc", "Client -> Shop: order")
        .with("more/b.gc", "Shop -> Bank: charge");
    let settings = project.run(&["check", "a.gc", "--format", "json"]).exits(0).json()["settings"].take();
    let found = settings[0]["diagnostics"].as_array().unwrap();
    assert_eq!((codes(found), &found[0]["range"]["start"]["line"]), (vec!["unknown-participant"], &json!(3)));

    let mut client = Client::start(&project);
    client.open(&project.uri("a.gc"), "Client -> Shop: order");
    client.diagnostics(&project.uri("a.gc"));
    assert_eq!(codes(&client.diagnostics(&project.uri("gchor.toml"))), ["unknown-participant"]);
}
