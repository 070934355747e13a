use std::error::Error;
use std::sync::mpsc::{Receiver, Sender};

use crate::harness::Message;

pub type Payload = String;

pub fn run(inbox: Receiver<Message>, outbox: Sender<Message>) -> Result<(), Box<dyn Error>> {
    let mut early = Vec::new();
    for step in std::env::var("SCRIPT")?.split_whitespace() {
        match step.split(',').collect::<Vec<_>>()[..] {
            ["recv", wanted] => loop {
                if let Some(index) = early.iter().position(|name| name == wanted || wanted == "*") {
                    early.remove(index);
                    break;
                }
                let message = inbox.recv()?;
                assert_eq!(message.payload, format!("for {}", message.name));
                early.push(message.name);
            },
            ["sleep"] => std::thread::sleep(std::time::Duration::from_millis(200)),
            ["send", from, to, name] => outbox.send(Message::new(from, to, name))?,
            ["flood", from, to, name] => loop {
                outbox.send(Message::new(from, to, name))?;
            },
            _ => panic!("out of order"),
        }
    }
    Ok(())
}

pub fn payload(_test: &str, message: &Message) -> Payload {
    format!("for {}", message.name)
}
