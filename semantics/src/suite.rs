//! Test cases and suites (Definition 4).

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::action::{Channels, Participant};
use crate::machine::Machine;
use crate::term::{NodeId, Term};

/// The tests for one component under test.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Suite {
    /// The choreography, by whose projections a program is judged.
    pub term: Arc<Term>,
    /// The participants that make up the component under test.
    pub cut: Vec<Participant>,
    pub channels: Channels,
    pub tests: Vec<Test>,
}

/// A test case: one machine for each participant outside the component under test.
///
/// A state that sends has no other transition, and the marked states are the success states.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Test {
    /// The decisions that the machines take, unique in the suite. It may hold any character of a message's name.
    pub name: String,
    pub machines: BTreeMap<Participant, Arc<Machine>>,
    /// The interactions that some run with a correct component goes through, in the order of the text.
    pub covers: Vec<NodeId>,
}
