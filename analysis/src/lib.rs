//! The queries and editor features of gchor, as plain data with offsets. There is no I/O here, and no clap or LSP type.
//!
//! A host gives the [`Inputs`] of one file to an [`Analysis`], and asks that, or one of its [`Choreography`]s. All else
//! that is exported here is data that they take or return, but for the [`commands`], which answer in JSON.
//!
//! **This crate is internal and offers no API.** Its items are public only for the `gchor` binary, and any release may
//! change them.

#![doc(hidden)]
#![allow(unexpected_cfgs, reason = "the code that salsa generates names a target that is newer than the compiler")]

mod addresses;
mod assessment;
pub mod commands;
mod config;
mod config_editing;
mod db;
mod diagnostic;
mod editing;
mod facade;
mod hover;
mod line_index;
mod lower;
mod modules;
mod notation;
mod notations;
mod outline;
mod pictures;
mod places;
mod problems;
mod queries;
mod rollout;
mod semantic;
mod settings;
mod simulation;
mod values;
mod wire;
mod words;

pub use salsa::{CancellationToken, Cancelled};

pub use crate::assessment::Assessment;
pub use crate::config::{Component, Config, ConfigKey, Jobs, Proposal, TABLE_KEYS, TestConfig};
pub use crate::config_editing::Governed;
pub use crate::db::{Inputs, Surroundings};
pub use crate::diagnostic::{
    Code, Counterexample, Diagnostic, Edit, Fix, Location, MOST_PER_FILE, Related, Severity, TraceStep, UnknownCode,
    most_severe,
};
pub use crate::editing::completion::{Completion, CompletionKind, Completions};
pub use crate::editing::imports::ImportPath;
pub use crate::editing::navigation::Reference;
pub use crate::editing::refactoring::{Refactoring, RefactoringKind};
pub use crate::editing::rename::Renaming;
pub use crate::editing::semantic_tokens::{SemanticToken, TokenKind};
pub use crate::editing::signature::{Signature, SignatureParameter};
pub use crate::editing::workspace::{FileEdits, Workspace};
pub use crate::facade::{Analysis, Checks, Choreography};
pub use crate::hover::Hover;
pub use crate::line_index::{LineColumn, LineIndex, Unit, without_lone_cr};
pub use crate::modules::{Elsewhere, Files, Modules, Source};
pub use crate::notation::Notation;
pub use crate::notations::scribble::Definition;
pub use crate::outline::{DocumentSymbol, Fold, SymbolKind};
pub use crate::pictures::{Error as PictureError, Picture, Selection, View};
pub use crate::places::Place;
pub use crate::queries::participants;
pub use crate::rollout::{FaultyVersion, Rollout};
pub use crate::semantic::InlayHint;
pub use crate::semantic::offers::{Lens, Lenses, Offer};
pub use crate::settings::{
    CHANNELS, EFFORTS, KEYS as SETTING_KEYS, STRATEGIES, Settings, Unknown, look_up, parse_unfold,
};
pub use crate::simulation::{Choosable, Replay, RunValues, Until};
pub use crate::words::{closest, count, listed};
