//! Digraphs in SVG, each laid out in layers, and set side by side in rows.

use super::{Digraph, Edge, Label, Node, Shape};
use crate::layered::{self, Extent, Link, Slot};
use crate::svg::{self, Anchor, Canvas, LINE, Paint, Point, Stroke};
use crate::wrap;

/// Panels wrap into a new row beyond this width.
const ROW_WIDTH: f64 = 900.0;
const PANEL_GAP: f64 = 44.0;
/// How far a node's loop to itself sticks out.
const LOOP: f64 = 26.0;
/// The least distance between two edges where they meet a node.
const PORT_GAP: f64 = 9.0;

/// `room` is the width that the reader has.
pub(crate) fn draw(panels: &[Digraph], room: f64) -> Canvas {
    let mut sheet = Canvas::within(room);
    let mut corner = Point(0.0, 0.0);
    for graph in panels {
        let canvas = fitting_panel(graph, room);
        let (min, max) = canvas.corners();
        if corner.0 > 0.0 && corner.0 + max.0 - min.0 > ROW_WIDTH.min(room) {
            corner = Point(0.0, sheet.corners().1.1 + PANEL_GAP);
        }
        sheet.paste(canvas, corner);
        corner.0 += max.0 - min.0 + PANEL_GAP;
    }
    sheet
}

/// The panel with the widest labels at which it fits, or else with the narrowest.
fn fitting_panel(graph: &Digraph, room: f64) -> Canvas {
    let mut canvas = panel(graph, room);
    for columns in [24, wrap::NARROWEST] {
        if !canvas.fits() {
            canvas = panel(&graph.narrowed(columns), room);
        }
    }
    canvas
}

fn text_width(label: &Label) -> f64 {
    svg::widest(&label.lines)
}

fn text_height(label: &Label) -> f64 {
    label.lines.len() as f64 * LINE
}

fn is_round(node: &Node) -> bool {
    matches!(node.shape, Shape::Circle | Shape::DoubleCircle)
}

/// Half the width and half the height.
fn radii(node: &Node) -> (f64, f64) {
    let half = text_width(&node.label) / 2.0;
    if is_round(node) {
        ((half + 8.0).max(16.0), (half + 8.0).max(16.0))
    } else {
        (half + 9.0, text_height(&node.label) / 2.0 + 4.0)
    }
}

fn panel(graph: &Digraph, room: f64) -> Canvas {
    let (loops, edges): (Vec<&Edge>, Vec<&Edge>) = graph.edges.iter().partition(|edge| edge.from == edge.to);
    let mut loop_labels: Vec<Vec<&Label>> = vec![Vec::new(); graph.nodes.len()];
    for edge in loops {
        loop_labels[edge.from].extend(&edge.label);
    }
    let extent = |(node, labels): (&Node, &Vec<&Label>)| {
        let (x, y) = radii(node);
        let beside = labels.iter().map(|label| LOOP + 6.0 + text_width(label)).fold(0.0, f64::max);
        Extent {
            left: x,
            right: x + beside,
            height: (2.0 * y).max(labels.iter().map(|label| text_height(label)).sum()),
        }
    };
    let link = |edge: &&Edge| Link {
        from: edge.from,
        to: edge.to,
        label: edge.label.as_ref().map(|label| (text_width(label) + 6.0, text_height(label))),
        is_flexible: edge.is_dashed,
    };
    let extents: Vec<Extent> = graph.nodes.iter().zip(&loop_labels).map(extent).collect();
    let layout = layered::layout(&extents, &edges.iter().map(link).collect::<Vec<_>>());
    let ports = ports(graph, &edges, &layout.routes);

    let mut canvas = Canvas::within(room);
    for ((edge, route), ports) in edges.iter().zip(&layout.routes).zip(ports) {
        let stroke = if edge.is_dashed { Stroke::Dashed(Paint::Muted) } else { Stroke::Solid(Paint::Muted) };
        let points = curve(route, [&graph.nodes[edge.from], &graph.nodes[edge.to]], ports);
        match &edge.label {
            None => canvas.curved_arrow(&points, stroke),
            Some(label) => canvas.source(label.source, &label.tooltip, |canvas| {
                canvas.curved_arrow(&points, stroke);
                svg::centred(route[1].centre, &label.lines).for_each(|(at, line)| canvas.label(at, label.paint, line));
            }),
        }
    }
    for ((node, &centre), labels) in graph.nodes.iter().zip(&layout.nodes).zip(&loop_labels) {
        draw_node(&mut canvas, node, centre);
        draw_loops(&mut canvas, centre, radii(node).0, labels);
    }
    if let Some(lit) = graph.lit {
        let (node, centre) = (&graph.nodes[lit], layout.nodes[lit]);
        canvas.group("lit", |canvas| {
            let rings = if node.shape == Shape::DoubleCircle { 5.5 } else { 0.0 };
            canvas.circle(centre, radii(node).0 - rings, Paint::Send, Paint::Send);
            canvas.bold(centre, Anchor::Middle, Paint::Paper, &node.label.lines.concat());
        });
    }
    if graph.has_initial {
        let (Point(x, y), radius) = (layout.nodes[0], radii(&graph.nodes[0]).1);
        canvas.arrow(&[Point(x, y - radius - 20.0), Point(x, y - radius)], Stroke::Solid(Paint::Muted));
    }
    canvas.heading(&graph.title, layout.nodes.first().map(|first| first.0));
    canvas
}

fn draw_node(canvas: &mut Canvas, node: &Node, centre: Point) {
    let ((x, y), label) = (radii(node), &node.label);
    canvas.source(label.source, &label.tooltip, |canvas| {
        match node.shape {
            Shape::Circle => canvas.circle(centre, x, Paint::Panel, Paint::Muted),
            Shape::DoubleCircle => {
                canvas.circle(centre, x, Paint::Paper, Paint::Ink);
                canvas.circle(centre, x - 3.5, Paint::Panel, Paint::Ink);
            }
            _ => canvas.rect(centre, 2.0 * x, 2.0 * y, Paint::Panel, Paint::Muted),
        }
        svg::centred(centre, &label.lines).for_each(|(at, line)| canvas.text(at, Anchor::Middle, label.paint, line));
    });
}

/// One arrow on the right stands for all of a node's edges to itself.
fn draw_loops(canvas: &mut Canvas, Point(x, y): Point, radius: f64, labels: &[&Label]) {
    if labels.is_empty() {
        return;
    }
    let (near, far) = (x + radius * 0.92, x + radius + LOOP * 1.3);
    let points =
        [Point(near, y - radius * 0.4), Point(far, y - 18.0), Point(far, y + 18.0), Point(near, y + radius * 0.4)];
    canvas.curved_arrow(&points, Stroke::Solid(Paint::Muted));
    let mut top = y - labels.iter().map(|label| text_height(label)).sum::<f64>() / 2.0;
    for label in labels {
        let lines = svg::centred(Point(x + radius + LOOP + 5.0, top + text_height(label) / 2.0), &label.lines);
        canvas.source(label.source, &label.tooltip, |canvas| {
            lines.for_each(|(at, line)| canvas.text(at, Anchor::Start, label.paint, line));
        });
        top += text_height(label);
    }
}

/// For both ends of each edge, how far right of its node's centre it is attached.
fn ports(graph: &Digraph, edges: &[&Edge], routes: &[Vec<Slot>]) -> Vec<[f64; 2]> {
    // The ends on the top and on the bottom of each node, with the horizontal distance to where they go.
    let mut sides = vec![[Vec::new(), Vec::new()]; graph.nodes.len()];
    for (index, (edge, route)) in edges.iter().zip(routes).enumerate() {
        let last = route.len() - 1;
        for (end, node, here, next) in [(0, edge.from, 0, 1), (1, edge.to, last, last - 1)] {
            let (here, next) = (route[here].centre, route[next].centre);
            sides[node][usize::from(next.1 > here.1)].push((next.0 - here.0, index, end));
        }
    }
    let mut ports = vec![[0.0; 2]; edges.len()];
    for (node, sides) in graph.nodes.iter().zip(sides) {
        let reach = radii(node).0 * 0.8;
        for mut ends in sides {
            ends.sort_by(|a, b| a.0.total_cmp(&b.0));
            let gap = PORT_GAP.min(2.0 * reach / ends.len() as f64);
            let mut offset = f64::NEG_INFINITY;
            for (place, &(distance, index, end)) in ends.iter().enumerate() {
                let share = if is_round(node) { reach / (distance.abs() + 60.0) } else { 0.4 };
                let wanted = (share * distance).max(-reach);
                offset = wanted.max(offset + gap).min(reach - gap * (ends.len() - 1 - place) as f64);
                ports[index][end] = offset;
            }
        }
    }
    ports
}

/// The control points of an edge. It runs straight through each layer and bends only in the empty bands between
/// them, so it cannot cross a label or a node.
fn curve(route: &[Slot], nodes: [&Node; 2], ports: [f64; 2]) -> Vec<Point> {
    let last = route.len() - 1;
    let down = if route[last].centre.1 > route[0].centre.1 { 1.0 } else { -1.0 };
    // Where the edge crosses the side of slot `index` that faces `side`, and the slope dx/dy at which it leaves.
    let crossing = |index: usize, side: f64| {
        let Slot { centre: Point(x, y), height } = route[index];
        let end = match index {
            0 => 0,
            _ if index == last => 1,
            _ => return (Point(x, y + side * height / 2.0), 0.0),
        };
        let (offset, (radius, half_height)) = (ports[end], radii(nodes[end]));
        if is_round(nodes[end]) {
            let rise = (radius * radius - offset * offset).sqrt();
            return (Point(x + offset, y + side * rise), offset / rise);
        }
        let (next, other_port) = if end == 0 { (route[1], ports[1]) } else { (route[last - 1], ports[0]) };
        let run = next.centre.0 + if last == 1 { other_port } else { 0.0 } - (x + offset);
        (
            Point(x + offset, y + side * half_height),
            (run / ((next.centre.1 - y).abs() - 2.0 * half_height)).clamp(-2.0, 2.0),
        )
    };
    let mut points = vec![crossing(0, down).0];
    // A long edge is mostly one straight line, which needs no points of its own.
    let bends = |&index: &usize| index == 0 || index + 1 == last || route[index].centre.0 != route[index + 1].centre.0;
    for index in (0..last).filter(bends) {
        let ((from, leaving), (to, arriving)) = (crossing(index, down), crossing(index + 1, -down));
        if index > 0 {
            points.extend([points[points.len() - 1], from, from]);
        }
        let pull = (to.1 - from.1).abs() * 0.55;
        let control = |Point(x, y): Point, slope: f64, side: f64| Point(x + slope * pull, y + side * pull);
        points.extend([control(from, leaving, down), control(to, arriving, -down), to]);
    }
    points
}
