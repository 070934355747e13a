//! gchor's end of a conversation: messages in and out of a link, with their data and with the requests that are open.

use std::io;
use std::sync::Arc;
use std::time::Instant;

use gchor_semantics::calls::{HEADER, HIDDEN, Shape, Wired, is_secret};
use gchor_semantics::data::{Mismatch, Payload, Problem, Reply, Tracker};
use gchor_semantics::{Interaction, NodeId};
use serde_json::{Map, Value};

use crate::link::{Dismissal, Event, Exchange, Link, Reading, Role, Side, Traffic};
use crate::payloads::Payloads;

pub(crate) struct Endpoint<'w> {
    pub(crate) side: Side<'w>,
    pub(crate) link: Box<dyn Link<'w> + 'w>,
    pub(crate) tracker: Tracker,
    payloads: &'w Payloads,
    /// Selects among the payloads.
    test: Option<&'w str>,
    /// The requests that were sent and that came, oldest first, whose reply is still to come or to be sent.
    ours: Vec<Open<'w>>,
    theirs: Vec<Open<'w>>,
    numbered: Exchange,
}

struct Open<'w> {
    exchange: Exchange,
    request: &'w Wired,
    /// The places in the text that it may be.
    nodes: Vec<NodeId>,
    /// In the tracker.
    number: Option<usize>,
}

/// Why traffic is no message that may come now.
pub(crate) enum Misfit {
    Unexpected,
    /// It is such a message but for a field.
    Field(Box<Mismatch>),
    /// It is such a message, but its payload cannot be read.
    Unreadable(Arc<Interaction>, serde_json::Error),
}

impl<'w> Endpoint<'w> {
    pub(crate) fn new(
        side: Side<'w>,
        link: Box<dyn Link<'w> + 'w>,
        tracker: Tracker,
        payloads: &'w Payloads,
        test: Option<&'w str>,
    ) -> Self {
        Self { side, link, tracker, payloads, test, ours: Vec::new(), theirs: Vec::new(), numbered: 0 }
    }

    /// Sends a message, or only records it if it is silent. Where several requests are open, `planned` is asked for the
    /// written place that a reply should be.
    pub(crate) fn send(
        &mut self,
        interaction: &Interaction,
        planned: impl FnOnce() -> Option<NodeId>,
    ) -> io::Result<()> {
        let wiring = self.side.wiring;
        let message =
            wiring.get(interaction).ok_or_else(|| io::Error::other("the choreography has no such message"))?;
        let answers_one = |node: &NodeId| self.theirs.iter().any(|open| wiring.answers(*node, &open.nodes));
        let mut among: Vec<_> =
            message.nodes.iter().copied().filter(|_| !self.theirs.is_empty()).filter(answers_one).collect();
        if let Some(planned) = (among.len() > 1 && self.theirs.len() > 1).then(planned).flatten()
            && among.iter().any(|&node| wiring.term.written(node) == planned)
        {
            among.retain(|&node| wiring.term.written(node) == planned);
        }
        let is_reply = message.shape.is_reply() || message.is_silent;
        let mut reply = Some(Reply { among: &among, request: None }).filter(|_| !among.is_empty());
        let places = if is_reply { self.tracker.places(interaction, reply) } else { Vec::new() };
        let answered = is_reply.then(|| take_answered(&mut self.theirs, self.side, message, &places)).flatten();
        let fitting: Vec<NodeId>;
        if let Some(open) = &answered {
            fitting = among.iter().copied().filter(|&node| wiring.answers(node, &open.nodes)).collect();
            reply = Some(Reply { among: &fitting, request: open.number });
        }
        let made = self.payloads.make(&mut self.tracker, self.test, interaction, reply);

        let exchange = if is_reply {
            answered.map(|open| open.exchange)
        } else {
            self.numbered += 1;
            self.ours.extend(self.open(self.numbered, message, made.nodes));
            Some(self.numbered)
        };
        match exchange {
            _ if message.is_silent => exchange.into_iter().for_each(|it| self.link.dismiss(it, Dismissal::Abandon)),
            Some(exchange) => self.link.send(message, made.json.as_deref(), exchange)?,
            None => return Err(io::Error::other("no request is open that it answers")),
        }
        Ok(())
    }

    /// What comes next. The reply to a request that has none in the text is passed over.
    pub(crate) fn receive(&mut self, deadline: Instant) -> Event<'w> {
        loop {
            let mut traffic = match self.link.receive(deadline) {
                Event::Traffic(traffic) if matches!(traffic.role, Role::Reply(_)) => traffic,
                event => return event,
            };
            let Some(open) = self.request_of(&traffic) else { continue };
            let Interaction { from, to, .. } = &*open.request.interaction;
            (traffic.gist.from, traffic.gist.to) = (to.clone(), from.clone());
            let answers = |node: &NodeId| self.side.wiring.answers(*node, &open.request.nodes);
            traffic.readings.retain(|reading| reading.message.nodes.iter().any(answers));
            return Event::Traffic(traffic);
        }
    }

    /// Takes `traffic` as the first message that it looks like, that `allows` lets in and whose fields it has.
    /// After an error, nothing has changed.
    pub(crate) fn accept(
        &mut self,
        traffic: &Traffic<'w>,
        mut allows: impl FnMut(&Arc<Interaction>) -> bool,
    ) -> Result<&'w Wired, Misfit> {
        let mut mismatches = Vec::new();
        for reading in traffic.readings.iter().filter(|reading| allows(&reading.message.interaction)) {
            let (message, places) = (reading.message, self.places(traffic, reading));
            let reply = places.as_ref().map(|(among, request)| Reply { among, request: *request });
            let json =
                self.payload(traffic, reading).map_err(|why| Misfit::Unreadable(message.interaction.clone(), why))?;
            match self.tracker.check(
                &message.interaction,
                Payload { json: json.as_ref(), text: &reading.text_fields() },
                reply,
            ) {
                Ok(nodes) => {
                    self.record(traffic.role, message, nodes);
                    return Ok(message);
                }
                Err(mismatch) => mismatches.push(mismatch),
            }
        }
        let closest =
            mismatches.into_iter().min_by_key(|it| (matches!(it.problem, Problem::Constant { .. }), it.wrong_fields));
        Err(closest.map_or(Misfit::Unexpected, |mismatch| Misfit::Field(without_secrets(mismatch))))
    }

    /// Whether `traffic` has the fields of `reading`.
    pub(crate) fn fits(&self, traffic: &Traffic<'w>, reading: &Reading<'w>) -> bool {
        self.payload(traffic, reading).is_ok_and(|json| {
            let payload = Payload { json: json.as_ref(), text: &reading.text_fields() };
            self.tracker.fits(&reading.message.interaction, payload, None).is_ok()
        })
    }

    /// Takes `traffic` as `reading`, whatever is wrong with its fields.
    pub(crate) fn tolerate(&mut self, traffic: &Traffic<'w>, reading: &Reading<'w>) {
        let json = self.payload(traffic, reading).ok().flatten();
        let payload = Payload { json: json.as_ref(), text: &reading.text_fields() };
        let nodes = self.tracker.tolerate(&reading.message.interaction, payload);
        self.record(traffic.role, reading.message, nodes);
    }

    /// Takes the other side's silence as a message that `allows` lets in, if there is one that is never sent.
    pub(crate) fn accept_silence(&mut self, mut allows: impl FnMut(&Arc<Interaction>) -> bool) -> Option<&'w Wired> {
        let mut silent = self.side.wiring.messages().iter().filter(|it| it.is_silent && self.side.receives(it));
        let message = silent.find(|message| allows(&message.interaction))?;
        let nodes = self.tracker.make(&message.interaction, None, None).nodes;
        take_answered(&mut self.ours, self.side, message, &nodes);
        Some(message)
    }

    /// The request that `traffic` is the reply to.
    pub(crate) fn answered_by(&self, traffic: &Traffic<'w>) -> Option<&'w Wired> {
        self.request_of(traffic).map(|open| open.request)
    }

    /// Whether some request that was sent has no reply yet.
    pub(crate) fn awaits_a_reply(&self) -> bool {
        !self.ours.is_empty()
    }

    /// Whether a request is open that the other side gives up on after a while, as the text has a silent reply to it.
    pub(crate) fn owes_a_timely_reply(&self) -> bool {
        let wiring = self.side.wiring;
        let mut silent =
            wiring.messages().iter().filter(|message| message.is_silent).flat_map(|message| &message.nodes);
        silent.any(|&node| self.theirs.iter().any(|open| wiring.answers(node, &open.nodes)))
    }

    /// Forgets the run so far, and refuses the requests that are still open.
    pub(crate) fn start_over(&mut self, tracker: Tracker) {
        for open in self.theirs.drain(..) {
            self.link.dismiss(open.exchange, Dismissal::Refuse("the protocol has started over"));
        }
        self.ours.clear();
        self.tracker = tracker;
    }

    fn request_of(&self, traffic: &Traffic<'w>) -> Option<&Open<'w>> {
        self.ours.iter().find(|open| traffic.role == Role::Reply(open.exchange))
    }

    /// For a reply, the places in the text that answer its request, and the number of that.
    fn places(&self, traffic: &Traffic<'w>, reading: &Reading<'w>) -> Option<(Vec<NodeId>, Option<usize>)> {
        let open = self.request_of(traffic)?;
        let places = reading.message.nodes.iter().copied().filter(|&node| self.side.wiring.answers(node, &open.nodes));
        Some((places.collect(), open.number))
    }

    /// The body and the text fields as one value. A message that is not judged may hold anything.
    fn payload(&self, traffic: &Traffic<'w>, reading: &Reading<'w>) -> serde_json::Result<Option<Value>> {
        if self.side.wiring.fields_of(reading.message).next().is_none() {
            return Ok(None);
        }
        let body = traffic.body.as_deref().map(serde_json::from_str).transpose()?;
        let mut members = match body {
            Some(Value::Object(members)) => members,
            other if reading.text.is_empty() => return Ok(other),
            _ => Map::new(),
        };
        members.retain(|field, _| !reading.message.is_outside_body(field));
        members.extend(reading.text.iter().map(|(field, value)| (field.clone(), Value::from(value.as_str()))));
        Ok(Some(members.into()))
    }

    fn record(&mut self, role: Role, message: &'w Wired, nodes: Vec<NodeId>) {
        match role {
            Role::OneWay => {}
            Role::Reply(exchange) => self.ours.retain(|open| open.exchange != exchange),
            Role::Request(exchange) => match self.open(exchange, message, nodes) {
                Some(open) => self.theirs.push(open),
                // Diagrams often leave out a reply that does not matter, and the caller must not wait for it.
                None => self.link.dismiss(exchange, Dismissal::Acknowledge),
            },
        }
    }

    /// The request that the tracker has just taken. `None` unless the text has a reply to it.
    fn open(&self, exchange: Exchange, request: &'w Wired, nodes: Vec<NodeId>) -> Option<Open<'w>> {
        let nodes = if nodes.is_empty() { request.nodes.clone() } else { nodes };
        self.side.wiring.is_answered(&nodes).then_some(Open { exchange, request, nodes, number: self.tracker.latest() })
    }
}

/// Removes the request that `reply` answers, given that it is likely one of `nodes`.
fn take_answered<'w>(open: &mut Vec<Open<'w>>, side: Side<'_>, reply: &Wired, nodes: &[NodeId]) -> Option<Open<'w>> {
    let by_place = nodes.iter().find_map(|&node| open.iter().position(|it| side.wiring.answers(node, &it.nodes)));
    // Threads that are written alike may have been taken for each other.
    let by_name =
        || open.iter().position(|it| reply.nodes.iter().any(|&node| side.wiring.answers(node, &it.request.nodes)));
    let at = by_place.or_else(|| by_name().filter(|_| reply.shape != Shape::Nothing))?;
    Some(open.remove(at))
}

fn without_secrets(mut mismatch: Box<Mismatch>) -> Box<Mismatch> {
    if mismatch.path.first().and_then(|field| field.strip_prefix(HEADER)).is_some_and(|name| is_secret(name.trim())) {
        mismatch.actual.iter_mut().for_each(|value| *value = HIDDEN.into());
        if let Problem::Repeat(Some(value)) = &mut mismatch.problem {
            *value = HIDDEN.into();
        }
    }
    mismatch
}
