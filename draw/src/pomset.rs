//! The pomsets that a choreography denotes, as Hasse diagrams.

mod unfold;

use std::fmt::Write;

use gchor_semantics::Term;

use crate::digraph::{self, Digraph, Edge, Label, Node, Shape};
use crate::error::Limit;
use crate::svg::Paint;
use crate::{Error, Format, escape};
use unfold::Pomset;

/// Draws a pomset for each way to take the choices of `term` and to run each of its loops 0 to `unfold` times, in any
/// format. Ways that give the same events in the same order are drawn once.
pub fn pomsets(term: &Term, unfold: usize, format: Format) -> Result<String, Error> {
    let sizes = unfold::Sizes::of(term, unfold);
    let advice = "unfold loops less, or use the graph view";
    Limit { limit: 100, unit: "ways through its choices and loops", advice }.check(sizes.count())?;
    Limit { limit: 1000, unit: "events in one pomset", advice }.check(sizes.most_events())?;
    let pomsets = sizes.enumerate();
    let events = pomsets.iter().map(|pomset| pomset.events.len() as u128).sum();
    Limit { limit: 5000, unit: "events", advice }.check(events)?;

    let title = |index: usize, pomset: &Pomset| {
        let colon = if pomset.decisions.is_empty() { "" } else { ": " };
        format!("Pomset {} of {}{colon}{}", index + 1, pomsets.len(), pomset.decisions.join(", "))
    };
    let titled = pomsets.iter().enumerate().map(|(index, pomset)| (title(index, pomset), pomset));
    let panels = || titled.clone().map(|(title, pomset)| panel(title, pomset)).collect::<Vec<Digraph>>();
    match format {
        Format::Svg => {
            let mut canvas = digraph::svg::draw(&panels());
            let legend = [
                "A>B!m: A sends m to B",
                "A>B?m: B receives it",
                "solid: one participant's order",
                "dashed: from a send to its receive",
            ];
            canvas.footnote(Paint::Muted, &legend.map(String::from));
            Ok(canvas.finish("The pomsets of a choreography"))
        }
        Format::Dot => Ok(digraph::dot::write("", &panels())),
        Format::Mermaid => digraph::mermaid::write("", &panels()),
        Format::Text => {
            Ok(titled.clone().map(|(title, pomset)| listing(&title, pomset)).collect::<Vec<_>>().join("\n"))
        }
    }
}

const EMPTY: &str = "no events";

fn panel(title: String, pomset: &Pomset) -> Digraph {
    let mut graph = Digraph { title, ..Digraph::default() };
    for (to, event) in pomset.events.iter().enumerate() {
        let label = Label::of_action(event.action.to_string(), &event.action, Some(event.node));
        graph.nodes.push(Node { shape: Shape::Rectangle, label });
        for &from in &event.after {
            let is_dashed = pomset.events[from].action.subject() != event.action.subject();
            graph.edges.push(Edge { from, to, label: None, is_dashed });
        }
    }
    if graph.nodes.is_empty() {
        graph.nodes.push(Node { shape: Shape::Rectangle, label: Label::new(vec![EMPTY.to_owned()], Paint::Muted) });
    }
    graph
}

/// The events, numbered, each with those that come right before it.
fn listing(title: &str, pomset: &Pomset) -> String {
    let mut out = escape::plain(title) + "\n";
    let actions: Vec<String> = pomset.events.iter().map(|event| escape::plain(&event.action.to_string())).collect();
    let widest = actions.iter().map(|action| crate::grid::width(action)).max().unwrap_or(0);
    let digits = actions.len().to_string().len();
    for (index, (event, action)) in pomset.events.iter().zip(&actions).enumerate() {
        _ = write!(out, "  {:>digits$}  {action}", index + 1);
        if !event.after.is_empty() {
            let after: Vec<String> = event.after.iter().map(|earlier| (earlier + 1).to_string()).collect();
            _ = write!(out, "{}  after {}", " ".repeat(widest - crate::grid::width(action)), after.join(", "));
        }
        out.push('\n');
    }
    if actions.is_empty() {
        _ = writeln!(out, "  {EMPTY}");
    }
    out
}
