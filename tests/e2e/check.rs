//! `gchor check`, and what all subcommands share.

use expect_test::expect;
use serde_json::{Value, json};

use crate::support::{Project, codes, example};

const FINE: &str = "A -> B: m\n";
const SELF_MESSAGE: &str = "let Ask @ P = P -> Bank: query\nin do Ask with Bank\n";
const UNUSED: &str = "let X = A -> B: m in A -> B: n\n";

fn files(document: &Value) -> Vec<(&str, Vec<&str>)> {
    let files = document["files"].as_array().unwrap().iter();
    files.map(|file| (file["path"].as_str().unwrap(), codes(file["diagnostics"].as_array().unwrap()))).collect()
}

#[test]
fn a_fault_in_a_definition_shows_the_definition_and_the_call() {
    let run = Project::new().with("a.gc", SELF_MESSAGE).run(&["check", "a.gc"]).exits(1);
    expect![[r#"
        error[self-message]: `Bank` sends `query` to itself
         --> a.gc:1:15
          |
        1 | let Ask @ P = P -> Bank: query
          |               ^^^^^^^^^^^^^^^^
        2 | in do Ask with Bank
          |    ---------------- in this call of `Ask`
          |
          = note: an interaction is between two different participants

        a.gc: invalid
    "#]]
    .assert_eq(&run.stdout);
}

#[test]
fn json_counts_lines_and_characters_from_one() {
    let project = Project::new().with("a.gc", ".. 😀\r[[😀]] Café -> Café: m");
    let document = project.run(&["check", "--format", "json", "a.gc"]).exits(1).json();
    let diagnostic = json!({
        "code": "self-message",
        "severity": "error",
        "message": "`Café` sends `m` to itself",
        "range": {"start": {"line": 2, "column": 7}, "end": {"line": 2, "column": 22}},
        "related": [],
        "notes": ["an interaction is between two different participants"],
    });
    let whole = json!({"start": {"line": 1, "column": 1}, "end": {"line": 2, "column": 22}});
    let file = json!({
        "path": "a.gc",
        "verdict": "invalid",
        "exhaustive": true,
        "choreographies": [{"name": null, "range": whole, "verdict": "invalid"}],
        "diagnostics": [diagnostic],
    });
    assert_eq!(document, json!({"version": 1, "files": [file], "settings": []}));
}

#[test]
fn sarif_has_rules_locations_and_fixes() {
    let project = Project::new().with("my specs/a.gc", "A -> B: m\nB -> A: n");
    let document = project.run(&["check", "--format", "sarif", "."]).exits(1).json();
    let (run, result) = (&document["runs"][0], &document["runs"][0]["results"][0]);
    assert_eq!((&result["ruleId"], &result["level"]), (&json!("missing-token"), &json!("error")));
    assert!(run["tool"]["driver"]["rules"].as_array().unwrap().iter().any(|rule| rule["id"] == result["ruleId"]));
    let region = json!({"startLine": 1, "startColumn": 10, "endLine": 1, "endColumn": 10});
    let location = json!({"artifactLocation": {"uri": "my%20specs/a.gc"}, "region": region});
    assert_eq!(result["locations"][0]["physicalLocation"], location);
    let replacement = json!({"deletedRegion": region, "insertedContent": {"text": ";"}});
    assert_eq!(result["fixes"][0]["artifactChanges"][0]["replacements"], json!([replacement]));
}

#[test]
fn a_folder_is_searched_in_order_without_what_is_ignored() {
    let project = Project::new()
        .with(".gitignore", "ignored/\n")
        .with("ignored/x.gc", "}")
        .with("notes.txt", "}")
        .with("b.sgg", FINE)
        .with("a.gc", b"\x89PNG\0\0\0\x01")
        .with("c.GC", SELF_MESSAGE);
    let document = project.run(&["check", "--format", "json", ".", "./b.sgg"]).exits(1).json();
    assert_eq!(files(&document), [("a.gc", vec!["not-text"]), ("b.sgg", vec![]), ("c.GC", vec!["self-message"])]);
    project.run(&["check", "ignored/x.gc"]).exits(1);
}

#[test]
fn a_missing_file_is_status_2_and_does_not_stop_the_others() {
    let project = Project::new().with("b.gc", FINE);
    let document = project.run(&["check", "--format", "json", "a.gc", "b.gc"]).exits(2).json();
    assert_eq!(files(&document), [("a.gc", vec!["unreadable-file"]), ("b.gc", vec![])]);
    let run = project.run(&["project", "a.gc"]).exits(2);
    assert_eq!((&*run.stdout, &*run.stderr), ("", "error: cannot read a.gc: no such file or folder\n"));
}

#[test]
fn warnings_fail_only_when_denied_and_not_allowed() {
    let allowed = format!(".. gchor: allow = unused-definition\n{UNUSED}");
    let project = Project::new().with("a.gc", UNUSED).with("b.gc", allowed);
    project.run(&["check", "a.gc"]).exits(0);
    project.run(&["check", "--deny-warnings", "a.gc"]).exits(1);
    project.run(&["check", "--deny-warnings", "b.gc"]).exits(0);
}

#[test]
fn files_as_they_get_saved_give_the_result_of_the_clean_one() {
    let clean = example("faulty_checkout.gc") + "; Café -> Bar: m";
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    let check = |bytes: &[u8]| Project::new().with("a.gc", bytes).run(&["check", "--format", "json", "a.gc"]).stdout;
    let expected = check(clean.as_bytes());
    for bytes in [
        format!("\u{feff}{clean}").into_bytes(),
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        utf16(&clean, u16::to_be_bytes),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        clean.replace(' ', "\u{a0}").into_bytes(),
    ] {
        assert_eq!(check(&bytes), expected);
    }
}

#[test]
fn windows_1252_is_read_with_a_warning() {
    let run = Project::new().with("a.gc", b"Caf\xe9 -> Caf\xe9: m\n").run(&["check", "a.gc"]).exits(1);
    expect![[r#"
        error[self-message]: `Café` sends `m` to itself
         --> a.gc:1:1
          |
        1 | Café -> Café: m
          | ^^^^^^^^^^^^^^^
          |
          = note: an interaction is between two different participants

        warning[legacy-encoding]: the file is not UTF-8, so it was read as Windows-1252
         --> a.gc:1:4
          |
        1 | Café -> Café: m
          |    ^ read as `é`
          |
          = note: save the file as UTF-8

        a.gc: invalid
    "#]]
    .assert_eq(&run.stdout);
}

#[test]
fn each_limit_is_named() {
    let doubling: String = (1..40).map(|n| format!(" & X{n} = do X{0}; do X{0}", n - 1)).collect();
    for (text, limit) in [
        (" ".repeat((16 << 20) + 1), "limit of 16 MiB"),
        ("{".repeat(100_000), "more than 256 levels"),
        (format!("let X0 = A -> B: m{doubling} in do X39"), "more than 1,000,000 interactions"),
    ] {
        let run = Project::new().with("a.gc", text).run(&["check", "a.gc"]).exits(1);
        assert!(run.stdout.contains(limit), "{}", run.stdout);
    }
}

#[test]
fn many_faults_on_one_huge_line_are_shown_in_part() {
    let text = format!("[[{}]]", " ".repeat(1 << 20)) + &"A -> A: m; ".repeat(150);
    let stdout = Project::new().with("a.gc", text).run(&["check", "a.gc"]).exits(1).stdout;
    assert!(stdout.contains("--> a.gc:1:1048581\n") && stdout.contains("… and 50 more"), "{stdout}");
    assert_eq!(stdout.matches("error[self-message]").count(), 100);
}

#[test]
fn the_deepest_nesting_is_ordinary_input() {
    let text = "sel A { A -> B: stop + A -> B: go; B -> A: ok; ".repeat(255) + "A -> B: last" + &" }".repeat(255);
    Project::new().with("a.gc", text).run(&["check", "a.gc"]).exits(0);
}

#[test]
fn other_subcommands_answer_a_faulty_file_with_the_document_of_check() {
    let project = Project::new().with("a.gc", SELF_MESSAGE);
    let run = project.run(&["generate", "a.gc", "--cut", "Bank", "--format", "json", "--stdout"]).exits(1);
    assert_eq!(run.json(), project.run(&["check", "--format", "json", "a.gc"]).json());
    assert!(run.stderr.starts_with("error[self-message]"), "{}", run.stderr);
}

#[test]
fn a_closed_pipe_is_no_error_and_keeps_the_status() {
    let project = Project::new().with("a.gc", FINE).with("b.gc", SELF_MESSAGE);
    for (args, status) in
        [(&["check", "b.gc"][..], 1), (&["generate", "a.gc", "--cut", "A", "--stdout"], 0), (&["man"], 0)]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = project.command(args).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(status), ""), "{args:?}");
    }
}

#[test]
fn bad_usage_is_status_2() {
    let project = Project::new().with("a.gc", FINE);
    assert!(project.run(&["check", "--channels", "lifo", "a.gc"]).exits(2).stderr.contains("bag, fifo"));
    assert!(project.run(&["check", "--unfold", "many", "a.gc"]).exits(2).stderr.contains("from 0 to 1000"));
    project.run(&["frobnicate"]).exits(2);
}

#[test]
fn completions_and_manual_pages_know_the_flags() {
    let project = Project::new();
    assert!(project.run(&["completions", "zsh"]).exits(0).stdout.contains("--deny-warnings"));
    assert!(project.run(&["man"]).exits(0).stdout.contains(r"gchor\-check(1)"));
    assert!(project.run(&["man", "check"]).exits(0).stdout.contains(r"\-\-deny\-warnings"));
}
