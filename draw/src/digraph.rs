//! Pictures made of nodes and arrows, in the form that the writers of SVG, DOT and Mermaid share.

pub(crate) mod dot;
pub(crate) mod mermaid;
pub(crate) mod svg;

use gchor_semantics::{Action, NodeId};

use crate::svg::Paint;
use crate::wrap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Circle,
    DoubleCircle,
    Rectangle,
    Diamond,
    Square,
}

/// Text on a node or an edge.
#[derive(Clone)]
pub(crate) struct Label {
    pub(crate) lines: Vec<String>,
    pub(crate) paint: Paint,
    pub(crate) tooltip: String,
    pub(crate) source: Option<NodeId>,
}

impl Label {
    pub(crate) fn new(lines: Vec<String>, paint: Paint) -> Self {
        Label { tooltip: lines.join(" "), lines, paint, source: None }
    }

    pub(crate) fn of_action(text: &str, action: &Action, source: Option<NodeId>) -> Self {
        let paint = if action.is_send() { Paint::Send } else { Paint::Receive };
        let (verb, preposition) = if action.is_send() { ("sends", "to") } else { ("receives", "from") };
        let tooltip =
            format!("{} {verb} {} {preposition} {}", action.subject(), action.interaction.message, action.partner());
        Label { lines: wrap::lines(text, wrap::LABEL + 12), paint, tooltip, source }
    }
}

#[derive(Clone)]
pub(crate) struct Node {
    pub(crate) shape: Shape,
    pub(crate) label: Label,
}

#[derive(Clone)]
pub(crate) struct Edge {
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) label: Option<Label>,
    /// Drawn dashed, and allowed to bend so that the other edges stay straight.
    pub(crate) is_dashed: bool,
}

/// One of the panels of a picture.
#[derive(Clone, Default)]
pub(crate) struct Digraph {
    pub(crate) title: String,
    pub(crate) nodes: Vec<Node>,
    pub(crate) edges: Vec<Edge>,
    /// Whether an arrow from nowhere points at node 0.
    pub(crate) has_initial: bool,
    /// The node that SVG shows as the current one.
    pub(crate) lit: Option<usize>,
}

impl Digraph {
    /// The same with no line of a label wider than `columns`.
    fn narrowed(&self, columns: usize) -> Digraph {
        let mut graph = self.clone();
        let of_edges = graph.edges.iter_mut().filter_map(|edge| edge.label.as_mut());
        for label in graph.nodes.iter_mut().map(|node| &mut node.label).chain(of_edges) {
            label.lines = label.lines.iter().flat_map(|line| wrap::lines(line, columns)).collect();
        }
        graph
    }
}
