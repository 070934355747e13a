//! A run for Mermaid, whose arrows cannot slant: a send is an arrow, and a receive is a note.

use std::fmt::Write;

use super::Diagram;
use crate::{mermaid, wrap};

pub(super) fn draw(diagram: &Diagram) -> String {
    let lifelines = &diagram.lifelines;
    let mut out = lifelines.mermaid();
    let mut line = |text: &str| _ = writeln!(out, "  {text}");
    if !diagram.caption.is_empty() {
        line(&lifelines.note(lifelines.all(), diagram.caption));
    }
    for row in &diagram.rows {
        let (from, to) = lifelines.ends(row.interaction());
        let mark = if row.is_fault { " ✗ the fault" } else { "" };
        if row.is_fault {
            line("rect rgba(220, 50, 50, 0.2)");
        }
        if row.is_send() && !row.is_missing {
            let arrow = match (row.is_unread(), diagram.is_under_way) {
                (false, _) => "-)",
                (true, true) => "--)",
                (true, false) => "--x",
            };
            let message = mermaid::label(row.interaction().message.as_str(), wrap::LABEL);
            line(&format!("{}{arrow}{}: {}. {message}{mark}", lifelines.id(from), lifelines.id(to), row.number));
        } else {
            let actor = if row.is_send() { from } else { to };
            line(&lifelines.note((actor, actor), &format!("{}. {}{mark}", row.number, row.sentence())));
        }
        if row.is_fault {
            line("end");
        }
    }
    for text in &diagram.notes {
        line(&lifelines.note(lifelines.all(), text));
    }
    out
}
