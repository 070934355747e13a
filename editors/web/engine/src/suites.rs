//! The tests of one participant.

use gchor_analysis::commands::{self, Context, Error, Which, fields, other};
use gchor_semantics::Target;
use serde::Deserialize;
use serde_json::{Value, json};

/// What a saved suite calls the text, which has no file.
const SOURCE: &str = "playground";

#[derive(Deserialize)]
struct Options {
    #[serde(flatten)]
    which: Which,
    participant: String,
}

pub(crate) fn list(context: &Context<'_>, options: &Value) -> Result<Value, Error> {
    Ok(json!(commands::list_tests(context, options)?))
}

/// The file that `gchor generate` would write, and that `gchor test` runs.
pub(crate) fn file(context: &Context<'_>, options: &Value) -> Result<Value, Error> {
    let Options { which, participant } = fields(options)?;
    let choreography = context.choreography(&which)?;
    commands::require_testable(context, choreography)?;
    let cut = choreography.participants(&[participant]).map_err(other)?;
    let suite = choreography.scenarios_with_machines(choreography.request(cut, Target::Whole)).map_err(other)?;
    Ok(json!({
        "tests": suite.tests.len(),
        "verdict": choreography.assessment().name(),
        "contents": choreography.saved(SOURCE, &suite).to_json(),
    }))
}
