//! Diagnostics.

use gchor_analysis::{Code, Diagnostic, MOST_PER_FILE, Severity, most_severe};
use tower_lsp::lsp_types::{
    self as lsp, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Location, NumberOrString, Url,
};

use super::Snapshot;
use crate::lsp::capabilities::Capabilities;
use crate::lsp::convert::Positions;

pub(in crate::lsp) fn diagnostics(snapshot: &Snapshot<'_>) -> Vec<lsp::Diagnostic> {
    let found = snapshot.analysis.editor_diagnostics(snapshot.setup.reports_all);
    let mut shown = capped(&found, snapshot.uri, snapshot.positions, snapshot.can);
    let (kept, _) = most_severe(&found, MOST_PER_FILE, |found| found.severity());
    for (found, shown) in kept.into_iter().zip(&mut shown) {
        add_places_elsewhere(snapshot, found, shown);
    }
    shown
}

/// The related places in imported files come first, since one of them is where the fault is written.
fn add_places_elsewhere(snapshot: &Snapshot<'_>, found: &Diagnostic, shown: &mut lsp::Diagnostic) {
    for (index, (place, message)) in found.elsewhere.iter().enumerate() {
        match snapshot.location_elsewhere(place) {
            Some(location) if snapshot.can.related_information => {
                let related = shown.related_information.get_or_insert_default();
                related.insert(
                    index.min(related.len()),
                    DiagnosticRelatedInformation { location, message: message.clone() },
                );
            }
            _ => shown.message += &format!("\n{message} (line {})", place.line_of_file()),
        }
    }
}

/// The most severe of `all`, and a last one that counts the others if there are any.
pub(in crate::lsp) fn capped(
    all: &[Diagnostic],
    uri: &Url,
    positions: Positions<'_>,
    can: &Capabilities,
) -> Vec<lsp::Diagnostic> {
    let (shown, omitted) = most_severe(all, MOST_PER_FILE, |found| found.severity());
    let mut diagnostics: Vec<_> = shown.into_iter().map(|found| diagnostic(found, uri, positions, can)).collect();
    if omitted > 0 {
        diagnostics.push(lsp::Diagnostic {
            severity: Some(DiagnosticSeverity::INFORMATION),
            source: Some("gchor".to_owned()),
            message: format!("{omitted} more diagnostics of this file are left out"),
            ..lsp::Diagnostic::default()
        });
    }
    diagnostics
}

fn diagnostic(found: &Diagnostic, uri: &Url, positions: Positions<'_>, can: &Capabilities) -> lsp::Diagnostic {
    // Editors print the message in a list or beside the source, so it is one sentence and at most one of advice.
    let message = match found.notes.first() {
        Some(advice) => format!("{}\n{advice}", found.message),
        None => found.message.clone(),
    };
    let mut related_information = Vec::new();
    if can.related_information {
        let related = found.related.iter().map(|related| (related.message.clone(), Some(related.range)));
        let further_notes = found.notes.iter().skip(1).map(|note| (note.clone(), None));
        related_information.extend(related.chain(found.numbered_steps()).chain(further_notes).map(
            |(message, range)| {
                let location = Location::new(uri.clone(), positions.range(range.unwrap_or(found.range)));
                DiagnosticRelatedInformation { location, message }
            },
        ));
    }
    let unnecessary =
        matches!(found.code, Code::UnusedDefinition | Code::UnusedImport | Code::DuplicateBranch | Code::Unreachable);
    lsp::Diagnostic {
        range: positions.range(found.range),
        severity: Some(match found.severity() {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Information => DiagnosticSeverity::INFORMATION,
            Severity::Hint => DiagnosticSeverity::HINT,
        }),
        code: Some(code(found.code)),
        source: Some("gchor".to_owned()),
        message,
        related_information: Some(related_information).filter(|related| !related.is_empty()),
        tags: if unnecessary && can.unnecessary_tag { Some(vec![DiagnosticTag::UNNECESSARY]) } else { None },
        ..lsp::Diagnostic::default()
    }
}

pub(super) fn code(code: Code) -> NumberOrString {
    NumberOrString::String(code.name().to_owned())
}
