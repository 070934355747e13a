//! The words with which a statement may start.

use super::{HEADER, frame_opened_by};
use crate::notations::tree::run_length;

/// The keywords that do not open a block.
const KEYWORDS: [&str; 20] = [
    "participant",
    "actor",
    "create",
    "destroy",
    "note",
    "title",
    "accTitle",
    "accDescr",
    "autonumber",
    "activate",
    "deactivate",
    "link",
    "links",
    "properties",
    "details",
    "else",
    "and",
    "option",
    "end",
    HEADER,
];

pub(super) fn first_word(text: &str) -> &str {
    &text[..run_length(text, |c| c.is_ascii_alphanumeric() || c == '_')]
}

/// The first word of `text`, if that is a keyword in any case.
pub(super) fn leading_keyword(text: &str) -> Option<&str> {
    let word = first_word(text);
    let is_keyword = is_one_of(word, &KEYWORDS) || frame_opened_by(word).is_some();
    if is_keyword { Some(word) } else { None }
}

/// Whether any text may follow `keyword` on its line.
pub(super) fn has_caption(keyword: &str) -> bool {
    frame_opened_by(keyword).is_some() || is_one_of(keyword, &["else", "and", "option", "title"])
}

/// Whether the next statement may follow `keyword` at once.
pub(super) fn stands_alone(keyword: &str) -> bool {
    is_one_of(keyword, &["end", HEADER])
}

pub(super) fn is_one_of(word: &str, keywords: &[&str]) -> bool {
    keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
}
