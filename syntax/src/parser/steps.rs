//! The constructs that are made of names: interactions, calls, guards and the headers of definitions.
//!
//! Keywords are contextual, so a name that is missing would be filled by the first word of the next step. The
//! predicates here recognise such a word by what follows it, in ways that no valid text allows.

use super::cursor::Parser;
use super::grammar::Context;
use super::input::can_start;
use crate::{Code, Diagnostic, SyntaxKind as K};

impl Parser<'_> {
    /// Whether `A ->`, `sel {` or `sel A {` comes next.
    pub(super) fn at_clear_step(&self) -> bool {
        let (second, third) = (self.nth(1), self.nth(2));
        let opens_block =
            second == K::OpenBrace || (second.is_word() && second != K::InKeyword && third == K::OpenBrace);
        match self.nth(0) {
            K::SelKeyword | K::RepeatKeyword if opens_block => true,
            first => first.is_word() && second.is_arrow(),
        }
    }

    fn at_name(&self) -> bool {
        self.nth(0).is_word() && !self.at_clear_step()
    }

    /// Whether a name comes next that can end a step.
    fn at_last_name(&self) -> bool {
        let next = self.nth(1);
        let continues = can_start(next) && !matches!(next, K::InKeyword | K::UnlessKeyword | K::LetKeyword);
        let is_keyword = match self.nth(0) {
            K::InKeyword => continues,
            K::DoKeyword | K::UnlessKeyword => continues && next.is_word() && !self.starts_line(1),
            _ => false,
        };
        self.at_name() && !is_keyword
    }

    pub(super) fn last_name(&mut self, role: K, what: &str) {
        if self.at_last_name() { self.bump_as(role) } else { self.missing(what) }
    }

    /// One name or more, with optional commas, up to where `stop` holds for the number read. Returns that number.
    fn names(&mut self, role: K, what: &str, stop: impl Fn(&Self, usize) -> bool) -> usize {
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
            return self.skip_rest_of_step();
        }
        self.bump_as(K::Message);
        if self.at(K::OpenParen) && self.range(0).start() == self.previous_end() {
            let message = "a message is a single name, and no longer takes arguments in `( )`";
            self.error(Diagnostic::new(Code::OutdatedSyntax, self.range(0), message));
            self.skip(|p| !p.starts_line(0) && p.previous().is_some_and(|token| token.kind != K::CloseParen));
            self.skip_rest_of_step();
        }
    }

    /// After an error, skips the words and stray signs that are left of this step on its line.
    fn skip_rest_of_step(&mut self) {
        let belongs = |p: &Self| {
            let is_name = p.at(K::Word) && !p.at_clear_step();
            !p.starts_line(0) && (is_name || matches!(p.nth(0), K::Unknown | K::Comma | K::Colon | K::Equals))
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

    pub(super) fn definition_header(&mut self) {
        let name = self.at_name().then(|| self.name());
        match name {
            Some(_) => self.bump_as(K::DefinitionName),
            None => self.missing("the name of the definition"),
        }
        let lacks_at = self.at_name() && matches!(self.nth(1), K::Equals | K::Comma);
        if lacks_at {
            self.missing_before(K::At, "before the parameters");
        }
        let arity = if lacks_at || self.eat(K::At) { self.names(K::Parameter, "a parameter", |_, _| false) } else { 0 };
        if let Some(name) = name {
            let most = self.arities.entry(name).or_default();
            *most = arity.max(*most);
        }
        if !self.eat(K::Equals) {
            let diagnostic = self.expected("`=` and the body of the definition");
            self.error(if can_start(self.nth(0)) { diagnostic.repaired_by(" =") } else { diagnostic });
        }
    }

    pub(super) fn at_call_without_do(&self) -> bool {
        let ends = self.starts_line(1) || !(self.nth(1).is_word() || self.nth(1) == K::Colon);
        self.nth(0).is_word() && (self.nth(1) == K::WithKeyword || (ends && self.arities.contains_key(&self.name())))
    }

    pub(super) fn call(&mut self, context: Context) {
        self.start(K::Call);
        if !self.eat(K::DoKeyword) {
            self.missing_before(K::DoKeyword, "before the name of a definition");
        }
        let arity = self.arities.get(&self.name()).copied();
        if self.at_name() && (arity.is_some() || !self.nth(0).is_keyword() || !self.nth(1).is_word()) {
            self.bump_as(K::Callee);
        } else {
            self.missing("the name of a definition after `do`");
        }
        if !self.eat(K::HoleMark) && self.at(K::OpenBracket) {
            self.bracketed(K::CloseBracket, context);
        }
        self.arguments(arity);
        self.end();
    }

    fn arguments(&mut self, arity: Option<usize>) {
        if !self.eat(K::WithKeyword) {
            if arity.unwrap_or(0) == 0 || !self.at(K::Word) || !self.at_name() || self.starts_line(0) {
                return;
            }
            self.missing_before(K::WithKeyword, "before the arguments");
        }
        // Once the definition has all its arguments, `do Y` is the next step and a `;` is missing.
        self.names(K::Argument, "an argument", |p, count| {
            arity.is_some_and(|arity| count >= arity) && p.at(K::DoKeyword) && p.nth(1).is_word()
        });
    }
}
