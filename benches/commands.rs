//! Time and peak memory of whole commands.

use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::Value;
use wait4::Wait4;

use crate::shapes::Shape;
use crate::support::{GCHOR, Project};
use crate::{median, milliseconds, row};

pub(crate) const MEASURE: &str = "--measure";
const RUNS: usize = 11;
const FILE: &str = "shape.gc";

pub(crate) struct Cost {
    pub(crate) ms: f64,
    mb: f64,
}

/// The median of the time from start to exit, and of the peak resident memory.
///
/// A child's peak starts at that of its parent, so a small copy of this program is the parent and runs [`measure`].
fn cost(project: &Project, args: &[&str]) -> Cost {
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

pub(crate) fn verdicts(files: &[String]) {
    for (family, n) in [("chain", 10_000), ("choices", 1250), ("fanout", 50), ("nested", 200), ("polling", 1000)] {
        let shape = Shape::new(family, n);
        let (sound, report) = check(&shape.text());
        assert!(report["verdict"] == "well-formed" && report["exhaustive"] == true, "{}", shape.name);
        let faulty = shape.faulty().map(|(text, line)| {
            let (cost, report) = check(&text);
            let here = |found: &Value| found["severity"] == "error" && found["range"]["start"]["line"] == line;
            assert!(report["diagnostics"].as_array().unwrap().iter().any(here), "{}, line {line}", shape.name);
            cost
        });
        let worst = |figure: fn(&Cost) -> f64| faulty.iter().map(figure).fold(0.0, f64::max);
        let figures = format!(
            "{:.0} ms, {:.0} MB; with a fault {:.0} ms, {:.0} MB",
            sound.ms,
            sound.mb,
            worst(|c| c.ms),
            worst(|c| c.mb)
        );
        row(&format!("`check`, {}", shape.name), &figures, "200 ms, 200 MB");
    }
    for file in files {
        let (Cost { ms, mb }, report) = check(&std::fs::read_to_string(file).unwrap());
        row(
            &format!("`check`, {file}: {}", report["verdict"].as_str().unwrap()),
            &format!("{ms:.0} ms, {mb:.0} MB"),
            "",
        );
    }
}

pub(crate) fn projections() {
    for shape in [Shape::new("chain", 1000), Shape::new("fanout", 5)] {
        let cost = cost(&Project::new().with(FILE, shape.text()), &["project", FILE]);
        row(&format!("`project`, {}", shape.name), &format!("{:.0} ms", cost.ms), "20 ms");
    }
}

pub(crate) fn suites() {
    let atm = crate::support::example("atm.gc");
    let cases = [
        ("the ATM", atm, "A"),
        ("choices 1250", Shape::new("choices", 1250).text(), "S"),
        ("fanout 50", Shape::new("fanout", 50).text(), "M"),
    ];
    for (name, text, cut) in cases {
        let (project, args) = (Project::new().with(FILE, text), ["generate", FILE, "--cut", cut, "--stdout"]);
        let tests = project.run(&args).exits(0).json()["tests"].as_array().unwrap().len();
        row(
            &format!("`generate` for {cut}, {name}"),
            &format!("{:.0} ms (tests: {tests})", cost(&project, &args).ms),
            "500 ms",
        );
    }
}

pub(crate) fn growth() {
    for (family, n, cut) in [("chain", 1000, "P0"), ("choices", 125, "S"), ("polling", 250, "S")] {
        let projects = [n, 10 * n].map(|n| Project::new().with(FILE, Shape::new(family, n).text()));
        let commands: [&[&str]; 3] =
            [&["check", FILE], &["project", FILE], &["generate", FILE, "--cut", cut, "--stdout"]];
        let ratios = commands.map(|args| {
            let [small, large] = projects.each_ref().map(|project| cost(project, args));
            format!("`{}` {:.1}× and {:.1}×", args[0], large.ms / small.ms, large.mb / small.mb)
        });
        row(&format!("time and memory, {family} {n} to {}", 10 * n), &ratios.join("; "), "12× and 12×");
    }
}
