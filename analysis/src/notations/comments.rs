//! The comments of other notations, which hold either a setting or a remark.

use rowan::{TextRange, TextSize};

use crate::settings::comments::MARKER;

/// A line of a comment without the delimiters of any notation.
fn inner(line: &str) -> &str {
    let line = line.trim_end();
    let line = ["*/", "*)", "'/"].iter().find_map(|closer| line.strip_suffix(closer)).unwrap_or(line).trim_end();
    let line = line.trim_start();
    let line = line.strip_prefix("(*)").or_else(|| line.strip_prefix("(*")).unwrap_or(line);
    line.trim_start_matches(|c: char| c.is_whitespace() || "%#/*'".contains(c))
}

/// Whether a line of a comment starts with `gchor:`, as it would be read in any notation.
pub(crate) fn is_setting(line: &str) -> bool {
    let start = line.trim_start_matches(|c: char| !c.is_alphanumeric());
    start.split_once(':').is_some_and(|(name, _)| name.trim_end().eq_ignore_ascii_case(MARKER.trim_end_matches(':')))
}

/// Where `slice`, a part of `text`, lies in it.
fn place(text: &str, slice: &str) -> TextRange {
    TextRange::at(TextSize::new((slice.as_ptr().addr() - text.as_ptr().addr()) as u32), TextSize::of(slice))
}

/// The lines of the comment at `range` of `text`, without the indentation where a Markdown file may have a `>`.
pub(super) fn lines(text: &str, range: TextRange) -> impl Iterator<Item = TextRange> {
    text[range].split(['\n', '\r']).map(|line| place(text, line.trim_start()))
}

/// The settings in the comment at `range` of `text`, without delimiters.
pub(super) fn settings(text: &str, range: TextRange) -> impl Iterator<Item = TextRange> {
    lines(text, range).filter(|&line| is_setting(&text[line])).map(|line| place(text, inner(&text[line])))
}

/// The lines of `comment` that are neither blank nor a setting.
pub(super) fn remarks(comment: &str) -> impl Iterator<Item = String> {
    let lines = comment.split(['\n', '\r']).filter(|line| !is_setting(line)).map(inner);
    lines.filter(|line| !line.is_empty()).map(|line| line.replace(char::is_control, " "))
}
