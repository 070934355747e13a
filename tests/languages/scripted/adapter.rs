use std::error::Error;
use std::sync::mpsc::{Receiver, Sender};
use std::time::Duration;

use crate::harness::Message;

pub type Payload = String;

pub fn run(inbox: Receiver<Message>, outbox: Sender<Message>) -> Result<(), Box<dyn Error>> {
    let script = std::env::var("SCRIPT")? + " at,end";
    let steps: Vec<Vec<_>> = script.split_whitespace().map(|step| step.split(',').collect()).collect();
    let mark = |label: &str| steps.iter().position(|step| step[..] == ["at", label]).unwrap();
    let (mut early, mut taken, mut at) = (Vec::new(), String::new(), 0);
    while let Some(step) = steps.get(at) {
        match step[..] {
            ["recv", wanted] => loop {
                if let Some(index) = early.iter().position(|name| name == wanted || wanted == "*") {
                    early.remove(index);
                    break;
                }
                let message = inbox.recv()?;
                assert_eq!(message.payload, format!("for {}", message.name));
                early.push(message.name);
            },
            ["take"] => taken = inbox.recv()?.payload,
            ["on", ref choices @ ..] => {
                let label = |name: &str| choices.iter().find_map(|it| it.strip_prefix(&format!("{name}=")));
                let name = match label("quiet") {
                    Some(_) => inbox.recv_timeout(Duration::from_millis(300)).map_or("quiet".into(), |it| it.name),
                    None => inbox.recv()?.name,
                };
                at = mark(label(&name).unwrap());
            }
            ["go", label] => at = mark(label),
            ["at", _] => {}
            ["sleep"] => std::thread::sleep(Duration::from_millis(200)),
            ["flood", from, to, name] => loop {
                outbox.send(Message::new(from, to, name))?;
            },
            [verb, from, to, name] => {
                let payload = if verb == "tell" { std::env::var("PAYLOAD")? } else { taken.clone() };
                outbox.send(Message { from: from.into(), to: to.into(), name: name.into(), payload })?;
            }
            _ => panic!("out of order"),
        }
        at += 1;
    }
    Ok(())
}

pub fn payload(_test: &str, message: &Message) -> Payload {
    std::env::var("WISH").unwrap_or_else(|_| format!("for {}", message.name))
}
