//! Tests against a program or a running service.

use std::ffi::OsString;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, bail};
use gchor_analysis::{Config, TestConfig};
use gchor_runner::{Pace, Program, Service, ServiceDriver, TestResult, Transport, Wiring};
use gchor_semantics::{Participant, Test};

use super::addresses;
use super::interrupt::Interrupt;
use super::setup::{self, TransportFlag};
use super::subject::Subject;
use crate::cli::output;
use crate::files;

/// The flags that make no sense for a model.
pub(super) const FLAGS: [&str; 10] = [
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
    /// The program and its arguments, run without a shell [default: `command` under [test.P] in gchor.toml]
    #[arg(last = true, value_hint = clap::ValueHint::CommandName)]
    command: Vec<OsString>,
}

impl Args {
    pub(super) fn has_command(&self) -> bool {
        !self.command.is_empty()
    }
}

/// `None` calls for exit status 1, and the cause has been printed.
pub(super) fn test(all: &super::Args, subject: &Subject, tests: &[&Test]) -> anyhow::Result<Option<Vec<TestResult>>> {
    let (args, suite) = (&all.program, &*subject.suite);
    let unset = TestConfig::default();
    let table = subject.table().unwrap_or(&unset);
    let mut service = setup::service(table, args.transport, subject.loaded());
    service.has_payloads |= args.payloads.is_some();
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
    let program = program(args, subject, table);
    if program.is_none() {
        check_running(subject, &service, &wiring)?;
    }
    let payloads =
        setup::payloads(args.payloads.as_deref().or(table.payloads.as_deref()), &suite.term, &subject.fields)?;
    setup::warn_of_unused("some payloads are not used, as the suite has no test", payloads.unknown_tests(&suite.tests));
    let mut jobs = all.jobs.or(table.jobs).map_or(NonZeroUsize::MIN, setup::jobs);
    if service.has_fixed_ports() && jobs.get() > 1 {
        output::note(format_args!("The tests run one at a time, as `url` and `listen` fix their ports."));
        jobs = NonZeroUsize::MIN;
    }

    let interrupt = Interrupt::catch().context("cannot catch signals")?;
    let tested = gchor_runner::Subject { program: program.as_ref(), service: &service, wiring: &wiring };
    let driver = ServiceDriver::new(suite, tested, pace(args, table, service.transport), &payloads, interrupt.flag());
    let results = super::progress::collect(all, subject, tests, jobs, |test| driver.run(test));
    interrupt.release();
    results.map(Some)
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
