//! The one way to talk to the other side, with a module for each transport. The driver and the mock use the same links,
//! from opposite ends.

mod fields;
mod http;
mod jsonrpc;
mod lines;
mod stream;

use std::io;
use std::time::Instant;

use gchor_semantics::calls::{Failure, Service, Shape, Transport, Wired, Wiring, matches_pattern};
use gchor_semantics::monitor::{CallPart, Exchange, Incoming, Requests};
use gchor_semantics::values::Addresses;
use gchor_semantics::{Interaction, NodeId, Participant};

pub(crate) use self::http::{Http, Sockets, Stub};
use self::jsonrpc::JsonRpc;
use self::lines::Lines;
pub(crate) use self::stream::{Pipes, Written};
use crate::line::{Malformed, excerpt};

/// The most bytes that a report shows of a head, a body or a message. It then says how many there are in all.
const TRANSCRIPT_BYTES: usize = 2000;
/// The most lines that it shows of those, as short lines would otherwise fill the screen.
const TRANSCRIPT_LINES: usize = 40;

/// The methods that RFC 9110 calls idempotent.
const IDEMPOTENT: [&str; 6] = ["GET", "HEAD", "PUT", "DELETE", "OPTIONS", "TRACE"];

/// A transport. It reads by itself, whatever its user is doing, and stamps each arrival. No method waits past its deadline
/// or uses unbounded memory, whatever the other side does.
pub(crate) trait Link<'w> {
    fn abilities(&self) -> Abilities;

    /// Why `receiver` cannot be sent a request yet, if it cannot.
    fn unreachable(&mut self, _receiver: &Participant) -> Option<String> {
        None
    }

    /// The URL of each participant, where the link has such.
    fn addresses(&self) -> Addresses {
        Addresses::new()
    }

    /// The other side has been restarted, so its ports must be seen to accept again.
    fn forget_ports(&mut self) {}

    /// Puts a message on the wire.
    fn send(&mut self, outgoing: &Outgoing<'w>) -> io::Result<()>;

    /// Sends a message, unless it is silent. Its request then stays unanswered.
    fn deliver(&mut self, outgoing: &Outgoing<'w>) -> io::Result<()> {
        if !outgoing.message.is_silent {
            return self.send(outgoing);
        }
        if let CallPart::Reply(exchange) = outgoing.part {
            self.dismiss(exchange, Dismissal::Abandon);
        }
        Ok(())
    }

    /// What comes next, with the time of its arrival, or `None` at `deadline`. Logs do not count.
    fn receive(&mut self, deadline: Instant) -> Option<(LinkEvent<'w>, Instant)>;

    /// Closes an exchange that the other side opened, without a message of the choreography.
    fn dismiss(&mut self, _exchange: Exchange, _how: Dismissal<'_>) {}

    /// Tells the other side that nothing more will come, if the link [can](Abilities::can_close).
    fn close(&mut self) {}

    /// Ends the link, and tells what it wrote to the other side's standard input.
    fn finish(self: Box<Self>) -> Written {
        Written::default()
    }
}

/// All that the users of a link may know of its transport.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Abilities {
    /// Messages arrive in the order in which they were sent.
    pub(crate) keeps_order: bool,
    /// The other side can be told that nothing more will come.
    pub(crate) can_close: bool,
    /// Messages are requests and replies.
    pub(crate) has_calls: bool,
    /// A receiver of requests must first open a port.
    pub(crate) has_ports: bool,
}

/// A message that gchor sends.
pub(crate) struct Outgoing<'w> {
    pub(crate) message: &'w Wired,
    /// JSON on one line.
    pub(crate) payload: Option<String>,
    pub(crate) part: CallPart,
    /// How a `fails` fails. Without one, it is a server's error.
    pub(crate) failure: Option<Failure>,
    /// Its likeliest place in the text.
    pub(crate) node: Option<NodeId>,
    /// Which of the runs on this link it belongs to.
    pub(crate) run: u64,
}

#[derive(Clone, Copy)]
pub(crate) enum Dismissal<'a> {
    /// An empty success.
    Acknowledge,
    /// An error that says why.
    Refuse(&'a str),
    /// No reply at all.
    Abandon,
}

pub(crate) enum LinkEvent<'w> {
    Traffic(Box<Traffic<'w>>),
    Garbage(Garbage),
    /// What may be right, but is beyond gchor. It completes "the program sent".
    Unsupported(String),
    /// The other side has closed the connection of this request of its own, which has no reply yet.
    HungUp(Exchange),
    /// It has closed that connection without reading the reply.
    Unread(Exchange),
    /// The link has hit a limit of its own, which this sentence names.
    Limit(String),
    /// The other side has closed its output.
    Closed,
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
    pub(crate) incoming: Incoming<'w>,
    /// Who sent it, to whom and what, in a few words.
    pub(crate) gist: Interaction,
    /// How it came, if the gist does not say it all.
    pub(crate) transcript: Option<String>,
    /// For a reply, how its request went.
    pub(crate) request: Option<String>,
    /// `ignore` names it, so it is passed over unless it fits.
    pub(crate) is_ignorable: bool,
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

/// What `ignore` makes of traffic that it names and that also looks like a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Overlap {
    /// A pattern names only some of the message's traffic, as `/health` does for `GET /{key}`. That is never the message.
    Excepted,
    /// A pattern is the message's own name. The traffic is that message where it fits.
    Optional,
    /// A pattern covers the message among others, as `/api/*` does for `GET /api/orders`. The traffic is that message.
    Covered,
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
    fn receives(self, message: &Wired) -> bool {
        self.wiring.cut.contains(&message.interaction.to) == self.is_component
    }

    /// The messages that may come.
    fn incoming(self) -> impl Iterator<Item = &'w Wired> {
        self.wiring.messages().iter().filter(move |message| self.receives(message) && !message.is_silent)
    }

    /// The patterns of `ignore` that one of `names` fits.
    fn ignoring(self, names: &[&str]) -> Vec<&'w str> {
        let patterns = self.service.ignore.iter().map(String::as_str);
        patterns.filter(|pattern| names.iter().any(|name| matches_pattern(pattern, name))).collect()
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

impl Overlap {
    /// For a message whose name can be written as any of `names`. `None` without patterns.
    fn of(patterns: &[&str], names: &[&str]) -> Option<Overlap> {
        let of_one = |pattern: &&str| {
            if names.contains(pattern) {
                Overlap::Optional
            } else if names.iter().any(|name| matches_pattern(pattern, name)) {
                Overlap::Covered
            } else {
                Overlap::Excepted
            }
        };
        patterns.iter().map(of_one).min()
    }
}

impl Traffic<'_> {
    /// Gives a reply the ends of its request. Returns false for one that is passed over, as the text has no such reply.
    pub(crate) fn find_request(&mut self, requests: &Requests<'_>) -> bool {
        if let Some(request) = requests.answered_by(self.incoming.part) {
            (self.gist.from, self.gist.to) = (request.interaction.to.clone(), request.interaction.from.clone());
        }
        !requests.passes_over(self.incoming.part)
    }

    /// Whether it stands for a connection that ended before its reply.
    pub(crate) fn is_broken_connection(&self) -> bool {
        matches!(self.incoming.part, CallPart::Reply(_)) && self.gist.message.as_str() == Shape::Reset.to_string()
    }

    /// Whether it looks like `request` once more, and a client may repeat that unasked.
    pub(crate) fn may_repeat(&self, request: &Wired) -> bool {
        let is_idempotent =
            matches!(&request.shape, Shape::Route(route) if IDEMPOTENT.contains(&route.method.as_str()));
        is_idempotent && self.incoming.interpretations.iter().any(|it| it.message.interaction == request.interaction)
    }
}

/// The start of what the other side sent, made fit to show.
fn transcribe(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(TRANSCRIPT_BYTES)]);
    let visible = |c: char| if c.is_control() && c != '\t' { char::REPLACEMENT_CHARACTER } else { c };
    let mut lines: Vec<String> =
        text.lines().take(TRANSCRIPT_LINES).map(|line| line.chars().map(visible).collect()).collect();
    if bytes.len() > TRANSCRIPT_BYTES || text.lines().nth(TRANSCRIPT_LINES).is_some() {
        lines.push(format!("… ({} bytes in all)", bytes.len()));
    }
    lines.join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_transcript_that_is_cut_short_gives_the_whole_length() {
        for longest in ["x".repeat(TRANSCRIPT_BYTES), ["x"; TRANSCRIPT_LINES].join("\n")] {
            assert_eq!(transcribe(longest.as_bytes()), longest);
            let longer = format!("{longest}\ny");
            assert_eq!(transcribe(longer.as_bytes()), format!("{longest}\n… ({} bytes in all)", longer.len()));
        }
    }
}
