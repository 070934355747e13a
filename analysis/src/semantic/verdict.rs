//! The verdict in words, and the diagnostics that say how far it holds.

use gchor_semantics::{Extent, Fault, Interaction, LOOP_BOUND, NodeId, Obstacle, Participant, Report, Verdict};

use super::context::Context;
use super::{noun, reported_faults};
use crate::assessment;
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic};
use crate::queries::{self, Choreography};
use crate::words::count;

/// One line on the whole file. It counts the faults that the diagnostics and the pictures show.
pub(crate) fn summary(db: &dyn Db, choreography: Choreography) -> String {
    if !queries::is_valid(db, choreography) {
        return "Invalid: the text has errors".to_owned();
    }
    let (report, channels) = (queries::report(db, choreography), queries::channels(db, choreography));
    let (faults, has_meaning) = (reported_faults(db, choreography), assessment::has_meaning(db, choreography));
    let counted = count(faults.len(), "fault");
    let within = match report.extent {
        Extent::Bounded => format!(", up to {LOOP_BOUND} messages in flight"),
        Extent::Exhaustive | Extent::Abandoned(_) => String::new(),
    };
    match report.verdict {
        Verdict::IllFormed if has_meaning => format!("Ill-formed with {channels} channels: {counted}"),
        Verdict::IllFormed => format!("Ill-formed with {channels} channels: {counted}, and errors in its fields"),
        _ if !has_meaning => "Invalid: its fields have errors".to_owned(),
        Verdict::Undecided => format!("Undecided with {channels} channels: too many runs to check"),
        _ if faults.contains(&Code::UnansweredRequest) => format!("A request can go unanswered: {counted}"),
        Verdict::WellFormed => format!("Well-formed with {channels} channels{within}"),
        Verdict::OpenEnded => match waiting_servers(Context::new(db, choreography), report) {
            Some(servers) => format!("Nothing is wrong with {channels} channels{within}: {servers}"),
            None => format!("Open-ended with {channels} channels{within}"),
        },
    }
}

/// Who waits for requests, if that is all that makes the verdict open-ended.
fn waiting_servers(Context { term, calls, names, .. }: Context<'_>, report: &Report) -> Option<String> {
    let waits_for_a_request = |fault: &Fault| {
        calls.requests().any(|request| term.interaction(request) == Some(&fault.culprit.action.interaction))
    };
    if report.faults.is_empty() || !report.faults.iter().all(waits_for_a_request) {
        return None;
    }
    let is_waiting = |server: &&Participant| report.faults.iter().any(|it| it.culprit.action.subject() == *server);
    let servers: Vec<_> = term.participants().iter().filter(is_waiting).collect();
    let verb = if servers.len() == 1 { "waits" } else { "wait" };
    Some(format!("{} just {verb} for requests", names.listed(servers).replace('`', "")))
}

/// Says where the open requests were too many to follow.
pub(super) fn uncertain_replies(Context { term, calls, names, writer, .. }: Context<'_>) -> Vec<Diagnostic> {
    let diagnostic = |reply: NodeId| {
        let Interaction { from, to, .. } = &**term.interaction(reply)?;
        let (callee, caller) = (names.of(from), names.of(to));
        let message = format!("too many requests from `{caller}` to `{callee}` can be open to follow them all");
        let note = "a reply without a request, or a request without a reply, may go unnoticed between these two";
        Some(Diagnostic::new(Code::Undecided, message, writer.map.locate(reply)).with_note(note))
    };
    calls.uncertain().filter_map(diagnostic).collect()
}

pub(super) fn caveat(context: Context<'_>, report: &Report) -> Option<Diagnostic> {
    let (term, map) = (context.term, context.writer.map);
    match report.extent {
        Extent::Exhaustive => None,
        Extent::Bounded => {
            let first_loop = term.nodes().find(|&node| noun(term, node) == "loop").unwrap_or(term.root());
            let message = format!(
                "the verdict holds for runs with up to {LOOP_BOUND} messages in flight on a channel, \
                 and participants up to {LOOP_BOUND} rounds apart"
            );
            let note = "a loop lets a sender run ahead without limit; an acknowledgement in each round makes the verdict exact";
            Some(Diagnostic::new(Code::BoundedSearch, message, map.locate(first_loop)).with_note(note))
        }
        Extent::Abandoned(node) => Some(undecided(context, node, report.obstacle)),
    }
}

fn undecided(context: Context<'_>, node: NodeId, obstacle: Option<Obstacle>) -> Diagnostic {
    let (term, map, names) = (context.term, context.writer.map, context.names);
    let diagnostic = |cause: &str, remedy: &str| {
        let message =
            format!("this {} has too many runs to check{cause}, so the verdict is undecided", noun(term, node));
        Diagnostic::new(Code::Undecided, message, map.locate(node))
            .with_label("the budget ran out here")
            .with_note(remedy)
    };
    // The threads of `par … in` are written once.
    let relate = |diagnostic: Diagnostic, first, second, what: &str| match map.site(first).head == map.site(second).head
    {
        true => diagnostic.with_related(map.site(first).head, format!("several threads {what} here")),
        false => diagnostic
            .with_related(map.site(first).head, format!("threads {what} here"))
            .with_related(map.site(second).head, "and here"),
    };
    let shared = |node| term.interaction(node);
    match obstacle {
        Some(Obstacle::SharedMessage { first, second }) => {
            let cause = shared(first).map_or(String::new(), |it| {
                format!(", as its threads share `{} -> {}: {}`", names.of(&it.from), names.of(&it.to), it.message)
            });
            let remedy = "give each thread a message of its own, or make what they share an exchange in which each \
                          message answers the one before, at the start or the end of every thread";
            relate(diagnostic(&cause, remedy), first, second, "send the same message")
        }
        Some(Obstacle::SharedQueue { first, second }) => {
            let (from, to) = shared(first).map_or(("", ""), |shared| (names.of(&shared.from), names.of(&shared.to)));
            let cause = format!(", as its threads share the fifo channel from `{from}` to `{to}`");
            let remedy =
                format!("within each thread, let `{from}` hear from `{to}` before it sends again, or use bag channels");
            relate(diagnostic(&cause, &remedy), first, second, "use the channel")
        }
        Some(Obstacle::RunningAhead) => diagnostic(
            ", as some participants can run ahead of others",
            "end each round with an answer from everyone who takes part in it",
        ),
        Some(Obstacle::UndelimitedThreads) => diagnostic(
            ", as a participant cannot tell where its threads begin or end",
            "send everyone who is in several threads a message of its own before them and after them, or have fewer threads",
        ),
        Some(Obstacle::OpenChoices) => diagnostic(
            ", as many choices stay open at once",
            "give every branch a first message of its own in place of `opt` or `(o)`, or split the protocol",
        ),
        _ => diagnostic("", "split the protocol"),
    }
}
