//! Writing into a sequence diagram, where each statement gets a line of its own.

use gchor_semantics::NodeId;
use rowan::{TextRange, TextSize};

use super::{Side, Writer};
use crate::diagnostic::Edit;
use crate::notations::Dialect;

impl Writer<'_> {
    /// Puts `statements` beside those at `range`. An empty range is the end of the first line of an empty section.
    pub(super) fn diagram(&self, range: TextRange, statements: &[String], side: Side) -> Edit {
        let line = if range.is_empty() { self.deeper_line(range.start()) } else { self.new_line(range.start()) };
        let new = statements.join(&line);
        if side == Side::Before && !range.is_empty() {
            return Edit::insert(range.start(), new + &line);
        }
        // A comment stays on its line, and a statement must not become part of the last label.
        let rest = self.after(range.end());
        let line_end = range.end() + TextSize::of(rest);
        match rest.trim_start_matches([' ', '\t', ';']).chars().next() {
            None | Some('%' | '#') => Edit::insert(line_end, line + &new),
            Some(_) if self.dialect == Dialect::PlantUml => Edit::insert(line_end, line + &new),
            Some(_) if rest.trim_start().starts_with(';') => Edit::insert(range.end(), line + &new),
            Some(_) => Edit::insert(range.end(), format!("{line}{new}{line}")),
        }
    }

    /// Writes out the second branch of an `opt`, a `break`, or an `alt` without `else`.
    pub(super) fn diagram_branch(&self, opt: NodeId, statements: &[String]) -> Vec<Edit> {
        let site = self.map.site(opt);
        // The run that does not take a `break` goes on after it.
        if self.text[site.head].eq_ignore_ascii_case("break") {
            return vec![self.diagram(site.range, statements, Side::After)];
        }
        let end = site.range.end() - TextSize::of("end");
        let inner = self.deeper_line(site.head.start());
        let branch = format!("else{inner}{}{}", statements.join(&inner), self.new_line(site.head.start()));
        let mut edits = Vec::new();
        if !self.text[site.head].eq_ignore_ascii_case("alt") {
            edits.push(Edit { range: site.head, text: "alt".to_owned() });
        }
        edits.push(Edit::insert(end, branch));
        edits
    }
}
