//! A run for the terminal. A dot marks who acts, and the line is solid on that side only.

use super::Run;
use crate::escape;
use crate::grid::{self, Line};
use crate::lifelines::Room;

pub(super) fn draw(run: &Run) -> String {
    let mut out = String::new();
    for line in run.caption.lines() {
        out += &(escape::plain(line) + "\n");
    }
    if let Some(last) = run.rows.last() {
        if !out.is_empty() {
            out.push('\n');
        }
        diagram(run, last.number.to_string().len(), &mut out);
    }
    for note in &run.notes {
        out += &(escape::plain(note) + "\n");
    }
    out
}

fn diagram(run: &Run, digits: usize, out: &mut String) {
    let rooms = run.rows.iter().map(|row| Room {
        between: run.lifelines.ends(row.interaction()),
        width: grid::width(row.interaction().message.as_str()) + 9,
    });
    let columns = run.lifelines.text_columns(digits + 2, rooms);
    let margin = columns.last().map_or(0, |last| last + 3);
    run.lifelines.text_heads(&columns).append_to(out);
    for row in &run.rows {
        let (from, to) = run.lifelines.ends(row.interaction());
        let (from, to) = (columns[from], columns[to]);
        let (actor, partner) = if row.is_send() { (from, to) } else { (to, from) };
        let message = row.interaction().message.as_str();

        let mut line = Line::across(&columns);
        line.between(from, to, "╌");
        if from != to {
            let label = format!("─ {message} ─");
            let (joint, start) =
                if actor < partner { (actor + 1, actor + 2) } else { (actor - 1, actor - 1 - grid::width(&label)) };
            line.put(joint, "─");
            line.put(start, &label);
            if from < to { line.put(to - 1, ">") } else { line.put(to + 1, "<") }
        }
        line.put(actor, if row.is_fault { "✗" } else { "●" });
        line.put(0, &format!("{:>digits$}", row.number));
        line.put(margin, &(row.sentence() + if row.is_fault { "  <- the fault" } else { "" }));
        line.append_to(out);
    }
    Line::across(&columns).append_to(out);
}
