//! Writes moved text with the indentation and line ends of its new place.

use gchor_syntax::{TextRange, TextSize};

pub(super) const INDENT: &str = "  ";

fn line_before(text: &str, offset: TextSize) -> &str {
    text[..offset.into()].rsplit(['\r', '\n']).next().unwrap_or_default()
}

/// The blanks that begin the line of `offset`.
pub(super) fn indent_at(text: &str, offset: TextSize) -> &str {
    let line = line_before(text, offset);
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

/// Whether `range` has its lines to itself, apart from a separator and a comment after it.
pub(super) fn has_own_lines(text: &str, range: TextRange) -> bool {
    let after = text[range.end().into()..].split(['\r', '\n']).next().unwrap_or_default();
    let after = after.trim_start_matches([' ', '\t', ';']);
    line_before(text, range.start()).trim().is_empty() && (after.is_empty() || after.starts_with(['.', '/', '[']))
}

/// `part`, whose first line had the indentation `from`, for a place where that line has `to`.
pub(super) fn reindent(part: &str, from: &str, to: &str) -> String {
    let mut lines = part.split_inclusive(['\r', '\n']);
    let first = lines.next().unwrap_or_default().to_owned();
    lines.fold(first, |moved, line| match line.trim().is_empty() {
        true => moved + line,
        false => moved + to + line.strip_prefix(from).unwrap_or(line.trim_start()),
    })
}

/// The text in `range`, for a place where its first line has the indentation `to`.
pub(super) fn moved(text: &str, range: TextRange, to: &str) -> String {
    reindent(&text[range], indent_at(text, range.start()), to)
}
