//! From the way that a run stopped to a result.

mod reasons;

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use gchor_semantics::monitor::Misfit;
use gchor_semantics::{Action, Interaction, NodeId, Step, Test};
use serde_json::Value as Json;

use self::reasons::Ending;
use super::Subject;
use super::findings::Seen;
use super::policy::{Policy, Stop};
use crate::link::{Traffic, Written};
use crate::process::Remains;
use crate::result::{Evidence, Outcome, TestResult};

/// One run of a test.
pub(super) struct Judged {
    pub(super) result: TestResult,
    pub(super) doubt: Option<Doubt>,
    /// The written places of each `fails` that gchor sent.
    pub(super) fails_places: BTreeSet<NodeId>,
    pub(super) has_unread_reply: bool,
    /// The program closed the connection of a request that had been open for more than a short wait.
    pub(super) has_given_up: bool,
}

/// Why a result may be gchor's doing.
pub(super) enum Doubt {
    /// The program's own time-out may have run out on a held reply. The note is for the result of a second run.
    KeptWaiting(String),
    /// The program went on although it had left the reply at this place unread, so it may not have waited for that.
    Unread(NodeId),
    /// A message did not come `within` its time, which a busy machine may be to blame for.
    Late,
    /// The program crashed so long after the last message, once the input of an endless protocol was closed.
    InputClosed(Duration),
}

pub(super) fn judge<'w>(
    subject: Subject<'w>,
    test: &Test,
    mut policy: Policy<'w>,
    stop: Stop<'w>,
    remains: Remains,
    written: &Written,
) -> Judged {
    let (expected, mut run) = policy.monitor.account();
    // What the program should have waited for need not be held yet, as in a patient wait.
    let is_early = matches!(stop, Stop::Misfit(..)) && expected.is_empty();
    let held = policy.held().or_else(|| if is_early { policy.monitor.ready().into_iter().next() } else { None });
    let unread = written.within_last(remains.unread_bytes);
    let ending = Ending { subject, policy: &policy, expected, held, remains: &remains, unread: &unread };
    let (outcome, reason) = ending.verdict(&stop);

    // The monitor assumes that the program reads what it can.
    for message in unread.iter().chain(&policy.findings.unread_replies) {
        let read = Action::receive(message.clone());
        if let Some(index) = run.iter().rposition(|step| step.action == read) {
            run.remove(index);
        }
    }
    let mut result = TestResult::bare(test, outcome, reason);
    if outcome == Outcome::Failed {
        ending.hints(&stop).iter().for_each(|hint| result.add_note(hint));
    }
    result.payloads = payloads(&run, &policy.findings.messages);
    if outcome != Outcome::Passed {
        (result.node, result.logs) = (ending.place(test, &run), remains.logs.clone());
    }
    result.run = run;
    result.came_after_the_end = policy.has_ended();
    if let Stop::Misfit(traffic, misfit) = &stop {
        let request = policy.monitor.requests().answered_by(traffic.incoming.part);
        let in_reply_to = request.map(|request| request.interaction.to_string());
        let expected = ending.expected_on_the_wire();
        result.traffic = traffic.transcript.clone().map(|received| Evidence { received, in_reply_to, expected });
        (result.pattern, result.request) = (ending.pattern(traffic), traffic.request.clone());
        add_fault(&mut result, traffic, misfit);
    }
    if let Stop::Early(_, node) | Stop::Late(_, node) = &stop {
        result.node = *node;
    }
    result.node = result.node.map(|node| subject.wiring.term.written(node));

    let has_crashed = ending.crash().is_some();
    let doubt = doubt(&mut policy, &stop, outcome, has_crashed);
    let findings = policy.findings;
    let has_given_up = findings.hang_up.is_some_and(|hang_up| hang_up.has_waited);
    let has_unread_reply = !findings.unread_replies.is_empty();
    Judged { result, doubt, fails_places: findings.fails_places, has_unread_reply, has_given_up }
}

/// Ends the run with the send that did not fit.
fn add_fault(result: &mut TestResult, traffic: &Traffic<'_>, misfit: &Misfit) {
    let message = match misfit {
        Misfit::Unexpected | Misfit::Answered(_) | Misfit::Inconclusive(_) => Arc::new(traffic.gist.clone()),
        Misfit::Unreadable(message, _) => message.clone(),
        Misfit::Field(mismatch) => {
            (result.node, result.mismatch) = (Some(mismatch.node), Some(mismatch.clone()));
            Arc::new(mismatch.interaction.clone())
        }
    };
    let as_that = traffic.incoming.interpretations.iter().find(|it| it.message.interaction == message);
    let payload = as_that.or(traffic.incoming.interpretations.first()).and_then(|it| it.payload.clone().ok().flatten());
    result.payloads.push(payload);
    result.run.push(Step { action: Action::send(message), node: None });
    result.ends_in_fault = true;
}

/// For each step of `run`, the payload of its message, if it is a send to or from the program.
fn payloads(run: &[Step], messages: &[Seen]) -> Vec<Option<Json>> {
    let mut by_message: HashMap<&Interaction, VecDeque<&Seen>> = HashMap::new();
    for seen in messages {
        by_message.entry(&seen.interaction).or_default().push_back(seen);
    }
    let payload = |step: &Step| {
        if step.action != Action::send(step.action.interaction.clone()) {
            return None;
        }
        by_message.get_mut(&*step.action.interaction)?.pop_front()?.payload.clone()
    };
    run.iter().map(payload).collect()
}

/// This plays the monitor on, so its account must have been taken.
fn doubt<'w>(policy: &mut Policy<'w>, stop: &Stop<'w>, outcome: Outcome, has_crashed: bool) -> Option<Doubt> {
    if let Some(hang_up) = policy.findings.hang_up.as_ref().filter(|hang_up| hang_up.has_waited) {
        let (request, after) = (&hang_up.request, hang_up.after.as_millis());
        return Some(Doubt::KeptWaiting(format!(
            "the program gave up on `{request}` after gchor had held the reply for {after} ms, so this is a second run with short waits"
        )));
    }
    if let (Outcome::Passed, Some(node)) = (outcome, passed_over_reply(policy)) {
        return Some(Doubt::Unread(node));
    }
    let is_suspect = match stop {
        Stop::Late(..) => return Some(Doubt::Late),
        Stop::GoalsMet { exit_after_close: Some(after) } if has_crashed => return Some(Doubt::InputClosed(*after)),
        _ if outcome != Outcome::Failed || !policy.has_kept_a_request_waiting() => false,
        Stop::Misfit(traffic, _) => !was_only_early(policy, traffic),
        // It exited, or fell silent, while gchor had a message for it.
        Stop::Unfinished(_) => policy.ready_reply().is_some(),
        _ => false,
    };
    let note = "the first run failed while gchor held a reply, perhaps on the program's own time-out, so this is a second run with short waits";
    if is_suspect { Some(Doubt::KeptWaiting(note.to_owned())) } else { None }
}

/// The place of a reply that the program left unread, and after which it sent more.
fn passed_over_reply(policy: &Policy<'_>) -> Option<NodeId> {
    let findings = &policy.findings;
    let mut rest = findings.messages.iter().skip_while(|seen| !findings.unread_replies.contains(&seen.interaction));
    let reply = rest.next()?;
    if rest.any(|seen| seen.interaction.from == reply.interaction.to) { reply.node } else { None }
}

/// Whether `traffic` would have been right after the replies that gchor held. The program then did not give up, but went on.
fn was_only_early<'w>(policy: &mut Policy<'w>, traffic: &Traffic<'w>) -> bool {
    loop {
        if matches!(policy.monitor.receive(&traffic.incoming), Ok(_) | Err(Misfit::Field(_))) {
            return true;
        }
        let Some(reply) = policy.ready_reply() else { return false };
        if policy.monitor.send(reply, None).is_err() {
            return false;
        }
    }
}
