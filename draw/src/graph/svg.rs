//! The global graph in SVG, laid out by the structure of the term: each construct is a block that is entered at the
//! top and left at the bottom of one vertical axis.

use gchor_semantics::{Construct, NodeId, Term};

use super::{decider, lines};
use crate::svg::{self, Anchor, Canvas, LINE, Paint, Point, Stroke};

/// The length of an arrow between two blocks.
const STEP: f64 = 22.0;
/// The distance between blocks that stand side by side.
const GUTTER: f64 = 22.0;
/// Half the width of a gate.
const GATE: f64 = 14.0;
const BOX_HEIGHT: f64 = 2.0 * LINE + 8.0;
const TERMINAL: f64 = 8.0;
const EDGE: Stroke = Stroke::Solid(Paint::Muted);

/// The room that a block takes on each side of its axis.
#[derive(Clone, Copy, Default)]
struct Block {
    left: f64,
    right: f64,
    /// Zero for a block that holds nothing, and is only a stretch of the arrow through it.
    height: f64,
}

pub(super) fn draw(term: &Term) -> String {
    let mut painter = Painter { term, blocks: vec![Block::default(); term.nodes().len()], canvas: Canvas::default() };
    // Children have higher ids than their parent.
    for node in term.nodes().rev() {
        painter.blocks[node.index()] = painter.measure(node);
    }
    painter.canvas.circle(Point(0.0, -TERMINAL), TERMINAL, Paint::Paper, Paint::Ink);
    let end = painter.enter(term.root(), vec![Point(0.0, 0.0)], Point(0.0, STEP));
    let bottom = painter.block(term.root()).height + 2.0 * STEP;
    let mut canvas = painter.canvas;
    canvas.arrow(&[&end[..], &[Point(0.0, bottom)]].concat(), EDGE);
    canvas.circle(Point(0.0, bottom + TERMINAL), TERMINAL, Paint::Paper, Paint::Ink);
    canvas.circle(Point(0.0, bottom + TERMINAL), TERMINAL - 3.5, Paint::Ink, Paint::Ink);
    canvas.finish("The global graph of a choreography")
}

struct Painter<'a> {
    term: &'a Term,
    blocks: Vec<Block>,
    canvas: Canvas,
}

impl Painter<'_> {
    fn block(&self, node: NodeId) -> Block {
        self.blocks[node.index()]
    }

    fn measure(&self, node: NodeId) -> Block {
        let children = self.term.children(node).map(|child| self.block(child));
        let construct = self.term.construct(node);
        let (left, right) = match construct {
            Construct::Empty => return Block::default(),
            Construct::Interaction(interaction) => {
                let half = lines(interaction).iter().map(|line| svg::width(line)).fold(0.0, f64::max) / 2.0 + 10.0;
                return Block { left: half, right: half, height: BOX_HEIGHT };
            }
            Construct::Sequence => {
                let stack = |above: Block, below: Block| Block {
                    left: above.left.max(below.left),
                    right: above.right.max(below.right),
                    height: above.height + STEP + below.height,
                };
                return children.filter(|block| block.height > 0.0).reduce(stack).unwrap_or_default();
            }
            Construct::Parallel if children.clone().next().is_none() => return Block::default(),
            Construct::Parallel | Construct::Choice(_) | Construct::Loop(_) => self.sides(node),
        };
        let caption = decider(construct).map_or(0.0, |text| GATE + svg::width(&text));
        let tallest = children.map(|block| block.height).fold(0.0, f64::max);
        Block { left, right: right.max(caption), height: tallest + 4.0 * GATE + 2.0 * STEP }
    }

    /// Each child with the distance of its axis from the axis of `node`.
    fn columns(&self, node: NodeId) -> Vec<(NodeId, f64)> {
        let mut columns: Vec<(NodeId, f64)> = Vec::new();
        for child in self.term.children(node) {
            let beside = |&(last, x): &(NodeId, f64)| {
                x + (self.block(last).right + GUTTER + self.block(child).left).max(2.0 * (GATE + STEP))
            };
            columns.push((child, columns.last().map_or(0.0, beside)));
        }
        // The gates stand over the middle child, or else midway between the middle two.
        let x = |index: usize| columns.get(index).map_or(0.0, |column| column.1);
        let axis = (x(columns.len().saturating_sub(1) / 2) + x(columns.len() / 2)) / 2.0;
        columns.iter().map(|&(child, x)| (child, x - axis)).collect()
    }

    /// How far the children of a gated block reach left and right. A loop's own arrows run along these two lines.
    fn sides(&self, node: NodeId) -> (f64, f64) {
        let margin = if matches!(self.term.construct(node), Construct::Loop(_)) { GUTTER } else { 0.0 };
        let widen = |(left, right): (f64, f64), &(child, x): &(NodeId, f64)| {
            (left.max(self.block(child).left - x), right.max(x + self.block(child).right))
        };
        let (left, right) = self.columns(node).iter().fold((GATE, GATE), widen);
        (left + margin, right + margin)
    }

    /// Draws `node` from `top` down, and the arrow into it that so far follows `path`. Returns the beginning of the
    /// arrow out of it.
    fn enter(&mut self, node: NodeId, mut path: Vec<Point>, top: Point) -> Vec<Point> {
        let (block, term, Point(x, y)) = (self.block(node), self.term, top);
        if block.height == 0.0 {
            return path;
        }
        if let Construct::Sequence = term.construct(node) {
            let mut y = y;
            for child in term.children(node) {
                path = self.enter(child, path, Point(x, y));
                let height = self.block(child).height;
                y += if height > 0.0 { height + STEP } else { 0.0 };
            }
            return path;
        }
        path.push(top);
        self.canvas.arrow(&path, EDGE);
        match term.interaction(node) {
            Some(interaction) => self.canvas.source(Some(node), &interaction.to_string(), |canvas| {
                let (lines, middle) = (lines(interaction), y + BOX_HEIGHT / 2.0);
                canvas.rect(Point(x, middle), 2.0 * block.left, BOX_HEIGHT, Paint::Panel, Paint::Muted);
                canvas.text(Point(x, middle - LINE / 2.0), Anchor::Middle, Paint::Muted, &lines[0]);
                canvas.bold(Point(x, middle + LINE / 2.0), Anchor::Middle, Paint::Ink, &lines[1]);
            }),
            None => self.gated(node, Point(x, y + GATE), Point(x, y + block.height - GATE)),
        }
        vec![Point(x, y + block.height)]
    }

    /// Draws the children of `node` between gates centred on `open` and `close`.
    fn gated(&mut self, node: NodeId, open: Point, close: Point) {
        // The way from the rim of a gate to a column, which starts at the gate's side unless the column is its own.
        let way = |Point(x, y): Point, offset: f64, down: f64| {
            if offset == 0.0 {
                vec![Point(x, y + down * GATE)]
            } else {
                vec![Point(x + offset.signum() * GATE, y), Point(x + offset, y)]
            }
        };
        for (child, offset) in self.columns(node) {
            let mut path = self.enter(child, way(open, offset, 1.0), Point(open.0 + offset, open.1 + GATE + STEP));
            path.extend(way(close, offset, -1.0).into_iter().rev());
            self.canvas.arrow(&path, EDGE);
        }
        let construct = self.term.construct(node);
        if let Construct::Loop(_) = construct {
            let (left, right) = self.sides(node);
            for (from, to, offset, stroke) in
                [(close, open, right, EDGE), (open, close, -left, Stroke::Dashed(Paint::Muted))]
            {
                let path: Vec<Point> =
                    way(from, offset, 0.0).into_iter().chain(way(to, offset, 0.0).into_iter().rev()).collect();
                self.canvas.arrow(&path, stroke);
            }
        }
        let tooltip = match construct {
            Construct::Parallel => "Parallel threads",
            Construct::Loop(_) => "A loop, run zero or more times",
            _ => "A choice",
        };
        self.canvas.source(Some(node), tooltip, |canvas| {
            gate(canvas, construct, open);
            gate(canvas, construct, close);
            if let Some(text) = decider(construct) {
                canvas.text(Point(open.0 + GATE, open.1 - GATE - 1.0), Anchor::Start, Paint::Gate, &text);
            }
        });
    }
}

/// The signs are drawn rather than written, since fonts differ in where they put them.
fn gate(canvas: &mut Canvas, construct: &Construct, centre: Point) {
    let at = |dx: f64, dy: f64| Point(centre.0 + dx, centre.1 + dy);
    let sign = Stroke::Solid(Paint::Gate);
    if let Construct::Parallel = construct {
        canvas.rect(centre, 2.0 * GATE, 2.0 * GATE, Paint::Panel, Paint::Gate);
        return canvas.line(&[at(0.0, -7.0), at(0.0, 7.0)], sign);
    }
    canvas.polygon(&[at(0.0, -GATE), at(GATE, 0.0), at(0.0, GATE), at(-GATE, 0.0)], Paint::Panel, Paint::Gate);
    if let Construct::Loop(_) = construct {
        let on_circle = |step: u8| (f64::from(step) * 0.35 - 0.7).sin_cos();
        let arc: Vec<Point> = (0..15).map(on_circle).map(|(sin, cos)| at(5.0 * cos, 5.0 * sin)).collect();
        canvas.line(&arc, sign);
        canvas.polygon(&[at(0.6, -5.2), at(-3.4, -6.2), at(-2.0, -2.6)], Paint::Gate, Paint::Gate);
    } else {
        canvas.line(&[at(-6.0, 0.0), at(6.0, 0.0)], sign);
        canvas.line(&[at(0.0, -6.0), at(0.0, 6.0)], sign);
    }
}
