//! What a command may use, and how it fails.

use std::path::Path;

use gchor_analysis::{Analysis, Choreography, Config, listed};
use gchor_semantics::NodeId;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tower_lsp::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp::lsp_types::{Position, Range};

use super::convert::Positions;
use super::peer::Peer;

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
}

/// The fields of every command that pick a choreography of the file.
#[derive(Default, Deserialize)]
pub(super) struct Which {
    pub(super) name: Option<String>,
    pub(super) position: Option<Position>,
}

/// Why a command failed, for clients that act on it.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Reason {
    Invalid,
    IllFormed,
    NoCounterexample,
    NoSuchTest,
    TooLarge,
    NoChoreography,
    Other,
}

impl Reason {
    pub(super) fn error(self, message: impl Into<String>) -> Error {
        Error { data: Some(json!({"reason": self})), ..request_failed(message) }
    }
}

impl<'a> Context<'a> {
    /// The choreography with that name, or else at that position, or else the first.
    pub(super) fn choreography(&self, which: &Which) -> Result<Choreography<'a>> {
        let mut all = self.analysis.choreographies();
        let Some(name) = &which.name else {
            let at = which.position.and_then(|at| self.analysis.choreography_at(self.positions.offset(at)));
            return at
                .or_else(|| all.next())
                .ok_or_else(|| Reason::NoChoreography.error("the file has no choreography"));
        };
        all.clone().find(|it| it.name() == Some(name)).ok_or_else(|| {
            let names: Vec<_> = all.filter_map(|it| it.name()).collect();
            let known = if names.is_empty() { String::new() } else { format!("; it has {}", listed(&names)) };
            Reason::NoChoreography.error(format!("the file has no choreography `{name}`{known}"))
        })
    }

    pub(super) fn range_of(&self, choreography: Choreography, node: NodeId) -> Range {
        self.positions.range(choreography.range_of(node))
    }
}

/// The fields of a command's argument that `T` knows.
pub(super) fn fields<'v, T: Deserialize<'v>>(arguments: &'v Value) -> Result<T> {
    T::deserialize(arguments).map_err(|error| Error::invalid_params(error.to_string()))
}

/// A failure that no client would treat specially.
pub(super) fn other(error: impl Into<anyhow::Error>) -> Error {
    Reason::Other.error(format!("{:#}", error.into()))
}

/// The error for a well-formed request that cannot be carried out. Clients show `message` to the user.
pub(super) fn request_failed(message: impl Into<String>) -> Error {
    Error { code: ErrorCode::ServerError(-32803), message: message.into().into(), data: None }
}

/// One of the values that the command line takes for `field`.
pub(super) fn one_of<T: clap::ValueEnum>(field: &str, value: &str) -> Result<T> {
    T::from_str(value, false).map_err(|_| {
        let known = T::value_variants().iter().filter_map(T::to_possible_value).map(|it| it.get_name().to_owned());
        Reason::Other
            .error(format!("unknown {field} `{value}`; expected one of {}", known.collect::<Vec<_>>().join(", ")))
    })
}
