//! The fields of a message.

use super::MAX_FIELD_DEPTH;
use super::cursor::Parser;
use super::input::belongs_in_fields;
use crate::lexer::number_length;
use crate::{Code, Diagnostic, SyntaxKind as K, name};

impl Parser<'_> {
    /// Whether fields begin `ahead`, after a name, and not a group or `(o)` that lacks its `;`.
    pub(super) fn opens_fields(&self, ahead: usize) -> bool {
        let goes_on_as_field = || {
            let second = self.nth(ahead + 2);
            matches!(
                second,
                K::Comma | K::CloseParen | K::Colon | K::Question | K::Equals | K::OpenParen | K::EmptyMark
            )
        };
        match (self.nth(ahead), self.nth(ahead + 1)) {
            (K::EmptyMark, _) => self.touches(ahead),
            (K::OpenParen, first) => {
                self.touches(ahead) || first == K::CloseParen || (first.is_word() && goes_on_as_field())
            }
            _ => false,
        }
    }

    pub(super) fn fields(&mut self, depth: usize) {
        if depth == MAX_FIELD_DEPTH {
            return self.too_deep(K::OpenParen, K::CloseParen);
        }
        self.start(K::Fields);
        if self.at(K::EmptyMark) {
            self.bump_as_field_o();
            return self.end();
        }
        self.bump();
        while self.in_fields() && !self.at(K::CloseParen) {
            self.field(depth);
            if self.eat(K::Comma) || self.at(K::CloseParen) || !self.in_fields() {
                continue;
            }
            if self.nth(0).is_word() {
                self.error(self.expected("`,` before the next field").repaired_by(","));
            } else {
                self.error(self.unexpected(format!("expected `,` or `)`, found {}", self.found())));
                self.skip_rest_of_field();
                self.eat(K::Comma);
            }
        }
        self.close(K::CloseParen);
        self.end();
    }

    fn in_fields(&self) -> bool {
        belongs_in_fields(self.nth(0), self.nth(1))
    }

    fn at_field_word(&self) -> bool {
        self.nth(0).is_word() && self.in_fields()
    }

    fn field(&mut self, depth: usize) {
        self.start(K::Field);
        if self.at_field_word() {
            self.bump_as(K::FieldName);
        } else {
            self.missing("the name of a field");
        }
        if self.eat(K::Question) && !self.at(K::Colon) {
            let repair = if self.at_field_word() { ":" } else { ": any" };
            self.error(self.expected("`:` and a type after `?`").repaired_by(repair));
            if self.at_field_word() {
                self.field_type(depth);
            }
        } else if self.eat(K::Colon) {
            self.field_type(depth);
        } else if self.eat(K::Equals) {
            self.field_value();
        } else if matches!(self.nth(0), K::OpenParen | K::EmptyMark) {
            self.fields(depth + 1);
        } else if self.at_field_word() && is_type(self.source(0)) && !matches!(self.nth(1), K::Colon | K::Equals) {
            self.error(self.expected("`:` before the type").repaired_by(":"));
            self.field_type(depth);
        }
        self.end();
    }

    fn field_type(&mut self, depth: usize) {
        if !self.at_field_word() {
            return self.missing("a type, such as `string`, `int` or `list<string>`");
        }
        self.start(K::Type);
        if self.nth(1) == K::HoleMark {
            let message = "a list is written `list<TYPE>`";
            let diagnostic = Diagnostic::new(Code::ForeignSyntax, self.range(0).cover(self.range(1)), message);
            self.error(diagnostic.repaired_by(&format!("list<{}>", self.source(0))));
            self.skip(|p| p.at(K::HoleMark));
            return self.end();
        }
        self.bump_as(K::TypeName);
        if self.at(K::Less) && depth + 1 == MAX_FIELD_DEPTH {
            self.too_deep(K::Less, K::Greater);
        } else if self.eat(K::Less) {
            self.field_type(depth + 1);
            self.close(K::Greater);
        }
        self.end();
    }

    fn field_value(&mut self) {
        let source = self.source(0);
        if !self.at_field_word() && !self.at(K::Number) {
            self.missing("a constant, or the name of an earlier field");
        } else if source.starts_with('"') {
            self.bump_as(K::Text);
        } else if matches!(source, "true" | "false" | "null") {
            self.bump_as(K::Constant);
        } else if number_length(source) == source.len() {
            if !source.parse().is_ok_and(f64::is_finite) {
                self.error(self.unexpected("this number is too large for JSON"));
            }
            self.bump_as(K::Number);
        } else if let Some(text) = source.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
            let diagnostic = Diagnostic::new(Code::ForeignSyntax, self.range(0), "text is written in double quotes");
            self.error(diagnostic.repaired_by(&name::quote(text)));
            self.skip(|_| false);
        } else {
            self.bump_as(K::FieldReference);
        }
    }

    /// Skips up to the `,` or `)` that ends this field.
    fn skip_rest_of_field(&mut self) {
        let mut open = 0;
        self.skip(|p| {
            let previous = p.previous().map_or(K::End, |token| token.kind);
            open += i32::from(previous == K::OpenParen) - i32::from(previous == K::CloseParen);
            p.in_fields() && (open > 0 || !matches!(p.nth(0), K::Comma | K::CloseParen))
        });
    }

    /// Reports the `opener` that comes next, and skips what it holds.
    fn too_deep(&mut self, opener: K, closer: K) {
        let message =
            format!("fields and their types nest more than {MAX_FIELD_DEPTH} levels deep, which is the limit");
        self.error(Diagnostic::new(Code::NestingTooDeep, self.range(0), message));
        let mut open = 0;
        self.skip(|p| {
            let previous = p.previous().map_or(K::End, |token| token.kind);
            open += i32::from(previous == opener) - i32::from(previous == closer);
            open > 0 && p.in_fields()
        });
    }
}

/// Only recovery asks this. Which types exist is for the reader of the tree to say.
fn is_type(word: &str) -> bool {
    matches!(word, "string" | "int" | "number" | "bool" | "object" | "list" | "any")
}
