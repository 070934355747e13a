//! A run's outcome, in words.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;
use std::time::Duration;

use gchor_semantics::calls::{Shape, Wired};
use gchor_semantics::monitor::Misfit;
use gchor_semantics::values::Field;
use gchor_semantics::{Interaction, NodeId, Step, Test};

use crate::driver::Subject;
use crate::driver::policy::{Policy, Stop};
use crate::link::{Garbage, Traffic};
use crate::process::{Exit, Remains};
use crate::report::abridge;
use crate::result::Outcome;

/// The most alternatives that a report lists, so that a wide choice does not bury the fault.
const SHOWN_ALTERNATIVES: usize = 5;

/// What is known once the program has been stopped.
pub(super) struct Ending<'e, 'w> {
    pub(super) subject: Subject<'w>,
    pub(super) policy: &'e Policy<'w>,
    /// The sends that the program could have made.
    pub(super) expected: Vec<Step>,
    pub(super) held: Option<&'w Wired>,
    pub(super) remains: &'e Remains,
    /// The messages on its input of which it read nothing, the last one first.
    pub(super) unread: &'e [Arc<Interaction>],
}

/// How advice names a setting: by its key and its flag.
fn setting(key: &str) -> String {
    format!("`{key}` in gchor.toml (or --{})", key.replace('_', "-"))
}

impl Ending<'_, '_> {
    pub(super) fn crash(&self) -> Option<Exit> {
        self.remains.exit.filter(|exit| exit.is_crash(self.subject.service.exit_codes()))
    }

    pub(super) fn verdict(&self, stop: &Stop<'_>) -> (Outcome, Option<String>) {
        let findings = &self.policy.findings;
        if let Stop::Inconclusive(reason) = stop {
            return (Outcome::Inconclusive, Some(reason.clone()));
        }
        match (self.fault(stop), &findings.limit, self.policy.monitor.unchecked()) {
            (Some(fault), Some(limit), _) => {
                (Outcome::Inconclusive, Some(format!("{limit}, which may be why: {fault}")))
            }
            (Some(fault), None, _) => (Outcome::Failed, Some(fault)),
            (None, _, unchecked @ 1..) => {
                let reason =
                    format!("{unchecked} of its messages had too many readings to check their repeated values");
                (Outcome::Inconclusive, Some(reason))
            }
            (None, ..) => {
                let notes = self.notes(stop);
                (Outcome::Passed, if notes.is_empty() { None } else { Some(notes.join("; ")) })
            }
        }
    }

    /// What the program did wrong, if anything.
    fn fault(&self, stop: &Stop<'_>) -> Option<String> {
        let expectation = self.expectation();
        let held = self.held.map(|held| &held.interaction);
        Some(match (stop, self.crash(), held) {
            (Stop::NotListening(why), ..) => self.not_listening(why),
            (Stop::Early(reason, _) | Stop::Late(reason, _), ..) => reason.clone(),
            (Stop::Misfit(traffic, misfit), ..) => self.misfit(traffic, misfit),
            (Stop::Garbage(Garbage::Line { line, why }), ..) => {
                format!("the program printed a line that starts with `{{` and is not a message ({why}): {line}")
            }
            (Stop::Garbage(Garbage::Other(what)), None, _) => format!("the program sent {what}"),
            (Stop::Garbage(Garbage::Other(what)), Some(crash), _) => {
                format!("the program sent {what}, and crashed with {crash}")
            }
            (Stop::Unfinished(_), Some(crash), None) => format!("{expectation}, but the program crashed with {crash}"),
            (Stop::Unfinished(_), Some(crash), Some(held)) => {
                format!("the program crashed with {crash} before it was given `{held}`")
            }
            (Stop::Unfinished(_), None, Some(held)) => format!("the program exited before it was given `{held}`"),
            (Stop::Unfinished(waited), None, None) => {
                format!("{expectation}, but the program {}", self.silence(*waited))
            }
            (_, Some(crash), _) => format!("the program crashed with {crash} at the end of the test"),
            (Stop::Over { .. }, None, _) if !self.unread.is_empty() => format!("the program{}", self.never_read("")),
            (Stop::Over { .. } | Stop::GoalsMet { .. } | Stop::Inconclusive(_), None, _) => return None,
        })
    }

    fn misfit(&self, traffic: &Traffic<'_>, misfit: &Misfit) -> String {
        let expectation = self.expectation();
        match (misfit, self.crash()) {
            (Misfit::Field(mismatch), _) => mismatch.to_string(),
            (Misfit::Unreadable(message, why), _) => format!("the payload of `{message}` cannot be checked, as {why}"),
            (_, Some(crash)) if traffic.is_broken_connection() => {
                format!("{expectation}, but the program crashed with {crash}")
            }
            _ if traffic.is_broken_connection() => {
                format!("{expectation}, but the program closed its connection to `{}` without a reply", traffic.gist.to)
            }
            (Misfit::Answered(request), _) => {
                format!("`{request}` must get no reply, but the program sent `{}`", traffic.gist)
            }
            (Misfit::Unexpected | Misfit::Inconclusive(_), _) => {
                format!("{expectation}, but the program sent `{}`", traffic.gist)
            }
        }
    }

    /// What may explain a fault, or mend it.
    pub(super) fn hints(&self, stop: &Stop<'_>) -> Vec<String> {
        let findings = &self.policy.findings;
        let mut hints = Vec::new();
        if let Some((reply, way)) = findings.varied_failure.as_ref().or(findings.last_failure.as_ref()) {
            hints.push(format!("gchor had played `{reply}` as {way}"));
        }
        if let (Stop::Over { .. }, Some(Exit::Status(status))) = (stop, self.crash()) {
            hints.push(format!("if that is how it should end, add {status} to `exit_codes` in gchor.toml"));
        }
        let is_unexpected = matches!(stop, Stop::Misfit(_, Misfit::Unexpected));
        if let (Stop::Misfit(traffic, _), true) = (stop, is_unexpected)
            && let Some(request) = findings.cut_requests.iter().find(|request| traffic.may_repeat(request))
        {
            let request = &request.interaction;
            hints.push(format!(
                "RFC 9110 lets a client repeat an idempotent request after its connection was cut, as Java's HttpClient does; to allow that, follow the `reset` with `opt {{ {request}; … }}`"
            ));
        } else if let Some(hang_up) = &findings.hang_up {
            hints.push(format!(
                "it closed the connection of `{}` after {} ms, before the reply; if that was its own time-out, lengthen it or lower {}",
                hang_up.request,
                hang_up.after.as_millis(),
                setting("hold_ms")
            ));
        } else if is_unexpected && self.held.is_some_and(|held| self.policy.may_time_out(&held.interaction.from)) {
            hints.push(format!("if its own time-out ran out, lengthen that or lower {}", setting("hold_ms")));
        }
        let has_never_sent =
            findings.messages.iter().all(|seen| self.subject.wiring.cut.contains(&seen.interaction.to));
        if let (Stop::Misfit(traffic, _), true, None) = (stop, has_never_sent, self.crash())
            && traffic.is_broken_connection()
        {
            hints.push("if it expects TLS, that is why: gchor speaks only plain HTTP".into());
        }
        hints
    }

    /// The same for two runs that end on the same traffic, whatever values its URL holds.
    pub(super) fn pattern(&self, traffic: &Traffic<'_>) -> Option<String> {
        let message = &traffic.incoming.interpretations.first()?.message;
        message.shape.is_request().then(|| format!("{} {}", self.expectation(), message.interaction))
    }

    /// What a user should know of a run that passed.
    fn notes(&self, stop: &Stop<'_>) -> Vec<String> {
        let (findings, remains) = (&self.policy.findings, self.remains);
        let mut notes = Vec::from_iter(findings.limit.clone());
        if remains.has_survivor {
            notes.push("a process that the program started has left its process group, so gchor cannot end it and it still runs".into());
        } else if matches!(stop, Stop::Over { outlasts_input: true }) {
            let who = if remains.exit.is_some() { "a process that the program started" } else { "the program" };
            notes.push(format!(
                "{who} was killed, as it still ran {:?} after its input was closed",
                self.policy.setting.pace.timeout
            ));
        }
        if let Some(exit) =
            remains.on_terminate.filter(|exit| exit.is_crash_on_terminate(self.subject.service.exit_codes()))
        {
            notes.push(format!("the program crashed with {exit} when gchor ended it with SIGTERM"));
        }
        if let Some(reply) = findings.unread_replies.first() {
            notes.push(format!(
                "the program closed its connection without reading `{reply}`, so that does not count as received"
            ));
        }
        if let Some(message) = self.unread.last() {
            notes.push(format!(
                "the program had not read `{message}` when the test ended, so that does not count as received"
            ));
        }
        let logged = self.policy.monitor.secrets().iter().filter(|secret| secret.is_in(remains.logs.as_bytes()));
        for name in BTreeSet::from_iter(logged.map(|secret| &secret.name)) {
            notes.push(format!("the program wrote the secret `{name}` to its logs"));
        }
        if let Some(message) = &findings.standoff {
            notes.push(format!(
                "the program kept `{message}` back until a partner had sent first; partners that do the same would deadlock with it"
            ));
        }
        notes
    }

    fn alternatives(&self) -> impl Iterator<Item = &Step> {
        let mut seen = HashSet::new();
        self.expected.iter().filter(move |step| seen.insert(&step.action.interaction))
    }

    fn expectation(&self) -> String {
        let all: Vec<_> = self.alternatives().map(|step| &step.action.interaction).collect();
        let shown =
            abridge(all.iter().map(|it| format!("`{it}`")), SHOWN_ALTERNATIVES, |more| format!("one of {more} more"));
        match (&shown[..], self.held) {
            ([], Some(held)) => format!("expected no message before `{}` was delivered", held.interaction),
            ([], None) => "expected no more messages".into(),
            _ => format!("expected {}", shown.join(" or ")),
        }
    }

    /// Each message that was allowed, as it is on the wire and with its fields.
    pub(super) fn expected_on_the_wire(&self) -> Vec<String> {
        let wiring = self.subject.wiring;
        let on_the_wire = |step: &Step| {
            let message = wiring.get(&step.action.interaction).filter(|message| message.shape != Shape::Line)?;
            let fields = step.node.and_then(|node| wiring.fields.messages.get(&node));
            let fields = fields.map(|fields| format!(" {}", Field::list(fields))).unwrap_or_default();
            Some(format!("to {}: {}{fields}", message.interaction.to, message.shape))
        };
        let all = Vec::from_iter(self.alternatives().filter_map(on_the_wire));
        abridge(all.into_iter(), SHOWN_ALTERNATIVES, |more| format!("… and {more} more"))
    }

    fn never_read(&self, conjunction: &str) -> String {
        self.unread.last().map(|unread| format!("{conjunction} never read `{unread}`")).unwrap_or_default()
    }

    /// What a program did that should have sent, and what may help.
    fn silence(&self, waited: Duration) -> String {
        if self.remains.exit.is_some() {
            return format!("exited{}", self.never_read(" and"));
        }
        let (findings, timeout) = (&self.policy.findings, setting("timeout_ms"));
        let remedy = match &findings.unnoticed {
            Some(silent) => format!("its own time-out must notice `{silent}` sooner, or else raise {timeout}"),
            None if findings.is_up => format!("to wait longer, raise {timeout}"),
            None => format!("to wait longer, raise {timeout}, or {} if it is slow to start", setting("start_ms")),
        };
        // One that has sent something is known to flush.
        let may_buffer = !findings.is_up && self.unread.is_empty() && !self.policy.setting.abilities.has_ports;
        let buffering = if may_buffer { "; output counts only once it is flushed" } else { "" };
        format!("was silent for {waited:?}{}; {remedy}{buffering}", self.never_read(" and"))
    }

    fn not_listening(&self, why: &str) -> String {
        let start = self.policy.setting.pace.start;
        match (self.crash(), self.remains.exit, self.subject.program) {
            (Some(crash), ..) => format!("the program crashed with {crash} before it started listening"),
            (None, Some(_), _) => {
                "the program exited before it started listening; a server must stay in the foreground".into()
            }
            (None, None, _) if self.subject.service.ready.is_some() => {
                format!(
                    "the program was not ready within {start:?}: {why}; to wait longer, raise {}",
                    setting("start_ms")
                )
            }
            (None, None, Some(_)) => format!(
                "the program did not start listening within {start:?}: {why}; give it `{{port}}` in its command, or raise {}",
                setting("start_ms")
            ),
            (None, None, None) => format!("the service was not listening within {start:?}: {why}"),
        }
    }

    /// What the program should have sent, or else what it should have waited for, or else the last thing that it did.
    pub(super) fn place(&self, test: &Test, run: &[Step]) -> Option<NodeId> {
        let (term, cut) = (&self.subject.wiring.term, &self.subject.wiring.cut);
        let last = run.iter().rev().filter(|step| cut.contains(step.action.subject())).find_map(|step| step.node);
        let awaited = || {
            let nodes = self.held?.nodes.iter().copied();
            nodes.min_by_key(|&node| (test.covers.binary_search(&term.written(node)).is_err(), Some(node) <= last))
        };
        self.expected.iter().find_map(|step| step.node).or_else(awaited).or(last)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use gchor_semantics::calls::{Service, Transport, Wiring};
    use gchor_semantics::monitor::Monitor;

    use super::*;
    use crate::driver::policy::Setting;
    use crate::link::Abilities;
    use crate::testing::{numbered, send_step, suite_of, term};

    /// Asks `question` at the end of a run in which the program could have made any of `count` requests.
    fn with_alternatives<T>(count: usize, question: impl Fn(&Ending<'_, '_>) -> T) -> T {
        let requests = numbered("S>P:GET /", count);
        let suite = suite_of(&term(&[&requests]));
        let service = &Service { transport: Transport::Http, ..Service::default() };
        let wiring = &Wiring::new(&suite.term, Arc::default(), &suite.cut, service).unwrap();
        let monitor = Monitor::of_test(&suite, &suite.tests[0], wiring, wiring.tracker(&suite.cut), None);
        let (payloads, claims, pace, attempt, remains) = Default::default();
        let abilities = Abilities { keeps_order: false, can_close: false, has_calls: true, has_ports: true };
        let setting = Setting { test: "t", wiring, payloads: &payloads, claims: &claims, pace, abilities, attempt };
        let policy = &Policy::new(setting, monitor, Instant::now());
        let (subject, expected) =
            (Subject { program: None, service, wiring }, requests.split(';').map(send_step).collect());
        question(&Ending { subject, policy, expected, held: None, remains: &remains, unread: &[] })
    }

    #[test]
    fn a_reason_counts_the_alternatives_that_it_does_not_list() {
        let [all, some] =
            [SHOWN_ALTERNATIVES, SHOWN_ALTERNATIVES + 1].map(|count| with_alternatives(count, |it| it.expectation()));
        assert_eq!(all.matches("GET").count(), SHOWN_ALTERNATIVES);
        assert_eq!(some, all + " or one of 1 more");
    }

    #[test]
    fn the_evidence_counts_the_alternatives_that_it_does_not_list() {
        let [all, some] = [SHOWN_ALTERNATIVES, SHOWN_ALTERNATIVES + 1]
            .map(|count| with_alternatives(count, |it| it.expected_on_the_wire()));
        assert_eq!(all.len(), SHOWN_ALTERNATIVES);
        assert_eq!(some, [all, vec!["… and 1 more".into()]].concat());
    }
}
