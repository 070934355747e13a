//! Generating suites.
