//! `gchor test`.

mod addresses;
mod interrupt;
mod program;
pub(super) mod setup;
mod subject;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use gchor_analysis::count;
use gchor_runner::{Coverage, Report, Review, RunError, Selection, Shard, TestResult};
use gchor_semantics::Test;
use gchor_semantics::formats::fsa;
use indicatif::{ProgressBar, ProgressStyle};

use self::subject::Subject;
use super::generate::SuiteArgs;
use super::input::{self, Input};
use super::output;

#[derive(clap::Args)]
#[command(mut_args(mention_saved_suites))]
pub(super) struct Args {
    #[command(flatten)]
    suite: SuiteArgs,
    /// The form of the report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Exit with status 1 if the program went through fewer of its interactions
    #[arg(long, value_name = "PERCENT", value_parser = percent, conflicts_with = "model")]
    require_coverage: Option<f64>,

    #[command(flatten)]
    input: Input,

    /// Only the tests whose name contains this text
    #[arg(long, value_name = "TEXT", help_heading = "Selection")]
    filter: Option<String>,
    /// Only the test with this name; may be repeated
    #[arg(long, value_name = "NAME", help_heading = "Selection")]
    exact: Vec<String>,
    /// Only every Nth of the selected tests, starting with the Ith
    #[arg(long, value_name = "I/N", help_heading = "Selection")]
    shard: Option<Shard>,
    /// How many tests run at once
    #[arg(long, short, value_name = "N", default_value = "1", help_heading = "Selection")]
    jobs: NonZeroUsize,

    #[command(flatten)]
    program: program::Args,

    /// Test the machines in this .fsa file instead of a program
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath, help_heading = "Model")]
    #[arg(conflicts_with_all = program::FLAGS)]
    model: Option<PathBuf>,
    /// The most messages in a fifo channel, or copies of one message in a bag [default: 4]
    #[arg(long, value_name = "N", requires = "model", conflicts_with = "command", help_heading = "Model")]
    bound: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Junit,
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.strip_suffix('%').unwrap_or(text).parse().ok();
    number.filter(|number| (0.0..=100.0).contains(number)).ok_or("expected a number from 0 to 100")
}

fn mention_saved_suites(arg: clap::Arg) -> clap::Arg {
    if arg.get_id() == "file" {
        arg.help("The choreography, or a suite saved as JSON, which needs no --cut")
    } else {
        arg
    }
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let Some(subject) = Subject::load(&args)? else { return Ok(ExitCode::FAILURE) };
    let suite = &*subject.suite;
    let tests = select(&args, &suite.tests)?;
    let (results, coverage) = match &args.model {
        Some(path) => (test_model(&args, &subject, &tests, path)?, None),
        None => {
            let Some(results) = program::test(&args, &subject, &tests)? else { return Ok(ExitCode::FAILURE) };
            let coverage = Coverage::of(suite, &results);
            (results, Some(coverage))
        }
    };

    let report = Report { suite, results: &results, coverage, path: &subject.path, locate: &|it| subject.locate(it) };
    let review = Review { report, suite, required_coverage: args.require_coverage };
    match args.format {
        Format::Text => output::print_styled(&review.text())?,
        Format::Json => output::print_json(&review.json())?,
        Format::Junit => output::print(review.junit()?)?,
    }
    Ok(if review.is_success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// The tests to run. A run of none would check nothing, so that is an error.
fn select<'s>(args: &Args, tests: &'s [Test]) -> anyhow::Result<Vec<&'s Test>> {
    anyhow::ensure!(!tests.is_empty(), "the suite has no tests, so a run of it would check nothing");
    let mut selection = Selection::default();
    (selection.filter, selection.exact) = (args.filter.clone(), args.exact.clone());
    let total = selection.apply(tests)?.len();
    selection.shard = args.shard;
    let selected = selection.apply(tests)?;
    anyhow::ensure!(
        !selected.is_empty(),
        "this shard has no tests, so it would check nothing; use at most {}",
        count(total, "shard")
    );
    Ok(selected)
}

fn test_model(args: &Args, subject: &Subject, tests: &[&Test], path: &Path) -> anyhow::Result<Vec<TestResult>> {
    let suite = &*subject.suite;
    anyhow::ensure!(
        suite.has_machines(),
        "a model is judged by the machines of the tests, and those of this suite are too large; test a program, or a --target"
    );
    let model =
        fsa::read(&input::read_text(path)?, &suite.term, &suite.cut).with_context(|| input::cannot_read(path))?;
    let bound = args.bound.map_or(gchor_semantics::LOOP_BOUND, NonZeroUsize::get);
    output::note(format_args!("Following every run of {}, with buffers bounded at {bound}.", path.display()));
    collect(args, tests, args.jobs, |test| Ok(TestResult::of_model(suite, test, &model, bound)))
}

/// Runs the tests and announces each result. The progress bar shows only on a terminal.
fn collect(
    args: &Args,
    tests: &[&Test],
    jobs: NonZeroUsize,
    run: impl Fn(&Test) -> Result<TestResult, RunError> + Sync,
) -> anyhow::Result<Vec<TestResult>> {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {wide_msg}")?;
    let bar = ProgressBar::new(tests.len() as u64).with_style(style);
    let run = |test: &Test| {
        bar.set_message(test.name.clone());
        run(test).inspect(|_| bar.inc(1))
    };
    let (mut results, mut printed) = (Vec::new(), Ok(()));
    let ran = gchor_runner::run_all(tests, jobs, run, |result| {
        if args.format == Format::Text && printed.is_ok() {
            printed = bar.suspend(|| output::print_styled(&gchor_runner::status_line(&result)));
        }
        results.push(result);
    });
    bar.finish_and_clear();
    ran?;
    printed.map(|()| results)
}
