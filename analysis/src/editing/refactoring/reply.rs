//! Add the reply to a message.

use gchor_syntax::ast::Interaction;
use gchor_syntax::{SyntaxKind as K, Token};

use super::layout::{has_own_lines, indent_at, insert, line_end};
use super::{Refactoring, RefactoringKind, Steps};

const HTTP_METHODS: [&str; 7] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

/// Not where the receiver answers in the next step already.
pub(super) fn reply(text: &str, steps: &Steps) -> Option<Refactoring> {
    let [node] = steps.nodes[..] else { return None };
    let request = Interaction::cast(node)?;
    let (sender, message) = (request.sender()?, request.message()?.text());
    let sequence = steps.around.last().filter(|parent| parent.kind() == K::Sequence);
    let next = sequence.and_then(|it| it.child_nodes().find(|next| next.range().start() >= node.range().end()));
    let first = next.and_then(|next| next.path_to(next.tokens().find(|it| it.kind() == K::Sender)?.range()).last());
    let is_answer = |it: Interaction| {
        it.receivers().any(|receiver| receiver.text() == sender.text())
            && request.receivers().any(|receiver| Some(receiver.text()) == it.sender().map(Token::text))
    };
    if first.and_then(Interaction::cast).is_some_and(is_answer) {
        return None;
    }
    let is_http = message.split_once(" /").is_some_and(|(method, _)| HTTP_METHODS.contains(&method));
    let name = if is_http { "\"200\"" } else { "ok" };
    let replies: Vec<String> =
        request.receivers().map(|receiver| format!("{} -> {}: {name}", receiver.source(), sender.source())).collect();
    let replies = if replies.len() == 1 { replies.concat() } else { format!("{{ {} }}", replies.join(" | ")) };
    let gap = match has_own_lines(text, steps.range) {
        true => format!("{}{}", line_end(text), indent_at(text, steps.range.start())),
        false => " ".to_owned(),
    };
    // A comment after the request stays with it.
    let rest = text[steps.range.end().into()..].split(['\r', '\n']).next().unwrap_or_default();
    let edits = match rest.trim_start().strip_prefix(';').map(str::trim_start) {
        Some(comment) if gap != " " && (comment.starts_with("..") || comment.starts_with("//")) => {
            vec![insert(steps.range.end() + gchor_syntax::TextSize::of(rest), format!("{gap}{replies};"))]
        }
        _ => vec![insert(steps.range.end(), format!(";{gap}{replies}"))],
    };
    Some(Refactoring { title: "Add the reply".to_owned(), kind: RefactoringKind::Rewrite, edits })
}
