//! Diagnostics and their quick fixes.

use rowan::TextRange;
use tower_lsp::lsp_types::{
    self as lsp, CodeAction, CodeActionContext, CodeActionKind, CodeActionOrCommand, DiagnosticRelatedInformation,
    DiagnosticSeverity, DiagnosticTag, Location, NumberOrString, Range, Url,
};

use super::View;
use crate::lsp::capabilities::Capabilities;
use crate::lsp::convert::Positions;
use gchor_analysis::diagnostic::{Code, Diagnostic, Severity};
use gchor_analysis::problems;

pub(in crate::lsp) fn diagnostics(view: &View<'_>) -> Vec<lsp::Diagnostic> {
    let found = problems::of_file(view.db, view.file);
    found.iter().map(|found| diagnostic(found, view.uri, view.positions, view.can)).collect()
}

pub(in crate::lsp) fn diagnostic(
    found: &Diagnostic,
    uri: &Url,
    positions: Positions<'_>,
    can: &Capabilities,
) -> lsp::Diagnostic {
    let related = found.related.iter().map(|related| (related.message.clone(), Some(related.range)));
    let related = related.chain(found.numbered_steps());
    let mut lines: Vec<_> = [&found.message].into_iter().chain(&found.label).chain(&found.notes).cloned().collect();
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
    let unnecessary = matches!(found.code, Code::UnusedDefinition | Code::DuplicateBranch);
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

fn code(code: Code) -> NumberOrString {
    NumberOrString::String(code.name().to_owned())
}

pub(in crate::lsp) fn code_actions(
    view: &View<'_>,
    range: Range,
    context: &CodeActionContext,
) -> Vec<CodeActionOrCommand> {
    let wanted = [CodeActionKind::EMPTY, CodeActionKind::QUICKFIX];
    if !view.can.code_action_literals
        || context.only.as_ref().is_some_and(|only| !wanted.iter().any(|k| only.contains(k)))
    {
        return Vec::new();
    }
    let range = view.positions.text_range(range);
    let Some(choreography) = view.choreography_at(range.start()) else { return Vec::new() };
    let fixes = problems::fixes(view.db, choreography, range);
    let is_only_fix = fixes.len() == 1;
    let actions = fixes.into_iter().map(|(fixed, fix)| {
        let fixed = Some(code(fixed));
        CodeAction {
            title: fix.title,
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: Some(context.diagnostics.iter().filter(|shown| shown.code == fixed).cloned().collect()),
            edit: Some(view.workspace_edit(fix.edits)),
            is_preferred: view.can.preferred_actions.then_some(is_only_fix),
            ..CodeAction::default()
        }
    });
    actions.map(CodeActionOrCommand::from).collect()
}
