//! The files that hold machines and suites.

pub mod fsa;
pub mod json;
#[cfg(test)]
mod tests;
