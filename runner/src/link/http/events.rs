//! The format of server-sent events, as the HTML standard gives it.

use std::convert::Infallible;
use std::pin::Pin;
use std::task::{Context, Poll};

use hyper::body::{Body, Bytes, Frame};
use tokio::sync::mpsc::UnboundedReceiver;

/// The most bytes of one event. A stream need never end, so the limit on a body does not bound it.
pub(super) const MAX_EVENT_BYTES: usize = 1 << 20;
/// The type of an event that states none.
const USUAL_TYPE: &str = "message";

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct ServerEvent {
    pub(super) name: String,
    pub(super) data: String,
    pub(super) id: Option<String>,
}

impl ServerEvent {
    pub(super) fn encode(&self) -> String {
        let mut text = if self.name == USUAL_TYPE { String::new() } else { format!("event: {}\n", self.name) };
        text.extend(self.id.iter().map(|id| format!("id: {}\n", id.replace(['\r', '\n'], " "))));
        text.extend(self.data.replace("\r\n", "\n").split(['\r', '\n']).map(|line| format!("data: {line}\n")));
        text + "\n"
    }
}

/// An event is over [`MAX_EVENT_BYTES`].
#[derive(Debug)]
pub(super) struct TooLarge;

/// Takes a stream in pieces of any size.
#[derive(Default)]
pub(super) struct Parser {
    line: Vec<u8>,
    event: ServerEvent,
    /// The last byte was a CR, so an LF ends no further line.
    is_after_cr: bool,
}

impl Parser {
    pub(super) fn feed(&mut self, bytes: &[u8]) -> Result<Vec<ServerEvent>, TooLarge> {
        let mut events = Vec::new();
        for &byte in bytes {
            match (byte, std::mem::replace(&mut self.is_after_cr, byte == b'\r')) {
                (b'\n', true) => {}
                (b'\n' | b'\r', _) => events.extend(self.end_line()),
                _ if self.line.len() + self.event.data.len() >= MAX_EVENT_BYTES => return Err(TooLarge),
                _ => self.line.push(byte),
            }
        }
        Ok(events)
    }

    fn end_line(&mut self) -> Option<ServerEvent> {
        let line = String::from_utf8_lossy(&std::mem::take(&mut self.line)).into_owned();
        if line.is_empty() {
            let mut event = std::mem::take(&mut self.event);
            // Without a line of data, there is no event.
            event.data.pop()?;
            if event.name.is_empty() {
                event.name = USUAL_TYPE.into();
            }
            return Some(event);
        }
        let (field, value) = line.split_once(':').unwrap_or((&line, ""));
        let value = value.strip_prefix(' ').unwrap_or(value);
        match field.trim_start_matches('\u{feff}') {
            "event" => self.event.name = value.into(),
            "data" => self.event.data.extend([value, "\n"]),
            "id" => self.event.id = Some(value.into()),
            _ => {}
        }
        None
    }
}

/// The body of a reply that stays open until its sender is dropped.
pub(super) struct EventBody(pub(super) UnboundedReceiver<Bytes>);

impl Body for EventBody {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        self.0.poll_recv(context).map(|bytes| bytes.map(|bytes| Ok(Frame::data(bytes))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_survive_any_line_ends_and_pieces() {
        let text =
            "\u{feff}data:a\r\ndata:  b\r\n\r\n: keep alive\n\nevent: tick\rid: 7\rretry: 5\rdata\r\rdata: cut off";
        let expected = [
            ServerEvent { name: "message".into(), data: "a\n b".into(), id: None },
            ServerEvent { name: "tick".into(), data: String::new(), id: Some("7".into()) },
        ];
        for size in [1, 2, text.len()] {
            let mut parser = Parser::default();
            let events: Vec<_> = text.as_bytes().chunks(size).flat_map(|piece| parser.feed(piece).unwrap()).collect();
            assert_eq!(events, expected);
        }
        let written: String = expected.iter().map(ServerEvent::encode).collect();
        assert_eq!(Parser::default().feed(written.as_bytes()).unwrap(), expected);
    }

    #[test]
    fn an_event_may_reach_the_limit_and_no_more() {
        let feed = |length: usize| Parser::default().feed(format!("data:{}\n\n", "x".repeat(length - 5)).as_bytes());
        assert!(feed(MAX_EVENT_BYTES).is_ok() && feed(MAX_EVENT_BYTES + 1).is_err());
    }
}
