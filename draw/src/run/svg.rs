//! A run in SVG. An arrow leaves at the row of its send and arrives at the row of its receive, so a message that
//! overtakes another crosses it.

use super::{Row, Run};
use crate::lifelines::Room;
use crate::svg::{self, Anchor, Canvas, Paint, Point, Stroke};

const ROW: f64 = 30.0;
const DOT: f64 = 4.0;
/// The room beside the receiver's lifeline in which arrows descend, clear of the labels.
const DESCENT: f64 = 44.0;

pub(super) fn draw(run: &Run) -> String {
    let mut canvas = Canvas::default();
    let rooms = run.rows.iter().map(|row| Room {
        between: run.lifelines.ends(row.interaction()),
        width: (label_width(row) + 2.0 * DESCENT) as usize,
    });
    let columns = run.lifelines.svg_columns(rooms);
    run.lifelines.draw(&mut canvas, &columns, (run.rows.len() + 1) as f64 * ROW);
    let (min, max) = canvas.corners();
    let first = run.rows.first().map_or(1, |row| row.number);
    let level = |number: usize| (number + 1).saturating_sub(first) as f64 * ROW;
    let ends = |row: &Row| {
        let (from, to) = run.lifelines.ends(row.interaction());
        (columns[from], columns[to], if from < to { 1.0 } else { -1.0 })
    };

    for row in &run.rows {
        let ((from, to, direction), y) = (ends(row), level(row.number));
        let bend = Point(to - direction * DESCENT, y);
        let paint = |fault: bool| if fault { Paint::Fault } else { Paint::Ink };
        match row.other_half {
            Some(received) if row.is_send() => {
                let stroke = Stroke::Solid(paint(run.rows[received - first].is_fault));
                let knee = Point(to - direction * (DOT + 12.0), level(received));
                canvas.arrow(&[Point(from, y), bend, knee, Point(to - direction * DOT, knee.1)], stroke);
            }
            None if row.is_send() => {
                canvas.line(&[Point(from, y), bend], Stroke::Dashed(paint(row.is_fault)));
                canvas.circle(bend, DOT, Paint::Paper, paint(row.is_fault));
            }
            Some(sent) if sent >= first => {}
            _ => canvas.arrow(&[bend, Point(to - direction * DOT, y)], Stroke::Dashed(paint(row.is_fault))),
        }
    }
    for row in &run.rows {
        let ((from, to, direction), y) = (ends(row), level(row.number));
        let (actor, paint) = if row.is_send() { (from, Paint::Send) } else { (to, Paint::Receive) };
        let (paint, ink) = if row.is_fault { (Paint::Fault, Paint::Fault) } else { (paint, Paint::Muted) };
        let sentence = row.sentence() + if row.is_fault { " ✗ the fault" } else { "" };
        canvas.source(row.step.node, &sentence, |canvas| {
            canvas.text(Point(min.0 - 6.0, y), Anchor::End, ink, &row.number.to_string());
            canvas.circle(Point(actor, y), DOT, paint, paint);
            if row.is_send() {
                let x = from + direction * (DESCENT - 6.0 + label_width(row) / 2.0);
                canvas.label(Point(x, y - 11.0), paint, row.interaction().message.as_str());
            }
            canvas.text(Point(max.0 + 6.0, y), Anchor::Start, ink, &sentence);
        });
    }
    canvas.footnote(Paint::Ink, &run.notes);
    canvas.heading(run.caption, None);
    canvas.finish(if run.caption.is_empty() { "A run" } else { run.caption })
}

fn label_width(row: &Row) -> f64 {
    svg::width(row.interaction().message.as_str()) + 6.0
}
