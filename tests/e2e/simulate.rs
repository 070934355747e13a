//! `gchor.simulate`.
