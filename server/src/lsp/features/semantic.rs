//! Hovers and inlay hints.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use rowan::TextSize;
use serde_json::json;
use tower_lsp::lsp_types::{Hover, HoverContents, InlayHint, InlayHintTooltip, Position, Range, TextEdit};

use super::Snapshot;
use crate::lsp::markup::markup;

pub(in crate::lsp) fn hover(snapshot: &Snapshot<'_>, position: Position) -> Option<Hover> {
    let offset = snapshot.positions.offset(position);
    let mut hover = snapshot.analysis.hover(offset)?;
    if snapshot.can.command_links {
        hover.markdown.extend(machine_link(snapshot, offset));
    }
    let contents = HoverContents::Markup(markup(hover.markdown, snapshot.can.hover_markdown));
    Some(Hover { contents, range: Some(snapshot.positions.range(hover.range)) })
}

/// On a participant, a link that opens its machine in the client's preview.
fn machine_link(snapshot: &Snapshot<'_>, offset: TextSize) -> Option<String> {
    let choreography = snapshot.analysis.choreography_at(offset)?;
    let participant = choreography.participant_at(offset)?;
    let arguments =
        json!([{"uri": snapshot.uri, "name": choreography.name(), "view": "machine", "participant": participant}]);
    // VS Code decodes the query twice.
    let query = utf8_percent_encode(&arguments.to_string().replace('%', r"\u0025"), NON_ALPHANUMERIC).to_string();
    Some(format!("\n\n[Show the state machine](command:gchor.client.preview?{query})"))
}

pub(in crate::lsp) fn inlay_hints(snapshot: &Snapshot<'_>, range: Range) -> Vec<InlayHint> {
    let text = snapshot.analysis.text();
    let hints = snapshot
        .analysis
        .choreographies()
        .filter(|&it| snapshot.is_reported(it))
        .flat_map(|it| it.inlay_hints(snapshot.positions.text_range(range)))
        .map(|hint| {
            let position = snapshot.positions.position(hint.offset);
            let (before, after) = text.split_at(hint.offset.into());
            let is_glyph = |character: char| !character.is_whitespace();
            InlayHint {
                position,
                label: hint.label.into(),
                kind: None,
                text_edits: hint.insert.map(|text| vec![TextEdit::new(Range::new(position, position), text)]),
                tooltip: hint.tooltip.map(InlayHintTooltip::String),
                padding_left: Some(before.ends_with(is_glyph)),
                padding_right: Some(after.starts_with(is_glyph)),
                data: None,
            }
        });
    hints.collect()
}
