//! Lists of names as other languages write them: in a call, a definition, or the header of `par`.

use rowan::TextRange;

use super::{Place, Rewrite, Scanner};
use crate::SyntaxKind as K;
use crate::lexer::Lexeme;

impl Scanner<'_> {
    /// The bracket that ends a list of names after the one at `open`, on its line.
    fn end_of_names(&self, open: usize) -> Option<usize> {
        let close = self.on_line(open + 1, |at| !self.kind(at).is_word() && self.kind(at) != K::Comma)?;
        matches!((self.kind(open), self.kind(close)), (K::OpenParen, K::CloseParen) | (K::OpenBrace, K::CloseBrace))
            .then_some(close)
    }

    /// `do X(A, B)`, `X(A, B)` and `let X(P, Q) =`.
    pub(super) fn names_in_parentheses(&mut self) {
        let (name, keyword, sign, message) = match self.kind(self.at) {
            K::DoKeyword => (self.at + 1, K::WithKeyword, " with ", "arguments are written `do X with A, B`"),
            K::LetKeyword | K::Ampersand => (self.at + 1, K::At, " @ ", "parameters are written `X @ P, Q = …`"),
            K::Word if self.has_let && self.place == Place::Before => {
                (self.at, K::WithKeyword, " with ", "a call is written `do X with A, B`")
            }
            _ => return,
        };
        let open = name + 1;
        if !self.kind(name).is_word() || self.kind(open) != K::OpenParen {
            return;
        }
        let Some(close) = self.end_of_names(open) else { return };
        let (start, range) = (self.range(name).end(), self.span(open, close + 1));
        let (mut rewrite, mut title) = (Rewrite::default(), format!("Write `{}`", sign.trim()));
        if close == open + 1 {
            rewrite.replace(range, K::BlockComment, "");
            title = "Remove `()`".to_owned();
        } else {
            rewrite.replace(self.range(close), K::BlockComment, "");
            rewrite.readings.push(Lexeme { kind: keyword, range: self.range(open) });
            let has_comment = !self.text[TextRange::new(start, range.start())].trim().is_empty();
            rewrite.edit(if has_comment { self.range(open) } else { self.range(open).cover_offset(start) }, sign);
        }
        if name == self.at {
            rewrite.replace(TextRange::empty(self.range(name).start()), K::DoKeyword, "do ");
            title = "Rewrite the call".to_owned();
        }
        self.report(range, message, title, rewrite);
    }

    /// Passes `for X in A, B {` or `par X in {A, B} {`, if one comes next.
    pub(super) fn threads(&mut self) -> bool {
        let (start, first) = (self.at, self.at + 3);
        if self.kind(start + 2) != K::InKeyword || !self.kind(start + 1).is_word() {
            return false;
        }
        let is_for = matches!(self.source(start), "for" | "foreach");
        let close = self.end_of_names(first).filter(|&close| close > first + 1);
        let is_listed = |at| self.kind(at).is_word() || self.kind(at) == K::Comma;
        let open = close.map(|close| close + 1).or_else(|| self.on_line(first, |at| !is_listed(at)));
        let Some(open) = open.filter(|&open| open > first && self.kind(open) == K::OpenBrace) else { return false };
        if !is_for && (self.kind(start) != K::ParKeyword || close.is_none()) {
            return false;
        }
        let mut rewrite = Rewrite::of(self.range(start), K::ParKeyword, "par");
        if let Some(close) = close {
            let space = if self.touches(first) { " " } else { "" };
            rewrite.replace(self.range(first), K::BlockComment, space);
            rewrite.replace(self.range(close), K::BlockComment, "");
        }
        let message = "a parallel thread for each name is written `par X in A, B { … }`";
        self.report(self.span(start, open), message, "Rewrite the header", rewrite);
        self.pass(open + 1, Place::Before);
        true
    }
}
