//! The global graph: interactions between the gates that open and close choices, threads and loops.

mod svg;

use gchor_semantics::{Construct, Interaction, NodeId, Term};

use crate::digraph::{self, Digraph, Edge, Label, Node, Shape};
use crate::error::Limit;
use crate::svg::Paint;
use crate::{Error, Format};

/// Draws the global graph of `term`, as SVG, DOT or Mermaid.
pub fn graph(term: &Term, format: Format) -> Result<String, Error> {
    match format {
        Format::Svg => check_size(term).map(|()| svg::draw(term)),
        Format::Dot => check_size(term).map(|()| digraph::dot::write("", &[flatten(term)])),
        Format::Mermaid => digraph::mermaid::write("", &[flatten(term)]),
        Format::Text => {
            Err(Error::Unsupported { view: "the graph", format, instead: "svg, dot or mermaid, or the sequence view" })
        }
    }
}

/// Refuses a term that would fill hundreds of screens.
pub(crate) fn check_size(term: &Term) -> Result<(), Error> {
    let advice = "draw a part of the choreography from a file of its own";
    Limit { limit: 2000, unit: "interactions", advice }.check(term.interactions(term.root()).count() as u128)?;
    Limit { limit: 10_000, unit: "constructs", advice }.check(term.nodes().len() as u128)
}

/// Who the text says decides a choice or a loop.
pub(crate) fn decider(construct: &Construct) -> Option<String> {
    match construct {
        Construct::Choice(Some(decider)) | Construct::Loop(Some(decider)) => Some(format!("{decider} decides")),
        _ => None,
    }
}

/// The two lines in the box of an interaction.
fn lines(interaction: &Interaction) -> Vec<String> {
    vec![format!("{} → {}", interaction.from, interaction.to), interaction.message.to_string()]
}

fn flatten(term: &Term) -> Digraph {
    let mut graph = Digraph::default();
    graph.nodes.push(Node { shape: Shape::Circle, label: Label::new(Vec::new(), Paint::Ink) });
    let last = extend(&mut graph, term, term.root(), 0);
    append(&mut graph, &[last], Shape::DoubleCircle, Vec::new());
    graph
}

/// Adds a node that follows each of `sources`.
fn append(graph: &mut Digraph, sources: &[usize], shape: Shape, lines: Vec<String>) -> usize {
    let to = graph.nodes.len();
    let paint = if shape == Shape::Rectangle { Paint::Ink } else { Paint::Gate };
    graph.nodes.push(Node { shape, label: Label::new(lines, paint) });
    graph.edges.extend(sources.iter().map(|&from| Edge { from, to, label: None, is_dashed: false }));
    to
}

/// Adds `node` after the graph's node `after`, and returns the one that it ends with.
fn extend(graph: &mut Digraph, term: &Term, node: NodeId, after: usize) -> usize {
    let construct = term.construct(node);
    let (shape, sign) = match construct {
        Construct::Empty => return after,
        Construct::Interaction(interaction) => return append(graph, &[after], Shape::Rectangle, lines(interaction)),
        Construct::Sequence => return term.children(node).fold(after, |last, child| extend(graph, term, child, last)),
        Construct::Parallel if term.children(node).next().is_none() => return after,
        Construct::Parallel => (Shape::Square, "|"),
        Construct::Choice(_) => (Shape::Diamond, "+"),
        Construct::Loop(_) => (Shape::Diamond, "↺"),
    };
    let open = append(graph, &[after], shape, vec![sign.to_owned()]);
    if let (Some(edge), Some(decider)) = (graph.edges.last_mut(), decider(construct)) {
        edge.label = Some(Label::new(vec![decider], Paint::Gate));
    }
    let ends: Vec<usize> = term.children(node).map(|child| extend(graph, term, child, open)).collect();
    let close = append(graph, &ends, shape, vec![sign.to_owned()]);
    if let Construct::Loop(_) = construct {
        for (from, to, text) in [(close, open, "again"), (open, close, "skip")] {
            let label = Some(Label::new(vec![text.to_owned()], Paint::Muted));
            graph.edges.push(Edge { from, to, label, is_dashed: true });
        }
    }
    close
}
