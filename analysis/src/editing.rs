//! Editing features for `.gc` text. They keep working in a half-typed file.
//!
//! Most need only the tree and its [index of names](index). Offsets count bytes of the text.

pub(crate) mod completion;
#[cfg(test)]
mod fixture;
pub(crate) mod folding;
pub(crate) mod formatting;
pub(crate) mod imports;
pub(crate) mod index;
pub(crate) mod navigation;
pub(crate) mod refactoring;
pub(crate) mod rename;
pub(crate) mod replies;
pub(crate) mod selection;
pub(crate) mod semantic_tokens;
pub(crate) mod signature;
pub(crate) mod symbols;
#[cfg(test)]
mod tests;
pub(crate) mod values;
pub(crate) mod workspace;
