//! The `gchor` binary.

mod ide;

fn main() {}
