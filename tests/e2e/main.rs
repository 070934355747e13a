//! Tests of the `gchor` binary, as a user or an editor drives it.

mod analysis;
mod check;
mod commands;
mod data;
mod editing;
mod export;
mod fmt;
mod generate;
mod imports;
mod language;
mod lifecycle;
mod manual;
mod notations;
mod pictures;
mod programs;
mod project;
mod reports;
mod rollouts;
mod runs;
mod services;
mod settings;
mod simulate;
mod starting;
mod storm;
mod support;
mod sync;
