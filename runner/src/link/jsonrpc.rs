//! JSON-RPC 2.0 over standard input and output, with requests in both directions.

mod framing;
mod object;

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::sync::Arc;
use std::time::Instant;

use gchor_semantics::Interaction;
use gchor_semantics::calls::{Framing, Shape};
use gchor_semantics::monitor::{CallPart, Exchange, Incoming};
use serde_json::value::RawValue;

use self::object::Object;
use super::fields::{BODY, ID, Parts};
use super::stream::{self, Pipes, Stream, Written};
use super::{Abilities, Dismissal, Garbage, Link, LinkEvent, Outgoing, Overlap, Side, Traffic, transcribe};
use crate::line::excerpt;

/// The first of the codes that the specification leaves to servers.
const SERVER_ERROR: i32 = -32000;
/// The code of the specification for a request that is refused.
const INVALID_REQUEST: i32 = -32600;
/// The most objects in one batch, as all of them wait in memory until they are judged.
const MAX_BATCH_OBJECTS: usize = 10_000;

pub(super) struct JsonRpc<'w> {
    side: Side<'w>,
    framing: Framing,
    stream: Stream<Result<Vec<u8>, String>>,
    /// What the last frame held, and was not yet asked for.
    events: VecDeque<LinkEvent<'w>>,
    /// When that frame came.
    arrived: Instant,
    /// The requests that were sent and have no reply, by [id](object::id_key). Unless the text gives one, that is its number.
    /// Each comes with its transcript.
    ours: BTreeMap<String, (Exchange, String)>,
    /// The requests that came and have no reply, each with its id and its batch.
    theirs: BTreeMap<Exchange, (String, Option<Exchange>)>,
    /// The replies so far to each batch that has open requests. They are sent together.
    batches: BTreeMap<Exchange, Batch>,
    /// How many numbers requests and batches of the other side have taken.
    numbered: Exchange,
}

#[derive(Default)]
struct Batch {
    /// Its open requests, and one more while it is being read.
    open: usize,
    replies: Vec<String>,
}

impl<'w> JsonRpc<'w> {
    pub(super) fn new(side: Side<'w>, pipes: Pipes, framing: Framing) -> io::Result<Self> {
        let stream = Stream::new(pipes, move |input, _| framing::read(framing, input))?;
        let (events, ours, theirs, batches) = Default::default();
        Ok(Self { side, framing, stream, events, arrived: Instant::now(), ours, theirs, batches, numbered: 0 })
    }

    fn read_frame(&mut self, frame: &[u8]) -> Result<(), String> {
        let shown = || excerpt(&String::from_utf8_lossy(frame));
        let json: &RawValue = serde_json::from_slice(frame)
            .map_err(|_| format!("text that is not JSON (logs belong on standard error): {}", shown()))?;
        let Ok(objects) = serde_json::from_str::<Vec<&RawValue>>(json.get()) else {
            return self.read_object(json.get(), None);
        };
        if !(1..=MAX_BATCH_OBJECTS).contains(&objects.len()) {
            return Err(format!("a batch of {} messages, and not of 1 to {MAX_BATCH_OBJECTS}", objects.len()));
        }
        let batch = self.number();
        self.batches.insert(batch, Batch { open: 1, replies: Vec::new() });
        let read = objects.iter().try_for_each(|object| self.read_object(object.get(), Some(batch)));
        self.settle(batch, None, None).ok();
        read
    }

    fn read_object(&mut self, json: &str, batch: Option<Exchange>) -> Result<(), String> {
        let invalid = |rule: &str| format!("invalid JSON-RPC ({rule}): {}", excerpt(json));
        let (mut request_id, mut request) = (None, None);
        let (part, shape, body) = match Object::parse(json).map_err(invalid)? {
            Object::Call { id: None, method, params } => (CallPart::Neither, Shape::Notification(method), params),
            Object::Call { id: Some(id), method, params } => {
                if self.theirs.values().any(|(open, _)| open == id) {
                    return Err(invalid("an open request has the same `id`"));
                }
                let exchange = self.number();
                self.theirs.insert(exchange, (id.to_owned(), batch));
                if let Some(batch) = batch.and_then(|batch| self.batches.get_mut(&batch)) {
                    batch.open += 1;
                }
                request_id = serde_json::from_str(id).ok();
                (CallPart::Request(exchange), Shape::Call(method), params)
            }
            Object::Reply { id: "null", is_error: true, value } => {
                return Err(format!("an error about a message that it could not read: {}", excerpt(value)));
            }
            Object::Reply { id, is_error, value } => {
                let (exchange, transcript) =
                    self.ours.remove(&object::id_key(id)).ok_or_else(|| invalid("no open request has this `id`"))?;
                request = Some(transcript);
                (CallPart::Reply(exchange), if is_error { Shape::Error } else { Shape::Result }, Some(value))
            }
        };
        let parts = || Parts { special: request_id.clone().map(|id| (ID, id)), ..Parts::of_json(body) };
        let messages = self.side.incoming().filter(|message| message.shape == shape);
        let interpretations: Vec<_> = messages.map(|message| parts().read_as(self.side.wiring, message)).collect();
        let is_ignorable = match &shape {
            // Nobody waits for the answer to a notification, so a program may send as many as it likes.
            Shape::Notification(method) => !self.side.ignoring(&[method]).is_empty(),
            Shape::Call(method) => match Overlap::of(&self.side.ignoring(&[method]), &[method]) {
                None => false,
                Some(overlap) => overlap != Overlap::Covered || interpretations.is_empty(),
            },
            _ => false,
        };
        let incoming =
            Incoming { part, interpretations, body: body.unwrap_or_default().into(), envelope: String::new() };
        let (gist, transcript) = (self.side.gist(None, &shape.to_string()), Some(transcribe(json.as_bytes())));
        self.events.push_back(LinkEvent::Traffic(Box::new(Traffic {
            incoming,
            gist,
            transcript,
            request,
            is_ignorable,
        })));
        Ok(())
    }

    fn number(&mut self) -> Exchange {
        self.numbered += 1;
        self.numbered
    }

    /// The result that says nothing: `{}` in MCP, and `null` in LSP.
    fn empty(&self) -> &'static str {
        if self.framing == Framing::Lines { "{}" } else { "null" }
    }

    /// Closes `exchange` with `outcome`: the name of the member and its value, or nothing.
    fn reply(
        &mut self,
        exchange: Exchange,
        outcome: Option<(&str, &str)>,
        message: Option<&Arc<Interaction>>,
    ) -> io::Result<()> {
        let Some((id, batch)) = self.theirs.remove(&exchange) else { return Ok(()) };
        let reply = outcome.map(|(member, value)| object::write(&[("id", Some(&id)), (member, Some(value))]));
        match (batch, reply) {
            (Some(batch), reply) => self.settle(batch, reply, message),
            (None, Some(reply)) => self.write(&reply, message),
            (None, None) => Ok(()),
        }
    }

    fn settle(
        &mut self,
        number: Exchange,
        reply: Option<String>,
        message: Option<&Arc<Interaction>>,
    ) -> io::Result<()> {
        let Some(mut batch) = self.batches.remove(&number) else { return Ok(()) };
        batch.replies.extend(reply);
        batch.open -= 1;
        if batch.open > 0 {
            self.batches.insert(number, batch);
        } else if !batch.replies.is_empty() {
            self.write(&format!("[{}]", batch.replies.join(",")), message)?;
        }
        Ok(())
    }

    fn write(&mut self, json: &str, message: Option<&Arc<Interaction>>) -> io::Result<()> {
        self.stream.write(&framing::frame(self.framing, json), message)
    }
}

impl<'w> Link<'w> for JsonRpc<'w> {
    fn abilities(&self) -> Abilities {
        Abilities { has_calls: true, ..stream::ABILITIES }
    }

    fn send(&mut self, Outgoing { message, payload, part, .. }: &Outgoing<'w>) -> io::Result<()> {
        let interaction = Some(&message.interaction);
        let (payload, given_id) = object::take_member(payload.as_deref(), ID);
        let (payload, whole) = object::take_member(payload.as_deref(), BODY);
        let payload = whole.as_deref().or(payload.as_deref());
        match (&message.shape, *part) {
            (Shape::Call(method) | Shape::Notification(method), part) => {
                if payload.is_some_and(|params| !params.starts_with(['{', '['])) {
                    return Err(io::Error::other("its payload must be an object or an array, to serve as `params`"));
                }
                let method = object::quoted(method);
                let call = |id| object::write(&[("id", id), ("method", Some(&method)), ("params", payload)]);
                let CallPart::Request(exchange) = part else { return self.write(&call(None), interaction) };
                let id = given_id.unwrap_or_else(|| exchange.to_string());
                let json = call(Some(&id));
                if self.ours.insert(object::id_key(&id), (exchange, transcribe(json.as_bytes()))).is_some() {
                    return Err(io::Error::other(format!("an open request already has the id {id}")));
                }
                self.write(&json, interaction)
            }
            (Shape::Error, CallPart::Reply(exchange)) => {
                let error = object::error(payload, SERVER_ERROR, message.interaction.message.as_str());
                self.reply(exchange, Some(("error", &error)), interaction)
            }
            (_, CallPart::Reply(exchange)) => {
                self.reply(exchange, Some(("result", payload.unwrap_or(self.empty()))), interaction)
            }
            (_, CallPart::Request(_) | CallPart::Neither) => {
                Err(io::Error::other("no request is open that it answers"))
            }
        }
    }

    fn receive(&mut self, deadline: Instant) -> Option<(LinkEvent<'w>, Instant)> {
        if self.events.is_empty() {
            let (frame, arrived) = self.stream.read(deadline)?;
            let Some(frame) = frame else { return Some((LinkEvent::Closed, arrived)) };
            self.arrived = arrived;
            if let Err(what) = frame.and_then(|frame| self.read_frame(&frame)) {
                self.events.push_back(LinkEvent::Garbage(Garbage::Other(what)));
            }
        }
        Some((self.events.pop_front()?, self.arrived))
    }

    fn dismiss(&mut self, exchange: Exchange, how: Dismissal<'_>) {
        // A reader that has gone shows at the next message.
        let _ = match how {
            Dismissal::Acknowledge => self.reply(exchange, Some(("result", self.empty())), None),
            Dismissal::Refuse(why) => {
                self.reply(exchange, Some(("error", &object::error(None, INVALID_REQUEST, why))), None)
            }
            Dismissal::Abandon => self.reply(exchange, None, None),
        };
    }

    fn close(&mut self) {
        self.stream.close();
    }

    fn finish(self: Box<Self>) -> Written {
        self.stream.written
    }
}

#[cfg(test)]
mod tests {
    use gchor_semantics::Participant;
    use gchor_semantics::calls::{Service, Wiring};

    use super::*;
    use crate::testing::term;

    #[test]
    fn a_batch_may_reach_the_limit_and_no_more() {
        let service = Service::default();
        let wiring = Wiring::of_lines(&term(&["S>P:m"]), &[Participant::new("S")]);
        let read = |count: usize| {
            let side = Side { wiring: &wiring, service: &service, is_component: false, is_mock: false };
            let pipes = Pipes { input: Box::new(io::empty()), output: Box::new(io::sink()), logs: Default::default() };
            let mut link = JsonRpc::new(side, pipes, Framing::Lines).unwrap();
            let batch = format!("[{}]", vec![r#"{"jsonrpc":"2.0","method":"m"}"#; count].join(","));
            link.read_frame(batch.as_bytes()).map(|()| link.events.len())
        };
        assert_eq!(read(MAX_BATCH_OBJECTS), Ok(MAX_BATCH_OBJECTS));
        let refusal = format!("a batch of {} messages, and not of 1 to {MAX_BATCH_OBJECTS}", MAX_BATCH_OBJECTS + 1);
        assert_eq!(read(MAX_BATCH_OBJECTS + 1), Err(refusal));
    }
}
