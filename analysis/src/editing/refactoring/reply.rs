//! Add the reply to a request.

use gchor_semantics::NodeId;
use gchor_syntax::ast::Interaction;
use gchor_syntax::line_end;

use super::layout::{has_own_lines, indent_at};
use super::{Refactoring, RefactoringKind, Steps};
use crate::db::joined_text;
use crate::db::{Db, File};
use crate::diagnostic::Edit;
use crate::queries::{self, Choreography};

/// Only for a request that has no reply yet. One that lacks it on some ways gets a quick fix there.
pub(super) fn reply(db: &dyn Db, file: File, steps: &Steps) -> Option<Refactoring> {
    let [node] = steps.nodes[..] else { return None };
    let (text, request) = (joined_text(db, file), Interaction::cast(node)?);
    let (sender, message) = (request.sender()?, request.message()?.range());
    let choreography = Choreography::new(db, file, 0);
    let (calls, map) = (queries::calls(db, choreography), queries::source_map(db, choreography));
    let is_here = |&it: &NodeId| map.site(it).interaction.is_some_and(|parts| parts.message == message);
    let requests: Vec<NodeId> = calls.requests().filter(is_here).collect();
    if requests.iter().any(|&it| !calls.replies_to(it).is_empty()) {
        return None;
    }
    let name = if calls.is_json_rpc(*requests.first()?) { "result" } else { "\"200\"" };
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
            vec![Edit::insert(steps.range.end() + gchor_syntax::TextSize::of(rest), format!("{gap}{replies};"))]
        }
        _ => vec![Edit::insert(steps.range.end(), format!(";{gap}{replies}"))],
    };
    Some(Refactoring { title: "Add the reply".to_owned(), kind: RefactoringKind::Rewrite, edits })
}
