//! Writing into a Scribble protocol.

use rowan::{TextRange, TextSize};

use super::{Side, Writer};
use crate::diagnostic::Edit;

impl Writer<'_> {
    /// Puts `statements` beside those at `range`. An empty range is the place after the `{` of an empty block.
    pub(super) fn scribble(&self, range: TextRange, statements: &[String], side: Side) -> Edit {
        let rest = self.after(range.end());
        let ends_line = rest.trim().is_empty() || rest.trim_start().starts_with("//");
        let separator = match range.is_empty() {
            true if ends_line => self.deeper_line(range.start()),
            false if self.starts_line(range.start()) => self.new_line(range.start()),
            _ => " ".to_owned(),
        };
        let new = statements.join(&format!(";{separator}")) + ";";
        match side {
            Side::Before if !range.is_empty() => Edit::insert(range.start(), new + &separator),
            // A comment stays on its line.
            _ if ends_line && separator != " " => Edit::insert(range.end() + TextSize::of(rest), separator + &new),
            _ => Edit::insert(range.end(), separator + &new),
        }
    }
}
