//! The JSON document of `gchor check`.

use rowan::TextRange;
use serde_json::{Value, json};

use super::FileReport;
use gchor_analysis::diagnostic::Diagnostic;

/// Choreographies go under `files`, and each `gchor.toml` that applies to one under `settings`.
pub(in crate::cli) fn document(reports: &[FileReport]) -> Value {
    let (mut files, mut settings) = (Vec::new(), Vec::new());
    for report in reports {
        let path = report.path.to_string_lossy();
        let diagnostics: Vec<_> = report.diagnostics.iter().map(|found| diagnostic(report, found)).collect();
        match report.verdict {
            Some(verdict) => files.push(json!({
                "path": path,
                "verdict": verdict.name(),
                "exhaustive": verdict.exhaustive,
                "diagnostics": diagnostics,
            })),
            None => settings.push(json!({"path": path, "diagnostics": diagnostics})),
        }
    }
    json!({"version": 1, "files": files, "settings": settings})
}

fn diagnostic(report: &FileReport, diagnostic: &Diagnostic) -> Value {
    let related = diagnostic.related.iter();
    let related: Value = related.map(|it| json!({"message": it.message, "range": range(report, it.range)})).collect();
    let mut value = json!({
        "code": diagnostic.code.name(),
        "severity": diagnostic.severity().name(),
        "message": diagnostic.message,
        "range": range(report, diagnostic.range),
        "related": related,
        "notes": diagnostic.notes,
    });
    if let Some(counterexample) = &diagnostic.counterexample {
        value["trace"] = json!(counterexample.trace);
    }
    value
}

fn range(report: &FileReport, range: TextRange) -> Value {
    let [start, end] = [range.start(), range.end()].map(|offset| {
        let (line, column) = report.position(offset);
        json!({"line": line, "column": column})
    });
    json!({"start": start, "end": end})
}
