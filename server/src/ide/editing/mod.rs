//! Editing features that need only the syntax tree, and so keep working in a half-typed file.
//!
//! Each is a pure function of a [`Parse`](gchor_syntax::Parse). Offsets count bytes of its text.

pub(crate) mod completion;
#[cfg(test)]
mod fixture;
pub(crate) mod folding;
mod index;
pub(crate) mod navigation;
pub(crate) mod rename;
pub(crate) mod selection;
pub(crate) mod semantic_tokens;
pub(crate) mod signature;
pub(crate) mod symbols;
#[cfg(test)]
mod tests;
