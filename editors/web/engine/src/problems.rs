//! The verdict, the diagnostics and their fixes.

use gchor_analysis::commands::{Context, Error, Range, fields};
use gchor_analysis::{Diagnostic, most_severe};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::{editing, notation};

/// A longer list would slow the page down, and nobody reads it.
pub(crate) const MOST_PROBLEMS: usize = 100;

pub(crate) fn check(context: &Context<'_>, _: &Value) -> Result<Value, Error> {
    let analysis = context.analysis;
    let (shown, left_out) = most_severe(analysis.editor_diagnostics(true), MOST_PROBLEMS, Diagnostic::severity);
    let all: Vec<_> = analysis.choreographies().collect();
    let verdict = analysis.worst(&all).map(|worst| worst.name());
    let summary = match (&all[..], verdict) {
        ([], _) | (_, None) => "The text holds no sequence diagram or protocol".to_owned(),
        ([only], _) => only.summary(),
        (_, Some(worst)) => format!("{} choreographies, of which the worst is {worst}", all.len()),
    };
    Ok(json!({
        "notation": notation::title(analysis.notation()),
        "verdict": verdict,
        "summary": summary,
        "problems": shown.iter().map(|found| problem(context, found)).collect::<Value>(),
        "leftOut": left_out,
    }))
}

fn problem(context: &Context<'_>, found: &Diagnostic) -> Value {
    let related = found.related.iter().map(|related| (related.message.clone(), Some(related.range)));
    let notes = found.label.iter().chain(&found.notes).map(|note| (note.clone(), None));
    let details = found.numbered_steps().chain(related).chain(notes).map(
        |(message, range)| json!({"message": message, "range": range.map(|range| context.positions.range(range))}),
    );
    json!({
        "range": context.positions.range(found.range),
        "severity": format!("{:?}", found.severity()).to_lowercase(),
        "code": found.code.name(),
        "message": found.message,
        "details": details.collect::<Value>(),
        "hasRun": found.counterexample.is_some(),
    })
}

/// Which problem is meant.
#[derive(Deserialize)]
struct Problem {
    range: Range,
    code: String,
}

/// Apart from [`check`], since a fix of the protocol is searched for.
pub(crate) fn fixes(context: &Context<'_>, options: &Value) -> Result<Value, Error> {
    let Problem { range, code } = fields(options)?;
    let range = context.positions.text_range(range);
    let mut fixes = Vec::new();
    for choreography in context.analysis.choreographies().filter(|it| it.range().intersect(range).is_some()) {
        for (_, fix) in choreography.fixes(range).into_iter().filter(|(of, _)| of.name() == code) {
            fixes.push(json!({"title": fix.title, "edits": editing::edits(context, &fix.edits)}));
        }
    }
    Ok(fixes.into())
}
