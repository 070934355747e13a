//! The shop of checkout.gc.

use std::error::Error;
use std::hash::{BuildHasher, RandomState};

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

pub enum Input {
    Order { item: String, amount: i64 },
    Leave,
    Busy,
    Charged { receipt: String },
}

pub enum Output {
    Charge { amount: i64, key: String, currency: &'static str },
    Close,
    Done { id: String, item: String, note: String },
}

/// The connection to the client and the payment service.
pub trait Link {
    fn receive(&mut self) -> Result<Input>;
    fn send(&mut self, output: Output) -> Result<()>;
}

fn new_key() -> String {
    format!("{:x}", RandomState::new().hash_one(()))
}

/// Takes orders until the client leaves.
pub fn serve(link: &mut impl Link) -> Result<()> {
    let mut items = Vec::new();
    while let Input::Order { item, amount } = link.receive()? {
        items.push(item);
        let key = new_key();
        let receipt = loop {
            link.send(Output::Charge { amount, key: key.clone(), currency: "EUR" })?;
            if let Input::Charged { receipt } = link.receive()? {
                break receipt;
            }
        };
        let note = format!("order {} of this visit", items.len());
        link.send(Output::Done { id: receipt, item: items[items.len() - 1].clone(), note })?;
    }
    link.send(Output::Close)
}
