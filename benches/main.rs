//! Drives the release binary over the command line and LSP, and prints a Markdown table.
//!
//! `cargo bench -- NAME…` runs only the named groups, and also checks each argument that is a file.

mod cost;
mod editor;
mod fixes;
mod growth;
mod heavy;
mod markdown;
mod projects;
mod services;
mod shapes;
mod suites;
#[expect(dead_code, reason = "the end-to-end tests use the rest")]
#[path = "../tests/e2e/support.rs"]
mod support;
mod values;
mod verdicts;

use std::time::Instant;

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let Some((first, rest)) = arguments.split_first()
        && first == cost::MEASURE
    {
        return cost::measure(rest);
    }
    let arguments = arguments.into_iter().filter(|argument| !argument.starts_with("--"));
    let (files, wanted): (Vec<_>, Vec<_>) = arguments.partition(|argument| std::path::Path::new(argument).is_file());
    let groups: [(&str, &dyn Fn()); 16] = [
        ("verdicts", &|| verdicts::verdicts(&files)),
        ("projections", &growth::projections),
        ("suites", &suites::suites),
        ("values", &values::values),
        ("heavy", &heavy::heavy),
        ("services", &services::services),
        ("growth", &growth::growth),
        ("edits", &editor::edits),
        ("fixes", &fixes::fixes),
        ("test-lists", &editor::test_lists),
        ("diff", &projects::diff),
        ("importers", &projects::importers),
        ("markdown", &markdown::markdown),
        ("start", &editor::start),
        ("long-check", &editor::long_check),
        ("memory", &editor::memory),
    ];
    for name in &wanted {
        assert!(groups.iter().any(|(group, _)| group == name), "`{name}` is no group and no file");
    }
    println!("| What | Measured | Target |\n|---|---|---|");
    for (name, run) in groups {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            run();
        }
    }
}

fn row(what: &str, measured: &str, target: &str) {
    println!("| {what} | {measured} | {target} |");
}

fn milliseconds(since: Instant) -> f64 {
    since.elapsed().as_secs_f64() * 1e3
}

fn percentile(mut samples: Vec<f64>, percent: usize) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[(samples.len() * percent).div_ceil(100) - 1]
}

fn median(samples: Vec<f64>) -> f64 {
    percentile(samples, 50)
}
