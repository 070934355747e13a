//! HTTP as bytes, so that these tests share no code with what they test.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::time::Duration;

pub(super) struct Connection(BufReader<TcpStream>);

#[derive(Debug)]
pub(super) struct Message {
    /// The first line and the headers.
    pub(super) head: String,
    pub(super) body: String,
}

impl Connection {
    pub(super) fn to(port: u16) -> Self {
        Self::new(TcpStream::connect((Ipv4Addr::LOCALHOST, port)).unwrap())
    }

    pub(super) fn new(stream: TcpStream) -> Self {
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        Self(BufReader::new(stream))
    }

    /// The other side may have hung up, which shows at the next read.
    pub(super) fn write(&mut self, text: &str) {
        self.0.get_mut().write_all(text.as_bytes()).ok();
    }

    /// Sends a request or a reply whose head starts with `start`.
    pub(super) fn send(&mut self, start: &str, body: &str) {
        self.write(&format!("{start}\r\nContent-Length: {}\r\n\r\n{body}", body.len()));
    }

    /// `None` if the connection ends first.
    pub(super) fn read(&mut self) -> Option<Message> {
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            self.0.read_line(&mut head).ok().filter(|&length| length > 0)?;
        }
        let mut message = Message { head, body: String::new() };
        let length = message.header("content-length").map_or(0, |length| length.parse().unwrap());
        self.0.by_ref().take(length).read_to_string(&mut message.body).ok()?;
        Some(message)
    }

    pub(super) fn call(&mut self, method_and_target: &str, body: &str) -> Option<Message> {
        self.send(&format!("{method_and_target} HTTP/1.1\r\nHost: test"), body);
        self.read()
    }
}

impl Message {
    /// The status of a reply, or the target of a request.
    pub(super) fn second_word(&self) -> &str {
        self.head.split(' ').nth(1).unwrap()
    }

    pub(super) fn header(&self, name: &str) -> Option<&str> {
        let mut headers = self.head.lines().filter_map(|line| line.split_once(':'));
        headers.find(|(given, _)| given.eq_ignore_ascii_case(name)).map(|(_, value)| value.trim())
    }

    pub(super) fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.body).unwrap()
    }
}
