//! The [line protocol](crate::line) as a link.

use std::io;
use std::time::Instant;

use gchor_semantics::Interaction;
use gchor_semantics::calls::Wired;

use super::stream::{Pipes, Stream, Written};
use super::{Event, Exchange, Garbage, Link, Reading, Role, Side, Traffic};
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
}

impl<'w> Link<'w> for Lines<'w> {
    fn send(&mut self, message: &Wired, payload: Option<&str>, _: Exchange) -> io::Result<()> {
        self.stream.write(&line::encode(&message.interaction, payload), Some(&message.interaction))
    }

    fn receive(&mut self, deadline: Instant) -> Event<'w> {
        match self.stream.read(deadline) {
            Ok(Ok((interaction, body))) => {
                let known = self.side.wiring.get(&interaction).filter(|message| self.side.receives(message));
                let Interaction { from, to, message } = &interaction;
                let [from, to, message] = [from.as_str(), to.as_str(), message.as_str()].map(excerpt);
                let (gist, readings) =
                    (Interaction::new(&from, &to, &message), Vec::from_iter(known.map(Reading::from)));
                Event::Traffic(Traffic { role: Role::OneWay, gist, transcript: None, body, readings })
            }
            Ok(Err(garbage)) => Event::Garbage(garbage),
            Err(event) => *event,
        }
    }

    fn close(&mut self) {
        self.stream.close();
    }

    fn finish(self: Box<Self>) -> Written {
        self.stream.written
    }
}
