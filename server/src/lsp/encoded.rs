//! Results that pass through tower-lsp as text. As a [`Value`], a long list of ranges takes fifty times the memory.

use serde::Serialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};
use tower_lsp::jsonrpc::{Error, Id, Response, Result};

use super::transport::Outbox;

/// The only key of an object that holds a result as text.
const KEY: &str = "$encoded";

/// What a handler returns so that the client gets `result`.
pub(super) fn encode(result: &impl Serialize) -> Result<Value> {
    let text = serde_json::to_string(result).map_err(|_| Error::internal_error())?;
    Ok(json!({KEY: text}))
}

/// Sends `response`, with an [encoded](encode) result in place.
pub(super) fn send(outbox: &Outbox, response: Response) {
    #[derive(Serialize)]
    struct Success<'a> {
        jsonrpc: &'static str,
        result: &'a RawValue,
        id: &'a Id,
    }
    let text = response.result().and_then(|result| result.get(KEY)?.as_str());
    match text.and_then(|text| serde_json::from_str(text).ok()) {
        Some(result) => outbox.send(&Success { jsonrpc: "2.0", result, id: response.id() }),
        None => outbox.send(&response),
    }
}
