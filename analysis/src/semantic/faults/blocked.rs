//! `blocked-channel`: with fifo channels, a message is stuck behind one of another thread.

use gchor_semantics::NodeId;

use super::Case;
use crate::diagnostic::Diagnostic;
use crate::semantic::repairs::{Editor, Proposal};

pub(super) fn diagnostic(case: &Case<'_>, by: Option<NodeId>) -> Diagnostic {
    let (subject, stuck) = (case.subject(), case.interaction());
    let ahead =
        by.and_then(|by| case.term.interaction(by)).map_or("another message".into(), |by| format!("`{}`", by.message));
    let (message, sender) = (&stuck.message, case.name(&stuck.from));
    let message = format!("`{message}` can get stuck behind {ahead} in the channel from `{sender}` to `{subject}`");
    let diagnostic = case.new_diagnostic(message).with_label(format!("`{subject}` waits for this for ever"));
    case.relate(diagnostic, by, format!("this may be sent first, when `{subject}` cannot read it yet"))
}

pub(super) fn proposals(editor: &Editor<'_>) -> Vec<Proposal> {
    vec![editor.switch_channels("fifo", "bag")]
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::semantic::fixture::check;

    #[test]
    fn crossed_threads() {
        check(
            ".. gchor: channels = fifo\nA -> B: x; C -> B: y | C -> B: z; A -> B: w",
            expect![[r#"
                blocked-channel at «A -> B: x»: `x` can get stuck behind `w` in the channel from `A` to `B`
                  «A -> B: w»: this may be sent first, when `B` cannot read it yet
                  1. A sends w to B
                  2. A sends x to B
                  3. C sends y to B
                  4. C sends z to B
                  5. B can never read x from A
                  fix: Add before `w`: `B -> A: proceed`
                    .. gchor: channels = fifo
                    A -> B: x; C -> B: y | C -> B: z; B -> A: proceed; A -> B: w
                  fix: Switch this file to bag channels
                    .. gchor: channels = bag
                    A -> B: x; C -> B: y | C -> B: z; A -> B: w
            "#]],
        );
    }
}
