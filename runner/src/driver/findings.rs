//! What the [policy](super::policy) notices in a run, for its [verdict](super::verdict).

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use gchor_semantics::calls::{Failure, Shape, Wired};
use gchor_semantics::{Interaction, NodeId};
use serde_json::Value as Json;

#[derive(Default)]
pub(super) struct Findings<'w> {
    /// The messages to and from the program, in order.
    pub(super) messages: Vec<Seen>,
    /// Whether the program has sent anything, or its port has accepted.
    pub(super) is_up: bool,
    pub(super) last_input: Option<Input<'w>>,
    /// The silent message that the program has been given, if it has sent nothing since.
    pub(super) unnoticed: Option<Arc<Interaction>>,
    /// The requests whose connection gchor has cut.
    pub(super) cut_requests: Vec<&'w Wired>,
    /// The written places of each `fails` that gchor has sent.
    pub(super) fails_places: BTreeSet<NodeId>,
    /// The last of those since gchor's last request, with the way in which it failed.
    pub(super) last_failure: Option<(Arc<Interaction>, Failure)>,
    /// The one that this run is about, as it failed in another way than the first.
    pub(super) varied_failure: Option<(Arc<Interaction>, Failure)>,
    pub(super) hang_up: Option<HangUp>,
    /// The replies whose connection the program closed without reading them.
    pub(super) unread_replies: Vec<Arc<Interaction>>,
    /// A message that the program kept back until a partner, which may wait for it, had sent first.
    pub(super) standoff: Option<Arc<Interaction>>,
    /// A limit of the link, or on a wait, that was hit.
    pub(super) limit: Option<String>,
    /// When the traffic came that did not fit.
    pub(super) misfit_arrival: Option<Instant>,
}

pub(super) struct Seen {
    pub(super) interaction: Arc<Interaction>,
    pub(super) node: Option<NodeId>,
    pub(super) payload: Option<Json>,
    /// It went or came between these two.
    pub(super) earliest: Instant,
    pub(super) latest: Instant,
}

/// A message that gchor has sent.
pub(super) struct Input<'w> {
    pub(super) message: &'w Wired,
    /// The request that it answers.
    pub(super) request: Option<&'w Wired>,
    pub(super) failure: Option<Failure>,
}

/// The program has closed the connection of a request while gchor held the reply.
pub(super) struct HangUp {
    pub(super) request: Interaction,
    pub(super) after: Duration,
    /// It did so after more than a short wait, so its own time-out may have run out.
    pub(super) has_waited: bool,
}

impl<'w> Findings<'w> {
    pub(super) fn note_input(&mut self, input: Input<'w>) {
        if input.message.shape == Shape::Reset || input.failure == Some(Failure::Cut) {
            self.cut_requests.extend(input.request);
        }
        if let Some(way) = input.failure {
            self.last_failure = Some((input.message.interaction.clone(), way));
        } else if input.message.shape.is_request() {
            self.last_failure = None;
        }
        self.last_input = Some(input);
    }

    /// Whether the last message went to the program, so that nothing shows that it was handled.
    pub(super) fn ends_with_input(&self) -> bool {
        let last = self.messages.last().zip(self.last_input.as_ref());
        last.is_some_and(|(seen, input)| seen.interaction == input.message.interaction)
    }
}
