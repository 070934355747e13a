//! Sequence diagrams for Mermaid, written so that they read back with the same projections.
//!
//! Mermaid's `loop` is `repeat`, and its `break` is `opt { …; stop }`. Fields, faults and other jumps become notes,
//! which mean nothing.

use std::fmt::Write;

use gchor_semantics::{Form, Interaction, Jump, NodeId, Term};

use super::{Diagram, NOTHING, Row, Span, compartments, is_blank, keyword};
use crate::written::{self, Exits};
use crate::{mermaid, wrap};

const INEXACT: &str = "%% Mermaid cannot express `loop`, its jumps or a count: read back, this means something else.";

/// A diagram without frames.
pub(super) fn messages(diagram: &Diagram) -> String {
    let mut writer = Writer::new(diagram);
    if !diagram.caption.is_empty() {
        writer.line(&diagram.lifelines.note(diagram.lifelines.all(), diagram.caption));
    }
    for row in &diagram.rows {
        if let Row::Message { node, interaction, .. } = *row {
            writer.message(interaction, node);
        }
    }
    writer.out
}

pub(super) fn choreography(term: &Term, exits: &Exits, diagram: &Diagram) -> String {
    let mut writer = Writer::new(diagram);
    let is_inexact = |&node: &NodeId| {
        matches!(term.form(node), Form::Loop | Form::Counted { .. } | Form::Jump(Jump::Break(_) | Jump::Continue(_)))
    };
    if written::nodes(term).iter().any(is_inexact) {
        writer.line(INEXACT);
    }
    let mut walk = Walk { term, exits, writer };
    walk.node(term.root(), Place { around: diagram.lifelines.all(), ends_all: true });
    for line in diagram.annotations.legend() {
        walk.writer.line(&diagram.lifelines.note(diagram.lifelines.all(), &line));
    }
    walk.writer.out
}

struct Writer<'a> {
    diagram: &'a Diagram<'a>,
    out: String,
    depth: usize,
}

impl<'a> Writer<'a> {
    fn new(diagram: &'a Diagram<'a>) -> Self {
        Writer { diagram, out: diagram.lifelines.mermaid(), depth: 1 }
    }

    fn line(&mut self, line: &str) {
        _ = writeln!(self.out, "{}{}", "  ".repeat(self.depth), line.trim_end());
    }

    fn message(&mut self, interaction: &Interaction, node: Option<NodeId>) {
        let Diagram { lifelines, annotations, .. } = self.diagram;
        let (from, to) = lifelines.ends(interaction);
        let label = mermaid::label(interaction.message.as_str(), wrap::LABEL);
        self.line(&format!("{}->>{}: {label}", lifelines.id(from), lifelines.id(to)));
        let remarks = node.map(|node| annotations.marked(&annotations.fields_of(Some(node)), node));
        if let Some(remarks) = remarks.filter(|remarks| !remarks.is_empty()) {
            self.line(&lifelines.note((from, to), &remarks));
        }
    }
}

#[derive(Clone, Copy)]
struct Place {
    /// The lifelines of the frame around it.
    around: Span,
    /// Whether the diagram ends after it in any case, so that a `stop` needs no `break` frame.
    ends_all: bool,
}

struct Walk<'a> {
    term: &'a Term,
    exits: &'a Exits,
    writer: Writer<'a>,
}

impl Walk<'_> {
    fn note(&mut self, over: Span, text: &str) {
        self.writer.line(&self.writer.diagram.lifelines.note(over, text));
    }

    fn always_stops(&self, node: NodeId) -> bool {
        !self.exits.falls_through(node) && self.exits.jumps(node) == [Jump::Stop]
    }

    fn node(&mut self, node: NodeId, place: Place) {
        let term = self.term;
        let Some(keyword) = keyword(term, node).filter(|_| !is_blank(term, node)) else {
            return self.unframed(node, place);
        };
        let around = self.writer.diagram.span(term, node).unwrap_or(place.around);
        let title = written::labelled(term, node, &self.exits.guard(term, node));
        let title = self.writer.diagram.annotations.marked(&title, node);
        let parts: Vec<NodeId> = compartments(term, node).collect();
        let (inside, in_round) = (Place { around, ..place }, Place { around, ends_all: false });
        match term.form(node) {
            Form::Choice(_) => self.choice(node, &title, inside),
            Form::Parallel => self.frame([keyword, "and"], &title, &parts, in_round),
            // Such a body runs once at most.
            Form::Repeat(_) if parts.iter().all(|&body| self.always_stops(body)) => {
                self.stopping(&title, &parts, around)
            }
            Form::Repeat(_) | Form::Loop | Form::Counted { .. } => self.frame([keyword, ""], &title, &parts, in_round),
            Form::Block => {
                self.note(around, &title);
                self.frame(["rect rgba(128, 128, 128, 0.1)", ""], "", &parts, inside);
            }
            Form::Empty | Form::Interaction(_) | Form::Sequence | Form::Jump(_) => {}
        }
    }

    fn unframed(&mut self, node: NodeId, place: Place) {
        if let Some(interaction) = self.term.interaction(node) {
            self.writer.message(interaction, Some(node));
        } else if let Form::Jump(jump) = self.term.form(node) {
            self.note(place.around, &written::jump_text(self.term, jump));
        }
        let items: Vec<NodeId> = self.term.children(node).filter(|&item| !is_blank(self.term, item)).collect();
        for (index, &item) in items.iter().enumerate() {
            self.node(item, Place { ends_all: place.ends_all && index + 1 == items.len(), ..place });
        }
    }

    /// `sel { G; stop + H }` is `opt { G; stop }; H`, so the branches that stop go first, each in a frame of its own.
    fn choice(&mut self, node: NodeId, title: &str, place: Place) {
        let is_opt = self.term.is_opt(node);
        let needs_break = |&branch: &NodeId| self.always_stops(branch) && (is_opt || !place.ends_all);
        let (stopping, others): (Vec<NodeId>, Vec<NodeId>) = self.term.children(node).partition(needs_break);
        self.stopping(title, &stopping, place.around);
        match others[..] {
            [] => {}
            // An `alt` without `else` would be an `opt`.
            [only] => self.node(only, place),
            [body, _] if is_opt => self.frame(["opt", ""], title, &[body], place),
            _ => self.frame(["alt", "else"], title, &others, place),
        }
    }

    fn stopping(&mut self, title: &str, branches: &[NodeId], around: Span) {
        for &branch in branches {
            self.frame(["break", ""], title, &[branch], Place { around, ends_all: true });
        }
    }

    fn frame(&mut self, [opener, divider]: [&str; 2], title: &str, parts: &[NodeId], place: Place) {
        let opening = format!("{opener} {}", mermaid::label(title, wrap::LABEL));
        for (index, &part) in parts.iter().enumerate() {
            self.writer.line(if index == 0 { &opening } else { divider });
            self.writer.depth += 1;
            if is_blank(self.term, part) {
                self.note(place.around, NOTHING);
            }
            self.node(part, place);
            self.writer.depth -= 1;
        }
        self.writer.line("end");
    }
}
