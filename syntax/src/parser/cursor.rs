//! The parser's state: looking ahead, building the tree, and reporting each fault once.

use std::borrow::Cow;

use rowan::{GreenNode, TextRange, TextSize};
use rustc_hash::FxHashMap;

use super::builder::{Builder, Checkpoint};
use super::input::{self, Input, kind_at};
use super::{MAX_DEPTH, MAX_ERRORS};
use crate::lexer::Lexeme;
use crate::{Code, Diagnostic, SyntaxKind as K, name};

/// What the enclosing constructs are waiting for. Any other token that cannot continue a sequence is skipped.
#[derive(Clone, Copy, Default)]
pub(super) struct Context {
    pub(super) brace: bool,
    pub(super) paren: bool,
    pub(super) bracket: bool,
    /// The `@` of a loop.
    pub(super) at: bool,
    pub(super) guard: bool,
    /// Directly in `sel`, the position of its first branch.
    pub(super) branches: Option<usize>,
    /// In the body of a definition, the indentation of its `let`.
    pub(super) definition: Option<u16>,
}

impl Context {
    pub(super) fn inside(self, closer: K) -> Self {
        Self {
            brace: self.brace || closer == K::CloseBrace,
            paren: self.paren || closer == K::CloseParen,
            bracket: self.bracket || closer == K::CloseBracket,
            ..Self::default()
        }
    }
}

pub(super) struct Parser<'a> {
    text: &'a str,
    /// The tokens that are not yet in the tree, trivia included.
    pending: &'a [Lexeme],
    input: &'a [Input],
    position: usize,
    builder: Builder,
    /// The nodes that are started and not yet ended.
    open: Vec<(Checkpoint, K)>,
    errors: Vec<Diagnostic>,
    /// Errors before this position would be echoes of the last one.
    quiet_until: usize,
    depth: usize,
    /// The position of the last `in` that may belong to a `let`.
    last_in: Option<usize>,
    /// The most parameters that a definition of each name has had so far. Only recovery uses this.
    pub(super) arities: FxHashMap<Cow<'a, str>, usize>,
    /// In order and disjoint.
    pub(super) claimed: Vec<TextRange>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a str, lexemes: &'a [Lexeme], input: &'a [Input], errors: Vec<Diagnostic>) -> Self {
        let last_in =
            (2..input.len()).rfind(|&at| input[at].kind == K::InKeyword && input[at - 2].kind != K::ParKeyword);
        let arities = FxHashMap::default();
        Self {
            text,
            pending: lexemes,
            input,
            position: 0,
            builder: Builder::new(),
            open: Vec::new(),
            errors,
            quiet_until: 0,
            depth: 0,
            last_in,
            arities,
            claimed: Vec::new(),
        }
    }

    pub(super) fn finish(mut self) -> (GreenNode, Vec<Diagnostic>) {
        self.flush();
        (self.builder.finish(), self.errors)
    }

    pub(super) fn nth(&self, ahead: usize) -> K {
        kind_at(self.input, self.position + ahead)
    }

    pub(super) fn position(&self) -> usize {
        self.position
    }

    /// Whether a whole header, such as `sel A` or `repeat 3 times`, and its `{` begin `ahead`. No name does that.
    pub(super) fn opens_block(&self, ahead: usize) -> bool {
        input::opens_block(self.input, self.position + ahead)
    }

    /// Whether the next token may be part of a list of fields.
    pub(super) fn in_fields(&self) -> bool {
        input::belongs_in_fields(self.input, self.position)
    }

    /// How many of the next words belong to the `repeat` before them.
    pub(super) fn words_of_header(&self) -> usize {
        input::words_of_header(self.input, self.position)
    }

    /// Whether the next step, which lacks a separator, looks like a further branch of the `sel` that begins at `first`.
    pub(super) fn begins_branch(&self, first: usize) -> bool {
        input::begins_branch(self.text, self.input, first, self.position)
    }

    /// Whether nothing, not even a space, separates the token `ahead` from the one before it.
    pub(super) fn touches(&self, ahead: usize) -> bool {
        let before = (self.position + ahead).checked_sub(1).and_then(|index| self.input.get(index));
        before.is_some_and(|token| token.range.end() == self.range(ahead).start())
    }

    pub(super) fn at(&self, kind: K) -> bool {
        self.nth(0) == kind
    }

    /// Whether the next word is this keyword, and not a participant of that name.
    pub(super) fn at_keyword(&self, kind: K) -> bool {
        self.at(kind) && !self.nth(1).is_arrow()
    }

    pub(super) fn starts_line(&self, ahead: usize) -> bool {
        self.input.get(self.position + ahead).is_none_or(|token| token.starts_line)
    }

    pub(super) fn indent(&self) -> u16 {
        self.input.get(self.position).map_or(0, |token| token.indent)
    }

    pub(super) fn range(&self, ahead: usize) -> TextRange {
        self.input.get(self.position + ahead).map_or(TextRange::empty(TextSize::of(self.text)), |token| token.range)
    }

    pub(super) fn source(&self, ahead: usize) -> &'a str {
        &self.text[self.range(ahead)]
    }

    /// The text from the next token on.
    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.range(0).start().into()..]
    }

    /// How many of the next tokens are exactly the first `bytes` of the [rest](Self::rest), if a few are.
    pub(super) fn tokens_spanning(&self, bytes: usize) -> Option<usize> {
        /// `-1.5e+3`.
        const MOST: usize = 6;
        let end = usize::from(self.range(0).start()) + bytes;
        let touching = (0..MOST).take_while(|&n| !self.range(n).is_empty() && (n == 0 || self.touches(n)));
        touching.map(|n| n + 1).find(|&count| usize::from(self.range(count - 1).end()) == end)
    }

    /// Says that the tokens since the position `start` are gchor's own, though other notations have their like.
    pub(super) fn claim(&mut self, start: usize) {
        self.claimed.push(self.input[start].range.cover_offset(self.previous_end()));
    }

    pub(super) fn name(&self) -> Cow<'a, str> {
        name::meaning(self.source(0))
    }

    pub(super) fn previous(&self) -> Option<Input> {
        self.position.checked_sub(1).map(|index| self.input[index])
    }

    pub(super) fn previous_end(&self) -> TextSize {
        self.previous().map_or(self.range(0).start(), |token| token.range.end())
    }

    pub(super) fn in_follows(&self) -> bool {
        self.last_in >= Some(self.position)
    }

    /// Adds what precedes the next token to the tree: trivia, and the brackets that recovery hid.
    fn flush(&mut self) {
        let end = self.range(0).start();
        while let Some((lexeme, rest)) = self.pending.split_first().filter(|(lexeme, _)| lexeme.range.start() < end) {
            self.builder.token(lexeme.kind, &self.text[lexeme.range]);
            self.pending = rest;
        }
    }

    pub(super) fn bump_as(&mut self, kind: K) {
        if self.at(K::End) {
            return;
        }
        if !self.range(0).is_empty() {
            let source = self.source(0);
            if source == "\"\"" && !matches!(kind, K::Text | K::Word | K::ImportPath) {
                self.error(self.unexpected("a name cannot be empty"));
            }
            self.flush();
            self.builder.token(kind, source);
            self.pending = &self.pending[1..];
        }
        self.position += 1;
    }

    /// Reads the next `tokens` tokens, which touch, as one.
    pub(super) fn bump_joined(&mut self, tokens: usize, kind: K) {
        self.flush();
        self.builder.token(kind, &self.text[self.range(0).cover(self.range(tokens - 1))]);
        self.pending = &self.pending[tokens..];
        self.position += tokens;
    }

    /// Reads `(o)` as parentheses around a value called `o`.
    pub(super) fn bump_as_reference_o(&mut self) {
        self.flush();
        for (kind, source) in [(K::OpenParen, "("), (K::FieldReference, "o"), (K::CloseParen, ")")] {
            self.builder.token(kind, source);
        }
        self.pending = &self.pending[1..];
        self.position += 1;
    }

    /// Reads `(o)` as parentheses around a field called `o`.
    pub(super) fn bump_as_field_o(&mut self) {
        self.builder.token(K::OpenParen, "(");
        let field = self.builder.checkpoint();
        self.builder.token(K::FieldName, "o");
        self.builder.wrap(field, K::Field);
        self.builder.token(K::CloseParen, ")");
        self.pending = &self.pending[1..];
        self.position += 1;
    }

    pub(super) fn bump(&mut self) {
        self.bump_as(self.nth(0));
    }

    pub(super) fn eat(&mut self, kind: K) -> bool {
        let found = self.at(kind);
        if found {
            self.bump();
        }
        found
    }

    pub(super) fn start(&mut self, kind: K) {
        let checkpoint = self.checkpoint();
        self.open.push((checkpoint, kind));
    }

    pub(super) fn end(&mut self) {
        if let Some((checkpoint, kind)) = self.open.pop() {
            self.builder.wrap(checkpoint, kind);
        }
    }

    pub(super) fn checkpoint(&mut self) -> Checkpoint {
        self.flush();
        self.builder.checkpoint()
    }

    /// Makes everything since `checkpoint` a node.
    pub(super) fn wrap(&mut self, checkpoint: Checkpoint, kind: K) {
        self.builder.wrap(checkpoint, kind);
    }

    /// Puts the next token, and those after it while `more` holds, in an error node.
    pub(super) fn skip(&mut self, mut more: impl FnMut(&Self) -> bool) {
        self.start(K::Error);
        loop {
            self.bump_as(if self.nth(0).is_word() { K::Word } else { self.nth(0) });
            if self.at(K::End) || !more(self) {
                break;
            }
        }
        self.end();
        self.hush();
    }

    /// Goes one level deeper. At the limit, skips the rest of the text instead.
    pub(super) fn descend(&mut self) -> bool {
        if self.depth < MAX_DEPTH {
            self.depth += 1;
            return true;
        }
        let range = self.previous().map_or(self.range(0), |token| token.range);
        let message = format!("this is nested more than {MAX_DEPTH} levels deep, which is the limit");
        self.errors.push(Diagnostic::new(Code::NestingTooDeep, range, message));
        self.skip(|_| true);
        false
    }

    /// Whether no bracket, loop or definition lies around the next token.
    pub(super) fn is_outermost(&self) -> bool {
        self.depth == 0
    }

    pub(super) fn ascend(&mut self) {
        self.depth -= 1;
    }

    pub(super) fn is_reporting(&self) -> bool {
        self.position >= self.quiet_until && self.errors.len() < MAX_ERRORS
    }

    pub(super) fn error(&mut self, diagnostic: Diagnostic) {
        if self.is_reporting() {
            self.errors.push(diagnostic);
        }
        self.hush();
    }

    /// Reports an error that cannot be an echo of the last one.
    pub(super) fn report_anyway(&mut self, diagnostic: Diagnostic) {
        if self.quiet_until != usize::MAX {
            self.quiet_until = 0;
        }
        self.error(diagnostic);
    }

    /// Drops errors until another token has been read.
    pub(super) fn hush(&mut self) {
        self.quiet_until = self.quiet_until.max(self.position + 1);
    }

    /// Drops all further errors.
    pub(super) fn give_up_reporting(&mut self) {
        self.quiet_until = usize::MAX;
    }

    /// Reports that `what` should follow the last token.
    pub(super) fn missing(&mut self, what: &str) {
        self.error(self.expected(what));
    }

    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        Diagnostic::missing(self.previous_end(), format!("expected {what}"))
    }

    /// Reports that the keyword or operator `kind` should precede the next token.
    pub(super) fn missing_before(&mut self, kind: K, place: &str) {
        let diagnostic = Diagnostic::missing(self.range(0).start(), format!("expected `{}` {place}", kind.spelling()));
        self.error(diagnostic.repaired_by(&format!("{} ", kind.spelling())));
    }

    pub(super) fn unexpected(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Code::UnexpectedToken, self.range(0), message)
    }

    /// The next token, for a message. A character that may be invisible or look like another gets its code point.
    pub(super) fn found(&self) -> String {
        const LONGEST: usize = 40;
        let source = self.source(0);
        match source.chars().next() {
            None if self.at(K::End) => "the end of the file".to_owned(),
            None => format!("`{}`", self.nth(0).spelling()),
            Some(c) if self.at(K::Unknown) && !c.is_ascii_graphic() => format!("the character U+{:04X}", u32::from(c)),
            Some(_) if source.len() > LONGEST => format!("`{}…`", &source[..source.floor_char_boundary(LONGEST)]),
            Some(_) => format!("`{source}`"),
        }
    }
}
