//! One test against one run of a program. [`Session`] knows what is allowed, and this module adds time.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use gchor_semantics::{Action, Interaction, NodeId, Rejection, Session, Step, Suite, Test, Turn};

use crate::line::{self, Malformed, excerpt};
use crate::payloads::Payloads;
use crate::process::{Event, Process, Program, Remains};
use crate::result::{Outcome, TestResult};

/// A program needs time to start, so a message that opens a test is held back this many times as long.
const FIRST_HOLD: u32 = 10;
/// After so many deliveries of one message, a long loop goes on without holds.
const MOST_HOLDS: usize = 20;
/// The most alternatives that a reason lists.
const SHOWN_EXPECTED: usize = 5;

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
    /// Draws the order in which concurrent messages are delivered, which is otherwise that of the text.
    pub shuffle: Option<u64>,
}

impl Default for Pace {
    fn default() -> Self {
        Self { timeout: Duration::from_secs(5), hold: Duration::from_millis(20), max_steps: 10_000, shuffle: None }
    }
}

/// Why a test has no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    #[error("cannot start `{program}`: {cause}{}", hint(program, cause))]
    Start { program: String, cause: io::Error },
    #[error("cannot start a job")]
    Job(#[from] io::Error),
    #[error("interrupted")]
    Interrupted,
}

fn hint(program: &str, cause: &io::Error) -> &'static str {
    let looks_like_a_command_line = cause.kind() == io::ErrorKind::NotFound && program.contains(' ');
    if looks_like_a_command_line { "; there is no shell, so give the program and each argument separately" } else { "" }
}

/// Runs the tests of a suite on a program.
pub struct Driver<'a> {
    pub suite: &'a Suite,
    pub program: &'a Program,
    pub pace: Pace,
    pub payloads: &'a Payloads,
    /// Setting this kills the program and ends the test with [`RunError::Interrupted`].
    pub interrupt: &'a AtomicBool,
}

/// Why a conversation stopped.
enum Stop {
    Unexpected(Interaction),
    Malformed {
        line: String,
        why: Malformed,
    },
    /// The program exited or stayed silent while the test had more to give or to get.
    Unfinished,
    /// The test is over. The program has exited, unless it `lingers`.
    Over {
        lingers: bool,
    },
    Inconclusive(String),
    Interrupted,
}

struct Conversation<'a> {
    driver: &'a Driver<'a>,
    test: &'a Test,
    session: Session,
    /// The message that is being held back, and until when.
    held: Option<(Arc<Interaction>, Instant)>,
    deliveries: HashMap<Arc<Interaction>, usize>,
}

impl Driver<'_> {
    /// Starts the program, plays `test` against it, and kills what is left of it.
    pub fn run(&self, test: &Test) -> Result<TestResult, RunError> {
        let started = Instant::now();
        let mut session = Session::new(self.suite, test);
        if let Some(seed) = self.pace.shuffle {
            session.shuffle(seed);
        }
        let mut conversation = Conversation { driver: self, test, session, held: None, deliveries: HashMap::new() };
        let mut process = Process::start(self.program, &test.name, &self.suite.cut, self.interrupt)
            .map_err(|cause| RunError::Start { program: self.program.executable.to_string_lossy().into(), cause })?;
        let stop = conversation.converse(&mut process);
        let remains = process.stop();
        let expected = conversation.session.expected();
        let (outcome, reason) = conversation.verdict(&stop, &remains, &expected)?;

        let mut run = conversation.session.run();
        // The session assumes that the program reads what it can.
        for unread in &remains.unread {
            let read = Action::receive(unread.clone());
            if let Some(index) = run.iter().rposition(|step| step.action == read) {
                run.remove(index);
            }
        }
        let passed = outcome == Outcome::Passed;
        let node = if passed { None } else { conversation.place(&run, &expected) };
        let ends_in_fault = matches!(stop, Stop::Unexpected(_));
        if let Stop::Unexpected(message) = stop {
            run.push(Step { action: Action::send(message), node: None });
        }
        let logs = if passed { String::new() } else { remains.logs };
        let (name, duration) = (test.name.clone(), started.elapsed());
        Ok(TestResult { name, outcome, reason, run, ends_in_fault, node, logs, duration })
    }
}

impl Conversation<'_> {
    fn converse(&mut self, process: &mut Process<'_>) -> Stop {
        let Pace { timeout, hold, max_steps, .. } = self.driver.pace;
        for step in 0.. {
            let turn = self.session.next();
            let deadline = match &turn {
                Turn::Deliver(message) => {
                    // A machine that wants to send does nothing else, so what is held stays due. Neither output nor a
                    // newer message puts it off, or a talkative program would never get it.
                    let is_routine = self.deliveries.get(message).is_some_and(|&count| count >= MOST_HOLDS);
                    let release = Instant::now() + hold * if step == 0 { FIRST_HOLD } else { (!is_routine).into() };
                    self.held.get_or_insert((message.clone(), release)).1
                }
                Turn::Await | Turn::MayEnd => Instant::now() + timeout,
                Turn::Over => break,
                Turn::Inconclusive(reason) => return Stop::Inconclusive(reason.clone()),
            };
            let is_due = self.held.is_some() && deadline <= Instant::now();
            let event = if is_due { Event::Silence } else { process.next(deadline) };
            match (event, turn) {
                (Event::Interrupted, _) => return Stop::Interrupted,
                (Event::Malformed { line, why }, _) => return Stop::Malformed { line, why },
                (Event::Silence | Event::Exit, Turn::MayEnd) => break,
                (Event::Exit, _) | (Event::Silence, Turn::Await) => return Stop::Unfinished,
                _ if step == max_steps => {
                    return Stop::Inconclusive(format!(
                        "the run did not end within {max_steps} messages (--max-steps)"
                    ));
                }
                (Event::Message(message), _) => {
                    if let Err(stop) = self.observe(message) {
                        return stop;
                    }
                }
                (Event::Silence, _) => self.release(process),
            }
        }
        self.finish(process)
    }

    fn release(&mut self, process: &mut Process<'_>) {
        if let Some((message, _)) = self.held.take() {
            self.session.deliver(&message);
            *self.deliveries.entry(message.clone()).or_default() += 1;
            let line = line::encode(&message, self.driver.payloads.get(Some(&self.test.name), &message));
            process.write(message, line);
        }
    }

    fn finish(&mut self, process: &mut Process<'_>) -> Stop {
        process.close_input();
        match process.next(Instant::now() + self.driver.pace.timeout) {
            // A message is allowed here only if the program had the choice to go on, and took too long to make it.
            Event::Message(message) => self.observe(message).err().unwrap_or_else(|| {
                Stop::Inconclusive("the program went on after the time-out had ended the test (--timeout-ms)".into())
            }),
            Event::Malformed { line, why } => Stop::Malformed { line, why },
            Event::Exit => Stop::Over { lingers: false },
            Event::Silence => Stop::Over { lingers: true },
            Event::Interrupted => Stop::Interrupted,
        }
    }

    fn observe(&mut self, message: Interaction) -> Result<(), Stop> {
        self.session.observe(&message).map_err(|rejection| match rejection {
            Rejection::Unexpected => {
                let Interaction { from, to, message } = &message;
                let [from, to, message] = [from.as_str(), to.as_str(), message.as_str()].map(excerpt);
                Stop::Unexpected(Interaction::new(&from, &to, &message))
            }
            Rejection::Inconclusive(reason) => Stop::Inconclusive(reason),
        })
    }

    fn verdict(
        &self,
        stop: &Stop,
        remains: &Remains,
        expected: &[Step],
    ) -> Result<(Outcome, Option<String>), RunError> {
        let timeout = self.driver.pace.timeout;
        let held = self.held.as_ref().map(|(message, _)| message);
        let expected = alternatives(expected);
        let expectation = match (&expected, held) {
            (Some(expected), _) => format!("expected {expected}"),
            (None, Some(held)) => format!("expected no message before `{held}` was delivered"),
            (None, None) => "expected no more messages".into(),
        };
        let crash = remains.exit.filter(|exit| exit.is_crash());
        let reason = match (stop, crash, held, remains.unread.last()) {
            (Stop::Interrupted, ..) => return Err(RunError::Interrupted),
            (Stop::Inconclusive(reason), ..) => return Ok((Outcome::Inconclusive, Some(reason.clone()))),
            (Stop::Unexpected(message), ..) => format!("{expectation}, but the program sent `{message}`"),
            (Stop::Malformed { line, why }, ..) => {
                format!("the program printed a line that starts with `{{` and is not a message ({why}): {line}")
            }
            (Stop::Unfinished, Some(crash), None, _) => format!("{expectation}, but the program crashed with {crash}"),
            (_, Some(crash), Some(held), _) => format!("the program crashed with {crash} before it was given `{held}`"),
            (_, Some(crash), None, _) => format!("the program crashed with {crash} at the end of the test"),
            (Stop::Unfinished, None, Some(held), _) => format!("the program exited before it was given `{held}`"),
            (Stop::Unfinished, None, None, unread) => {
                let instead =
                    if remains.exit.is_some() { "exited".into() } else { format!("was silent for {timeout:?}") };
                let remark = match unread {
                    Some(unread) => format!(" and never read `{unread}`"),
                    None if remains.exit.is_none() => " (does it flush its output?)".into(),
                    None => String::new(),
                };
                format!("{expectation}, but the program {instead}{remark}")
            }
            (Stop::Over { .. }, None, _, Some(unread)) => format!("the program never read `{unread}`"),
            (Stop::Over { lingers }, None, _, None) => {
                let who = if remains.exit.is_some() { "a process that the program started" } else { "the program" };
                let note = format!("{who} was killed, as it still ran {timeout:?} after its input was closed");
                return Ok((Outcome::Passed, lingers.then_some(note)));
            }
        };
        Ok((Outcome::Failed, Some(reason)))
    }

    /// What the program should have sent, or else what it should have waited for, or else the last thing that it did.
    fn place(&self, run: &[Step], expected: &[Step]) -> Option<NodeId> {
        let Suite { term, cut, .. } = self.driver.suite;
        let last = run.iter().rev().filter(|step| cut.contains(step.action.subject())).find_map(|step| step.node);
        let awaited = || {
            let (held, _) = self.held.as_ref()?;
            let nodes = term.interactions(term.root()).filter(|(_, it)| *it == held).map(|(node, _)| node);
            nodes.min_by_key(|node| (self.test.covers.binary_search(node).is_err(), Some(*node) <= last))
        };
        expected.iter().find_map(|step| step.node).or_else(awaited).or(last)
    }
}

fn alternatives(steps: &[Step]) -> Option<String> {
    let mut seen = std::collections::HashSet::new();
    let distinct: Vec<_> = steps.iter().map(|step| &step.action.interaction).filter(|it| seen.insert(*it)).collect();
    let mut shown: Vec<_> = distinct.iter().take(SHOWN_EXPECTED).map(|message| format!("`{message}`")).collect();
    if distinct.len() > SHOWN_EXPECTED {
        shown.push(format!("one of {} more", distinct.len() - SHOWN_EXPECTED));
    }
    (!shown.is_empty()).then(|| shown.join(" or "))
}
