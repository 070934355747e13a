//! Loops, labels and jumps, and the blocks that begin with `opt` or `par`.

use super::cursor::{Context, Parser};
use crate::{Code, Diagnostic, SyntaxKind as K};

impl Parser<'_> {
    /// Whether a label comes next, with something after it that is a block.
    pub(super) fn at_label(&self) -> bool {
        let opens = matches!(self.nth(2), K::OpenBrace | K::LoopKeyword | K::RepeatKeyword | K::Star);
        self.nth(0).is_word() && self.nth(1) == K::Colon && (opens || self.opens_block(2) || self.opens_for(2))
    }

    /// Whether a loop comes next whose label lacks its name or its `:`.
    pub(super) fn at_half_label(&self) -> bool {
        matches!(self.nth(0), K::Word | K::Colon)
            && matches!(self.nth(1), K::LoopKeyword | K::RepeatKeyword)
            && !self.starts_line(1)
            && self.opens_block(1)
    }

    /// A loop that begins with a word, or anything with a label.
    pub(super) fn labelled(&mut self, context: Context) {
        let start = self.checkpoint();
        if self.nth(1) == K::Colon && self.at_label() {
            if !matches!(self.nth(2), K::OpenBrace | K::LoopKeyword | K::RepeatKeyword) && !self.opens_for(2) {
                self.error(self.unexpected("a label can only stand before `loop`, `repeat`, `for` or `{`"));
                return self.skip(|p| p.at(K::Colon));
            }
            self.bump_as(K::Label);
            self.bump();
        } else if self.at(K::Colon) {
            self.error(Diagnostic::missing(self.range(0).start(), "expected a label before `:`"));
            self.bump();
        } else if self.at(K::Word) && !self.opens_for(0) {
            self.bump_as(K::Label);
            self.error(self.expected("`:` after the label").repaired_by(":"));
        }
        let kind = match self.nth(0) {
            K::OpenBrace => {
                self.bracketed(K::CloseBrace, context);
                K::Block
            }
            K::LoopKeyword => self.cycle(context),
            K::Word => self.for_loop(context),
            _ => self.repeat(context),
        };
        self.wrap(start, kind);
    }

    fn cycle(&mut self, context: Context) -> K {
        let keyword = self.range(0);
        self.bump();
        if self.nth(0).is_word() && self.nth(1) == K::OpenBrace {
            let message =
                "nothing stands between `loop` and `{`; a loop that a participant or a count ends is a `repeat`";
            let diagnostic = Diagnostic::new(Code::ForeignSyntax, keyword.cover(self.range(0)), message);
            self.error(diagnostic.repaired_by(&match self.source(0) {
                "forever" | "true" => "loop".to_owned(),
                count if self.is_count(0) => format!("repeat {count} times"),
                decider => format!("repeat {decider}"),
            }));
            self.skip(|_| false);
        } else if self.words_of_header() > 1 && self.nth(self.words_of_header() - 1) == K::TimesKeyword {
            let message = "a loop with a number of rounds is written `repeat`";
            self.error(Diagnostic::new(Code::ForeignSyntax, keyword, message).repaired_by("repeat"));
            self.rounds();
        }
        self.loop_body(context);
        K::Cycle
    }

    fn repeat(&mut self, context: Context) -> K {
        self.bump();
        let is_counted = self.words_of_header() > 1;
        if is_counted {
            self.rounds();
        } else {
            self.decider();
        }
        self.loop_body(context);
        if is_counted { K::Counted } else { K::Loop }
    }

    fn is_count(&self, ahead: usize) -> bool {
        self.nth(ahead) == K::Word && self.source(ahead).bytes().all(|byte| byte.is_ascii_digit())
    }

    /// `[A] [up to] N times`, which has at least two words.
    fn rounds(&mut self) {
        let end = self.position() + self.words_of_header();
        let is_bound = self.source(0) == "up" && self.source(1) == "to";
        let is_last_pair = self.position() + 2 == end && !self.is_count(1);
        if !is_last_pair && !is_bound {
            self.bump_as(K::Decider);
        }
        if self.source(0) == "up" {
            self.bump_as(K::UpKeyword);
            if self.source(0) == "to" {
                self.bump_as(K::ToKeyword);
            } else {
                self.error(self.expected("`to` after `up`").repaired_by(" to"));
            }
        } else if self.source(0) == "to" && self.is_count(1) {
            self.error(Diagnostic::missing(self.range(0).start(), "expected `up` before `to`").repaired_by("up "));
            self.bump_as(K::ToKeyword);
        }
        if self.position() < end && self.is_count(0) {
            self.bump_as(K::Number);
            if !self.eat(K::TimesKeyword) {
                let message = "`times` after the number of rounds";
                self.error(match end - self.position() {
                    0 => self.expected(message).repaired_by(" times"),
                    1 => self.unexpected(format!("expected {message}")).repaired_by("times"),
                    _ => self.expected(message),
                });
            }
        } else {
            self.missing("a number of rounds, as in `repeat 3 times` or `repeat A up to 3 times`");
        }
        if self.position() < end {
            self.error(self.unexpected(format!("expected `{{`, found {}", self.found())));
            self.skip(|p| p.position() < end);
        }
    }

    fn loop_body(&mut self, context: Context) {
        if self.open_block() {
            let context = Context { guard: true, ..context.inside(K::CloseBrace) };
            self.nested(context);
            self.guards(context);
            self.close(K::CloseBrace);
        }
    }

    /// Whether a name comes next that can only be the end of `* G @ A` without its `@`.
    pub(super) fn at_bare_decider(&self) -> bool {
        !self.starts_line(0) && !self.nth(1).is_arrow() && (self.starts_line(1) || !self.nth(1).is_word())
    }

    pub(super) fn star_loop(&mut self, context: Context) {
        self.start(K::Loop);
        self.bump();
        self.nested(Context { at: true, ..context });
        if self.eat(K::At) {
            self.last_name(K::Decider, "the participant that decides when the loop ends");
        } else if self.at(K::Word) && self.at_bare_decider() {
            self.missing_before(K::At, "before the participant that decides");
            self.bump_as(K::Decider);
        } else {
            self.missing("`@` and the participant that decides, to end the loop that `*` began");
        }
        self.end();
    }

    pub(super) fn jump(&mut self) {
        self.start(K::Jump);
        let takes_label = !self.at(K::StopKeyword);
        self.bump();
        let is_next_step = self.nth(1) == K::Colon
            || self.at_statement_on_next_line()
            || (self.at(K::DoKeyword) && self.nth(1) == K::Word);
        if takes_label && self.at_name() && !matches!(self.nth(0), K::InKeyword | K::UnlessKeyword) && !is_next_step {
            self.bump_as(K::JumpLabel);
        }
        self.end();
    }

    pub(super) fn opt(&mut self, context: Context) {
        self.start(K::Opt);
        self.bump();
        self.decider();
        self.block(context);
        self.end();
    }

    /// Whether `X in A, B {` comes next, which lacks its `par`.
    pub(super) fn at_threads_without_keyword(&self) -> bool {
        self.nth(0).is_word() && self.nth(1) == K::InKeyword && self.nth(2).is_word() && self.nth(3) == K::Comma
    }

    pub(super) fn threads(&mut self, context: Context) {
        self.start(K::Threads);
        if !self.eat(K::ParKeyword) {
            self.missing_before(K::ParKeyword, "before the name that each thread replaces");
        }
        let at_word = |p: &Self| p.nth(0).is_word() && !p.nth(1).is_arrow();
        if at_word(self) && (!self.at(K::InKeyword) || self.nth(1) == K::InKeyword) {
            self.bump_as(K::ThreadParameter);
        } else {
            self.missing("the name that each thread replaces, as in `par X in A, B { … }`");
        }
        if !self.eat(K::InKeyword) {
            let diagnostic = self.expected("`in` and a name for each thread");
            self.error(if at_word(self) { diagnostic.repaired_by(" in") } else { diagnostic });
        }
        loop {
            if at_word(self) {
                self.bump_as(K::ThreadArgument);
            } else {
                self.missing("a name for the thread");
            }
            if !self.eat(K::Comma) && (!at_word(self) || matches!(self.nth(0), K::InKeyword | K::UnlessKeyword)) {
                break;
            }
        }
        self.block(context);
        self.end();
    }

    fn block(&mut self, context: Context) {
        if self.open_block() {
            self.nested(context.inside(K::CloseBrace));
            self.close(K::CloseBrace);
        }
    }
}
