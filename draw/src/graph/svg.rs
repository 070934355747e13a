//! The global graph in SVG.

use gchor_semantics::{Form, Interaction, Jump, NodeId};

use super::blocks::{Blocks, Column, GATE, LANE, Levels, STEP};
use super::{Gate, Graph};
use crate::svg::{self, Anchor, Canvas, LINE, Paint, Point, Stroke};

const TERMINAL: f64 = 8.0;
const EDGE: Stroke = Stroke::Solid(Paint::Muted);
const JUMP: Stroke = Stroke::Solid(Paint::Gate);

/// The beginning of an arrow that has yet to get its head. It is empty where control does not go on.
type Path = Vec<Point>;

pub(super) fn draw(graph: &Graph) -> String {
    let (blocks, root) = (&Blocks::of(graph), graph.term.root());
    let mut painter = Painter { graph, blocks, canvas: Canvas::within(graph.annotations.room()) };
    painter.canvas.circle(Point(0.0, -TERMINAL), TERMINAL, Paint::Paper, Paint::Ink);
    let path = painter.enter(root, vec![Point(0.0, 0.0)], Point(0.0, STEP));
    if !path.is_empty() {
        let bottom = blocks.get(root).height + 2.0 * STEP;
        painter.arrow(path, &[Point(0.0, bottom)]);
        painter.canvas.circle(Point(0.0, bottom + TERMINAL), TERMINAL, Paint::Paper, Paint::Ink);
        painter.canvas.circle(Point(0.0, bottom + TERMINAL), TERMINAL - 3.5, Paint::Ink, Paint::Ink);
    }
    graph.annotations.draw_legend(&mut painter.canvas);
    painter.canvas.finish("The global graph of a choreography")
}

struct Painter<'a> {
    graph: &'a Graph<'a>,
    blocks: &'a Blocks<'a>,
    canvas: Canvas,
}

/// The way from the rim of a gate to a column, which starts at the gate's side unless the column is its own.
fn way(Point(x, y): Point, offset: f64, down: f64) -> Path {
    if offset == 0.0 {
        vec![Point(x, y + down * GATE)]
    } else {
        vec![Point(x + offset.signum() * GATE, y), Point(x + offset, y)]
    }
}

fn way_back(gate: Point, offset: f64) -> Path {
    way(gate, offset, -1.0).into_iter().rev().collect()
}

impl Painter<'_> {
    fn arrow(&mut self, path: Path, end: &[Point]) {
        if !path.is_empty() {
            self.canvas.arrow(&[&path, end].concat(), EDGE);
        }
    }

    /// Draws `node` from `top` down, and the arrow into it that so far follows `path`. Returns the beginning of the
    /// arrow out of it.
    fn enter(&mut self, node: NodeId, path: Path, top: Point) -> Path {
        let graph = self.graph;
        if let Some(gate) = graph.gate(node) {
            let levels = self.blocks.levels(node, gate);
            self.arrow(path, &[Point(top.0, top.1 + levels.open - GATE)]);
            self.gated(node, gate, top, &levels);
        } else if let Some(interaction) = graph.term.interaction(node) {
            self.arrow(path, &[top]);
            self.interaction(node, interaction, top);
        } else if let Form::Jump(jump) = graph.term.form(node) {
            self.arrow(path, &[top]);
            self.jump(node, jump, top);
        } else {
            return self.sequence(node, path, top);
        }
        let bottom = Point(top.0, top.1 + self.blocks.get(node).height);
        graph.exits.falls_through(node).then_some(bottom).into_iter().collect()
    }

    fn interaction(&mut self, node: NodeId, interaction: &Interaction, Point(x, y): Point) {
        let (block, annotations) = (self.blocks.get(node), self.graph.annotations);
        let (ends, label) = (self.graph.ends(interaction), self.graph.label(interaction, node));
        let tooltip = format!("{interaction}{}", annotations.fields_of(Some(node)));
        self.canvas.marked_source(Some(node), label.fault, &tooltip, |canvas| {
            let centre = Point(x, y + block.height / 2.0);
            canvas.rect(centre, 2.0 * block.left, block.height, Paint::Panel, Paint::Muted.or_fault(label.fault));
            let lines: Vec<String> = ends.iter().chain(label.lines()).cloned().collect();
            for (index, (at, line)) in svg::centred(centre, &lines).enumerate() {
                if (ends.len()..ends.len() + label.name.len()).contains(&index) {
                    canvas.bold(at, Anchor::Middle, Paint::Ink.or_fault(label.fault), line);
                } else {
                    canvas.text(at, Anchor::Middle, Paint::Muted, line);
                }
            }
        });
    }

    fn jump(&mut self, node: NodeId, jump: Jump, Point(x, y): Point) {
        let (block, lines) = (self.blocks.get(node), self.graph.jump_lines(jump));
        let middle = y + block.height / 2.0;
        self.canvas.source(Some(node), &lines.join(" "), |canvas| {
            for &(_, offset) in &block.lanes {
                canvas.line(&[Point(x, middle), Point(x + offset, middle), Point(x + offset, y + block.height)], JUMP);
            }
            canvas.tag(Point(x, middle), &lines);
        });
    }

    fn sequence(&mut self, node: NodeId, mut path: Path, Point(x, y): Point) -> Path {
        let (whole, stack) = (self.blocks.get(node), self.blocks.stack(node));
        for (index, &(item, top)) in stack.iter().enumerate() {
            path = self.enter(item, path, Point(x, y + top));
            let block = self.blocks.get(item);
            let (bottom, jumps) = (y + top + block.height, block.jumps());
            if index + 1 == stack.len() {
                break;
            }
            for &(jump, offset) in &block.lanes {
                let level = bottom + LANE * (1 + jumps.iter().take_while(|&&other| other != jump).count()) as f64;
                let lane = whole.lanes.iter().find(|lane| lane.0 == jump).map_or(offset, |lane| lane.1);
                let corners = [(offset, bottom), (offset, level), (lane, level), (lane, y + whole.height)];
                self.canvas.line(&corners.map(|(offset, y)| Point(x + offset, y)), JUMP);
            }
        }
        path
    }

    /// Like [`enter`](Self::enter), for a part of a gated block, which may have a heading.
    fn enter_part(&mut self, part: NodeId, mut path: Path, Point(x, y): Point) -> Path {
        let heading = self.graph.heading(part);
        if !heading.is_empty() {
            let height = heading.len() as f64 * LINE;
            self.canvas.line(&[path, vec![Point(x, y)]].concat(), EDGE);
            self.canvas.source(Some(part), &heading.join(" "), |canvas| {
                for (at, line) in svg::centred(Point(x, y + height / 2.0), &heading) {
                    canvas.text(at, Anchor::Middle, Paint::Gate, line);
                }
            });
            path = vec![Point(x, y + height)];
        }
        self.enter(part, path, Point(x, y + self.blocks.heading_height(part)))
    }

    fn stacked(&mut self, node: NodeId, gate: Gate, Point(x, y): Point, levels: &Levels) {
        let (open, close) = (Point(x, y + levels.open), levels.close.map(|close| Point(x, y + close)));
        let ((left, right), lanes) = (self.blocks.sides(node, gate), self.blocks.inner_lanes(node));
        let columns = self.blocks.columns(node);
        for (index, &Column { part, top, .. }) in columns.iter().enumerate() {
            let top = y + levels.parts + top;
            let from_rail = [way(open, -left, 1.0), vec![Point(x - left, top - STEP), Point(x, top - STEP)]].concat();
            let mut path =
                self.enter_part(part, if index == 0 { way(open, 0.0, 1.0) } else { from_rail }, Point(x, top));
            let block = self.blocks.headed(part);
            let (bottom, jumps) = (top + block.height, block.jumps());
            for &(jump, offset) in &block.lanes {
                let level = bottom + LANE * (1 + jumps.iter().take_while(|&&other| other != jump).count()) as f64;
                let lane = lanes.iter().find(|lane| lane.0 == jump).map_or(offset, |lane| lane.1);
                let corners = [(offset, bottom), (offset, level), (lane, level), (lane, y + levels.bottom)];
                self.canvas.line(&corners.map(|(offset, y)| Point(x + offset, y)), JUMP);
            }
            let Some(close) = close else { continue };
            if index + 1 == columns.len() {
                self.arrow(path, &way_back(close, 0.0));
            } else if !path.is_empty() {
                let level = bottom + jumps.len() as f64 * LANE + STEP / 2.0;
                path.extend([Point(x, level), Point(x + right, level)]);
                self.arrow(path, &way_back(close, right));
            }
        }
    }

    fn side_by_side(&mut self, node: NodeId, Point(x, y): Point, levels: &Levels) {
        let (open, close) = (Point(x, y + levels.open), levels.close.map(|close| Point(x, y + close)));
        for Column { part, offset, .. } in self.blocks.columns(node) {
            let path = self.enter_part(part, way(open, offset, 1.0), Point(x + offset, y + levels.parts));
            match close {
                Some(close) => self.arrow(path, &way_back(close, offset)),
                None if path.is_empty() => {}
                None => self.canvas.line(&[path, vec![Point(x, y + levels.bottom)]].concat(), EDGE),
            }
            let block = self.blocks.headed(part);
            for &(jump, lane) in &block.lanes {
                let start = Point(x + offset + lane, y + levels.parts + block.height);
                match close {
                    Some(close) if jump == Jump::Continue(node) => {
                        let landing = Point(x, close.1 - GATE - STEP);
                        self.land(start, landing);
                        self.arrow(vec![landing], &way_back(close, 0.0));
                    }
                    _ if jump == Jump::Break(node) => self.land(start, Point(x, y + levels.bottom)),
                    _ => self.canvas.line(&[start, Point(start.0, y + levels.bottom)], JUMP),
                }
            }
        }
    }

    fn gated(&mut self, node: NodeId, gate: Gate, Point(x, y): Point, levels: &Levels) {
        let (open, close) = (Point(x, y + levels.open), levels.close.map(|close| Point(x, y + close)));
        if self.blocks.is_stacked(node) {
            self.stacked(node, gate, Point(x, y), levels);
        } else {
            self.side_by_side(node, Point(x, y), levels);
        }
        if let Some(close) = close {
            self.beyond(node, gate, [open, close], y + levels.bottom);
        }
        let tooltip = match gate {
            Gate::Parallel => "Parallel threads",
            Gate::Choice => "A choice",
            Gate::Loop { skips: true, .. } => "A loop that may be left before any round",
            Gate::Loop { skips: false, .. } => "A loop",
            Gate::Block => "A block that `break` can leave",
        };
        let (fault, caption) = (self.graph.annotations.mark_at(node), self.graph.caption(node));
        let paint = Paint::Gate.or_fault(fault);
        self.canvas.marked_source(Some(node), fault, tooltip, |canvas| {
            for (centre, brace) in [(open, "{")].into_iter().chain(close.map(|close| (close, "}"))) {
                draw_gate(canvas, gate, centre, paint, brace);
            }
            for (above, line) in caption.iter().rev().enumerate() {
                canvas.text(Point(x + GATE, open.1 - GATE - 1.0 - above as f64 * LINE), Anchor::Start, paint, line);
            }
        });
    }

    /// Ends the line of a jump on the axis of its target.
    fn land(&mut self, start: Point, landing: Point) {
        let corner = Point(start.0, landing.1);
        self.canvas.arrow(&[start, corner, landing.towards(corner, 2.0)], JUMP);
        self.canvas.circle(landing, 2.5, Paint::Gate, Paint::Gate);
    }

    /// The ways on from the second gate: to the block's bottom, and in a loop back to the first.
    fn beyond(&mut self, node: NodeId, gate: Gate, [open, close]: [Point; 2], bottom: f64) {
        if !matches!(gate, Gate::Loop { ends: false, .. }) && bottom > close.1 + GATE + 1.0 {
            self.canvas.line(&[Point(close.0, close.1 + GATE), Point(close.0, bottom)], EDGE);
        }
        let Gate::Loop { skips, .. } = gate else { return };
        let (left, right) = self.blocks.sides(node, gate);
        // The way back takes the side on which it crosses fewer jumps.
        let crossing = self.blocks.inner_lanes(node).into_iter().filter(|lane| lane.0 != Jump::Continue(node));
        let (back, past) =
            if crossing.map(|lane| lane.1.signum()).sum::<f64>() > 0.0 { (-left, right) } else { (right, -left) };
        self.arrow(way(close, back, 0.0), &way_back(open, back));
        if skips {
            self.canvas.arrow(&[way(open, past, 0.0), way_back(close, past)].concat(), Stroke::Dashed(Paint::Muted));
        }
    }
}

/// The paper's signs are drawn rather than written, since fonts differ in where they put them.
fn draw_gate(canvas: &mut Canvas, gate: Gate, centre: Point, paint: Paint, brace: &str) {
    let at = |dx: f64, dy: f64| Point(centre.0 + dx, centre.1 + dy);
    let sign = Stroke::Solid(paint);
    if matches!(gate, Gate::Parallel | Gate::Block) {
        canvas.rect(centre, 2.0 * GATE, 2.0 * GATE, Paint::Panel, paint);
    } else {
        canvas.polygon(&[at(0.0, -GATE), at(GATE, 0.0), at(0.0, GATE), at(-GATE, 0.0)], Paint::Panel, paint);
    }
    match gate {
        Gate::Parallel => canvas.line(&[at(0.0, -7.0), at(0.0, 7.0)], sign),
        Gate::Block => canvas.text(centre, Anchor::Middle, paint, brace),
        Gate::Choice => {
            canvas.line(&[at(-6.0, 0.0), at(6.0, 0.0)], sign);
            canvas.line(&[at(0.0, -6.0), at(0.0, 6.0)], sign);
        }
        Gate::Loop { .. } => {
            let on_circle = |step: u8| (f64::from(step) * 0.35 - 0.7).sin_cos();
            let arc: Vec<Point> = (0..15).map(on_circle).map(|(sin, cos)| at(5.0 * cos, 5.0 * sin)).collect();
            canvas.line(&arc, sign);
            canvas.polygon(&[at(0.6, -5.2), at(-3.4, -6.2), at(-2.0, -2.6)], paint, paint);
        }
    }
}
