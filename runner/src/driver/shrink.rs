//! Making a failing run shorter, so that its report is.

use std::time::{Duration, Instant};

use gchor_semantics::{ScenarioSuite, Test};

use super::{Pace, RunError, ServiceDriver};
use crate::result::{Outcome, TestResult};

/// A run of so few messages is read at a glance, so it is shortened no further.
const MESSAGES_OF_A_SHORT_RUN: usize = 8;
/// The most runs that are spent on one failure, as each starts the program. The shortest so far is then reported.
const MOST_SHRINKING_RUNS: usize = 40;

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
        if messages(failure) <= MESSAGES_OF_A_SHORT_RUN || Instant::now() >= deadline {
            return Ok(None);
        }
        if self.suite.shortenings(test, messages(failure)).is_empty() {
            return Ok(None);
        }
        let pace = self.pace_for_shrinking(test, failure)?;
        let run = |candidate: &ScenarioSuite| self.run_aside(candidate, &candidate.tests[0], pace);
        shorten(self.suite, test, failure, MOST_SHRINKING_RUNS, deadline, run)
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

/// The shortest run like `failure` that `most_tries` calls of `run` find. That runs the one test of a suite.
fn shorten(
    suite: &ScenarioSuite,
    test: &Test,
    failure: &TestResult,
    most_tries: usize,
    deadline: Instant,
    run: impl Fn(&ScenarioSuite) -> Result<TestResult, RunError>,
) -> Result<Option<TestResult>, RunError> {
    let mut best: Option<(ScenarioSuite, TestResult)> = None;
    // The largest cuts come first. Those that were too large once are not tried again.
    let (mut tries, mut largest_cut) = (0, usize::MAX);
    'shorter: loop {
        let (suite, test, result) =
            best.as_ref().map_or((suite, test, failure), |(it, result)| (it, &it.tests[0], result));
        let length = messages(result);
        if length <= MESSAGES_OF_A_SHORT_RUN {
            break;
        }
        for candidate in suite.shortenings(test, length) {
            let cut = planned(suite, test).saturating_sub(planned(&candidate, &candidate.tests[0]));
            if cut > largest_cut {
                continue;
            }
            tries += 1;
            if tries > most_tries || Instant::now() >= deadline {
                break 'shorter;
            }
            let outcome = run(&candidate)?;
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

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use gchor_semantics::{Construct, TermBuilder};

    use super::*;
    use crate::testing::{failure, interaction, send_step, suite_of};

    /// The length of the run that is reported for a failure after `length` messages. Only try number `hit` fails too, and does so at once.
    fn reported_length(length: usize, most_tries: usize, hit: usize) -> usize {
        let mut term = TermBuilder::default();
        term.open(Construct::Sequence);
        for [more, done] in [["C>S:a", "C>S:b"], ["C>S:c", "C>S:d"]] {
            term.open(Construct::Loop(None));
            term.leaf(Construct::Interaction(interaction(more).into()));
            term.close();
            term.leaf(Construct::Interaction(interaction(done).into()));
        }
        let suite = suite_of(&term.finish().into());
        let test = suite.tests.iter().max_by_key(|test| planned(&suite, test)).unwrap();
        let failure_after = |length| TestResult { run: vec![send_step("C>S:a"); length], ..failure("t", "wrong") };
        let tries = Cell::new(0);
        let run = |_: &ScenarioSuite| {
            tries.set(tries.get() + 1);
            Ok(if tries.get() == hit { failure_after(1) } else { TestResult::bare(test, Outcome::Passed, None) })
        };
        let deadline = Instant::now() + Duration::from_secs(3600);
        shorten(&suite, test, &failure_after(length), most_tries, deadline, run)
            .unwrap()
            .map_or(length, |it| messages(&it))
    }

    #[test]
    fn a_short_run_is_left_as_it_is() {
        assert_eq!(
            [MESSAGES_OF_A_SHORT_RUN, MESSAGES_OF_A_SHORT_RUN + 1].map(|length| reported_length(
                length,
                MOST_SHRINKING_RUNS,
                1
            )),
            [MESSAGES_OF_A_SHORT_RUN, 1]
        );
    }

    #[test]
    fn a_shorter_run_beyond_the_last_try_is_not_found() {
        let length = MESSAGES_OF_A_SHORT_RUN + 1;
        assert_eq!(
            [MOST_SHRINKING_RUNS, 2, 1].map(|most_tries| reported_length(length, most_tries, 2)),
            [1, 1, length]
        );
    }
}
