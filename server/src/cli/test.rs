//! `gchor test`.

mod interrupt;
mod subject;

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Context;
use gchor_runner::{Coverage, Driver, Pace, Payloads, Program, Report, RunError, Selection, Shard, TestResult};
use gchor_semantics::formats::fsa;
use gchor_semantics::{Term, Test};
use indicatif::{ProgressBar, ProgressStyle};

use self::interrupt::Interrupt;
use self::subject::Subject;
use super::generate::SuiteArgs;
use super::input::{self, Input};
use super::output;
use crate::config::TestConfig;

#[derive(clap::Args)]
#[command(mut_args(mention_saved_suites))]
pub(super) struct Args {
    #[command(flatten)]
    suite: SuiteArgs,
    /// The form of the report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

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

    /// A JSON file with the payloads of the messages for the program
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath, help_heading = "Program")]
    payloads: Option<PathBuf>,
    /// How long the program may take to send a message or to exit [default: 5000]
    #[arg(long, value_name = "N", help_heading = "Program")]
    timeout_ms: Option<NonZeroU32>,
    /// How long each message for the program is held back, to see a send that comes too early [default: 20]
    #[arg(long, value_name = "N", help_heading = "Program")]
    hold_ms: Option<u32>,
    /// The most messages to and from the program in one test [default: 10000]
    #[arg(long, value_name = "N", help_heading = "Program")]
    max_steps: Option<NonZeroUsize>,
    /// Deliver concurrent messages in an order drawn from this seed [default: in the order of the text]
    #[arg(long, value_name = "SEED", help_heading = "Program")]
    shuffle: Option<u64>,
    /// The program and its arguments, run without a shell [default: `command` under [test.P] in gchor.toml]
    #[arg(last = true, value_hint = clap::ValueHint::CommandName)]
    command: Vec<OsString>,

    /// Test the machines in this .fsa file instead of a program
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath, help_heading = "Model")]
    #[arg(conflicts_with_all = ["command", "payloads", "timeout_ms", "hold_ms", "max_steps", "shuffle"])]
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
    let mut selection = Selection::default();
    (selection.filter, selection.exact, selection.shard) = (args.filter.clone(), args.exact.clone(), args.shard);
    let tests = selection.apply(&suite.tests)?;
    let (results, coverage) = match &args.model {
        Some(path) => (test_model(&args, &subject, &tests, path)?, None),
        None => {
            let results = test_program(&args, &subject, &tests)?;
            let coverage = Coverage::of(suite, &results);
            (results, Some(coverage))
        }
    };

    let report = Report { suite, results: &results, coverage, path: &subject.path, locate: &|it| subject.locate(it) };
    match args.format {
        Format::Text => output::print_styled(&report.text())?,
        Format::Json => output::print_json(&report.json())?,
        Format::Junit => output::print(report.junit()?)?,
    }
    Ok(if report.all_passed() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn test_model(args: &Args, subject: &Subject, tests: &[&Test], path: &Path) -> anyhow::Result<Vec<TestResult>> {
    let suite = &*subject.suite;
    let model =
        fsa::read(&input::read_text(path)?, &suite.term, &suite.cut).with_context(|| input::cannot_read(path))?;
    let bound = args.bound.map_or(gchor_semantics::LOOP_BOUND, NonZeroUsize::get);
    output::note(format_args!("Following every run of {}, with buffers bounded at {bound}.", path.display()));
    collect(args, tests, |test| Ok(TestResult::of_model(suite, test, &model, bound)))
}

fn test_program(args: &Args, subject: &Subject, tests: &[&Test]) -> anyhow::Result<Vec<TestResult>> {
    let suite = &*subject.suite;
    let unset = TestConfig::default();
    let config = subject.config.as_ref().and_then(|config| config.test(&suite.cut)).unwrap_or(&unset);
    let program = program(args, subject, config)?;

    let payloads = payloads(args.payloads.as_deref().or(config.payloads.as_deref()), &suite.term)?;
    warn_of_unused("the suite has no test", payloads.unknown_tests(&suite.tests));
    let (milliseconds, mut pace) = (|count: u32| Duration::from_millis(count.into()), Pace::default());
    pace.timeout = args.timeout_ms.map(|ms| milliseconds(ms.get())).or(config.timeout).unwrap_or(pace.timeout);
    pace.hold = args.hold_ms.map(milliseconds).or(config.hold).unwrap_or(pace.hold);
    pace.max_steps = args.max_steps.map(NonZeroUsize::get).or(config.max_steps).unwrap_or(pace.max_steps);
    pace.shuffle = args.shuffle;

    let interrupt = Interrupt::catch().context("cannot catch signals")?;
    let driver = Driver { suite, program: &program, pace, payloads: &payloads, interrupt: interrupt.flag() };
    let results = collect(args, tests, |test| driver.run(test));
    interrupt.release();
    results
}

fn program(args: &Args, subject: &Subject, config: &TestConfig) -> anyhow::Result<Program> {
    if let [executable, arguments @ ..] = args.command.as_slice() {
        return Ok(Program { executable: executable.clone(), arguments: arguments.to_vec(), folder: None });
    }
    let [executable, arguments @ ..] = config.command.as_slice() else {
        let cut = subject.suite.cut.iter().map(|member| member.as_str()).collect::<Vec<_>>().join(",");
        let key = if cut.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') { cut } else { format!("\"{cut}\"") };
        anyhow::bail!(
            "there is no program to test: name one after `--`, or set `command` under [test.{key}] in gchor.toml"
        )
    };
    let folder = subject.config.as_ref().map(|config| config.folder().to_owned());
    Ok(Program { executable: executable.into(), arguments: arguments.iter().map(Into::into).collect(), folder })
}

pub(super) fn payloads(path: Option<&Path>, term: &Term) -> anyhow::Result<Payloads> {
    let Some(path) = path else { return Ok(Payloads::default()) };
    let payloads = Payloads::parse(&input::read_text(path)?).with_context(|| input::cannot_read(path))?;
    warn_of_unused("the choreography has no message", payloads.unknown_messages(term));
    Ok(payloads)
}

fn warn_of_unused(cause: &str, names: BTreeSet<&str>) {
    if !names.is_empty() {
        let names = Vec::from_iter(names).join("` or `");
        output::note(format_args!("warning: some payloads are not used, as {cause} `{names}`"));
    }
}

/// Runs the tests and announces each result. The progress bar shows only on a terminal.
fn collect(
    args: &Args,
    tests: &[&Test],
    run: impl Fn(&Test) -> Result<TestResult, RunError> + Sync,
) -> anyhow::Result<Vec<TestResult>> {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {wide_msg}")?;
    let bar = ProgressBar::new(tests.len() as u64).with_style(style);
    let run = |test: &Test| {
        bar.set_message(test.name.clone());
        run(test).inspect(|_| bar.inc(1))
    };
    let (mut results, mut printed) = (Vec::new(), Ok(()));
    let ran = gchor_runner::run_all(tests, args.jobs, run, |result| {
        if args.format == Format::Text && printed.is_ok() {
            printed = bar.suspend(|| output::print_styled(&gchor_runner::status_line(&result)));
        }
        results.push(result);
    });
    bar.finish_and_clear();
    ran?;
    printed.map(|()| results)
}
