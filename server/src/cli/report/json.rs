//! The JSON document of `gchor check`.

use gchor_analysis::{Assessment, Diagnostic, MOST_PER_FILE, most_severe};
use rowan::TextRange;
use serde_json::{Value, json};

use super::FileReport;

/// Choreographies go under `files`, and each `gchor.toml` that applies to one under `settings`.
pub(in crate::cli) fn document(reports: &[FileReport]) -> Value {
    let (mut files, mut settings) = (Vec::new(), Vec::new());
    for report in reports {
        let path = report.path.to_string_lossy();
        let (shown, omitted) = most_severe(&report.diagnostics, MOST_PER_FILE, |found| found.severity());
        let diagnostics: Vec<_> = shown.into_iter().map(|found| diagnostic(report, found)).collect();
        let (list, mut entry) = match &report.checked {
            Some(checked) => {
                let choreographies = checked.choreographies.iter().map(
                    |it| json!({"name": it.name, "range": range(report, it.range), "verdict": it.assessment.name()}),
                );
                let entry = json!({
                    "path": path,
                    "verdict": checked.worst.map(Assessment::name),
                    "exhaustive": checked.worst.is_none_or(|worst| worst.exhaustive),
                    "choreographies": choreographies.collect::<Value>(),
                    "diagnostics": diagnostics,
                });
                (&mut files, entry)
            }
            None => (&mut settings, json!({"path": path, "diagnostics": diagnostics})),
        };
        if omitted > 0 {
            entry["omitted"] = omitted.into();
        }
        list.push(entry);
    }
    json!({"version": 1, "files": files, "settings": settings})
}

fn diagnostic(report: &FileReport, diagnostic: &Diagnostic) -> Value {
    let related = diagnostic.related.iter();
    let related = related.map(|it| json!({"message": it.message, "range": range(report, it.range)}));
    let elsewhere = diagnostic.elsewhere.iter().map(|(place, message)| {
        let file = FileReport::of_imported(place);
        json!({"message": message, "path": file.path.to_string_lossy(), "range": range(&file, place.range)})
    });
    let related: Value = related.chain(elsewhere).collect();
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
