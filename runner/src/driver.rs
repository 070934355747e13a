//! One test against a program.
//!
//! | Part | Does |
//! |---|---|
//! | a [`Monitor`](gchor_semantics::monitor::Monitor) | knows what is allowed, and what to send next |
//! | the [policy] | adds time: from an event and its time to an action |
//! | a [link](crate::link) | carries the messages, and stamps each arrival |
//! | [run] | carries out the actions, and reads the clock |
//! | [verdict] | says what came of a run |
//! | [setup] and [launch] | give the program its ports and files, and start and end it |
//! | [shrink] | looks for a shorter run that fails alike |
//! | [attempts] | runs a test again where one run cannot tell |

mod attempts;
mod claims;
mod findings;
mod launch;
mod load;
mod policy;
mod ports;
mod run;
mod setup;
mod shrink;
mod verdict;

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use gchor_semantics::calls::{Service, Transport, Wiring};
use gchor_semantics::values::Tracker;
use gchor_semantics::{Participant, ScenarioSuite, Test};

use self::claims::{Claim, Claims};
use self::launch::Running;
pub use self::setup::{PARTNERS_VARIABLE, PORT_VARIABLE, TEST_VARIABLE};
use crate::harness::Harness;
use crate::payloads::Payloads;
use crate::process::Program;
use crate::result::{Outcome, TestResult};

/// How the driver paces a test.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Pace {
    /// How long the program may take to send a message, or to exit.
    pub timeout: Duration,
    /// How long each message for the program is held back, so that a send that comes too early shows.
    pub hold: Duration,
    /// The most messages to and from the program in one test.
    pub max_steps: usize,
    /// Draws the order in which concurrent messages are delivered, which is otherwise that of the test.
    pub shuffle: Option<u64>,
    /// How long the program may take until its port accepts, or else extra time for its first message.
    pub start: Duration,
    /// How long a patient test waits for the program to move first.
    pub patience: Duration,
    /// How long gchor watches after the last message, for one more or a crash. If set, it does so in more tests.
    pub quiet: Option<Duration>,
}

impl Default for Pace {
    fn default() -> Self {
        Self {
            timeout: Duration::from_secs(5),
            hold: Duration::from_millis(20),
            max_steps: 10_000,
            shuffle: None,
            start: Duration::ZERO,
            patience: Duration::from_secs(1),
            quiet: None,
        }
    }
}

impl Pace {
    /// The default outlasts the first pause of the common clients that retry.
    #[doc(hidden)]
    pub fn quiet(&self) -> Duration {
        self.quiet.unwrap_or(Duration::from_secs(2))
    }

    /// The default for a program that uses `transport`.
    #[doc(hidden)]
    pub fn of(transport: Transport) -> Self {
        let start = if transport == Transport::Lines { Duration::ZERO } else { Duration::from_secs(30) };
        Self { start, ..Self::default() }
    }
}

/// Why a test has no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// The program could not be started.
    #[error("cannot start `{program}`: {cause}{}", hint(program, cause))]
    Start {
        /// Its executable.
        program: String,
        /// What the system said.
        cause: io::Error,
    },
    /// The system has run out of threads, pipes or the like.
    #[error("cannot start a job")]
    Job(#[from] io::Error),
    /// The flag of the driver was set.
    #[error("interrupted")]
    Interrupted,
    /// gchor could not get a port at which to play a partner.
    #[error("cannot listen for `{partner}` on port {port}: {cause}")]
    Listen {
        /// Who was to be played.
        partner: Participant,
        /// 0 for any.
        port: u16,
        /// What the system said.
        cause: io::Error,
    },
    /// A file could not be copied for the program.
    #[error("cannot copy {} into the test's folder: {cause}", path.display())]
    Copy {
        /// The original.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A test would reach another program than the one that it starts.
    #[error("something already listens at {0}; stop it, or leave out the command to test it as it runs")]
    Occupied(String),
    /// The command of `before_each` did this, and did not succeed.
    #[error("the command of `before_each` {0}")]
    BeforeEach(String),
    /// A file of `stubs` could not be read.
    #[error(transparent)]
    Stub(io::Error),
    /// The test has to start a program that has no command.
    #[error("a test has to start or restart the program, and there is no `command` for it")]
    NoProgram,
}

fn hint(program: &str, cause: &io::Error) -> &'static str {
    let looks_like_a_command_line = cause.kind() == io::ErrorKind::NotFound && program.contains(' ');
    if looks_like_a_command_line { "; there is no shell, so give the program and each argument separately" } else { "" }
}

/// What is tested.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// `None` for an HTTP service that is already running.
    pub program: Option<&'a Program>,
    pub service: &'a Service,
    pub wiring: &'a Wiring,
}

/// What a [`ServiceDriver`] does differently from the usual.
#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Options {
    /// Runs the component in place of a program.
    pub harness: Option<Harness>,
    /// What made-up values are drawn from, if they `vary`.
    pub seed: u64,
    /// Whether results hold real credentials as they are.
    pub shows_secrets: bool,
}

/// Runs the tests of a suite on a program, over any transport.
#[doc(hidden)]
pub struct ServiceDriver<'a> {
    suite: &'a ScenarioSuite,
    subject: Subject<'a>,
    pace: Pace,
    payloads: &'a Payloads,
    interrupt: &'a AtomicBool,
    /// At the start of a run.
    tracker: Tracker,
    pub options: Options,
    /// The tests of `suite`, or of the one that it is a shortening of.
    whole_suite: &'a [Test],
    claims: Claims,
    /// The processes that `reuse` keeps for further tests.
    idle: Mutex<Vec<Running>>,
    /// How many runs each test has begun.
    runs: Arc<Mutex<HashMap<String, u64>>>,
    /// What the first test that waited for the program's port found: `Err` with its name, if it waited in vain.
    first_start: OnceLock<Result<(), String>>,
}

impl<'a> ServiceDriver<'a> {
    /// Setting `interrupt` ends the program, and the test with [`RunError::Interrupted`].
    pub fn new(
        suite: &'a ScenarioSuite,
        subject: Subject<'a>,
        pace: Pace,
        payloads: &'a Payloads,
        interrupt: &'a AtomicBool,
    ) -> Self {
        let tracker = subject.wiring.tracker(&suite.cut);
        Self {
            suite,
            subject,
            pace,
            payloads,
            interrupt,
            tracker,
            options: Options::default(),
            whole_suite: &suite.tests,
            claims: Claims::default(),
            idle: Mutex::default(),
            runs: Arc::default(),
            first_start: OnceLock::new(),
        }
    }

    /// Starts the program, plays `test` against it, and ends what is left of it.
    pub fn run(&self, test: &Test) -> Result<TestResult, RunError> {
        // A program that never listens would otherwise take the whole time for its start in each test.
        if let Some(Err(first)) = self.first_start.get() {
            let reason = format!("not tried, as the program did not start listening in `{first}`");
            return Ok(TestResult::bare(test, Outcome::Failed, Some(reason)));
        }
        let started = Instant::now();
        let mut result = self.run_in_every_way(test)?;
        if result.outcome == Outcome::Passed {
            // Only the report of a failure shows them.
            result.payloads.clear();
        } else if !self.options.shows_secrets {
            crate::credentials::hide(&mut result, &self.suite.cut, &self.payloads.all());
        }
        Ok(TestResult { duration: started.elapsed(), ..result })
    }

    /// Leaves to the first test of the suite the watch that one test does for all. This is for a driver that runs one
    /// test, while others run the rest.
    pub fn share_suite(&self) {
        if let Some(first) = self.whole_suite.first() {
            self.claims.grant(Claim::Watch, &first.name);
        }
    }

    fn release_programs(&self) {
        let idle = std::mem::take(&mut *self.idle.lock().unwrap_or_else(PoisonError::into_inner));
        std::thread::scope(|scope| idle.into_iter().for_each(|running| drop(scope.spawn(|| running.shut_down()))));
    }
}

impl Drop for ServiceDriver<'_> {
    fn drop(&mut self) {
        self.release_programs();
    }
}
