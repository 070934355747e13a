//! The queries and editor features of gchor, as plain data with offsets. There is no I/O here, and no clap or LSP type.
//!
//! **This crate is internal and offers no API.** Its items are public only for the `gchor` binary, and any release may
//! change them.

#![doc(hidden)]
#![allow(unexpected_cfgs, reason = "the code that salsa generates names a target that is newer than the compiler")]

pub mod db;
pub mod diagnostic;
pub mod editing;
pub mod line_index;
pub mod lower;
pub mod modules;
pub mod notations;
pub mod pictures;
pub mod places;
pub mod problems;
pub mod queries;
pub mod semantic;
pub mod settings;
pub mod simulation;
pub mod values;
pub mod words;
