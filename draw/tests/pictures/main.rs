//! Tests of the pictures through the crate's public functions.

mod runs;
