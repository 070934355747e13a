//! Hovers, code lenses and inlay hints.

use serde_json::{Value, json};
use tower_lsp::lsp_types::{
    CodeLens, Command, Hover, HoverContents, InlayHint, InlayHintTooltip, Position, Range, TextEdit,
};

use super::View;
use crate::lsp::markup::markup;
use gchor_analysis::{queries, semantic};

pub(in crate::lsp) fn hover(view: &View<'_>, position: Position) -> Option<Hover> {
    let offset = view.positions.offset(position);
    let hover = semantic::hover(view.db, view.choreography_at(offset)?, offset)?;
    let contents = HoverContents::Markup(markup(hover.markdown, view.can.hover_markdown));
    Some(Hover { contents, range: Some(view.positions.range(hover.range)) })
}

pub(in crate::lsp) fn code_lenses(view: &View<'_>) -> Vec<CodeLens> {
    let lenses = queries::choreographies(view.db, view.file).flat_map(|it| semantic::lenses(view.db, it)).map(|lens| {
        let mut argument = json!({"uri": view.uri});
        if let (Value::Object(argument), Value::Object(others)) = (&mut argument, lens.arguments) {
            argument.extend(others);
        }
        // A lens must not span lines.
        let Range { start, end } = view.positions.range(lens.range);
        let range = Range::new(start, if end.line == start.line { end } else { start });
        let command = Command::new(lens.title, lens.command.to_owned(), Some(vec![argument]));
        CodeLens { range, command: Some(command), data: None }
    });
    lenses.collect()
}

pub(in crate::lsp) fn inlay_hints(view: &View<'_>, range: Range) -> Vec<InlayHint> {
    let text = view.file.text(view.db);
    let hints = queries::choreographies(view.db, view.file)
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
