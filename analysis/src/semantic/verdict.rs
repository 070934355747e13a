//! The verdict in words, and the diagnostics that say how far it holds.

use gchor_semantics::{Extent, LOOP_BOUND, NodeId, Obstacle, Report, Term, Verdict};

use super::noun;
use crate::assessment;
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic};
use crate::lower::source_map::SourceMap;
use crate::queries::{self, Choreography};

/// One line on the whole file.
pub(crate) fn summary(db: &dyn Db, choreography: Choreography) -> String {
    if !assessment::has_meaning(db, choreography) {
        return "Invalid: the text has errors".to_owned();
    }
    let (report, channels) = (queries::report(db, choreography), queries::channels(db, choreography));
    let within = match report.extent {
        Extent::Bounded => format!(", up to {LOOP_BOUND} messages in flight"),
        Extent::Exhaustive | Extent::Abandoned(_) => String::new(),
    };
    match (report.verdict, report.faults.iter().filter(|fault| fault.is_error()).count()) {
        (Verdict::WellFormed, _) => format!("Well-formed with {channels} channels{within}"),
        (Verdict::OpenEnded, _) => format!("Open-ended with {channels} channels{within}"),
        (Verdict::Undecided, _) => format!("Undecided with {channels} channels: too many runs to check"),
        (Verdict::IllFormed, 1) => format!("Ill-formed with {channels} channels: 1 fault"),
        (Verdict::IllFormed, faults) => format!("Ill-formed with {channels} channels: {faults} faults"),
    }
}

pub(super) fn caveat(term: &Term, map: &SourceMap, report: &Report) -> Option<Diagnostic> {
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
        Extent::Abandoned(node) => Some(undecided(term, map, node, report.obstacle)),
    }
}

fn undecided(term: &Term, map: &SourceMap, node: NodeId, obstacle: Option<Obstacle>) -> Diagnostic {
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
            let cause = shared(first).map(|shared| format!(", as its threads share `{shared}`")).unwrap_or_default();
            let remedy = "give each thread a message of its own, or make what they share an exchange in which each \
                          message answers the one before, at the start or the end of every thread";
            relate(diagnostic(&cause, remedy), first, second, "send the same message")
        }
        Some(Obstacle::SharedQueue { first, second }) => {
            let (from, to) = shared(first).map_or(("", ""), |shared| (shared.from.as_str(), shared.to.as_str()));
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
