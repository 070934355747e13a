//! The fields of a message.

use super::MAX_FIELD_DEPTH;
use super::cursor::Parser;
use crate::{Code, Diagnostic, SyntaxKind as K, name};

impl Parser<'_> {
    /// Whether fields begin `ahead`, after a name, and not a group or `(o)` that lacks its `;`.
    pub(super) fn opens_fields(&self, ahead: usize) -> bool {
        let goes_on_as_field = || {
            let second = self.nth(ahead + 2);
            matches!(
                second,
                K::Comma | K::CloseParen | K::Colon | K::Question | K::Equals | K::OpenParen | K::EmptyMark
            ) || self.is_word_at(ahead + 2, "as")
        };
        match (self.nth(ahead), self.nth(ahead + 1)) {
            (K::EmptyMark, _) => self.touches(ahead),
            (K::OpenParen, first) => {
                self.touches(ahead) || matches!(first, K::CloseParen | K::At) || (first.is_word() && goes_on_as_field())
            }
            _ => false,
        }
    }

    pub(super) fn fields(&mut self, depth: usize) {
        if depth >= MAX_FIELD_DEPTH {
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
                self.skip_to_closing_parenthesis(true);
                self.eat(K::Comma);
            }
        }
        self.close(K::CloseParen);
        self.end();
    }

    fn at_field_word(&self) -> bool {
        self.nth(0).is_word() && self.in_fields()
    }

    fn field(&mut self, depth: usize) {
        self.start(K::Field);
        if self.at_field_word() {
            self.bump_as(K::FieldName);
        } else if self.at_special_name() {
            self.bump_joined(2, K::FieldName);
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
            self.expression(depth);
        } else if matches!(self.nth(0), K::OpenParen | K::EmptyMark) {
            self.fields(depth + 1);
        } else if self.at_field_word() && is_type(self.source(0)) && !matches!(self.nth(1), K::Colon | K::Equals) {
            self.error(self.expected("`:` before the type").repaired_by(":"));
            self.field_type(depth);
        }
        self.alias_and_condition(depth);
        self.end();
    }

    fn alias_and_condition(&mut self, depth: usize) {
        // In `m(a as: int)`, a `,` is missing.
        let at_keyword = |p: &Self, word| p.is_word_at(0, word) && !matches!(p.nth(1), K::Colon | K::Equals);
        if at_keyword(self, "as") {
            self.bump_as(K::AsKeyword);
            if self.at_field_word() {
                self.bump_as(K::ValueName);
            } else {
                self.missing("a second name for the value after `as`");
            }
        }
        if at_keyword(self, "where") {
            self.start(K::Where);
            self.bump_as(K::WhereKeyword);
            self.expression(depth);
            self.end();
            if at_keyword(self, "as") {
                self.error(self.unexpected("`as` comes before `where`"));
                self.skip_to_closing_parenthesis(true);
            }
        }
    }

    pub(super) fn field_type(&mut self, depth: usize) {
        let (start, mut sides) = (self.checkpoint(), 1);
        self.single_type(depth, self.nth(1) == K::Pipe);
        while self.at(K::Pipe) && (self.in_fields() || self.nth(1) == K::CloseParen) {
            self.bump();
            self.single_type(depth, true);
            sides += 1;
        }
        if sides > 1 {
            self.wrap(start, K::Union);
        }
    }

    fn single_type(&mut self, depth: usize, is_side: bool) {
        let has_fields = matches!(self.nth(0), K::OpenParen | K::EmptyMark);
        if !self.at_field_word() && !has_fields && self.source(0) != "-" && !self.at(K::Number) {
            return self.missing("a type, such as `string`, `int` or `list<string>`");
        }
        // Any name may be in quotes, so `"int"` is the type unless a `|` shows it to be a constant.
        let is_quoted_type = !is_side && is_type(&name::unquote(self.source(0)));
        self.start(K::Type);
        if has_fields {
            self.fields(depth + 1);
        } else if matches!(self.source(0), "fresh" | "secret") {
            if !self.refuses_depth(depth) {
                self.bump_as(K::ModifierKeyword);
                self.single_type(depth + 1, false);
            }
        } else if is_quoted_type || !self.eat_constant() {
            self.named_type(depth);
        }
        self.end();
    }

    fn named_type(&mut self, depth: usize) {
        if !self.at_field_word() {
            return self.missing("a type, such as `string`, `int` or `list<string>`");
        }
        if self.nth(1) == K::HoleMark {
            let message = "a list is written `list<TYPE>`";
            let diagnostic = Diagnostic::new(Code::ForeignSyntax, self.range(0).cover(self.range(1)), message);
            self.error(diagnostic.repaired_by(&format!("list<{}>", self.source(0))));
            return self.skip(|p| p.at(K::HoleMark));
        }
        self.bump_as(K::TypeName);
        if self.at(K::Less) && depth + 1 >= MAX_FIELD_DEPTH {
            self.too_deep(K::Less, K::Greater);
        } else if self.eat(K::Less) {
            self.field_type(depth + 1);
            self.close(K::Greater);
        }
    }

    /// Skips up to the `)` of the parentheses around this place, or with `or_comma` to a `,` directly in them.
    pub(super) fn skip_to_closing_parenthesis(&mut self, or_comma: bool) {
        let mut open = 0;
        self.skip(|p| {
            let previous = p.previous().map_or(K::End, |token| token.kind);
            open += i32::from(previous == K::OpenParen) - i32::from(previous == K::CloseParen);
            let ends = p.at(K::CloseParen) || (or_comma && p.at(K::Comma));
            p.in_fields() && (open > 0 || !ends)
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
