//! Requests and replies: which messages they are, which belong together, and what each is on the wire.
//!
//! All of this is a pure function of the text and the settings, so its mistakes show before anything runs.

mod address;
mod lookalikes;
mod pairing;
mod placeholder;
mod route;
mod service;
mod shape;
#[cfg(test)]
mod tests;
mod wiring;

pub use self::address::Address;
pub use self::placeholder::{Placeholder, placeholders};
pub use self::route::{Route, matches_pattern, parse_form, write_form};
pub use self::service::{Framing, Service, Transport};
pub use self::shape::{Shape, Status, check_wire_name};
pub use self::wiring::{HEADER, HIDDEN, Mistake, MistakeKind, Wired, Wiring, is_secret};
