//! Digraphs as Mermaid flowcharts.

use std::fmt::Write;

use super::{Digraph, Shape};
use crate::escape;

/// Nodes get made-up ids, so names appear only inside quoted labels.
pub(crate) fn write(caption: &str, panels: &[Digraph]) -> String {
    let mut out = String::from("flowchart TB\n");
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
        }
    }
    if !caption.is_empty() {
        out.push_str("  end\n");
    }
    out
}

fn quoted(lines: &[String]) -> String {
    let text = lines.iter().map(|line| escape::mermaid(line)).collect::<Vec<_>>().join("<br/>");
    format!("\"{}\"", if text.is_empty() { " " } else { &text })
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
