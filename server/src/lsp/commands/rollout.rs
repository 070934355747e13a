//! The view `rollout` of `gchor.draw`: a run in which the file's uncommitted changes break somebody.

use gchor_analysis::commands::{Reason, Result, Which, fields, other, picture_format};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::lsp::context::Context;
use crate::lsp::head::counterpart;

#[derive(Deserialize)]
struct Arguments {
    #[serde(flatten)]
    which: Which,
    format: Option<String>,
}

pub(super) fn draw(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let arguments: Arguments = fields(arguments)?;
    let (new, format) =
        (context.file().choreography(&arguments.which)?, picture_format(arguments.format.as_deref().unwrap_or("svg"))?);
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
    Ok(json!({
        "text": text, "nodes": {}, "formats": ["svg", "mermaid", "text"], "faults": [], "fault": null, "page": 1, "pages": 1,
    }))
}
