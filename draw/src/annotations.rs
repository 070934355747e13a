//! What pictures show besides the term.

use std::collections::BTreeMap;

use gchor_semantics::{Interaction, NodeId, Participant};

use crate::svg::Paint;
use crate::wrap;

/// What the text says beside the term, and what the checker found in it.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Annotations {
    /// What stands between the parentheses after a message.
    pub fields: BTreeMap<NodeId, String>,
    /// What a participant is shown as, where that is not its name.
    pub display_names: BTreeMap<Participant, String>,
    /// Marked in the graph and the sequence diagram, and numbered from 1.
    pub faults: Vec<MarkedFault>,
}

/// A fault as a picture of the choreography shows it.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct MarkedFault {
    /// The written interactions, choices, loops and parallel compositions that carry its mark.
    pub nodes: Vec<NodeId>,
    /// Written below the picture.
    pub message: String,
}

/// The words on an arrow or in a box.
pub(crate) struct MessageLabel {
    /// The lines of the message's name, and the marks of its faults.
    pub(crate) name: Vec<String>,
    pub(crate) fields: Vec<String>,
    pub(crate) fault: Option<usize>,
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

    /// The indices of the faults that are marked at `node`.
    pub(crate) fn faults_at(&self, node: NodeId) -> impl Iterator<Item = usize> {
        (0..self.faults.len()).filter(move |&index| self.faults[index].nodes.contains(&node))
    }

    /// `text` and the marks of the faults at `node`.
    pub(crate) fn marked(&self, text: &str, node: NodeId) -> String {
        let words = Some(text.to_owned()).filter(|text| !text.is_empty()).into_iter();
        words.chain(self.faults_at(node).map(mark)).collect::<Vec<_>>().join(" ")
    }

    /// A line for each fault, which explains its mark.
    pub(crate) fn legend(&self) -> impl Iterator<Item = String> {
        self.faults.iter().enumerate().map(|(index, fault)| format!("{} {}", mark(index), fault.message))
    }

    pub(crate) fn label(&self, interaction: &Interaction, node: Option<NodeId>) -> MessageLabel {
        let (name, fields) = (interaction.message.as_str(), self.fields_of(node));
        MessageLabel {
            name: wrap::lines(&node.map_or(name.to_owned(), |node| self.marked(name, node)), wrap::LABEL),
            fields: if fields.is_empty() { Vec::new() } else { wrap::lines(&fields, wrap::LABEL) },
            fault: node.and_then(|node| self.faults_at(node).next()),
        }
    }
}

fn mark(index: usize) -> String {
    format!("✗{}", index + 1)
}
