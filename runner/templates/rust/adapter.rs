use std::error::Error;
use std::sync::mpsc::{Receiver, Sender};

use crate::harness::Message;

/// What messages carry. Any type will do that is `Default + Send`. If messages have fields, it must also be a
/// [`Carrier`](crate::harness::Carrier), as [`Json`](crate::harness::Json) is, and a string that holds JSON.
pub type Payload = Option<String>;

/// Runs a fresh component for one test, and returns when it has finished.
///
/// Receive with `inbox.recv()?`, which ends the component once the test is over.
/// Send with `outbox.send(Message { payload, ..Message::new(from, to, name) })?`.
pub fn run(_inbox: Receiver<Message>, _outbox: Sender<Message>) -> Result<(), Box<dyn Error>> {
    Err(concat!("connect your component: fill in `run` in ", file!()).into())
}

/// The payload of a message that the named test is about to give to the component.
///
/// If the message has fields, the test makes up their values, and an object from here replaces some of them.
pub fn payload(_test: &str, _message: &Message) -> Payload {
    Payload::default()
}
