//! Results for people, for scripts and for CI servers.

mod causes;
mod diagram;
mod json;
mod junit;
mod layout;
#[cfg(test)]
mod limit_tests;
mod presentation;
mod review;
mod text;

use gchor_semantics::{NodeId, Suite};

pub(crate) use self::layout::abridge;
pub use self::presentation::Presentation;
pub use self::review::{Review, junit_of};
pub use self::text::status_line;
use crate::coverage::Coverage;
use crate::result::{Outcome, TestResult};

/// Where a node is written. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// The line and column of its first character.
    pub start: (u32, u32),
    /// The line and column after its last.
    pub end: (u32, u32),
    /// The text of the first line, if the source is at hand.
    pub line: Option<String>,
}

/// The results of one run of a suite.
pub struct Report<'a> {
    /// The suite that the tests are from.
    pub suite: &'a Suite,
    /// One for each test that ran.
    pub results: &'a [TestResult],
    /// Absent for a model, whose every run is explored.
    pub coverage: Option<Coverage>,
    /// The path of the choreography.
    pub path: &'a str,
    /// Finds a node of the suite's term in that file.
    pub locate: &'a dyn Fn(NodeId) -> Option<Place>,
}

impl Report<'_> {
    /// Whether no test failed or was inconclusive.
    pub fn all_passed(&self) -> bool {
        self.count(Outcome::Passed) == self.results.len()
    }

    fn count(&self, outcome: Outcome) -> usize {
        self.results.iter().filter(|result| result.outcome == outcome).count()
    }

    fn place(&self, result: &TestResult) -> Option<Place> {
        (self.locate)(result.node?)
    }

    /// Where the value came from that the program should have repeated.
    fn origin(&self, result: &TestResult) -> Option<Place> {
        (self.locate)(self.suite.term.written(result.mismatch.as_ref()?.earlier.as_ref()?.node?))
    }

    /// The component under test, as `--cut` names it.
    fn component(&self) -> String {
        self.suite.cut.iter().map(|member| member.as_str()).collect::<Vec<_>>().join(",")
    }
}
