//! Writing into `.gc` text.

use gchor_semantics::{Form, NodeId};
use rowan::{TextRange, TextSize};

use super::{Side, Writer, insert};
use crate::diagnostic::Edit;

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
        let edits = [insert(range.start(), head), insert(range.end(), tail)];
        edits.into_iter().filter(|edit| !edit.text.is_empty()).collect()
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
        vec![Edit { range: keyword, text: "sel".to_owned() }, insert(brace, branch)]
    }
}
