//! The edits that quick fixes are made of, in the file's own notation and laid out like the text around them.

mod diagram;
mod gc;
mod scribble;

use std::collections::BTreeMap;
use std::sync::Arc;

use gchor_semantics::{Form, NodeId, Term};
use gchor_syntax::notations::{mermaid, plantuml};
use rowan::{TextRange, TextSize};

use super::words::Dialect;
use crate::diagnostic::Edit;
use crate::lower::source_map::SourceMap;
use crate::settings::comments::MARKER;

/// Knows how one choreography is written, and writes into it.
#[derive(Clone, Copy)]
pub(crate) struct Writer<'a> {
    pub(crate) dialect: Dialect,
    /// The whole file.
    pub(crate) text: &'a str,
    pub(crate) term: &'a Term,
    pub(crate) map: &'a SourceMap,
    /// The types that Scribble gives a message.
    pub(crate) payloads: &'a BTreeMap<NodeId, String>,
    pub(super) layout: &'a Layout,
}

/// What writing needs to know beyond the source map.
#[derive(Default)]
pub(super) struct Layout {
    /// Where a comment with a setting goes.
    pub(super) preamble: TextSize,
    /// The comments with settings that hold for this choreography.
    pub(super) settings: Arc<[TextRange]>,
    /// Whether those hold for a block of Markdown, and not for the whole file.
    pub(super) is_fenced: bool,
    /// The text after each `alt`, `else` and the like, by the start of the block and the number of the section.
    pub(super) captions: BTreeMap<(TextSize, usize), String>,
}

/// Where something goes, seen from a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Before,
    After,
}

impl<'a> Writer<'a> {
    /// Puts `statements`, each from [`Dialect::statement`], in sequence with `node`.
    ///
    /// The node may be a whole branch, also the one that an `opt` leaves unwritten. What is put after a part that ends
    /// in a jump goes before the jump.
    pub(crate) fn insert(&self, node: NodeId, statements: &[String], side: Side) -> Vec<Edit> {
        if statements.is_empty() {
            return Vec::new();
        }
        let (node, side) = if side == Side::After { self.last_place(node) } else { (node, side) };
        let unwritten_in = match self.term.parent(node) {
            Some(outer) if self.term.is_opt(outer) && self.term.children(outer).nth(1) == Some(node) => Some(outer),
            _ => None,
        };
        match (self.dialect, unwritten_in) {
            (Dialect::Gc, Some(opt)) => self.gc_branch(opt, statements),
            (Dialect::Gc, None) => self.gc(node, statements, side),
            (Dialect::Mermaid | Dialect::PlantUml, Some(opt)) => self.diagram_branch(opt, statements),
            (Dialect::Mermaid | Dialect::PlantUml, None) => vec![self.diagram(self.range(node), statements, side)],
            (Dialect::Scribble, _) => vec![self.scribble(self.range(node), statements, side)],
        }
    }

    /// Adds a comment with a `setting` such as `channels = fifo`.
    pub(crate) fn setting(&self, setting: &str) -> Vec<Edit> {
        let comment = self.dialect.comment();
        vec![Edit::insert(
            self.layout.preamble,
            format!("{comment} {MARKER} {setting}{}", self.new_line(self.layout.preamble)),
        )]
    }

    /// Changes the value of `key` from `old` to `new`, if a comment states it.
    pub(crate) fn restate(&self, key: &str, old: &str, new: &str) -> Option<Edit> {
        self.layout.settings.iter().find_map(|&range| {
            let line = self.text[range].to_ascii_lowercase();
            let key = line.find(key)?;
            let value = range.start() + TextSize::of(&line[..key + line[key..].find(old)?]);
            Some(Edit { range: TextRange::at(value, TextSize::of(old)), text: new.to_owned() })
        })
    }

    /// What a setting in a comment holds for.
    pub(crate) fn reach(&self) -> &'static str {
        match self.dialect {
            Dialect::Mermaid | Dialect::PlantUml => "diagram",
            Dialect::Gc if self.layout.is_fenced => "block",
            Dialect::Gc | Dialect::Scribble => "file",
        }
    }

    /// The keyword that `node` is known by, where its notation has no word such as "choice" for it.
    pub(crate) fn keyword(&self, node: NodeId) -> Option<String> {
        let head = &self.text[self.map.site(node).head];
        let frame = match self.dialect {
            Dialect::Mermaid => mermaid::frame_opened_by(head),
            Dialect::PlantUml => plantuml::frame_opened_by(head),
            Dialect::Gc | Dialect::Scribble => None,
        };
        frame.map(|_| head.to_ascii_lowercase())
    }

    /// What the text calls a branch: its caption or its label.
    pub(crate) fn caption(&self, branch: NodeId) -> Option<&'a str> {
        if self.term.form(branch) == Form::Block {
            return self.term.label(branch);
        }
        if self.layout.captions.is_empty() {
            return None;
        }
        let choice = self.term.parent(branch)?;
        let section = self.term.children(choice).position(|it| it == branch)?;
        self.layout.captions.get(&(self.map.site(choice).head.start(), section)).map(String::as_str)
    }

    /// The last place in `node` that a run passes.
    fn last_place(&self, node: NodeId) -> (NodeId, Side) {
        let mut jump = node;
        while self.term.form(jump) == Form::Sequence
            && let Some(last) = self.term.children(jump).last()
        {
            jump = last;
        }
        if !matches!(self.term.form(jump), Form::Jump(_)) {
            return (node, Side::After);
        }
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
        let start = usize::from(self.layout.preamble) - self.before(self.layout.preamble).len();
        let lines = self.text[start..].split(['\r', '\n']).filter_map(|line| {
            let content = line.trim_start_matches([' ', '\t', '>']);
            if content.is_empty() { None } else { Some(&line[..line.len() - content.len()]) }
        });
        let steps = lines.clone().zip(lines.skip(1)).filter_map(|(outer, inner)| inner.strip_prefix(outer));
        let step = steps.take(100).find(|step| !step.is_empty() && !step.contains('>'));
        self.new_line(offset) + step.unwrap_or("  ")
    }
}
