//! Why there is no picture or simulation.

use gchor_semantics::simulation::TooAmbiguous;
use gchor_semantics::{MachineTooLarge, Refusal, Verdict};

/// Why there is no picture or simulation, in words for the user.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The term is only what could be salvaged of the text.
    #[error("the choreography has syntax or name errors")]
    Invalid,
    /// Holds the list of participants.
    #[error("name the participant whose test to show: {0}")]
    NoComponent(String),
    /// Holds the list of tests.
    #[error("there is no such test; the tests are {0}")]
    NoSuchTest(String),
    /// The tests have scenarios only.
    #[error("the machines of this test are too large to build; draw its scenario instead")]
    NoMachines,
    /// The test has machines only.
    #[error("this test has too many runs to find one that passes it; draw its machines instead")]
    NoRun,
    /// No run shows a fault.
    #[error("there is no counterexample: the choreography is {0}")]
    NoCounterexample(Verdict),
    /// There is no suite.
    #[error(transparent)]
    Refused(#[from] Refusal),
    /// There is no projection.
    #[error(transparent)]
    MachineTooLarge(#[from] MachineTooLarge),
    /// The run cannot be followed.
    #[error(transparent)]
    TooAmbiguous(#[from] TooAmbiguous),
    /// The picture is too large, or has no such format.
    #[error(transparent)]
    Draw(#[from] gchor_draw::Error),
}
