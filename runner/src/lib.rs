//! Suites meet real programs.

mod emit;

pub use emit::{File, Language, emit};
