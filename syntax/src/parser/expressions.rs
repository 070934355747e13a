//! Expressions, with Python's precedence.
//!
//! A constant or a name is a single token. Operators of one precedence form a flat node, so a long sum is not deep.
//! The lexer cannot know where an expression stands, so `<=`, `1.5` and `@body` come in pieces, which are joined here.

use super::MAX_FIELD_DEPTH;
use super::cursor::Parser;
use crate::lexer::number_length;
use crate::{Code, Diagnostic, SyntaxKind as K, name};

/// The loosest first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Precedence {
    Or,
    And,
    Comparison,
    Sum,
    Product,
}

impl Parser<'_> {
    /// `depth` counts the fields, types and brackets around it.
    pub(super) fn expression(&mut self, depth: usize) {
        self.operation(Precedence::Or, depth);
    }

    fn operation(&mut self, precedence: Precedence, depth: usize) {
        let operand = |p: &mut Self| match precedence {
            Precedence::Or => p.operation(Precedence::And, depth),
            Precedence::And => p.negation(depth),
            Precedence::Comparison => p.operation(Precedence::Sum, depth),
            Precedence::Sum => p.operation(Precedence::Product, depth),
            Precedence::Product => p.signed(depth),
        };
        let (start, mut operators) = (self.checkpoint(), 0);
        operand(self);
        while self.eat_operator(precedence) {
            operand(self);
            operators += 1;
        }
        if operators > 0 {
            self.wrap(start, K::Operation);
        }
    }

    fn eat_operator(&mut self, precedence: Precedence) -> bool {
        // In `m(a = b + C -> D: n`, the `)` is missing and the `+` separates branches.
        if self.nth(1).is_arrow() || (self.nth(1).is_word() && self.nth(2).is_arrow()) {
            return false;
        }
        let second = if self.touches(1) { self.source(1) } else { "" };
        match (precedence, self.source(0), second) {
            (Precedence::Or, "or", _) | (Precedence::And, "and", _) | (Precedence::Comparison, "in", _) => {
                self.bump_as(K::OperatorKeyword);
            }
            (Precedence::Or, "|", "|") => self.foreign_operator(2, "or"),
            (Precedence::And, "&", "&") => self.foreign_operator(2, "and"),
            (Precedence::Comparison, "=" | "!" | "<" | ">", "=") => self.bump_joined(2, K::Operator),
            (Precedence::Comparison, "=", _) => self.foreign_operator(1, "=="),
            (Precedence::Comparison, "not", _) if self.source(1) == "in" => {
                let (range, message) = (self.range(0).cover(self.range(1)), "write `not (a in b)` for `a not in b`");
                self.error(Diagnostic::new(Code::ForeignSyntax, range, message));
                self.skip(|p| p.source(0) == "in");
            }
            (Precedence::Comparison, "<" | ">", _)
            | (Precedence::Sum, "+" | "-", _)
            | (Precedence::Product, "*" | "/" | "%", _) => self.bump_as(K::Operator),
            _ => return false,
        }
        true
    }

    /// Reports the next `tokens` tokens, which other languages write for `ours`.
    fn foreign_operator(&mut self, tokens: usize, ours: &str) {
        let range = self.range(0).cover(self.range(tokens - 1));
        let pad = |ahead| if self.touches(ahead) && ours != "==" { " " } else { "" };
        let repair = format!("{}{ours}{}", if ours == "not" { "" } else { pad(0) }, pad(tokens));
        let message = format!("in an expression, this is written `{ours}`");
        self.error(Diagnostic::new(Code::ForeignSyntax, range, message).repaired_by(&repair));
        self.bump_joined(tokens, K::Operator);
    }

    fn negation(&mut self, depth: usize) {
        // In `m(a = not)`, it is the name of a field.
        let is_negation = matches!(self.source(0), "not" | "!") && self.begins_operand(1);
        if !is_negation {
            return self.operation(Precedence::Comparison, depth);
        }
        if self.refuses_depth(depth) {
            return;
        }
        self.start(K::Unary);
        if self.source(0) == "!" {
            self.foreign_operator(1, "not");
        } else {
            self.bump_as(K::OperatorKeyword);
        }
        self.negation(depth + 1);
        self.end();
    }

    fn signed(&mut self, depth: usize) {
        if self.source(0) != "-" || self.tokens_of_number().is_some() {
            return self.member(depth);
        }
        if self.refuses_depth(depth) {
            return;
        }
        self.start(K::Unary);
        self.bump_as(K::Operator);
        self.signed(depth + 1);
        self.end();
    }

    fn member(&mut self, mut depth: usize) {
        let start = self.checkpoint();
        self.operand(depth);
        while self.source(0) == "." && self.touches(0) && !self.refuses_depth(depth) {
            self.bump_as(K::Dot);
            if self.nth(0).is_word() && self.touches(0) {
                self.bump_as(K::MemberName);
            } else {
                self.missing("the name of a member after `.`");
            }
            self.wrap(start, K::Member);
            depth += 1;
        }
    }

    fn begins_operand(&self, ahead: usize) -> bool {
        let kind = self.nth(ahead);
        matches!(kind, K::Number | K::OpenParen | K::EmptyMark | K::TemplateStart | K::At)
            || matches!(self.source(ahead), "-" | "!")
            || (kind.is_word() && !self.nth(ahead + 1).is_arrow())
    }

    fn operand(&mut self, depth: usize) {
        let source = self.source(0);
        let is_word = self.nth(0).is_word() && !self.nth(1).is_arrow();
        let is_bracket = |kind| matches!(kind, K::OpenParen | K::EmptyMark);
        if self.eat_constant() {
            return;
        }
        if self.at_special_name() {
            self.bump_joined(2, K::FieldReference);
        } else if self.at(K::TemplateStart) {
            self.template(depth);
        } else if is_bracket(self.nth(0)) {
            self.parenthesized(depth);
        } else if !is_word {
            self.missing("a value, such as a constant or the name of an earlier field");
        } else if is_bracket(self.nth(1)) && !self.starts_line(1) {
            self.application(depth);
        } else if let Some(text) = source.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
            let diagnostic = Diagnostic::new(Code::ForeignSyntax, self.range(0), "text is written in double quotes");
            self.error(diagnostic.repaired_by(&name::quote(text)));
            self.skip(|_| false);
        } else {
            self.bump_as(K::FieldReference);
        }
    }

    /// Whether `@body` or the like comes next.
    pub(super) fn at_special_name(&self) -> bool {
        self.at(K::At) && self.nth(1) == K::Word && self.touches(1) && !self.source(1).starts_with('"')
    }

    /// Reads a number, text in quotes, `true`, `false` or `null`, if one comes next.
    pub(super) fn eat_constant(&mut self) -> bool {
        if self.nth(1).is_arrow() {
            return false;
        }
        if let Some(tokens) = self.tokens_of_number() {
            let number = &self.rest()[..number_length(self.rest())];
            if !number.parse().is_ok_and(f64::is_finite) {
                self.error(self.unexpected("this number is too large for JSON"));
            }
            self.bump_joined(tokens, K::Number);
        } else if self.at(K::Word) && self.source(0).starts_with('"') {
            self.bump_as(K::Text);
        } else if matches!(self.source(0), "true" | "false" | "null") {
            self.bump_as(K::Constant);
        } else {
            return false;
        }
        true
    }

    /// How many tokens the number takes that comes next. `1x` and `007` are names.
    fn tokens_of_number(&self) -> Option<usize> {
        self.tokens_spanning(number_length(self.rest()))
    }

    pub(super) fn parenthesized(&mut self, depth: usize) {
        if self.refuses_depth(depth) {
            return;
        }
        self.start(K::Parenthesized);
        if self.at(K::EmptyMark) {
            self.bump_as_reference_o();
        } else {
            self.bump();
            self.expression(depth + 1);
            self.close_after_expression(K::CloseParen);
        }
        self.end();
    }

    fn application(&mut self, depth: usize) {
        if self.refuses_depth(depth) {
            return;
        }
        self.start(K::Application);
        let takes_fields = self.source(0) == "object";
        self.bump_as(K::FunctionName);
        if takes_fields {
            self.fields(depth + 1);
        } else if self.at(K::EmptyMark) {
            self.bump_as_reference_o();
        } else {
            self.bump();
            while self.in_fields() && !self.at(K::CloseParen) {
                self.expression(depth + 1);
                if !self.eat(K::Comma) {
                    break;
                }
            }
            self.close_after_expression(K::CloseParen);
        }
        self.end();
    }

    fn close_after_expression(&mut self, closer: K) {
        if self.in_fields() && !self.at(closer) {
            self.error(self.unexpected(format!("expected an operator or `)`, found {}", self.found())));
            self.skip_to_closing_parenthesis(false);
        }
        self.close(closer);
    }

    fn template(&mut self, depth: usize) {
        if self.refuses_depth(depth) {
            return;
        }
        self.start(K::Template);
        self.bump();
        while self.at(K::TemplateText) || self.at(K::HoleOpen) {
            if !self.eat(K::TemplateText) {
                self.template_hole(depth + 1);
            }
        }
        // The lexer has reported a missing one.
        if !self.eat(K::TemplateEnd) {
            self.hush();
        }
        self.end();
    }

    fn template_hole(&mut self, depth: usize) {
        self.start(K::TemplateHole);
        self.bump();
        if self.nth(0).is_word() && self.nth(1) == K::Colon {
            self.bump_as(K::ValueName);
            self.bump();
            self.field_type(depth);
        } else {
            self.expression(depth);
        }
        let is_inside = |p: &Self| {
            !matches!(p.nth(0), K::HoleClose | K::HoleOpen | K::TemplateText | K::TemplateEnd) && !p.starts_line(0)
        };
        if is_inside(self) {
            self.error(self.unexpected(format!("expected an operator or `}}`, found {}", self.found())));
            self.skip(is_inside);
        }
        if !self.eat(K::HoleClose) {
            self.error(self.expected("`}` to close the hole; a plain brace is written `{{`").repaired_by("}"));
        }
        self.end();
    }

    /// At the limit, reports it and skips to the end of the brackets around this place.
    pub(super) fn refuses_depth(&mut self, depth: usize) -> bool {
        if depth + 1 < MAX_FIELD_DEPTH {
            return false;
        }
        let message = format!("this expression nests more than {MAX_FIELD_DEPTH} levels deep, which is the limit");
        self.error(Diagnostic::new(Code::NestingTooDeep, self.range(0), message));
        self.skip_to_closing_parenthesis(false);
        true
    }
}
