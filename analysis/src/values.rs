//! The values that fields carry: where each arises, who knows it, and what is wrong with its use.

mod carry;
mod fixes;
mod flaws;
mod near_misses;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use crate::queries::provenance;
pub(crate) use fixes::fixes;
pub(crate) use flaws::diagnostics;
