//! A run in SVG. An arrow leaves at the row of its send and arrives at the row of its receive, so a message that
//! overtakes another crosses it.

use super::{Diagram, Row};
use crate::svg::{self, Anchor, Canvas, LINE, Paint, Point, Stroke};
use crate::wrap;

const DOT: f64 = 4.0;
/// The room beside the receiver's lifeline in which arrows descend, clear of the labels.
const DESCENT: f64 = 36.0;
/// The same beside the sender's.
const INDENT: f64 = 14.0;

pub(super) fn draw(diagram: &Diagram) -> String {
    let (mut canvas, rows) = (Canvas::default(), &diagram.rows);
    let columns =
        diagram.lifelines.svg_columns(diagram.rooms(|line| (svg::width(line) + INDENT + DESCENT) as usize + 8));
    let first = rows.first().map_or(1, |row| row.number);
    let levels = levels(diagram);
    diagram.lifelines.draw(&mut canvas, &columns, levels.last().unwrap_or(&0.0) + 24.0);
    let left = canvas.corners().0.0;
    let ends = |row: &Row| {
        let (from, to) = diagram.lifelines.ends(row.interaction());
        (columns[from], columns[to], if from < to { 1.0 } else { -1.0 })
    };

    for (row, &y) in rows.iter().zip(&levels) {
        let (from, to, direction) = ends(row);
        let (bend, tip) = (Point(to - direction * DESCENT, y), Point(to - direction * DOT, y));
        let paint = |fault: bool| if fault { Paint::Fault } else { Paint::Ink };
        let dashed = Stroke::Dashed(paint(row.is_fault));
        match row.other_half {
            Some(received) if row.is_send() => {
                let stroke = Stroke::Solid(paint(row.is_fault || rows[received - first].is_fault));
                let knee = Point(to - direction * (DOT + 12.0), levels[received - first]);
                canvas.arrow(&[Point(from, y), bend, knee, Point(tip.0, knee.1)], stroke);
            }
            _ if row.is_missing => canvas.arrow(&[Point(from, y), tip], dashed),
            None if row.is_send() => {
                canvas.line(&[Point(from, y), bend], dashed);
                canvas.circle(bend, DOT, Paint::Paper, paint(row.is_fault));
            }
            Some(sent) if sent >= first => {}
            _ => canvas.arrow(&[bend, tip], dashed),
        }
    }
    let right = canvas.corners().1.0;
    for (row, &y) in rows.iter().zip(&levels) {
        let (from, to, direction) = ends(row);
        let (actor, paint) = if row.is_send() { (from, Paint::Send) } else { (to, Paint::Receive) };
        let (paint, ink) = if row.is_fault { (Paint::Fault, Paint::Fault) } else { (paint, Paint::Muted) };
        canvas.source(row.step.node, &row.sentence(), |canvas| {
            canvas.text(Point(left - 6.0, y), Anchor::End, ink, &row.number.to_string());
            if has_label(row) {
                canvas.above_arrow(Point(from, y), direction, row.label.painted(paint));
            }
            canvas.circle(Point(actor, y), DOT, if row.is_missing { Paint::Paper } else { paint }, paint);
            for (above, line) in remark(diagram, row).iter().rev().enumerate() {
                canvas.text(Point(right + 6.0, y - above as f64 * LINE), Anchor::Start, ink, line);
            }
        });
    }
    canvas.footnote(Paint::Ink, &diagram.notes);
    canvas.heading(diagram.caption, None);
    canvas.finish(if diagram.caption.is_empty() { "A run" } else { diagram.caption })
}

fn has_label(row: &Row) -> bool {
    row.is_send() || row.is_missing
}

/// The lines to the right of a row. A run under way is shown beside the text, and has no room for what the arrows say.
fn remark(diagram: &Diagram, row: &Row) -> Vec<String> {
    match (diagram.is_under_way, row.is_fault) {
        (true, false) => Vec::new(),
        (true, true) => vec!["✗ the fault".to_owned()],
        (false, false) => wrap::lines(&row.sentence(), 48),
        (false, true) => wrap::lines(&(row.sentence() + " ✗ the fault"), 48),
    }
}

/// The height at which each row's step is drawn.
fn levels(diagram: &Diagram) -> Vec<f64> {
    let place = |y: &mut f64, row: &Row| {
        let label = if has_label(row) { row.label.lines().count() as f64 * LINE + 12.0 } else { 0.0 };
        *y += label.max(remark(diagram, row).len().max(1) as f64 * LINE + 2.0);
        Some(*y)
    };
    diagram.rows.iter().scan(0.0, place).collect()
}
