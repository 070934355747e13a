//! Which message a `return` answers.
//!
//! An *activation* is the bar on a lifeline, and the message before it began it. A `return` answers the message of the
//! latest activation that is still open, and ends that activation. Without any, it answers the last message.
//!
//! ```text
//! A -> B ++ : order      open: B
//! B -> C: charge
//! activate C             open: B, C
//! return paid            C -> B: paid
//! return done            B -> A: done
//! ```
//!
//! As in PlantUML's picture, activations run down the page, whatever blocks lie around them.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::notations::script::Word;

/// The sender and the receiver of a message. `None` is the edge of the diagram.
#[derive(Clone)]
pub(super) struct Ends {
    pub(super) from: Option<Word>,
    pub(super) to: Option<Word>,
}

#[derive(Default)]
pub(super) struct Activations {
    /// Whether every solid arrow activates its receiver, and every dashed one deactivates its sender.
    pub(super) is_automatic: bool,
    last_message: Option<Ends>,
    /// How many activations have begun, which numbers the next.
    begun: usize,
    /// The open activations of each participant, the latest last.
    open: FxHashMap<Arc<str>, Vec<usize>>,
    /// Those that a message began, with their participant and that message.
    answerable: BTreeMap<usize, (Arc<str>, Ends)>,
}

impl Activations {
    /// A message, with the marker such as `++` that follows its receiver.
    pub(super) fn message(&mut self, ends: Ends, marker: Option<&str>, is_dashed: bool) {
        let marker = match marker {
            Some(marker) => marker,
            None if self.is_automatic && is_dashed => "--",
            None if self.is_automatic => "++",
            None => "",
        };
        // With one end at the edge, every marker is for the other.
        let sender = ends.from.as_ref().or(ends.to.as_ref()).map(|word| word.text.clone()).unwrap_or_default();
        let receiver = ends.to.as_ref().map_or(sender.clone(), |word| word.text.clone());
        self.last_message = Some(ends);
        if marker.contains("--") {
            self.deactivate(&sender);
        }
        if marker.contains("++") {
            self.activate(receiver);
        } else if marker == "!!" {
            self.destroy(&receiver);
        }
    }

    pub(super) fn activate(&mut self, participant: Arc<str>) {
        self.begun += 1;
        self.open.entry(participant.clone()).or_default().push(self.begun);
        if let Some(message) = &self.last_message
            && [&message.from, &message.to].into_iter().flatten().any(|end| end.text == participant)
        {
            self.answerable.insert(self.begun, (participant, message.clone()));
        }
    }

    pub(super) fn deactivate(&mut self, participant: &str) {
        if let Some(latest) = self.open.get_mut(participant).and_then(Vec::pop) {
            self.answerable.remove(&latest);
        }
    }

    pub(super) fn deactivate_latest(&mut self) {
        self.end_latest();
    }

    pub(super) fn destroy(&mut self, participant: &str) {
        for activation in self.open.remove(participant).unwrap_or_default() {
            self.answerable.remove(&activation);
        }
    }

    /// The ends of a `return` here. `None` if there has been no message.
    pub(super) fn reply(&mut self) -> Option<Ends> {
        let Ends { from, to } = self.end_latest().or(self.last_message.take())?;
        self.last_message = Some(Ends { from: to, to: from });
        self.last_message.clone()
    }

    /// Ends the latest activation that a message began, and gives that message.
    fn end_latest(&mut self) -> Option<Ends> {
        let (number, (participant, message)) = self.answerable.pop_last()?;
        // Any later one of the same participant lies inside it.
        let own = self.open.entry(participant).or_default();
        own.truncate(own.partition_point(|&earlier| earlier < number));
        Some(message)
    }
}
