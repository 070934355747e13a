//! A run of several suites, with one summary.

use std::process::ExitCode;

use gchor_analysis::count;
use gchor_runner::{Outcome, Review};
use serde_json::{Value, json};

use super::discover::Wanted;
use super::subject::Subject;
use super::{Args, Finished, Format, progress, run_suite, select};
use crate::cli::{TROUBLE, output};

#[derive(Default)]
struct Summary {
    finished: Vec<Finished>,
    /// The suites that could not run, each with the reason.
    unrunnable: Vec<(String, String)>,
    has_trouble: bool,
    /// The suites that `--fail-fast` left out.
    skipped: usize,
}

pub(super) fn run(args: &Args, suites: &[Wanted]) -> anyhow::Result<ExitCode> {
    let mut summary = Summary::default();
    for (index, wanted) in suites.iter().enumerate() {
        if let Err(error) = summary.add(args, wanted) {
            output::error(format_args!("{}: {error:#}", wanted.label()));
            summary.unrunnable.push((wanted.label(), format!("{error:#}")));
            summary.has_trouble = true;
        }
        let mut results = summary.finished.iter().flat_map(|suite| &suite.results);
        if args.fail_fast && results.any(|result| result.outcome == Outcome::Failed) {
            summary.skipped = suites.len() - index - 1;
            break;
        }
    }
    anyhow::ensure!(
        !summary.finished.is_empty() || !summary.unrunnable.is_empty(),
        "no test of these {} is selected, so a run would check nothing",
        count(suites.len(), "suite")
    );
    let is_success = summary.print(args.format)?;
    Ok(match (summary.has_trouble, is_success) {
        (true, _) => ExitCode::from(TROUBLE),
        (false, true) => ExitCode::SUCCESS,
        (false, false) => ExitCode::FAILURE,
    })
}

impl Summary {
    fn add(&mut self, args: &Args, wanted: &Wanted) -> anyhow::Result<()> {
        let has_errors = (wanted.label(), "the choreography or its gchor.toml has errors".to_owned());
        let Some(subject) = Subject::load(args, wanted, false)? else {
            self.unrunnable.push(has_errors);
            return Ok(());
        };
        // A selection need not fit every suite.
        let names = subject.suite.tests.iter().map(|test| &test.name);
        let exact: Vec<_> =
            names.filter(|name| args.exact.iter().any(|it| gchor_syntax::normalize(it) == **name)).cloned().collect();
        if exact.is_empty() != args.exact.is_empty() {
            return Ok(());
        }
        let tests = match select(args, &exact, &subject.suite.tests) {
            Err(_) if !subject.suite.tests.is_empty() => return Ok(()),
            tests => tests?,
        };
        if args.format == Format::Text {
            let gap = if self.finished.is_empty() { "" } else { "\n" };
            output::print(format!("{gap}Testing {}\n", wanted.label()))?;
        }
        let Some(finished) = run_suite(args, subject, &tests)? else {
            self.unrunnable.push(has_errors);
            return Ok(());
        };
        finished.with_review(|review| match args.format {
            Format::Text => output::print_styled(&review.text()),
            Format::JsonLines => progress::event(&json!({"event": "report", "report": review.json()})),
            Format::Json | Format::Junit => Ok(()),
        })?;
        self.finished.push(finished);
        Ok(())
    }

    /// Returns whether all went well.
    fn print(&self, format: Format) -> anyhow::Result<bool> {
        let locators: Vec<_> = self.finished.iter().map(|suite| |node| suite.subject.locate(node)).collect();
        let reviews: Vec<_> = self.finished.iter().zip(&locators).map(|(suite, locate)| suite.review(locate)).collect();
        let is_success = self.unrunnable.is_empty() && reviews.iter().all(Review::is_success);
        let unrunnable: Value =
            self.unrunnable.iter().map(|(suite, why)| json!({"suite": suite, "reason": why})).collect();
        match format {
            Format::Text => output::print_styled(&self.text(&reviews))?,
            Format::Json => {
                let suites: Value = reviews.iter().map(Review::json).collect();
                output::print_json(
                    &json!({"version": 1, "suites": suites, "unrunnable": unrunnable, "success": is_success}),
                )?;
            }
            Format::JsonLines => {
                progress::event(&json!({"event": "summary", "unrunnable": unrunnable, "success": is_success}))?;
            }
            Format::Junit => output::print(gchor_runner::junit_of(&reviews, &self.unrunnable)?)?,
        }
        Ok(is_success)
    }

    fn text(&self, reviews: &[Review<'_>]) -> String {
        let total = reviews.len() + self.unrunnable.len() + self.skipped;
        if total == 1 && self.unrunnable.is_empty() {
            return String::new();
        }
        let mut text = format!("\nSummary of {}\n", count(total, "suite"));
        for (suite, review) in self.finished.iter().zip(reviews) {
            let remark = if review.report.all_passed() && !review.is_success() { ", too little coverage" } else { "" };
            text += &format!(
                "  {}: {}{remark}\n",
                suite.subject.label,
                Review::totals(std::slice::from_ref(review)).trim_end()
            );
        }
        for (suite, why) in &self.unrunnable {
            text += &format!("  {suite}: could not run: {why}\n");
        }
        if self.skipped > 0 {
            text += &format!("  {} not run, because of --fail-fast\n", count(self.skipped, "suite"));
        }
        let totals = Review::totals(reviews);
        match self.unrunnable.len() {
            0 => format!("{text}\n{totals}"),
            broken => format!("{text}\n{}, and {} could not run\n", totals.trim_end(), count(broken, "suite")),
        }
    }
}
