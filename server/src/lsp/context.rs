//! What a command may use.

use std::path::Path;

use tower_lsp::jsonrpc::{Error, ErrorCode};
use tower_lsp::lsp_types::MessageType;

use super::convert::Positions;
use crate::db::{Db, File};
use crate::settings::config::Config;

/// The file as it was when the command arrived, saved or not. Later edits neither reach nor cancel it.
pub(super) struct Context<'a> {
    /// `unwind_if_revision_cancelled` ends the command if the user has cancelled it.
    pub(super) db: &'a dyn Db,
    pub(super) file: File,
    /// `None` for a buffer that was never saved.
    pub(super) path: Option<&'a Path>,
    /// The first folder of the workspace.
    pub(super) workspace: Option<&'a Path>,
    /// The nearest `gchor.toml`.
    pub(super) config: Option<&'a Config>,
    pub(super) positions: Positions<'a>,
    pub(super) show_message: &'a dyn Fn(MessageType, String),
}

/// The error for a well-formed request that cannot be carried out. Clients show `message` to the user.
pub(super) fn request_failed(message: impl Into<String>) -> Error {
    Error { code: ErrorCode::ServerError(-32803), message: message.into().into(), data: None }
}
