//! How choreographies are composed: operators, groups and choices.

use super::cursor::{Context, Parser};
use super::input::can_start;
use crate::{Code, Diagnostic, SyntaxKind as K};

impl Parser<'_> {
    pub(super) fn file(&mut self) {
        while self.at_dashes() {
            self.skip_dashes();
        }
        while self.at_import() {
            self.import();
        }
        if !self.at(K::End) {
            self.choreography(Context::default());
        }
        if !self.at(K::End) {
            self.error(self.unexpected(format!("unexpected {}", self.found())));
            self.skip(|_| true);
        }
    }

    fn choreography(&mut self, context: Context) {
        if self.at_keyword(K::LetKeyword) || self.at_definition() {
            self.binding(context);
        } else {
            self.parallel(context, true);
        }
    }

    /// A choreography one level deeper.
    pub(super) fn nested(&mut self, context: Context) {
        if self.descend() {
            self.choreography(context);
            self.ascend();
        }
    }

    /// Directly inside `sel`, `+` separates branches, so the operands of `|` are not sums.
    pub(super) fn parallel(&mut self, context: Context, of_sums: bool) {
        let (start, mut operands) = (self.checkpoint(), 0);
        while operands == 0 || self.eat(K::Pipe) {
            if of_sums {
                self.sum(context)
            } else {
                self.sequence(context)
            }
            operands += 1;
        }
        if operands > 1 {
            self.wrap(start, K::Parallel);
        }
    }

    fn sum(&mut self, context: Context) {
        let start = self.checkpoint();
        self.sequence(context);
        if self.at(K::Plus) {
            while self.eat(K::Plus) {
                self.sequence(context);
            }
            self.wrap(start, K::Sum);
        }
    }

    fn sequence(&mut self, context: Context) {
        let start = self.checkpoint();
        let (mut steps, mut separators, mut separated) = (0, 0, true);
        while !self.at_end_of_sequence(context, separated) {
            if self.at(K::Semicolon) {
                if separated {
                    self.extra_semicolon();
                }
                self.bump();
                (separators, separated) = (separators + 1, true);
            } else if self.at_step(separated) {
                if !separated {
                    self.missing_separator(context);
                }
                let before = self.position();
                self.step(context);
                // Recovery may leave every token to the next step, which would be this one again.
                if self.position() == before {
                    self.skip_unexpected(context, separated);
                }
                (steps, separated) = (steps + 1, false);
            } else {
                self.skip_unexpected(context, separated);
            }
        }
        if steps == 0 {
            self.missing("a step such as `A -> B: message`, or `(o)` for nothing");
        } else if steps > 1 || separators > 0 {
            self.wrap(start, K::Sequence);
        }
    }

    fn at_end_of_sequence(&self, context: Context, separated: bool) -> bool {
        match self.nth(0) {
            K::End | K::Plus | K::Pipe => true,
            K::CloseBrace => context.brace,
            K::CloseParen => context.paren,
            K::CloseBracket => context.bracket,
            K::At => context.at,
            K::Ampersand => context.definition.is_some(),
            K::Word if context.guard && !separated && self.at_guard() => true,
            K::Word if context.at && !separated && self.at_bare_decider() => true,
            K::InKeyword if self.at_keyword(K::InKeyword) || (!separated && self.starts_line(1)) => {
                context.definition.is_some()
            }
            K::UnlessKeyword if self.at_keyword(K::UnlessKeyword) => context.guard,
            K::LetKeyword if self.at_keyword(K::LetKeyword) => context.definition.is_some() && !separated,
            kind => context.definition.is_some_and(|indent| {
                // The `&` or the `in` is missing.
                let dedented = self.starts_line(0) && self.indent() <= indent && !separated && can_start(kind);
                self.at_definition() || (dedented && !self.in_follows())
            }),
        }
    }

    /// After a step that has no `;`, only something that clearly is a step counts as the next one.
    fn at_step(&self, separated: bool) -> bool {
        match self.nth(0) {
            K::InKeyword | K::UnlessKeyword => self.nth(1).is_arrow(),
            K::Arrow | K::FatArrow => separated || self.starts_line(0),
            K::Word => separated || self.starts_line(0) || self.nth(1).is_arrow(),
            K::Colon => separated && self.at_half_label(),
            kind => can_start(kind),
        }
    }

    fn missing_separator(&mut self, context: Context) {
        if self.is_reporting() && context.branches.is_some_and(|start| self.begins_branch(start)) {
            return self.missing_before(K::Plus, "before the next branch");
        }
        self.error(self.expected("`;` before the next step").repaired_by(";"));
    }

    fn extra_semicolon(&mut self) {
        self.error(self.unexpected("there is no step before this `;`").repaired_by(""));
    }

    fn skip_unexpected(&mut self, context: Context, separated: bool) {
        if self.at_dashes() {
            return self.skip_dashes();
        }
        let alone = self.starts_line(1) || self.nth(2).is_arrow();
        self.error(match self.nth(0) {
            K::Comma | K::Colon | K::Unknown if !separated && alone && matches!(self.source(0), "," | ":" | ".") => {
                self.unexpected(format!("expected `;`, found {}", self.found())).repaired_by(";")
            }
            kind if kind.is_stray() && self.touches_word() => {
                self.unexpected(format!("a name that holds {} must be in double quotes", self.found()))
            }
            K::UnlessKeyword => self.unexpected("`unless` can only end a branch of `sel` or the body of a loop"),
            K::InKeyword | K::Ampersand => self.unexpected(format!("this {} has no `let` before it", self.found())),
            K::At => self.unexpected("this `@` has no `*` before it"),
            kind if kind.is_closer() => self.unexpected(format!("this {} closes nothing", self.found())),
            _ if separated => self.unexpected(format!("expected a step, found {}", self.found())),
            _ => self.unexpected(format!("expected `;`, found {}", self.found())),
        });
        self.skip(|p| {
            let resumes = p.at(K::Semicolon) || p.nth(0).is_opener() || p.starts_line(0) || p.at_clear_step();
            !resumes && !p.at_end_of_sequence(context, false)
        });
    }

    fn touches_word(&self) -> bool {
        self.previous().is_some_and(|token| token.kind.is_word()) && self.touches(0)
    }

    fn at_dashes(&self) -> bool {
        self.at(K::Unknown) && self.source(0) == "-" && self.source(1) == "-"
    }

    fn skip_dashes(&mut self) {
        let range = self.range(0).cover(self.range(1));
        let message = "`--` no longer starts a comment; write `..` or `//`";
        self.error(Diagnostic::new(Code::OutdatedSyntax, range, message).repaired_by(".."));
        self.skip(|p| !p.starts_line(0));
    }

    fn step(&mut self, context: Context) {
        match self.nth(0) {
            _ if self.nth(0).is_word() && self.nth(1).is_arrow() => self.interaction(),
            _ if self.at_label() || self.at_half_label() => self.labelled(context),
            _ if self.at_assignment() => self.assignment(),
            K::Word if self.source(0) == "if" => self.conditional(context),
            K::Word if self.source(0) == "var" => self.variable(),
            K::Word if self.opens_for(0) => self.labelled(context),
            K::EmptyMark => self.leaf(K::Empty),
            K::HoleMark => self.leaf(K::Hole),
            K::OpenBrace | K::OpenParen => self.group(context),
            K::Star => self.star_loop(context),
            K::SelKeyword => self.selection(context),
            K::RepeatKeyword | K::LoopKeyword => self.labelled(context),
            K::BreakKeyword | K::ContinueKeyword | K::StopKeyword => self.jump(),
            K::OptKeyword => self.opt(context),
            K::ParKeyword => self.threads(context),
            K::DoKeyword => self.call(context),
            K::LetKeyword => self.misplaced_binding(context),
            _ if self.at_import() && self.source(1).starts_with('"') => self.misplaced_import(),
            _ if self.at_call_without_do() => self.call(context),
            _ if self.at_threads_without_keyword() => self.threads(context),
            _ if self.at_block_without_keyword() => self.selection(context),
            _ => self.interaction(),
        }
    }

    fn leaf(&mut self, kind: K) {
        self.start(kind);
        self.bump();
        self.end();
    }

    fn group(&mut self, context: Context) {
        let closer = if self.at(K::OpenBrace) { K::CloseBrace } else { K::CloseParen };
        self.start(K::Group);
        self.bracketed(closer, context);
        self.end();
    }

    /// The opener that comes next, a choreography and `closer`.
    pub(super) fn bracketed(&mut self, closer: K, context: Context) {
        self.bump();
        self.nested(context.inside(closer));
        self.close(closer);
    }

    pub(super) fn close(&mut self, closer: K) {
        if !self.eat(closer) {
            self.error(self.expected(&format!("`{}`", closer.spelling())).repaired_by(closer.spelling()));
        }
    }

    fn at_block_without_keyword(&self) -> bool {
        let brace = if self.nth(1).is_word() { 2 } else { 1 };
        self.nth(0).is_word() && self.nth(brace) == K::OpenBrace && !self.starts_line(1)
    }

    fn selection(&mut self, context: Context) {
        self.start(K::Selection);
        if !self.eat(K::SelKeyword) {
            self.error(self.unexpected(format!(
                "expected `sel`, `opt`, `repeat` or `loop` before a block, found {}",
                self.found()
            )));
            if self.nth(1).is_word() {
                self.skip(|_| false);
            }
        }
        self.decider();
        if self.open_block() && self.descend() {
            let context = Context { guard: true, branches: Some(self.position()), ..context.inside(K::CloseBrace) };
            loop {
                self.start(K::Branch);
                self.parallel(context, false);
                self.guards(context);
                self.end();
                if !self.eat(K::Plus) {
                    break;
                }
            }
            self.ascend();
            self.close(K::CloseBrace);
        }
        self.end();
    }

    pub(super) fn decider(&mut self) {
        if self.nth(0).is_word() && !self.nth(1).is_arrow() {
            self.bump_as(K::Decider);
        }
    }

    pub(super) fn open_block(&mut self) -> bool {
        let found = self.eat(K::OpenBrace);
        if !found {
            self.missing("a block in `{ }`");
        }
        found
    }

    pub(super) fn guards(&mut self, context: Context) {
        if !self.at_guard() {
            return;
        }
        while self.at_guard() {
            self.guard();
        }
        let context = Context { guard: false, ..context };
        let ends = |p: &Self| p.at_end_of_sequence(context, false) && !p.at(K::Pipe);
        if !ends(self) {
            self.error(self.unexpected(format!("a guard comes last, but {} follows it", self.found())));
            self.skip(|p| !ends(p) && !p.nth(0).is_opener());
        }
    }
}
