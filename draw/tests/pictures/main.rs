//! Tests of the pictures through the crate's public functions.

mod annotations;
mod jumps;
mod layout;
mod machines;
mod names;
mod pomsets;
mod runs;
mod samples;
mod terms;
