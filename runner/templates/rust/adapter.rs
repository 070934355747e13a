use std::error::Error;
use std::sync::mpsc::{Receiver, Sender};

use crate::harness::Message;

/// What messages carry. Any type will do that is `Default + Send`.
pub type Payload = Option<String>;

/// Runs a fresh component for one test, and returns when it has finished.
///
/// Receive with `inbox.recv()?`, which ends the component once the test is over.
/// Send with `outbox.send(Message::new(from, to, name))?`.
pub fn run(_inbox: Receiver<Message>, _outbox: Sender<Message>) -> Result<(), Box<dyn Error>> {
    Err(concat!("connect your component: fill in `run` in ", file!()).into())
}

/// The payload of a message that the named test is about to give to the component.
pub fn payload(_test: &str, _message: &Message) -> Payload {
    None
}
