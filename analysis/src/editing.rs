//! Editing features that need only the syntax tree, and so keep working in a half-typed file.
//!
//! Each is a pure function of a [`Parse`](gchor_syntax::Parse). Offsets count bytes of its text.

pub mod completion;
#[cfg(test)]
mod fixture;
pub mod folding;
mod index;
pub mod navigation;
pub mod rename;
pub mod selection;
pub mod semantic_tokens;
pub mod signature;
pub mod symbols;
#[cfg(test)]
mod tests;
