//! `gchor draw`, and the pictures of `gchor project`.
