//! Keeps names and captions text in terminals, XML and DOT.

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
