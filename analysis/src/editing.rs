//! Editing features for `.gc` text. They keep working in a half-typed file.
//!
//! Most need only the tree and its [index of names](index). Offsets count bytes of the text.

pub mod completion;
#[cfg(test)]
mod fixture;
pub mod folding;
pub mod index;
pub mod navigation;
pub mod refactoring;
pub mod rename;
pub mod selection;
pub mod semantic_tokens;
pub mod signature;
pub mod symbols;
#[cfg(test)]
mod tests;
pub(crate) mod values;
