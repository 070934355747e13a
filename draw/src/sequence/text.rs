//! Sequence diagrams for the terminal.

use super::{Diagram, Frame, NOTHING, Row};
use crate::grid::{self, Line};

pub(super) fn draw(diagram: &Diagram) -> String {
    let mut out = String::new();
    if !diagram.caption.is_empty() {
        grid::append_lines([diagram.caption, ""], &mut out);
    }
    if diagram.rows.is_empty() {
        grid::append_lines([NOTHING], &mut out);
    } else {
        rows(diagram, &mut out);
    }
    grid::append_lines(diagram.annotations.legend().map(|(_, line)| line), &mut out);
    out
}

fn rows(diagram: &Diagram, out: &mut String) {
    let deepest = diagram.frames.iter().filter(|frame| frame.span.0 == 0).map(|frame| frame.depth).max();
    let rooms = diagram.rooms(|text| grid::width(text) + 7, |depth| 2 * depth + 2);
    let columns = diagram.lifelines.text_columns(2 * deepest.unwrap_or(0), rooms);
    let sides = |frame: usize| {
        let Frame { span: (first, last), depth, .. } = diagram.frames[frame];
        (columns[first] - 2 * depth, columns[last] + 2 * depth)
    };

    diagram.lifelines.append_text_heads(&columns, out);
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
        // The row's words, each with its column. The first go on its line, and the others on lines of their own.
        let words: Vec<(usize, String)> = match *row {
            Row::Message { interaction, ref label, .. } => {
                let (from, to) = diagram.lifelines.ends(interaction);
                let (from, to) = (columns[from], columns[to]);
                line.between(from, to, if label.is_reply { "╌" } else { "─" });
                let (tail, tip, head) = if from < to { ("├", to - 1, ">") } else { ("┤", to + 1, "<") };
                line.put(from, tail);
                line.put(tip, head);
                let column = |text| if from < to { from + 2 } else { from - 3 - grid::width(text) };
                label.lines().map(|text| (column(text), format!(" {text} "))).collect()
            }
            Row::Jump { ref lines, span, .. } => {
                let signs = std::iter::once('↳').chain(std::iter::repeat(' '));
                signs.zip(lines).map(|(sign, text)| (columns[span.0] + 2, format!("{sign} {text} "))).collect()
            }
            Row::Note(ref note) => {
                let signs = std::iter::once(if note.is_step { '↻' } else { '※' }).chain(std::iter::repeat(' '));
                let words = |(sign, text): (char, &String)| {
                    if note.is_leftward() {
                        (columns[note.span.1] - 4 - grid::width(text), format!(" {text} {sign}"))
                    } else {
                        (columns[note.span.0] + 2, format!("{sign} {text} "))
                    }
                };
                signs.zip(&note.lines).map(words).collect()
            }
            Row::Caption { frame, ref lines, .. } => {
                lines.iter().map(|text| (columns[diagram.frames[frame].span.0] + 2, format!("{text} "))).collect()
            }
            Row::Open(frame) => {
                rule(frame, ["╔", "═", "╗"], "║");
                diagram.frames[frame].title.iter().map(|text| (sides(frame).0 + 2, format!(" {text} "))).collect()
            }
            Row::Divide(frame) => {
                rule(frame, ["╟", "╌", "╢"], "║");
                Vec::new()
            }
            Row::Nothing(frame) => vec![(columns[diagram.frames[frame].span.0] + 2, NOTHING.to_owned())],
            Row::Close(frame) => {
                rule(frame, ["╚", "═", "╝"], " ");
                Vec::new()
            }
        };
        line.append_with(&words, &background, out);
    }
    background.append_to(out);
}
