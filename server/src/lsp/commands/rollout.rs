//! The view `rollout` of `gchor.draw`: a run in which the file's uncommitted changes break somebody.

use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;

use super::draw;
use crate::lsp::context::{Context, Reason, Which, fields, other};
use crate::lsp::head::counterpart;

#[derive(Deserialize)]
struct Arguments {
    #[serde(flatten)]
    which: Which,
    format: Option<String>,
    open: Option<bool>,
}

pub(super) fn draw(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let arguments: Arguments = fields(arguments)?;
    let (new, format) =
        (context.choreography(&arguments.which)?, draw::format(arguments.format.as_deref().unwrap_or("svg"))?);
    if context.peer.can.is_untrusted {
        return Err(Reason::Other.error("comparing with HEAD runs git, so it needs a trusted workspace"));
    }
    let committed = (context.committed)();
    let Some(old) = committed.as_ref().and_then(|committed| counterpart(committed, new)) else {
        return Err(Reason::NoCounterexample.error("git's HEAD has no version of this choreography to compare with"));
    };
    let rollout = new.compare_with(old).map_err(|faulty| Reason::Invalid.error(faulty.to_string()))?;
    let Some(hazard) = rollout.main_hazard() else {
        return Err(Reason::NoCounterexample.error(format!("{}. There is no failing run to show.", rollout.headline())));
    };
    let text = rollout.draw(hazard, format).map_err(other)?;
    // There is no `trace`, since the simulator runs one version and not a mix.
    let mut result = json!({
        "text": text, "nodes": {}, "formats": ["svg", "mermaid", "text"], "faults": [], "fault": null, "page": 1, "pages": 1,
    });
    if arguments.open == Some(true) {
        result["uri"] = json!(draw::open(context, "rollout", &text, format).map_err(other)?);
    }
    Ok(result)
}
