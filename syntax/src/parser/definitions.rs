//! Definitions and their calls.

use super::cursor::{Context, Parser};
use super::input::can_start;
use crate::{Code, Diagnostic, SyntaxKind as K};

impl Parser<'_> {
    /// Whether `X =` or `X @ P, Q =` comes next.
    pub(super) fn at_definition(&self) -> bool {
        const MOST_PARAMETERS: usize = 64;
        let is_listed = |kind: K| kind.is_word() || kind == K::Comma;
        self.nth(0).is_word()
            && match self.nth(1) {
                K::Equals => self.source(2) != ">" && (!self.at_assignment() || self.opens_old_definitions()),
                // `* stop @ A let X =` is the end of a loop.
                K::At if self.nth(0).is_jump() && self.nth(3) == K::LetKeyword && self.nth(4).is_word() => false,
                K::At => (2..2 * MOST_PARAMETERS).map(|n| self.nth(n)).find(|&k| !is_listed(k)) == Some(K::Equals),
                _ => false,
            }
    }

    /// Whether the file is `Main = Part; Part & Part = …`, which begins like an assignment.
    fn opens_old_definitions(&self) -> bool {
        let mut rest = (0..).map(|ahead| self.nth(ahead)).take_while(|&kind| kind != K::End);
        self.position() == 0 && !self.in_follows() && rest.any(|kind| kind == K::Ampersand)
    }

    pub(super) fn misplaced_binding(&mut self, context: Context) {
        self.error(self.unexpected("`let` must begin the file or a block; put `{ }` around it and its body"));
        self.nested(context);
    }

    pub(super) fn binding(&mut self, context: Context) {
        let inner = Context { definition: Some(self.indent()), ..context };
        self.start(K::Let);
        if !self.eat(K::LetKeyword) {
            self.missing_let();
        }
        loop {
            self.definition(inner);
            if self.eat(K::Ampersand) || self.eat(K::LetKeyword) {
                continue;
            }
            if self.at(K::InKeyword) || !self.at_definition() {
                break;
            }
            self.missing_before(K::Ampersand, "before the next definition");
        }
        // A file of definitions needs no `in`.
        if self.at(K::End) && self.is_outermost() {
            return self.end();
        }
        if !self.eat(K::InKeyword) {
            if can_start(self.nth(0)) {
                self.missing_before(K::InKeyword, "after the definitions");
            } else {
                self.missing("`in` and the choreography that uses the definitions");
            }
        }
        self.parallel(context, true);
        self.end();
    }

    fn missing_let(&mut self) {
        if self.in_follows() {
            return self.missing_before(K::LetKeyword, "before the first definition");
        }
        let message =
            "definitions are no longer written `X = …`; write `let X = … & Y = … in …` and call them with `do X`";
        self.report_anyway(Diagnostic::new(Code::OutdatedSyntax, self.range(0).cover(self.range(1)), message));
        // The whole file is in the old notation, and every bare call would be one more error.
        self.give_up_reporting();
    }

    fn definition(&mut self, context: Context) {
        self.start(K::Definition);
        self.definition_header();
        self.nested(context);
        self.end();
    }

    fn definition_header(&mut self) {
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
        let has_keyword = self.eat(K::DoKeyword);
        if !has_keyword {
            self.missing_before(K::DoKeyword, "before the name of a definition");
        }
        let arity = self.arities.get(&self.name()).copied();
        let begins_next_step = has_keyword && arity.is_none() && self.nth(0).is_keyword() && self.nth(1).is_word();
        if self.at_name() && !begins_next_step {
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
