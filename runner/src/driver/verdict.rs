//! From the way that a conversation stopped to a result, in words.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use gchor_semantics::calls::{Shape, Transport, Wiring};
use gchor_semantics::data::Field;
use gchor_semantics::{Action, Interaction, NodeId, Step, Test};

use super::conversation::{Conversation, Stop};
use super::{RunError, ServiceDriver};
use crate::endpoint::Misfit;
use crate::link::{Garbage, Traffic};
use crate::process::Exit;
use crate::result::{Evidence, Outcome, TestResult};

/// The most alternatives that a reason lists.
const SHOWN_EXPECTED: usize = 5;
/// How long an HTTP server has between SIGTERM and SIGKILL.
const SHUTDOWN: Duration = Duration::from_secs(2);

/// What is known once the program has been stopped.
struct Ending<'w> {
    driver: &'w ServiceDriver<'w>,
    /// The sends that the program could have made.
    expected: Vec<Step>,
    held: Option<Arc<Interaction>>,
    unnoticed: Option<Arc<Interaction>>,
    was_up: bool,
    /// Whether its own time-out may have run out on what was held.
    may_give_up: bool,
    /// `None` if it had to be stopped.
    exit: Option<Exit>,
    /// The messages of which it read nothing, the last one first.
    unread: Vec<Arc<Interaction>>,
}

impl<'w> Conversation<'w> {
    /// Ends the program and judges the test.
    pub(super) fn conclude(mut self, stop: Stop<'w>) -> Result<TestResult, RunError> {
        let grace = if self.is_http() { SHUTDOWN } else { Duration::ZERO };
        let (expected, run) = (self.session.expected(), self.session.run());
        // What the program should have waited for need not be held yet, as in a patient wait.
        let is_early = matches!(stop, Stop::Misfit(..)) && expected.is_empty();
        let held = self.held.take().map(|(message, _)| message);
        let held = held.or_else(|| if is_early { self.session.ready().into_iter().next() } else { None });
        let may_give_up = held.as_ref().is_some_and(|held| self.may_give_up(&held.from));
        let Conversation { driver, test, endpoint, running, started, is_up, unnoticed, .. } = self;
        let request = if let Stop::Misfit(traffic, _) = &stop { endpoint.answered_by(traffic) } else { None };
        let (remains, written) = running.stop(endpoint.link, grace);
        let unread = written.within_last(remains.unread_bytes);
        let ending =
            Ending { driver, expected, held, unnoticed, was_up: is_up, may_give_up, exit: remains.exit, unread };
        let (outcome, reason) = match (ending.verdict(&stop)?, endpoint.tracker.unchecked()) {
            ((Outcome::Passed, _), unchecked @ 1..) => {
                let reason =
                    format!("{unchecked} of its messages had too many readings to check their repeated values");
                (Outcome::Inconclusive, Some(reason))
            }
            (verdict, _) => verdict,
        };

        let mut result = TestResult { run, ..TestResult::bare(test, outcome, reason) };
        // The session assumes that the program reads what it can.
        for unread in &ending.unread {
            let read = Action::receive(unread.clone());
            if let Some(index) = result.run.iter().rposition(|step| step.action == read) {
                result.run.remove(index);
            }
        }
        if outcome != Outcome::Passed {
            (result.node, result.logs) = (ending.place(test, &result.run), remains.logs);
        }
        if let Stop::Misfit(traffic, misfit) = stop {
            let in_reply_to = request.map(|request| request.interaction.to_string());
            let expected = ending.alternatives().filter_map(|step| on_the_wire(driver.subject.wiring, step));
            let expected = expected.take(SHOWN_EXPECTED).collect();
            result.traffic = traffic.transcript.map(|received| Evidence { received, in_reply_to, expected });
            let message = match misfit {
                Misfit::Unexpected => traffic.gist.into(),
                Misfit::Unreadable(message, _) => message,
                Misfit::Field(mismatch) => {
                    result.node = Some(mismatch.node);
                    result.mismatch.insert(mismatch).interaction.clone().into()
                }
            };
            result.run.push(Step { action: Action::send(message), node: None });
            result.ends_in_fault = true;
        }
        result.node = result.node.map(|node| driver.suite.term.written(node));
        result.duration = started.elapsed();
        Ok(result)
    }
}

impl Ending<'_> {
    fn verdict(&self, stop: &Stop<'_>) -> Result<(Outcome, Option<String>), RunError> {
        let (expectation, crash) = (self.expectation(), self.exit.filter(|exit| exit.is_crash()));
        let reason = match (stop, crash, &self.held, self.unread.first()) {
            (Stop::Interrupted, ..) => return Err(RunError::Interrupted),
            (Stop::Inconclusive(reason), ..) => return Ok((Outcome::Inconclusive, Some(reason.clone()))),
            (Stop::GoalsMet, ..) => return Ok((Outcome::Passed, None)),
            (Stop::NotListening(why), ..) => self.not_listening(why),
            (Stop::Misfit(_, Misfit::Field(mismatch)), ..) => mismatch.to_string(),
            (Stop::Misfit(_, Misfit::Unreadable(message, why)), ..) => {
                format!(
                    "the payload of `{message}` cannot be checked, as it nests over 128 deep or has a number out of range ({why})"
                )
            }
            (Stop::Misfit(traffic, _), Some(crash), ..) if traffic.is_broken_connection() => {
                format!("{expectation}, but the program crashed with {crash}")
            }
            (Stop::Misfit(traffic, _), ..) if self.may_give_up => format!(
                "{expectation}, but the program {}; if its own time-out ran out, lengthen that or lower --hold-ms",
                deed(traffic)
            ),
            (Stop::Misfit(traffic, _), ..) => format!("{expectation}, but the program {}", deed(traffic)),
            (Stop::Garbage(Garbage::Line { line, why }), ..) => {
                format!("the program printed a line that starts with `{{` and is not a message ({why}): {line}")
            }
            (Stop::Garbage(Garbage::Other(what)), None, ..) => format!("the program sent {what}"),
            (Stop::Garbage(Garbage::Other(what)), Some(crash), ..) => {
                format!("the program sent {what}, and crashed with {crash}")
            }
            (Stop::Unfinished(_), Some(crash), None, _) => {
                format!("{expectation}, but the program crashed with {crash}")
            }
            (_, Some(crash), Some(held), _) => format!("the program crashed with {crash} before it was given `{held}`"),
            (_, Some(crash), None, _) => format!("the program crashed with {crash} at the end of the test"),
            (Stop::Unfinished(_), None, Some(held), _) => format!("the program exited before it was given `{held}`"),
            (Stop::Unfinished(waited), None, None, _) => {
                format!("{expectation}, but the program {}", self.silence(*waited))
            }
            (Stop::Over { .. }, None, _, Some(_)) => format!("the program{}", self.never_read("")),
            (Stop::Over { lingers }, None, _, None) => {
                let who = if self.exit.is_some() { "a process that the program started" } else { "the program" };
                let note = format!(
                    "{who} was killed, as it still ran {:?} after its input was closed",
                    self.driver.pace.timeout
                );
                return Ok((Outcome::Passed, lingers.then_some(note)));
            }
        };
        Ok((Outcome::Failed, Some(reason)))
    }

    fn alternatives(&self) -> impl Iterator<Item = &Step> {
        let mut seen = HashSet::new();
        self.expected.iter().filter(move |step| seen.insert(&step.action.interaction))
    }

    fn expectation(&self) -> String {
        let all: Vec<_> = self.alternatives().map(|step| &step.action.interaction).collect();
        let mut shown: Vec<_> = all.iter().take(SHOWN_EXPECTED).map(|message| format!("`{message}`")).collect();
        if all.len() > SHOWN_EXPECTED {
            shown.push(format!("one of {} more", all.len() - SHOWN_EXPECTED));
        }
        match (&shown[..], &self.held) {
            ([], Some(held)) => format!("expected no message before `{held}` was delivered"),
            ([], None) => "expected no more messages".into(),
            _ => format!("expected {}", shown.join(" or ")),
        }
    }

    fn never_read(&self, conjunction: &str) -> String {
        self.unread.last().map(|unread| format!("{conjunction} never read `{unread}`")).unwrap_or_default()
    }

    /// What a program did that should have sent, and what may help.
    fn silence(&self, waited: Duration) -> String {
        if self.exit.is_some() {
            return format!("exited{}", self.never_read(" and"));
        }
        let remedy = match &self.unnoticed {
            Some(silent) => format!("its own time-out must notice `{silent}` sooner, or else raise --timeout-ms"),
            None if self.was_up => "to wait longer, raise --timeout-ms".into(),
            None => "to wait longer, raise --timeout-ms, or --start-ms if it is slow to start".into(),
        };
        // One that has sent something is known to flush.
        let may_buffer =
            !self.was_up && self.unread.is_empty() && self.driver.subject.service.transport != Transport::Http;
        let buffering = if may_buffer { "; output counts only once it is flushed" } else { "" };
        format!("was silent for {waited:?}{}; {remedy}{buffering}", self.never_read(" and"))
    }

    fn not_listening(&self, why: &str) -> String {
        let start = self.driver.pace.start;
        match (self.exit, self.driver.subject.program) {
            (Some(crash), _) if crash.is_crash() => {
                format!("the program crashed with {crash} before it started listening")
            }
            (Some(_), _) => {
                "the program exited before it started listening; a server must stay in the foreground".into()
            }
            (None, Some(_)) => format!(
                "the program did not start listening within {start:?}: {why}; give it `{{port}}` in its command, or raise --start-ms"
            ),
            (None, None) => format!("the service was not listening within {start:?}: {why}"),
        }
    }

    /// What the program should have sent, or else what it should have waited for, or else the last thing that it did.
    fn place(&self, test: &Test, run: &[Step]) -> Option<NodeId> {
        let (term, cut) = (&self.driver.suite.term, &self.driver.suite.cut);
        let last = run.iter().rev().filter(|step| cut.contains(step.action.subject())).find_map(|step| step.node);
        let awaited = || {
            let nodes = self.driver.subject.wiring.get(self.held.as_ref()?)?.nodes.iter().copied();
            nodes.min_by_key(|&node| (test.covers.binary_search(&term.written(node)).is_err(), Some(node) <= last))
        };
        self.expected.iter().find_map(|step| step.node).or_else(awaited).or(last)
    }
}

fn deed(traffic: &Traffic<'_>) -> String {
    match traffic.is_broken_connection() {
        true => format!("closed its connection to `{}` without a reply", traffic.gist.to),
        false => format!("sent `{}`", traffic.gist),
    }
}

fn on_the_wire(wiring: &Wiring, step: &Step) -> Option<String> {
    let message = wiring.get(&step.action.interaction).filter(|message| message.shape != Shape::Line)?;
    let fields = step.node.and_then(|node| wiring.fields.messages.get(&node));
    let fields = fields.map(|fields| format!(" {}", Field::list(fields))).unwrap_or_default();
    Some(format!("to {}: {}{fields}", message.interaction.to, message.shape))
}
