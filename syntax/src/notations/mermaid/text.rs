//! Between what is written in a diagram and what it shows.

use std::fmt::Write;

use pulldown_cmark::{Event, Parser};

use super::keywords::leading_keyword;
use crate::normalize;
use crate::notations::tree::{is_blank, run_length};

/// The length of the entity code, such as `#59;` or `#quot;`, that `text` starts with.
pub(super) fn entity_length(text: &str) -> Option<usize> {
    let inner = text.strip_prefix('#')?;
    let length = run_length(inner, |c| c.is_ascii_alphanumeric() || c == '_');
    if length > 0 && inner[length..].starts_with(';') { Some(length + 2) } else { None }
}

/// The length of `text` up to its first line end, or its first of `stops` that is not part of an entity code.
pub(super) fn length_until(text: &str, stops: &[u8]) -> usize {
    let mut at = 0;
    while let Some(&byte) = text.as_bytes().get(at) {
        if byte == b'#'
            && let Some(length) = entity_length(&text[at..])
        {
            at += length;
        } else if byte == b'\n' || byte == b'\r' || stops.contains(&byte) {
            break;
        } else {
            at += 1;
        }
    }
    at
}

/// The length of the label at the start of `text`.
///
/// To Mermaid every `#` starts a comment. But whoever writes `order #1` and `order #2` means two messages, so here a
/// comment starts only at a `#` that has white space on both sides, and no number after it.
pub(super) fn label_length(text: &str) -> usize {
    let mut at = length_until(text, b"#;");
    while text[at..].starts_with('#') {
        let hashes = run_length(&text[at..], |c| c == '#');
        let after = &text[at + hashes..];
        let stands_apart = text[..at].ends_with(is_blank) && after.chars().next().is_none_or(is_blank);
        let is_number = after.trim_start_matches([' ', '\t']).starts_with(|c: char| c.is_ascii_digit());
        if stands_apart && !is_number {
            break;
        }
        // Mermaid sees no further statement on this line, so a `;` ends nothing.
        at += hashes + length_until(after, b"#");
    }
    at
}

/// Where Mermaid stops drawing the label that is `written`, if it does.
pub fn hidden_from(written: &str) -> Option<usize> {
    let drawn = length_until(written, b"#");
    if drawn < written.len() { Some(drawn) } else { None }
}

/// A participant's name, in NFC and with its entity codes decoded.
pub fn name(written: &str) -> String {
    let mut decoded = String::with_capacity(written.len());
    let mut rest = written;
    while let Some(at) = rest.find('#') {
        let length = entity_length(&rest[at..]);
        decoded.push_str(&rest[..at]);
        match length {
            Some(length) => decode(&rest[at + 1..at + length - 1], &mut decoded),
            None => decoded.push('#'),
        }
        rest = &rest[at + length.unwrap_or(1)..];
    }
    decoded.push_str(rest);
    let breaks_the_line = |c: char| c.is_control() || c == '\u{2028}' || c == '\u{2029}';
    normalize(&decoded.replace(breaks_the_line, " ")).into_owned()
}

/// Mermaid hands its codes to the browser as character references, which Markdown has too. Others stay as they are.
fn decode(code: &str, out: &mut String) {
    if code.bytes().all(|byte| byte.is_ascii_digit()) {
        return out.push(code.parse().ok().and_then(char::from_u32).unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    let reference = format!("&{code};");
    let mut texts = Parser::new(&reference).filter_map(|event| match event {
        Event::Text(text) => Some(text),
        _ => None,
    });
    // What is no reference comes back as it was, in one piece or in several.
    match (texts.next(), texts.next()) {
        (Some(character), None) if *character != reference => out.push_str(&character),
        _ => _ = write!(out, "#{code};"),
    }
}

/// A label or caption as it is shown, on one line: each `<br>` and each run of white space is one space.
pub fn label(written: &str) -> String {
    let written = written.trim_start();
    let bare = written.strip_prefix(':').unwrap_or(written);
    let text = bare.strip_prefix("wrap:").or_else(|| bare.strip_prefix("nowrap:")).unwrap_or(written);
    let mut pieces = text.split('<');
    let mut flat = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (start, rest) = after_break(piece).map_or(('<', piece), |rest| (' ', rest));
        flat.push(start);
        flat.push_str(rest);
    }
    name(&flat.split(is_blank).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" "))
}

/// What follows `br>`, `br />` or `/br>` at the start of `tag`.
fn after_break(tag: &str) -> Option<&str> {
    let (word, rest) = tag.strip_prefix('/').unwrap_or(tag).split_at_checked(2)?;
    if !word.eq_ignore_ascii_case("br") {
        return None;
    }
    let rest = rest.trim_start();
    rest.strip_prefix('/').unwrap_or(rest).strip_prefix('>')
}

/// The text whose [`label`] is `shown`.
pub fn write_label(shown: &str) -> String {
    escape(shown, |before, c, after| match c {
        '#' | ';' => true,
        '<' => after_break(after).is_some(),
        ':' => matches!(before, "" | "wrap" | "nowrap"),
        _ => false,
    })
}

/// The text whose [`name`] is `shown`, at either end of an arrow.
pub fn write_name(shown: &str) -> String {
    escape(shown, |before, c, after| match c {
        _ if before.is_empty() && leading_keyword(shown).is_some() => true,
        '-' => before.is_empty() || !after.starts_with(|next: char| next.is_alphanumeric() && !"xX".contains(next)),
        '_' | '.' => false,
        _ => c.is_ascii_punctuation(),
    })
}

/// Writes as codes the white space that would be lost, and each character that is `special` between its neighbours.
fn escape(shown: &str, special: impl Fn(&str, char, &str) -> bool) -> String {
    let mut written = String::with_capacity(shown.len());
    for (at, c) in shown.char_indices() {
        let (before, after) = (&shown[..at], &shown[at + c.len_utf8()..]);
        let plain_space = c == ' ' && !before.is_empty() && !after.is_empty() && !before.ends_with(' ');
        if (is_blank(c) && !plain_space) || special(before, c, after) {
            _ = write!(written, "#{};", u32::from(c));
        } else {
            written.push(c);
        }
    }
    written
}
