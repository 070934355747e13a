//! Offsets to lines and columns and back. As in LSP, a line ends in LF, CRLF or CR.

use rowan::{TextRange, TextSize};

/// What a column counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unit {
    Byte,
    #[default]
    Utf16,
    Character,
}

/// A line and a column, both from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineColumn {
    pub line: u32,
    pub column: u32,
}

/// Conversions take logarithmic time, also when the whole text is one line.
#[derive(Debug, PartialEq, Eq)]
pub struct LineIndex {
    /// Each line without its line end. There is at least one.
    lines: Vec<TextRange>,
    wide: Vec<WideCharacter>,
}

/// A character of more than one byte.
#[derive(Debug, PartialEq, Eq)]
struct WideCharacter {
    start: u32,
    /// The length of the text up to and including this character, in each [`Unit`].
    end: [u32; 3],
}

impl WideCharacter {
    fn end(&self, unit: Unit) -> u32 {
        self.end[unit as usize]
    }

    /// How many more bytes than units the text has up to here.
    fn excess(&self, unit: Unit) -> u32 {
        self.end(Unit::Byte) - self.end(unit)
    }
}

impl LineIndex {
    pub fn new(text: &str) -> Self {
        let range = |start: usize, end: usize| TextRange::new((start as u32).into(), (end as u32).into());
        let (mut lines, mut start) = (Vec::new(), 0);
        for end in memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()) {
            if end >= start {
                lines.push(range(start, end));
                start = end + if text[end..].starts_with("\r\n") { 2 } else { 1 };
            }
        }
        lines.push(range(start, text.len()));

        let mut wide = Vec::new();
        if !text.is_ascii() {
            let mut end = [0; 3];
            for character in text.chars() {
                let start = end[0];
                end = [end[0] + character.len_utf8() as u32, end[1] + character.len_utf16() as u32, end[2] + 1];
                if !character.is_ascii() {
                    wide.push(WideCharacter { start, end });
                }
            }
        }
        Self { lines, wide }
    }

    /// The line without its line end. Past the last line, the empty range at the end of the text.
    pub fn line(&self, line: u32) -> TextRange {
        let end = || TextRange::empty(self.lines.last().map_or(TextSize::new(0), |last| last.end()));
        self.lines.get(line as usize).copied().unwrap_or_else(end)
    }

    pub fn position(&self, offset: TextSize, unit: Unit) -> LineColumn {
        let line = self.lines.partition_point(|line| line.start() <= offset) as u32 - 1;
        let range = self.line(line);
        let column = self.units_before(offset.min(range.end()), unit) - self.units_before(range.start(), unit);
        LineColumn { line, column }
    }

    /// Always a character boundary: a position past the end of its line or of the text means that end, and one
    /// inside a character means its start.
    pub fn offset(&self, position: LineColumn, unit: Unit) -> TextSize {
        let line = self.line(position.line);
        let units = self.units_before(line.start(), unit).saturating_add(position.column);
        let (before, after) = self.wide.split_at(self.wide.partition_point(|wide| wide.end(unit) <= units));
        let offset = units.saturating_add(before.last().map_or(0, |wide| wide.excess(unit)));
        TextSize::new(after.first().map_or(offset, |next| offset.min(next.start))).min(line.end())
    }

    fn units_before(&self, offset: TextSize, unit: Unit) -> u32 {
        let offset = u32::from(offset);
        let before = &self.wide[..self.wide.partition_point(|wide| wide.end(Unit::Byte) <= offset)];
        offset - before.last().map_or(0, |wide| wide.excess(unit))
    }
}

/// `text` with LF for each CR that ends a line on its own, for libraries that know no such lines. No offset moves.
pub fn without_lone_cr(text: &str) -> String {
    text.split("\r\n").map(|part| part.replace('\r', "\n")).collect::<Vec<_>>().join("\r\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_three_line_ends_end_a_line() {
        let text = "a\nb\r\nc\rd\n\re";
        let index = LineIndex::new(text);
        let lines: Vec<_> = (0..7).map(|line| &text[index.line(line)]).collect();
        assert_eq!(lines, ["a", "b", "c", "d", "", "e", ""]);
    }

    #[test]
    fn positions_out_of_place_are_clamped() {
        let index = LineIndex::new("a😀b\r\né");
        let offset = |line, column, unit| u32::from(index.offset(LineColumn { line, column }, unit));
        assert_eq!(offset(0, 2, Unit::Utf16), 1);
        assert_eq!(offset(0, 3, Unit::Byte), 1);
        assert_eq!(offset(0, u32::MAX, Unit::Utf16), 6);
        assert_eq!(offset(7, 0, Unit::Character), 10);
        assert_eq!(index.position(7.into(), Unit::Utf16), LineColumn { line: 0, column: 4 });
    }

    #[test]
    fn conversions_agree_with_counting() {
        let mut rng = fastrand::Rng::with_seed(1);
        let text: String = (0..400).map(|_| rng.choice(['a', ' ', 'é', '→', '😀', '\n']).unwrap()).collect();
        let index = LineIndex::new(&text);
        for (offset, _) in text.char_indices() {
            let line = text[..offset].matches('\n').count() as u32;
            let head = text[..offset].rsplit('\n').next().unwrap();
            let counts = [head.len(), head.encode_utf16().count(), head.chars().count()];
            for (unit, column) in [Unit::Byte, Unit::Utf16, Unit::Character].into_iter().zip(counts) {
                let (offset, position) = (TextSize::new(offset as u32), LineColumn { line, column: column as u32 });
                assert_eq!(index.position(offset, unit), position);
                assert_eq!(index.offset(position, unit), offset);
            }
        }
    }
}
