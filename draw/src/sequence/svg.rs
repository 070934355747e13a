//! Sequence diagrams in SVG.

use super::{Diagram, Frame, NOTHING, NoteRow, Row};
use crate::svg::{self, Anchor, Canvas, LINE, Paint, Point, Stroke};
use crate::wrap;

const DESCRIPTION: &str = "A choreography as a sequence diagram";

/// How far a frame of the given depth lies outside its lifelines.
fn margin(depth: usize) -> usize {
    6 + 9 * depth
}

/// Draws the diagram with the widest labels at which it fits, or else with the narrowest.
pub(super) fn draw<'a>(diagram: impl Fn(usize) -> Diagram<'a>) -> String {
    let attempt = |columns: usize| {
        let diagram = diagram(columns);
        let mut canvas = Canvas::within(diagram.annotations.room());
        if diagram.rows.is_empty() {
            canvas.text(Point(0.0, 0.0), Anchor::Middle, Paint::Muted, NOTHING);
        } else {
            rows(&diagram, &mut canvas);
        }
        (diagram, canvas)
    };
    let fitting = wrap::NARROWING.into_iter().map(attempt).find(|(_, canvas)| canvas.fits());
    let (diagram, mut canvas) = fitting.unwrap_or_else(|| attempt(wrap::NARROWEST));
    diagram.annotations.draw_legend(&mut canvas);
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
        Row::Jump { lines, .. } => (half_height(lines) + 8.0, half_height(lines)),
        Row::Note(note) => (half_height(&note.lines) + 8.0, half_height(&note.lines) + 3.0),
        Row::Caption { lines, .. } => (half_height(lines) + 3.0, half_height(lines)),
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
                    canvas.arrow(&[Point(from, y), Point(to, y)], Stroke::of_message(label.is_reply, paint));
                });
            }
            Row::Jump { node, ref lines, span } => canvas.source(Some(node), &lines.join(" "), |canvas| {
                // Beside a lifeline it would seem to be that participant's step.
                let left = columns[span.0] + 10.0 + svg::tag_size(lines).0 / 2.0;
                canvas.tag(Point(left.max((columns[span.0] + columns[span.1]) / 2.0), y), lines);
            }),
            Row::Note(ref row) => note(canvas, row, &columns, y),
            Row::Caption { frame, node, ref lines } => canvas.source(Some(node), &lines.join(" "), |canvas| {
                let left = columns[diagram.frames[frame].span.0] + 8.0;
                for (at, line) in svg::centred(Point(left, y), lines) {
                    canvas.label(Point(at.0 + svg::width(line) / 2.0, at.1), Paint::Gate, line);
                }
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

fn half_height(lines: &[String]) -> f64 {
    lines.len() as f64 * LINE / 2.0
}

/// A note is a box that covers its lifelines. A step to oneself is an arrow that turns back, with its words beside it.
fn note(canvas: &mut Canvas, row: &NoteRow, columns: &[f64], y: f64) {
    const OVERHANG: f64 = 8.0;
    const TURN: f64 = 18.0;
    let (first, last) = (columns[row.span.0], columns[row.span.1]);
    let (x, side, anchor) = if row.is_leftward() { (last, -1.0, Anchor::End) } else { (first, 1.0, Anchor::Start) };
    let start = if row.is_step {
        let turn = [(0.0, -6.0), (TURN, -6.0), (TURN, 6.0), (0.0, 6.0)];
        canvas.arrow(&turn.map(|(dx, dy)| Point(x + side * dx, y + dy)), Stroke::Solid(Paint::Muted));
        x + side * (TURN + 6.0)
    } else {
        let inner = if row.owner.is_some() { svg::widest(&row.lines) } else { last - first };
        let height = 2.0 * half_height(&row.lines) + 4.0;
        canvas.rect(Point(x + side * inner / 2.0, y), inner + 2.0 * OVERHANG, height, Paint::Panel, Paint::Muted);
        x
    };
    for (at, line) in svg::centred(Point(start, y), &row.lines) {
        canvas.text(at, anchor, Paint::Muted, line);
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
