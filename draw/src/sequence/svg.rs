//! Sequence diagrams in SVG.

use super::{Diagram, NOTHING, Reach, Row};
use crate::svg::{self, Anchor, Canvas, LINE, Paint, Point, Stroke};

const DESCRIPTION: &str = "A choreography as a sequence diagram";

/// How far a frame of the given depth lies outside its lifelines.
fn margin(depth: usize) -> usize {
    6 + 9 * depth
}

pub(super) fn draw(diagram: &Diagram) -> String {
    let mut canvas = Canvas::default();
    if diagram.rows.is_empty() {
        canvas.text(Point(0.0, 0.0), Anchor::Middle, Paint::Muted, NOTHING);
        return canvas.finish(DESCRIPTION);
    }
    let columns =
        diagram.lifelines.svg_columns(diagram.rooms(|text| svg::width(text) as usize + 34, |depth| margin(depth) + 14));
    let sides = |frame: usize| {
        let Reach { first, last, depth } = diagram.frames[frame].reach;
        (columns[first] - margin(depth) as f64, columns[last] + margin(depth) as f64)
    };
    // The room that a row needs above and below its line.
    let room = |row: &Row| match row {
        Row::Message(..) => (LINE + 6.0, 6.0),
        Row::Open(_) => (10.0, LINE + 2.0),
        Row::Divide(_) | Row::Close(_) => (8.0, 2.0),
        Row::Nothing(_) => (14.0, 6.0),
    };
    let height: f64 = diagram.rows.iter().map(room).map(|(above, below)| above + below).sum();
    diagram.lifelines.draw(&mut canvas, &columns, height + 16.0);

    let mut tops = vec![0.0; diagram.frames.len()];
    let mut bottom = 4.0;
    for row in &diagram.rows {
        let y = bottom + room(row).0;
        bottom = y + room(row).1;
        match *row {
            Row::Message(node, interaction) => canvas.source(Some(node), &interaction.to_string(), |canvas| {
                let (from, to) = diagram.lifelines.ends(interaction);
                let (from, to, message) = (columns[from], columns[to], interaction.message.as_str());
                let x = from + (to - from).signum() * (svg::width(message) / 2.0 + 14.0);
                canvas.label(Point(x, y - LINE / 2.0 - 1.5), Paint::Ink, message);
                canvas.arrow(&[Point(from, y), Point(to, y)], Stroke::Solid(Paint::Ink));
            }),
            Row::Open(frame) => tops[frame] = y,
            Row::Divide(frame) => {
                canvas.line(&[Point(sides(frame).0, y), Point(sides(frame).1, y)], Stroke::Dashed(Paint::Gate));
            }
            Row::Nothing(frame) => {
                canvas.label(Point(columns[diagram.frames[frame].reach.first] + 26.0, y), Paint::Muted, NOTHING);
            }
            Row::Close(frame) => {
                let ((left, right), top, frame) = (sides(frame), tops[frame], &diagram.frames[frame]);
                let title = frame.title();
                canvas.source(Some(frame.node), &title, |canvas| {
                    let corners = [(left, top), (right, top), (right, y), (left, y), (left, top)];
                    canvas.line(&corners.map(|(x, y)| Point(x, y)), Stroke::Solid(Paint::Gate));
                    let (end, base) = (left + svg::width(&title) + 16.0, top + LINE + 2.0);
                    let tab = [(left, top), (end, top), (end, base - 6.0), (end - 6.0, base), (left, base)];
                    canvas.polygon(&tab.map(|(x, y)| Point(x, y)), Paint::Panel, Paint::Gate);
                    canvas.text(Point(left + 6.0, (top + base) / 2.0), Anchor::Start, Paint::Gate, &title);
                });
            }
        }
    }
    canvas.finish(DESCRIPTION)
}
