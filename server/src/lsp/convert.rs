//! Offsets to the client's positions and back.

use gchor_analysis::{Edit, LineColumn, LineIndex, Unit};
use rowan::{TextRange, TextSize};
use tower_lsp::lsp_types::{Position, Range, TextEdit};

/// The lines of one text, in the negotiated encoding.
#[derive(Clone, Copy)]
pub(super) struct Positions<'a> {
    pub(super) lines: &'a LineIndex,
    pub(super) unit: Unit,
}

impl Positions<'_> {
    /// A position past the end of its line or of the text means that end.
    pub(super) fn offset(self, position: Position) -> TextSize {
        self.lines.offset(LineColumn { line: position.line, column: position.character }, self.unit)
    }

    pub(super) fn text_range(self, range: Range) -> TextRange {
        TextRange::empty(self.offset(range.start)).cover_offset(self.offset(range.end))
    }

    pub(super) fn position(self, offset: TextSize) -> Position {
        let LineColumn { line, column } = self.lines.position(offset, self.unit);
        Position::new(line, column)
    }

    pub(super) fn range(self, range: TextRange) -> Range {
        Range::new(self.position(range.start()), self.position(range.end()))
    }

    pub(super) fn edit(self, edit: Edit) -> TextEdit {
        TextEdit::new(self.range(edit.range), edit.text)
    }
}
