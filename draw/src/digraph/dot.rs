//! Digraphs for Graphviz.

use std::fmt::Write;

use super::{Digraph, Label, Shape};
use crate::{escape, wrap};

/// Nodes get made-up ids, so names appear only inside quoted labels.
pub(crate) fn write(caption: &str, panels: &[Digraph]) -> String {
    let mut out = String::from("digraph {\n");
    out.push_str(
        "  graph [fontname=Helvetica, labelloc=t];\n  node [fontname=Helvetica];\n  edge [fontname=Helvetica];\n",
    );
    if !caption.is_empty() {
        _ = writeln!(out, "  label={};", escape::dot(&wrap::lines(caption, 80)));
    }
    for (index, panel) in panels.iter().enumerate() {
        if panel.title.is_empty() {
            body(&mut out, "  ", index, panel);
        } else {
            _ = writeln!(
                out,
                "  subgraph cluster_{index} {{\n    label={};",
                escape::dot(&wrap::lines(&panel.title, 60))
            );
            body(&mut out, "    ", index, panel);
            out.push_str("  }\n");
        }
    }
    out + "}\n"
}

fn body(out: &mut String, indent: &str, panel: usize, graph: &Digraph) {
    let text = |label: &Label| format!("label={}, fontcolor=\"{}\"", escape::dot(&label.lines), label.paint.light());
    for (index, node) in graph.nodes.iter().enumerate() {
        let shape = match node.shape {
            Shape::Circle => "circle, width=0.3",
            Shape::DoubleCircle => "doublecircle, width=0.3",
            Shape::Rectangle => "box, style=rounded",
            Shape::Diamond => "diamond, width=0.5, margin=0",
            Shape::Square => "square, width=0.3",
        };
        _ = writeln!(out, "{indent}n{panel}_{index} [shape={shape}, {}];", text(&node.label));
    }
    if graph.has_initial {
        _ = writeln!(out, "{indent}start{panel} [shape=point];\n{indent}start{panel} -> n{panel}_0;");
    }
    for edge in &graph.edges {
        let attributes: Vec<String> =
            edge.label.iter().map(text).chain(edge.is_dashed.then(|| "style=dashed".to_owned())).collect();
        let attributes = if attributes.is_empty() { String::new() } else { format!(" [{}]", attributes.join(", ")) };
        _ = writeln!(out, "{indent}n{panel}_{} -> n{panel}_{}{attributes};", edge.from, edge.to);
    }
}
