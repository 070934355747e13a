//! The edits that quick fixes are made of, in the file's own notation and laid out like the text around them.

mod gc;
mod mermaid;
mod scribble;

use gchor_semantics::{Form, NodeId, Term};
use rowan::{TextRange, TextSize};

use super::words::Dialect;
use crate::diagnostic::Edit;
use crate::lower::source_map::SourceMap;
use crate::settings::comments::MARKER;

/// Writes into one choreography.
#[derive(Clone, Copy)]
pub struct Writer<'a> {
    pub dialect: Dialect,
    /// The whole file.
    pub(super) text: &'a str,
    /// Where a comment with a setting goes.
    pub(super) preamble: TextSize,
    pub(super) term: &'a Term,
    pub(super) map: &'a SourceMap,
}

/// Where something goes, seen from a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Before,
    After,
}

fn insert(offset: TextSize, text: impl Into<String>) -> Edit {
    Edit { range: TextRange::empty(offset), text: text.into() }
}

impl Writer<'_> {
    /// Puts `statements`, each from [`Dialect::interaction`], in sequence with `node`.
    ///
    /// The node may be a whole branch, also the one that an `opt` leaves unwritten. What is put after a part that ends
    /// in a jump goes before the jump.
    pub fn insert(&self, node: NodeId, statements: &[String], side: Side) -> Vec<Edit> {
        if statements.is_empty() {
            return Vec::new();
        }
        let (node, side) = if side == Side::After { self.last_place(node) } else { (node, side) };
        let opt = self.term.parent(node).filter(|&outer| self.term.is_opt(outer));
        let unwritten_in = opt.filter(|&opt| self.term.children(opt).nth(1) == Some(node));
        match (self.dialect, unwritten_in) {
            (Dialect::Gc, Some(opt)) => self.gc_branch(opt, statements),
            (Dialect::Gc, None) => self.gc(node, statements, side),
            (Dialect::Mermaid, Some(opt)) => self.mermaid_branch(opt, statements),
            (Dialect::Mermaid, None) => vec![self.mermaid(self.range(node), statements, side)],
            (Dialect::Scribble, _) => vec![self.scribble(self.range(node), statements, side)],
        }
    }

    /// Adds a comment with a `setting` such as `channels = fifo`.
    pub fn setting(&self, setting: &str) -> Vec<Edit> {
        let comment = self.dialect.comment();
        vec![insert(self.preamble, format!("{comment} {MARKER} {setting}{}", self.new_line(self.preamble)))]
    }

    /// The last place in `node` that a run passes.
    fn last_place(&self, node: NodeId) -> (NodeId, Side) {
        let is_jump = |node| matches!(self.term.form(node), Form::Jump(_));
        let last = |&node: &NodeId| self.term.children(node).last().filter(|_| self.term.form(node) == Form::Sequence);
        let Some(jump) = std::iter::successors(Some(node), last).last().filter(|&last| is_jump(last)) else {
            return (node, Side::After);
        };
        let siblings = self.term.parent(jump).into_iter().flat_map(|outer| self.term.children(outer));
        match siblings.take_while(|&sibling| sibling != jump).last() {
            // A jump that the notation only implies has no text to stand before.
            Some(before) if self.map.site(jump).range.is_empty() => (before, Side::After),
            _ => (jump, Side::Before),
        }
    }

    /// Where `node` stands among its siblings: for the body of a definition, that is the call.
    fn range(&self, node: NodeId) -> TextRange {
        self.map.written_range(self.term, node)
    }

    /// The text from the start of the line to `offset`.
    fn before(&self, offset: TextSize) -> &str {
        self.text[..offset.into()].rsplit(['\r', '\n']).next().unwrap_or_default()
    }

    /// The text from `offset` to the end of the line.
    fn after(&self, offset: TextSize) -> &str {
        self.text[offset.into()..].split(['\r', '\n']).next().unwrap_or_default()
    }

    /// The indentation of the line at `offset`, with the `>` of the Markdown quotes around it.
    fn margin(&self, offset: TextSize) -> &str {
        let line = self.before(offset);
        &line[..line.len() - line.trim_start_matches([' ', '\t', '>']).len()]
    }

    fn starts_line(&self, offset: TextSize) -> bool {
        self.margin(offset).len() == self.before(offset).len()
    }

    /// A line end, and the margin of the line at `offset`.
    fn new_line(&self, offset: TextSize) -> String {
        let first = self.text.find(['\r', '\n']).map_or("\n", |at| &self.text[at..]);
        format!("{}{}", if first.starts_with("\r\n") { "\r\n" } else { &first[..1] }, self.margin(offset))
    }

    /// Like [`new_line`](Self::new_line), but one level deeper, by the first step of indentation from the preamble on.
    fn deeper_line(&self, offset: TextSize) -> String {
        let start = usize::from(self.preamble) - self.before(self.preamble).len();
        let lines = self.text[start..].split(['\r', '\n']).filter_map(|line| {
            let content = line.trim_start_matches([' ', '\t', '>']);
            (!content.is_empty()).then(|| &line[..line.len() - content.len()])
        });
        let steps = lines.clone().zip(lines.skip(1)).filter_map(|(outer, inner)| inner.strip_prefix(outer));
        let step = steps.take(100).find(|step| !step.is_empty() && !step.contains('>'));
        self.new_line(offset) + step.unwrap_or("  ")
    }
}
