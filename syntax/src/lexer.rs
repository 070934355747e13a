//! Text to tokens. logos does everything but the comments in brackets, which depend on their context.

use std::borrow::Cow;

use logos::Logos;
use rowan::{TextRange, TextSize};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::{Code, Diagnostic, SyntaxKind as K};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Lexeme {
    pub(crate) kind: K,
    pub(crate) range: TextRange,
}

/// Whether `text` is exactly one name. Keywords are contextual, so they count.
pub fn is_name(text: &str) -> bool {
    let mut lexer = K::lexer(text);
    matches!(lexer.next(), Some(Ok(kind)) if kind.is_word()) && lexer.remainder().is_empty()
}

/// A name in NFC, the form in which names are compared.
pub fn normalize(name: &str) -> Cow<'_, str> {
    if name.is_ascii() || is_nfc(name) { Cow::Borrowed(name) } else { Cow::Owned(name.nfc().collect()) }
}

/// Cuts all of `text`, which is shorter than 4 GiB, into tokens.
pub(crate) fn lex(text: &str, errors: &mut Vec<Diagnostic>) -> Vec<Lexeme> {
    let mut lexemes = Vec::with_capacity(text.len() / 3);
    let mut lexer = K::lexer(text);
    // Knowing the last closers keeps the search for them linear when there is none left.
    let (last_double, last_single) = (text.rfind("]]"), text.rfind(']'));
    let mut recent = [K::End; 2];
    while let Some(result) = lexer.next() {
        let start = lexer.span().start;
        let mut kind = result.unwrap_or(K::Unknown);
        if kind == K::OpenBracket {
            let rest = lexer.remainder();
            let length = if rest.starts_with('[') && last_double > Some(start) {
                rest.find("]]").map(|at| at + 2)
            } else if recent[0] == K::DoKeyword {
                None
            } else if last_single > Some(start) {
                rest.find(']').map(|at| at + 1)
            } else {
                // Giving up at the end of the line keeps the rest of the file usable.
                errors.push(unclosed_comment(start));
                Some(rest.find(['\r', '\n']).unwrap_or(rest.len()))
            };
            if let Some(length) = length {
                lexer.bump(length);
                kind = K::BlockComment;
            }
        }
        if !kind.is_trivia() {
            recent = [recent[1], kind];
        }
        lexemes.push(Lexeme { kind, range: TextRange::new(size(start), size(lexer.span().end)) });
    }
    lexemes
}

fn size(offset: usize) -> TextSize {
    TextSize::new(offset as u32)
}

fn unclosed_comment(start: usize) -> Diagnostic {
    Diagnostic::new(Code::UnclosedComment, TextRange::at(size(start), size(1)), "this comment is never closed with `]`")
}

pub(crate) fn has_line_end(text: &str) -> bool {
    text.contains(['\n', '\r'])
}

/// The first line end of `text`, or `\n` if it has none.
pub(crate) fn line_end(text: &str) -> &'static str {
    match text.find(['\n', '\r']).map(|at| &text[at..]) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    }
}
