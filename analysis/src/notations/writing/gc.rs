//! Writing into `.gc` text.

use gchor_semantics::{Form, NodeId};
use rowan::{TextRange, TextSize};

use super::{Side, Writer};
use crate::diagnostic::Edit;
use crate::notations::Dialect;

impl Writer<'_> {
    /// Puts `statements` beside `node`, with braces where `;` would bind tighter than the node's operator.
    pub(super) fn gc(&self, node: NodeId, statements: &[String], side: Side) -> Vec<Edit> {
        let (site, range) = (self.map.site(node), self.range(node));
        let separator = self.separator(range);
        let new = statements.join(&separator);
        if range == site.range && self.term.form(node) == Form::Empty {
            return vec![Edit { range, text: new }];
        }
        let infix = range == site.range && matches!(&self.text[site.head], "+" | "|");
        let (open, close) = if infix { ("{ ", " }") } else { ("", "") };
        let (head, tail) = match side {
            Side::Before => (format!("{new}{separator}{open}"), close.to_owned()),
            Side::After => (open.to_owned(), format!("{close}{separator}{new}")),
        };
        let edits = [Edit::insert(range.start(), head), Edit::insert(range.end(), tail)];
        edits.into_iter().filter(|edit| !edit.text.is_empty()).collect()
    }

    /// Puts `statements` after the loop `node`, and lets each of `breaks` jump past them. Only this notation can.
    pub(crate) fn append_unless_left_by(
        &self,
        node: NodeId,
        breaks: &[NodeId],
        statements: &[String],
    ) -> Option<Vec<Edit>> {
        if self.dialect != Dialect::Gc || breaks.is_empty() {
            return None;
        }
        let (term, range) = (self.term, self.range(node));
        let jumps = |text: &str| -> Vec<Edit> {
            breaks.iter().map(|&jump| Edit { range: self.map.site(jump).range, text: text.to_owned() }).collect()
        };
        let ends_its_parent = |(inner, outer): (NodeId, NodeId)| match term.form(outer) {
            Form::Sequence | Form::Block => term.children(outer).last() == Some(inner),
            form => matches!(form, Form::Choice(_)),
        };
        if term.ancestors(node).zip(term.ancestors(node).skip(1)).all(ends_its_parent) && !self.map.is_copy(node) {
            return Some([jumps("stop"), self.gc(node, statements, Side::After)].concat());
        }
        let mut labels = std::iter::once("answer".to_owned()).chain((2..).map(|number| format!("answer{number}")));
        let label = labels.find(|label| term.nodes().all(|other| term.label(other) != Some(label)))?;
        let (inner, outer) = if self.starts_line(range.start()) && self.text[range].contains(['\r', '\n']) {
            (self.deeper_line(range.start()), self.new_line(range.start()))
        } else {
            (" ".to_owned(), " ".to_owned())
        };
        let mut edits = vec![Edit::insert(range.start(), format!("{label}: {{{inner}"))];
        let lines = self.text[range].match_indices('\n').map(|(at, _)| range.start() + TextSize::new(at as u32 + 1));
        if inner != outer {
            edits.extend(
                lines.map(|line| Edit::insert(line + TextSize::of(self.margin_of_line(line)), &inner[outer.len()..])),
            );
        }
        edits.extend(jumps(&format!("break {label}")));
        edits.push(Edit::insert(range.end(), format!(";{inner}{}{outer}}}", statements.join(&format!(";{inner}")))));
        Some(edits)
    }

    /// The indentation of the line that starts at `offset`.
    fn margin_of_line(&self, offset: TextSize) -> &str {
        self.margin(offset + TextSize::of(self.after(offset)))
    }

    /// The `;` beside what is at `range`, with a new line if that has one to itself.
    fn separator(&self, range: TextRange) -> String {
        let alone = self.starts_line(range.start())
            && !self.after(range.end()).contains("->")
            && self.text.trim().contains(['\r', '\n']);
        if alone { format!(";{}", self.new_line(range.start())) } else { "; ".to_owned() }
    }

    /// Turns `opt` into a `sel` whose second branch is `statements`.
    pub(super) fn gc_branch(&self, opt: NodeId, statements: &[String]) -> Vec<Edit> {
        let range = self.map.site(opt).range;
        let brace = range.end() - TextSize::of('}');
        let branch = if self.starts_line(brace) {
            let inner = self.deeper_line(brace);
            format!("+{inner}{}{}", statements.join(&format!(";{inner}")), self.new_line(brace))
        } else {
            format!("+ {} ", statements.join("; "))
        };
        let keyword = TextRange::at(range.start(), TextSize::of("opt"));
        vec![Edit { range: keyword, text: "sel".to_owned() }, Edit::insert(brace, branch)]
    }
}
