//! Keeps names and captions text in every notation.

use std::fmt::Write;

/// `text` on one line, without characters that XML forbids or a terminal obeys. A faulty program chooses the names in
/// its own run, so they may hold anything.
pub(crate) fn plain(text: &str) -> String {
    let printable = |c: char| match c {
        '\n' | '\r' | '\t' | '\u{2028}' | '\u{2029}' => ' ',
        '\u{fffe}' | '\u{ffff}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        c if c.is_control() => char::REPLACEMENT_CHARACTER,
        c => c,
    };
    text.chars().map(printable).collect()
}

/// For XML content or a quoted attribute.
pub(crate) fn xml(text: &str) -> String {
    plain(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A quoted DOT string. Graphviz reads entities and backslashes in labels.
pub(crate) fn dot(lines: &[String]) -> String {
    let escape = |line: &String| plain(line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}

/// For a Mermaid label, where punctuation may end the statement or start Markdown, HTML or mathematics.
pub(crate) fn mermaid(text: &str) -> String {
    let chars: Vec<char> = plain(text).chars().collect();
    let in_word = |index: usize| chars.get(index).is_some_and(|c| c.is_alphanumeric());
    let mut out = String::new();
    for (index, &c) in chars.iter().enumerate() {
        let harmless = match c {
            ',' | '.' | '!' | '?' | '(' | ')' => true,
            '_' => in_word(index.wrapping_sub(1)) && in_word(index + 1),
            ':' => chars.get(index + 1) == Some(&' '),
            // Mermaid spells its own placeholders for entities with this ligature.
            'ﬂ' => false,
            _ => !c.is_ascii_punctuation(),
        };
        if harmless {
            out.push(c);
        } else {
            _ = write!(out, "#{};", c as u32);
        }
        if c == '$' && chars.get(index + 1) == Some(&'$') {
            // A flowchart looks for `$$` after it has decoded entities, so an invisible word joiner parts the two.
            out.push_str("#8288;");
        }
    }
    out
}

/// Breaks `text` at its spaces into lines of about `columns` columns.
pub(crate) fn wrap(text: &str, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if crate::grid::width(line) + crate::grid::width(word) < columns => _ = write!(line, " {word}"),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}
