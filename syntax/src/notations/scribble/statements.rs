//! The grammar of a protocol's body.

use super::Kind;
use super::cursor::Parser;
use crate::notations::tree::too_deep;
use crate::{Code, Diagnostic, MAX_DEPTH};

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Option<()> {
        let opener = self.range();
        if !self.at("{") {
            return self.expected("`{`");
        }
        if self.depth == MAX_DEPTH {
            self.report(too_deep(opener));
            return self.node(Kind::Error, |parser| parser.bracketed("{", "}"));
        }
        self.node(Kind::Block, |parser| {
            parser.bump(Kind::Word);
            parser.depth += 1;
            // `or {` in a protocol's own block is stray. Anywhere else it shows that a `}` is missing.
            let is_over = |parser: &Self| {
                let next_branch = parser.depth > 1 && parser.at("or") && parser.nth(1) == "{";
                parser.at("}") || parser.at_end() || parser.at_protocol() || next_branch
            };
            while !is_over(parser) {
                parser.recovering(Self::statement, Self::at_statement);
            }
            parser.depth -= 1;
            if !parser.eat("}") {
                parser.report(Diagnostic::new(Code::MissingToken, opener, "this `{` is never closed"));
            }
        });
        Some(())
    }

    fn at_statement(&self) -> bool {
        let keyword = matches!(self.nth(0), "choice" | "rec" | "continue" | "do" | "connect" | "disconnect" | "wrap");
        keyword || self.at_protocol() || self.nth_is(0, Kind::Word) && self.nth(1) == "("
    }

    fn statement(&mut self) -> Option<()> {
        match (self.nth(0), self.nth(1)) {
            ("@", _) => self.annotation(),
            ("(", _) => self.node(Kind::Transfer, Self::transfer),
            _ if !self.nth_is(0, Kind::Word) => self.expected("a message, `choice`, `rec`, `continue` or `do`"),
            (_, "(" | "from") => self.node(Kind::Transfer, Self::transfer),
            ("choice", _) => self.node(Kind::Choice, |parser| {
                parser.bump(Kind::Keyword);
                parser.expect("at")?;
                parser.role()?;
                parser.blocks("or")
            }),
            ("par" | "parallel", "{") => self.node(Kind::Parallel, |parser| {
                parser.bump(Kind::Keyword);
                parser.blocks("and")
            }),
            ("rec", _) => self.node(Kind::Recursion, |parser| parser.recursion_head().and_then(|()| parser.block())),
            ("continue", _) => self.node(Kind::Continue, |parser| {
                parser.recursion_head()?;
                parser.semicolon()
            }),
            ("do", _) => self.node(Kind::Call, Self::call),
            ("disconnect", _) => self.node(Kind::Housekeeping, |parser| parser.housekeeping("and")),
            ("wrap", _) => self.node(Kind::Housekeeping, |parser| parser.housekeeping("to")),
            ("nested", "protocol") => self.unsupported_protocol(),
            ("interruptible", _) | (_, "calls") => self.node(Kind::Unsupported, Self::unsupported_statement),
            _ => self.node(Kind::Transfer, Self::transfer),
        }
    }

    fn role(&mut self) -> Option<()> {
        self.word(Kind::Role, "a role")
    }

    fn blocks(&mut self, separator: &str) -> Option<()> {
        self.block()?;
        while self.nth(1) != "(" && self.eat(separator) {
            self.block()?;
        }
        Some(())
    }

    /// `rec X` or `continue X`, with the variables that refinements give it.
    fn recursion_head(&mut self) -> Option<()> {
        self.bump(Kind::Keyword);
        self.word(Kind::Name, "the name of a `rec`")?;
        match self.nth(0) {
            "[" => self.node(Kind::Annotation, |parser| parser.bracketed("[", "]")),
            "@" => self.annotation(),
            _ => Some(()),
        }
    }

    fn transfer(&mut self) -> Option<()> {
        if !self.at("connect") || matches!(self.nth(1), "(" | "from") {
            self.signature()?;
        }
        if !self.eat("connect") {
            self.expect("from")?;
        }
        self.role()?;
        self.expect("to")?;
        self.list(Self::role)?;
        self.semicolon()
    }

    fn signature(&mut self) -> Option<()> {
        self.node(Kind::Signature, |parser| {
            if !parser.at("(") {
                parser.path("a message or a type")?;
            }
            if parser.at("(") { parser.node(Kind::Payload, Self::payload) } else { Some(()) }
        })
    }

    fn payload(&mut self) -> Option<()> {
        self.bump(Kind::Word);
        if self.eat(")") {
            return Some(());
        }
        self.list(|parser| {
            parser.path("a type or `)`")?;
            if parser.eat(":") {
                parser.path("a type")?;
            }
            // A delegated session, as in `Game@Client`.
            if parser.eat("@") {
                parser.word(Kind::Word, "a role")?;
            }
            if parser.at("{") { parser.node(Kind::Annotation, |parser| parser.bracketed("{", "}")) } else { Some(()) }
        })?;
        self.expect(")")
    }

    fn call(&mut self) -> Option<()> {
        self.bump(Kind::Keyword);
        self.path("the name of a protocol")?;
        if self.eat("<") && !self.eat(">") {
            self.list(Self::signature)?;
            self.expect(">")?;
        }
        self.expect("(")?;
        self.list(Self::role)?;
        self.expect(")")?;
        self.semicolon()
    }

    fn housekeeping(&mut self, between: &str) -> Option<()> {
        self.bump(Kind::Keyword);
        self.role()?;
        self.expect(between)?;
        self.role()?;
        self.semicolon()
    }

    /// `A calls P(…);` or `interruptible { … } with { … }`.
    fn unsupported_statement(&mut self) -> Option<()> {
        if self.nth(1) == "calls" {
            self.bump(Kind::Word);
            self.bump(Kind::Keyword);
            self.path("the name of a protocol")?;
            if self.at("(") {
                self.bracketed("(", ")")?;
            }
            return self.semicolon();
        }
        self.bump(Kind::Keyword);
        loop {
            if self.nth_is(0, Kind::Word) {
                self.bump(Kind::Word);
            }
            if !self.at("{") {
                return self.expected("`{`");
            }
            self.bracketed("{", "}")?;
            if !self.at("with") {
                return Some(());
            }
        }
    }
}
