//! Services over HTTP and JSON-RPC. Those that need more than Rust and `sh` are in `tests/services`.

#[cfg(unix)]
mod client;
#[cfg(unix)]
mod jsonrpc;
mod mistakes;
mod mock;
mod raw;
mod server;
mod wire;

use serde_json::Value;

use crate::support::{Project, Run};

/// No test waits this long unless it has failed, and none waits for long where silence is right.
const LIMITS: &str = "timeout_ms = 60000\nstart_ms = 60000\nhold_ms = 1\npatience_ms = 1\nquiet_ms = 10";

/// `a.gc`, and a table for its participant S.
fn project(choreography: &str, table: &str) -> Project {
    Project::new().with("a.gc", choreography).with("gchor.toml", format!("[test.S]\n{LIMITS}\n{table}"))
}

fn test(project: &Project, flags: &[&str]) -> Run {
    project.run(&[&["test", "a.gc", "--cut=S", "--format=json"], flags].concat())
}

/// The first test that did not pass.
#[track_caller]
fn failure(run: Run) -> Value {
    let report = run.exits(1).json();
    report["tests"].as_array().unwrap().iter().find(|test| test["outcome"] != "passed").unwrap().clone()
}

#[track_caller]
fn assert_fails(run: Run, reason: &str) -> Value {
    let test = failure(run);
    assert!(test["outcome"] == "failed" && test["reason"].as_str().unwrap().contains(reason), "{test:#}");
    test
}
