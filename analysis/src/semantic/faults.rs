//! A diagnostic for each cause of a faulty run. Each module words one cause and proposes its repairs.

mod blocked;
mod confusion;
mod no_single_decider;
mod open_ended;
mod overtaking;
#[cfg(test)]
mod tests;
mod uninformed;

use gchor_semantics::{Cause, Channels, Fault, Form, Interaction, NodeId, Participant, Term};

use super::counterexample::counterexample;
use super::noun;
use super::repairs::{Editor, Proposal};
use crate::diagnostic::{Code, Diagnostic};
use crate::notations::Writer;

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

pub(super) fn diagnostic(writer: Writer<'_>, channels: Channels, fault: &Fault) -> Diagnostic {
    let case = Case { term: writer.term, writer, fault };
    let diagnostic = match &fault.cause {
        Cause::NoSingleDecider { deciders } => no_single_decider::diagnostic(&case, deciders),
        Cause::Uninformed => uninformed::diagnostic(&case),
        Cause::Overtaking { overtaken, fifo_cures } => {
            overtaking::diagnostic(&case, overtaken.as_ref(), channels, *fifo_cures)
        }
        Cause::Confusion { other } => confusion::diagnostic(&case, *other),
        Cause::Blocked { by } => blocked::diagnostic(&case, *by),
        Cause::OpenEnded => open_ended::diagnostic(&case),
    };
    Diagnostic { counterexample: Some(counterexample(writer.term, writer.map, fault)), ..diagnostic }
}

/// Edits that might repair the fault. They are offered only once checked.
pub(super) fn proposals(editor: &Editor<'_>, fault: &Fault) -> Vec<Proposal> {
    match &fault.cause {
        Cause::NoSingleDecider { deciders } => no_single_decider::proposals(editor, fault, deciders),
        Cause::Uninformed => uninformed::proposals(editor, fault),
        Cause::Overtaking { overtaken, fifo_cures } => {
            overtaking::proposals(editor, fault, overtaken.as_ref(), *fifo_cures)
        }
        Cause::Confusion { .. } => confusion::proposals(editor, fault),
        Cause::Blocked { .. } => blocked::proposals(editor),
        Cause::OpenEnded => open_ended::proposals(editor, fault),
    }
}

/// Larger edits, for a fault that none of its [`proposals`] repairs.
pub(super) fn last_resort(editor: &Editor<'_>, fault: &Fault) -> Option<Proposal> {
    match &fault.cause {
        Cause::NoSingleDecider { .. } | Cause::Uninformed => uninformed::last_resort(editor, fault),
        Cause::Overtaking { overtaken, .. } => overtaking::last_resort(editor, fault, overtaken.as_ref()?),
        Cause::Confusion { .. } | Cause::Blocked { .. } | Cause::OpenEnded => None,
    }
}

/// Where the diagnostic stands. A sequence has no short part to underline, so there it stands on the culprit.
pub(super) fn place(term: &Term, fault: &Fault) -> NodeId {
    fault.culprit.node.filter(|_| term.form(fault.at) == Form::Sequence).unwrap_or(fault.at)
}

/// A fault with what is needed to word it.
struct Case<'a> {
    term: &'a Term,
    writer: Writer<'a>,
    fault: &'a Fault,
}

impl Case<'_> {
    fn new_diagnostic(&self, message: String) -> Diagnostic {
        Diagnostic::new(code(self.fault), message, self.writer.map.locate(place(self.term, self.fault)))
    }

    /// What the file calls the construct at fault.
    fn noun(&self) -> String {
        let keyword = self.writer.keyword(self.fault.at).map(|keyword| format!("`{keyword}`"));
        keyword.unwrap_or_else(|| noun(self.term, self.fault.at).to_owned())
    }

    /// `interaction` as the file would write it.
    fn written(&self, Interaction { from, to, message }: &Interaction) -> String {
        self.writer.dialect.interaction(from.as_str(), to.as_str(), message.as_str())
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
        match node.filter(|&node| self.term.written(node) != self.term.written(place(self.term, self.fault))) {
            Some(node) => diagnostic.with_related(self.writer.map.site(node).head, message),
            None => diagnostic,
        }
    }
}
