//! What came of a test.

use std::fmt;
use std::time::{Duration, Instant};

use gchor_semantics::{Budget, Compliance, Model, NodeId, Step, Suite, Test};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Passed,
    Failed,
    /// A limit was reached first. This is not a pass.
    Inconclusive,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Outcome::Passed => "passed",
            Outcome::Failed => "failed",
            Outcome::Inconclusive => "inconclusive",
        })
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestResult {
    pub name: String,
    pub outcome: Outcome,
    /// Why the test did not pass, or a remark on one that did.
    pub reason: Option<String>,
    /// A run of the whole system that explains what was seen.
    pub run: Vec<Step>,
    /// Whether the last step of `run` is one that the choreography does not allow.
    pub ends_in_fault: bool,
    /// The interaction at which a test that did not pass stood.
    pub node: Option<NodeId>,
    /// What the program printed besides its messages, if the test did not pass.
    pub logs: String,
    pub duration: Duration,
}

impl TestResult {
    /// Follows every run of `test` with `model`, with at most `bound` messages in flight per channel.
    pub fn of_model(suite: &Suite, test: &Test, model: &Model, bound: usize) -> Self {
        let started = Instant::now();
        let (outcome, reason, run) = match gchor_semantics::run_model(suite, test, model, bound, Budget::default()) {
            Compliance::Complies { bounded } => {
                let remark = format!("runs with more than {bound} messages in flight were left out; see --bound");
                (Outcome::Passed, bounded.then_some(remark), Vec::new())
            }
            Compliance::Fails { reason, run } => (Outcome::Failed, Some(reason), run),
            Compliance::Inconclusive { reason } => (Outcome::Inconclusive, Some(reason), Vec::new()),
        };
        let node = run.iter().rev().find_map(|step| step.node);
        let (name, duration) = (test.name.clone(), started.elapsed());
        Self { name, outcome, reason, run, ends_in_fault: false, node, logs: String::new(), duration }
    }
}
