//! The arrows between two participants.

use std::ops::Range;

use crate::notations::sequence::Direction;

/// What may follow the `-` or `--` of an arrow that points to the right. A longer head comes before its own start.
const HEADS: [&str; 7] = [">>", ">", ")", r"|\", "|/", r"\\", "//"];
/// What may stand before the `-` or `--` of a half arrow that points to the left.
const REVERSE_HEADS: [&str; 4] = ["/|", r"\|", "//", r"\\"];

/// The direction of a token of the kind [`Arrow`](super::Kind::Arrow).
pub fn direction(arrow: &str) -> Direction {
    match arrow.as_bytes().first() {
        Some(b'-') => Direction::Right,
        Some(b'<') => Direction::Both,
        _ => Direction::Left,
    }
}

/// The arrow in `head`, a message up to its colon. `-x` is also found in names, so any other arrow goes first.
pub(super) fn find(head: &str) -> Option<Range<usize>> {
    let first = |length: fn(&str) -> Option<usize>| {
        head.match_indices(['-', '<', '/', '\\']).find_map(|(at, _)| Some(at..at + length(&head[at..])?))
    };
    first(pointed).or_else(|| first(crossed))
}

/// `text` after the `-` or `--` that it starts with.
fn after_line(text: &str) -> Option<&str> {
    text.strip_prefix("--").or_else(|| text.strip_prefix('-'))
}

fn pointed(text: &str) -> Option<usize> {
    let right = || HEADS.iter().find_map(|head| after_line(text)?.strip_prefix(head));
    let left = || REVERSE_HEADS.iter().find_map(|head| after_line(text.strip_prefix(head)?));
    let both = || after_line(text.strip_prefix("<<")?)?.strip_prefix(">>");
    right().or_else(left).or_else(both).map(|rest| text.len() - rest.len())
}

fn crossed(text: &str) -> Option<usize> {
    after_line(text)?.strip_prefix(['x', 'X']).map(|rest| text.len() - rest.len())
}
