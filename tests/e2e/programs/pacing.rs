//! Order, patience and time-outs, against scripts for `sh`.

use serde_json::Value;

use super::{PATIENT, names};
use crate::support::{GCHOR, Project, Run, example};

fn say(to: &str, message: &str) -> String {
    format!(r#"echo '{{"to": "{to}", "message": "{message}"}}'"#)
}

fn judge(project: &Project, flags: &[&str], script: &str) -> Run {
    project.run(&[&["test", "a.gc", "--cut=P", "--format=json"], flags, &["--", "sh", "-c", script]].concat())
}

fn reasons(report: &Value) -> String {
    report["tests"].as_array().unwrap().iter().filter_map(|test| test["reason"].as_str()).collect()
}

#[test]
fn a_program_that_starts_slowly_and_answers_unasked_is_caught() {
    let project = Project::new().with("a.gc", "Q -> P: ping; P -> Q: pong");
    let script = format!("sleep 1; {}; read line", say("Q", "pong"));
    let report = judge(&project, &[PATIENT, &["--start-ms=60000"]].concat(), &script).exits(1).json();
    assert!(
        reasons(&report).contains("before `Q -> P: ping` was delivered, but the program sent `P -> Q: pong`"),
        "{report:#}"
    );
}

#[test]
fn start_up_has_its_own_limit() {
    let project = Project::new().with("a.gc", "P -> Q: hello");
    let script = format!("sleep 1; {}", say("Q", "hello"));
    judge(&project, &["--timeout-ms=100", "--start-ms=60000"], &script).exits(0);
    let report = judge(&project, &["--timeout-ms=100"], "sleep 600").exits(1).json();
    let advice = "expected `P -> Q: hello`, but the program was silent for 100ms; to wait longer, raise `timeout_ms` in gchor.toml (or --timeout-ms), or `start_ms`";
    assert!(reasons(&report).contains(advice), "{report:#}");
}

#[test]
fn a_program_that_has_spoken_is_not_asked_whether_it_flushes() {
    let project = Project::new().with("a.gc", "P -> Q: a; Q -> P: ok; P -> Q: b");
    let script = format!("{}; sleep 600", say("Q", "a"));
    let reason = reasons(&judge(&project, &["--timeout-ms=100", "--start-ms=60000"], &script).exits(1).json());
    assert!(
        reason.contains("expected `P -> Q: b`") && reason.contains("--timeout-ms") && !reason.contains("flush"),
        "{reason}"
    );
}

#[test]
fn a_program_that_skips_either_of_two_messages_is_caught() {
    let project = Project::new().with("a.gc", "{ A -> P: paid | B -> P: packed }; P -> C: ship");
    for awaited in ["paid", "packed"] {
        let script = format!("while read line; do case $line in *{awaited}*) {};; esac; done", say("C", "ship"));
        // One that is too slow for the hold would go unseen, and a longer hold costs only until it speaks.
        let report =
            judge(&project, &["--timeout-ms=60000", "--hold-ms=200", "--patience-ms=1"], &script).exits(1).json();
        assert!(reasons(&report).contains("was delivered, but the program sent `P -> C: ship`"), "{report:#}");
    }
}

#[test]
fn a_silent_message_is_left_to_the_programs_own_time_out() {
    let project = Project::new()
        .with("a.gc", "P -> Q: ask; Q -> P: expired; P -> Q: cancel")
        .with("gchor.toml", "[test.P]\nsilent = ['expired']");
    judge(&project, PATIENT, &format!("{}; {}; cat > heard", say("Q", "ask"), say("Q", "cancel"))).exits(0);
    assert_eq!(project.read("heard"), "");
    let report = judge(&project, &["--timeout-ms=100", "--start-ms=60000"], &format!("{}; cat", say("Q", "ask")));
    assert!(reasons(&report.exits(1).json()).contains("its own time-out must notice `Q -> P: expired` sooner"));
}

#[test]
fn a_program_that_gives_up_at_once_is_told_of_its_time_out() {
    let project = Project::new()
        .with("a.gc", "P -> Q: ask; { Q -> P: ok + Q -> P: expired; P -> Q: cancel }")
        .with("gchor.toml", "[test.P]\nsilent = ['expired']");
    let script = format!("{}; {}; cat > /dev/null", say("Q", "ask"), say("Q", "cancel"));
    let report = judge(&project, &["--timeout-ms=60000", "--hold-ms=20000"], &script).exits(1).json();
    assert!(reasons(&report).contains("if its own time-out ran out, lengthen that"), "{report:#}");
}

#[test]
fn a_program_that_does_nothing_fails_the_required_coverage() {
    let project = Project::new().with("a.gc", "repeat P { P -> Hub: reading; Hub -> P: stored }");
    assert_eq!(judge(&project, PATIENT, "true").exits(0).json()["coverage"]["percent"], 0.0);
    let required = [PATIENT, &["--require-coverage=100"]].concat();
    assert_eq!(judge(&project, &required, "true").exits(1).json()["success"], false);
    judge(&project, &required, &format!("{}; read line", say("Hub", "reading"))).exits(0);
    let junit = project.run(&["test", "a.gc", "--cut=P", "--format=junit", "--require-coverage=1", "--", "true"]);
    assert!(junit.exits(1).stdout.contains("the coverage is 0%, and --require-coverage asks for 1%"));
}

#[test]
fn many_jobs_fit_a_limit_on_the_address_space() {
    let branches = Vec::from_iter((0..40).map(|i| format!("Q -> P: m{i}")));
    let project = Project::new().with("a.gc", branches.join(" + "));
    let test = "test a.gc --cut=P -j32 --format=json --timeout-ms=60000 --quiet-ms=0 -- sh -c 'cat > /dev/null'";
    let script = format!(r#"ulimit -v 4000000; exec "$0" {test}"#);
    let mut command = std::process::Command::new("sh");
    let output = command.args(["-c", &script, GCHOR]).current_dir(project.path("")).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_eq!(names(&serde_json::from_slice(&output.stdout).unwrap(), "passed").len(), 40);
}

#[test]
fn a_suite_of_version_1_still_runs() {
    let project = Project::new()
        .with("suite.json", include_str!("../../fixtures/suite-v1.json"))
        .with("atm.gc", example("atm.gc"));
    let run = project.run(&[&["test", "suite.json"], PATIENT, &["--", GCHOR, "mock", "atm.gc", "--as=A"]].concat());
    assert!(run.exits(0).stdout.ends_with("5 passed, 0 failed\n"));
}
