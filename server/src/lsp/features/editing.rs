//! Completion, signature help, navigation, rename and formatting.

use gchor_analysis::{CompletionKind, Completions, Definition, Elsewhere, LineIndex, Renaming, Signature};
use rowan::{TextRange, TextSize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::{Snapshot, edit_of, imports};
use crate::lsp::capabilities::Capabilities;
use crate::lsp::context::request_failed;
use crate::lsp::convert::Positions;

/// A space opens the list by itself only after these. The check spares most spaces a parse.
const BEFORE_A_NAME: [&str; 11] = ["->", "→", "=>", ":", ",", "=", " do", " with", " in", " break", " continue"];

impl Snapshot<'_> {
    fn location(&self, range: TextRange) -> Location {
        Location::new(self.uri.clone(), self.positions.range(range))
    }

    fn location_of(&self, Definition { file, range }: Definition) -> Option<Location> {
        let Some((path, text)) = file else { return Some(self.location(range)) };
        self.location_elsewhere(&Elsewhere { path, text, range })
    }
}

pub(in crate::lsp) fn completion(
    snapshot: &Snapshot<'_>,
    position: Position,
    is_unasked: bool,
) -> Option<CompletionResponse> {
    let offset = snapshot.positions.offset(position);
    if let Some(paths) = imports::path_completions(snapshot, offset) {
        return Some(CompletionResponse::Array(paths));
    }
    let line = &snapshot.analysis.text()[TextRange::new(snapshot.positions.lines.line(position.line).start(), offset)];
    if is_unasked && !line.ends_with(' ') {
        return None;
    }
    if is_unasked && !BEFORE_A_NAME.iter().any(|end| line.trim_end().ends_with(end) || line.trim() == end.trim()) {
        return None;
    }
    let completions = snapshot.analysis.completions(offset)?;
    if is_unasked && !completions.is_expected {
        return None;
    }
    Some(completion_list(completions, snapshot.analysis.text(), snapshot.positions, snapshot.can))
}

pub(super) fn completion_list(
    completions: Completions,
    text: &str,
    positions: Positions<'_>,
    can: &Capabilities,
) -> CompletionResponse {
    let is_quoted = text[completions.range].starts_with('"');
    let range = positions.range(completions.range);
    let width = completions.items.len().to_string().len();
    let items = completions.items.into_iter().enumerate().map(|(rank, item)| {
        let snippet = if can.snippets { item.snippet } else { None };
        CompletionItem {
            // Clients match what is typed, quote and all, against this.
            filter_text: if is_quoted { Some(format!("\"{}\"", item.label)) } else { None },
            label: item.label,
            kind: Some(match item.kind {
                CompletionKind::Participant => CompletionItemKind::CLASS,
                CompletionKind::Message => CompletionItemKind::VALUE,
                CompletionKind::Definition => CompletionItemKind::FUNCTION,
                CompletionKind::Parameter => CompletionItemKind::VARIABLE,
                CompletionKind::Label => CompletionItemKind::REFERENCE,
                CompletionKind::Value => CompletionItemKind::FIELD,
                CompletionKind::Type => CompletionItemKind::UNIT,
                CompletionKind::Setting => CompletionItemKind::PROPERTY,
                CompletionKind::Keyword => CompletionItemKind::KEYWORD,
                CompletionKind::Snippet => CompletionItemKind::SNIPPET,
            }),
            detail: Some(item.detail).filter(|detail| !detail.is_empty()),
            sort_text: Some(format!("{rank:0width$}")),
            insert_text_format: snippet.as_ref().and(Some(InsertTextFormat::SNIPPET)),
            text_edit: Some(TextEdit::new(range, snippet.unwrap_or(item.text)).into()),
            ..CompletionItem::default()
        }
    });
    CompletionResponse::Array(items.collect())
}

pub(in crate::lsp) fn signature_help(snapshot: &Snapshot<'_>, position: Position) -> Option<SignatureHelp> {
    let offset = snapshot.positions.offset(position);
    let Signature { label, parameters, active } = snapshot.analysis.signature_help(offset)?;
    let in_label = Positions { lines: &LineIndex::new(&label), ..snapshot.positions };
    let column = |offset: usize| in_label.position(TextSize::new(offset as u32)).character;
    let parameters = parameters.into_iter().map(|parameter| ParameterInformation {
        label: if snapshot.can.label_offsets {
            ParameterLabel::LabelOffsets([column(parameter.range.start), column(parameter.range.end)])
        } else {
            ParameterLabel::Simple(label[parameter.range].to_owned())
        },
        documentation: Some(Documentation::String(parameter.description.to_owned())),
    });
    let parameters = Some(parameters.collect());
    Some(SignatureHelp {
        signatures: vec![SignatureInformation { label, documentation: None, parameters, active_parameter: None }],
        active_signature: Some(0),
        active_parameter: active.map(|index| index as u32),
    })
}

pub(in crate::lsp) fn definition(snapshot: &Snapshot<'_>, position: Position) -> Option<GotoDefinitionResponse> {
    let offset = snapshot.positions.offset(position);
    let definitions = snapshot.analysis.definitions(offset).into_iter();
    let mut locations: Vec<_> = definitions.filter_map(|it| snapshot.location_of(it)).collect();
    if locations.len() > 1 { Some(locations.into()) } else { locations.pop().map(Into::into) }
}

pub(in crate::lsp) fn references(
    snapshot: &Snapshot<'_>,
    position: Position,
    declaration: bool,
) -> Option<Vec<Location>> {
    let offset = snapshot.positions.offset(position);
    let wanted = snapshot.analysis.references(offset)?.into_iter().filter(|it| declaration || !it.is_declaration);
    let mut locations: Vec<_> = wanted.map(|reference| snapshot.location(reference.range)).collect();
    for (place, is_declaration) in snapshot.across_files(|files| snapshot.analysis.references_elsewhere(offset, files))
    {
        if declaration || !is_declaration {
            locations.extend(snapshot.location_elsewhere(&place));
        }
    }
    Some(locations)
}

pub(in crate::lsp) fn highlights(snapshot: &Snapshot<'_>, position: Position) -> Option<Vec<DocumentHighlight>> {
    let offset = snapshot.positions.offset(position);
    let highlights = snapshot.analysis.highlights(offset)?.into_iter().map(|reference| DocumentHighlight {
        range: snapshot.positions.range(reference.range),
        kind: Some(if reference.is_declaration { DocumentHighlightKind::WRITE } else { DocumentHighlightKind::TEXT }),
    });
    Some(highlights.collect())
}

pub(in crate::lsp) fn prepare_rename(
    snapshot: &Snapshot<'_>,
    position: Position,
) -> Result<Option<PrepareRenameResponse>> {
    let offset = snapshot.positions.offset(position);
    let range = snapshot.analysis.prepare_rename(offset).map_err(request_failed)?;
    Ok(range.map(|range| PrepareRenameResponse::Range(snapshot.positions.range(range))))
}

pub(in crate::lsp) fn rename(snapshot: &Snapshot<'_>, position: Position, name: &str) -> Result<Option<WorkspaceEdit>> {
    let offset = snapshot.positions.offset(position);
    let renaming =
        snapshot.across_files(|files| snapshot.analysis.rename(offset, name, files)).map_err(request_failed)?;
    let Some((Renaming { edits, participant, message }, others)) = renaming else { return Ok(None) };
    if let Some(old) = message {
        snapshot.warn_of_entries(&old, |entry| entry == old || entry.ends_with(&format!(": {old}")));
    }
    let mut files = vec![snapshot.own_edits(edits)];
    if let Some((old, new)) = participant {
        let also: Vec<_> = others.iter().map(|other| other.path.as_path()).collect();
        files.extend(snapshot.participant_renamed(&old, &new, &also));
    }
    for other in others {
        files.extend(imports::file_edits(snapshot.workspace, snapshot.can.unit, &other.path, &other.text, other.edits));
    }
    Ok(Some(edit_of(snapshot.can, files)))
}

/// `None` if the text has syntax errors. The style has no options, so the client's are not used.
pub(in crate::lsp) fn formatting(snapshot: &Snapshot<'_>) -> Option<Vec<TextEdit>> {
    Some(snapshot.analysis.format()?.into_iter().map(|edit| snapshot.positions.edit(edit)).collect())
}
