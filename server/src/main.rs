//! The `gchor` binary.

fn main() {}
