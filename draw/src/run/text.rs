//! A run for the terminal. A dot marks who acts, and the line is solid on that side only.
//!
//! In a run under way, a message that is received at once takes one row, with a dot at each end.

use super::Diagram;
use crate::grid::{self, Line};

pub(super) fn draw(diagram: &Diagram) -> String {
    let mut out = String::new();
    grid::append_lines(diagram.caption.lines(), &mut out);
    if diagram.lifelines.len() > 0 {
        if !out.is_empty() {
            out.push('\n');
        }
        rows(diagram, &mut out);
    }
    grid::append_lines(&diagram.notes, &mut out);
    out
}

fn rows(diagram: &Diagram, out: &mut String) {
    let digits = diagram.rows.last().map_or(1, |last| last.number.to_string().len());
    let digits = if diagram.is_under_way { 2 * digits.max(2) + 1 } else { digits };
    let columns = diagram.lifelines.text_columns(digits + 2, diagram.rooms(|line| grid::width(line) + 9));
    let margin = columns.last().map_or(0, |last| last + 3);
    let background = Line::across(&columns);
    diagram.lifelines.append_text_heads(&columns, out);
    for (index, row) in diagram.rows.iter().enumerate() {
        if diagram.is_under_way && diagram.ends_whole_message(index) {
            continue;
        }
        let is_whole = diagram.is_under_way && diagram.starts_whole_message(index);
        let (from, to) = diagram.lifelines.ends(row.interaction());
        let (from, to) = (columns[from], columns[to]);
        let (actor, partner) = if row.is_send() { (from, to) } else { (to, from) };

        let (mut line, mut words) = (background.clone(), Vec::new());
        line.between(from, to, if is_whole && !row.label.is_reply { "─" } else { "╌" });
        if from != to {
            line.put(if actor < partner { actor + 1 } else { actor - 1 }, "─");
            if from < to {
                line.put(to - 1, ">")
            } else {
                line.put(to + 1, "<")
            }
            // The fields are shown once, where the message is sent.
            for text in row.label.lines().take(if row.is_send() { usize::MAX } else { row.label.name.len() }) {
                let text = if words.is_empty() { format!("─ {text} ─") } else { format!("  {text}  ") };
                words.push((if actor < partner { actor + 2 } else { actor - 1 - grid::width(&text) }, text));
            }
        }
        line.put(actor, if row.is_fault { "✗" } else { "●" });
        let mut number = row.number.to_string();
        if is_whole {
            line.put(partner, "●");
            number += &format!(",{}", row.number + 1);
        }
        line.put(0, &format!("{number:>digits$}"));
        line.put(margin, &(row.sentence() + if row.is_fault { "  <- the fault" } else { "" }));
        line.append_with(&words, &background, out);
    }
    background.append_to(out);
}
