//! The [line protocol](crate::line) as a link.

use std::collections::BTreeMap;
use std::io;
use std::time::Instant;

use gchor_semantics::Interaction;
use gchor_semantics::calls::Wired;
use gchor_semantics::monitor::{CallPart, Incoming, Interpretation};
use serde_json::Value;
use serde_json::value::RawValue;

use super::fields::{BODY, Parts};
use super::stream::{self, Pipes, Stream, Written};
use super::{Abilities, Garbage, Link, LinkEvent, Outgoing, Side, Traffic};
use crate::line::{self, Line, excerpt};

pub(super) struct Lines<'w> {
    side: Side<'w>,
    /// Messages with their payloads.
    stream: Stream<Result<(Interaction, Option<String>), Garbage>>,
}

impl<'w> Lines<'w> {
    pub(super) fn new(side: Side<'w>, pipes: Pipes) -> io::Result<Self> {
        let (cut, mut line) = (side.wiring.cut.clone(), Line::default());
        let only = if let [only] = &cut[..] { Some(only.clone()) } else { None };
        let (from, to) = if side.is_component { (None, only) } else { (only, None) };
        let stream = Stream::new(pipes, move |input, logs| {
            while line.read(input).unwrap_or(false) {
                let frame = match line.decode_with_payload(from.as_ref(), to.as_ref()) {
                    Ok(Some((message, payload))) if !(cut.contains(&message.from) && cut.contains(&message.to)) => {
                        Ok((message, payload.map(str::to_owned)))
                    }
                    // The messages within a group are hidden.
                    Ok(_) => {
                        logs.push(line.bytes());
                        continue;
                    }
                    Err(why) => Err(Garbage::Line { line: line.excerpt(), why }),
                };
                if line.is_unfinished_message() {
                    logs.push(format!("[without a line end] {}", line.excerpt()).as_bytes());
                }
                return Some(frame);
            }
            None
        })?;
        Ok(Self { side, stream })
    }

    fn traffic(&self, interaction: &Interaction, payload: Option<String>) -> Traffic<'w> {
        let wiring = self.side.wiring;
        let known = wiring.get(interaction).filter(|message| self.side.receives(message));
        let interpretations = Vec::from_iter(known.map(|message| self.read_as(message, payload.as_deref())));
        let body = payload.unwrap_or_default().into_bytes();
        let incoming = Incoming { part: CallPart::Neither, interpretations, body, envelope: String::new() };
        let Interaction { from, to, message } = interaction;
        let [from, to, message] = [from.as_str(), to.as_str(), message.as_str()].map(excerpt);
        Traffic {
            incoming,
            gist: Interaction::new(&from, &to, &message),
            transcript: None,
            request: None,
            is_ignorable: false,
        }
    }

    fn read_as(&self, message: &'w Wired, payload: Option<&str>) -> Interpretation<'w> {
        let mut read = Parts::of_json(payload).read_as(self.side.wiring, message);
        // Beside other fields, `@body` is a member of the payload.
        if let Ok(Some(Value::Object(fields))) = &mut read.payload
            && let Some(member) = fields.get(BODY).and_then(|whole| whole.get(BODY)).cloned()
            && fields.len() > 1
        {
            fields.insert(BODY.into(), member);
        }
        read
    }
}

/// `payload`, or the value of its `@body` if it has no other field.
fn unwrapped(payload: &str) -> &str {
    let members: BTreeMap<String, &RawValue> = serde_json::from_str(payload).unwrap_or_default();
    match members.get(BODY) {
        Some(whole) if members.len() == 1 => whole.get(),
        _ => payload,
    }
}

impl<'w> Link<'w> for Lines<'w> {
    fn abilities(&self) -> Abilities {
        stream::ABILITIES
    }

    fn send(&mut self, Outgoing { message, payload, .. }: &Outgoing<'w>) -> io::Result<()> {
        let has_body = self.side.wiring.fields_of(message).flatten().any(|field| field.name == BODY);
        let payload = payload.as_deref().map(|json| if has_body { unwrapped(json) } else { json });
        self.stream.write(&line::encode(&message.interaction, payload), Some(&message.interaction))
    }

    fn receive(&mut self, deadline: Instant) -> Option<(LinkEvent<'w>, Instant)> {
        let (frame, arrived) = self.stream.read(deadline)?;
        let event = match frame {
            Some(Ok((interaction, payload))) => LinkEvent::Traffic(Box::new(self.traffic(&interaction, payload))),
            Some(Err(garbage)) => LinkEvent::Garbage(garbage),
            None => LinkEvent::Closed,
        };
        Some((event, arrived))
    }

    fn close(&mut self) {
        self.stream.close();
    }

    fn finish(self: Box<Self>) -> Written {
        self.stream.written
    }
}
