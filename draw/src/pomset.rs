//! The pomsets that a choreography denotes, as Hasse diagrams.

mod unfold;
mod ways;

use std::fmt::Write;

use gchor_semantics::{Interaction, Term};

use crate::annotations::Annotations;
use crate::digraph::{self, Digraph, Edge, Label, Node, Shape};
use crate::error::Limit;
use crate::svg::Paint;
use crate::{Error, Format, escape, wrap};
use unfold::Pomset;
use ways::Ways;

/// The most ways that are drawn at once, and among which copies are looked for.
const MOST_WAYS: usize = 100;
const PAGE_SIZE: usize = 4;
/// Nobody turns further, and every client can count this far.
const MOST_PAGES: u128 = 1_000_000;
const ADVICE: &str = "unfold loops less, or use the graph view";

/// Draws a pomset for each way to take the choices of `term` and to run each of its loops 0 to `unfold` times, in any
/// format. Ways that give the same events in the same order are drawn once. An endless loop runs `unfold` times.
pub fn pomsets(term: &Term, unfold: usize, format: Format) -> Result<String, Error> {
    pomsets_with(term, &Annotations::default(), unfold, None, format).map(|page| page.picture)
}

/// Some of the pomsets of a choreography.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Page {
    /// In the format that was asked for.
    pub picture: String,
    /// From 1.
    pub number: usize,
    /// How many pages there are.
    pub pages: usize,
}

/// Like [`pomsets`], with fields. With `page`, it draws the few on the nearest page that exists, however many there
/// are in all.
#[doc(hidden)]
pub fn pomsets_with(
    term: &Term,
    annotations: &Annotations,
    unfold: usize,
    page: Option<usize>,
    format: Format,
) -> Result<Page, Error> {
    let ways = Ways::of(term, unfold);
    if page.is_none() {
        let advice = "draw one page at a time, unfold loops less, or use the graph view";
        Limit { limit: MOST_WAYS, unit: "ways through its choices and loops", advice }.check(ways.count())?;
    }
    Limit { limit: 1000, unit: "events in one pomset", advice: ADVICE }.check(ways.most_events())?;
    let distinct = (ways.count() <= MOST_WAYS as u128).then(|| distinct(&ways));
    let total = distinct.as_ref().map_or(ways.count(), |numbers| numbers.len() as u128);
    let size = page.map_or(MOST_WAYS, |_| PAGE_SIZE);
    let pages = total.div_ceil(size as u128).min(MOST_PAGES) as usize;
    let number = page.unwrap_or(1).clamp(1, pages);
    let titled = |index: usize| {
        let pomset = Pomset::numbered(&ways, distinct.as_ref().map_or(index as u128, |numbers| numbers[index]));
        let colon = if pomset.decisions.is_empty() { "" } else { ": " };
        let (total, decisions) = (crate::error::amount(total), pomset.decisions.join(", "));
        (format!("Pomset {} of {total}{colon}{decisions}", index + 1), pomset)
    };
    let shown = (size * (number - 1)..size * number).take_while(|&index| (index as u128) < total);
    let titled: Vec<(String, Pomset)> = shown.map(titled).collect();
    let events = titled.iter().map(|(_, pomset)| pomset.events.len() as u128).sum();
    Limit { limit: 5000, unit: "events", advice: ADVICE }.check(events)?;
    Ok(Page { picture: draw(&titled, annotations, format)?, number, pages })
}

/// The numbers of the ways whose pomsets no earlier way has.
fn distinct(ways: &Ways) -> Vec<u128> {
    let mut kept: Vec<(u128, Pomset)> = Vec::new();
    for number in 0..ways.count() {
        let pomset = Pomset::numbered(ways, number);
        if !kept.iter().any(|(_, earlier)| pomset.is_copy_of(earlier)) {
            kept.push((number, pomset));
        }
    }
    kept.into_iter().map(|(number, _)| number).collect()
}

fn draw(titled: &[(String, Pomset)], annotations: &Annotations, format: Format) -> Result<String, Error> {
    let panels = || Vec::from_iter(titled.iter().map(|(title, pomset)| panel(title, pomset, annotations, format)));
    match format {
        Format::Svg => {
            let mut canvas = digraph::svg::draw(&panels(), annotations.room());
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
            Ok(titled.iter().map(|(title, pomset)| listing(title, pomset, annotations)).collect::<Vec<_>>().join("\n"))
        }
    }
}

const EMPTY: &str = "no events";
/// A wider event has its message below its channel. Events stand side by side, and would not fit a pane otherwise.
const EVENT_COLUMNS: usize = 20;

/// The fields are shown once, where the message is sent.
fn event_text(event: &unfold::Event, annotations: &Annotations) -> String {
    format!("{}{}", event.action, annotations.fields_of(event.action.is_send().then_some(event.node)))
}

fn panel(title: &str, pomset: &Pomset, annotations: &Annotations, format: Format) -> Digraph {
    let mut graph = Digraph { title: title.to_owned(), ..Digraph::default() };
    for (to, event) in pomset.events.iter().enumerate() {
        let text = event_text(event, annotations);
        let mut label = Label::of_action(&text, &event.action, Some(event.node));
        if format == Format::Svg && crate::grid::width(&text) > EVENT_COLUMNS {
            let Interaction { from, to, .. } = &*event.action.interaction;
            let (channel, message) = text.split_at(format!("{from}>{to}").len());
            label.lines = [channel, message].into_iter().flat_map(|part| wrap::lines(part, wrap::LABEL)).collect();
        }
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
fn listing(title: &str, pomset: &Pomset, annotations: &Annotations) -> String {
    let mut out = escape::plain(title) + "\n";
    let actions: Vec<String> =
        pomset.events.iter().map(|event| escape::plain(&event_text(event, annotations))).collect();
    let widest = crate::grid::widest(&actions);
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
