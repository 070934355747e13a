//! Requests and replies: which messages they are, which belong together, and what each is on the wire.
//!
//! [`Calls`] is what verdicts, diagnostics and pictures read. [`Wiring`] is what a test of one program reads. Both pair
//! replies with requests in the same way.
//!
//! All of this is a pure function of the text and the settings, so its mistakes show before anything runs.

mod address;
#[cfg(test)]
mod brute_force;
mod failure;
#[cfg(test)]
mod limit_tests;
mod pairing;
mod placeholder;
mod roles;
mod route;
mod runs;
mod service;
mod shape;
#[cfg(test)]
mod tests;
mod threads;
mod unanswered;
mod url_fields;
mod verdict;
mod wiring;

pub use self::address::Address;
pub use self::failure::Failure;
pub use self::placeholder::{Placeholder, placeholders};
pub use self::roles::{Calls, Table, shape_of};
pub use self::route::{Route, matches_pattern, parse_form, write_form};
pub use self::service::{Framing, Service, Transport};
pub use self::shape::{Shape, Status, check_wire_name};
pub use self::unanswered::{Omission, Unanswered};
pub use self::verdict::check;
pub use self::wiring::{EVENT_STREAM, HIDDEN, Mistake, MistakeKind, Wired, Wiring, is_secret};
pub use crate::values::ast::HEADER;
