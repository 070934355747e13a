//! Replies in the text. Many are called `"200"`, so their name alone does not say which belong together.

use gchor_semantics::NodeId;
use gchor_semantics::calls::shape_of;
use gchor_syntax::{TextRange, TextSize};

use crate::db::{Db, File};
use crate::queries::{self, Choreography};

/// The replies whose name is written at one place. A definition that is called twice has two there.
pub(crate) struct Replies<'db> {
    db: &'db dyn Db,
    choreography: Choreography<'db>,
    nodes: Vec<NodeId>,
}

impl<'db> Replies<'db> {
    /// Those whose name the cursor is in or touches, if there are any.
    pub(crate) fn at(db: &'db dyn Db, file: File, offset: TextSize) -> Option<Self> {
        let choreography = queries::choreography_at(db, file, offset)?;
        let mut replies = Self { db, choreography, nodes: Vec::new() };
        let is_here = |&node: &NodeId| replies.name(node).is_some_and(|name| name.contains_inclusive(offset));
        replies.nodes = queries::calls(db, choreography).replies().filter(is_here).collect();
        if replies.nodes.is_empty() { None } else { Some(replies) }
    }

    fn name(&self, node: NodeId) -> Option<TextRange> {
        Some(queries::source_map(self.db, self.choreography).site(node).interaction?.message)
    }

    /// Where the names of `nodes` are written, in the order of the text.
    fn names(&self, nodes: impl Iterator<Item = NodeId>) -> Vec<TextRange> {
        let mut names: Vec<_> = nodes.filter_map(|node| self.name(node)).collect();
        names.sort_by_key(|name| name.start());
        names.dedup();
        names
    }

    fn request_nodes(&self) -> impl Iterator<Item = NodeId> {
        let calls = queries::calls(self.db, self.choreography);
        self.nodes.iter().flat_map(|&reply| calls.requests_of(reply)).copied()
    }

    /// The names of the requests that they may answer.
    pub(crate) fn requests(&self) -> Vec<TextRange> {
        self.names(self.request_nodes())
    }

    /// Whether they are named as on the wire. A name that `gchor.toml` maps to a status is a name like any other.
    pub(super) fn have_wire_name(&self) -> bool {
        let term = queries::term(self.db, self.choreography);
        self.nodes.iter().filter_map(|&node| term.interaction(node)).all(|reply| shape_of(reply, &[]).is_some())
    }

    /// Where a reply called `name` is written to the same request, wherever that is made.
    pub(super) fn siblings_called(&self, name: &str) -> Vec<TextRange> {
        let (term, calls) = (queries::term(self.db, self.choreography), queries::calls(self.db, self.choreography));
        let own: Vec<_> = self.request_nodes().map(|request| term.interaction(request)).collect();
        let requests = calls.requests().filter(|&request| own.contains(&term.interaction(request)));
        let replies = requests.flat_map(|request| calls.replies_to(request)).copied();
        self.names(replies.filter(|&reply| term.interaction(reply).is_some_and(|it| it.message.as_str() == name)))
    }
}

/// Of the `places` where the message `name` is written, those that mean the same as the one at `offset`.
pub(super) fn keep_related(db: &dyn Db, file: File, offset: TextSize, name: &str, places: &mut Vec<TextRange>) {
    if let Some(replies) = Replies::at(db, file, offset)
        && replies.have_wire_name()
    {
        let siblings = replies.siblings_called(name);
        // The name at the cursor may be that of a parameter.
        if siblings.iter().any(|sibling| sibling.contains_inclusive(offset) && places.contains(sibling)) {
            places.retain(|place| siblings.contains(place));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::fixture::{at_cursor, mark, text};
    use super::super::{navigation, rename};
    use super::*;
    use crate::diagnostic::apply;

    const TEXT: &str = r#"C -> S: "POST /a"; S -> B: "POST /b"; sel B { B -> S: "201" + B -> S: "402" };
S -> B: "POST /b"; B -> S: "201"; S -> B: "POST /c"; B -> S: "200"; S -> C: "201""#;

    fn on_first_reply() -> String {
        TEXT.replacen("201", "2$001", 1)
    }

    #[test]
    fn a_reply_leads_to_its_request() {
        let (file, offset) = at_cursor(&TEXT.replace(r#"S -> C: "201""#, r#"S -> C: "2$001""#));
        let requests = Replies::at(file.db(), file.file(), offset).unwrap().requests();
        assert_eq!(mark(&file, requests.into_iter()), TEXT.replace(r#""POST /a""#, r#"«"POST /a"»"#));
        let (file, offset) = at_cursor(&TEXT.replace("/c", "/$0c"));
        assert!(Replies::at(file.db(), file.file(), offset).is_none());
    }

    #[test]
    fn only_the_replies_to_one_request_are_highlighted_together() {
        let (file, offset) = at_cursor(&on_first_reply());
        let ranges = navigation::highlights(file.db(), file.file(), offset).into_iter().map(|it| it.range);
        assert_eq!(mark(&file, ranges), TEXT.replacen(r#""201""#, r#"«"201"»"#, 2));
    }

    #[test]
    fn renaming_a_reply_leaves_those_to_other_requests_alone() {
        let (file, offset) = at_cursor(&on_first_reply());
        let renamed =
            |name| rename::rename(file.db(), file.file(), offset, name).map(|it| apply(text(&file), &it.edits));
        assert_eq!(renamed("200"), Ok(TEXT.replacen("201", "200", 2)));
        assert_eq!(renamed("402"), Err("`402` is already a reply to this request".to_owned()));
    }
}
