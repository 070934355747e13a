//! A run for Mermaid, whose arrows cannot slant: a send is an arrow, and a receive is a note.

use std::fmt::Write;

use super::Run;
use crate::escape;

pub(super) fn draw(run: &Run) -> String {
    let mut out = run.lifelines.mermaid();
    if run.rows.is_empty() {
        // A note needs a lifeline to stand on.
        out.push_str("  participant p0 as (o)\n");
    }
    let everyone = format!("p0,p{}", run.lifelines.len().saturating_sub(1));
    let note = |out: &mut String, over: &str, text: &str| {
        let lines: Vec<String> = escape::wrap(text, 48).iter().map(|line| escape::mermaid(line)).collect();
        if !lines.is_empty() {
            _ = writeln!(out, "  Note over {over}: {}", lines.join("<br/>"));
        }
    };
    note(&mut out, &everyone, run.caption);
    for row in &run.rows {
        let (from, to) = run.lifelines.ends(row.interaction());
        let mark = if row.is_fault { " ✗ the fault" } else { "" };
        if row.is_fault {
            out.push_str("  rect rgba(220, 50, 50, 0.2)\n");
        }
        if row.is_send() {
            let arrow = if row.is_unread() { "--x" } else { "-)" };
            let message = escape::mermaid(row.interaction().message.as_str());
            _ = writeln!(out, "  p{from}{arrow}p{to}: {}. {message}{mark}", row.number);
        } else {
            note(&mut out, &format!("p{to}"), &format!("{}. {}{mark}", row.number, row.sentence()));
        }
        if row.is_fault {
            out.push_str("  end\n");
        }
    }
    for text in &run.notes {
        note(&mut out, &everyone, text);
    }
    out
}
