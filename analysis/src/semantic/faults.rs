//! A diagnostic for each cause of a faulty run. Each module words one cause and proposes its repairs.

mod blocked;
mod confusion;
mod no_single_decider;
mod open_ended;
mod overtaking;
mod uninformed;

use gchor_semantics::{Cause, Fault, Interaction, NodeId, Participant, Term};

use super::counterexample::counterexample;
use super::fixes::{Editor, Proposal};
use crate::diagnostic::{Code, Diagnostic};
use crate::lower::source_map::SourceMap;

pub(super) fn code(fault: &Fault) -> Code {
    match fault.cause {
        Cause::NoSingleDecider { .. } => Code::NoSingleDecider,
        Cause::Uninformed => Code::UninformedParticipant,
        Cause::Overtaking { .. } => Code::MessageOvertakes,
        Cause::Confusion { .. } => Code::ParallelConfusion,
        Cause::Blocked { .. } => Code::BlockedChannel,
        Cause::OpenEnded => Code::OpenEnded,
    }
}

pub(super) fn diagnostic(term: &Term, map: &SourceMap, fault: &Fault) -> Diagnostic {
    let case = Case { term, map, fault };
    let diagnostic = match &fault.cause {
        Cause::NoSingleDecider { deciders } => no_single_decider::diagnostic(&case, deciders),
        Cause::Uninformed => uninformed::diagnostic(&case),
        Cause::Overtaking { overtaken, fifo_cures } => overtaking::diagnostic(&case, overtaken.as_ref(), *fifo_cures),
        Cause::Confusion { other } => confusion::diagnostic(&case, *other),
        Cause::Blocked { by } => blocked::diagnostic(&case, *by),
        Cause::OpenEnded => open_ended::diagnostic(&case),
    };
    Diagnostic { counterexample: Some(counterexample(term, map, fault)), ..diagnostic }
}

/// Edits that might repair the fault. They are offered only once checked.
pub(super) fn proposals(editor: &Editor<'_>, fault: &Fault) -> Vec<Proposal> {
    let repairs = match &fault.cause {
        Cause::NoSingleDecider { deciders } => no_single_decider::proposals(editor, fault, deciders),
        Cause::Uninformed => uninformed::proposals(editor, fault),
        Cause::Overtaking { overtaken, fifo_cures } => {
            overtaking::proposals(editor, fault, overtaken.as_ref(), *fifo_cures)
        }
        Cause::Confusion { .. } => confusion::proposals(editor, fault),
        Cause::Blocked { .. } => blocked::proposals(editor),
        Cause::OpenEnded => open_ended::proposals(editor, fault),
    };
    editor.respell(fault.culprit.action.subject()).into_iter().chain(repairs).collect()
}

/// A fault with what is needed to word it.
struct Case<'a> {
    term: &'a Term,
    map: &'a SourceMap,
    fault: &'a Fault,
}

impl Case<'_> {
    fn new_diagnostic(&self, message: String) -> Diagnostic {
        Diagnostic::new(code(self.fault), message, self.map.locate(self.fault.at))
    }

    fn subject(&self) -> &Participant {
        self.fault.culprit.action.subject()
    }

    /// What the subject sends, receives or waits for when it should not, or fails to when it should.
    fn interaction(&self) -> &Interaction {
        &self.fault.culprit.action.interaction
    }

    /// Points at `node`, unless that is unknown or the diagnostic stands there.
    fn relate(&self, diagnostic: Diagnostic, node: Option<NodeId>, message: String) -> Diagnostic {
        match node.filter(|&node| node != self.fault.at) {
            Some(node) => diagnostic.with_related(self.map.site(node).head, message),
            None => diagnostic,
        }
    }
}
