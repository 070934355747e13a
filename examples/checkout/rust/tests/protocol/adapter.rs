//! Connects the shop to the generated tests.

use std::sync::mpsc::{Receiver, Sender};

use shop::{Input, Output};

use crate::harness::{Json, Message};

pub type Payload = Json;

struct Channels {
    inbox: Receiver<Message>,
    outbox: Sender<Message>,
}

impl shop::Link for Channels {
    fn receive(&mut self) -> shop::Result<Input> {
        let Message { name, payload, .. } = self.inbox.recv()?;
        let text = |field| payload[field].as_str().map(String::from).ok_or("not a string");
        Ok(match name.as_str() {
            "order" => Input::Order { item: text("item")?, amount: payload["amount"].as_i64().ok_or("not an int")? },
            "charged" => Input::Charged { receipt: text("receipt")? },
            "busy" => Input::Busy,
            _ => Input::Leave,
        })
    }

    fn send(&mut self, output: Output) -> shop::Result<()> {
        let (to, name, payload) = match output {
            Output::Charge { amount, key, currency } => {
                let fields = [("amount", amount.into()), ("key", key.into()), ("currency", currency.into())];
                ("Pay", "charge", Json::object(fields))
            }
            Output::Done { id, item, note } => {
                let detail = Json::object([("item", item.into()), ("note", note.into())]);
                ("Client", "done", Json::object([("id", id.into()), ("detail", detail)]))
            }
            Output::Close => ("Pay", "close", Json::Null),
        };
        Ok(self.outbox.send(Message { payload, ..Message::new("Shop", to, name) })?)
    }
}

pub fn run(inbox: Receiver<Message>, outbox: Sender<Message>) -> shop::Result<()> {
    shop::serve(&mut Channels { inbox, outbox })
}

pub fn payload(_test: &str, _message: &Message) -> Payload {
    Json::Null
}
