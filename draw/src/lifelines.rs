//! The columns that sequence diagrams of terms and of runs share.

use std::fmt::Write;

use gchor_semantics::{Interaction, Participant};
use rustc_hash::FxHashMap;

use crate::grid::{self, Line};
use crate::svg::{self, Anchor, Canvas, LINE, Paint, Point, Stroke};
use crate::{mermaid, wrap};

/// The widest line of the name above a lifeline.
const HEAD_COLUMNS: usize = 24;

/// A least distance between two lifelines.
pub(crate) struct Room {
    pub(crate) between: (usize, usize),
    pub(crate) width: usize,
}

struct Head<'a> {
    participant: &'a Participant,
    shown: String,
    lines: Vec<String>,
    /// What a Mermaid diagram calls it.
    id: String,
    is_highlighted: bool,
}

impl Head<'_> {
    fn width(&self) -> f64 {
        (svg::widest(&self.lines) + 24.0).max(56.0)
    }
}

/// The senders and receivers of `interactions`, after those of them that `order` lists.
pub(crate) fn mentions<'a>(
    order: &'a [Participant],
    interactions: impl Iterator<Item = &'a Interaction>,
) -> impl Iterator<Item = &'a Participant> {
    let ends: Vec<_> = interactions.flat_map(|interaction| [&interaction.from, &interaction.to]).collect();
    let listed: Vec<_> = order.iter().filter(|participant| ends.contains(participant)).collect();
    listed.into_iter().chain(ends)
}

/// The participants of a diagram, from left to right.
pub(crate) struct Lifelines<'a> {
    heads: Vec<Head<'a>>,
    index: FxHashMap<&'a Participant, usize>,
}

impl<'a> Lifelines<'a> {
    /// The lifelines stand in the order of their first `mentions`. `show` gives the words above one.
    pub(crate) fn of(
        mentions: impl Iterator<Item = &'a Participant>,
        columns: usize,
        show: impl Fn(&Participant) -> String,
    ) -> Self {
        let (mut participants, mut index) = (Vec::new(), FxHashMap::default());
        for participant in mentions {
            index.entry(participant).or_insert_with(|| {
                participants.push(participant);
                participants.len() - 1
            });
        }
        let head = |participant: &'a Participant| {
            let id = mermaid::actor(participant.as_str());
            let shown = show(participant);
            Head {
                participant,
                lines: wrap::lines(&shown, HEAD_COLUMNS.min(columns)),
                shown,
                id,
                is_highlighted: false,
            }
        };
        Lifelines { heads: participants.into_iter().map(head).collect(), index }
    }

    pub(crate) fn highlight(&mut self, participants: &[Participant]) {
        for head in &mut self.heads {
            head.is_highlighted = participants.contains(head.participant);
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.heads.len()
    }

    /// The lifelines of the sender and the receiver of one of the interactions that `self` was made of.
    pub(crate) fn ends(&self, interaction: &Interaction) -> (usize, usize) {
        (self.index[&interaction.from], self.index[&interaction.to])
    }

    /// The lifeline of one of the participants that `self` was made of.
    pub(crate) fn of_participant(&self, participant: &Participant) -> usize {
        self.index[participant]
    }

    /// The leftmost positions, from `start` on, that keep the heads apart and leave all the `rooms`.
    fn place(&self, start: usize, width: impl Fn(&Head) -> usize, rooms: impl Iterator<Item = Room>) -> Vec<usize> {
        let half = |index: usize| width(&self.heads[index]).div_ceil(2);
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
        self.place(start, |head| grid::widest(&head.lines) + 2, rooms)
    }

    fn head_lines(&self) -> usize {
        self.heads.iter().map(|head| head.lines.len()).max().unwrap_or(0)
    }

    pub(crate) fn append_text_heads(&self, columns: &[usize], out: &mut String) {
        for from_bottom in (0..self.head_lines()).rev() {
            let mut line = Line::default();
            for (head, &column) in self.heads.iter().zip(columns) {
                if let Some(text) = head.lines.iter().nth_back(from_bottom) {
                    line.centre(column, text);
                }
            }
            line.append_to(out);
        }
    }

    pub(crate) fn svg_columns(&self, rooms: impl Iterator<Item = Room>) -> Vec<f64> {
        self.place(0, |head| head.width() as usize + 16, rooms).into_iter().map(|x| x as f64).collect()
    }

    /// Draws each lifeline from 0 down to `bottom`, with its name above and below.
    pub(crate) fn draw(&self, canvas: &mut Canvas, columns: &[f64], bottom: f64) {
        let height = self.head_lines() as f64 * LINE + 12.0;
        let draw_heads = |canvas: &mut Canvas, y: f64| {
            for (head, &x) in self.heads.iter().zip(columns) {
                let (rim, ink) =
                    if head.is_highlighted { (Paint::Send, Paint::Send) } else { (Paint::Muted, Paint::Ink) };
                canvas.rect(Point(x, y), head.width(), height, Paint::Panel, rim);
                for (at, line) in svg::centred(Point(x, y), &head.lines) {
                    canvas.bold(at, Anchor::Middle, ink, line);
                }
            }
        };
        for &x in columns {
            canvas.line(&[Point(x, 0.0), Point(x, bottom)], Stroke::Faint);
        }
        canvas.heads(height, |canvas| draw_heads(canvas, -height / 2.0));
        draw_heads(canvas, bottom + height / 2.0);
    }

    /// Opens a Mermaid diagram, in which a long name wraps by way of an alias. It has at least one lifeline, since a note needs one to stand on.
    pub(crate) fn mermaid(&self) -> String {
        let mut out = String::from("sequenceDiagram\n");
        for Head { participant, id, shown, lines, .. } in &self.heads {
            let alias = (participant.as_str() != shown || lines.len() > 1)
                .then(|| format!(" as {}", mermaid::label(shown, HEAD_COLUMNS)));
            _ = writeln!(out, "  participant {id}{}", alias.unwrap_or_default());
        }
        if self.heads.is_empty() {
            out.push_str("  participant p0 as (o)\n");
        }
        out
    }

    /// What a Mermaid diagram calls a lifeline.
    pub(crate) fn id(&self, lifeline: usize) -> &str {
        self.heads.get(lifeline).map_or("p0", |head| &head.id)
    }

    /// A Mermaid note over two lifelines and those between them.
    pub(crate) fn note(&self, (one, other): (usize, usize), text: &str) -> String {
        let last = (one != other).then(|| format!(",{}", self.id(one.max(other))));
        format!("Note over {}{}: {}", self.id(one.min(other)), last.unwrap_or_default(), mermaid::label(text, 48))
    }

    /// The first and the last lifeline.
    pub(crate) fn all(&self) -> (usize, usize) {
        (0, self.len().saturating_sub(1))
    }
}
