//! The fields of messages. They are a table beside the term, so that editing one reruns no projection and no search.
//!
//! [`Provenance`] is what the text says about each value, and [`Tracker`] follows the values of one run.

mod field;
mod knowledge;
mod lookalikes;
mod mismatch;
mod pattern;
mod provenance;
mod sites;
#[cfg(test)]
mod tests;
mod tracking;
mod ways;

pub use field::{Field, Fields, MAX_DEPTH, Type, Value};
pub use mismatch::{Earlier, Mismatch, Problem};
pub use pattern::{Pattern, Payload, Slot, as_text, stem};
pub use provenance::{Flaw, Known, MAX_PARTS, Provenance};
pub use sites::{Site, SiteId};
pub use tracking::{Made, Playbook, Reply, Stage, Tracker, Transition};
