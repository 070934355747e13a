//! Connects the ATM to the generated tests.

use std::sync::mpsc::{Receiver, Sender};

use crate::harness::Message;

pub type Payload = Option<u64>;

struct Channels {
    inbox: Receiver<Message>,
    outbox: Sender<Message>,
}

impl atm::Link for Channels {
    fn receive(&mut self) -> atm::Result<(String, Payload)> {
        let message = self.inbox.recv()?;
        Ok((message.name, message.payload))
    }

    fn send(&mut self, to: &str, name: &str, payload: Payload) -> atm::Result<()> {
        Ok(self.outbox.send(Message { payload, ..Message::new("A", to, name) })?)
    }
}

pub fn run(inbox: Receiver<Message>, outbox: Sender<Message>) -> atm::Result<()> {
    atm::serve(&mut Channels { inbox, outbox })
}

pub fn payload(_test: &str, message: &Message) -> Payload {
    match message.name.as_str() {
        "auth" => Some(4000_1234),
        "withdraw" => Some(50),
        "balance" => Some(120),
        _ => None,
    }
}
