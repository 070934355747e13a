//! Suites meet real programs.
