//! What a choreography says about values: fields, types, expressions, conditions and variables.
//!
//! All of it is a table beside the term, [`Fields`], so that editing it reruns no projection and no verdict.
//!
//! | Part | Answers |
//! |---|---|
//! | [`Provenance`] | what the text says about each value: its type, where it arises and who knows it |
//! | [`Tracker`] | for one run: whether a payload is right, what gchor sends, and which way each condition goes |
//! | `search` | which values a suite sends, so that each condition is tried both ways and at its boundaries |
//! | [`mutate_values`] | which faults in expressions that suite catches |

pub(crate) mod ast;
mod conformance;
mod datum;
mod evaluation;
mod expression;
mod field;
mod flaws;
mod flow;
mod guesses;
mod json;
mod knowledge;
mod logic;
mod lookalikes;
mod made_up;
mod memory;
mod mismatch;
mod mutants;
mod pattern;
mod payload;
mod provenance;
mod regexes;
mod rule;
pub(crate) mod search;
mod seed;
mod sites;
mod statement;
mod table;
#[cfg(test)]
mod tests;
mod tracking;
mod types;
mod typing;
mod variants;

pub use crate::suite::{Copied, NthSend, Steer};
pub use ast::{
    BODY, Declared, Expr, ExprKind, Field, Function, MAX_DEPTH, Operator, PartId, Piece, SPECIAL_NAMES, Type, Value,
};
pub use datum::{MAX_COMPUTED_DEPTH, MAX_DIGITS, MAX_SIZE};
pub use evaluation::Addresses;
pub use flaws::Flaw;
pub use json::{equal, overlay};
pub use made_up::stem;
pub use mismatch::{Earlier, Mismatch, Problem, Violation, ViolationKind};
pub use mutants::{ValueMutation, mutate_values};
pub use pattern::Pattern;
pub use payload::{Payload, Slot, as_text};
pub use provenance::{Known, MAX_PARTS, Provenance};
pub use rule::Rule;
pub use sites::{Role, Site, SiteId};
pub use statement::{Span, Statement, Timing};
pub use table::Fields;
pub use tracking::{
    Bounds, Duty, Made, Playbook, Playbooks, Reply, SHORTEST_SECRET, Secret, Stage, Tracker, Transition,
};
pub use typing::{Remedy, TypeError};
