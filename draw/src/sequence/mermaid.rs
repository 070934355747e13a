//! Sequence diagrams for Mermaid.

use std::fmt::Write;

use super::{Diagram, NOTHING, Reach, Row};
use crate::escape;

pub(super) fn draw(diagram: &Diagram) -> String {
    let mut out = diagram.lifelines.mermaid();
    if diagram.rows.is_empty() {
        _ = writeln!(out, "  participant p0 as {NOTHING}");
    }
    let mut depth = 1;
    for row in &diagram.rows {
        let (indent, line) = match *row {
            Row::Message(_, interaction) => {
                let (from, to) = diagram.lifelines.ends(interaction);
                (depth, format!("p{from}->>p{to}: {}", escape::mermaid(interaction.message.as_str())))
            }
            Row::Open(frame) => {
                let frame = &diagram.frames[frame];
                depth += 1;
                (depth - 1, format!("{} {}", frame.keyword, escape::mermaid(frame.decider.as_deref().unwrap_or(""))))
            }
            Row::Divide(frame) => {
                (depth - 1, if diagram.frames[frame].keyword == "par" { "and" } else { "else" }.into())
            }
            Row::Nothing(frame) => {
                let Reach { first, last, .. } = diagram.frames[frame].reach;
                (depth, format!("Note over p{first},p{last}: {NOTHING}"))
            }
            Row::Close(_) => {
                depth -= 1;
                (depth, "end".to_owned())
            }
        };
        _ = writeln!(out, "{}{}", "  ".repeat(indent), line.trim_end());
    }
    out
}
