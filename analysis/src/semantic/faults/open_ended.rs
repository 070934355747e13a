//! `open-ended`: the protocol can end while a participant still listens.

use gchor_semantics::{Fault, Form};

use super::Case;
use crate::diagnostic::Diagnostic;
use crate::semantic::repairs::{Editor, Proposal};

pub(super) fn diagnostic(case: &Case<'_>) -> Diagnostic {
    let (subject, awaited) = (case.subject(), &case.interaction().message);
    let comment = case.writer.dialect.comment();
    let diagnostic = case
        .new_diagnostic(format!("`{subject}` cannot know that the protocol is over"))
        .with_label(format!("this may end without a word to `{subject}`"))
        .with_note(format!("if it is meant to wait, as a server is, write `{comment} gchor: allow = open-ended`"));
    case.relate(diagnostic, case.fault.culprit.node, format!("`{subject}` may wait for `{awaited}` for ever"))
}

pub(super) fn proposals(editor: &Editor<'_>, fault: &Fault) -> Vec<Proposal> {
    let subject = fault.culprit.action.subject();
    let name = editor.names.of(subject);
    // Whoever sends the awaited message also knows when it will not.
    let mut tellers = editor.tellers(fault.at);
    tellers.insert(0, fault.culprit.action.partner().clone());
    tellers.dedup();
    let tellers = tellers.iter().filter(|&teller| teller != subject).take(3);
    let mut proposal = match editor.term.form(fault.at) {
        Form::Repeat(_) | Form::Loop | Form::Counted { .. } => Proposal {
            title: format!("Announce the end of the loop to `{name}`"),
            variants: tellers.flat_map(|teller| editor.announce_end(fault.at, teller, subject)).collect(),
        },
        Form::Choice(_)
        | Form::Block
        | Form::Empty
        | Form::Interaction(_)
        | Form::Sequence
        | Form::Parallel
        | Form::Jump(_) => Proposal {
            title: format!("Tell `{name}` of the decision"),
            variants: tellers.flat_map(|teller| editor.tell(fault.at, teller, &[subject])).collect(),
        },
    };
    let last_word = editor.message(fault.culprit.action.partner(), subject, "done");
    proposal.variants.push(editor.append(editor.term.root(), &last_word));
    vec![proposal, editor.allow("open-ended")]
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::semantic::fixture::check;

    #[test]
    fn a_server_loop() {
        check(
            "repeat Client {\n  Client -> Server: ask;\n  Server -> Client: tell\n}",
            expect![[r#"
                open-ended at «repeat Client»: `Server` cannot know that the protocol is over
                  «Client -> Server: ask»: `Server` may wait for `ask` for ever
                  1. the protocol is over, but Server still waits for ask from Client
                  if it is meant to wait, as a server is, write `.. gchor: allow = open-ended`
                  fix: Announce the end of the loop to `Server`: `Client -> Server: done`
                    repeat Client {
                      Client -> Server: ask;
                      Server -> Client: tell
                    };
                    Client -> Server: done
                  fix: Allow `open-ended` in this file
                    .. gchor: allow = open-ended
                    repeat Client {
                      Client -> Server: ask;
                      Server -> Client: tell
                    }
            "#]],
        );
    }

    #[test]
    fn a_stream() {
        check(
            "repeat A { A -> B: x }",
            expect![[r#"
                open-ended at «repeat A»: `B` cannot know that the protocol is over
                  «A -> B: x»: `B` may wait for `x` for ever
                  1. the protocol is over, but B still waits for x from A
                  if it is meant to wait, as a server is, write `.. gchor: allow = open-ended`
                  fix: Announce the end of the loop to `B`: `B -> A: ack`, `A -> B: done`
                    repeat A { A -> B: x; B -> A: ack }; A -> B: done
                  fix: Allow `open-ended` in this file
                    .. gchor: allow = open-ended
                    repeat A { A -> B: x }
            "#]],
        );
    }

    #[test]
    fn an_optional_message() {
        check(
            "sel A { A -> B: x + (o) }",
            expect![[r#"
                open-ended at «(o)»: `B` cannot know that the protocol is over
                  «A -> B: x»: `B` may wait for `x` for ever
                  1. the protocol is over, but B still waits for x from A
                  if it is meant to wait, as a server is, write `.. gchor: allow = open-ended`
                  fix: Tell `B` of the decision: `A -> B: none`
                    sel A { A -> B: x + A -> B: none }
                  fix: Allow `open-ended` in this file
                    .. gchor: allow = open-ended
                    sel A { A -> B: x + (o) }
            "#]],
        );
    }

    #[test]
    fn an_optional_tail() {
        check(
            "sel W { W -> K: order + W -> K: order; W -> K: extra }",
            expect![[r#"
                open-ended at «W -> K: order»: `K` cannot know that the protocol is over
                  «W -> K: extra»: `K` may wait for `extra` for ever
                  1-2. W sends order, and K receives it
                  3. the protocol is over, but K still waits for extra from W
                  if it is meant to wait, as a server is, write `.. gchor: allow = open-ended`
                  fix: Tell `K` of the decision: `W -> K: done`
                    sel W { W -> K: order; W -> K: done + W -> K: order; W -> K: extra }
                  fix: Allow `open-ended` in this file
                    .. gchor: allow = open-ended
                    sel W { W -> K: order + W -> K: order; W -> K: extra }
            "#]],
        );
    }

    #[test]
    fn one_of_two_listeners_is_forgotten() {
        check(
            ".. gchor: channels = fifo\nrepeat P { P -> B: post; B => S, T: event }; P -> B: close; B -> S: close",
            expect![[r#"
                open-ended at «repeat P»: `T` cannot know that the protocol is over
                  «B => S, T: event»: `T` may wait for `event` for ever
                  1-2. P sends close, and B receives it
                  3-4. B sends close, and S receives it
                  5. the protocol is over, but T still waits for event from B
                  if it is meant to wait, as a server is, write `.. gchor: allow = open-ended`
                  fix: Announce the end of the loop to `T`: `B -> T: done`
                    .. gchor: channels = fifo
                    repeat P { P -> B: post; B => S, T: event }; P -> B: close; B -> S: close;
                    B -> T: done
                  fix: Allow `open-ended` in this file
                    .. gchor: allow = open-ended
                    .. gchor: channels = fifo
                    repeat P { P -> B: post; B => S, T: event }; P -> B: close; B -> S: close
            "#]],
        );
    }
}
