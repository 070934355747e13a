//! Subtrees, compared by what they say and not by where they stand.

use std::hash::{Hash, Hasher};

use super::{Form, NodeId, Term};
use crate::ways::Exit;

pub(crate) struct Shape<'t> {
    term: &'t Term,
    node: NodeId,
}

#[derive(PartialEq, Eq, Hash)]
enum Part<'t> {
    /// With the size of its subtree.
    Node(Form<'t>, usize),
    Jump(Exit),
}

impl Term {
    pub(crate) fn shape(&self, node: NodeId) -> Shape<'_> {
        Shape { term: self, node }
    }
}

impl Shape<'_> {
    fn parts(&self) -> impl DoubleEndedIterator<Item = Part<'_>> {
        self.term.span(self.node).map(NodeId).map(|node| {
            let form = self.term.form(node);
            if let Form::Jump(jump) = form {
                Part::Jump(self.term.exit(jump))
            } else {
                Part::Node(form, self.term.span(node).len())
            }
        })
    }
}

impl PartialEq for Shape<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.parts().eq(other.parts())
    }
}

impl Eq for Shape<'_> {}

impl Hash for Shape<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // The two ends are enough to spread them, and keep deep nesting from costing quadratic time.
        let mut parts = self.parts();
        parts.by_ref().take(16).for_each(|part| part.hash(state));
        parts.rev().take(16).for_each(|part| part.hash(state));
    }
}
