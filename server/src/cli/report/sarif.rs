//! SARIF 2.1.0, which code scanning services read.

use gchor_analysis::{Code, Diagnostic, Fix, MOST_PER_FILE, Severity, most_severe};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use rowan::TextRange;
use serde_json::{Value, json};

use super::FileReport;
use crate::files;

/// GitHub refuses a run with more.
const MOST_RESULTS: usize = 25_000;

pub(in crate::cli) fn document(reports: &[FileReport]) -> Value {
    let rules = Code::ALL.iter().map(|code| {
        json!({
            "id": code.name(),
            "shortDescription": message(code.summary()),
            "fullDescription": message(&code.description()),
            "help": {"text": literal(&code.explanation()), "markdown": literal(&code.explanation())},
            "defaultConfiguration": {"level": level(code.severity())},
        })
    });
    let artifacts: Vec<_> = reports.iter().map(|report| Artifact { report, location: location(report) }).collect();
    let of_files = artifacts.iter().flat_map(|artifact| {
        let (shown, _) = most_severe(&artifact.report.diagnostics, MOST_PER_FILE, |found| found.severity());
        shown.into_iter().map(move |found| (artifact, found))
    });
    let (shown, _) = most_severe(of_files, MOST_RESULTS, |(_, found)| found.severity());
    let omitted = reports.iter().map(|report| report.diagnostics.len()).sum::<usize>() - shown.len();
    let mut notifications = Vec::new();
    if omitted > 0 {
        let text = format!(
            "{omitted} of the least severe results were left out: the limits are {MOST_PER_FILE} for a file and {MOST_RESULTS} in all"
        );
        notifications.push(json!({"level": "warning", "message": message(&text)}));
    }
    let results = shown.into_iter().map(|(artifact, found)| result(artifact, found));
    json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "gchor", "version": env!("CARGO_PKG_VERSION"), "rules": rules.collect::<Value>()}},
            "invocations": [{"executionSuccessful": true, "toolExecutionNotifications": notifications}],
            "columnKind": "unicodeCodePoints",
            "newlineSequences": ["\r\n", "\n", "\r"],
            "results": results.collect::<Value>(),
        }],
    })
}

struct Artifact<'a> {
    report: &'a FileReport,
    location: Value,
}

/// In SARIF, single braces mark a placeholder.
fn literal(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

fn message(text: &str) -> Value {
    json!({"text": literal(text)})
}

fn level(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Information | Severity::Hint => "note",
    }
}

fn result(artifact @ Artifact { report, location }: &Artifact<'_>, diagnostic: &Diagnostic) -> Value {
    let physical = |range| json!({"artifactLocation": location, "region": region(report, range)});
    let elsewhere = diagnostic.elsewhere.iter().map(|(place, text)| {
        let file = FileReport::of_imported(place);
        (json!({"artifactLocation": self::location(&file), "region": region(&file, place.range)}), text)
    });
    let related = diagnostic.related.iter().map(|related| (physical(related.range), &related.message)).chain(elsewhere);
    let related = related
        .enumerate()
        .map(|(id, (place, text))| json!({"id": id, "physicalLocation": place, "message": message(text)}));
    let lines: Vec<_> = [&diagnostic.message].into_iter().chain(&diagnostic.notes).map(String::as_str).collect();
    let mut result = json!({
        "ruleId": diagnostic.code.name(),
        "level": level(diagnostic.severity()),
        "message": message(&lines.join("\n")),
        "locations": [{"physicalLocation": physical(diagnostic.range)}],
        "relatedLocations": related.collect::<Value>(),
        "fixes": diagnostic.fixes.iter().map(|found| fix(artifact, found)).collect::<Value>(),
    });
    let steps = diagnostic.numbered_steps().map(|(step, range)| {
        json!({"location": {"physicalLocation": physical(range.unwrap_or(diagnostic.range)), "message": message(&step)}})
    });
    let steps: Vec<_> = steps.collect();
    if !steps.is_empty() {
        result["codeFlows"] = json!([{"threadFlows": [{"locations": steps}]}]);
    }
    result
}

fn fix(Artifact { report, location }: &Artifact<'_>, fix: &Fix) -> Value {
    let edits = fix.edits.iter();
    let replacements: Value = edits
        .map(|edit| json!({"deletedRegion": region(report, edit.range), "insertedContent": {"text": edit.text}}))
        .collect();
    json!({
        "description": message(&fix.title),
        "artifactChanges": [{"artifactLocation": location, "replacements": replacements}],
    })
}

/// The path from the root of the file's repository, where it has one.
fn location(report: &FileReport) -> Value {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    let resolved = files::resolve(&report.path);
    let root = resolved.parent().and_then(files::repository_of);
    let path = root.and_then(|root| resolved.strip_prefix(root).ok()).unwrap_or(&report.path);
    let uri = url::Url::from_file_path(path).map(String::from).unwrap_or_else(|()| {
        let parts = path.iter().map(|part| percent_encode(part.as_encoded_bytes(), ESCAPED).to_string());
        parts.collect::<Vec<_>>().join("/")
    });
    json!({"uri": uri})
}

fn region(report: &FileReport, range: TextRange) -> Value {
    let (start, end) = (report.position(range.start()), report.position(range.end()));
    json!({"startLine": start.0, "startColumn": start.1, "endLine": end.0, "endColumn": end.1})
}
