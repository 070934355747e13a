//! The partners that nobody else plays. A mock of a service needs its downstreams to decide what it answers.

use std::collections::BTreeMap;
use std::sync::Arc;

use gchor_semantics::monitor::Monitor;
use gchor_semantics::values::Tracker;
use gchor_semantics::{Cue, Interaction, Participant};
use serde_json::Value;

use super::Mock;

/// They exchange messages within this process.
pub(super) struct AbsentPartners<'a>(BTreeMap<Participant, Monitor<'a>>);

impl<'a> AbsentPartners<'a> {
    pub(super) fn new(mock: &Mock<'a>, seed: u64, salt: Option<u32>) -> Self {
        let member = |(index, name): (usize, &Participant)| {
            let mut tracker = Tracker::new(mock.wiring.term.clone(), &mock.wiring.fields, std::slice::from_ref(name));
            if let Some(salt) = salt {
                tracker.set_salt(salt);
            }
            // With equal seeds, their choices would go together.
            (
                name.clone(),
                Monitor::of_mock(name, mock.channels, seed ^ ((index as u64 + 1) << 32), mock.wiring, tracker),
            )
        };
        Self(mock.absent.iter().enumerate().map(member).collect())
    }

    pub(super) fn contains(&self, participant: &Participant) -> bool {
        self.0.contains_key(participant)
    }

    /// What is for anyone else is dropped.
    pub(super) fn deliver(&mut self, message: &Interaction, payload: Option<&Value>) {
        if let Some(monitor) = self.0.get_mut(&message.to) {
            monitor.receive_within(message, payload);
        }
    }

    /// The next message that one of them sends.
    pub(super) fn next(&mut self, mock: &Mock<'_>) -> Option<(Arc<Interaction>, Option<Value>)> {
        self.0.values_mut().find_map(|monitor| {
            let Cue::Deliver { message, .. } = monitor.cue() else { return None };
            let payload = mock.send_within(monitor, &message);
            Some((message, payload))
        })
    }
}
