//! Digraphs as Mermaid flowcharts.

use std::fmt::Write;

use super::{Digraph, Shape};
use crate::error::{Error, Limit};
use crate::mermaid::quoted;

/// Mermaid refuses a flowchart with more edges, unless the page that shows it is configured otherwise.
pub(crate) const MOST_EDGES: usize = 500;

/// Nodes get made-up ids, so names appear only inside quoted labels.
pub(crate) fn write(caption: &str, panels: &[Digraph]) -> Result<String, Error> {
    let edges: usize = panels.iter().map(|panel| panel.edges.len() + usize::from(panel.has_initial)).sum();
    Limit { limit: MOST_EDGES, unit: "arrows", advice: "use svg or dot" }
        .check((edges + panels.len().saturating_sub(1)) as u128)?;
    let mut out = format!("flowchart {}\n", if panels.len() > 1 { "LR" } else { "TB" });
    if !caption.is_empty() {
        _ = writeln!(out, "  subgraph picture[{}]\n  direction LR", quoted(&[caption.to_owned()]));
    }
    for (index, panel) in panels.iter().enumerate() {
        if panel.title.is_empty() {
            body(&mut out, "  ", index, panel);
        } else {
            _ = writeln!(out, "  subgraph panel{index}[{}]", quoted(std::slice::from_ref(&panel.title)));
            out.push_str("    direction TB\n");
            body(&mut out, "    ", index, panel);
            out.push_str("  end\n");
            if index > 0 {
                // An invisible edge keeps the panels in order.
                _ = writeln!(out, "  panel{} ~~~ panel{index}", index - 1);
            }
        }
    }
    if !caption.is_empty() {
        out.push_str("  end\n");
    }
    Ok(out)
}

fn body(out: &mut String, indent: &str, panel: usize, graph: &Digraph) {
    for (index, node) in graph.nodes.iter().enumerate() {
        let (open, close) = match node.shape {
            Shape::Circle => ("((", "))"),
            Shape::DoubleCircle => ("(((", ")))"),
            Shape::Rectangle => ("(", ")"),
            Shape::Diamond => ("{", "}"),
            Shape::Square => ("[", "]"),
        };
        _ = writeln!(out, "{indent}n{panel}_{index}{open}{}{close}", quoted(&node.label.lines));
    }
    if graph.has_initial {
        _ = writeln!(out, "{indent}start{panel}([start]) --> n{panel}_0");
    }
    for edge in &graph.edges {
        let arrow = if edge.is_dashed { "-.->" } else { "-->" };
        let label = edge.label.as_ref().map(|label| format!("|{}|", quoted(&label.lines))).unwrap_or_default();
        _ = writeln!(out, "{indent}n{panel}_{} {arrow}{label} n{panel}_{}", edge.from, edge.to);
    }
}
