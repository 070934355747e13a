//! `gchor test` as a whole: several suites at once, causes, and the forms of its report.

use serde_json::{Value, json};

use crate::support::{GCHOR, Project};

const SHOP: &str = ".. gchor: allow = open-ended\nrepeat C {\n  C -> S: order(seat: string);\n  S -> T: hold(seat);\n  \
                    { T -> S: full; S -> C: no + T -> S: held(hold: string); S -> C: ticket(hold) }\n};\nC -> S: bye";

/// A table in which the mock of `file` plays `cut`.
fn table(cut: &str, file: &str) -> String {
    format!(
        "[test.{cut}]\ncommand = {}\ntimeout_ms = 60000\nhold_ms = 1\npatience_ms = 1\n",
        json!([GCHOR, "mock", file, "--as", cut])
    )
}

/// A shop that puts the seat where the hold belongs.
fn faulty_shop() -> Project {
    let faulty = SHOP.replace("ticket(hold)", "ticket(hold = seat)");
    Project::new().with("shop.gc", SHOP).with(".faulty.gc", faulty).with("gchor.toml", table("S", ".faulty.gc"))
}

#[test]
fn one_bug_is_one_cause_that_leads_with_what_differs() {
    let project = faulty_shop();
    let report = project.run(&["test", "shop.gc", "--cut=S", "--format=json"]).exits(1).json();
    let [cause] = &report["causes"].as_array().unwrap()[..] else { panic!("{report:#}") };
    assert!(cause["tests"].as_array().unwrap().len() > 1, "{cause}");

    let text = project.run(&["test", "shop.gc", "--cut=S", "-j2", "--hold-ms", "2"]).exits(1).stdout;
    assert_eq!(text.matches("failed: hold: expected \"hold-").count(), 1, "{text}");
    assert!(text.contains("T answers held") && text.contains("The same in"), "{text}");
    let repeat = text.lines().skip_while(|line| *line != "To repeat it:").nth(1).unwrap();
    let words: Vec<_> = repeat.split_whitespace().collect();
    assert_eq!(words[..8], ["gchor", "test", "shop.gc", "--cut", "S", "--hold-ms", "2", "--exact"]);
    assert!(project.run(&words[1..]).exits(1).stdout.ends_with("0 passed, 1 failed\n"));
}

#[test]
fn lines_fit_the_terminal() {
    let output = faulty_shop().command(&["test"]).env("COLUMNS", "60").output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(text.contains("<- the fault") || text.contains("fault\n"), "{text}");
    assert!(text.lines().all(|line| line.chars().count() <= 60), "{text}");
}

#[test]
fn fail_fast_starts_no_test_after_a_failure() {
    let report = faulty_shop().run(&["test", "shop.gc", "--cut=S", "--fail-fast", "--format=json"]).exits(1).json();
    let outcomes: Vec<_> = report["tests"].as_array().unwrap().iter().map(|test| &test["outcome"]).collect();
    assert_eq!(outcomes.iter().position(|it| **it == "failed"), Some(outcomes.len() - 1));
    assert!(report["not_run"].as_u64().unwrap() > 0);
}

#[test]
fn json_lines_announce_each_test() {
    let run = faulty_shop().run(&["test", "shop.gc", "--cut=S", "--format=json-lines"]).exits(1);
    let events: Vec<Value> = run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let finished: Vec<_> = events.iter().filter(|it| it["event"] == "finished").map(|it| it["test"].clone()).collect();
    assert_eq!(events.iter().filter(|it| it["event"] == "started").count(), finished.len());
    assert_eq!(events.last().unwrap()["report"]["tests"].as_array().unwrap().len(), finished.len());
    let failed = finished.iter().find(|test| test["outcome"] == "failed").unwrap();
    assert!(failed["expected"].as_str().unwrap().starts_with("\"hold-"), "{failed}");
    assert!(failed["actual"].as_str().unwrap().starts_with("\"seat-"), "{failed}");
    assert_eq!(failed["trace"][failed["failure"].as_u64().unwrap() as usize]["message"], "ticket");
}

#[test]
fn without_a_file_every_participant_with_a_table_is_tested() {
    let project = Project::new()
        .with("shop.gc", SHOP)
        .with("untested.gc", "X -> Y: m")
        .with("gchor.toml", table("S", "shop.gc") + "jobs = 'auto'\n" + &table("T", "shop.gc"))
        .with("ping/ping.gc", "A -> B: ping; B -> A: pong")
        .with("ping/gchor.toml", table("B", "ping.gc"));
    let report = project.run(&["test", "--format=json"]).exits(0).json();
    let mut cuts: Vec<_> = report["suites"].as_array().unwrap().iter().map(|it| it["cut"][0].to_string()).collect();
    cuts.sort();
    assert_eq!(cuts, [r#""B""#, r#""S""#, r#""T""#]);
    assert_eq!(project.run(&["test", "shop.gc", "--format=junit"]).exits(0).stdout.matches("<testsuite ").count(), 2);
    assert!(project.run(&["test", "--cut=B"]).exits(0).stdout.ends_with("1 passed, 0 failed\n"));
    assert!(project.run(&["test", "--filter=nowhere"]).exits(2).stderr.contains("would check nothing"));
    assert!(project.run(&["test", "untested.gc"]).exits(2).stderr.contains("--cut"));

    project.write("ping/ping.gc", "A -> : ping");
    assert!(project.run(&["test"]).exits(1).stdout.contains("and 1 suite could not run"));
    assert!(Project::new().run(&["test"]).exits(2).stderr.contains("there is nothing to test"));
}

#[test]
fn the_coverage_that_a_table_requires_holds_for_whole_suites() {
    let project = Project::new()
        .with("a.gc", "{ Q -> P: a + Q -> P: b }; { P -> Q: yes + P -> Q: no }")
        .with(".yes.gc", "{ Q -> P: a + Q -> P: b }; P -> Q: yes");
    project.write("gchor.toml", table("P", ".yes.gc") + "require_coverage = 75");
    project.run(&["test"]).exits(0);
    project.write("gchor.toml", table("P", ".yes.gc") + "require_coverage = 75.5");
    assert!(project.run(&["test"]).exits(1).stdout.contains("the coverage is 75%"));
    project.run(&["test", "--exact=a"]).exits(0);
}
