//! Tests of the `gchor` binary, as a user or an editor drives it.

mod analysis;
mod check;
mod editing;
mod fmt;
mod generate;
mod lifecycle;
mod pictures;
mod programs;
mod settings;
mod storm;
mod support;
mod sync;
