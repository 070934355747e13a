//! SARIF 2.1.0, which code scanning services read.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use rowan::TextRange;
use serde_json::{Value, json};

use super::FileReport;
use gchor_analysis::diagnostic::{Code, Diagnostic, Fix, Severity};

pub(in crate::cli) fn document(reports: &[FileReport]) -> Value {
    let rules = Code::ALL.iter().map(|code| {
        json!({
            "id": code.name(),
            "shortDescription": {"text": code.summary()},
            "defaultConfiguration": {"level": level(code.severity())},
        })
    });
    let results = reports.iter().flat_map(|report| report.diagnostics.iter().map(|found| result(report, found)));
    json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "gchor", "version": env!("CARGO_PKG_VERSION"), "rules": rules.collect::<Value>()}},
            "columnKind": "unicodeCodePoints",
            "newlineSequences": ["\r\n", "\n", "\r"],
            "results": results.collect::<Value>(),
        }],
    })
}

fn level(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Information | Severity::Hint => "note",
    }
}

fn result(report: &FileReport, diagnostic: &Diagnostic) -> Value {
    let physical = |range| json!({"artifactLocation": artifact(report), "region": region(report, range)});
    let related = diagnostic.related.iter().enumerate().map(|(id, related)| {
        json!({"id": id, "physicalLocation": physical(related.range), "message": {"text": related.message}})
    });
    let lines: Vec<_> = [&diagnostic.message].into_iter().chain(&diagnostic.notes).map(String::as_str).collect();
    let mut result = json!({
        "ruleId": diagnostic.code.name(),
        "level": level(diagnostic.severity()),
        "message": {"text": lines.join("\n")},
        "locations": [{"physicalLocation": physical(diagnostic.range)}],
        "relatedLocations": related.collect::<Value>(),
        "fixes": diagnostic.fixes.iter().map(|found| fix(report, found)).collect::<Value>(),
    });
    let steps = diagnostic.numbered_steps().map(|(step, range)| {
        json!({"location": {"physicalLocation": physical(range.unwrap_or(diagnostic.range)), "message": {"text": step}}})
    });
    let steps: Vec<_> = steps.collect();
    if !steps.is_empty() {
        result["codeFlows"] = json!([{"threadFlows": [{"locations": steps}]}]);
    }
    result
}

fn fix(report: &FileReport, fix: &Fix) -> Value {
    let edits = fix.edits.iter();
    let replacements: Value = edits
        .map(|edit| json!({"deletedRegion": region(report, edit.range), "insertedContent": {"text": edit.text}}))
        .collect();
    json!({
        "description": {"text": fix.title},
        "artifactChanges": [{"artifactLocation": artifact(report), "replacements": replacements}],
    })
}

fn artifact(report: &FileReport) -> Value {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    let uri = url::Url::from_file_path(&report.path).map(String::from).unwrap_or_else(|()| {
        let parts = report.path.iter().map(|part| percent_encode(part.as_encoded_bytes(), ESCAPED).to_string());
        parts.collect::<Vec<_>>().join("/")
    });
    json!({"uri": uri})
}

fn region(report: &FileReport, range: TextRange) -> Value {
    let (start, end) = (report.position(range.start()), report.position(range.end()));
    json!({"startLine": start.0, "startColumn": start.1, "endLine": end.0, "endColumn": end.1})
}
