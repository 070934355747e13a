//! The global graph as nodes and edges, for the notations that lay it out themselves.

use gchor_semantics::{Form, Jump, NodeId};

use super::{Gate, Graph};
use crate::digraph::{Digraph, Edge, Label, Node, Shape};
use crate::svg::Paint;
use crate::{wrap, written};

pub(super) fn flatten(graph: &Graph) -> Digraph {
    let mut flat = Flat { graph, digraph: Digraph::default(), jumps: Vec::new() };
    let start = flat.append(&[], Shape::Circle, Label::new(Vec::new(), Paint::Ink));
    let mut last = flat.extend(graph.term.root(), vec![start]);
    last.extend(flat.landing(Jump::Stop));
    if !last.is_empty() {
        flat.append(&last, Shape::DoubleCircle, Label::new(Vec::new(), Paint::Gate));
    }
    let legend: Vec<String> = graph.annotations.legend().flat_map(|(_, line)| wrap::lines(&line, 60)).collect();
    if !legend.is_empty() {
        let paint = if graph.annotations.faults.iter().any(|it| it.is_error) { Paint::Fault } else { Paint::Warning };
        flat.append(&[], Shape::Rectangle, Label::new(legend, paint));
    }
    flat.digraph
}

struct Flat<'a> {
    graph: &'a Graph<'a>,
    digraph: Digraph,
    /// The nodes of the jumps that have no edge out yet.
    jumps: Vec<(Jump, usize)>,
}

impl Flat<'_> {
    /// Adds a node that follows each of `sources`.
    fn append(&mut self, sources: &[usize], shape: Shape, label: Label) -> usize {
        let to = self.digraph.nodes.len();
        self.digraph.nodes.push(Node { shape, label });
        self.digraph.edges.extend(sources.iter().map(|&from| Edge { from, to, label: None, is_dashed: false }));
        to
    }

    /// The nodes of `jump`, whose target has been reached.
    fn landing(&mut self, jump: Jump) -> Vec<usize> {
        self.jumps.extract_if(.., |pending| pending.0 == jump).map(|(_, node)| node).collect()
    }

    /// Adds `node` after the nodes `after`, and returns those that it ends with.
    fn extend(&mut self, node: NodeId, after: Vec<usize>) -> Vec<usize> {
        let term = self.graph.term;
        if let Some(gate) = self.graph.gate(node) {
            self.gated(node, gate, &after)
        } else if let Some(interaction) = term.interaction(node) {
            let label = self.graph.label(interaction, node);
            let lines = self.graph.ends(interaction).into_iter().chain(label.lines().cloned()).collect();
            vec![self.append(&after, Shape::Rectangle, Label::new(lines, Paint::Ink.or_fault(label.fault)))]
        } else if let Form::Jump(jump) = term.form(node) {
            let source = self.append(&after, Shape::Rectangle, Label::new(self.graph.jump_lines(jump), Paint::Gate));
            self.jumps.push((jump, source));
            Vec::new()
        } else {
            term.children(node).fold(after, |last, child| self.extend(child, last))
        }
    }

    /// Adds a part of the construct that the node `open` opens, below its heading if it has one.
    fn part(&mut self, part: NodeId, open: usize) -> Vec<usize> {
        let heading = self.graph.heading(part);
        if heading.is_empty() {
            return self.extend(part, vec![open]);
        }
        let heading = self.append(&[open], Shape::Rectangle, Label::new(heading, Paint::Gate));
        self.extend(part, vec![heading])
    }

    fn gated(&mut self, node: NodeId, gate: Gate, after: &[usize]) -> Vec<usize> {
        let (shape, signs) = match gate {
            Gate::Parallel => (Shape::Square, ["|", "|"]),
            Gate::Choice => (Shape::Diamond, ["+", "+"]),
            Gate::Loop { .. } => (Shape::Diamond, ["↺", "↺"]),
            Gate::Block => (Shape::Square, ["{", "}"]),
        };
        let paint = Paint::Gate.or_fault(self.graph.annotations.mark_at(node));
        let [opening, closing] = signs.map(|sign| Label::new(vec![sign.to_owned()], paint));
        let (open, caption) = (self.append(after, shape, opening), self.graph.caption(node));
        if let Some(edge) = self.digraph.edges.last_mut().filter(|edge| edge.to == open && !caption.is_empty()) {
            edge.label = Some(Label::new(caption, paint));
        }
        let parts = written::parts(self.graph.term, node);
        let mut last: Vec<usize> = parts.flat_map(|part| self.part(part, open)).collect();
        last.extend(self.landing(Jump::Continue(node)));
        let mut exits = self.landing(Jump::Break(node));
        let Gate::Loop { skips, ends } = gate else {
            last.append(&mut exits);
            exits.extend((!last.is_empty()).then(|| self.append(&last, shape, closing)));
            return exits;
        };
        if !last.is_empty() || skips {
            let close = self.append(&last, shape, closing);
            for (from, to, text) in [(close, open, "again")].into_iter().chain(skips.then_some((open, close, "skip"))) {
                let label = Some(Label::new(vec![text.to_owned()], Paint::Muted));
                self.digraph.edges.push(Edge { from, to, label, is_dashed: true });
            }
            exits.extend(ends.then_some(close));
        }
        exits
    }
}
