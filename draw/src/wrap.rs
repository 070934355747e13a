//! Breaks long text into lines.

use unicode_width::UnicodeWidthChar;

use crate::grid::width;

/// The widest line of a label on an arrow, a box or a frame.
pub(crate) const LABEL: usize = 36;
/// Shorter lines are hard to read.
pub(crate) const NARROWEST: usize = 16;
/// The widths of labels that a diagram tries in turn, until it fits the reader's window.
pub(crate) const NARROWING: [usize; 4] = [LABEL, 28, 22, NARROWEST];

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
        let after_punctuation = word[..end].rfind(['/', '-', '_', '.', ',', '&', '?', '!']).map(|at| at + 1);
        let is_hump =
            |&at: &usize| word[at..].starts_with(char::is_uppercase) && word[..at].ends_with(char::is_lowercase);
        let before_capital = (0..=end).rev().filter(|&at| word.is_char_boundary(at)).find(is_hump);
        let at = after_punctuation.into_iter().chain(before_capital).find(|&at| 2 * at > end);
        let (piece, rest) = word.split_at(at.unwrap_or(end));
        pieces.push(piece);
        word = rest;
    }
    pieces.push(word);
    pieces
}
