//! Suites with values, played against a plain interpreter of the text, its mutants and the mock.

mod drawing;
mod examples;
mod interpreter;
mod laws;
mod playing;
mod properties;
