//! Tests of the `gchor` binary, as a user or an editor drives it.

mod analysis;
mod generate;
mod pictures;
mod programs;
mod support;
