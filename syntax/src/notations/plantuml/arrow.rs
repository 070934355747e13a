//! Messages, such as `A -> B ++ : text`, `A <<-[#red]- B` and the found message `[o-> B`.

use super::line::Line;
use crate::notations::sequence::{Direction, Kind};
use crate::notations::tree::{is_blank, run_length};

/// A longer head comes before its own start.
const LEFT_HEADS: [&str; 8] = ["<<_", "<<", "<_", "<", "//", "/", r"\\", r"\"];
const RIGHT_HEADS: [&str; 8] = ["_>>", "_>", ">>", ">", "//", "/", r"\\", r"\"];
/// A circle or a cross at the end of an arrow.
const TIPS: [char; 4] = ['o', 'O', 'x', 'X'];
/// What stands for the world outside the diagram.
const EDGES: [&str; 3] = ["[", "]", "?"];
/// What may follow the receiver, to start or end an activation or a lifeline.
const MARKERS: [&str; 6] = ["--++", "++--", "++", "--", "**", "!!"];

/// The direction of a token of the kind [`Kind::Arrow`].
pub fn direction(arrow: &str) -> Direction {
    let is_head = |c: char| "<>/\\".contains(c);
    let left = arrow.split(['-', '[']).next().is_some_and(|start| start.contains(is_head));
    let right = arrow.rsplit(['-', ']']).next().is_some_and(|end| end.contains(is_head));
    match (left, right) {
        (true, true) => Direction::Both,
        (true, false) => Direction::Left,
        (false, _) => Direction::Right,
    }
}

/// Whether such a token is drawn as replies are.
pub fn is_dashed(arrow: &str) -> bool {
    let (before, rest) = arrow.split_once('[').unwrap_or((arrow, ""));
    let (style, after) = rest.split_once(']').unwrap_or_default();
    before.matches('-').count() + after.matches('-').count() > 1 || style.contains("dashed") || style.contains("dotted")
}

/// Reads all of `line` as a message. One end may be the edge of the diagram, and then has no name.
pub(super) fn message(mut line: Line<'_>) -> Option<Line<'_>> {
    line.enclosed("{", "}");
    let has_left = !line.eat(Kind::Marker, &EDGES) && line.participant().is_some();
    line.take(Kind::Arrow, length(line.rest)?);
    let has_right = !line.eat(Kind::Marker, &EDGES) && line.participant().is_some();
    if !has_left && !has_right {
        return None;
    }
    while has_left && has_right && line.eat(Kind::Marker, &["&"]) {
        line.name()?;
    }
    line.enclosed("{", "}");
    line.eat(Kind::Marker, &MARKERS);
    line.styles();
    if line.eat(Kind::Colon, &[":"]) {
        line.take_rest(Kind::Text);
    }
    if line.rest.is_empty() { Some(line) } else { None }
}

/// The length of the arrow at the start of `text`. It has a head or a cross at one end at least.
pub(super) fn length(text: &str) -> Option<usize> {
    let after_left_tip = after_slope(text.strip_prefix(TIPS).unwrap_or(text));
    let after_left_head = after_any(after_left_tip, &LEFT_HEADS);
    let after_shaft = after_shaft(after_left_head)?;
    let after_right_head = after_any(after_shaft, &RIGHT_HEADS);
    let rest = match after_right_head.strip_prefix(TIPS) {
        // Otherwise the letter starts a name, as in `A->orders`.
        Some(rest) if rest.starts_with(|c| is_blank(c) || "[]?".contains(c)) => rest,
        _ => after_slope(after_right_head),
    };
    let has_head = after_left_head.len() < after_left_tip.len() || after_right_head.len() < after_shaft.len();
    let arrow = &text[..text.len() - rest.len()];
    let has_cross = arrow.starts_with(['x', 'X']) || arrow.ends_with(['x', 'X']);
    if has_head || has_cross { Some(arrow.len()) } else { None }
}

fn after_any<'t>(text: &'t str, prefixes: &[&str]) -> &'t str {
    prefixes.iter().find_map(|prefix| text.strip_prefix(prefix)).unwrap_or(text)
}

/// `text` after one or more dashes, which may have a style such as `[#red]` among them.
fn after_shaft(text: &str) -> Option<&str> {
    let after_first = text.trim_start_matches('-');
    let styled = after_first.strip_prefix('[').and_then(|style| style.split_once(']'));
    let after_style = styled.map_or(after_first, |(_, rest)| rest);
    let rest = after_style.trim_start_matches('-');
    let has_dash = after_first.len() < text.len() || rest.len() < after_style.len();
    if has_dash { Some(rest) } else { None }
}

/// `text` after the `(10)` that slants an arrow, if it starts with one.
fn after_slope(text: &str) -> &str {
    let Some(number) = text.strip_prefix('(') else { return text };
    number[run_length(number, |c| c.is_ascii_digit())..].strip_prefix(')').unwrap_or(text)
}
