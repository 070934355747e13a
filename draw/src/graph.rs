//! The global graph: interactions between the gates that open and close choices, threads and loops.

mod blocks;
mod flat;
mod svg;

use gchor_semantics::{Form, Interaction, NodeId, Term};

use crate::annotations::{Annotations, MessageLabel};
use crate::written::{self, Exits};
use crate::{Error, Format, digraph, wrap};

/// Draws the global graph of `term`, as SVG, DOT or Mermaid.
pub fn graph(term: &Term, format: Format) -> Result<String, Error> {
    graph_with(term, &Annotations::default(), format)
}

/// Like [`graph`], with fields, display names, captions and faults.
#[doc(hidden)]
pub fn graph_with(term: &Term, annotations: &Annotations, format: Format) -> Result<String, Error> {
    let graph = Graph { term, annotations, exits: Exits::of(term) };
    match format {
        Format::Svg => written::check_size(term).map(|()| svg::draw(&graph)),
        Format::Dot => written::check_size(term).map(|()| digraph::dot::write("", &[flat::flatten(&graph)])),
        Format::Mermaid => digraph::mermaid::write("", &[flat::flatten(&graph)]),
        Format::Text => {
            Err(Error::Unsupported { view: "the graph", format, instead: "svg, dot or mermaid, or the sequence view" })
        }
    }
}

/// What the two gates around a construct look like.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Gate {
    Parallel,
    Choice,
    /// `skips` leads from the first gate to the second, and `ends` from the second to what follows.
    Loop {
        skips: bool,
        ends: bool,
    },
    Block,
}

struct Graph<'a> {
    term: &'a Term,
    annotations: &'a Annotations,
    exits: Exits,
}

impl Graph<'_> {
    fn gate(&self, node: NodeId) -> Option<Gate> {
        self.term.children(node).next()?;
        match self.term.form(node) {
            Form::Empty | Form::Interaction(_) | Form::Sequence | Form::Jump(_) => None,
            Form::Parallel => Some(Gate::Parallel),
            Form::Choice(_) => Some(Gate::Choice),
            Form::Repeat(_) => Some(Gate::Loop { skips: true, ends: true }),
            Form::Counted { at_most, .. } => Some(Gate::Loop { skips: at_most, ends: true }),
            Form::Loop => Some(Gate::Loop { skips: false, ends: false }),
            Form::Block => Some(Gate::Block),
        }
    }

    /// The lines beside the gate that opens `node`, if there are any.
    fn caption(&self, node: NodeId) -> Vec<String> {
        let mut text = self.exits.guard(self.term, node);
        if self.term.is_opt(node) {
            text = if text.is_empty() { "opt".to_owned() } else { format!("opt, {text}") };
        }
        self.annotations.marked_lines(&written::labelled(self.term, node, &text), node, wrap::LABEL)
    }

    /// The lines above a branch, a thread or the body of a loop.
    fn heading(&self, part: NodeId) -> Vec<String> {
        self.annotations.caption(part, wrap::LABEL)
    }

    fn label(&self, interaction: &Interaction, node: NodeId) -> MessageLabel {
        self.annotations.label(interaction, Some(node), wrap::LABEL)
    }

    /// The lines above the message in the box of an interaction.
    fn ends(&self, interaction: &Interaction) -> Vec<String> {
        let [from, to] = [&interaction.from, &interaction.to].map(|end| self.annotations.display_name(end));
        wrap::lines(&format!("{from} → {to}"), wrap::LABEL)
    }

    fn jump_lines(&self, jump: gchor_semantics::Jump) -> Vec<String> {
        wrap::lines(&written::jump_text(self.term, jump), wrap::LABEL)
    }
}
