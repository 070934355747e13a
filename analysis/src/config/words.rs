//! The keys, values and comments of a TOML text, each with the keys that lead to it.
//!
//! It works on tokens, so it also reads a text that is half typed. In
//!
//! ```toml
//! [test.Shop]
//! env = { PAY = "x" }
//! ```
//!
//! the key `PAY` has the path `test`, `Shop`, `env`, and the value `"x"` has that path with `PAY` at its end.

use rowan::{TextRange, TextSize};
use toml_parser::lexer::TokenKind;

/// No key of `gchor.toml` lies so deep, and longer paths would take quadratic room.
const LONGEST_PATH: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A key between the brackets of a table's header.
    Header,
    Key,
    Value,
    Comment,
}

#[derive(Clone, Debug)]
pub(crate) struct Word<'a> {
    pub(crate) role: Role,
    /// With its quotes.
    pub(crate) range: TextRange,
    pub(crate) source: &'a str,
    pub(crate) path: Vec<&'a str>,
}

impl<'a> Word<'a> {
    /// Without its quotes.
    pub(crate) fn text(&self) -> &'a str {
        unquoted(self.source)
    }

    pub(crate) fn is_quoted(&self) -> bool {
        self.source.starts_with(['"', '\''])
    }
}

fn unquoted(source: &str) -> &str {
    source.trim_matches(['"', '\''])
}

/// A bracket of a value that is not closed yet.
struct Open<'a> {
    is_table: bool,
    path: Vec<&'a str>,
}

/// In the order of the text.
pub(crate) fn words(text: &str) -> Vec<Word<'_>> {
    let (mut words, mut open): (Vec<Word>, Vec<Open>) = (Vec::new(), Vec::new());
    let (mut table, mut path, mut role) = (Vec::new(), Vec::new(), Role::Key);
    for token in toml_parser::Source::new(text).lex() {
        let (start, end) = (token.span().start(), token.span().end());
        let range = TextRange::new(TextSize::new(start as u32), TextSize::new(end as u32));
        let source = &text[range];
        match token.kind() {
            TokenKind::Comment => words.push(Word { role: Role::Comment, range, source, path: Vec::new() }),
            TokenKind::Equals => role = Role::Value,
            TokenKind::LeftSquareBracket if role != Role::Value => {
                open.clear();
                (path, role) = (Vec::new(), Role::Header);
            }
            TokenKind::LeftSquareBracket => open.push(Open { is_table: false, path: path.clone() }),
            TokenKind::LeftCurlyBracket => {
                open.push(Open { is_table: true, path: path.clone() });
                role = Role::Key;
            }
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                if let Some(closed) = open.pop() {
                    (path, role) = (closed.path, Role::Value);
                }
            }
            TokenKind::Comma | TokenKind::Newline => {
                if role == Role::Header {
                    table = path.clone();
                }
                (path, role) = match open.last() {
                    Some(around) => (around.path.clone(), if around.is_table { Role::Key } else { Role::Value }),
                    None => (table.clone(), Role::Key),
                };
            }
            TokenKind::Dot | TokenKind::Whitespace | TokenKind::Eof => {}
            _ => {
                words.push(Word { role, range, source, path: path.clone() });
                if role != Role::Value && path.len() < LONGEST_PATH {
                    path.push(unquoted(source));
                }
            }
        }
    }
    words
}
