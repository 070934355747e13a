//! Making a failing run shorter, so that its report is.

use std::time::{Duration, Instant};

use gchor_semantics::{ScenarioSuite, Test};

use super::{Pace, RunError, ServiceDriver};
use crate::result::{Outcome, TestResult};

/// A run of so few messages is read at a glance.
const SHORT: usize = 8;
/// The most runs that are spent on one failure.
const MOST_TRIES: usize = 40;

fn messages(result: &TestResult) -> usize {
    result.run.iter().filter(|step| step.action.is_send()).count()
}

fn planned(suite: &ScenarioSuite, test: &Test) -> usize {
    suite.run(test).map_or(0, |run| run.len())
}

fn fail_alike(a: &TestResult, b: &TestResult) -> bool {
    (a.outcome, a.node, a.symptom()) == (b.outcome, b.node, b.symptom())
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
        if messages(failure) <= SHORT || Instant::now() >= deadline {
            return Ok(None);
        }
        if self.suite.shortenings(test, messages(failure)).is_empty() {
            return Ok(None);
        }
        let pace = self.pace_for_shrinking(test, failure)?;
        let mut best: Option<(ScenarioSuite, TestResult)> = None;
        // The largest cuts come first. Those that were too large once are not tried again.
        let (mut tries, mut largest_cut) = (0, usize::MAX);
        'shorter: loop {
            let (suite, test, result) =
                best.as_ref().map_or((self.suite, test, failure), |(it, result)| (it, &it.tests[0], result));
            let length = messages(result);
            if length <= SHORT {
                break;
            }
            for candidate in suite.shortenings(test, length) {
                let cut = planned(suite, test).saturating_sub(planned(&candidate, &candidate.tests[0]));
                if cut > largest_cut {
                    continue;
                }
                tries += 1;
                if tries > MOST_TRIES || Instant::now() >= deadline {
                    break 'shorter;
                }
                let outcome = self.run_aside(&candidate, &candidate.tests[0], pace)?;
                if fail_alike(&outcome, failure) && messages(&outcome) < length {
                    (best, largest_cut) = (Some((candidate, outcome)), cut);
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

    /// Most failures need none of gchor's waits, and then many more runs fit in the time.
    fn pace_for_shrinking(&self, test: &Test, failure: &TestResult) -> Result<Pace, RunError> {
        let mut pace = self.pace;
        // A run that passes need not be watched, unless the watch is what found the failure.
        if !failure.came_after_the_end {
            pace.quiet = Some(Duration::ZERO);
        }
        let hurried = Pace { patience: Duration::ZERO, hold: pace.hold / 4, ..pace };
        Ok(if fail_alike(&self.run_aside(self.suite, test, hurried)?, failure) { hurried } else { pace })
    }

    fn run_aside(&self, suite: &ScenarioSuite, test: &Test, pace: Pace) -> Result<TestResult, RunError> {
        // A process that is kept may hold a fixed port.
        self.release_programs();
        let mut driver = ServiceDriver::new(suite, self.subject, pace, self.payloads, self.interrupt);
        driver.options = self.options.clone();
        (driver.runs, driver.whole_suite) = (self.runs.clone(), self.whole_suite);
        driver.run(test)
    }
}
