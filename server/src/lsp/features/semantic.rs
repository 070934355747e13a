//! Hovers and inlay hints.

use gchor_analysis::{queries, semantic};
use tower_lsp::lsp_types::{Hover, HoverContents, InlayHint, InlayHintTooltip, Position, Range, TextEdit};

use super::Snapshot;
use crate::lsp::markup::markup;

pub(in crate::lsp) fn hover(snapshot: &Snapshot<'_>, position: Position) -> Option<Hover> {
    let offset = snapshot.positions.offset(position);
    // A Scribble protocol that is only called lies outside the choreographies that it is part of.
    let hover = match snapshot.choreography_at(offset) {
        Some(choreography) => semantic::hover(snapshot.db, choreography, offset)?,
        None => queries::choreographies(snapshot.db, snapshot.file)
            .find_map(|it| semantic::hover(snapshot.db, it, offset))?,
    };
    let contents = HoverContents::Markup(markup(hover.markdown, snapshot.can.hover_markdown));
    Some(Hover { contents, range: Some(snapshot.positions.range(hover.range)) })
}

pub(in crate::lsp) fn inlay_hints(snapshot: &Snapshot<'_>, range: Range) -> Vec<InlayHint> {
    let text = snapshot.file.text(snapshot.db);
    let hints = queries::choreographies(snapshot.db, snapshot.file)
        .filter(|&it| snapshot.is_reported(it))
        .flat_map(|it| semantic::inlay_hints(snapshot.db, it, snapshot.positions.text_range(range)))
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
