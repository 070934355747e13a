//! The theory of global choreographies, on position-free values and without I/O.

mod action;
mod alphabet;
mod budget;
#[doc(hidden)]
pub mod calls;
mod check;
mod compat;
mod compliance;
mod count;
mod deciders;
#[doc(hidden)]
pub mod diff;
#[cfg(test)]
mod fixtures;
pub mod formats;
mod generate;
mod graph;
mod language;
mod lints;
mod machine;
#[doc(hidden)]
pub mod monitor;
mod mutation;
mod observer;
mod partners;
mod process;
mod projection;
#[doc(hidden)]
pub mod simulation;
mod suite;
mod system;
mod term;
mod thresholds;
#[doc(hidden)]
pub mod values;
mod ways;

pub use action::{Action, Channels, Interaction, Kind, Message, Participant};
pub use budget::Budget;
pub use calls::check;
pub use check::{Cause, Extent, Fault, LOOP_BOUND, Obstacle, Report, Symptom, Verdict};
pub use compat::{Turn, count_tests, generate, mutate};
pub use compliance::{Compliance, Model, complies, is_suitable, run_model};
pub use count::Count;
pub use deciders::{deciders, deciding_sends};
pub use generate::{
    Effort, Framework, Refusal, Request, Size, Strategy, Target, Wanted, count_scenarios, generate_scenarios, oracle,
};
pub use lints::{Lint, lints};
pub use machine::{Machine, StateId};
pub use monitor::Session;
pub use mutation::{Fate, Mutation, Mutations, Sample, TooManyMutants, mutate_sample, mutate_scenarios};
pub use partners::{Cue, Play, Player, Rejection, Script, ScriptState, ScriptTooLarge, Unreadable};
pub use projection::{MachineTooLarge, Slice, project, slices};
pub use suite::{Breach, Goal, GoalReport, Hold, ScenarioSuite, Suite, Test};
pub use term::{Construct, Edge, Form, Jump, NodeId, Point, Step, Term, TermBuilder};
