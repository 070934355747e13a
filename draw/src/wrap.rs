//! Breaks long text into lines.

use unicode_width::UnicodeWidthChar;

use crate::grid::width;

/// The widest line of a label on an arrow, a box or a frame.
pub(crate) const LABEL: usize = 36;

/// At least one line, and none wider than `columns`. A longer word is broken, after punctuation if it has some.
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
        let (piece, rest) = word.split_at(after_punctuation.filter(|&at| 2 * at > end).unwrap_or(end));
        pieces.push(piece);
        word = rest;
    }
    pieces.push(word);
    pieces
}
