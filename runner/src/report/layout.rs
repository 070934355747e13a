//! Text that fits a terminal.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

pub(super) fn width(text: &str) -> usize {
    text.width()
}

/// `text` without the characters that would steer a terminal.
pub(super) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control(), "\u{fffd}")
}

/// The length in bytes of the longest start of `text` that fits in `columns`, but at least one character.
fn fitting(text: &str, columns: usize) -> usize {
    let mut used = 0;
    for (at, character) in text.char_indices() {
        used += character.width().unwrap_or(1);
        if used > columns && at > 0 {
            return at;
        }
    }
    text.len()
}

/// `text`, with `…` in place of what does not fit.
pub(super) fn shorten(text: &str, columns: usize) -> String {
    if width(text) <= columns {
        return text.to_owned();
    }
    format!("{}…", &text[..fitting(text, columns.saturating_sub(1))])
}

/// The first `most` of `items`, and what `more` says of the number of the others, if there are any.
pub(crate) fn abridge(
    items: impl ExactSizeIterator<Item = String>,
    most: usize,
    more: fn(usize) -> String,
) -> Vec<String> {
    let left_out = items.len().saturating_sub(most);
    let mut shown = Vec::from_iter(items.take(most));
    if left_out > 0 {
        shown.push(more(left_out));
    }
    shown
}

/// One line as several, broken at spaces where there are any.
pub(super) fn wrap(mut text: &str, columns: usize) -> Vec<&str> {
    let mut lines = Vec::new();
    loop {
        let end = fitting(text, columns);
        if end == text.len() {
            lines.push(text);
            return lines;
        }
        let space = if text[end..].starts_with(' ') { Some(end) } else { text[..end].rfind(' ') };
        let end = space.filter(|&at| !text[..at].trim().is_empty()).unwrap_or(end);
        lines.push(text[..end].trim_end());
        text = text[end..].trim_start_matches(' ');
        if text.is_empty() {
            return lines;
        }
    }
}

/// Each line of `text` after `margin` spaces. What does not fit in `columns` goes on a little further right.
pub(super) fn block(text: &str, margin: usize, columns: usize) -> String {
    let mut out = String::new();
    for line in text.lines() {
        let room = if margin + width(line) <= columns { columns } else { columns.saturating_sub(margin + 2) };
        for (index, part) in wrap(line, room).into_iter().enumerate() {
            let margin = if part.is_empty() { 0 } else { margin + 2 * index.min(1) };
            out += &format!("{:margin$}{part}\n", "");
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_break_at_spaces_or_else_anywhere() {
        assert_eq!(wrap("one two three", 7), ["one two", "three"]);
        assert_eq!(wrap("銀行銀行銀", 4), ["銀行", "銀行", "銀"]);
        assert_eq!(wrap("ab", 0), ["a", "b"]);
        assert_eq!(block("one two three\n\nfour", 2, 11), "  one two\n    three\n\n  four\n");
        assert_eq!([shorten("abcd", 4), shorten("abcde", 4)], ["abcd", "abc…"]);
    }
}
