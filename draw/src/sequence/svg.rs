//! Sequence diagrams in SVG.

use super::{Diagram, Frame, NOTHING, Row};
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
    } else {
        rows(diagram, &mut canvas);
    }
    canvas.faults(diagram.annotations.legend());
    canvas.heading(diagram.caption, None);
    canvas.finish(if diagram.caption.is_empty() { DESCRIPTION } else { diagram.caption })
}

fn rows(diagram: &Diagram, canvas: &mut Canvas) {
    let columns =
        diagram.lifelines.svg_columns(diagram.rooms(|text| svg::width(text) as usize + 34, |depth| margin(depth) + 14));
    let sides = |frame: usize| {
        let Frame { span: (first, last), depth, .. } = diagram.frames[frame];
        (columns[first] - margin(depth) as f64, columns[last] + margin(depth) as f64)
    };
    // The room that a row needs above and below its line.
    let room = |row: &Row| match row {
        Row::Message { label, .. } => (label.lines().count() as f64 * LINE + 6.0, 6.0),
        Row::Jump { lines, .. } => (lines.len() as f64 * LINE / 2.0 + 8.0, lines.len() as f64 * LINE / 2.0),
        Row::Open(frame) => (10.0, diagram.frames[*frame].title.len() as f64 * LINE + 2.0),
        Row::Divide(_) | Row::Close(_) => (8.0, 2.0),
        Row::Nothing(_) => (14.0, 6.0),
    };
    let height: f64 = diagram.rows.iter().map(room).map(|(above, below)| above + below).sum();
    diagram.lifelines.draw(canvas, &columns, height + 16.0);

    let mut tops = vec![0.0; diagram.frames.len()];
    let mut bottom = 4.0;
    for row in &diagram.rows {
        let y = bottom + room(row).0;
        bottom = y + room(row).1;
        match *row {
            Row::Message { node, interaction, ref label } => {
                let tooltip = format!("{interaction}{}", diagram.annotations.fields_of(node));
                canvas.marked_source(node, label.fault, &tooltip, |canvas| {
                    let (from, to) = diagram.lifelines.ends(interaction);
                    let (from, to, paint) = (columns[from], columns[to], Paint::Ink.or_fault(label.fault));
                    canvas.above_arrow(Point(from, y), to - from, label.painted(paint));
                    canvas.arrow(&[Point(from, y), Point(to, y)], Stroke::Solid(paint));
                });
            }
            Row::Jump { node, ref lines, span } => canvas.source(Some(node), &lines.join(" "), |canvas| {
                // Beside a lifeline it would seem to be that participant's step.
                let left = columns[span.0] + 10.0 + svg::tag_size(lines).0 / 2.0;
                canvas.tag(Point(left.max((columns[span.0] + columns[span.1]) / 2.0), y), lines);
            }),
            Row::Open(frame) => tops[frame] = y,
            Row::Divide(frame) => {
                let stroke = Stroke::Dashed(Paint::Gate.or_fault(diagram.frames[frame].fault));
                canvas.line(&[Point(sides(frame).0, y), Point(sides(frame).1, y)], stroke);
            }
            Row::Nothing(frame) => {
                canvas.label(Point(columns[diagram.frames[frame].span.0] + 26.0, y), Paint::Muted, NOTHING);
            }
            Row::Close(frame) => outline(canvas, &diagram.frames[frame], sides(frame), (tops[frame], y)),
        }
    }
}

fn outline(canvas: &mut Canvas, frame: &Frame, (left, right): (f64, f64), (top, bottom): (f64, f64)) {
    let paint = Paint::Gate.or_fault(frame.fault);
    canvas.marked_source(Some(frame.node), frame.fault, &frame.title.join(" "), |canvas| {
        let corners = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)];
        canvas.line(&corners.map(|(x, y)| Point(x, y)), Stroke::Solid(paint));
        let (end, base) = (left + svg::widest(&frame.title) + 16.0, top + frame.title.len() as f64 * LINE + 2.0);
        let tab = [(left, top), (end, top), (end, base - 6.0), (end - 6.0, base), (left, base)];
        canvas.polygon(&tab.map(|(x, y)| Point(x, y)), Paint::Panel, paint);
        for (at, line) in svg::centred(Point(left + 6.0, (top + base) / 2.0), &frame.title) {
            canvas.text(at, Anchor::Start, paint, line);
        }
    });
}
