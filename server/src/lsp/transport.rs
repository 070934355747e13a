//! Frames of JSON over two byte streams, each on a thread of its own.
//!
//! tower-lsp's transport ends at the first bad frame, outlives `exit`, and with four requests in flight handles no
//! more, not even their cancellation. So it is not used.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::mpsc;

use serde::Serialize;
use serde_json::Value;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::sync::oneshot;

use super::aliases::Aliases;

const CONTENT_LENGTH: &str = "content-length:";

pub(super) enum Incoming {
    Message(Value),
    /// A frame that holds no JSON, and why.
    Garbled(String),
    /// One of the two streams has ended.
    Closed,
}

pub(super) type Inbox = UnboundedReceiver<Incoming>;

/// Sends messages in the order of the calls, from any thread, and never waits for the client.
#[derive(Clone)]
pub(super) struct Outbox {
    sender: mpsc::Sender<Outgoing>,
    pub(super) aliases: Aliases,
}

enum Outgoing {
    Frame(String),
    Receipt(oneshot::Sender<()>),
}

impl Outbox {
    pub(super) fn send(&self, message: &impl Serialize) {
        match serde_json::to_string(message) {
            Ok(body) => {
                let body = self.aliases.restore(&body);
                self.sender.send(Outgoing::Frame(format!("Content-Length: {}\r\n\r\n{body}", body.len()))).ok();
            }
            Err(error) => tracing::error!("cannot encode a message: {error}"),
        }
    }

    /// Waits until all that was sent has been written, or cannot be.
    pub(super) async fn flush(&self) {
        let (receipt, written) = oneshot::channel();
        self.sender.send(Outgoing::Receipt(receipt)).ok();
        written.await.ok();
    }
}

pub(super) fn connect(
    input: impl Read + Send + 'static,
    output: impl Write + Send + 'static,
) -> io::Result<(Inbox, Outbox)> {
    let (incoming, inbox) = unbounded_channel();
    let (outbox, outgoing) = mpsc::channel();
    let closed = incoming.clone();
    std::thread::Builder::new().name("gchor-reader".to_owned()).spawn(move || read_all(input, &incoming))?;
    std::thread::Builder::new().name("gchor-writer".to_owned()).spawn(move || {
        if write_all(output, &outgoing).is_err() {
            closed.send(Incoming::Closed).ok();
        }
    })?;
    Ok((inbox, Outbox { sender: outbox, aliases: Aliases::default() }))
}

fn write_all(mut output: impl Write, outgoing: &mpsc::Receiver<Outgoing>) -> io::Result<()> {
    for item in outgoing {
        match item {
            Outgoing::Frame(frame) => output.write_all(frame.as_bytes()).and_then(|()| output.flush())?,
            Outgoing::Receipt(receipt) => _ = receipt.send(()),
        }
    }
    Ok(())
}

fn read_all(input: impl Read, incoming: &UnboundedSender<Incoming>) {
    let mut input = BufReader::new(input);
    while let Some(frame) = read_frame(&mut input) {
        if incoming.send(frame).is_err() {
            return;
        }
    }
    incoming.send(Incoming::Closed).ok();
}

/// `None` at the end of the input.
pub(super) fn read_frame(input: &mut impl BufRead) -> Option<Incoming> {
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(line.trim_ascii()).to_ascii_lowercase();
        if line.is_empty() && has_header {
            break;
        }
        has_header |= !line.is_empty();
        // The rest of a frame that was longer than it said comes before the next header, on the same line.
        if let Some((_, value)) = line.rsplit_once(CONTENT_LENGTH) {
            length = value.trim().parse::<u64>().ok();
        }
    }
    let Some(length) = length else { return Some(Incoming::Garbled("a frame has no Content-Length".to_owned())) };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&read| read as u64 == length)?;

    // An editor's buffer need not be valid Unicode, and dropping one edit would spoil all later ones.
    let body = String::from_utf8_lossy(&body);
    Some(match serde_json::from_str(&body).or_else(|_| serde_json::from_str(&without_lone_surrogates(&body))) {
        Ok(message) => Incoming::Message(message),
        Err(error) => Incoming::Garbled(error.to_string()),
    })
}

/// `json` with U+FFFD, which is as long in UTF-16, for each escaped half of a surrogate pair that lacks the other.
fn without_lone_surrogates(json: &str) -> String {
    const ESCAPE: usize = r"\uD800".len();
    let unit = |at: usize| u16::from_str_radix(json.get(at..at + ESCAPE)?.strip_prefix(r"\u")?, 16).ok();
    let (mut mended, mut next) = (json.to_owned(), 0);
    for at in memchr::memchr_iter(b'\\', json.as_bytes()) {
        if at >= next {
            next = at + 2;
            match (unit(at), unit(at + ESCAPE)) {
                (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => next = at + 2 * ESCAPE,
                (Some(0xd800..0xe000), _) => mended.replace_range(at..at + ESCAPE, r"\ufffd"),
                _ => {}
            }
        }
    }
    mended
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lone_surrogates_are_replaced() {
        let mended = without_lone_surrogates(r#""\ud83d\ude00 \ud83d \\ud83d \ude00\ud83d""#);
        assert_eq!(serde_json::from_str::<String>(&mended).unwrap(), "😀 \u{fffd} \\ud83d \u{fffd}\u{fffd}");
    }
}
