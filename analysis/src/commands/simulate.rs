//! `gchor.simulate`. It keeps no state: the client sends the whole trace with each step.

use gchor_semantics::simulation::LocalState;
use gchor_semantics::{Step, Symptom};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{Context, Result, Which, draw, fields, other};
use crate::{RunValues, Until};

#[derive(Deserialize)]
struct Arguments {
    #[serde(flatten)]
    which: Which,
    #[serde(flatten)]
    run: draw::RunArguments,
    /// For each step: the fields that the user has typed, or null.
    chosen: Option<Vec<Value>>,
    until: Option<UntilName>,
    format: Option<String>,
    machine: Option<bool>,
    participant: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum UntilName {
    Delivered,
    Choice,
}

pub fn simulate(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let Arguments { which, run, chosen, until, format, machine, participant } = fields(arguments)?;
    let choreography = context.choreography(&which)?;
    let format = format.as_deref().map(draw::format).transpose()?;
    let mut now = choreography.simulate(run.replay().trace).map_err(draw::failure)?;
    // The run of a test comes with its own values.
    let mut values =
        if run.values.is_some() { None } else { choreography.run_values(chosen.as_deref().unwrap_or_default()) };
    values.iter_mut().for_each(|values| values.follow(&mut now));
    if let Some(until) = until {
        let until = if matches!(until, UntilName::Choice) { Until::Choice } else { Until::Delivered };
        now = choreography.advance(now, until, values.as_mut()).map_err(draw::failure)?;
    }

    let range = |step: &Step| json!(step.node.map(|node| context.range_of(choreography, node)));
    let enabled = now.enabled.iter().map(|step| {
        let mut entry = json!({"action": step.action, "range": range(step)});
        let fields = values.as_ref().map(|values| values.choosable(step)).unwrap_or_default();
        if !fields.is_empty() {
            entry["fields"] =
                fields.iter().map(|it| json!({"name": it.name, "type": it.of, "value": it.value})).collect();
        }
        entry
    });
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
        "trace": now.run.iter().map(|step| &step.action).collect::<Vec<_>>(),
    });
    let mut replay = run.replay();
    if let Some(RunValues { payloads, error, ruled_out, .. }) = &values {
        let ruled_out =
            ruled_out.iter().map(|(step, why)| json!({"action": step.action, "range": range(step), "reason": why}));
        result["ruled_out"] = ruled_out.collect();
        result["value_error"] = json!(error.as_ref().map(|(step, message)| json!({"step": step, "message": message})));
        result["values"] = json!(payloads);
        replay.values = payloads;
    }
    let Some(format) = format else { return Ok(result) };
    result["text"] = choreography.draw_simulation(&now, replay, format).map_err(draw::failure)?.into();
    result["nodes"] = draw::nodes(context, choreography).into();
    if machine == Some(true) {
        let named = choreography.participants(participant.as_slice()).map_err(other)?;
        result["machine"] = match choreography.draw_current_machine(&now, named.first(), format) {
            Some((owner, Ok(text))) => json!({"participant": owner, "text": text}),
            Some((owner, Err(error))) => json!({"participant": owner, "error": error.to_string()}),
            None => Value::Null,
        };
    }
    Ok(result)
}
