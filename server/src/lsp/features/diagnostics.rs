//! Diagnostics.

use gchor_analysis::diagnostic::{Code, Diagnostic, MOST_PER_FILE, Severity, most_severe};
use gchor_analysis::{problems, queries};
use rowan::TextRange;
use tower_lsp::lsp_types::{
    self as lsp, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Location, NumberOrString, Url,
};

use super::View;
use crate::lsp::capabilities::Capabilities;
use crate::lsp::convert::Positions;

pub(in crate::lsp) fn diagnostics(view: &View<'_>) -> Vec<lsp::Diagnostic> {
    if let Some(errors) = queries::syntax_errors(view.db, view.file) {
        return capped(&errors, view.uri, view.positions, view.can);
    }
    let reported = queries::choreographies(view.db, view.file).filter(|&it| view.is_reported(it));
    let on_wire = reported.clone().filter_map(|it| Some(view.setup.config.as_ref()?.wire_diagnostics(view.db, it)));
    let found =
        problems::of_some(view.db, view.file, reported.map(|it| problems::diagnostics(view.db, it)).chain(on_wire));
    capped(&found, view.uri, view.positions, view.can)
}

/// The most severe of `all`, and a last one that counts the others if there are any.
pub(in crate::lsp) fn capped(
    all: &[Diagnostic],
    uri: &Url,
    positions: Positions<'_>,
    can: &Capabilities,
) -> Vec<lsp::Diagnostic> {
    let (shown, omitted) = most_severe(all, MOST_PER_FILE, |found| found.severity());
    let notice = (omitted > 0).then(|| lsp::Diagnostic {
        severity: Some(DiagnosticSeverity::INFORMATION),
        source: Some("gchor".to_owned()),
        message: format!("{omitted} more diagnostics of this file are left out"),
        ..lsp::Diagnostic::default()
    });
    shown.into_iter().map(|found| diagnostic(found, uri, positions, can)).chain(notice).collect()
}

fn diagnostic(found: &Diagnostic, uri: &Url, positions: Positions<'_>, can: &Capabilities) -> lsp::Diagnostic {
    let related = found.related.iter().map(|related| (related.message.clone(), Some(related.range)));
    let related = related.chain(found.numbered_steps());
    // A hover may be cut short, and some editors show nothing but the message.
    let decisive = found.numbered_steps().last().map(|(step, _)| format!("Step {}", step.replacen(". ", ": ", 1)));
    let lines = [&found.message].into_iter().chain(&decisive).chain(&found.label).chain(&found.notes);
    let mut lines: Vec<_> = lines.cloned().collect();
    let mut related_information = Vec::new();
    if can.related_information {
        related_information.extend(related.map(|(message, range)| {
            let location = Location::new(uri.clone(), positions.range(range.unwrap_or(found.range)));
            DiagnosticRelatedInformation { location, message }
        }));
    } else {
        let line = |range: TextRange| format!(" (line {})", positions.position(range.start()).line + 1);
        lines.extend(related.map(|(message, range)| message + &range.map(line).unwrap_or_default()));
    }
    let unnecessary = matches!(found.code, Code::UnusedDefinition | Code::DuplicateBranch | Code::Unreachable);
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
        message: lines.join("\n"),
        related_information: Some(related_information).filter(|related| !related.is_empty()),
        tags: (unnecessary && can.unnecessary_tag).then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..lsp::Diagnostic::default()
    }
}

pub(super) fn code(code: Code) -> NumberOrString {
    NumberOrString::String(code.name().to_owned())
}
