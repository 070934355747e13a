//! What a Scribble module means.
//!
//! [`library`] finds what names refer to, [`checks`] what is wrong with a protocol as it is written, and [`inline`]
//! makes a script of a protocol and all that it calls.

mod arguments;
mod checks;
mod inline;
mod library;
mod navigation;
mod size;

use gchor_syntax::notations::scribble::{Kind, Node, Token, tokens};
pub(super) use inline::Inliner;
pub(super) use library::Library;
pub use navigation::Definition;
pub(crate) use navigation::{definition, outline};

use super::script::Word;

/// The first keyword of `node`.
fn keyword(node: &Node) -> Option<Token> {
    tokens(node, Kind::Keyword).next()
}

/// The name that `node` introduces, or that a `continue` uses.
fn name(node: &Node) -> Option<Token> {
    tokens(node, Kind::Name).next()
}

fn word(token: &Token) -> Word {
    Word { text: gchor_syntax::normalize(token.text()).into(), range: token.text_range() }
}

/// Whether `node` is a statement of a block. An annotation between statements is none.
fn is_statement(node: &Node) -> bool {
    !matches!(node.kind(), Kind::Annotation | Kind::Error)
}
