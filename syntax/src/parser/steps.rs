//! The constructs that are made of names: interactions and guards.
//!
//! Keywords are contextual, so a name that is missing would be filled by the first word of the next step. The
//! predicates here recognise such a word by what follows it, in ways that no valid text allows.

use super::cursor::Parser;
use super::input::can_start;
use crate::{Code, Diagnostic, SyntaxKind as K};

impl Parser<'_> {
    /// Whether `A ->`, or a block with its header or label, comes next.
    pub(super) fn at_clear_step(&self) -> bool {
        let is_label =
            || self.starts_line(0) && !self.starts_line(2) && (self.nth(2) == K::OpenBrace || self.opens_block(2));
        self.nth(0).is_word()
            && (self.nth(1).is_arrow() || self.opens_block(0) || (self.nth(1) == K::Colon && is_label()))
    }

    pub(super) fn at_name(&self) -> bool {
        self.nth(0).is_word() && !self.at_clear_step()
    }

    /// Whether a name comes next that can end a step.
    fn at_last_name(&self) -> bool {
        let next = self.nth(1);
        let continues = can_start(next) && !matches!(next, K::InKeyword | K::UnlessKeyword | K::LetKeyword);
        let is_keyword = match self.nth(0) {
            K::InKeyword => continues && !self.opens_fields(1),
            K::DoKeyword | K::UnlessKeyword => continues && next.is_word() && !self.starts_line(1),
            _ => self.at_statement_on_next_line(),
        };
        self.at_name() && !is_keyword
    }

    pub(super) fn last_name(&mut self, role: K, what: &str) {
        if self.at_last_name() { self.bump_as(role) } else { self.missing(what) }
    }

    /// One name or more, with optional commas, up to where `stop` holds for the number read. Returns that number.
    pub(super) fn names(&mut self, role: K, what: &str, stop: impl Fn(&Self, usize) -> bool) -> usize {
        let mut count = 0;
        loop {
            if self.at_name() {
                self.bump_as(role);
                count += 1;
            } else {
                self.missing(what);
            }
            let continues = self.at_name() && !matches!(self.nth(0), K::InKeyword | K::UnlessKeyword);
            if !self.eat(K::Comma) && (!continues || stop(self, count)) {
                return count;
            }
        }
    }

    pub(super) fn interaction(&mut self) {
        self.start(K::Interaction);
        if self.nth(0).is_word() {
            self.bump_as(K::Sender);
        } else {
            self.error(Diagnostic::missing(self.range(0).start(), "expected the sender before the arrow"));
        }
        if let Some(multicast) = self.arrow() {
            self.receivers(multicast);
            self.message();
        }
        self.end();
    }

    /// Reads the arrow and tells whether it is `=>`. `None` if the line does not go on like an interaction.
    fn arrow(&mut self) -> Option<bool> {
        let multicast = self.at(K::FatArrow);
        if self.eat(K::Arrow) || self.eat(K::FatArrow) {
            return Some(multicast);
        }
        let is_stroke = |p: &Self, n| {
            !p.starts_line(n) && (p.nth(n).is_arrow() || matches!(p.source(n), "-" | ">" | "=" | "–" | "—" | "⇒" | "⟶"))
        };
        let strokes = (0..4).take_while(|&n| is_stroke(self, n)).count();
        let multicast = self.nth(strokes + 1) == K::Comma;
        let arrow = if multicast { "=>" } else { "->" };
        if strokes > 0 && self.nth(strokes).is_word() && matches!(self.nth(strokes + 1), K::Colon | K::Comma) {
            let range = self.range(0).cover(self.range(strokes - 1));
            let message = format!("an arrow is written `{arrow}`");
            self.error(Diagnostic::new(Code::UnexpectedToken, range, message).repaired_by(arrow));
            self.skip(|p| !p.nth(0).is_word());
        } else if self.at_name() && !self.starts_line(0) {
            let diagnostic = self.expected(&format!("`{arrow}` between the sender and the receiver"));
            let is_clear = matches!(self.nth(1), K::Colon | K::Comma);
            self.error(if is_clear { diagnostic.repaired_by(&format!(" {arrow}")) } else { diagnostic });
            if !is_clear {
                self.skip_rest_of_step();
                return None;
            }
        } else {
            self.missing("`->` and a receiver, as in `A -> B: message`");
            if !self.at(K::Colon) {
                self.skip_rest_of_step();
                return None;
            }
        }
        Some(multicast)
    }

    fn receivers(&mut self, mut multicast: bool) {
        if !multicast && self.nth(1) == K::Comma && self.nth(2).is_word() && !self.nth(3).is_arrow() {
            if let Some(arrow) = self.previous().filter(|token| token.kind == K::Arrow) {
                let message = "`->` has one receiver; `=>` sends to several";
                self.error(Diagnostic::new(Code::UnexpectedToken, arrow.range, message).repaired_by("=>"));
            }
            multicast = true;
        }
        if multicast {
            // Without a `:`, the last name is the message.
            self.names(K::Receiver, "a receiver", |p, _| {
                !p.nth(1).is_word() && !matches!(p.nth(1), K::Colon | K::Comma)
            });
        } else if self.at_name() && (self.nth(1) == K::Colon || !self.starts_line(0)) {
            self.bump_as(K::Receiver);
        } else {
            self.missing("the receiver after the arrow");
        }
    }

    fn message(&mut self) {
        if !self.eat(K::Colon) {
            if !self.at_last_name() || self.starts_line(0) {
                self.missing("`:` and a message");
                return self.skip_rest_of_step();
            }
            self.error(self.expected("`:` before the message").repaired_by(":"));
        }
        if !self.at_last_name() {
            self.missing("a message after `:`");
            if self.opens_fields(0) && !self.starts_line(0) {
                self.fields(0);
            }
            return self.skip_rest_of_step();
        }
        self.bump_as(K::Message);
        let has_fields = self.opens_fields(0);
        if has_fields {
            self.fields(0);
        }
        self.timings(has_fields);
    }

    /// After an error, skips the words and stray signs that are left of this step on its line.
    fn skip_rest_of_step(&mut self) {
        let belongs = |p: &Self| {
            let is_name = matches!(p.nth(0), K::Word | K::TimesKeyword) && !p.at_clear_step();
            !p.starts_line(0) && (is_name || p.nth(0).is_stray() || matches!(p.nth(0), K::Comma | K::Colon | K::Equals))
        };
        if belongs(self) {
            self.skip(belongs);
        }
    }

    pub(super) fn at_guard(&self) -> bool {
        self.at(K::UnlessKeyword) || (self.at(K::Word) && self.nth(1) == K::Percent)
    }

    pub(super) fn guard(&mut self) {
        self.start(K::Guard);
        if !self.eat(K::UnlessKeyword) {
            self.missing_before(K::UnlessKeyword, "before a guard");
        }
        if self.at_name() {
            self.bump_as(K::GuardOwner);
        } else {
            self.missing("a participant, as in `unless A % guard`");
        }
        if !self.eat(K::Percent) {
            let diagnostic = self.expected("`%` and the name of the guard");
            self.error(if self.at_name() { diagnostic.repaired_by(" %") } else { diagnostic });
        }
        self.last_name(K::GuardName, "the name of the guard");
        self.eat(K::Comma);
        self.end();
    }
}
