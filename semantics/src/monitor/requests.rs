//! The requests that are open in a run, and which of them a reply answers.

use super::message::{CallPart, Exchange, Incoming, Interpretation};
use crate::calls::{Shape, Wired, Wiring};
use crate::term::NodeId;
use crate::values::{Reply, Tracker};

/// A request to which the text has no reply is not kept.
pub struct Requests<'w> {
    wiring: &'w Wiring,
    /// Those that gchor sent, and those that came, the oldest first.
    sent: Vec<Open<'w>>,
    received: Vec<Open<'w>>,
    /// Those that gchor sent, and that the run has answered with `"no reply"`.
    left_unanswered: Vec<Open<'w>>,
    pub(super) last_exchange: Exchange,
}

struct Open<'w> {
    exchange: Exchange,
    request: &'w Wired,
    /// The places in the text that it may be.
    places: Vec<NodeId>,
    /// Its number in the tracker.
    number: Option<usize>,
}

/// A reply together with its request.
pub(super) struct Assignment {
    pub(super) exchange: Exchange,
    /// The places of the reply that answer that request.
    pub(super) places: Vec<NodeId>,
    pub(super) request_number: Option<usize>,
}

impl<'w> Requests<'w> {
    pub(super) fn new(wiring: &'w Wiring) -> Self {
        Requests { wiring, sent: Vec::new(), received: Vec::new(), left_unanswered: Vec::new(), last_exchange: 0 }
    }

    /// The request of gchor's that `part` is the reply to. `None` for one whose answer is passed over.
    pub fn answered_by(&self, part: CallPart) -> Option<&'w Wired> {
        let mut known = self.sent.iter().chain(&self.left_unanswered);
        known.find(|open| part == CallPart::Reply(open.exchange)).map(|open| open.request)
    }

    /// Whether `part` is the reply to a request that has none in the text, or that gchor has given up on.
    pub fn passes_over(&self, part: CallPart) -> bool {
        matches!(part, CallPart::Reply(_)) && self.answered_by(part).is_none()
    }

    /// Whether some request of gchor's has no reply yet.
    pub fn awaits_a_reply(&self) -> bool {
        !self.sent.is_empty()
    }

    /// Whether some request of gchor's must stay unanswered to the end.
    pub fn forbids_a_reply(&self) -> bool {
        !self.left_unanswered.is_empty()
    }

    /// The requests that came and have no reply, the oldest first.
    pub fn received(&self) -> impl Iterator<Item = (Exchange, &'w Wired)> {
        self.received.iter().map(|open| (open.exchange, open.request))
    }

    /// Those of them that `reply` could answer.
    pub fn answerable_by(&self, reply: &Wired) -> impl Iterator<Item = Exchange> {
        let answers = |open: &&Open<'w>| reply.nodes.iter().any(|&node| self.wiring.answers(node, &open.places));
        self.received.iter().filter(answers).map(|open| open.exchange)
    }

    /// Those of them that the other side gives up on after a while, as the text has a silent reply to them.
    pub fn with_a_time_out(&self) -> impl Iterator<Item = Exchange> {
        self.wiring.messages().iter().filter(|message| message.is_silent).flat_map(|silent| self.answerable_by(silent))
    }

    pub(super) fn left_unanswered(&self, part: CallPart) -> Option<&'w Wired> {
        self.left_unanswered.iter().find(|open| part == CallPart::Reply(open.exchange)).map(|open| open.request)
    }

    /// The interpretations of `incoming`, but for replies that answer another request than its own.
    pub(super) fn interpretations<'i>(
        &self,
        incoming: &'i Incoming<'w>,
    ) -> impl Iterator<Item = &'i Interpretation<'w>> + use<'i, 'w> {
        let (wiring, request) = (self.wiring, self.answered_by(incoming.part));
        incoming.interpretations.iter().filter(move |interpretation| {
            request.is_none_or(|request| {
                interpretation.message.nodes.iter().any(|&node| wiring.answers(node, &request.nodes))
            })
        })
    }

    /// What the transport says of a reply that came.
    pub(super) fn answer_in(&self, part: CallPart, reply: &Wired) -> Option<Assignment> {
        let open = self.sent.iter().find(|open| part == CallPart::Reply(open.exchange))?;
        Some(self.assignment(open, &reply.nodes))
    }

    /// Picks the request for a reply that gchor sends: by the place that the test has `planned` for it, or else by the
    /// likeliest place that the tracker has.
    pub(super) fn assign(&self, reply: &Wired, planned: Option<NodeId>, tracker: &Tracker) -> Option<Assignment> {
        let answers_one = |node: &NodeId| self.received.iter().any(|open| self.wiring.answers(*node, &open.places));
        let mut among: Vec<NodeId> = reply.nodes.iter().copied().filter(answers_one).collect();
        let is_planned =
            |node: &NodeId| planned.is_some_and(|it| self.wiring.term.written(it) == self.wiring.term.written(*node));
        if among.iter().any(is_planned) {
            among.retain(is_planned);
        }
        let hint = if among.is_empty() { None } else { Some(Reply { among: &among, request: None }) };
        let index = self.find(&self.received, reply, &tracker.places(&reply.interaction, hint))?;
        Some(self.assignment(&self.received[index], &among))
    }

    fn assignment(&self, open: &Open<'w>, among: &[NodeId]) -> Assignment {
        let places = among.iter().copied().filter(|&node| self.wiring.answers(node, &open.places)).collect();
        Assignment { exchange: open.exchange, places, request_number: open.number }
    }

    /// Which of `open` a reply answers that is likely one of `places`.
    fn find(&self, open: &[Open<'w>], reply: &Wired, places: &[NodeId]) -> Option<usize> {
        let by_place = places.iter().find_map(|&node| open.iter().position(|it| self.wiring.answers(node, &it.places)));
        if by_place.is_some() || reply.shape == Shape::Nothing {
            return by_place;
        }
        // Threads that are written alike may have been taken for each other.
        open.iter().position(|it| reply.nodes.iter().any(|&node| self.wiring.answers(node, &it.request.nodes)))
    }

    pub(super) fn open_sent(&mut self, request: &'w Wired, places: Vec<NodeId>, number: Option<usize>) -> Exchange {
        self.last_exchange += 1;
        self.sent.extend(self.open(self.last_exchange, request, places, number));
        self.last_exchange
    }

    /// Returns whether the text has a reply to it.
    pub(super) fn open_received(
        &mut self,
        exchange: Exchange,
        request: &'w Wired,
        places: Vec<NodeId>,
        number: Option<usize>,
    ) -> bool {
        let Some(open) = self.open(exchange, request, places, number) else { return false };
        self.received.push(open);
        true
    }

    fn open(
        &self,
        exchange: Exchange,
        request: &'w Wired,
        places: Vec<NodeId>,
        number: Option<usize>,
    ) -> Option<Open<'w>> {
        let places = if places.is_empty() { request.nodes.clone() } else { places };
        if self.wiring.is_answered(&places) { Some(Open { exchange, request, places, number }) } else { None }
    }

    pub(super) fn close_sent(&mut self, exchange: Exchange) {
        self.sent.retain(|open| open.exchange != exchange);
    }

    pub(super) fn close_received(&mut self, exchange: Exchange) -> Option<&'w Wired> {
        let index = self.received.iter().position(|open| open.exchange == exchange)?;
        Some(self.received.remove(index).request)
    }

    /// Closes the request of gchor's that the silent message `reply` stands for. Unless `forbids_reply`, a late reply is
    /// then passed over.
    pub(super) fn give_up(&mut self, reply: &Wired, places: &[NodeId], forbids_reply: bool) {
        let Some(index) = self.find(&self.sent, reply, places) else { return };
        let open = self.sent.remove(index);
        if forbids_reply {
            self.left_unanswered.push(open);
        }
    }
}
