//! The diagram, and the nesting of its blocks. The open blocks are a stack, so nothing here recurses.

use rowan::TextRange;

use super::senders::Senders;
use super::{HEADER, Kind, Trivia, diagram_type, frame_opened_by, front_matter};
use crate::notations::tree::{Builder, too_deep};
use crate::notations::{Frame, Parse};
use crate::{Code, Diagnostic, Fix, MAX_DEPTH, TextEdit};

/// A block whose `end` has not come.
#[derive(Clone, Copy)]
struct Open<'t> {
    frame: Frame,
    keyword: &'t str,
    range: TextRange,
    indent: usize,
}

struct Parser<'t> {
    tree: Builder<'t, Kind>,
    trivia: Trivia,
    senders: Senders<'t>,
    open: Vec<Open<'t>>,
    /// The open blocks beyond the limit, which get no nodes.
    excess: usize,
    /// The blocks whose `end` is indented like the block around them. If an `end` is missing, it is likely theirs.
    suspects: Vec<Open<'t>>,
    /// The indentation of the current line.
    indent: usize,
    /// The `;` that the current statement follows on its line.
    semicolon: Option<TextRange>,
}

pub(super) fn parse(text: &str) -> Parse<Kind> {
    let tree = Builder::new(text, Kind::Diagram);
    let (trivia, senders) = (Trivia::of(tree.rest()), Senders::of(tree.rest()));
    let mut parser =
        Parser { tree, trivia, senders, open: Vec::new(), excess: 0, suspects: Vec::new(), indent: 0, semicolon: None };
    parser.header();
    while parser.next_statement() {
        parser.statement();
    }
    parser.finish()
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
            (None, "end") => self.end(range),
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

    fn section(&mut self, keyword: &str) {
        self.tree.open(Kind::Section);
        self.tree.token(Kind::Keyword, keyword.len());
        self.tree.caption();
    }

    fn begin(&mut self, block: Open<'t>) {
        if self.open.len() < MAX_DEPTH {
            self.tree.open(Kind::Block);
            self.section(block.keyword);
            self.open.push(block);
            return;
        }
        if self.excess == 0 {
            self.tree.report(too_deep(block.range));
        }
        self.excess += 1;
        self.tree.skip();
    }

    /// `else`, `and` or `option`, which belongs in a block that `opener` opens.
    fn divide(&mut self, keyword: &str, opener: &str) {
        let around = self.open.last().copied();
        if self.excess == 0 && around.is_some_and(|block| Some(block.frame) == frame_opened_by(opener)) {
            self.tree.close();
            return self.section(keyword);
        }
        let range = self.tree.ahead(keyword.len());
        self.tree.skip();
        let error =
            Diagnostic::new(Code::UnexpectedToken, range, format!("`{keyword}` belongs directly in `{opener}`"));
        match around {
            _ if self.excess > 0 => {}
            None => self.tree.report(error),
            Some(block) => self.tree.report(error.related(block.range, format!("it is in this `{}`", block.keyword))),
        }
    }

    fn end(&mut self, range: TextRange) {
        if self.excess > 0 {
            self.excess -= 1;
            return self.tree.token(Kind::Skipped, range.len().into());
        }
        let Some(block) = self.open.pop() else {
            self.tree.token(Kind::Skipped, range.len().into());
            let error = Diagnostic::new(Code::UnexpectedToken, range, "this `end` closes no block");
            return self.tree.report(error.repaired_by(""));
        };
        if self.indent < block.indent && self.open.last().is_some_and(|outer| self.indent <= outer.indent) {
            self.suspects.push(block);
        }
        self.tree.close();
        self.tree.token(Kind::Keyword, range.len().into());
        self.tree.close();
    }

    fn finish(mut self) -> Parse<Kind> {
        let after_start =
            |suspect: &&Open<'_>| self.open.first().is_some_and(|first| first.range.end() < suspect.range.start());
        let blamed = self.suspects.iter().filter(after_start).chain(self.open.iter().rev());
        for block in blamed.take(self.open.len()) {
            let message = format!("this `{}` is never closed with `end`", block.keyword);
            self.tree.report(Diagnostic::new(Code::MissingToken, block.range, message));
        }
        (0..2 * self.open.len()).for_each(|_| self.tree.close());
        self.tree.finish()
    }
}
