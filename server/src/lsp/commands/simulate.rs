//! `gchor.simulate`.

use serde_json::Value;
use tower_lsp::jsonrpc::{Error, Result};

use crate::lsp::context::Context;

pub(super) fn run(_: &Context<'_>, _: &Value) -> Result<Value> {
    Err(Error::method_not_found())
}
