//! The editors' commands that only read, from JSON to JSON. The language server and the playground both answer with
//! these, so one preview serves both. docs/reference/lsp.md has their fields.
//!
//! Each takes one object, and reads the fields that it knows.

mod context;
mod draw;
mod listing;
mod simulate;

pub use context::{Context, Error, Position, Positions, Range, Reason, Result, Which, fields, other};
pub use draw::{draw, format as picture_format};
pub use listing::{list_tests, require_testable};
use serde_json::{Value, json};
pub use simulate::simulate;

use crate::{Checks, Diagnostic};

pub fn participants(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let choreography = context.choreography(&fields(arguments)?)?;
    Ok(json!({"participants": choreography.term().participants()}))
}

pub fn convert(context: &Context<'_>, arguments: &Value) -> Result<Value> {
    let choreography = context.choreography(&fields(arguments)?)?;
    match context.analysis.diagnostics(&[choreography], Checks::Source).into_iter().find(Diagnostic::is_error) {
        Some(error) => {
            let line = context.positions.line_number(error.range.start());
            Err(Reason::Invalid.error(format!("cannot convert it, because of line {line}: {}", error.message)))
        }
        None => Ok(json!({"text": choreography.convert()})),
    }
}

pub fn choreographies(&Context { analysis, positions, .. }: &Context<'_>, _: &Value) -> Result<Value> {
    let entries = analysis
        .choreographies()
        .map(|it| json!({"name": it.name(), "range": positions.range(it.range()), "verdict": it.assessment().name()}));
    Ok(json!({"choreographies": entries.collect::<Value>()}))
}
