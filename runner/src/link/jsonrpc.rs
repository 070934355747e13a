//! JSON-RPC 2.0 over standard input and output, with requests in both directions.

mod framing;
mod object;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::io;
use std::sync::Arc;
use std::time::Instant;

use gchor_semantics::Interaction;
use gchor_semantics::calls::{Framing, Shape, Wired};
use serde_json::value::RawValue;

use self::object::Object;
use super::stream::{Pipes, Stream, Written};
use super::{Dismissal, Event, Exchange, Garbage, Link, Reading, Role, Side, Traffic, transcribe};
use crate::line::excerpt;

/// The first of the codes that the specification leaves to servers.
const SERVER_ERROR: i32 = -32000;
const INVALID_REQUEST: i32 = -32600;
/// The most objects in one batch.
const MAX_BATCH: usize = 10_000;

pub(super) struct JsonRpc<'w> {
    side: Side<'w>,
    framing: Framing,
    stream: Stream<Result<Vec<u8>, String>>,
    /// What the last frame held, and was not yet asked for.
    events: VecDeque<Event<'w>>,
    /// The requests that were sent and have no reply. The id of each is its number.
    ours: BTreeSet<Exchange>,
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
        Ok(Self { side, framing, stream, events, ours, theirs, batches, numbered: 0 })
    }

    fn read_frame(&mut self, frame: &[u8]) -> Result<(), String> {
        let shown = || excerpt(&String::from_utf8_lossy(&frame[..frame.len().min(1000)]));
        let json: &RawValue = serde_json::from_slice(frame)
            .map_err(|_| format!("text that is not JSON (logs belong on standard error): {}", shown()))?;
        let Ok(objects) = serde_json::from_str::<Vec<&RawValue>>(json.get()) else {
            return self.read_object(json.get(), None);
        };
        if !(1..=MAX_BATCH).contains(&objects.len()) {
            return Err(format!("a batch of {} messages, and not of 1 to {MAX_BATCH}", objects.len()));
        }
        let batch = self.number();
        self.batches.insert(batch, Batch { open: 1, replies: Vec::new() });
        let read = objects.iter().try_for_each(|object| self.read_object(object.get(), Some(batch)));
        self.settle(batch, None, None).ok();
        read
    }

    fn read_object(&mut self, json: &str, batch: Option<Exchange>) -> Result<(), String> {
        let invalid = |rule: &str| format!("invalid JSON-RPC ({rule}): {}", excerpt(json));
        let (role, shape, body) = match Object::parse(json).map_err(invalid)? {
            Object::Call { id: None, method, params } => (Role::OneWay, Shape::Notification(method), params),
            Object::Call { id: Some(id), method, params } => {
                if self.theirs.values().any(|(open, _)| open == id) {
                    return Err(invalid("an open request has the same `id`"));
                }
                let exchange = self.number();
                self.theirs.insert(exchange, (id.to_owned(), batch));
                if let Some(batch) = batch.and_then(|batch| self.batches.get_mut(&batch)) {
                    batch.open += 1;
                }
                (Role::Request(exchange), Shape::Call(method), params)
            }
            Object::Reply { id: "null", is_error: true, value } => {
                return Err(format!("an error about a message that it could not read: {}", excerpt(value)));
            }
            Object::Reply { id, is_error, value } => {
                let number =
                    id.parse::<f64>().ok().filter(|id| id.fract() == 0.0 && *id > 0.0).map(|id| id as Exchange);
                let exchange =
                    number.filter(|id| self.ours.remove(id)).ok_or_else(|| invalid("no open request has this `id`"))?;
                (Role::Reply(exchange), if is_error { Shape::Error } else { Shape::Result }, Some(value))
            }
        };
        let readings: Vec<_> =
            self.side.incoming().filter(|message| message.shape == shape).map(Reading::from).collect();
        if let (Shape::Call(method) | Shape::Notification(method), []) = (&shape, &readings[..])
            && self.side.ignores(method)
        {
            if let Role::Request(exchange) = role {
                self.dismiss(exchange, Dismissal::Acknowledge);
            }
            return Ok(());
        }
        let (gist, transcript) = (self.side.gist(None, &shape.to_string()), Some(transcribe(json.as_bytes())));
        self.events.push_back(Event::Traffic(Traffic {
            role,
            gist,
            transcript,
            body: body.map(str::to_owned),
            readings,
        }));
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
    fn send(&mut self, message: &Wired, payload: Option<&str>, exchange: Exchange) -> io::Result<()> {
        let interaction = Some(&message.interaction);
        match &message.shape {
            Shape::Call(method) | Shape::Notification(method) => {
                if payload.is_some_and(|params| !params.starts_with(['{', '['])) {
                    return Err(io::Error::other("its payload must be an object or an array, to serve as `params`"));
                }
                let id = (message.shape.is_request() && self.ours.insert(exchange)).then(|| exchange.to_string());
                let members = [("id", id.as_deref()), ("method", Some(&*object::quoted(method))), ("params", payload)];
                self.write(&object::write(&members), interaction)
            }
            Shape::Error => {
                let error = object::error(payload, SERVER_ERROR, message.interaction.message.as_str());
                self.reply(exchange, Some(("error", &error)), interaction)
            }
            _ => self.reply(exchange, Some(("result", payload.unwrap_or(self.empty()))), interaction),
        }
    }

    fn receive(&mut self, deadline: Instant) -> Event<'w> {
        while self.events.is_empty() {
            match self.stream.read(deadline) {
                Ok(frame) => {
                    let fault = frame.and_then(|frame| self.read_frame(&frame)).err();
                    self.events.extend(fault.map(|what| Event::Garbage(Garbage::Other(what))));
                }
                Err(event) => return *event,
            }
            if Instant::now() >= deadline {
                break;
            }
        }
        self.events.pop_front().unwrap_or(Event::Silence)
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
