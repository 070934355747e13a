//! Tokens to a tree, whatever the text.
//!
//! `brackets` first repairs unbalanced brackets by indentation. Then `grammar` and its neighbours descend
//! recursively, on top of the `cursor`. Every recovery rule fires only on text that is invalid anyway. If there are
//! errors, `habits` looks for another notation behind them. `reuse` parses only the steps around an edit.

mod brackets;
mod builder;
mod control;
mod cursor;
mod definitions;
mod expressions;
mod fields;
mod grammar;
mod habits;
mod imports;
mod input;
mod reuse;
mod statements;
mod steps;

use rowan::{GreenNode, TextRange, TextSize};

use crate::ast::{self, Choreography};
use crate::lexer::Lexeme;
use crate::{Code, Diagnostic, Node, SyntaxKind, Token, lexer};
pub use imports::imported_paths;
pub use reuse::reparse;

/// How deep brackets, loops and definitions may nest. It bounds the recursion of everything that walks a tree.
pub const MAX_DEPTH: usize = 256;

/// How deep the fields of a message, and the types and expressions in them, may nest.
pub const MAX_FIELD_DEPTH: usize = 32;

/// Beyond this many syntax errors, the text is not a choreography and more of them help nobody.
const MAX_ERRORS: usize = 100;

/// A tree and the syntax errors that were found while building it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parse {
    green: GreenNode,
    errors: Vec<Diagnostic>,
}

impl Parse {
    /// The node that holds the whole text.
    pub fn root(&self) -> Node<'_> {
        self.root_at(TextSize::new(0))
    }

    /// The same node, as if the text began at `start`.
    #[doc(hidden)]
    pub fn root_at(&self, start: TextSize) -> Node<'_> {
        Node::root(&self.green, start)
    }

    /// Whether the file is a `let` without `in`, whose definitions are for other files to import.
    #[doc(hidden)]
    pub fn has_only_definitions(&self) -> bool {
        self.root().child_nodes().find_map(ast::Let::cast).is_some_and(ast::Let::is_only_definitions)
    }

    /// The file's choreography. `None` in a file that holds none, which means `(o)`, and for a construct that
    /// [`Choreography`] has no variant for.
    pub fn body(&self) -> Option<Choreography<'_>> {
        ast::body(self.root())
    }

    /// The first hundred syntax errors, in the order of the text.
    pub fn errors(&self) -> &[Diagnostic] {
        &self.errors
    }

    /// Every comment, delimiters included.
    pub fn comments(&self) -> impl Iterator<Item = Token<'_>> {
        self.root().tokens().filter(|token| token.kind().is_comment())
    }
}

/// Parses any text. Offsets have 32 bits, so a text of 4 GiB or more gets an error and an empty tree.
pub fn parse(text: &str) -> Parse {
    if u32::try_from(text.len()).is_err() {
        let error = Diagnostic::new(Code::UnexpectedToken, TextRange::default(), "the text is 4 GiB or longer");
        return Parse { green: GreenNode::new(SyntaxKind::File.raw(), []), errors: vec![error] };
    }
    let (parse, input, claimed) = read(text, &[], Vec::new());
    if parse.errors.is_empty() {
        return parse;
    }
    match habits::find(text, &input, &claimed) {
        (errors, _) if errors.is_empty() => parse,
        (errors, readings) => read(text, &readings, errors).0,
    }
}

/// Parses `text` with `readings` in place of its own tokens. Also gives the tokens that matter, and the text that is
/// [claimed](cursor::Parser::claim).
fn read(text: &str, readings: &[Lexeme], mut errors: Vec<Diagnostic>) -> (Parse, Vec<input::Input>, Vec<TextRange>) {
    let mut lexemes = lexer::lex(text, readings, &mut errors);
    let input = input::significant(text, &lexemes);
    if !readings.is_empty() {
        lexemes.retain(|lexeme| !lexeme.range.is_empty());
    }
    let repaired = brackets::repair(text, &input, &mut errors);
    let mut parser = cursor::Parser::new(text, &lexemes, repaired.as_ref().unwrap_or(&input), errors);
    parser.file();
    let claimed = std::mem::take(&mut parser.claimed);
    let (green, mut errors) = parser.finish();
    errors.sort_by_key(|error| error.range.start());
    errors.truncate(MAX_ERRORS);
    (Parse { green, errors }, input, claimed)
}
