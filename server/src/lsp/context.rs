//! What a command may use, and how it fails.

use std::path::Path;

use gchor_analysis::commands::{self, Reason};
use gchor_analysis::{Analysis, Config};
use serde_json::json;
use tower_lsp::jsonrpc::{Error, ErrorCode};

use super::convert::Positions;
use super::peer::Peer;
use super::progress::Progress;

/// The file as it was when the command arrived, saved or not. Later edits neither reach nor cancel it.
pub(super) struct Context<'a> {
    /// Its methods unwind if the user has cancelled the command.
    pub(super) analysis: &'a Analysis,
    /// `None` for a buffer that was never saved.
    pub(super) path: Option<&'a Path>,
    /// The first folder of the workspace.
    pub(super) workspace: Option<&'a Path>,
    /// The nearest `gchor.toml`.
    pub(super) config: Option<&'a Config>,
    /// Whether even quiet diagrams get their diagnostics.
    pub(super) reports_all: bool,
    pub(super) positions: Positions<'a>,
    pub(super) peer: &'a Peer,
    /// Runs git for the file as it is in `HEAD`.
    pub(super) committed: &'a dyn Fn() -> Option<Analysis>,
    pub(super) progress: &'a Progress,
}

impl<'a> Context<'a> {
    /// What the commands that only read need of it.
    pub(super) fn file(&self) -> commands::Context<'a> {
        let &Context { analysis, config, reports_all, positions: Positions { lines, unit }, .. } = self;
        commands::Context { analysis, config, reports_all, positions: commands::Positions { lines, unit } }
    }
}

/// A command's failure as the protocol has it.
pub(super) fn failed(commands::Error { reason, message }: commands::Error) -> Error {
    match reason {
        Reason::Malformed => Error::invalid_params(message),
        _ => Error { data: Some(json!({"reason": reason})), ..request_failed(message) },
    }
}

/// The error for a well-formed request that cannot be carried out. Clients show `message` to the user.
pub(super) fn request_failed(message: impl Into<String>) -> Error {
    Error { code: ErrorCode::ServerError(-32803), message: message.into().into(), data: None }
}

/// One of the values that the command line takes for `field`.
pub(super) fn one_of<T: clap::ValueEnum>(field: &str, value: &str) -> commands::Result<T> {
    T::from_str(value, false).map_err(|_| {
        let known = T::value_variants().iter().filter_map(T::to_possible_value).map(|it| it.get_name().to_owned());
        Reason::Other
            .error(format!("unknown {field} `{value}`; expected one of {}", known.collect::<Vec<_>>().join(", ")))
    })
}
