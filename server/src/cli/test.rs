//! `gchor test`.

mod addresses;
mod discover;
pub(super) mod drive;
mod interrupt;
mod many;
mod program;
mod progress;
pub(super) mod setup;
mod subject;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use gchor_analysis::{Jobs, count};
use gchor_runner::{Coverage, Place, Review, Selection, Shard, TestResult};
use gchor_semantics::formats::fsa;
use gchor_semantics::{NodeId, Test};

use self::discover::Wanted;
use self::subject::Subject;
use super::generate::SuiteArgs;
use super::input::{self, Input};
use super::output;

#[derive(clap::Args)]
#[command(mut_args(make_file_optional))]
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
    /// How many tests run at once, or `auto` [default: `jobs` under [test.P] in gchor.toml, or 1]
    #[arg(long, short, value_name = "N", help_heading = "Selection")]
    jobs: Option<Jobs>,
    /// Start no more tests once one has failed
    #[arg(long, help_heading = "Selection")]
    fail_fast: bool,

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
    /// One JSON object a line, as each test starts and ends
    JsonLines,
    Junit,
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.strip_suffix('%').unwrap_or(text).parse().ok();
    number.filter(|number| (0.0..=100.0).contains(number)).ok_or("expected a number from 0 to 100")
}

fn make_file_optional(arg: clap::Arg) -> clap::Arg {
    if arg.get_id() != "file" {
        return arg;
    }
    arg.required(false).default_value(".").help(
        "The choreography, a folder of them, or a suite saved as JSON. Without --cut, each participant that has a \
         table in gchor.toml is tested",
    )
}

/// A suite that has run.
struct Finished {
    subject: Subject,
    results: Vec<TestResult>,
    coverage: Option<Coverage>,
    required_coverage: Option<f64>,
    not_run: usize,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let file = &args.input.file;
    let names_its_subject = args.program.has_command() || args.model.is_some() || args.suite.target.is_some();
    if file.is_dir() {
        anyhow::ensure!(
            !names_its_subject,
            "a command, --model or --target is for one suite; name its choreography and --cut"
        );
        let suites = discover::suites(&args)?;
        anyhow::ensure!(
            !suites.is_empty(),
            "there is nothing to test under `{}`: no choreography there has a participant with a `command` or a `url` \
             under [test.P] in gchor.toml",
            file.display()
        );
        return many::run(&args, &suites);
    }
    if args.suite.cut.is_empty() && !names_its_subject && !subject::is_saved(file) {
        let suites = discover::suites(&args)?;
        if suites.iter().any(|suite| !suite.cut.is_empty()) {
            return many::run(&args, &suites);
        }
    }
    run_one(&args)
}

fn run_one(args: &Args) -> anyhow::Result<ExitCode> {
    let wanted = Wanted { input: args.input.clone(), cut: args.suite.cut.clone() };
    let Some(subject) = Subject::load(args, &wanted, args.format == Format::Json)? else {
        return Ok(ExitCode::FAILURE);
    };
    let tests = select(args, &args.exact, &subject.suite.tests)?;
    let Some(finished) = run_suite(args, subject, &tests)? else { return Ok(ExitCode::FAILURE) };
    finished.with_review(|review| {
        let is_success = review.is_success();
        match args.format {
            Format::Text => output::print_styled(&review.text())?,
            Format::Json => output::print_json(&review.json())?,
            Format::JsonLines => progress::event(&serde_json::json!({"event": "report", "report": review.json()}))?,
            Format::Junit => output::print(gchor_runner::junit_of(&[review], &[])?)?,
        }
        Ok(if is_success { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    })
}

/// Runs the tests with the `selected` indices. `None` calls for exit status 1, and the cause has been printed.
fn run_suite(args: &Args, subject: Subject, selected: &[usize]) -> anyhow::Result<Option<Finished>> {
    let tests: Vec<&Test> = selected.iter().map(|&index| &subject.suite.tests[index]).collect();
    let (results, coverage) = match &args.model {
        Some(path) => (test_model(args, &subject, &tests, path)?, None),
        None => {
            let Some((results, coverage)) = program::test(args, &subject, &tests)? else { return Ok(None) };
            (results, Some(coverage))
        }
    };
    // The key speaks of the whole suite, and must not fail a run of one test.
    let is_whole = results.len() == subject.suite.tests.len() && args.suite.target.is_none() && args.model.is_none();
    let from_table = if is_whole { subject.table().and_then(|table| table.required_coverage()) } else { None };
    let (required_coverage, not_run) = (args.require_coverage.or(from_table), tests.len() - results.len());
    Ok(Some(Finished { subject, results, coverage, required_coverage, not_run }))
}

impl Finished {
    fn review<'a>(&'a self, locate: &'a dyn Fn(NodeId) -> Option<Place>) -> Review<'a> {
        Review {
            report: self.subject.report(&self.results, self.coverage.clone(), locate),
            suite: &self.subject.suite,
            presentation: &self.subject.presentation,
            not_run: self.not_run,
            required_coverage: self.required_coverage,
        }
    }

    fn with_review<T>(&self, act: impl FnOnce(Review<'_>) -> T) -> T {
        act(self.review(&|node| self.subject.locate(node)))
    }
}

/// The indices of the tests to run. A run of none would check nothing, so that is an error.
fn select(args: &Args, exact: &[String], tests: &[Test]) -> anyhow::Result<Vec<usize>> {
    anyhow::ensure!(!tests.is_empty(), "the suite has no tests, so a run of it would check nothing");
    let mut selection = Selection::default();
    (selection.filter, selection.exact) = (args.filter.clone(), exact.to_vec());
    let total = selection.apply(tests)?.len();
    selection.shard = args.shard;
    let selected = selection.apply(tests)?;
    anyhow::ensure!(
        !selected.is_empty(),
        "this shard has no tests, so it would check nothing; use at most {}",
        count(total, "shard")
    );
    let names: rustc_hash::FxHashSet<&str> = selected.iter().map(|test| test.name.as_str()).collect();
    Ok((0..tests.len()).filter(|&index| names.contains(tests[index].name.as_str())).collect())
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
    let jobs = args.jobs.map_or(NonZeroUsize::MIN, setup::jobs);
    progress::collect(args, subject, tests, jobs, |test| Ok(TestResult::of_model(suite, test, &model, bound)))
}
