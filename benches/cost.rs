//! Time and peak memory of whole commands.

use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::Value;
use wait4::Wait4;

use crate::support::{GCHOR, Project};
use crate::{median, milliseconds};

pub(crate) const MEASURE: &str = "--measure";
const RUNS: usize = 11;
pub(crate) const FILE: &str = "shape.gc";

pub(crate) struct Cost {
    pub(crate) ms: f64,
    pub(crate) mb: f64,
}

/// The median of the time from start to exit, and of the peak resident memory.
///
/// A child's peak starts at that of its parent, so a small copy of this program is the parent and runs [`measure`].
pub(crate) fn cost(project: &Project, args: &[&str]) -> Cost {
    let mut command = Command::new(std::env::current_exe().unwrap());
    let output = command.arg(MEASURE).args(args).current_dir(project.path("")).output().unwrap();
    assert!(output.status.success(), "{args:?}");
    let (ms, mb) = serde_json::from_slice(&output.stdout).unwrap();
    Cost { ms, mb }
}

pub(crate) fn measure(args: &[String]) {
    let run = |_| {
        let start = Instant::now();
        let child = Command::new(GCHOR).args(args).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        let usage = child.unwrap().wait4().unwrap();
        assert!(matches!(usage.status.code(), Some(0 | 1)));
        (milliseconds(start), usage.rusage.maxrss as f64 / 1e6)
    };
    let (times, sizes): (Vec<_>, Vec<_>) = (0..RUNS).map(run).unzip();
    println!("[{}, {}]", median(times), median(sizes));
}

pub(crate) fn check(text: &str) -> (Cost, Value) {
    let project = Project::new().with(FILE, text);
    (cost(&project, &["check", FILE]), project.run(&["check", FILE, "--format", "json"]).json()["files"][0].take())
}
