//! Text to tokens. logos does everything but quotes, and the comments and numbers that depend on their context.

mod template;

use std::cell::LazyCell;

use logos::Logos;
use rowan::{TextRange, TextSize};

use crate::name::{Quoted, quote, unquote};
use crate::{Code, Diagnostic, SyntaxKind as K};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Lexeme {
    pub(crate) kind: K,
    pub(crate) range: TextRange,
}

/// Cuts all of `text`, which is shorter than 4 GiB, into tokens. `given` are some of them, in order and disjoint.
pub(crate) fn lex(text: &str, given: &[Lexeme], errors: &mut Vec<Diagnostic>) -> Vec<Lexeme> {
    let (mut lexemes, mut from) = (Vec::with_capacity(text.len() / 2), 0);
    for &lexeme in given {
        lex_from(&text[..lexeme.range.start().into()], from, &mut lexemes, errors);
        lexemes.push(lexeme);
        from = lexeme.range.end().into();
    }
    lex_from(text, from, &mut lexemes, errors);
    lexemes
}

fn lex_from(text: &str, from: usize, lexemes: &mut Vec<Lexeme>, errors: &mut Vec<Diagnostic>) {
    let mut lexer = K::lexer(text);
    lexer.bump(from);
    let last = |closer| text[from..].rfind(closer).map(|at| from + at);
    // Knowing the last closers keeps the search for them linear when there is none left.
    let (last_double, last_single) = (LazyCell::new(|| last("]]")), LazyCell::new(|| last("]")));
    let mut recent = [K::End; 2];
    // In a list of names the commas are optional, so there `f"a"` is two names.
    let mut is_in_names = false;
    while let Some(result) = lexer.next() {
        let std::ops::Range { start, end } = lexer.span();
        let mut kind = result.unwrap_or(K::Unknown);
        if kind == K::Word && !is_in_names && text[start..].starts_with("f\"") {
            lexer.bump(template::lex(text, start, lexemes, errors) - end);
            recent = [recent[1], K::TemplateEnd];
            continue;
        }
        if kind == K::OpenBracket {
            let rest = lexer.remainder();
            let length = if rest.starts_with('[') && *last_double > Some(start) {
                rest.find("]]").map(|at| at + 2)
            } else if recent[0] == K::DoKeyword {
                None
            } else if *last_single > Some(start) {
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
        } else if kind == K::Unknown && lexer.slice() == "\"" {
            lexer.bump(quoted_length(text, start, recent[1], errors) - 1);
            kind = K::Word;
        } else if recent[1] == K::Equals {
            // Elsewhere `1e+5` is a message, a `+` and a sender.
            let number_end = start + number_length(&text[start..]);
            if number_end > end {
                lexer.bump(number_end - end);
                kind = K::Number;
            }
        }
        if !kind.is_trivia() {
            recent = [recent[1], kind];
            is_in_names = matches!(kind, K::FatArrow | K::WithKeyword | K::At | K::ParKeyword)
                || (is_in_names && (kind.is_word() || kind == K::Comma));
        }
        lexemes.push(Lexeme { kind, range: TextRange::new(size(start), size(lexer.span().end)) });
    }
}

/// The length of the text in quotes at `start`, which follows a token of the kind `previous`.
fn quoted_length(text: &str, start: usize, previous: K, errors: &mut Vec<Diagnostic>) -> usize {
    let Quoted { length, is_closed, bad_escape } = Quoted::scan(&text[start..]);
    let source = &text[start..start + length];
    if !is_closed {
        // The name most likely ends where the rest of its step begins.
        let stops: &[&str] = match previous {
            K::Colon => &[";", " +", " }", " |", " ..", " //", "("],
            K::Equals => &[";", ",", ")", " ->"],
            _ => &[";", "->", "=>", ":", ","],
        };
        let stop = |(at, _): &(usize, char)| stops.iter().any(|stop| source[*at..].starts_with(stop));
        let length = source[..source.char_indices().find(stop).map_or(length, |(at, _)| at)].trim_end().len();
        // An escaped quote would begin the same search again, further along the line.
        let length = if source[length..].contains('"') { source.len() } else { length };
        errors.push(Diagnostic::missing(size(start + length), "expected `\"` to close the name").repaired_by("\""));
        return length;
    }
    if bad_escape.is_some() {
        let message = "in quotes, `\\` escapes only `\"` and `\\`; write `\\\\` for the character itself";
        let diagnostic = Diagnostic::new(Code::UnexpectedToken, TextRange::at(size(start), size(length)), message);
        errors.push(diagnostic.repaired_by(&quote(&unquote(source))));
    }
    length
}

/// The length of the JSON number at the start of `text`, or 0.
pub(crate) fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let digits = |from: usize| bytes.iter().skip(from).take_while(|byte| byte.is_ascii_digit()).count();
    let mut end = usize::from(text.starts_with('-'));
    end += match digits(end) {
        0 => return 0,
        _ if bytes[end] == b'0' => 1,
        count => count,
    };
    if bytes.get(end) == Some(&b'.') && digits(end + 1) > 0 {
        end += 1 + digits(end + 1);
    }
    let exponent = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
    if matches!(bytes.get(end), Some(b'e' | b'E')) && digits(exponent) > 0 {
        end = exponent + digits(exponent);
    }
    end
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
pub fn line_end(text: &str) -> &'static str {
    match text.find(['\n', '\r']).map(|at| &text[at..]) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    }
}
