//! Jumps, names and the other constructs, through every command.

use serde_json::{Value, json};

use crate::support::{GCHOR, Project, codes, example};

/// The `gc` blocks of a page of the manual.
fn blocks(page: &str) -> Vec<String> {
    let page = page.replace("\r\n", "\n");
    page.split("```").filter_map(|block| block.strip_prefix("gc\n")).map(str::to_owned).collect()
}

fn patterns() -> Vec<String> {
    let patterns = blocks(include_str!("../../docs/guides/patterns.md"));
    assert_eq!(patterns.len(), 6);
    patterns
}

fn examples() -> [String; 3] {
    ["smtp.gc", "device_flow.gc", "saga.gc"].map(example)
}

fn checked(text: &str, channels: &str) -> Value {
    let project = Project::new().with("it.gc", text);
    project.run(&["check", "it.gc", "--channels", channels, "--format", "json"]).json()["files"][0].take()
}

fn machines(text: &str) -> Value {
    Project::new().with("it.gc", text).run(&["project", "it.gc", "--format", "json"]).exits(0).json()["machines"].take()
}

#[test]
fn the_patterns_and_examples_are_well_formed_and_draw_no_remark() {
    let manual = blocks(include_str!("../../docs/reference/language.md"));
    for text in patterns().into_iter().chain(examples()).chain(manual) {
        for channels in ["bag", "fifo"] {
            let file = checked(&text, channels);
            assert_eq!(codes(file["diagnostics"].as_array().unwrap()), [""; 0], "with {channels}:\n{text}");
            let has_only_definitions = file["choreographies"] == json!([]);
            assert!(has_only_definitions || file["verdict"] == "well-formed", "with {channels}:\n{text}");
        }
    }
}

#[test]
fn a_mock_of_each_participant_of_a_pattern_passes_its_tests() {
    for text in patterns() {
        let project = Project::new().with("it.gc", &text);
        project.run(&["fmt", "--check", "it.gc"]).exits(0);
        for cut in machines(&text).as_object().unwrap().keys() {
            let mock = ["test", "it.gc", "--cut", cut, "--format", "json", "--", GCHOR, "mock", "it.gc", "--as", cut];
            assert_ne!(project.run(&mock).exits(0).json()["tests"].as_array().unwrap().len(), 0);
        }
    }
}

#[test]
fn the_race_that_the_patterns_warn_of_is_ill_formed() {
    assert_eq!(checked("sel { Server -> Client: result + Client -> Server: cancel }", "bag")["verdict"], "ill-formed");
}

#[test]
fn each_construct_means_its_rewriting() {
    for (text, rewritten) in [
        (
            "loop { A -> B: f; sel { B -> A: g + B -> A: h; break } }",
            "repeat { A -> B: f; B -> A: g }; A -> B: f; B -> A: h",
        ),
        ("repeat 2 times { A -> B: m; continue; B -> C: never }", "A -> B: m; A -> B: m"),
        ("repeat up to 2 times { A -> B: m }", "(o) + A -> B: m + A -> B: m; A -> B: m"),
        ("L: { opt { A -> B: x; break L }; A -> B: y }; B -> A: z", "{ A -> B: x + A -> B: y }; B -> A: z"),
        ("opt { A -> B: x; stop }; A -> B: y", "A -> B: x + A -> B: y"),
        ("par X in A, B { X -> C: m }", "A -> C: m | B -> C: m"),
        ("\"A\" -> B: \"m\"(id: int)", "A -> B: m"),
    ] {
        assert_eq!(machines(text), machines(rewritten), "{text}");
    }
}

#[test]
fn a_number_after_repeat_gets_one_diagnostic() {
    let file = checked("repeat 3 { A -> B: m; B -> A: ok }; A -> B: bye", "bag");
    assert_eq!(codes(file["diagnostics"].as_array().unwrap()), ["number-as-decider"]);
}
