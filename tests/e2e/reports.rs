//! Which files `gchor check` finds, and what it tells other tools of them.

use serde_json::{Value, json};

use crate::support::Project;

const FAULTY: &str = "A -> A: m";

fn paths(document: &Value) -> Vec<&str> {
    document["files"].as_array().unwrap().iter().map(|file| file["path"].as_str().unwrap()).collect()
}

fn check_in(project: &Project, folder: &str, format: &str) -> Value {
    let output = project.command(&["check", "--format", format]).current_dir(project.path(folder)).output().unwrap();
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn only_the_rules_of_the_repository_hide_a_file() {
    let project = Project::new()
        .with(".gitignore", "*.gc\n")
        .with(".ignore", "*.gc\n")
        .with("repo/.git/info/exclude", "mine.gc\n")
        .with("repo/.gitignore", "built.gc\n")
        .with("repo/specs/a.gc", FAULTY)
        .with("repo/specs/built.gc", FAULTY)
        .with("repo/specs/mine.gc", FAULTY)
        .with("plain/a.gc", FAULTY);
    assert_eq!(paths(&check_in(&project, "repo", "json")), ["specs/a.gc"]);
    assert_eq!(paths(&check_in(&project, "repo/specs", "json")), ["a.gc"]);
    assert_eq!(paths(&check_in(&project, "plain", "json")), ["a.gc"]);
}

#[test]
fn sarif_has_literal_braces_help_and_paths_from_the_repository() {
    let project = Project::new().with(".git/HEAD", "").with("specs/a.gc", "sel { A -> B: m");
    let run = check_in(&project, "specs", "sarif")["runs"][0].take();
    let result = &run["results"][0];
    assert_eq!(result["locations"][0]["physicalLocation"]["artifactLocation"], json!({"uri": "specs/a.gc"}));
    let text = result["message"]["text"].as_str().unwrap();
    assert!(text.contains("}}") || text.contains("{{"), "{text}");
    let rules = run["tool"]["driver"]["rules"].as_array().unwrap();
    let texts = rules.iter().flat_map(|rule| [&rule["fullDescription"], &rule["help"]]).chain([&result["message"]]);
    for text in texts.map(|message| message["text"].as_str().unwrap()) {
        assert!(!text.is_empty() && !text.replace("{{", "").replace("}}", "").contains(['{', '}']), "{text}");
    }
}

#[test]
fn every_format_caps_a_file_keeps_its_errors_and_says_what_it_left_out() {
    let unused: Vec<_> = (0..1200).map(|number| format!("X{number} = (o)")).collect();
    let project = Project::new().with("a.gc", format!("let {}\nin {FAULTY}", unused.join("\n& ")));
    let file = check_in(&project, "", "json")["files"][0].take();
    let diagnostics = file["diagnostics"].as_array().unwrap();
    assert_eq!((diagnostics.len(), &file["omitted"]), (1000, &json!(201)));
    assert_eq!(diagnostics[999]["code"], "self-message");

    let run = check_in(&project, "", "sarif")["runs"][0].take();
    assert_eq!(run["results"].as_array().unwrap().len(), 1000);
    let notice = &run["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"];
    assert!(notice.as_str().unwrap().starts_with("201 of"));

    let text = project.run(&["check"]).exits(1).stdout;
    assert!(text.contains("error[self-message]") && text.contains("and 1101 more"));
}

#[test]
fn a_code_is_explained_and_a_near_miss_is_named() {
    let project = Project::new();
    assert!(project.run(&["explain", "message-overtakes"]).exits(0).stdout.contains("Repaired:"));
    assert!(project.run(&["explain", "open-end"]).exits(2).stderr.contains("did you mean `open-ended`?"));
    assert!(project.run(&["explain"]).exits(0).stdout.lines().any(|line| line.starts_with("undecided ")));
}
