//! The one way to talk to the other side, with a module for each transport. The driver and the mock use the same links,
//! from opposite ends.

mod http;
mod jsonrpc;
mod lines;
mod stream;

use std::io;
use std::time::Instant;

use gchor_semantics::calls::{Service, Shape, Transport, Wired, Wiring, matches_pattern};
use gchor_semantics::{Interaction, Participant};

pub(crate) use self::http::{Http, Sockets};
use self::jsonrpc::JsonRpc;
use self::lines::Lines;
pub(crate) use self::stream::{Pipes, Written};
use crate::line::{Malformed, excerpt};

/// The most bytes of one message or body.
const MAX_BYTES: usize = crate::line::MAX_LENGTH;

/// A transport. No method waits past its deadline or uses unbounded memory, whatever the other side does.
pub(crate) trait Link<'w> {
    /// Why `receiver` cannot be sent a request yet, if it cannot.
    fn unreachable(&mut self, _receiver: &Participant) -> Option<String> {
        None
    }

    /// Sends a message with its payload, which is JSON. A request opens `exchange`, and a reply closes it.
    fn send(&mut self, message: &Wired, payload: Option<&str>, exchange: Exchange) -> io::Result<()>;

    /// What comes next, or [`Event::Silence`] at `deadline`. Logs and ignored traffic do not count.
    fn receive(&mut self, deadline: Instant) -> Event<'w>;

    /// Closes an exchange that the other side opened, without a message of the choreography.
    fn dismiss(&mut self, _exchange: Exchange, _how: Dismissal<'_>) {}

    /// Tells the other side that nothing more will come.
    fn close(&mut self);

    /// Ends the link, and tells what it wrote to the other side's standard input.
    fn finish(self: Box<Self>) -> Written {
        Written::default()
    }
}

/// A request with its reply. Each side numbers those that it opens.
pub(crate) type Exchange = u64;

#[derive(Clone, Copy)]
pub(crate) enum Dismissal<'a> {
    /// An empty success.
    Acknowledge,
    /// An error that says why.
    Refuse(&'a str),
    /// No reply at all.
    Abandon,
}

pub(crate) enum Event<'w> {
    Traffic(Traffic<'w>),
    Garbage(Garbage),
    /// The other side has closed its output.
    Closed,
    Silence,
}

/// What breaks the rules of the transport itself.
pub(crate) enum Garbage {
    Line {
        line: String,
        why: Malformed,
    },
    /// It completes "the program sent".
    Other(String),
}

/// Something that came, with the messages that it looks like.
pub(crate) struct Traffic<'w> {
    pub(crate) role: Role,
    /// Who sent it, to whom and what, in a few words.
    pub(crate) gist: Interaction,
    /// How it came, if the gist does not say it all.
    pub(crate) transcript: Option<String>,
    /// Its JSON.
    pub(crate) body: Option<String>,
    /// The most specific first.
    pub(crate) readings: Vec<Reading<'w>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    OneWay,
    Request(Exchange),
    Reply(Exchange),
}

pub(crate) struct Reading<'w> {
    pub(crate) message: &'w Wired,
    /// The fields that came as text: in the URL, a header or a form.
    pub(crate) text: Vec<(String, String)>,
}

/// One end of a wiring.
#[derive(Clone, Copy)]
pub(crate) struct Side<'w> {
    pub(crate) wiring: &'w Wiring,
    pub(crate) service: &'w Service,
    /// Whether gchor plays the component, and not its partners.
    pub(crate) is_component: bool,
    pub(crate) is_mock: bool,
}

impl<'w> Side<'w> {
    /// A link over standard input and output, for a service that has no [`Http`] link.
    pub(crate) fn over(self, pipes: Pipes) -> io::Result<Box<dyn Link<'w> + 'w>> {
        Ok(match self.service.transport {
            Transport::JsonRpc(framing) => Box::new(JsonRpc::new(self, pipes, framing)?),
            Transport::Lines | Transport::Http => Box::new(Lines::new(self, pipes)?),
        })
    }

    /// Whether the other side sends `message`.
    pub(crate) fn receives(self, message: &Wired) -> bool {
        self.wiring.cut.contains(&message.interaction.to) == self.is_component
    }

    /// The messages that may come.
    fn incoming(self) -> impl Iterator<Item = &'w Wired> {
        self.wiring.messages().iter().filter(move |message| self.receives(message) && !message.is_silent)
    }

    fn ignores(self, name: &str) -> bool {
        self.service.ignore.iter().any(|pattern| matches_pattern(pattern, name))
    }

    /// A gist for traffic that does not say between whom it goes: that of a message in the same direction.
    fn gist(self, to: Option<&Participant>, name: &str) -> Interaction {
        let ends = self.wiring.messages().iter().map(|message| {
            let Interaction { from, to, .. } = &*message.interaction;
            if self.receives(message) { (from, to) } else { (to, from) }
        });
        let (from, receiver) = ends.min_by_key(|(_, receiver)| Some(*receiver) != to).unzip();
        let [from, to] = [from, to.or(receiver)].map(|end| end.map_or("?", Participant::as_str));
        Interaction::new(from, to, &excerpt(name))
    }
}

impl Traffic<'_> {
    /// Whether it stands for a connection that ended before its reply.
    pub(crate) fn is_broken_connection(&self) -> bool {
        matches!(self.role, Role::Reply(_)) && self.gist.message.as_str() == Shape::Reset.to_string()
    }
}

impl Reading<'_> {
    pub(crate) fn text_fields(&self) -> Vec<String> {
        self.text.iter().map(|(field, _)| field.clone()).collect()
    }
}

impl<'w> From<&'w Wired> for Reading<'w> {
    fn from(message: &'w Wired) -> Self {
        Reading { message, text: Vec::new() }
    }
}

/// The start of what the other side sent, made fit to show.
fn transcribe(bytes: &[u8]) -> String {
    const SHOWN_BYTES: usize = 2000;
    const SHOWN_LINES: usize = 40;
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(SHOWN_BYTES)]);
    let visible = |c: char| if c.is_control() && c != '\t' { char::REPLACEMENT_CHARACTER } else { c };
    let mut lines: Vec<String> =
        text.lines().take(SHOWN_LINES).map(|line| line.chars().map(visible).collect()).collect();
    if bytes.len() > SHOWN_BYTES || text.lines().nth(SHOWN_LINES).is_some() {
        lines.push(format!("… ({} bytes in all)", bytes.len()));
    }
    lines.join("\n")
}
