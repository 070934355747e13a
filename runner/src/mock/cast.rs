//! The partners that nobody else plays. A mock of a service needs its downstreams to decide what it answers.

use std::collections::BTreeMap;
use std::sync::Arc;

use gchor_semantics::data::{Payload, Tracker};
use gchor_semantics::{Interaction, Participant, Play, Player};
use serde_json::Value;

use super::Mock;

/// They exchange messages within this process.
pub(super) struct Cast(BTreeMap<Participant, (Player, Tracker)>);

impl Cast {
    pub(super) fn new(mock: &Mock<'_>, seed: u64) -> Self {
        let (term, fields) = (&mock.wiring.term, &mock.wiring.fields);
        let member = |(index, name): (usize, &Participant)| {
            // With equal seeds, their choices would go together.
            let player = Player::new(term, name, mock.channels, seed ^ ((index as u64 + 1) << 32));
            (name.clone(), (player, Tracker::new(term.clone(), fields, std::slice::from_ref(name))))
        };
        Self(mock.absent.iter().enumerate().map(member).collect())
    }

    pub(super) fn plays(&self, participant: &Participant) -> bool {
        self.0.contains_key(participant)
    }

    /// What is for anyone else is dropped.
    pub(super) fn deliver(&mut self, message: &Interaction, payload: Option<&Value>) {
        if let Some((player, tracker)) = self.0.get_mut(&message.to) {
            tracker.tolerate(message, Payload { json: payload, text: &[] });
            player.deliver(message).ok();
        }
    }

    /// The next message that one of them sends.
    pub(super) fn next(&mut self, mock: &Mock<'_>) -> Option<(Arc<Interaction>, Option<Value>)> {
        self.0.values_mut().find_map(|(player, tracker)| {
            let Play::Send(message) = player.next() else { return None };
            let payload = mock.make(tracker, &message);
            Some((message, payload))
        })
    }
}
