//! Running the tests of one suite, and announcing each as it goes.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};

use gchor_runner::{Outcome, RunError, TestResult};
use gchor_semantics::Test;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};

use super::subject::Subject;
use super::{Args, Format};
use crate::cli::output;

/// With `--fail-fast`, the results may be fewer than the tests. The progress bar shows only on a terminal.
pub(super) fn collect(
    args: &Args,
    subject: &Subject,
    tests: &[&Test],
    jobs: NonZeroUsize,
    run: impl Fn(&Test) -> Result<TestResult, RunError> + Sync,
) -> anyhow::Result<Vec<TestResult>> {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {wide_msg}")?;
    let bar = ProgressBar::new(tests.len() as u64).with_style(style);
    let (has_failed, path, cut) = (AtomicBool::new(false), &subject.path, &subject.suite.cut);
    let run = |test: &Test| -> Result<_, RunError> {
        if args.fail_fast && has_failed.load(Ordering::Relaxed) {
            return Ok(None);
        }
        bar.set_message(test.name.clone());
        if args.format == Format::JsonLines {
            // If the output is broken, the report at the end finds that out.
            event(&json!({"event": "started", "path": path, "cut": cut, "name": test.name})).ok();
        }
        let result = run(test)?;
        has_failed.fetch_or(result.outcome == Outcome::Failed, Ordering::Relaxed);
        bar.inc(1);
        Ok(Some(result))
    };
    let announce = |result: &TestResult| match args.format {
        Format::Text => bar.suspend(|| output::print_styled(&subject.presentation.status_line(result))),
        Format::JsonLines => {
            let locate = |node| subject.locate(node);
            let test = subject.report(&[], None, &locate).json_of_test(result, &subject.presentation);
            event(&json!({"event": "finished", "path": path, "cut": cut, "test": test}))
        }
        Format::Json | Format::Junit => Ok(()),
    };
    let (mut results, mut printed) = (Vec::new(), Ok(()));
    let ran = gchor_runner::run_all(tests, jobs, run, |result| {
        if let (Some(result), Ok(())) = (&result, &printed) {
            printed = announce(result);
        }
        results.extend(result);
    });
    bar.finish_and_clear();
    ran?;
    printed.map(|()| results)
}

pub(super) fn event(event: &Value) -> anyhow::Result<()> {
    output::print(format!("{event}\n"))
}
