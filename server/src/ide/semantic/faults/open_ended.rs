//! `open-ended`: the protocol can end while a participant still listens.

use gchor_semantics::{Construct, Fault, deciders};

use super::Case;
use crate::diagnostic::Diagnostic;
use crate::ide::semantic::fixes::{Editor, Proposal};

pub(super) fn diagnostic(case: &Case<'_>) -> Diagnostic {
    let (subject, awaited) = (case.subject(), &case.interaction().message);
    let diagnostic = case
        .new_diagnostic(format!("`{subject}` cannot know that the protocol is over"))
        .with_label(format!("this may end without a word to `{subject}`"))
        .with_note("if it is meant to wait, as a server is, write `.. gchor: allow = open-ended`");
    case.relate(diagnostic, case.fault.culprit.node, format!("`{subject}` may wait for `{awaited}` for ever"))
}

pub(super) fn proposals(editor: &Editor<'_>, fault: &Fault) -> Vec<Proposal> {
    let subject = fault.culprit.action.subject();
    // Whoever sends the awaited message also knows when it will not.
    let mut tellers = deciders(editor.term, fault.at);
    tellers.insert(0, fault.culprit.action.partner().clone());
    tellers.dedup();
    let tellers = tellers.iter().filter(|&teller| teller != subject).take(3);
    let proposal = match editor.term.construct(fault.at) {
        Construct::Loop(_) => Proposal {
            title: format!("Announce the end of the loop to `{subject}`"),
            variants: tellers.flat_map(|teller| editor.announce_end(fault.at, teller, subject)).collect(),
        },
        _ => Proposal {
            title: format!("Tell `{subject}` of the decision"),
            variants: tellers.flat_map(|teller| editor.tell(fault.at, teller, &[subject])).collect(),
        },
    };
    vec![proposal, editor.allow("open-ended")]
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::ide::semantic::fixture::check;

    #[test]
    fn a_server_loop() {
        check("repeat Client {\n  Client -> Server: ask;\n  Server -> Client: tell\n}", expect![]);
    }

    #[test]
    fn a_stream() {
        check("repeat A { A -> B: x }", expect![]);
    }

    #[test]
    fn an_optional_message() {
        check("sel A { A -> B: x + (o) }", expect![]);
    }

    #[test]
    fn an_optional_tail() {
        check("sel W { W -> K: order + W -> K: order; W -> K: extra }", expect![]);
    }
}
