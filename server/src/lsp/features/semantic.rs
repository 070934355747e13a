//! Hovers and inlay hints.

use tower_lsp::lsp_types::{Hover, HoverContents, InlayHint, InlayHintTooltip, Position, Range, TextEdit};

use super::View;
use crate::lsp::markup::markup;
use gchor_analysis::{queries, semantic};

pub(in crate::lsp) fn hover(view: &View<'_>, position: Position) -> Option<Hover> {
    let offset = view.positions.offset(position);
    // A Scribble protocol that is only called lies outside the choreographies that it is part of.
    let hover = match view.choreography_at(offset) {
        Some(choreography) => semantic::hover(view.db, choreography, offset)?,
        None => queries::choreographies(view.db, view.file).find_map(|it| semantic::hover(view.db, it, offset))?,
    };
    let contents = HoverContents::Markup(markup(hover.markdown, view.can.hover_markdown));
    Some(Hover { contents, range: Some(view.positions.range(hover.range)) })
}

pub(in crate::lsp) fn inlay_hints(view: &View<'_>, range: Range) -> Vec<InlayHint> {
    let text = view.file.text(view.db);
    let hints = queries::choreographies(view.db, view.file)
        .filter(|&it| view.is_reported(it))
        .flat_map(|it| semantic::inlay_hints(view.db, it, view.positions.text_range(range)))
        .map(|hint| {
            let position = view.positions.position(hint.offset);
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
