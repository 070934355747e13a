//! Making a failing run shorter, so that its report is.

use std::time::{Duration, Instant};

use gchor_semantics::{ScenarioSuite, Test};

use super::{RunError, ServiceDriver};
use crate::result::{Outcome, TestResult};

/// A run of so few messages is read at a glance.
const SHORT: usize = 8;
/// The most runs that are spent on one failure.
const MOST_TRIES: usize = 24;

fn messages(result: &TestResult) -> usize {
    result.run.iter().filter(|step| step.action.is_send()).count()
}

impl ServiceDriver<'_> {
    /// Drops rounds and optional steps from `test` for as long as it fails in the same way, and until `deadline`. `None`
    /// if no shorter run was found.
    pub fn shrink(&self, test: &Test, failure: &TestResult, deadline: Instant) -> Result<Option<TestResult>, RunError> {
        // What a running service remembers of the first run would be blamed on the second.
        let remembers = self.subject.program.is_none() && !self.subject.service.varies();
        if failure.outcome != Outcome::Failed || remembers {
            return Ok(None);
        }
        let mut best: Option<(ScenarioSuite, TestResult)> = None;
        let mut tries = 0;
        'shorter: loop {
            let (suite, test, result) =
                best.as_ref().map_or((self.suite, test, failure), |(it, result)| (it, &it.tests[0], result));
            let length = messages(result);
            for candidate in suite.shortenings(test, length).into_iter().take_while(|_| length > SHORT) {
                tries += 1;
                if tries > MOST_TRIES || Instant::now() >= deadline {
                    break 'shorter;
                }
                let outcome = self.try_shorter(&candidate, failure)?;
                let is_the_same = (outcome.outcome, outcome.node, outcome.symptom())
                    == (failure.outcome, failure.node, failure.symptom());
                if is_the_same && messages(&outcome) < length {
                    best = Some((candidate, outcome));
                    continue 'shorter;
                }
            }
            break;
        }
        Ok(best.map(|(_, mut result)| {
            result.notes.push(format!("this run is shortened from the {} messages of the test", messages(failure)));
            TestResult { duration: failure.duration, ..result }
        }))
    }

    fn try_shorter(&self, suite: &ScenarioSuite, failure: &TestResult) -> Result<TestResult, RunError> {
        let mut pace = self.pace;
        // A run that passes need not be watched, unless the watch is what found the failure.
        if !failure.came_after_the_end {
            pace.quiet = Some(Duration::ZERO);
        }
        // A process that is kept may hold a fixed port.
        self.release_programs();
        let mut driver = ServiceDriver::new(suite, self.subject, pace, self.payloads, self.interrupt);
        driver.options = self.options.clone();
        (driver.runs, driver.whole_suite) = (self.runs.clone(), self.whole_suite);
        driver.run(&suite.tests[0])
    }
}
