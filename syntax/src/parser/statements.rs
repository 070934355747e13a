//! The steps that values decide or change: `if`, `for`, `var` and assignments. Also the times of a message.
//!
//! Their words are no keywords to the lexer. Where they count, no name could stand in a valid text.

use super::cursor::{Context, Parser};
use crate::lexer::number_length;
use crate::{Code, Diagnostic, SyntaxKind as K};

impl Parser<'_> {
    /// Whether this word stands `ahead`, and is no sender.
    pub(super) fn is_word_at(&self, ahead: usize, word: &str) -> bool {
        self.nth(ahead) == K::Word && self.source(ahead) == word && !self.nth(ahead + 1).is_arrow()
    }

    pub(super) fn opens_for(&self, ahead: usize) -> bool {
        self.is_word_at(ahead, "for") && self.nth(ahead + 1).is_word() && !self.nth(ahead + 2).is_arrow()
    }

    /// Whether a line begins here with `if x`, `for x` or `var x`, where a name is missing at the end of the last.
    pub(super) fn at_statement_on_next_line(&self) -> bool {
        self.starts_line(0)
            && matches!(self.source(0), "if" | "for" | "var")
            && self.nth(1) == K::Word
            && !self.starts_line(1)
            && !matches!(self.source(1), "after" | "within")
    }

    /// Whether `x = E` comes next, and not a definition that lacks its `let` or `&`.
    pub(super) fn at_assignment(&self) -> bool {
        /// A choreography shows itself within so many tokens.
        const REACH: usize = 8;
        if !self.nth(0).is_word() || self.nth(1) != K::Equals || self.source(2) == ">" {
            return false;
        }
        let begins_step = matches!(self.nth(2), K::EmptyMark | K::HoleMark | K::Star)
            || (self.nth(2) == K::DoKeyword && self.nth(3) == K::Word);
        let is_same_step = |&n: &usize| self.nth(n) != K::Semicolon && (n == 2 || !self.starts_line(n));
        let mut kinds = (2..2 + REACH).take_while(is_same_step).map(|n| self.nth(n));
        !begins_step && !kinds.any(|kind| kind.is_arrow() || kind == K::OpenBrace)
    }

    pub(super) fn conditional(&mut self, context: Context) {
        let start = self.position();
        self.start(K::If);
        self.bump_as(K::IfKeyword);
        self.expression(0);
        self.block_after_expression(start, context);
        if self.is_word_at(0, "else") {
            let start = self.position();
            self.bump_as(K::ElseKeyword);
            if !self.is_word_at(0, "if") {
                self.block_after_expression(start, context);
            } else if self.descend() {
                self.claim(start);
                self.conditional(context);
                self.ascend();
            }
        }
        self.end();
    }

    /// The block of the header that begins at the position `start`.
    fn block_after_expression(&mut self, start: usize, context: Context) {
        let is_in_header = |p: &Self| {
            !p.starts_line(0)
                && !matches!(p.nth(0), K::OpenBrace | K::CloseBrace | K::Semicolon)
                && !p.nth(1).is_arrow()
        };
        if is_in_header(self) {
            self.error(self.unexpected(format!("expected `{{`, found {}", self.found())));
            self.skip(is_in_header);
        }
        if self.open_block() {
            self.claim(start);
            self.nested(context.inside(K::CloseBrace));
            self.close(K::CloseBrace);
        }
    }

    /// `for x in E { G }`, after any label.
    pub(super) fn for_loop(&mut self, context: Context) -> K {
        let start = self.position();
        self.bump_as(K::ForKeyword);
        self.bump_as(K::ValueName);
        if !self.eat(K::InKeyword) {
            self.missing("`in` and a list, as in `for item in items { … }`");
        }
        self.expression(0);
        // `for X in A, B {` is left to the habits, which know it for `par`.
        if self.at(K::Comma) {
            self.missing("a block in `{ }`");
        } else {
            self.block_after_expression(start, context);
        }
        K::For
    }

    pub(super) fn variable(&mut self) {
        let start = self.position();
        self.start(K::Var);
        self.bump_as(K::VarKeyword);
        if self.at_name() {
            self.bump_as(K::ValueName);
        } else {
            self.missing("the name of the variable");
        }
        if self.eat(K::Colon) {
            self.field_type(0);
            self.chooser();
        } else if self.eat(K::Equals) {
            self.expression(0);
        } else {
            self.missing("`=` and a value, or `: TYPE at PARTICIPANT`");
        }
        self.end_statement(start);
    }

    fn chooser(&mut self) {
        if self.is_word_at(0, "at") {
            self.bump_as(K::AtKeyword);
            self.last_name(K::Decider, "the participant that chooses the value");
        } else {
            self.missing("`at` and the participant that chooses the value; one that is computed is `var x = …`");
        }
    }

    pub(super) fn assignment(&mut self) {
        let start = self.position();
        self.start(K::Assignment);
        self.bump_as(K::FieldReference);
        self.bump();
        self.expression(0);
        self.end_statement(start);
    }

    /// The `;` is the sequence's, but it must be there.
    fn end_statement(&mut self, start: usize) {
        let goes_on = |p: &Self| !p.starts_line(0) && p.in_fields() && !p.at(K::CloseParen) && !p.at(K::InKeyword);
        if goes_on(self) {
            self.error(self.unexpected(format!("expected an operator or `;`, found {}", self.found())));
            self.skip(goes_on);
        }
        self.end();
        self.claim(start);
        if !self.at(K::Semicolon) {
            self.error(self.expected("`;`, which always ends a variable or an assignment").repaired_by(";"));
        }
    }

    /// `after D` and `within D`, if they come next. Without `is_expected`, they could be words of a message's name.
    pub(super) fn timings(&mut self, is_expected: bool) {
        let mut seen = Vec::new();
        while self.is_word_at(0, "after") || self.is_word_at(0, "within") {
            let (start, word) = (self.position(), self.source(0));
            let has_duration = matches!(self.nth(1), K::OpenParen | K::EmptyMark)
                || self.source(1) == "restart"
                || self.source(1).starts_with(|c: char| c.is_ascii_digit());
            if !has_duration && (!is_expected || self.starts_line(0)) {
                return;
            }
            if seen.contains(&word) {
                self.error(self.unexpected(format!("a message has only one `{word}`")));
            } else {
                seen.push(word);
            }
            self.start(K::Timing);
            self.bump_as(if word == "after" { K::AfterKeyword } else { K::WithinKeyword });
            if word == "after" && self.source(0) == "restart" {
                self.bump_as(K::RestartKeyword);
            } else {
                self.duration();
            }
            self.end();
            self.claim(start);
        }
    }

    fn duration(&mut self) {
        if matches!(self.nth(0), K::OpenParen | K::EmptyMark) {
            self.parenthesized(0);
            if matches!(self.source(0), "ms" | "s") {
                self.bump_as(K::Unit);
            } else {
                self.missing("`ms` or `s` after the parentheses");
            }
            return;
        }
        let digits = if self.source(0) == "-" { 0 } else { number_length(self.rest()) };
        let unit = ["ms", "s"].into_iter().find(|unit| digits > 0 && self.rest()[digits..].starts_with(unit));
        if let Some(tokens) = unit.and_then(|unit| self.tokens_spanning(digits + unit.len())) {
            return self.bump_joined(tokens, K::Duration);
        }
        let message = "a time is written `200ms`, `2s`, `(E) ms` or `(E) s`";
        let is_part = |p: &Self| !p.starts_line(0) && (p.is_word_at(0, p.source(0)) || p.source(0) == ".");
        if !is_part(self) {
            return self.error(Diagnostic::missing(self.previous_end(), message));
        }
        let diagnostic = Diagnostic::new(Code::UnexpectedToken, self.range(0), message);
        self.error(match self.tokens_spanning(digits) {
            Some(tokens) if matches!(self.source(tokens), "ms" | "s") => {
                let diagnostic = Diagnostic { range: self.range(0).cover(self.range(tokens)), ..diagnostic };
                diagnostic.repaired_by(&format!("{}{}", &self.rest()[..digits], self.source(tokens)))
            }
            _ => diagnostic,
        });
        self.skip(is_part);
    }
}
