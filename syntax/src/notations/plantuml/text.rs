//! Between what is written in a diagram and what it shows.

use std::fmt::Write;

use crate::normalize;
use crate::notations::tree::is_blank;

pub(super) fn is_quote(c: char) -> bool {
    "\"“”«»".contains(c)
}

/// Whether a name without quotes may hold `c`. One with `$` is a variable of the preprocessor.
pub(super) fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || "_.@$".contains(c) || unicode_normalization::char::is_combining_mark(c)
}

/// The length of the text in quotes at the start of `text`. `None` if it is empty, or never closed.
pub(super) fn closing_quote(text: &str) -> Option<usize> {
    let inside = text.strip_prefix(is_quote)?;
    let (quoted, rest) = inside.split_once(is_quote)?;
    if quoted.is_empty() { None } else { Some(text.len() - rest.len()) }
}

/// A participant's name, without its quotes.
pub fn name(written: &str) -> String {
    match label(written.trim_matches(is_quote)) {
        // Diagrams use such names for lifelines without a head.
        blank if blank.is_empty() => written.replace(is_blank, " "),
        name => name,
    }
}

/// A label or caption as it is shown, on one line: `\n` and each run of white space is one space.
pub fn label(written: &str) -> String {
    let mut flat = String::with_capacity(written.len());
    let mut characters = written.chars().peekable();
    while let Some(c) = characters.next() {
        if c != '\\' {
            flat.push(c);
            continue;
        }
        match characters.next_if(|next| "nlrt\\\n\r".contains(*next)) {
            Some('n' | 'l' | 'r' | 't') => flat.push(' '),
            // The line goes on in the next one.
            Some('\n' | '\r') => _ = characters.next_if_eq(&'\n'),
            _ => flat.push('\\'),
        }
    }
    let spaced = flat.split(is_blank).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    let breaks_the_line = |c: char| c.is_control() || c == '\u{2028}' || c == '\u{2029}';
    normalize(&decode(&spaced).replace(breaks_the_line, " ")).into_owned()
}

/// `text` with each code such as `<U+221E>` replaced by its character.
fn decode(text: &str) -> String {
    let mut pieces = text.split("<U+");
    let mut decoded = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let code = piece.split_once('>').and_then(|(digits, rest)| Some((u32::from_str_radix(digits, 16).ok()?, rest)));
        match code.and_then(|(code, rest)| Some((char::from_u32(code)?, rest))) {
            Some((character, rest)) => _ = write!(decoded, "{character}{rest}"),
            None => _ = write!(decoded, "<U+{piece}"),
        }
    }
    decoded
}

/// The text whose [`label`] is `shown`.
pub fn write_label(shown: &str) -> String {
    escape(shown, |_| false)
}

/// The text whose [`name`] is `shown`, at either end of an arrow.
pub fn write_name(shown: &str) -> String {
    // A lone `o` or `x` could be the tip of the arrow, and `as` could continue the name before.
    let is_bare = shown.chars().all(|c| c.is_alphanumeric() || c == '_')
        && !["", "o", "x", "as"].iter().any(|special| special.eq_ignore_ascii_case(shown));
    if is_bare { shown.to_owned() } else { format!("\"{}\"", escape(shown, is_quote)) }
}

/// Writes as codes what would be misread in any text, and each character that is `special`.
fn escape(shown: &str, special: impl Fn(char) -> bool) -> String {
    let mut written = String::with_capacity(shown.len());
    for (at, c) in shown.char_indices() {
        let (before, rest) = shown.split_at(at);
        let is_plain_space = c == ' ' && !before.is_empty() && rest.len() > 1 && !before.ends_with(' ');
        let starts_markup = ["\\", "<U+", "/'"].iter().any(|markup| rest.starts_with(markup));
        if (is_blank(c) && !is_plain_space) || starts_markup || special(c) {
            _ = write!(written, "<U+{:04X}>", u32::from(c));
        } else {
            written.push(c);
        }
    }
    written
}
