//! `blocked-channel`: with fifo channels, a message is stuck behind one of another thread.

use gchor_semantics::NodeId;

use super::Case;
use crate::diagnostic::Diagnostic;
use crate::ide::semantic::fixes::{Editor, Proposal};

pub(super) fn diagnostic(case: &Case<'_>, by: Option<NodeId>) -> Diagnostic {
    let (subject, stuck) = (case.subject(), case.interaction());
    let ahead =
        by.and_then(|by| case.term.interaction(by)).map_or("another message".into(), |by| format!("`{}`", by.message));
    let message =
        format!("`{}` can get stuck behind {ahead} in the channel from `{}` to `{subject}`", stuck.message, stuck.from);
    let diagnostic = case.new_diagnostic(message).with_label(format!("`{subject}` waits for this for ever"));
    case.relate(diagnostic, by, format!("this may be sent first, when `{subject}` cannot read it yet"))
}

pub(super) fn proposals(editor: &Editor<'_>) -> Vec<Proposal> {
    vec![editor.switch_channels("fifo", "bag")]
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::ide::semantic::fixture::check;

    #[test]
    fn crossed_threads() {
        check(".. gchor: channels = fifo\nA -> B: x; C -> B: y | C -> B: z; A -> B: w", expect![]);
    }
}
