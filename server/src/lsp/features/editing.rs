//! Completion, signature help, navigation, rename and formatting.

use gchor_analysis::diagnostic::Edit;
use gchor_analysis::editing::completion::{self, CompletionKind};
use gchor_analysis::editing::index::index;
use gchor_analysis::editing::{navigation, rename, signature};
use gchor_analysis::line_index::LineIndex;
use rowan::{TextRange, TextSize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::Snapshot;
use crate::lsp::context::request_failed;
use crate::lsp::convert::Positions;

/// A space opens the list by itself only after these. The check spares most spaces a parse.
const BEFORE_A_NAME: [&str; 11] = ["->", "→", "=>", ":", ",", "=", " do", " with", " in", " break", " continue"];

impl Snapshot<'_> {
    fn location(&self, range: TextRange) -> Location {
        Location::new(self.uri.clone(), self.positions.range(range))
    }
}

pub(in crate::lsp) fn completion(
    snapshot: &Snapshot<'_>,
    position: Position,
    by_space: bool,
) -> Option<CompletionResponse> {
    let offset = snapshot.positions.offset(position);
    let line =
        &snapshot.file.text(snapshot.db)[TextRange::new(snapshot.positions.lines.line(position.line).start(), offset)];
    if by_space && !BEFORE_A_NAME.iter().any(|end| line.trim_end().ends_with(end) || line.trim() == end.trim()) {
        return None;
    }
    let completions =
        completion::completions(snapshot.db, snapshot.file, offset).filter(|it| it.is_expected || !by_space)?;
    let is_quoted = snapshot.file.text(snapshot.db)[completions.range].starts_with('"');
    let range = snapshot.positions.range(completions.range);
    let width = completions.items.len().to_string().len();
    let items = completions.items.into_iter().enumerate().map(|(rank, item)| {
        let snippet = item.snippet.filter(|_| snapshot.can.snippets);
        CompletionItem {
            // Clients match what is typed, quote and all, against this.
            filter_text: is_quoted.then(|| format!("\"{}\"", item.label)),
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
            insert_text_format: snippet.is_some().then_some(InsertTextFormat::SNIPPET),
            text_edit: Some(TextEdit::new(range, snippet.unwrap_or(item.text)).into()),
            ..CompletionItem::default()
        }
    });
    Some(CompletionResponse::Array(items.collect()))
}

pub(in crate::lsp) fn signature_help(snapshot: &Snapshot<'_>, position: Position) -> Option<SignatureHelp> {
    let offset = snapshot.positions.offset(position);
    let signature::Signature { label, parameters, active } =
        signature::signature_help(index(snapshot.db, snapshot.file), offset)?;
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
    match navigation::definitions(snapshot.db, snapshot.file, offset)[..] {
        [] => None,
        [only] => Some(snapshot.location(only).into()),
        ref several => Some(several.iter().map(|&range| snapshot.location(range)).collect::<Vec<_>>().into()),
    }
}

pub(in crate::lsp) fn references(
    snapshot: &Snapshot<'_>,
    position: Position,
    declaration: bool,
) -> Option<Vec<Location>> {
    let offset = snapshot.positions.offset(position);
    let wanted = navigation::references(snapshot.db, snapshot.file, offset)
        .into_iter()
        .filter(|it| declaration || !it.is_declaration);
    Some(wanted.map(|reference| snapshot.location(reference.range)).collect())
}

pub(in crate::lsp) fn highlights(snapshot: &Snapshot<'_>, position: Position) -> Option<Vec<DocumentHighlight>> {
    let offset = snapshot.positions.offset(position);
    let highlights =
        navigation::highlights(snapshot.db, snapshot.file, offset).into_iter().map(|reference| DocumentHighlight {
            range: snapshot.positions.range(reference.range),
            kind: Some(if reference.is_declaration {
                DocumentHighlightKind::WRITE
            } else {
                DocumentHighlightKind::TEXT
            }),
        });
    Some(highlights.collect())
}

pub(in crate::lsp) fn prepare_rename(
    snapshot: &Snapshot<'_>,
    position: Position,
) -> Result<Option<PrepareRenameResponse>> {
    let offset = snapshot.positions.offset(position);
    let range = rename::prepare_rename(snapshot.db, snapshot.file, offset).map_err(request_failed)?;
    Ok(Some(PrepareRenameResponse::Range(snapshot.positions.range(range))))
}

pub(in crate::lsp) fn rename(snapshot: &Snapshot<'_>, position: Position, name: &str) -> Result<Option<WorkspaceEdit>> {
    let offset = snapshot.positions.offset(position);
    let rename::Renaming { edits, participant, message } =
        rename::rename(snapshot.db, snapshot.file, offset, name).map_err(request_failed)?;
    if let Some(old) = message {
        snapshot.warn_of_entries(&old, |entry| entry == old || entry.ends_with(&format!(": {old}")));
    }
    Ok(Some(match participant {
        Some((old, new)) => snapshot.participant_renamed(&old, &new, edits),
        None => snapshot.workspace_edit(edits),
    }))
}

/// `None` if the text has syntax errors. The style has no options, so the client's are not used.
pub(in crate::lsp) fn formatting(snapshot: &Snapshot<'_>) -> Option<Vec<TextEdit>> {
    let formatted = gchor_syntax::format(snapshot.parse())?;
    Some(
        difference(snapshot.file.text(snapshot.db), &formatted)
            .map(|edit| snapshot.positions.edit(edit))
            .into_iter()
            .collect(),
    )
}

/// Leaves out the whole lines at both ends that stay, so that the cursor and the marks in them stay too.
fn difference(old: &str, new: &str) -> Option<Edit> {
    fn common<'a>(old: impl Iterator<Item = &'a str>, new: impl Iterator<Item = &'a str>) -> usize {
        old.zip(new).take_while(|(old, new)| old == new).map(|(line, _)| line.len()).sum()
    }
    let start = common(old.split_inclusive('\n'), new.split_inclusive('\n'));
    let tail = common(old[start..].split_inclusive('\n').rev(), new[start..].split_inclusive('\n').rev());
    let range = TextRange::new(TextSize::new(start as u32), TextSize::new((old.len() - tail) as u32));
    (old != new).then(|| Edit { range, text: new[start..new.len() - tail].to_owned() })
}
