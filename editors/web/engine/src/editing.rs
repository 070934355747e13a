//! Hovers, completion and formatting.

use gchor_analysis::commands::{Context, Error, Position, Reason, fields};
use gchor_analysis::{Edit, Notation};
use serde_json::{Value, json};

pub(crate) fn hover(context: &Context<'_>, options: &Value) -> Result<Value, Error> {
    let offset = context.positions.offset(fields::<Position>(options)?);
    let Some(hover) = context.analysis.hover(offset) else { return Ok(Value::Null) };
    Ok(json!({"range": context.positions.range(hover.range), "markdown": hover.markdown}))
}

pub(crate) fn complete(context: &Context<'_>, options: &Value) -> Result<Value, Error> {
    let offset = context.positions.offset(fields::<Position>(options)?);
    let Some(found) = context.analysis.completions(offset) else { return Ok(Value::Null) };
    let items = found.items.iter().map(|item| {
        let kind = format!("{:?}", item.kind).to_lowercase();
        json!({"label": item.label, "kind": kind, "detail": item.detail, "text": item.text, "snippet": item.snippet})
    });
    let range = context.positions.range(found.range);
    Ok(json!({"range": range, "isExpected": found.is_expected, "items": items.collect::<Value>()}))
}

pub(crate) fn format(context: &Context<'_>, _: &Value) -> Result<Value, Error> {
    match context.analysis.format() {
        Some(found) => Ok(edits(context, &found)),
        None if context.analysis.notation() == Notation::Gc => {
            Err(Reason::Invalid.error("a text with a syntax error cannot be formatted"))
        }
        None => Err(Reason::Other.error("only gchor's own notation can be formatted")),
    }
}

pub(crate) fn edits(context: &Context<'_>, edits: &[Edit]) -> Value {
    edits.iter().map(|edit| json!({"range": context.positions.range(edit.range), "text": edit.text})).collect()
}
