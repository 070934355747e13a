//! Breaks long text into lines.

use unicode_width::UnicodeWidthChar;

use crate::grid::width;

/// The widest line of a label on an arrow, a box or a frame.
pub(crate) const LABEL: usize = 36;
/// Shorter lines are hard to read.
pub(crate) const NARROWEST: usize = 16;
/// The widths of labels that a diagram tries in turn, until it fits the reader's window.
pub(crate) const NARROWING: [usize; 4] = [LABEL, 28, 22, NARROWEST];

/// A word is not broken after fewer bytes than this.
const SHORTEST_PIECE: usize = 4;

/// At least one line, and none wider than `columns`. A longer word is broken, if possible after punctuation or
/// before a capital.
pub(crate) fn lines(text: &str, columns: usize) -> Vec<String> {
    if width(text) <= columns {
        return vec![text.to_owned()];
    }
    join(text.split(' ').flat_map(|word| pieces(word, columns)), columns)
}

/// Like [`lines`], but words stay whole, so that the lines joined by spaces are `text` again.
pub(crate) fn at_spaces(text: &str, columns: usize) -> Vec<String> {
    join(text.split(' '), columns)
}

fn join<'a>(words: impl Iterator<Item = &'a str>, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut() {
            Some(line) if width(line) + width(word) < columns => line.extend([" ", word]),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

/// Two neighbouring pieces never fit on one line together with a space, so none is put between them.
fn pieces(mut word: &str, columns: usize) -> Vec<&str> {
    let mut pieces = Vec::new();
    loop {
        let mut used = 0;
        let overflow = word.char_indices().find(|&(_, c)| {
            used += c.width().unwrap_or(1);
            used > columns
        });
        let Some((end, _)) = overflow.filter(|&(end, _)| end > 0) else { break };
        let at = (SHORTEST_PIECE..=end).rev().find(|&at| word.is_char_boundary(at) && is_seam(word, at));
        let (piece, rest) = word.split_at(at.unwrap_or(end));
        pieces.push(piece);
        word = rest;
    }
    pieces.push(word);
    pieces
}

/// Whether `at` is after punctuation, or before the capital that starts a word, as in `sendHTTP` and `HTTPRequest`.
fn is_seam(word: &str, at: usize) -> bool {
    let (before, after) = word.split_at(at);
    let starts_word = before.ends_with(char::is_lowercase) || after.chars().nth(1).is_some_and(char::is_lowercase);
    before.ends_with(['/', '-', '_', '.', ',', '&', '?', '!', '>'])
        || (after.starts_with(char::is_uppercase) && starts_word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_word_is_broken_where_its_parts_meet() {
        assert_eq!(lines("Customer>Supplier", 16), ["Customer>", "Supplier"]);
        assert_eq!(lines("NotifyENSRegistration", 16), ["NotifyENS", "Registration"]);
        assert_eq!(lines("FurtherInformation", 16), ["Further", "Information"]);
        assert_eq!(lines("incomprehensibilities", 16), ["incomprehensibil", "ities"]);
    }
}
