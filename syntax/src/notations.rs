//! Parsers for the notations of other tools.
//!
//! Like the parser of `.gc` files, [`mermaid::parse`], [`plantuml::parse`] and [`scribble::parse`] accept any text,
//! return a tree that gives it back byte for byte, and cap nesting at [`MAX_DEPTH`](crate::MAX_DEPTH).
//! [`markdown::fences`] finds the choreographies in a Markdown file.

pub mod markdown;
pub mod mermaid;
pub mod plantuml;
pub mod scribble;
pub mod sequence;
mod tree;

pub use tree::Parse;
