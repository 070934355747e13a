//! `gchor test` on the Flask shop of `examples/orders`. It needs `python3` with Flask and requests, and Linux.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::{Project, example};
use crate::{median, milliseconds, row};

const RUNS: usize = 5;

pub(crate) fn services() {
    let has_flask =
        Command::new("python3").args(["-c", "import flask, requests"]).output().is_ok_and(|it| it.status.success());
    if !has_flask || !cfg!(target_os = "linux") {
        return row("the shop's suite", "not measured: it needs Linux, Flask and requests", "");
    }
    for (keys, target) in
        [("", ""), ("reuse = true", "3 s"), ("jobs = 'auto'", "3 s"), ("reuse = true\njobs = 'auto'", "3 s")]
    {
        let project = Project::new()
            .with("orders.gc", example("orders/orders.gc"))
            .with("shop.py", example("orders/shop.py"))
            .with("gchor.toml", format!("{}{keys}\n", example("orders/gchor.toml")));
        let (times, shares): (Vec<_>, Vec<_>) = (0..RUNS).map(|_| run(&project)).unzip();
        let what = if keys.is_empty() {
            "a process for each test".to_owned()
        } else {
            format!("`{}`", keys.replace('\n', "`, `"))
        };
        let measured = format!("{:.1} s, with {:.0}% of the CPU time gchor's own", median(times) / 1e3, median(shares));
        row(&format!("the shop's suite, `quiet_ms = 0`, {what}"), &measured, target);
    }
}

/// The time in milliseconds, and gchor's share in percent of the CPU time that it and the programs took.
fn run(project: &Project) -> (f64, f64) {
    let start = Instant::now();
    let mut child =
        project.command(&["test", "--quiet-ms=0"]).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    // Until it is waited for, a process that has ended keeps its own times apart from those of its children.
    let ticks = loop {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
        let fields: Vec<&str> = stat.rsplit(") ").next().unwrap().split(' ').collect();
        if fields[0] == "Z" {
            break [11, 12, 13, 14].map(|index| fields[index].parse::<f64>().unwrap());
        }
        std::thread::sleep(Duration::from_millis(10));
    };
    let time = milliseconds(start);
    assert!(child.wait().unwrap().success());
    (time, 100.0 * (ticks[0] + ticks[1]) / ticks.iter().sum::<f64>())
}
