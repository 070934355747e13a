//! Sequence diagrams for the terminal.

use super::{Diagram, NOTHING, Reach, Row};
use crate::grid::{self, Line};

pub(super) fn draw(diagram: &Diagram) -> String {
    if diagram.rows.is_empty() {
        return format!("{NOTHING}\n");
    }
    let deepest = diagram.frames.iter().filter(|frame| frame.reach.first == 0).map(|frame| frame.reach.depth).max();
    let rooms = diagram.rooms(|text| grid::width(text) + 7, |depth| 2 * depth + 2);
    let columns = diagram.lifelines.text_columns(2 * deepest.unwrap_or(0), rooms);
    let sides = |frame: usize| {
        let Reach { first, last, depth } = diagram.frames[frame].reach;
        (columns[first] - 2 * depth, columns[last] + 2 * depth)
    };

    let mut out = String::new();
    diagram.lifelines.text_heads(&columns).append_to(&mut out);
    let mut background = Line::across(&columns);
    for row in &diagram.rows {
        let mut line = background.clone();
        let mut rule = |frame: usize, [start, stroke, end]: [&str; 3], below: &str| {
            let (left, right) = sides(frame);
            line.between(left, right, stroke);
            for (column, corner) in [(left, start), (right, end)] {
                line.put(column, corner);
                background.put(column, below);
            }
        };
        match *row {
            Row::Message(_, interaction) => {
                let (from, to) = diagram.lifelines.ends(interaction);
                let (from, to) = (columns[from], columns[to]);
                let label = format!(" {} ", interaction.message);
                line.between(from, to, "─");
                let (tail, tip, head) = if from < to { ("├", to - 1, ">") } else { ("┤", to + 1, "<") };
                line.put(from, tail);
                line.put(tip, head);
                line.put(if from < to { from + 2 } else { from - 1 - grid::width(&label) }, &label);
            }
            Row::Open(frame) => {
                rule(frame, ["╔", "═", "╗"], "║");
                line.put(sides(frame).0 + 2, &format!(" {} ", diagram.frames[frame].title()));
            }
            Row::Divide(frame) => rule(frame, ["╟", "╌", "╢"], "║"),
            Row::Nothing(frame) => line.put(columns[diagram.frames[frame].reach.first] + 2, NOTHING),
            Row::Close(frame) => rule(frame, ["╚", "═", "╝"], " "),
        }
        line.append_to(&mut out);
    }
    background.append_to(&mut out);
    out
}
