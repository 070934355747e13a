//! The fields of messages. They are a table beside the term, so that editing one reruns no projection and no search.
//!
//! [`Provenance`] is what the text says about each value, and [`Tracker`] follows the values of one run.

mod field;
mod flow;
mod json;
mod knowledge;
mod lookalikes;
mod made_up;
mod mismatch;
mod pattern;
mod payload;
mod provenance;
mod sites;
#[cfg(test)]
mod tests;
mod tracking;

pub use field::{Field, Fields, MAX_DEPTH, Type, Value};
pub use json::equal;
pub use made_up::stem;
pub use mismatch::{Earlier, Mismatch, Problem};
pub use pattern::Pattern;
pub use payload::{Payload, Slot, as_text};
pub use provenance::{Flaw, Known, MAX_PARTS, Provenance};
pub use sites::{Site, SiteId};
pub use tracking::{Made, Playbook, Reply, Stage, Tracker, Transition};
