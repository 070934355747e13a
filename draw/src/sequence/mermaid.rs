//! Sequence diagrams for Mermaid, written so that they read back with the same projections.
//!
//! Mermaid's `loop` is `repeat`. Its `break` is an `opt` that then leaves the nearest `loop` or thread, or else the
//! diagram. So a branch that ends in a jump to that very place becomes a `break`. Fields, faults and other jumps become
//! notes, which mean nothing.

use std::fmt::Write;

use gchor_semantics::{Form, Interaction, Jump, NodeId, Term};

use super::{Diagram, NOTHING, Row, Span, compartments};
use crate::annotations::NotePlace;
use crate::written::{self, Exits};
use crate::{mermaid, wrap};

const INEXACT: &str = "%% Mermaid cannot express a loop or a jump below: read back, this means something else.";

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
    let mut walk = Walk { term, exits, writer: Writer::new(diagram), is_exact: true };
    if !diagram.caption.is_empty() {
        walk.writer.line(&format!("title {}", mermaid::label(diagram.caption, usize::MAX)));
    }
    let start = walk.writer.out.len();
    walk.node(term.root(), Place { around: diagram.lifelines.all(), by_break: &[Jump::Stop], by_end: &[Jump::Stop] });
    if !walk.is_exact {
        walk.writer.out.insert_str(start, &format!("  {INEXACT}\n"));
    }
    for (_, line) in diagram.annotations.legend() {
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
        let arrow = if node.is_some_and(|node| annotations.replies.contains(&node)) { "-->>" } else { "->>" };
        self.line(&format!("{}{arrow}{}: {label}", lifelines.id(from), lifelines.id(to)));
        let remarks = node.map(|node| annotations.marked(&annotations.details_of(Some(node)), node));
        if let Some(remarks) = remarks.filter(|remarks| !remarks.is_empty()) {
            self.line(&lifelines.note((from, to), &remarks));
        }
    }
}

#[derive(Clone, Copy)]
struct Place<'p> {
    /// The lifelines of the frame around it.
    around: Span,
    /// The jumps that go where a `break` frame here goes.
    by_break: &'p [Jump],
    /// The jumps that go where a run goes anyway after this place, and so need no frame.
    by_end: &'p [Jump],
}

struct Walk<'a> {
    term: &'a Term,
    exits: &'a Exits,
    writer: Writer<'a>,
    /// Whether what is written so far means what the term does.
    is_exact: bool,
}

impl Walk<'_> {
    fn note(&mut self, over: Span, text: &str) {
        self.writer.line(&self.writer.diagram.lifelines.note(over, text));
    }

    /// Whether every run of `node` ends in one of `jumps`.
    fn always_jumps(&self, node: NodeId, jumps: &[Jump]) -> bool {
        let own = self.exits.jumps(node);
        !self.exits.falls_through(node) && !own.is_empty() && own.iter().all(|jump| jumps.contains(jump))
    }

    fn notes(&mut self, at: NotePlace, around: Span) {
        let diagram = self.writer.diagram;
        for note in diagram.annotations.notes_at(at) {
            let over = diagram.over(note).unwrap_or(around);
            if note.is_step {
                let (id, label) = (diagram.lifelines.id(over.0), mermaid::label(&note.text, wrap::LABEL));
                self.writer.line(&format!("{id}->>{id}: {label}"));
            } else {
                self.note(over, &note.text);
            }
        }
    }

    fn node(&mut self, node: NodeId, place: Place<'_>) {
        self.notes(NotePlace::Before(node), place.around);
        match self.writer.diagram.frame_keyword(self.term, node) {
            Some(_) => self.framed(node, place),
            None => self.unframed(node, place),
        }
        self.notes(NotePlace::After(node), place.around);
    }

    fn framed(&mut self, node: NodeId, place: Place<'_>) {
        let term = self.term;
        let around = self.writer.diagram.span(term, node).unwrap_or(place.around);
        let title = written::labelled(term, node, &self.exits.guard(term, node));
        let title = self.writer.diagram.annotations.marked(&title, node);
        let parts: Vec<NodeId> = compartments(term, node).collect();
        let place = Place { around, ..place };
        match term.form(node) {
            Form::Choice(_) => self.choice(node, &title, place),
            Form::Parallel => {
                // No term has this jump. It stands for the end of a thread.
                let end = &[Jump::Break(node)];
                self.frame(["par", "and"], &title, &parts, Place { around, by_break: end, by_end: end });
            }
            // Such a body runs once at most.
            Form::Repeat(_) if parts.iter().all(|&body| self.always_jumps(body, place.by_break)) => {
                self.breaks(&title, &parts, place);
            }
            Form::Repeat(_) | Form::Loop | Form::Counted { .. } => self.rounds(node, &title, &parts, place),
            Form::Block => self.block(node, &title, &parts, place),
            Form::Empty | Form::Interaction(_) | Form::Sequence | Form::Jump(_) => {}
        }
    }

    fn unframed(&mut self, node: NodeId, place: Place<'_>) {
        if let Some(interaction) = self.term.interaction(node) {
            self.writer.message(interaction, Some(node));
        } else if let Form::Jump(jump) = self.term.form(node) {
            self.is_exact &= place.by_end.contains(&jump);
            self.note(place.around, &written::jump_text(self.term, jump));
        }
        let items: Vec<NodeId> =
            written::parts(self.term, node).filter(|&item| !self.writer.diagram.is_blank(self.term, item)).collect();
        for (index, &item) in items.iter().enumerate() {
            let by_end = if index + 1 == items.len() { place.by_end } else { &[] };
            self.node(item, Place { by_end, ..place });
        }
    }

    fn rounds(&mut self, node: NodeId, title: &str, body: &[NodeId], place: Place<'_>) {
        self.is_exact &= matches!(self.term.form(node), Form::Repeat(_));
        let by_break = [place.by_end, &[Jump::Break(node)]].concat();
        let inside = Place { by_break: &by_break, by_end: &[Jump::Continue(node)], ..place };
        if !body.iter().all(|&body| self.always_jumps(body, &by_break)) {
            return self.frame(["loop", ""], title, body, inside);
        }
        self.writer.line(&format!("loop {}", mermaid::label(title, wrap::LABEL)));
        self.writer.depth += 1;
        self.breaks("", body, inside);
        self.writer.depth -= 1;
        self.writer.line("end");
    }

    fn block(&mut self, node: NodeId, title: &str, body: &[NodeId], place: Place<'_>) {
        let by_end = [place.by_end, &[Jump::Break(node)]].concat();
        let ends_where_break_goes = place.by_end.iter().any(|jump| place.by_break.contains(jump));
        let by_break = if ends_where_break_goes { &by_end } else { place.by_break };
        self.note(place.around, title);
        self.frame(["rect rgba(128, 128, 128, 0.1)", ""], "", body, Place { by_break, by_end: &by_end, ..place });
    }

    /// `sel { G; break + H }` is `opt { G; break }; H`, so the branches that jump go first, each in a frame of its own.
    fn choice(&mut self, node: NodeId, title: &str, place: Place<'_>) {
        let is_opt = self.term.is_opt(node);
        let needs_break = |&branch: &NodeId| {
            self.always_jumps(branch, place.by_break) && (is_opt || !self.always_jumps(branch, place.by_end))
        };
        let (jumping, others): (Vec<NodeId>, Vec<NodeId>) = self.term.children(node).partition(needs_break);
        self.breaks(title, &jumping, place);
        match others[..] {
            // A run could pass all the frames by.
            [] => self.is_exact = false,
            // An `alt` without `else` would be an `opt`.
            [only] => self.node(only, place),
            [body, _] if is_opt => self.frame(["opt", ""], title, &[body], place),
            _ => self.frame(["alt", "else"], title, &others, place),
        }
    }

    fn breaks(&mut self, title: &str, branches: &[NodeId], place: Place<'_>) {
        for &branch in branches {
            self.frame(["break", ""], title, &[branch], Place { by_end: place.by_break, ..place });
        }
    }

    fn frame(&mut self, [opener, divider]: [&str; 2], title: &str, parts: &[NodeId], place: Place<'_>) {
        let diagram = self.writer.diagram;
        for (index, &part) in parts.iter().enumerate() {
            let (keyword, title) = if index == 0 { (opener, title) } else { (divider, "") };
            let caption = diagram.annotations.captions.get(&part).map_or("", String::as_str);
            let separator = if title.is_empty() || caption.is_empty() { "" } else { ": " };
            self.writer
                .line(&format!("{keyword} {}", mermaid::label(&[title, separator, caption].concat(), wrap::LABEL)));
            self.writer.depth += 1;
            if diagram.is_blank(self.term, part) {
                self.note(place.around, NOTHING);
            }
            self.node(part, place);
            self.writer.depth -= 1;
        }
        self.writer.line("end");
    }
}
