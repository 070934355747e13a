//! `unanswered-request`: a request gets its reply on some ways, and not on another.

use gchor_semantics::calls::{Omission, Unanswered};
use gchor_semantics::{Form, Jump, NodeId};

use super::Case;
use crate::diagnostic::Diagnostic;
use crate::notations::Side;
use crate::semantic::repairs::{Editor, Proposal};

/// The most places in a branch at which its reply is tried. Each costs a check.
const MOST_PLACES: usize = 6;

pub(super) fn diagnostic(case: &Case<'_>, Unanswered { request, kind, .. }: Unanswered) -> Diagnostic {
    let (caller, callee) = (case.subject(), case.name(&case.interaction().from));
    let name = case.term.interaction(request).map_or("", |request| request.message.as_str());
    let is_on_the_branch = case.term.contains(case.fault.at, case.place);
    let when = match kind {
        Omission::Branch if is_on_the_branch => "in this branch".to_owned(),
        Omission::Branch => format!("if this {} is passed over", case.noun_of(case.place)),
        Omission::LoopEnds => "if this loop runs to its end".to_owned(),
    };
    let diagnostic = case
        .new_diagnostic(format!("`{callee}` does not answer `{name}` from `{caller}` {when}"))
        .with_label(format!("from here on, `{caller}` gets no reply"))
        .with_note(r#"add a reply, or write "no reply" if none is meant to come"#);
    let diagnostic = case.relate(diagnostic, Some(request), "the request".into());
    case.relate(diagnostic, case.fault.culprit.node, "on other ways it is answered, as here".into())
}

pub(super) fn proposals(editor: &Editor<'_>, Unanswered { at, request, kind }: Unanswered) -> Vec<Proposal> {
    let term = editor.term;
    let variants = match kind {
        Omission::Branch => {
            let reply = editor.reply(request, editor.outcome_of(at));
            // A reply comes last, unless something after it must wait for it or is not always reached.
            let steps = term.items(at).into_iter().rev().take(MOST_PLACES);
            let earlier = steps.map(|step| editor.insert(step, &reply, Side::Before));
            [editor.append(at, &reply)].into_iter().chain(earlier).collect()
        }
        Omission::LoopEnds => {
            let reply = editor.reply(request, Some("503"));
            let skipping = editor.append_unless_left_by(at, &breaks_after_a_reply(editor, at, request), &reply);
            [editor.append(at, &reply)].into_iter().chain(skipping).collect()
        }
    };
    vec![Proposal { title: "Add the reply".to_owned(), variants }]
}

/// The jumps out of the loop `outer` that follow a reply to `request` in their branch.
fn breaks_after_a_reply(editor: &Editor<'_>, outer: NodeId, request: NodeId) -> Vec<NodeId> {
    let (term, replies) = (editor.term, editor.calls.replies_to(request));
    let follows_a_reply = |jump: NodeId| {
        let around = |&reply: &NodeId| term.form(term.common_ancestor(reply, jump));
        replies.iter().any(|reply| *reply < jump && term.contains(outer, *reply) && around(reply) == Form::Sequence)
    };
    let breaks = term.nodes().filter(|&node| term.form(node) == Form::Jump(Jump::Break(outer)));
    breaks.filter(|&jump| term.written(jump) == jump && follows_a_reply(jump)).collect()
}
