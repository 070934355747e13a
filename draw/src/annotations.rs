//! What pictures show besides the term.

use std::collections::{BTreeMap, BTreeSet};

use gchor_semantics::{Interaction, NodeId, Participant};

use crate::svg::{Canvas, Mark, Paint};
use crate::{grid, wrap};

/// What the text says beside the term, and what the checker found in it.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Annotations {
    /// What stands between the parentheses after a message.
    pub fields: BTreeMap<NodeId, String>,
    /// The `after` and `within` of a message.
    pub timings: BTreeMap<NodeId, String>,
    /// Each `if` and `for`, whose conditions are the captions of its parts, and each `var` and assignment, whose text is
    /// the note before it.
    pub statements: BTreeSet<NodeId>,
    /// What a participant is shown as, where that is not its name.
    pub display_names: BTreeMap<Participant, String>,
    /// Marked in the graph and the sequence diagram, and numbered from 1.
    pub faults: Vec<MarkedFault>,
    /// Written above the sequence diagram, unless it is empty.
    pub title: String,
    /// The participants whose lifelines come first, from left to right.
    pub order: Vec<Participant>,
    /// The interactions whose arrows are dashed.
    pub replies: BTreeSet<NodeId>,
    /// What the text says of a branch, a thread or the body of a loop.
    pub captions: BTreeMap<NodeId, String>,
    /// What a sequence diagram shows between its messages.
    pub notes: BTreeMap<NotePlace, Vec<Note>>,
    /// The pixels that the reader has for an SVG picture. A picture that would be wider takes a narrower layout, if it
    /// has one.
    pub width: Option<u32>,
}

/// Where a [`Note`] stands.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NotePlace {
    /// Above this node.
    Before(NodeId),
    /// Below this node.
    After(NodeId),
}

/// Words in a sequence diagram that are no message.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Note {
    /// Whose lifelines it stands on. If there are none, it concerns the whole frame around it.
    pub over: Vec<Participant>,
    /// On one line.
    pub text: String,
    /// Whether it is an arrow from a participant to itself.
    pub is_step: bool,
}

/// A fault as a picture of the choreography shows it.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct MarkedFault {
    /// The written interactions, choices, loops and parallel compositions that carry its mark.
    pub nodes: Vec<NodeId>,
    /// Written below the picture.
    pub message: String,
    /// Otherwise it is a warning.
    pub is_error: bool,
}

/// The words on an arrow or in a box.
#[derive(Clone)]
pub(crate) struct MessageLabel {
    /// The lines of the message's name, and the marks of its faults.
    pub(crate) name: Vec<String>,
    pub(crate) fields: Vec<String>,
    pub(crate) fault: Option<Mark>,
    pub(crate) is_reply: bool,
}

impl MessageLabel {
    pub(crate) fn lines(&self) -> impl Iterator<Item = &String> + Clone {
        self.name.iter().chain(&self.fields)
    }

    /// Each line with its colour, where the name has `paint`.
    pub(crate) fn painted(&self, paint: Paint) -> impl Iterator<Item = (&String, Paint)> {
        let name = self.name.iter().map(move |line| (line, paint));
        name.chain(self.fields.iter().map(|line| (line, Paint::Muted)))
    }
}

impl Annotations {
    pub(crate) fn display_name<'a>(&'a self, participant: &'a Participant) -> &'a str {
        self.display_names.get(participant).map_or(participant.as_str(), String::as_str)
    }

    /// For pictures whose other words call the participant by its name.
    pub(crate) fn both_names(&self, participant: &Participant) -> String {
        match self.display_name(participant) {
            shown if shown == participant.as_str() => shown.to_owned(),
            shown => format!("{shown} ({participant})"),
        }
    }

    /// The fields in their parentheses, or nothing.
    pub(crate) fn fields_of(&self, node: Option<NodeId>) -> String {
        node.and_then(|node| self.fields.get(&node)).map(|fields| format!("({fields})")).unwrap_or_default()
    }

    /// The fields and then the times of a message.
    pub(crate) fn details_of(&self, node: Option<NodeId>) -> String {
        match node.and_then(|node| self.timings.get(&node)) {
            Some(timing) => format!("{} {timing}", self.fields_of(node)).trim_start().to_owned(),
            None => self.fields_of(node),
        }
    }

    pub(crate) fn notes_at(&self, place: NotePlace) -> &[Note] {
        self.notes.get(&place).map_or(&[], Vec::as_slice)
    }

    /// The notes before and after `node`.
    pub(crate) fn notes_around(&self, node: NodeId) -> impl Iterator<Item = &Note> {
        self.notes_at(NotePlace::Before(node)).iter().chain(self.notes_at(NotePlace::After(node)))
    }

    /// The caption of `node` in its brackets, or no lines.
    pub(crate) fn caption(&self, node: NodeId, columns: usize) -> Vec<String> {
        self.captions.get(&node).map(|text| wrap::lines(&format!("[{text}]"), columns)).unwrap_or_default()
    }

    fn marks_at(&self, node: NodeId) -> impl Iterator<Item = Mark> {
        self.marks().filter(move |mark| self.faults[mark.index].nodes.contains(&node))
    }

    fn marks(&self) -> impl Iterator<Item = Mark> {
        let paint = |fault: &MarkedFault| if fault.is_error { Paint::Fault } else { Paint::Warning };
        self.faults.iter().enumerate().map(move |(index, fault)| Mark { index, paint: paint(fault) })
    }

    /// The first error at `node`, or else the first warning.
    pub(crate) fn mark_at(&self, node: NodeId) -> Option<Mark> {
        self.marks_at(node).min_by_key(|mark| !self.faults[mark.index].is_error)
    }

    fn mark_text(&self, Mark { index, .. }: Mark) -> String {
        format!("[{} {}]", if self.faults[index].is_error { "error" } else { "warning" }, index + 1)
    }

    /// `text` and the marks of the faults at `node`, on one line.
    pub(crate) fn marked(&self, text: &str, node: NodeId) -> String {
        self.marked_lines(text, node, usize::MAX).concat()
    }

    /// The same in lines of at most `columns`, and in none if there is nothing to say. No mark is broken.
    pub(crate) fn marked_lines(&self, text: &str, node: NodeId, columns: usize) -> Vec<String> {
        let mut lines = if text.is_empty() { Vec::new() } else { wrap::lines(text, columns) };
        for mark in self.marks_at(node).map(|mark| self.mark_text(mark)) {
            match lines.last_mut() {
                Some(line) if grid::width(line) + mark.len() < columns => line.extend([" ", &mark]),
                _ => lines.push(mark),
            }
        }
        lines
    }

    /// A line for each fault, which explains its mark.
    pub(crate) fn legend(&self) -> impl Iterator<Item = (Mark, String)> {
        self.marks().map(|mark| (mark, format!("{} {}", self.mark_text(mark), self.faults[mark.index].message)))
    }

    /// Writes the legend below everything drawn so far.
    pub(crate) fn draw_legend(&self, canvas: &mut Canvas) {
        for (mark, line) in self.legend() {
            canvas.marked_source(None, Some(mark), &line.clone(), |canvas| canvas.footnote(mark.paint, &[line]));
        }
    }

    pub(crate) fn label(&self, interaction: &Interaction, node: Option<NodeId>, columns: usize) -> MessageLabel {
        let (name, fields) = (interaction.message.as_str(), self.details_of(node));
        MessageLabel {
            name: match node {
                Some(node) if self.mark_at(node).is_some() => self.marked_lines(name, node, columns),
                _ => wrap::lines(name, columns),
            },
            fields: if fields.is_empty() { Vec::new() } else { wrap::lines(&fields, columns) },
            fault: node.and_then(|node| self.mark_at(node)),
            is_reply: node.is_some_and(|node| self.replies.contains(&node)),
        }
    }

    /// The pixels that the reader has between the margins.
    pub(crate) fn room(&self) -> f64 {
        self.width.map_or(f64::INFINITY, |width| f64::from(width) - 2.0 * crate::svg::MARGIN)
    }
}
