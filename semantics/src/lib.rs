//! The theory of global choreographies, on position-free values and without I/O.

mod action;
mod machine;
mod suite;
mod term;

pub use action::{Action, Channels, Interaction, Kind, Message, Participant};
pub use machine::{Machine, StateId};
pub use suite::{Suite, Test};
pub use term::{Construct, NodeId, Step, Term, TermBuilder};
