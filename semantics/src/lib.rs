//! The theory of global choreographies, on position-free values and without I/O.

mod action;
mod alphabet;
mod budget;
#[doc(hidden)]
pub mod calls;
mod check;
mod compat;
mod count;
mod deciders;
#[cfg(test)]
mod fixtures;
pub mod formats;
mod generate;
mod graph;
mod judge;
mod language;
mod lints;
mod machine;
mod process;
mod projection;
#[doc(hidden)]
pub mod simulation;
mod suite;
mod system;
mod term;
#[doc(hidden)]
pub mod values;
mod ways;

#[doc(hidden)]
pub use values as data;

pub use action::{Action, Channels, Interaction, Kind, Message, Participant};
pub use budget::Budget;
pub use calls::check;
pub use check::{Cause, Extent, Fault, LOOP_BOUND, Obstacle, Report, Symptom, Verdict};
pub use compat::{count_tests, generate};
pub use count::Count;
pub use deciders::{deciders, deciding_sends};
pub use generate::{
    Framework, Refusal, Request, Size, Strategy, Target, Wanted, count_scenarios, generate_scenarios, oracle,
};
pub use judge::{
    Compliance, Cue, Fate, Model, Mutation, Play, Player, Rejection, Script, ScriptState, ScriptTooLarge, Session,
    TooManyMutants, Turn, Unreadable, complies, is_suitable, mutate, mutate_scenarios, run_model,
};
pub use lints::{Lint, lints};
pub use machine::{Machine, StateId};
pub use projection::{MachineTooLarge, Slice, project, slices};
pub use suite::{Breach, Goal, GoalReport, Hold, ScenarioSuite, Suite, Test};
pub use term::{Construct, Edge, Form, Jump, NodeId, Point, Step, Term, TermBuilder};
