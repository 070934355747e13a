//! `gchor.simulate`. It keeps no state: the client sends the whole trace with each step.

use gchor_semantics::simulation::LocalState;
use gchor_semantics::{Action, Step, Symptom};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use tower_lsp::jsonrpc::Result;

use super::draw;
use crate::lsp::context::{Context, Which, fields};

#[derive(Deserialize)]
struct Arguments {
    #[serde(flatten)]
    which: Which,
    trace: Option<Vec<Action>>,
    format: Option<String>,
}

pub(super) fn run(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let Arguments { which, trace, format } = fields(arguments)?;
    let choreography = context.choreography(&which)?;
    let format = format.as_deref().map(draw::format).transpose()?;
    let now = choreography.simulate(&trace.unwrap_or_default()).map_err(draw::failure)?;

    let range = |step: &Step| json!(step.node.map(|node| context.range_of(choreography, node)));
    let enabled = now.enabled.iter().map(|step| json!({"action": step.action, "range": range(step)}));
    let channels =
        now.channels.iter().map(|((from, to), messages)| json!({"from": from, "to": to, "messages": messages}));
    let states = now.states.iter().map(|LocalState { participant, accepting, next }| {
        let state = choreography.state_after(participant, &now.run);
        (participant.to_string(), json!({"state": state, "accepting": accepting, "next": next}))
    });
    let fault = now.fault.as_ref().map(|fault| {
        let kind = match fault.symptom() {
            Symptom::Unspecified => "unspecified",
            Symptom::Stuck => "stuck",
            Symptom::Waiting => "waiting",
        };
        json!({"kind": kind, "message": choreography.simulation_fault(&now)})
    });
    let mut result = json!({
        "enabled": enabled.collect::<Value>(), "channels": channels.collect::<Value>(),
        "states": states.collect::<Map<_, _>>(), "complete": now.complete, "fault": fault,
        "followed": now.run.len(), "ranges": now.run.iter().map(range).collect::<Value>(),
    });
    if let Some(format) = format {
        result["text"] = choreography.draw_simulation(&now, format).map_err(draw::failure)?.into();
        result["nodes"] = draw::nodes(context, choreography).into();
    }
    Ok(result)
}
