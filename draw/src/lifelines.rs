//! The columns that sequence diagrams of terms and of runs share.

use std::fmt::Write;

use gchor_semantics::{Interaction, Participant};
use rustc_hash::FxHashMap;

use crate::escape;
use crate::grid::{self, Line};
use crate::svg::{self, Anchor, Canvas, Paint, Point, Stroke};

/// The height of the box that names a lifeline in SVG.
pub(crate) const HEAD: f64 = 30.0;

/// A least distance between two lifelines.
pub(crate) struct Room {
    pub(crate) between: (usize, usize),
    pub(crate) width: usize,
}

/// The participants of a diagram, from left to right.
pub(crate) struct Lifelines<'a> {
    names: Vec<&'a Participant>,
    index: FxHashMap<&'a Participant, usize>,
}

impl<'a> Lifelines<'a> {
    pub(crate) fn of(interactions: impl Iterator<Item = &'a Interaction>) -> Self {
        let mut lifelines = Lifelines { names: Vec::new(), index: FxHashMap::default() };
        for name in interactions.flat_map(|interaction| [&interaction.from, &interaction.to]) {
            lifelines.index.entry(name).or_insert_with(|| {
                lifelines.names.push(name);
                lifelines.names.len() - 1
            });
        }
        lifelines
    }

    pub(crate) fn len(&self) -> usize {
        self.names.len()
    }

    /// The lifelines of the sender and the receiver of one of the interactions that `self` was made of.
    pub(crate) fn ends(&self, interaction: &Interaction) -> (usize, usize) {
        (self.index[&interaction.from], self.index[&interaction.to])
    }

    /// The leftmost positions, from `start` on, that keep the heads apart and leave all the `rooms`.
    fn place(&self, start: usize, head: impl Fn(&str) -> usize, rooms: impl Iterator<Item = Room>) -> Vec<usize> {
        let half = |index: usize| head(self.names[index].as_str()).div_ceil(2);
        let mut needs = vec![Vec::new(); self.len()];
        for Room { between: (one, other), width } in rooms.filter(|room| room.between.0 != room.between.1) {
            needs[one.max(other)].push((one.min(other), width));
        }
        let mut positions: Vec<usize> = Vec::new();
        for (index, needs) in needs.iter().enumerate() {
            let clear = positions.last().map_or(start.max(half(index)), |last| last + half(index - 1) + half(index));
            positions.push(needs.iter().map(|&(left, width)| positions[left] + width).fold(clear, usize::max));
        }
        positions
    }

    pub(crate) fn text_columns(&self, start: usize, rooms: impl Iterator<Item = Room>) -> Vec<usize> {
        self.place(start, |name| grid::width(name) + 2, rooms)
    }

    pub(crate) fn text_heads(&self, columns: &[usize]) -> Line {
        let mut line = Line::default();
        for (name, &column) in self.names.iter().zip(columns) {
            line.centre(column, name.as_str());
        }
        line
    }

    pub(crate) fn svg_columns(&self, rooms: impl Iterator<Item = Room>) -> Vec<f64> {
        self.place(0, |name| head_width(name) as usize + 20, rooms).into_iter().map(|x| x as f64).collect()
    }

    /// Draws each lifeline from 0 down to `bottom`, with its name above and below.
    pub(crate) fn draw(&self, canvas: &mut Canvas, columns: &[f64], bottom: f64) {
        for (name, &x) in self.names.iter().zip(columns) {
            canvas.line(&[Point(x, 0.0), Point(x, bottom)], Stroke::Faint);
            for y in [-HEAD / 2.0, bottom + HEAD / 2.0] {
                canvas.rect(Point(x, y), head_width(name.as_str()), HEAD, Paint::Panel, Paint::Muted);
                canvas.bold(Point(x, y), Anchor::Middle, Paint::Ink, name.as_str());
            }
        }
    }

    /// Opens a Mermaid diagram. Lifeline `i` is called `p{i}`, so that no name is read as a keyword.
    pub(crate) fn mermaid(&self) -> String {
        let mut out = String::from("sequenceDiagram\n");
        for (index, name) in self.names.iter().enumerate() {
            _ = writeln!(out, "  participant p{index} as {}", escape::mermaid(name.as_str()));
        }
        out
    }
}

fn head_width(name: &str) -> f64 {
    (svg::width(name) + 24.0).max(56.0)
}
