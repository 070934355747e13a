//! Text with holes, such as `f"/files/{id}"`.
//!
//! That example is `f"`, the text `/files/`, `{`, the ordinary tokens of the hole, `}` and `"`. The braces have kinds
//! of their own, so that the repair of brackets leaves them alone.

use rowan::TextRange;

use super::{Lexeme, lex_from, size};
use crate::name::Quoted;
use crate::{Code, Diagnostic, SyntaxKind as K};

/// In bytes. It keeps the search for the `}` linear on a line that has many `{` and none of those.
const LONGEST_HOLE: usize = 4096;

/// Adds the tokens of the template whose `f"` is at `start`, and returns where it ends.
pub(super) fn lex(text: &str, start: usize, lexemes: &mut Vec<Lexeme>, errors: &mut Vec<Diagnostic>) -> usize {
    let token = |kind, from: usize, to: usize| Lexeme { kind, range: TextRange::new(size(from), size(to)) };
    let mut at = start + 2;
    lexemes.push(token(K::TemplateStart, start, at));
    loop {
        let end = end_of_text(text, at, errors);
        if end > at {
            lexemes.push(token(K::TemplateText, at, end));
        }
        match text.as_bytes().get(end) {
            Some(b'"') => {
                lexemes.push(token(K::TemplateEnd, end, end + 1));
                return end + 1;
            }
            Some(b'{') => {
                lexemes.push(token(K::HoleOpen, end, end + 1));
                let close = closing_brace(text, end + 1);
                at = close.unwrap_or_else(|| end + 1 + length_of_open_hole(&text[end + 1..]));
                lex_from(&text[..at], end + 1, lexemes, errors);
                if close.is_some() {
                    lexemes.push(token(K::HoleClose, at, at + 1));
                    at += 1;
                }
            }
            _ => {
                errors.push(Diagnostic::missing(size(end), "expected `\"` to close the text").repaired_by("\""));
                return end;
            }
        }
    }
}

/// Where the plain text from `at` on ends: at a hole, the closing quote, or the end of the line.
fn end_of_text(text: &str, mut at: usize, errors: &mut Vec<Diagnostic>) -> usize {
    let mut must_be_doubled = |at: usize, message: &str, doubled: &str| {
        let range = TextRange::at(size(at), size(1));
        errors.push(Diagnostic::new(Code::UnexpectedToken, range, message).repaired_by(doubled));
    };
    loop {
        match text.as_bytes()[at..] {
            [b'{', b'{', ..] | [b'}', b'}', ..] | [b'\\', b'"' | b'\\', ..] => at += 1,
            [] | [b'"' | b'{' | b'\r' | b'\n', ..] => return at,
            [b'}', ..] => must_be_doubled(at, "in `f\"…\"`, a brace that closes no hole is written `}}`", "}}"),
            [b'\\', ..] => must_be_doubled(at, "in quotes, `\\` escapes only `\"` and `\\`", "\\\\"),
            _ => {}
        }
        at += 1;
    }
}

/// The `}` of the hole whose contents begin at `from`. One in quotes does not count.
fn closing_brace(text: &str, from: usize) -> Option<usize> {
    let text = &text[..text.floor_char_boundary(from + LONGEST_HOLE)];
    let mut at = from;
    loop {
        match text.as_bytes().get(at)? {
            b'}' => return Some(at),
            b'{' | b'\r' | b'\n' => return None,
            b'"' => at += Quoted::scan(&text[at..]).length,
            _ => at += 1,
        }
    }
}

/// How much of `rest` a hole without a `}` most likely holds.
fn length_of_open_hole(rest: &str) -> usize {
    rest.find(['"', '{', '\r', '\n']).unwrap_or(rest.len())
}
