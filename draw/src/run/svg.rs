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

/// Where the words go that say what each step does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sentences {
    Beside,
    /// Only that of the fault is written, below the picture. A message that is received at once takes one row.
    Below,
}

/// `diagram` gives the run with labels of at most so many columns, and `room` is the width that the reader has. A run
/// under way is shown beside the text, and never has room for its sentences.
pub(super) fn draw<'a>(diagram: impl Fn(usize) -> Diagram<'a>, room: f64) -> String {
    let widest = diagram(wrap::LABEL);
    let narrow = |columns: usize| rows(&diagram(columns), Sentences::Below, room);
    let beside = if widest.is_under_way { None } else { Some(rows(&widest, Sentences::Beside, room)) };
    let fitting = beside.into_iter().chain(wrap::NARROWING.into_iter().map(narrow)).find(Canvas::fits);
    let mut canvas = fitting.unwrap_or_else(|| narrow(wrap::NARROWEST));
    canvas.footnote(Paint::Ink, &widest.notes);
    canvas.heading(widest.caption, None);
    canvas.finish(if widest.caption.is_empty() { "A run" } else { widest.caption })
}

fn rows(diagram: &Diagram, sentences: Sentences, room: f64) -> Canvas {
    let (mut canvas, rows) = (Canvas::within(room), &diagram.rows);
    let columns =
        diagram.lifelines.svg_columns(diagram.rooms(|line| (svg::width(line) + INDENT + DESCENT) as usize + 8));
    let first = rows.first().map_or(1, |row| row.number);
    let levels = levels(diagram, sentences);
    diagram.lifelines.draw(&mut canvas, &columns, levels.last().unwrap_or(&0.0) + 24.0);
    // The numbers stand under the first name, so that a run under way does not shift as they grow.
    let left = columns.first().map_or(0.0, |first| first - DOT);
    if diagram.is_under_way {
        canvas.reserve(Point(left - 6.0 - svg::width("99,100"), 0.0));
    }
    let ends = |row: &Row| {
        let (from, to) = diagram.lifelines.ends(row.interaction());
        (columns[from], columns[to], if from < to { 1.0 } else { -1.0 })
    };

    for (row, &y) in rows.iter().zip(&levels) {
        let (from, to, direction) = ends(row);
        let (bend, tip) = (Point(to - direction * DESCENT, y), Point(to - direction * DOT, y));
        let paint = |fault: bool| if fault { diagram.fault_paint } else { Paint::Ink };
        let dashed = Stroke::Dashed(paint(row.is_fault));
        match row.other_half {
            Some(received) if row.is_send() => {
                let stroke =
                    Stroke::of_message(row.label.is_reply, paint(row.is_fault || rows[received - first].is_fault));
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
    for (index, (row, &y)) in rows.iter().zip(&levels).enumerate() {
        let number = match sentences {
            Sentences::Below if diagram.ends_whole_message(index) => None,
            Sentences::Below if diagram.starts_whole_message(index) => {
                Some(format!("{},{}", row.number, row.number + 1))
            }
            Sentences::Below | Sentences::Beside => Some(row.number.to_string()),
        };
        let (from, to, direction) = ends(row);
        let (actor, paint) = if row.is_send() { (from, Paint::Send) } else { (to, Paint::Receive) };
        let (paint, ink) =
            if row.is_fault { (diagram.fault_paint, diagram.fault_paint) } else { (paint, Paint::Muted) };
        canvas.source(row.step.node, &row.sentence(), |canvas| {
            if let Some(number) = &number {
                canvas.text(Point(left - 6.0, y), Anchor::End, ink, number);
            }
            if has_label(row) {
                canvas.above_arrow(Point(from, y), direction, row.label.painted(paint));
            }
            canvas.circle(Point(actor, y), DOT, if row.is_missing { Paint::Paper } else { paint }, paint);
            for (above, line) in remark(row, sentences).iter().rev().enumerate() {
                canvas.text(Point(right + 6.0, y - above as f64 * LINE), Anchor::Start, ink, line);
            }
        });
    }
    if let (Sentences::Below, Some(fault)) = (sentences, rows.iter().find(|row| row.is_fault)) {
        canvas.footnote(diagram.fault_paint, &[format!("✗ the fault, at step {}: {}", fault.number, fault.sentence())]);
    }
    canvas
}

fn has_label(row: &Row) -> bool {
    row.is_send() || row.is_missing
}

/// The lines to the right of a row.
fn remark(row: &Row, sentences: Sentences) -> Vec<String> {
    match (sentences, row.is_fault) {
        (Sentences::Below, _) => Vec::new(),
        (Sentences::Beside, false) => wrap::lines(&row.sentence(), 48),
        (Sentences::Beside, true) => wrap::lines(&(row.sentence() + " ✗ the fault"), 48),
    }
}

/// The height at which each row's step is drawn.
fn levels(diagram: &Diagram, sentences: Sentences) -> Vec<f64> {
    let (mut levels, mut y) = (Vec::new(), 0.0);
    for (index, row) in diagram.rows.iter().enumerate() {
        if sentences == Sentences::Beside || !diagram.ends_whole_message(index) {
            let label = if has_label(row) { row.label.lines().count() as f64 * LINE + 12.0 } else { 0.0 };
            y += label.max(remark(row, sentences).len().max(1) as f64 * LINE + 2.0);
        }
        levels.push(y);
    }
    levels
}
