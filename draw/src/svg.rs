//! Shapes and text on a canvas that grows to hold whatever is drawn, so nothing is ever cut off.

mod palette;

use std::fmt::{self, Write};

use gchor_semantics::NodeId;
use unicode_width::UnicodeWidthChar;

use crate::{escape, wrap};
pub(crate) use palette::{Mark, Paint};
use palette::{paints, style_sheet};

/// The height of a line of text.
pub(crate) const LINE: f64 = 18.0;
const FONT_SIZE: f64 = 13.0;
pub(crate) const MARGIN: f64 = 16.0;
const ARROWHEAD: f64 = 8.0;

/// An upper estimate of the width of `text`. The font is monospaced so that no font file is needed to know it.
pub(crate) fn width(text: &str) -> f64 {
    let ems = |c: char| match c.width() {
        Some(0) => 0.0,
        // Latin, Greek, Cyrillic and arrows are in the usual monospaced fonts. Other scripts fall back to wider ones.
        _ if c < '\u{530}' || c == '→' => 0.61,
        _ => 1.05,
    };
    (text.chars().map(ems).sum::<f64>() * FONT_SIZE).ceil()
}

pub(crate) fn widest<'a>(lines: impl IntoIterator<Item = &'a String>) -> f64 {
    lines.into_iter().map(|line| width(line)).fold(0.0, f64::max)
}

/// Each line with its place, if together they are centred on the height of `centre`.
pub(crate) fn centred(centre: Point, lines: &[String]) -> impl Iterator<Item = (Point, &String)> {
    let top = centre.1 - lines.len().saturating_sub(1) as f64 * LINE / 2.0;
    lines.iter().enumerate().map(move |(index, line)| (Point(centre.0, top + index as f64 * LINE), line))
}

/// The width and height of a [tag](Canvas::tag).
pub(crate) fn tag_size(lines: &[String]) -> (f64, f64) {
    (widest(lines) + 16.0, lines.len() as f64 * LINE + 4.0)
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Point(pub(crate) f64, pub(crate) f64);

impl Point {
    /// The point at `distance` from `self` in the direction of `other`.
    pub(crate) fn towards(self, other: Point, distance: f64) -> Point {
        let scale = distance / (other.0 - self.0).hypot(other.1 - self.1).max(f64::EPSILON);
        Point(self.0 + (other.0 - self.0) * scale, self.1 + (other.1 - self.1) * scale)
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", round(self.0), round(self.1))
    }
}

fn round(value: f64) -> f64 {
    // Adding zero turns -0 into 0.
    (value * 10.0).round() / 10.0 + 0.0
}

#[derive(Clone, Copy)]
pub(crate) enum Stroke {
    Solid(Paint),
    Dashed(Paint),
    /// For lifelines, which lie behind everything else.
    Faint,
}

impl Stroke {
    pub(crate) fn of_message(is_reply: bool, paint: Paint) -> Stroke {
        if is_reply { Stroke::Dashed(paint) } else { Stroke::Solid(paint) }
    }

    fn paint(self) -> Paint {
        match self {
            Stroke::Solid(paint) | Stroke::Dashed(paint) => paint,
            Stroke::Faint => Paint::Muted,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

/// Shapes are placed by their centres, and text by the middle of its height.
#[derive(Default)]
pub(crate) struct Canvas {
    body: String,
    /// The names above the lifelines, and their height.
    heads: Option<(String, f64)>,
    /// The corners of what has been drawn. The origin is always inside.
    min: Point,
    max: Point,
    /// The width that the reader has, to which headings and footnotes keep.
    room: Option<f64>,
}

impl Canvas {
    pub(crate) fn within(room: f64) -> Self {
        Canvas { room: Some(room), ..Canvas::default() }
    }

    /// Whether all that has been drawn fits the width that the reader has.
    pub(crate) fn fits(&self) -> bool {
        self.room.is_none_or(|room| self.max.0 - self.min.0 <= room)
    }

    /// Groups what `draw` draws under a class, by which a page can find it.
    pub(crate) fn group(&mut self, class: &str, draw: impl FnOnce(&mut Self)) {
        _ = writeln!(self.body, r#"<g class="{class}">"#);
        draw(self);
        self.body.push_str("</g>\n");
    }

    pub(crate) fn corners(&self) -> (Point, Point) {
        (self.min, self.max)
    }

    /// Makes the picture reach as far as `point`.
    pub(crate) fn reserve(&mut self, point: Point) {
        self.cover(point, 0.0, 0.0);
    }

    fn cover(&mut self, Point(x, y): Point, width: f64, height: f64) {
        self.min = Point(self.min.0.min(x - width / 2.0), self.min.1.min(y - height / 2.0));
        self.max = Point(self.max.0.max(x + width / 2.0), self.max.1.max(y + height / 2.0));
    }

    /// Groups what `draw` draws as standing for `node`, with a tooltip.
    pub(crate) fn source(&mut self, node: Option<NodeId>, tooltip: &str, draw: impl FnOnce(&mut Self)) {
        self.marked_source(node, None, tooltip, draw);
    }

    /// Like [`source`](Self::source), for what may show a fault.
    pub(crate) fn marked_source(
        &mut self,
        node: Option<NodeId>,
        fault: Option<Mark>,
        tooltip: &str,
        draw: impl FnOnce(&mut Self),
    ) {
        let node = node.map(|node| format!(r#" data-node="{}""#, node.index())).unwrap_or_default();
        let fault = fault.map(|mark| format!(r#" data-fault="{}""#, mark.index)).unwrap_or_default();
        _ = writeln!(self.body, "<g{node}{fault}><title>{}</title>", escape::xml(tooltip));
        draw(self);
        self.body.push_str("</g>\n");
    }

    /// Keeps what `draw` draws, from `height` above the origin down to it, for the group that lies over all else.
    pub(crate) fn heads(&mut self, height: f64, draw: impl FnOnce(&mut Self)) {
        let body = std::mem::take(&mut self.body);
        draw(self);
        self.heads = Some((std::mem::replace(&mut self.body, body), height));
    }

    /// The words of a jump, in a box.
    pub(crate) fn tag(&mut self, centre: Point, lines: &[String]) {
        let (width, height) = tag_size(lines);
        self.rect(centre, width, height, Paint::Paper, Paint::Gate);
        centred(centre, lines).for_each(|(at, line)| self.bold(at, Anchor::Middle, Paint::Gate, line));
    }

    pub(crate) fn rect(&mut self, centre: Point, width: f64, height: f64, fill: Paint, stroke: Paint) {
        self.rectangle(centre, width, height, &paints(Some(fill), Some(stroke)));
    }

    fn rectangle(&mut self, centre: Point, width: f64, height: f64, paints: &str) {
        self.cover(centre, width, height);
        let [x, y, width, height] = [centre.0 - width / 2.0, centre.1 - height / 2.0, width, height].map(round);
        _ = writeln!(self.body, r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="4" {paints}/>"#);
    }

    pub(crate) fn circle(&mut self, centre: Point, radius: f64, fill: Paint, stroke: Paint) {
        self.cover(centre, 2.0 * radius, 2.0 * radius);
        let [x, y, radius] = [centre.0, centre.1, radius].map(round);
        _ = writeln!(self.body, r#"<circle cx="{x}" cy="{y}" r="{radius}" {}/>"#, paints(Some(fill), Some(stroke)));
    }

    pub(crate) fn polygon(&mut self, corners: &[Point], fill: Paint, stroke: Paint) {
        let points = self.points(corners);
        _ = writeln!(self.body, r#"<path d="M{}Z" {}/>"#, points.join("L"), paints(Some(fill), Some(stroke)));
    }

    fn points(&mut self, points: &[Point]) -> Vec<String> {
        points.iter().for_each(|&point| self.cover(point, 0.0, 0.0));
        points.iter().map(Point::to_string).collect()
    }

    fn path(&mut self, data: &str, stroke: Stroke) {
        let look = match stroke {
            Stroke::Solid(_) => "",
            Stroke::Dashed(_) => r#" stroke-dasharray="5 4""#,
            Stroke::Faint => r#" stroke-opacity="0.45""#,
        };
        _ = writeln!(self.body, r#"<path d="{data}" {}{look}/>"#, paints(None, Some(stroke.paint())));
    }

    pub(crate) fn line(&mut self, points: &[Point], stroke: Stroke) {
        let data = format!("M{}", self.points(points).join("L"));
        self.path(&data, stroke);
    }

    /// A line with an arrowhead at its end.
    pub(crate) fn arrow(&mut self, points: &[Point], stroke: Stroke) {
        self.line(points, stroke);
        self.arrowhead(points, stroke.paint());
    }

    /// An arrow from the first point along cubic curves, each given by two control points and its end.
    pub(crate) fn curved_arrow(&mut self, points: &[Point], stroke: Stroke) {
        if let [start, curves @ ..] = &self.points(points)[..] {
            self.path(&format!("M{start}C{}", curves.join(" ")), stroke);
            self.arrowhead(points, stroke.paint());
        }
    }

    fn arrowhead(&mut self, points: &[Point], paint: Paint) {
        let [.., from, end] = *points else { return };
        let (tip, base) = (end.towards(from, 1.0), end.towards(from, ARROWHEAD));
        let (dx, dy) = ((tip.1 - base.1) * 0.42, (base.0 - tip.0) * 0.42);
        self.polygon(&[tip, Point(base.0 + dx, base.1 + dy), Point(base.0 - dx, base.1 - dy)], paint, paint);
    }

    pub(crate) fn text(&mut self, at: Point, anchor: Anchor, paint: Paint, text: &str) {
        self.write(at, anchor, paint, text, "");
    }

    pub(crate) fn bold(&mut self, at: Point, anchor: Anchor, paint: Paint, text: &str) {
        self.write(at, anchor, paint, text, r#" font-weight="bold""#);
    }

    /// Centred text that hides the lines behind it.
    pub(crate) fn label(&mut self, centre: Point, paint: Paint, text: &str) {
        self.rectangle(centre, width(text) + 6.0, LINE, &paints(Some(Paint::Paper), None));
        self.text(centre, Anchor::Middle, paint, text);
    }

    /// Labels an arrow that runs from `tail` to the side that the sign of `direction` gives.
    pub(crate) fn above_arrow<'a>(
        &mut self,
        tail: Point,
        direction: f64,
        lines: impl Iterator<Item = (&'a String, Paint)>,
    ) {
        let lines: Vec<_> = lines.collect();
        for (index, &(line, paint)) in lines.iter().enumerate() {
            let x = tail.0 + direction.signum() * (width(line) / 2.0 + 14.0);
            self.label(Point(x, tail.1 - 1.5 - ((lines.len() - index) as f64 - 0.5) * LINE), paint, line);
        }
    }

    fn write(&mut self, at: Point, anchor: Anchor, paint: Paint, text: &str, weight: &str) {
        let width = width(text);
        let (anchor, shift) = match anchor {
            Anchor::Start => ("", 0.5),
            Anchor::Middle => (r#" text-anchor="middle""#, 0.0),
            Anchor::End => (r#" text-anchor="end""#, -0.5),
        };
        self.cover(Point(at.0 + shift * width, at.1), width, LINE);
        let mut text = escape::xml(text);
        if text.chars().any(|c| matches!(c, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fefc}')) {
            // Two right-to-left names would otherwise swap places around the arrow between them.
            text = text.replace(' ', "\u{200e} ");
        }
        let (x, y, paints) = (round(at.0), round(at.1 + FONT_SIZE * 0.35), paints(Some(paint), None));
        _ = writeln!(self.body, r#"<text x="{x}" y="{y}"{anchor}{weight} {paints}>{text}</text>"#);
    }

    /// Draws `other` with its top left corner at `corner`.
    pub(crate) fn paste(&mut self, other: Canvas, corner: Point) {
        let shift = Point(corner.0 - other.min.0, corner.1 - other.min.1);
        self.points(&[corner, Point(other.max.0 + shift.0, other.max.1 + shift.1)]);
        _ = writeln!(self.body, "<g transform=\"translate({shift})\">\n{}</g>", other.body);
    }

    /// How long a line above or below the picture may be.
    fn columns(&self) -> usize {
        let columns = |pixels: f64| (pixels / width("m")) as usize;
        let most = self.room.map_or(usize::MAX, columns).max(wrap::NARROWEST);
        columns(self.max.0 - self.min.0).clamp(48, 90).min(most)
    }

    /// Writes `text` above everything drawn so far, centred on `centre` or else flush left.
    pub(crate) fn heading(&mut self, text: &str, centre: Option<f64>) {
        let (x, anchor) = centre.map_or((self.min.0, Anchor::Start), |x| (x, Anchor::Middle));
        let bottom = self.min.1 - LINE;
        let lines = if text.is_empty() { Vec::new() } else { wrap::lines(text, self.columns()) };
        for (index, line) in lines.iter().enumerate() {
            self.bold(Point(x, bottom - (lines.len() - 1 - index) as f64 * LINE), anchor, Paint::Ink, line);
        }
    }

    /// Writes `notes` below everything drawn so far.
    pub(crate) fn footnote(&mut self, paint: Paint, notes: &[String]) {
        let (left, top, columns) = (self.min.0, self.max.1 + LINE * 1.25, self.columns());
        for (index, line) in notes.iter().flat_map(|note| wrap::lines(note, columns)).enumerate() {
            self.text(Point(left, top + index as f64 * LINE), Anchor::Start, paint, &line);
        }
    }

    /// The document. `description` is what a screen reader announces.
    pub(crate) fn finish(mut self, description: &str) -> String {
        let (x, y) = ((self.min.0 - MARGIN).floor(), (self.min.1 - MARGIN).floor());
        let (width, height) = ((self.max.0 + MARGIN - x).ceil(), (self.max.1 + MARGIN - y).ceil());
        if let Some((heads, tall)) = self.heads.take() {
            let (top, paper) = (-tall - 4.0, paints(Some(Paint::Paper), None));
            let band = format!(r#"<rect x="{x}" y="{top}" width="{width}" height="{}" {paper}/>"#, -top);
            _ = writeln!(self.body, "<g class=\"heads\">\n{band}\n{heads}</g>");
        }
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" class="gchor" role="img" aria-label="{}" width="{width}" height="{height}" viewBox="{x} {y} {width} {height}" font-family="'DejaVu Sans Mono', Menlo, Consolas, monospace" font-size="{FONT_SIZE}" stroke-width="1.3" stroke-linejoin="round">
<style>
{}
</style>
<rect x="{x}" y="{y}" width="{width}" height="{height}" {}/>
{}</svg>
"#,
            escape::xml(description),
            style_sheet(),
            paints(Some(Paint::Paper), None),
            self.body
        )
    }
}
