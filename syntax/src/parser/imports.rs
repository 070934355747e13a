//! `import "path";`, at the head of a file.

use logos::Logos;

use super::cursor::Parser;
use super::input::{Input, kind_at};
use crate::name::{Quoted, unquote};
use crate::{Code, Diagnostic, SyntaxKind as K};

const KEYWORD: &str = "import";

/// The paths that `text` imports. It reads no further than the last import, so it costs little in a long text.
#[doc(hidden)]
pub fn imported_paths(text: &str) -> Vec<String> {
    let mut paths = Vec::new();
    let mut rest = after_trivia(text);
    while let Some(quoted) = rest.strip_prefix(KEYWORD).map(after_trivia)
        && quoted.starts_with('"')
    {
        let (path, after) = quoted.split_at(Quoted::scan(quoted).length);
        paths.push(unquote(path).into_owned());
        rest = after_trivia(after);
        rest = rest.strip_prefix([';', '\u{37e}']).map_or(rest, after_trivia);
    }
    paths
}

fn after_trivia(mut text: &str) -> &str {
    loop {
        let mut lexer = K::lexer(text);
        let rest = match lexer.next() {
            Some(Ok(kind)) if kind.is_trivia() => Some(lexer.remainder()),
            Some(Ok(K::OpenBracket)) => {
                let double = text.strip_prefix("[[").and_then(|inside| inside.split_once("]]"));
                double.or_else(|| text.split_once(']')).map(|(_, rest)| rest)
            }
            _ => None,
        };
        match rest {
            Some(rest) => text = rest,
            None => return text,
        }
    }
}

/// The number of tokens of the import that begins at `index`, if one does. `import` is a name everywhere else.
pub(super) fn import_length(text: &str, input: &[Input], index: usize) -> Option<usize> {
    let source = |at: usize| input.get(at).map_or("", |token| &text[token.range]);
    if source(index) != KEYWORD || !source(index + 1).starts_with('"') {
        return None;
    }
    Some(if kind_at(input, index + 2) == K::Semicolon { 3 } else { 2 })
}

impl Parser<'_> {
    /// Whether `import` comes next, and is no participant, label or definition of that name.
    pub(super) fn at_import(&self) -> bool {
        let is_followed_by_path = self.nth(1).is_word() && !self.starts_line(1) && self.nth(2) != K::Colon;
        let is_alone = self.starts_line(1) && !self.nth(1).is_arrow() && !matches!(self.nth(1), K::Colon | K::Equals);
        self.source(0) == KEYWORD && (self.source(1).starts_with('"') || is_followed_by_path || is_alone)
    }

    pub(super) fn import(&mut self) {
        self.start(K::Import);
        self.bump_as(K::ImportKeyword);
        if self.source(0).starts_with('"') {
            self.bump_as(K::ImportPath);
        } else if self.starts_line(0) {
            self.missing("a path in double quotes, as in `import \"payments.gc\";`");
        } else {
            self.unquoted_path();
        }
        if !self.eat(K::Semicolon) {
            self.error(self.expected("`;` after the import").repaired_by(";"));
        }
        self.end();
    }

    fn unquoted_path(&mut self) {
        let is_in_path = |p: &Self, ahead| !p.starts_line(ahead) && p.nth(ahead) != K::Semicolon;
        let tokens = (0..).take_while(|&ahead| is_in_path(self, ahead)).count();
        let range = self.range(0).cover(self.range(tokens.saturating_sub(1)));
        let written: String = (0..tokens).map(|ahead| self.source(ahead)).collect();
        let path = written.trim_matches('\'');
        let extension = if path.contains('.') { "" } else { ".gc" };
        let error = Diagnostic::new(Code::UnexpectedToken, range, "the path of an import goes in double quotes");
        self.error(error.repaired_by(&format!("\"{path}{extension}\"")));
        self.skip(|p| is_in_path(p, 0));
    }

    pub(super) fn misplaced_import(&mut self) {
        self.error(self.unexpected("`import` must come at the head of the file, before everything else"));
        self.skip(|p| p.source(0).starts_with('"'));
    }
}
