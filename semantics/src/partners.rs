//! What gchor sends next, and when it waits.
//!
//! The participants that gchor plays are the *partners* of the component under test. A partner is a machine with an
//! [inbox]. What it could do next is a list of [`Candidate`]s, and a *policy* puts that list in order:
//!
//! | Policy | Prefers | Is for |
//! |---|---|---|
//! | [planned](planned) | the run that a scenario plans, and else the shortest way to the end | tests of `cover` |
//! | [fixed](fixed) | nothing, as a test machine has made all its choices | tests of `paper`, and saved suites without scenarios |
//! | [seeded](player) | what a seed draws | mocks |
//!
//! The [scheduler] takes the first candidate of a test, or decides to wait for the component instead. A [script] is the
//! table of all that the scheduler can do in one test.

mod candidate;
mod cue;
mod defaults;
mod fixed;
pub(crate) mod inbox;
mod partner;
mod planned;
mod player;
mod projections;
mod scheduler;
mod script;
mod serial;
#[cfg(test)]
pub(crate) mod tests;

pub use cue::{Cue, Rejection};
pub(crate) use partner::{Favours, Partner};
pub(crate) use planned::Partners;
pub use player::{Play, Player, Unreadable};
pub(crate) use projections::Projections;
#[cfg(test)]
pub(crate) use scheduler::MOST_OFF_PLAN;
pub(crate) use scheduler::{OVER_BUDGET, Scheduler, TestState, Variation};
pub(crate) use script::LazyScript;
pub use script::{Script, ScriptState, ScriptTooLarge};
