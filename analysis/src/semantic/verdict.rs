//! The verdict in words, and the diagnostics that say how far it holds.

use gchor_semantics::{Extent, LOOP_BOUND, Report, Term, Verdict};

use super::noun;
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic};
use crate::lower::source_map::SourceMap;
use crate::queries::{self, Choreography};

/// One line on the whole file.
pub fn summary(db: &dyn Db, choreography: Choreography) -> String {
    if !queries::is_valid(db, choreography) {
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
        Extent::Abandoned(node) => {
            let message = format!("this {} has too many runs to check, so the verdict is undecided", noun(term, node));
            let diagnostic = Diagnostic::new(Code::Undecided, message, map.locate(node));
            Some(diagnostic.with_label("the budget ran out here").with_note(
                "threads are checked one at a time if they share no message, and send on a shared fifo channel only when its receiver is ready",
            ))
        }
    }
}
