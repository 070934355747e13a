//! Names, and how the text writes them.

use std::borrow::Cow;

use logos::Logos;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::SyntaxKind as K;

/// Whether `text` is exactly one name that needs no quotes. Keywords are contextual, so they count.
pub fn is_name(text: &str) -> bool {
    let mut lexer = K::lexer(text);
    matches!(lexer.next(), Some(Ok(kind)) if kind.is_word()) && lexer.remainder().is_empty()
}

/// A name in NFC, the form in which names are compared.
pub fn normalize(name: &str) -> Cow<'_, str> {
    if name.is_ascii() || is_nfc(name) { Cow::Borrowed(name) } else { Cow::Owned(name.nfc().collect()) }
}

/// Text that reads as `name` wherever a name may stand: bare if that is safe, and otherwise in quotes.
///
/// No name is empty or holds a line end, so `_` stands for the first and a space for the second.
///
/// ```
/// assert_eq!(gchor_syntax::write_name("order-service"), "order-service");
/// assert_eq!(gchor_syntax::write_name("MAIL FROM"), "\"MAIL FROM\"");
/// ```
pub fn write_name(name: &str) -> Cow<'_, str> {
    // These end a list of names, begin a definition, or change what a `[` means.
    let is_reserved = matches!(name, "in" | "unless" | "let" | "do");
    match name {
        "" => Cow::Borrowed("_"),
        _ if is_name(name) && !is_reserved => Cow::Borrowed(name),
        _ => Cow::Owned(quote(name)),
    }
}

/// The name, in NFC, that `source` writes, bare or in quotes. `None` unless it is exactly one name.
pub fn read_name(source: &str) -> Option<Cow<'_, str>> {
    let is_quoted = source.starts_with('"') && {
        let quoted = Quoted::scan(source);
        quoted.is_closed && quoted.bad_escape.is_none() && quoted.length == source.len() && source.len() > 2
    };
    (is_quoted || is_name(source)).then(|| meaning(source))
}

pub(crate) fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace(['\r', '\n'], " "))
}

/// The name that a token writes.
pub(crate) fn meaning(source: &str) -> Cow<'_, str> {
    match unquote(source) {
        Cow::Borrowed(name) => normalize(name),
        Cow::Owned(name) => Cow::Owned(normalize(&name).into_owned()),
    }
}

/// What stands between the quotes of a token, or all of a token that has none.
pub(crate) fn unquote(source: &str) -> Cow<'_, str> {
    let Some(inside) = source.strip_prefix('"') else { return Cow::Borrowed(source) };
    if !inside.contains('\\') {
        return Cow::Borrowed(inside.strip_suffix('"').unwrap_or(inside));
    }
    let (mut text, mut characters) = (String::with_capacity(inside.len()), inside.chars().peekable());
    while let Some(character) = characters.next() {
        match character {
            '"' => break,
            '\\' => text.push(characters.next_if(|next| matches!(next, '"' | '\\')).unwrap_or('\\')),
            _ => text.push(character),
        }
    }
    Cow::Owned(text)
}

/// The text in quotes at the start of a string.
pub(crate) struct Quoted {
    /// Up to the closing quote, or else the end of the line.
    pub(crate) length: usize,
    pub(crate) is_closed: bool,
    /// The offset of the first `\` that escapes nothing.
    pub(crate) bad_escape: Option<usize>,
}

impl Quoted {
    pub(crate) fn scan(text: &str) -> Self {
        let (bytes, mut length, mut bad_escape) = (text.as_bytes(), 1, None);
        loop {
            match bytes.get(length) {
                Some(b'"') => return Self { length: length + 1, is_closed: true, bad_escape },
                None | Some(b'\r' | b'\n') => return Self { length, is_closed: false, bad_escape },
                Some(b'\\') if matches!(bytes.get(length + 1), Some(b'"' | b'\\')) => length += 1,
                Some(b'\\') => _ = bad_escape.get_or_insert(length),
                Some(_) => {}
            }
            length += 1;
        }
    }
}
