//! Tests against a program or a running service.

use std::ffi::OsString;
use std::hash::{BuildHasher, RandomState};
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use gchor_analysis::{Config, TestConfig};
use gchor_runner::{
    Coverage, Harness, Outcome, Pace, Payloads, Program, Service, ServiceDriver, TestResult, Transport, Wiring,
};
use gchor_semantics::{Participant, Test};

use super::addresses;
use super::interrupt::Interrupt;
use super::setup::{self, TransportFlag};
use super::subject::Subject;
use crate::cli::output;
use crate::files;

/// The flags that make no sense for a model.
pub(super) const FLAGS: [&str; 12] = [
    "seed",
    "show_secrets",
    "command",
    "transport",
    "payloads",
    "timeout_ms",
    "start_ms",
    "patience_ms",
    "hold_ms",
    "quiet_ms",
    "max_steps",
    "shuffle",
];

/// How long gchor may look for shorter runs of a suite's failures. A run that has begun is finished.
const SHRINKING: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
#[group(skip)]
pub(super) struct Args {
    /// How the program is reached [default: `transport` under [test.P] in gchor.toml, or lines]
    #[arg(long, value_enum, value_name = "NAME", help_heading = "Program")]
    transport: Option<TransportFlag>,
    /// A JSON file with the payloads of the messages for the program
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath, help_heading = "Program")]
    payloads: Option<PathBuf>,
    /// How long the program may take to send a message or to exit [default: 5000]
    #[arg(long, value_name = "N", help_heading = "Program")]
    timeout_ms: Option<NonZeroU32>,
    /// How long the program may take until its port accepts, or else extra time for its first message [default: 30000,
    /// but 0 with lines]
    #[arg(long, value_name = "N", help_heading = "Program")]
    start_ms: Option<u32>,
    /// How long a patient test waits for the program to move first [default: 1000]
    #[arg(long, value_name = "N", help_heading = "Program")]
    patience_ms: Option<u32>,
    /// How long each message for the program is held back, to see a send that comes too early [default: 20]
    #[arg(long, value_name = "N", help_heading = "Program")]
    hold_ms: Option<u32>,
    /// How long some tests watch after the last message, for one more or a crash [default: 2000]
    #[arg(long, value_name = "N", help_heading = "Program")]
    quiet_ms: Option<u32>,
    /// The most messages to and from the program in one test [default: 10000]
    #[arg(long, value_name = "N", help_heading = "Program")]
    max_steps: Option<NonZeroUsize>,
    /// Deliver concurrent messages in an order drawn from this seed [default: in the order of the test]
    #[arg(long, value_name = "SEED", help_heading = "Program")]
    shuffle: Option<u64>,
    /// Draw the made-up values from this seed, as the report of a run with `vary` gives it
    #[arg(long, value_name = "N", help_heading = "Program")]
    seed: Option<u32>,
    /// Show real credentials in the report, from the payloads or the program
    #[arg(long, help_heading = "Program")]
    show_secrets: bool,
    /// The program and its arguments, run without a shell [default: `command` under [test.P] in gchor.toml]
    #[arg(last = true, value_hint = clap::ValueHint::CommandName)]
    command: Vec<OsString>,
}

impl Args {
    pub(super) fn has_command(&self) -> bool {
        !self.command.is_empty()
    }

    /// Sets `--timeout-ms`, `--hold-ms`, `--patience-ms` and `--max-steps`, where a number is given.
    pub(super) fn override_limits(&mut self, limits: [anyhow::Result<Option<u32>>; 4]) -> anyhow::Result<()> {
        let [timeout, hold, patience, steps] = limits;
        self.timeout_ms = timeout?.map(|it| NonZeroU32::new(it).unwrap_or(NonZeroU32::MIN)).or(self.timeout_ms);
        (self.hold_ms, self.patience_ms) = (hold?.or(self.hold_ms), patience?.or(self.patience_ms));
        self.max_steps =
            steps?.map(|it| NonZeroUsize::new(it as usize).unwrap_or(NonZeroUsize::MIN)).or(self.max_steps);
        Ok(())
    }
}

/// All that a driver borrows.
struct Prepared {
    service: Service,
    wiring: Wiring,
    program: Option<Program>,
    payloads: Payloads,
    pace: Pace,
}

impl Prepared {
    /// With `has_adapter`, the component runs within a native test. `None` calls for exit status 1, and the cause has
    /// been printed.
    fn new(args: &Args, subject: &Subject, has_adapter: bool) -> anyhow::Result<Option<Self>> {
        let (suite, unset) = (&*subject.suite, TestConfig::default());
        // An adapter takes messages by their names, so a table for another transport says nothing of it.
        let applies = |table: &&TestConfig| !has_adapter || table.service.transport == Transport::Lines;
        let table = subject.table().filter(applies).unwrap_or(&unset);
        let mut service = setup::service(table, args.transport, subject.loaded());
        service.has_payloads |= args.payloads.is_some();
        service.vary = if args.seed.is_some() { Some(true) } else { service.vary };
        // A saved suite knows its notation only by the name of its source.
        service.implies_path_fields |=
            subject.loaded().is_none() && subject.fields.messages.is_empty() && !files::is_gc(subject.path.as_ref());
        let wiring = match Wiring::new(&suite.term, subject.fields.clone(), &suite.cut, &service) {
            Ok(wiring) => wiring,
            Err(mistakes) => return subject.refuse(&mistakes).map(|()| None),
        };
        setup::warn_of_unused_keys(&service, &suite.term, &suite.cut);
        if let Some(loaded) = subject.loaded() {
            addresses::warn(loaded, &suite.cut, &args.command, table, &service);
        }
        let program = if has_adapter { None } else { program(args, subject, table) };
        if program.is_none() && !has_adapter {
            check_running(subject, &service, &wiring)?;
        }
        let payloads =
            setup::payloads(args.payloads.as_deref().or(table.payloads.as_deref()), &suite.term, &subject.fields)?;
        setup::warn_of_unused(
            "some payloads are not used, as the suite has no test",
            payloads.unknown_tests(&suite.tests),
        );
        let pace = pace(args, table, service.transport);
        Ok(Some(Self { service, wiring, program, payloads, pace }))
    }

    fn driver<'a>(&'a self, args: &Args, subject: &'a Subject, interrupt: &'a AtomicBool) -> ServiceDriver<'a> {
        let tested =
            gchor_runner::Subject { program: self.program.as_ref(), service: &self.service, wiring: &self.wiring };
        let mut driver = ServiceDriver::new(&subject.suite, tested, self.pace, &self.payloads, interrupt);
        driver.options.seed = args.seed.unwrap_or_else(|| RandomState::new().hash_one(0) as u32).into();
        driver.options.shows_secrets = args.show_secrets;
        driver
    }
}

/// `None` calls for exit status 1, and the cause has been printed.
pub(super) fn test(
    all: &super::Args,
    subject: &Subject,
    tests: &[&Test],
) -> anyhow::Result<Option<(Vec<TestResult>, Coverage)>> {
    let Some(prepared) = Prepared::new(&all.program, subject, false)? else { return Ok(None) };
    let mut jobs = all.jobs.or(subject.table().and_then(|table| table.jobs)).map_or(NonZeroUsize::MIN, setup::jobs);
    if prepared.service.has_fixed_ports() && jobs.get() > 1 {
        output::note(format_args!("The tests run one at a time, as `url` and `listen` fix their ports."));
        jobs = NonZeroUsize::MIN;
    }

    let interrupt = Interrupt::catch().context("cannot catch signals")?;
    let driver = prepared.driver(&all.program, subject, interrupt.flag());
    let finished =
        super::progress::collect(all, subject, tests, jobs, |test| driver.run(test)).and_then(|mut results| {
            let coverage = Coverage::of(&subject.suite, &results);
            if !all.fail_fast {
                shrink(&driver, subject, &mut results)?;
            }
            Ok(Some((results, coverage)))
        });
    // The programs that are kept must end before a signal ends gchor.
    drop(driver);
    interrupt.release();
    finished
}

/// Shortens the run that the report shows for each cause.
fn shrink(driver: &ServiceDriver<'_>, subject: &Subject, results: &mut [TestResult]) -> anyhow::Result<()> {
    let deadline = Instant::now() + SHRINKING;
    let examples = subject.report(results, None, &|node| subject.locate(node)).examples();
    for result in results.iter_mut().filter(|result| examples.contains(&result.name)) {
        if let Some(test) = subject.suite.tests.iter().find(|test| test.name == result.name)
            && let Some(shorter) = driver.shrink(test, result, deadline)?
        {
            *result = shorter;
        }
    }
    Ok(())
}

/// Runs one test for the harness of a driven suite. `None` is as for [`test()`].
pub(super) fn drive(
    all: &super::Args,
    subject: &Subject,
    test: &Test,
    harness: &Harness,
    has_adapter: bool,
) -> anyhow::Result<Option<TestResult>> {
    let Some(mut prepared) = Prepared::new(&all.program, subject, has_adapter)? else { return Ok(None) };
    if has_adapter {
        prepared.payloads.ask(harness);
    }
    let _turn = if prepared.service.has_fixed_ports() { await_turn(subject)? } else { None };
    let interrupt = Interrupt::catch().context("cannot catch signals")?;
    let result = interrupt.or_once(harness.gone(), |flag| {
        let mut driver = prepared.driver(&all.program, subject, flag);
        driver.options.harness = if has_adapter { Some(harness.clone()) } else { None };
        driver.share_suite();
        driver.run(test)
    });
    interrupt.release();
    let mut result = result?;
    if let Some(objection) = prepared.payloads.objection_to_adapter(&subject.suite.term, &subject.fields) {
        (result.outcome, result.reason, result.mismatch) = (Outcome::Failed, Some(objection), None);
    }
    Ok(Some(result))
}

/// Test runners start tests side by side, and those with fixed ports must take turns. The turn ends with the file.
fn await_turn(subject: &Subject) -> anyhow::Result<Option<std::fs::File>> {
    // On Windows a lock would keep the other tests from reading the file.
    let (Some(config), true) = (&subject.config, cfg!(unix)) else { return Ok(None) };
    let file = std::fs::File::open(&config.path)?;
    file.lock().with_context(|| format!("cannot lock {}", config.path.display()))?;
    Ok(Some(file))
}

fn pace(args: &Args, table: &TestConfig, transport: Transport) -> Pace {
    let or = |flag: Option<u32>, set| flag.map_or(set, |count| Duration::from_millis(count.into()));
    let mut pace = setup::pace(table, transport);
    pace.timeout = or(args.timeout_ms.map(NonZeroU32::get), pace.timeout);
    pace.start = or(args.start_ms, pace.start);
    pace.patience = or(args.patience_ms, pace.patience);
    pace.hold = or(args.hold_ms, pace.hold);
    pace.quiet = args.quiet_ms.map(|count| Duration::from_millis(count.into())).or(pace.quiet);
    pace.max_steps = args.max_steps.map_or(pace.max_steps, NonZeroUsize::get);
    pace.shuffle = args.shuffle;
    pace
}

fn program(args: &Args, subject: &Subject, table: &TestConfig) -> Option<Program> {
    if let [executable, arguments @ ..] = args.command.as_slice() {
        return Some(Program { executable: executable.clone(), arguments: arguments.to_vec(), folder: None });
    }
    let (executable, arguments) = table.command.split_first()?;
    let folder = subject.config.as_ref().map(|config| config.folder().to_owned());
    Some(Program { executable: executable.into(), arguments: arguments.iter().map(Into::into).collect(), folder })
}

/// A service that gchor does not start cannot be told any ports, so they must all be fixed.
fn check_running(subject: &Subject, service: &Service, wiring: &Wiring) -> anyhow::Result<()> {
    let cut = &subject.suite.cut;
    let header = format!("[test.{}]", Config::table_key(cut.iter().map(Participant::as_str)));
    if service.transport != Transport::Http {
        bail!("there is no program to test: name one after `--`, or set `command` under {header} in gchor.toml");
    }
    if service.url.is_none() && (service.listen.is_empty() || cut.iter().any(|member| wiring.is_called(member))) {
        bail!(
            "there is no service to test: name one after `--`, or set `command` or `url` under {header} in gchor.toml"
        );
    }
    if let Some(partner) = wiring.callees().into_iter().find(|partner| !service.listen.contains_key(partner)) {
        bail!(
            "the service calls `{partner}`, so `listen` under {header} in gchor.toml must give the port that it calls"
        );
    }
    Ok(())
}
