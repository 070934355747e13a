//! The runs of one test. Most tests have one. These have more:
//!
//! | After a run in which | gchor runs the test again with |
//! |---|---|
//! | the program gave up on a request that gchor was holding | short waits |
//! | the program crashed once its input was closed, in an endless protocol | the input left open |
//! | gchor sent a `fails` that no other test has tried | each further way to fail |

use std::time::{Duration, Instant};

use gchor_semantics::Test;
use gchor_semantics::monitor::Monitor;

use super::claims::Claim;
use super::policy::{Attempt, Policy, Setting, Stop};
use super::run::Surroundings;
use super::verdict::{Doubt, Judged, judge};
use super::{RunError, ServiceDriver, launch};
use crate::link::Side;
use crate::result::{Outcome, TestResult};

/// A crash that the end of the input did not cause comes again at about the same time. This allows for a busy machine.
const CRASH_MARGIN: Duration = Duration::from_millis(200);

impl ServiceDriver<'_> {
    pub(super) fn run_in_every_way(&self, test: &Test) -> Result<TestResult, RunError> {
        let first = self.run_until_sure(test, Attempt::default())?;
        if first.result.outcome != Outcome::Passed {
            return Ok(first.result);
        }
        for &place in
            first.fails_places.iter().filter(|&&place| self.claims.grant(Claim::WaysToFail(place), &test.name))
        {
            for way in self.subject.wiring.ways_to_fail(place).into_iter().skip(1) {
                let other = self.run_until_sure(test, Attempt { failure: Some((place, way)), ..Attempt::default() })?;
                if other.result.outcome != Outcome::Passed {
                    return Ok(other.result);
                }
            }
        }
        Ok(first.result)
    }

    /// Runs the test again for as long as gchor's own conduct may be what the program failed on.
    fn run_until_sure(&self, test: &Test, attempt: Attempt) -> Result<Judged, RunError> {
        let first = self.run_once(test, attempt)?;
        match &first.doubt {
            Some(Doubt::KeptWaiting(note)) if !attempt.has_short_waits => {
                let mut second = self.run_until_sure(test, Attempt { has_short_waits: true, ..attempt })?;
                // A program that does not read a prompt reply either was not waiting for it.
                if second.has_unread_reply && first.result.outcome == Outcome::Failed {
                    return Ok(first);
                }
                second.result.add_note(note);
                Ok(second)
            }
            Some(Doubt::InputClosed(exit_after)) if attempt.open_watch.is_none() => {
                self.run_until_sure(test, Attempt { open_watch: Some(*exit_after * 2 + CRASH_MARGIN), ..attempt })
            }
            _ => Ok(first),
        }
    }

    fn run_once(&self, test: &Test, attempt: Attempt) -> Result<Judged, RunError> {
        let (wiring, service) = (self.subject.wiring, self.subject.service);
        let monitor = Monitor::of_test(self.suite, test, wiring, self.tracker.clone(), self.pace.shuffle);
        let side = Side { wiring, service, is_component: false, is_mock: false };
        let (mut running, mut link) = launch::launch(self.subject, side, &test.name)?;
        let abilities = link.abilities();
        let setting = Setting {
            test: &test.name,
            wiring,
            payloads: self.payloads,
            claims: &self.claims,
            pace: self.pace,
            abilities,
            attempt,
        };
        let mut policy = Policy::new(setting, monitor, Instant::now());
        let stop = Surroundings { link: &mut *link, running: &mut running, interrupt: self.interrupt }.run(&mut policy);
        let (remains, written) = running.stop(link);
        let stop = stop?;
        if !matches!(stop, Stop::NotListening(_)) {
            self.first_start.get_or_init(|| Ok(()));
        } else if remains.exit.is_none() {
            self.first_start.get_or_init(|| Err(test.name.clone()));
        }
        Ok(judge(self.subject, test, policy, stop, remains, &written))
    }
}
