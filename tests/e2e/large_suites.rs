//! Suites and mutants of components that are too large to try everything on.

use crate::support::{GCHOR, Project, numbered, scribble_states};

#[test]
fn effort_sets_the_room_for_pairs_and_the_report_says_when_that_is_too_little() {
    let endpoints = format!("loop {{ sel C {{ {} }} }}", numbered(40, " + ", "C -> S: ask#; S -> C: tell#"));
    let project =
        Project::new().with("usual.gc", &endpoints).with("low.gc", format!(".. gchor: effort = low\n{endpoints}"));
    let leaves_out_pairs = |args: &[&str]| {
        let suite = project.run(&[&["generate", "--cut=S", "--stdout"], args].concat()).exits(0).json();
        suite["goals"].as_array().unwrap().iter().any(|goal| goal["goal"] == "pairs" && goal["left_out"].is_string())
    };
    assert!(!leaves_out_pairs(&["usual.gc"]) && leaves_out_pairs(&["low.gc"]));
    assert!(leaves_out_pairs(&["usual.gc", "--effort=low"]) && !leaves_out_pairs(&["low.gc", "--effort=normal"]));
}

#[test]
fn mutate_samples_a_machine_that_is_too_large_and_says_so() {
    let fanout = format!("par W in {} {{ M -> W: job; W -> M: res }}; M -> C: done", numbered(12, ", ", "W#"));
    let project = Project::new().with("wide.gc", fanout).with("small.gc", "C -> M: ask; M -> C: tell");
    let text = project.run(&["mutate", "wide.gc", "--cut=M", "--sample=20", "--seed=7"]).exits(0).stdout;
    assert!(text.contains("a sample of 20 mutants, drawn with --seed 7"), "{text}");
    let sample_of = |file| project.run(&["mutate", file, "--cut=M", "--format=json"]).exits(0).json()["sample"].take();
    assert_eq!(sample_of("wide.gc"), serde_json::json!({"size": 200, "seed": 1}));
    assert!(sample_of("small.gc").is_null());
}

#[test]
fn copies_of_a_scribble_call_count_once() {
    let project = Project::new().with("states.scr", scribble_states(9));
    let suite = project.run(&["generate", "states.scr", "--cut=B", "--stdout"]).exits(0).json();
    let goal = |name: &str| suite["goals"].as_array().unwrap().iter().find(|goal| goal["goal"] == name).unwrap();
    // Each state has four receives, and one `ok` leads to it.
    assert_eq!(*goal("transitions"), serde_json::json!({"goal": "transitions", "met": 9 * 5}));
    assert!(suite["tests"].as_array().unwrap().len() <= 100);
}

#[test]
fn scribble_calls_that_expand_too_far_are_refused() {
    let project = Project::new().with("states.scr", scribble_states(60));
    let report = project.run(&["check", "states.scr", "--format=json"]).exits(1).json();
    assert_eq!(report["files"][0]["diagnostics"][0]["code"], "expansion-too-large");
}

#[test]
fn a_suite_without_machines_is_smaller_and_still_runs() {
    let endpoints = format!("loop {{ sel C {{ {} }} }}", numbered(3, " + ", "C -> S: ask#; S -> C: tell#"));
    let project = Project::new().with("it.gc", endpoints);
    let generate = |flags: &[&str]| project.run(&[&["generate", "it.gc", "--cut=S", "--stdout"], flags].concat());
    let (whole, lean) = (generate(&[]).exits(0).stdout, generate(&["--no-machines"]).exits(0).stdout);
    assert!(whole.contains("\"target\"") && !lean.contains("\"target\"") && lean.len() < whole.len(), "{lean}");
    project.write("lean.json", lean);
    project.run(&["test", "lean.json", "--", GCHOR, "mock", "it.gc", "--as", "S"]).exits(0);
    generate(&["--no-machines", "--format=fsa"]).exits(2);
}
