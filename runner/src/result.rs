//! What came of a test.

use std::fmt;
use std::time::{Duration, Instant};

use gchor_semantics::values::Mismatch;
use gchor_semantics::{Budget, Compliance, Model, NodeId, Step, Suite, Test};

/// The verdict of one test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Nothing wrong was seen, and the test reached its end.
    Passed,
    /// The component did what its part does not allow.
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

/// One test's verdict, with what explains it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestResult {
    /// The name of the test.
    pub name: String,
    /// Whether it passed.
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
    /// How long the test took, with the start of the program.
    pub duration: Duration,
    /// What came on the wire, if that is what the test failed on.
    #[doc(hidden)]
    pub traffic: Option<Evidence>,
    /// If that was a reply, its request as gchor sent it.
    pub(crate) request: Option<String>,
    /// The field that the test failed on.
    #[doc(hidden)]
    pub mismatch: Option<Box<Mismatch>>,
    /// For each step of `run`, the payload of its message if it is a send. Empty if they are not known.
    #[doc(hidden)]
    pub payloads: Vec<Option<serde_json::Value>>,
    /// What may help with a failure, and is no part of its cause.
    #[doc(hidden)]
    pub notes: Vec<String>,
    /// Whether the run stopped only after the test's last message.
    pub(crate) came_after_the_end: bool,
    /// What `reason` ends with after the fault itself.
    pub(crate) remarks: Vec<String>,
    /// The fault without the values in it, if it has any.
    pub(crate) pattern: Option<String>,
    /// What repeats the made-up values, if they vary and the program can be given them again.
    pub(crate) seed: Option<u64>,
}

/// Traffic that does not fit, beside what would have.
#[doc(hidden)]
#[derive(Clone, Debug, serde::Serialize)]
pub struct Evidence {
    /// As it came.
    pub received: String,
    /// The request that it is the reply to.
    pub in_reply_to: Option<String>,
    /// Each message that was allowed, as it is on the wire and with its fields. Of many, the last entry counts the rest.
    pub expected: Vec<String>,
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
        Self { run, node, duration: started.elapsed(), ..Self::bare(test, outcome, reason) }
    }

    /// Adds a remark to the reason.
    pub(crate) fn add_note(&mut self, note: &str) {
        self.reason = Some(self.reason.as_ref().map_or_else(|| note.to_owned(), |reason| format!("{reason}; {note}")));
        self.remarks.push(note.to_owned());
    }

    /// The reason without the remarks on it.
    pub(crate) fn fault(&self) -> &str {
        let reason = self.reason.as_deref().unwrap_or_default();
        reason.strip_suffix(&format!("; {}", self.remarks.join("; "))).unwrap_or(reason)
    }

    /// A result with nothing to show but its reason.
    pub(crate) fn bare(test: &Test, outcome: Outcome, reason: Option<String>) -> Self {
        let (run, node, logs, duration, traffic, mismatch) = Default::default();
        Self {
            name: test.name.clone(),
            outcome,
            reason,
            run,
            ends_in_fault: false,
            node,
            logs,
            duration,
            traffic,
            mismatch,
            payloads: Vec::new(),
            notes: Vec::new(),
            came_after_the_end: false,
            remarks: Vec::new(),
            pattern: None,
            request: None,
            seed: None,
        }
    }
}
