//! The parser's view of the tokens, and its recovery.
//!
//! A rule gives up with `None` at its first error. [`Parser::recovering`] then skips to where the next can start.

use rowan::{TextRange, TextSize};

use super::Kind;
use super::lexer::{Lexeme, lex};
use crate::notations::Parse;
use crate::notations::tree::Builder;
use crate::{Code, Diagnostic};

pub(super) struct Parser<'t> {
    tree: Builder<'t, Kind>,
    lexemes: Vec<Lexeme<'t>>,
    /// How many lexemes are in the tree.
    taken: usize,
    /// The index of each lexeme that is not trivia.
    significant: Vec<usize>,
    /// An index into `significant`.
    position: usize,
    /// The position at which the last error was reported. A second one there would only be its echo.
    failed_at: Option<usize>,
    /// How many blocks are open.
    pub(super) depth: usize,
}

impl<'t> Parser<'t> {
    pub(super) fn new(text: &'t str) -> Self {
        let mut tree = Builder::new(text, Kind::Module);
        let (lexemes, error) = lex(tree.rest());
        let is_significant = |&index: &usize| !matches!(lexemes[index].kind, Kind::Whitespace | Kind::Comment);
        let significant: Vec<_> = (0..lexemes.len()).filter(is_significant).collect();
        let mut failed_at = None;
        if let Some(error) = error {
            tree.report(error);
            failed_at = Some(significant.len());
        }
        Self { tree, lexemes, taken: 0, significant, position: 0, failed_at, depth: 0 }
    }

    pub(super) fn finish(mut self) -> Parse<Kind> {
        self.trivia();
        self.tree.finish()
    }

    fn lexeme(&self, ahead: usize) -> Option<Lexeme<'t>> {
        self.significant.get(self.position + ahead).map(|&index| self.lexemes[index])
    }

    /// The text of a token that is still to come. It is empty after the last.
    pub(super) fn nth(&self, ahead: usize) -> &'t str {
        self.lexeme(ahead).map_or("", |lexeme| lexeme.text)
    }

    pub(super) fn nth_is(&self, ahead: usize, kind: Kind) -> bool {
        self.lexeme(ahead).is_some_and(|lexeme| lexeme.kind == kind)
    }

    pub(super) fn at(&self, text: &str) -> bool {
        self.nth(0) == text
    }

    pub(super) fn at_end(&self) -> bool {
        self.lexeme(0).is_none()
    }

    /// Where the last token ends.
    fn behind(&self) -> TextSize {
        self.position.checked_sub(1).map_or(0.into(), |last| self.lexemes[self.significant[last]].range.end())
    }

    pub(super) fn range(&self) -> TextRange {
        self.lexeme(0).map_or(TextRange::empty(self.behind()), |lexeme| lexeme.range)
    }

    /// Whether the next token is the first on its line.
    fn at_line_start(&self) -> bool {
        let Some(&next) = self.significant.get(self.position) else { return true };
        let first = self.position.checked_sub(1).map_or(0, |last| self.significant[last] + 1);
        self.lexemes[first..next].iter().any(|trivia| trivia.text.contains(['\n', '\r']))
    }

    fn trivia(&mut self) {
        let next = self.significant.get(self.position).copied().unwrap_or(self.lexemes.len());
        for lexeme in &self.lexemes[self.taken..next] {
            self.tree.token(lexeme.kind, lexeme.text.len());
        }
        self.taken = next;
    }

    /// Takes the next token. If it is a word, it gets the kind `word`.
    pub(super) fn bump(&mut self, word: Kind) {
        let Some(lexeme) = self.lexeme(0) else { return };
        self.trivia();
        self.tree.token(if lexeme.kind == Kind::Word { word } else { lexeme.kind }, lexeme.text.len());
        self.taken += 1;
        self.position += 1;
    }

    /// Takes a keyword or a symbol, if it is next.
    pub(super) fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.bump(Kind::Keyword);
        }
        found
    }

    pub(super) fn expect(&mut self, text: &str) -> Option<()> {
        if self.eat(text) { Some(()) } else { self.expected(&format!("`{text}`")) }
    }

    /// Takes a word as a token of `kind`. An error calls it `what`.
    pub(super) fn word(&mut self, kind: Kind, what: &str) -> Option<()> {
        if !self.nth_is(0, Kind::Word) {
            return self.expected(what);
        }
        self.bump(kind);
        Some(())
    }

    /// The `;` that ends a statement. One that is missing at the end of a line costs no other token.
    pub(super) fn semicolon(&mut self) -> Option<()> {
        if !self.at(";") && (self.at_line_start() || self.at("}")) {
            self.report(Diagnostic::missing(self.behind(), "expected `;`").repaired_by(";"));
            return Some(());
        }
        self.expect(";")
    }

    /// One or more of `item`, with commas between them.
    pub(super) fn list(&mut self, mut item: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        item(self)?;
        while self.eat(",") {
            item(self)?;
        }
        Some(())
    }

    pub(super) fn node<T>(&mut self, kind: Kind, rule: impl FnOnce(&mut Self) -> T) -> T {
        self.trivia();
        self.tree.open(kind);
        let result = rule(self);
        self.tree.close();
        result
    }

    pub(super) fn report(&mut self, error: Diagnostic) {
        if self.failed_at.replace(self.position) != Some(self.position) {
            self.tree.report(error);
        }
    }

    /// Reports that `what` should come next, and gives up.
    pub(super) fn expected(&mut self, what: &str) -> Option<()> {
        let found: String = self.nth(0).chars().take(40).flat_map(char::escape_debug).collect();
        let found = found.replace("\\\"", "\"").replace("\\'", "'");
        self.report(match self.at_end() {
            true => Diagnostic::missing(self.behind(), format!("expected {what}")),
            false => Diagnostic::new(Code::UnexpectedToken, self.range(), format!("expected {what}, found `{found}`")),
        });
        None
    }

    /// Takes the bracket `open` that is next, and all up to its `close`.
    pub(super) fn bracketed(&mut self, open: &str, close: &str) -> Option<()> {
        let opener = self.range();
        let mut depth = 0_usize;
        while !self.at_end() {
            depth = depth + usize::from(self.at(open)) - usize::from(self.at(close));
            self.bump(Kind::Word);
            if depth == 0 {
                return Some(());
            }
        }
        self.report(Diagnostic::new(Code::MissingToken, opener, format!("this `{open}` is never closed")));
        None
    }

    /// Runs `rule`. If that gives up, skips the rest of its statement: up to a `;`, past a block and those that `or`
    /// joins to it, or up to a `}` or a line that `starts` another statement. Some token is always taken.
    pub(super) fn recovering(&mut self, rule: fn(&mut Self) -> Option<()>, starts: fn(&Self) -> bool) {
        let start = self.position;
        if rule(self).is_some() {
            return;
        }
        let resumes = |parser: &Self| {
            let closes = parser.at("}") && parser.depth > 0;
            parser.at_end() || parser.position > start && (closes || parser.at_line_start() && starts(parser))
        };
        if resumes(self) {
            return;
        }
        self.node(Kind::Error, |parser| {
            while !resumes(parser) && !parser.eat(";") {
                if !parser.at("{") {
                    parser.bump(Kind::Word);
                } else if parser.bracketed("{", "}").is_some() && parser.nth(1) != "{" {
                    break;
                }
            }
        });
    }
}
