//! A diagnostic for each cause of a faulty run. Each module words one cause and proposes its repairs.

mod blocked;
mod confusion;
mod no_single_decider;
mod open_ended;
mod overtaking;
mod place;
#[cfg(test)]
mod tests;
mod unanswered;
mod uninformed;

use gchor_semantics::{Cause, Fault, Interaction, NodeId, Participant, Term};

use super::context::{Context, Names};
use super::counterexample::counterexample;
use super::findings::Finding;
use super::noun;
use super::repairs::{Editor, Proposal};
use crate::diagnostic::{Code, Diagnostic, Location};
use crate::notations::Writer;
pub(super) use place::place;

pub(super) fn code(finding: &Finding) -> Code {
    match finding.fault.cause {
        _ if finding.unanswered.is_some() => Code::UnansweredRequest,
        Cause::NoSingleDecider { .. } => Code::NoSingleDecider,
        Cause::Uninformed => Code::UninformedParticipant,
        Cause::Overtaking { .. } => Code::MessageOvertakes,
        Cause::Confusion { .. } => Code::ParallelConfusion,
        Cause::Blocked { .. } => Code::BlockedChannel,
        Cause::OpenEnded => Code::OpenEnded,
    }
}

pub(super) fn diagnostic(context: Context<'_>, finding: &Finding) -> Diagnostic {
    let (Context { term, writer, names, channels, .. }, fault) = (context, &finding.fault);
    let (place, location) = place(writer, finding);
    let case = Case { term, writer, names, fault, code: code(finding), place, location };
    let diagnostic = match (finding.unanswered, &fault.cause) {
        (Some(omission), _) => unanswered::diagnostic(&case, omission),
        (_, Cause::NoSingleDecider { deciders }) => no_single_decider::diagnostic(&case, deciders),
        (_, Cause::Uninformed) => uninformed::diagnostic(&case),
        (_, Cause::Overtaking { overtaken, fifo_cures }) => {
            overtaking::diagnostic(&case, overtaken.as_ref(), channels, *fifo_cures)
        }
        (_, Cause::Confusion { other }) => confusion::diagnostic(&case, *other),
        (_, Cause::Blocked { by }) => blocked::diagnostic(&case, *by),
        (_, Cause::OpenEnded) => open_ended::diagnostic(&case),
    };
    Diagnostic { counterexample: Some(counterexample(context, fault)), ..diagnostic }
}

/// Edits that might repair the fault. They are offered only once checked.
pub(super) fn proposals(editor: &Editor<'_>, Finding { fault, unanswered }: &Finding) -> Vec<Proposal> {
    match (*unanswered, &fault.cause) {
        (Some(omission), _) => unanswered::proposals(editor, omission),
        (_, Cause::NoSingleDecider { deciders }) => no_single_decider::proposals(editor, fault, deciders),
        (_, Cause::Uninformed) => uninformed::proposals(editor, fault),
        (_, Cause::Overtaking { overtaken, fifo_cures }) => {
            overtaking::proposals(editor, fault, overtaken.as_ref(), *fifo_cures)
        }
        (_, Cause::Confusion { .. }) => confusion::proposals(editor, fault),
        (_, Cause::Blocked { .. }) => blocked::proposals(editor),
        (_, Cause::OpenEnded) => open_ended::proposals(editor, fault),
    }
}

/// Larger edits, for a fault that nothing else repairs.
pub(super) fn last_resort(editor: &Editor<'_>, fault: &Fault) -> Option<Proposal> {
    match &fault.cause {
        Cause::NoSingleDecider { .. } | Cause::Uninformed => uninformed::last_resort(editor, fault),
        Cause::Overtaking { overtaken, .. } => overtaking::last_resort(editor, fault, overtaken.as_ref()?),
        Cause::Confusion { .. } | Cause::Blocked { .. } | Cause::OpenEnded => None,
    }
}

/// A fault with what is needed to word it.
struct Case<'a> {
    term: &'a Term,
    writer: Writer<'a>,
    names: Names<'a>,
    fault: &'a Fault,
    code: Code,
    /// The node that the diagnostic stands on.
    place: NodeId,
    location: Location,
}

impl<'a> Case<'a> {
    fn new_diagnostic(&self, message: String) -> Diagnostic {
        Diagnostic::new(self.code, message, self.location.clone())
    }

    /// What the file calls the construct at fault.
    fn noun(&self) -> String {
        self.noun_of(self.fault.at)
    }

    fn noun_of(&self, node: NodeId) -> String {
        let keyword = self.writer.keyword(node).map(|keyword| format!("`{keyword}`"));
        keyword.unwrap_or_else(|| noun(self.term, node).to_owned())
    }

    /// `interaction` in the file's notation, with the shown names.
    fn written(&self, Interaction { from, to, message }: &'a Interaction) -> String {
        self.writer.dialect.interaction(self.name(from), self.name(to), message.as_str())
    }

    fn name(&self, participant: &'a Participant) -> &'a str {
        self.names.of(participant)
    }

    /// The name of whoever acts wrongly, or waits.
    fn subject(&self) -> &'a str {
        self.name(self.fault.culprit.action.subject())
    }

    /// What the subject sends, receives or waits for when it should not, or fails to when it should.
    fn interaction(&self) -> &'a Interaction {
        &self.fault.culprit.action.interaction
    }

    /// Points at `node`, unless that is unknown or the diagnostic stands there.
    fn relate(&self, diagnostic: Diagnostic, node: Option<NodeId>, message: String) -> Diagnostic {
        match node {
            Some(node) if self.term.written(node) != self.term.written(self.place) => {
                diagnostic.with_related(self.writer.map.site(node).head, message)
            }
            _ => diagnostic,
        }
    }
}
