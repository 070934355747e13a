//! The ATM of atm.gc.

use std::error::Error;

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

const CLIENT: &str = "C";
const BANK: &str = "B";

/// The connection to the client and the bank. A message may carry a card number or an amount.
pub trait Link {
    fn receive(&mut self) -> Result<(String, Option<u64>)>;
    fn send(&mut self, to: &str, name: &str, value: Option<u64>) -> Result<()>;
}

/// Serves one client.
pub fn serve(link: &mut impl Link) -> Result<()> {
    let (_, card) = link.receive()?;
    link.send(BANK, "authReq", card)?;
    if link.receive()?.0 != "granted" {
        return link.send(CLIENT, "authFail", None);
    }
    link.send(CLIENT, "granted", None)?;

    let (request, amount) = link.receive()?;
    match request.as_str() {
        "withdraw" => {
            link.send(BANK, "authW", amount)?;
            match link.receive()?.0.as_str() {
                "allow" => link.send(CLIENT, "money", amount),
                _ => link.send(CLIENT, "bye", None),
            }
        }
        "checkBalance" => {
            link.send(BANK, "getBalance", card)?;
            let (_, balance) = link.receive()?;
            link.send(CLIENT, "balance", balance)
        }
        _ => link.send(BANK, "quit", None),
    }
}
