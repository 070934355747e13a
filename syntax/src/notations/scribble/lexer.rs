//! Text to tokens.

use logos::{Lexer, Logos};
use rowan::{TextRange, TextSize};

use super::Kind;
use crate::{Code, Diagnostic};

#[derive(Logos, Clone, Copy, PartialEq)]
enum Shape {
    #[regex(r"[\s\u{feff}]+")]
    Whitespace,
    #[regex(r"(//|\(\*\))[^\r\n]*", allow_greedy = true)]
    LineComment,
    #[token("/*")]
    BlockComment,
    #[token("(*")]
    NestingComment,
    #[regex(r#""[^"\r\n]*"|'[^'\r\n]*'"#)]
    String,
    #[regex(r"[\p{L}\p{N}_][\p{L}\p{N}\p{M}_']*")]
    Word,
}

#[derive(Clone, Copy)]
pub(super) struct Lexeme<'t> {
    pub(super) kind: Kind,
    pub(super) text: &'t str,
    pub(super) range: TextRange,
}

/// Whether `text` is exactly one name.
pub fn is_name(text: &str) -> bool {
    let mut lexer = Shape::lexer(text);
    lexer.next() == Some(Ok(Shape::Word)) && lexer.remainder().is_empty()
}

/// Cuts all of `text`, which is shorter than 4 GiB, into tokens. A comment that is never closed is the only error.
pub(super) fn lex(text: &str) -> (Vec<Lexeme<'_>>, Option<Diagnostic>) {
    let (mut lexemes, mut error) = (Vec::new(), None);
    let mut start = 0;
    let mut is_after_at = false;
    while let Some(first) = text[start..].chars().next() {
        let mut lexer = Shape::lexer(&text[start..]);
        let offset = TextSize::new(start as u32);
        let mut comment = |lexer: &Lexer<'_, Shape>, length: Option<usize>, closer: &str| {
            if length.is_none() {
                let message = format!("this comment is never closed with `{closer}`");
                error = Some(Diagnostic::new(Code::UnclosedComment, TextRange::at(offset, 2.into()), message));
            }
            (Kind::Comment, 2 + length.unwrap_or(lexer.remainder().len()))
        };
        let (kind, length) = match lexer.next() {
            Some(Ok(Shape::Whitespace)) => (Kind::Whitespace, lexer.span().end),
            Some(Ok(Shape::LineComment)) => (Kind::Comment, lexer.span().end),
            Some(Ok(Shape::BlockComment)) => comment(&lexer, lexer.remainder().find("*/").map(|at| at + 2), "*/"),
            Some(Ok(Shape::NestingComment)) => comment(&lexer, nested_length(lexer.remainder()), "*)"),
            Some(Ok(Shape::String)) => (Kind::String, lexer.span().end),
            Some(Ok(Shape::Word)) => (Kind::Word, lexer.span().end),
            Some(Err(())) | None => match annotation_length(&text[start..], is_after_at) {
                Some(length) => (Kind::String, length),
                None => (Kind::Symbol, first.len_utf8()),
            },
        };
        let text = &text[start..start + length];
        if !matches!(kind, Kind::Whitespace | Kind::Comment) {
            is_after_at = text == "@";
        }
        lexemes.push(Lexeme { kind, text, range: TextRange::at(offset, TextSize::of(text)) });
        start += length;
    }
    (lexemes, error)
}

/// The length of the annotation in quotes at the start of `rest`. Unlike other quoted text, it may span lines.
fn annotation_length(rest: &str, is_after_at: bool) -> Option<usize> {
    let quote = rest.chars().next()?;
    if !is_after_at || !matches!(quote, '"' | '\'') {
        return None;
    }
    Some(rest[1..].find(quote)? + 2)
}

/// The length of `rest` up to the `*)` that closes a comment which is open. `(*)` neither opens nor closes one.
fn nested_length(rest: &str) -> Option<usize> {
    let (mut depth, mut at) = (1_usize, 0);
    while depth > 0 {
        (depth, at) = match &rest.as_bytes()[at..] {
            [] => return None,
            [b'(', b'*', b')', ..] => (depth, at + 3),
            [b'(', b'*', ..] => (depth + 1, at + 2),
            [b'*', b')', ..] => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    Some(at)
}
