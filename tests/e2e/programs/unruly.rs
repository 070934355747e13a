//! Programs that crash, hang, flood or never read, written for `sh`.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use super::PATIENT;
use crate::support::Project;

const PING: &str = "Q -> P: ping; P -> Q: pong";
const PONG: &str = r#"echo '{"to": "Q", "message": "pong"}'"#;
/// For checks that end in the time-out whether or not the script has got anywhere by then.
const IMPATIENT: &[&str] = &["--timeout-ms=300", "--hold-ms=1"];

/// The result of the only test for P.
fn judge(project: &Project, flags: &[&str], script: &str) -> Value {
    let run =
        project.run(&[&["test", "a.gc", "--cut=P", "--format=json"], flags, &["--", "sh", "-c", script]].concat());
    let result = run.json()["tests"][0].clone();
    run.exits((result["outcome"] != "passed").into());
    result
}

fn project(choreography: &str) -> Project {
    Project::new().with("a.gc", choreography)
}

#[track_caller]
fn check(result: &Value, outcome: &str, reason: &str) {
    assert!(result["outcome"] == outcome && result["reason"].as_str().unwrap().contains(reason), "{result:#}");
}

#[test]
fn a_crash_is_reported_with_the_logs() {
    let result = judge(&project(PING), PATIENT, "read line; echo starting; echo oops >&2; exit 3");
    check(&result, "failed", "expected `P -> Q: pong`, but the program crashed with exit status 3");
    assert!(["starting\noops\n", "oops\nstarting\n"].contains(&result["logs"].as_str().unwrap()));
    let late = judge(&project(PING), PATIENT, &format!("read line; {PONG}; kill -TERM $$"));
    check(&late, "failed", "crashed with SIGTERM at the end of the test");
}

#[test]
fn a_program_that_never_reads_fails_even_if_it_need_not_send() {
    let result = judge(&project(PING), IMPATIENT, "sleep 600");
    check(&result, "failed", "silent for 300ms and never read `Q -> P: ping`");
    assert_eq!(result["trace"], serde_json::json!([{"from": "Q", "to": "P", "message": "ping", "kind": "send"}]));
    for hold in ["--hold-ms=0", "--hold-ms=6000"] {
        check(&judge(&project("Q -> P: ping"), &["--timeout-ms=60000", hold], "exit 0"), "failed", "`Q -> P: ping`");
    }
}

#[test]
fn a_payload_larger_than_the_pipe_cannot_block_the_driver() {
    let project = project(PING).with("p.json", format!(r#"{{"messages": {{"ping": "{}"}}}}"#, "x".repeat(2 << 20)));
    check(&judge(&project, &[IMPATIENT, &["--payloads=p.json"]].concat(), "sleep 600"), "failed", "never read");
}

#[test]
fn payloads_and_the_name_of_the_test_reach_the_program() {
    let project = project("Q -> P: a + Q -> P: b")
        .with("p.json", r#"{"messages": {"a": 1, "b": 2}, "tests": {"b": {"b": {"n": 3}}, "gone": {}}}"#);
    let script = ["--payloads=p.json", "--", "sh", "-c", r#"cat > "$GCHOR_TEST.txt""#];
    let run = project.run(&[&["test", "a.gc", "--cut=P"], PATIENT, &script].concat()).exits(0);
    assert!(run.stderr.contains("no test `gone`"), "{}", run.stderr);
    assert_eq!(project.read("a.txt"), "{\"from\":\"Q\",\"to\":\"P\",\"message\":\"a\",\"payload\":1}\n");
    assert_eq!(project.read("b.txt"), "{\"from\":\"Q\",\"to\":\"P\",\"message\":\"b\",\"payload\":{\"n\": 3}}\n");
}

#[test]
fn floods_end_in_bounded_time_and_space() {
    for flood in ["yes", "yes >&2", "cat /dev/zero"] {
        let result = judge(&project(PING), IMPATIENT, flood);
        check(&result, "failed", "silent");
        assert!(result["logs"].as_str().unwrap().len() < 200_000);
    }
    check(&judge(&project(PING), PATIENT, "printf '{'; cat /dev/zero"), "failed", "longer than 8 MiB");
    let stream = project(".. gchor: channels = fifo\nrepeat P { P -> Q: pong }; P -> Q: done");
    let result = judge(&stream, &[PATIENT, &["--max-steps=500"]].concat(), &PONG.replace("echo", "yes"));
    check(&result, "inconclusive", "within 500 messages");
}

#[test]
fn broken_and_forged_messages_fail() {
    let says = |line: &str| judge(&project(PING), PATIENT, &format!("read line; echo '{line}'"));
    check(&says(r#"{"to": "Q", "message": pong}"#), "failed", "is not a message (expected value at column 24)");
    check(&says(r#"{"from": "R", "to": "Q", "message": "pong"}"#), "failed", "sent `R -> Q: pong`");
    check(&says(r#"{"from": "Q", "to": "P", "message": "ping"}"#), "failed", "sent `Q -> P: ping`");
    let extra = judge(&project(PING), PATIENT, &format!("read line; {PONG}; cat; {PONG}"));
    check(&extra, "failed", "expected no more messages, but the program sent `P -> Q: pong`");
}

#[test]
fn a_program_that_closes_its_output_or_hands_over_to_a_child_passes() {
    let result = judge(&project("P -> Q: pong; Q -> P: bye"), PATIENT, &format!("{PONG}; exec >&-; read line"));
    assert_eq!(result["outcome"], "passed", "{result:#}");
    let result = judge(&project(PING), PATIENT, &format!("read line; (sleep 0.2; {PONG}) &"));
    assert_eq!(result["outcome"], "passed", "{result:#}");
}

#[test]
fn a_program_that_keeps_one_peer_busy_still_hears_from_the_other() {
    let project = project("{ repeat P { P -> Q: pong; Q -> P: ping } | R -> P: stop }; P -> Q: done");
    let rounds = format!("while {PONG}; read line; do case $line in *stop*) read line; break;; esac; done");
    let script = format!("{rounds}; {}", PONG.replace("pong", "done"));
    let result = judge(&project, &["--timeout-ms=60000", "--max-steps=100"], &script);
    assert_eq!(result["outcome"], "passed", "{result:#}");
}

#[test]
fn a_program_that_lingers_passes_with_a_note() {
    // P need not act, so there is nothing that a slow start could be too late for.
    let result = judge(&project("repeat P { P -> Q: pong; Q -> P: ping }"), IMPATIENT, "sleep 600");
    check(&result, "passed", "the program was killed");
}

/// The lines of a named pipe that the program and its child hold open. They end when both are gone.
fn lifeline(project: &Project) -> impl Iterator<Item = String> + use<> {
    let path = project.path("lifeline");
    assert!(Command::new("mkfifo").arg(&path).status().unwrap().success());
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        BufReader::new(File::open(path).unwrap()).lines().try_for_each(|line| sender.send(line))
    });
    std::iter::from_fn(move || match lines.recv_timeout(Duration::from_secs(60)) {
        Ok(line) => Some(line.unwrap()),
        Err(RecvTimeoutError::Disconnected) => None,
        Err(RecvTimeoutError::Timeout) => panic!("the program never started, or a process is left"),
    })
}

const HOLDER: &str = "exec 3> lifeline; trap '' INT TERM HUP; sleep 120 > /dev/null 2>&1 & echo started >&3;";

#[test]
fn no_process_outlives_its_test() {
    for ending in [format!("read line; {PONG}"), "exit 1".into(), "echo '{'; wait".into()] {
        let project = project(PING);
        let lifeline = lifeline(&project);
        judge(&project, PATIENT, &format!("{HOLDER} {ending}"));
        assert_eq!(Vec::from_iter(lifeline), ["started"]);
    }
}

#[test]
fn no_process_outlives_a_signal() {
    for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
        let project = project(PING);
        let mut lifeline = lifeline(&project);
        let script = format!("{HOLDER} wait");
        let arguments = [&["test", "a.gc", "--cut=P"], PATIENT, &["--", "sh", "-c", &script]].concat();
        let mut gchor = project.command(&arguments).spawn().unwrap();
        assert_eq!(lifeline.next().unwrap(), "started");
        kill_process(Pid::from_child(&gchor), signal).unwrap();
        assert_eq!(gchor.wait().unwrap().signal(), Some(signal.as_raw()));
        assert_eq!(lifeline.next(), None);
    }
}
