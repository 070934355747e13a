//! The diagram, and its blocks.

use rowan::TextRange;

use super::senders::Senders;
use super::{HEADER, Kind, Trivia, diagram_type, frame_opened_by, front_matter};
use crate::notations::Parse;
use crate::notations::sequence::{Nesting, Open};
use crate::notations::tree::Builder;
use crate::{Code, Diagnostic, Fix, TextEdit};

struct Parser<'t> {
    tree: Builder<'t, Kind>,
    trivia: Trivia,
    senders: Senders<'t>,
    nesting: Nesting<'t>,
    /// The indentation of the current line.
    indent: usize,
    /// The `;` that the current statement follows on its line.
    semicolon: Option<TextRange>,
}

pub(super) fn parse(text: &str) -> Parse<Kind> {
    let tree = Builder::new(text, Kind::Diagram);
    let (trivia, senders) = (Trivia::of(tree.rest()), Senders::of(tree.rest()));
    let mut parser = Parser { tree, trivia, senders, nesting: Nesting::default(), indent: 0, semicolon: None };
    parser.header();
    while parser.next_statement() {
        parser.statement();
    }
    parser.nesting.finish(&mut parser.tree);
    parser.tree.finish()
}

impl<'t> Parser<'t> {
    fn header(&mut self) {
        let found = diagram_type(self.tree.rest());
        if let Some(range) = front_matter(self.tree.rest()) {
            self.tree.token(Kind::Whitespace, range.start);
            self.tree.token(Kind::FrontMatter, range.len());
        }
        self.next_statement();
        if found.eq_ignore_ascii_case(HEADER) {
            self.tree.token(Kind::Keyword, HEADER.len());
        } else {
            self.tree.report(Diagnostic::missing(self.tree.ahead(0).start(), format!("expected `{HEADER}`")));
        }
    }

    /// Takes the trivia before the next statement, and returns whether there is one.
    fn next_statement(&mut self) -> bool {
        self.semicolon = None;
        while let Some((kind, length)) = self.trivia.at(self.tree.rest()) {
            if kind == Kind::Semicolon {
                self.semicolon = Some(self.tree.ahead(length));
            } else if let Some(line_end) = self.tree.rest()[..length].rfind(['\n', '\r']) {
                (self.indent, self.semicolon) = (length - line_end - 1, None);
            }
            self.tree.token(kind, length);
        }
        !self.tree.rest().is_empty()
    }

    fn statement(&mut self) {
        let Some(keyword) = self.senders.keyword(self.tree.rest()) else {
            if !self.tree.message() {
                self.unknown();
            }
            return;
        };
        let range = self.tree.ahead(keyword.len());
        match (frame_opened_by(keyword), keyword.to_ascii_lowercase().as_str()) {
            (Some(frame), _) => self.begin(Open { frame, keyword, range, indent: self.indent }),
            (None, "else") => self.divide(keyword, "alt"),
            (None, "and") => self.divide(keyword, "par"),
            (None, "option") => self.divide(keyword, "critical"),
            (None, "end") => self.nesting.end(&mut self.tree, range, self.indent),
            (None, "sequencediagram") => {
                self.tree.token(Kind::Skipped, keyword.len());
                self.tree.report(Diagnostic::new(Code::UnexpectedToken, range, "the diagram has already begun"));
            }
            (None, _) => self.tree.simple(keyword),
        }
    }

    fn unknown(&mut self) {
        let range = self.tree.skip();
        let message = "expected a message such as `A->>B: text`, or a keyword such as `alt`";
        let error = Diagnostic::new(Code::UnexpectedToken, range, message);
        self.tree.report(match self.semicolon {
            None => error,
            Some(range) => {
                let edits = vec![TextEdit { range, new_text: "#59;".to_owned() }];
                let fix = Some(Fix { title: "Write the `;` as `#59;`".to_owned(), edits });
                Diagnostic { fix, ..error.related(range, "in Mermaid, this `;` ends the statement before") }
            }
        });
    }

    fn first_line(&mut self, keyword: &str) {
        self.tree.token(Kind::Keyword, keyword.len());
        self.tree.caption();
    }

    fn begin(&mut self, block: Open<'t>) {
        if self.nesting.begin(&mut self.tree, block) {
            self.first_line(block.keyword);
        } else {
            self.tree.skip();
        }
    }

    /// `else`, `and` or `option`, which belongs in a block that `opener` opens.
    fn divide(&mut self, keyword: &str, opener: &str) {
        let around = self.nesting.innermost();
        if around.is_some_and(|block| Some(block.frame) == frame_opened_by(opener)) {
            self.tree.close();
            self.tree.open(Kind::Section);
            return self.first_line(keyword);
        }
        let range = self.tree.ahead(keyword.len());
        self.tree.skip();
        let error =
            Diagnostic::new(Code::UnexpectedToken, range, format!("`{keyword}` belongs directly in `{opener}`"));
        match around {
            None if self.nesting.is_too_deep() => {}
            None => self.tree.report(error),
            Some(block) => self.tree.report(error.related(block.range, format!("it is in this `{}`", block.keyword))),
        }
    }
}
