//! The commands of `workspace/executeCommand`.

use serde_json::Value;
use tower_lsp::jsonrpc::{Error, Result};

use super::context::Context;

/// Each command's name, and its title in a progress report.
pub(super) const COMMANDS: &[(&str, &str)] = &[];

/// Runs on a worker thread and may block. `arguments` is the command's one argument, an object with a `uri`.
pub(super) fn run(command: &str, _arguments: Value, _context: &Context<'_>) -> Result<Value> {
    Err(Error::invalid_params(format!("there is no command `{command}`")))
}
