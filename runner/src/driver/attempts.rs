//! The runs of one test. Most tests have one. These have more:
//!
//! | After a run in which | gchor runs the test again with |
//! |---|---|
//! | the program gave up on a request that gchor was holding | short waits |
//! | the program left a reply unread, and went on | that reply held long |
//! | a message missed its `within` while the machine was busy | nothing changed |
//! | the program crashed once its input was closed, in an endless protocol | the input left open |
//! | gchor sent a `fails` that no other test has tried | each further way to fail |

use std::sync::PoisonError;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use gchor_semantics::Test;
use gchor_semantics::monitor::Monitor;

use super::claims::Claim;
use super::launch::Running;
use super::policy::{Attempt, Policy, Setting, Stop};
use super::run::Surroundings;
use super::verdict::{Doubt, Judged, judge};
use super::{RunError, ServiceDriver, load};
use crate::link::Side;
use crate::result::{Outcome, TestResult};

/// A crash that the end of the input did not cause comes again at about the same time. This allows for a busy machine.
const CRASH_MARGIN: Duration = Duration::from_millis(200);

/// How often a test is run again for a message that was late on a busy machine. Then the failure stands.
const MOST_LATE_RUNS: u8 = 2;

/// How many salts there are. With more, made-up numbers would grow beyond what every program holds exactly.
const MOST_SALTS: u64 = 5_000_000;

impl ServiceDriver<'_> {
    pub(super) fn run_in_every_way(&self, test: &Test) -> Result<TestResult, RunError> {
        let run = |attempt| run_until_sure(&|attempt| self.run_once(test, attempt), load::is_high, attempt);
        let first = run(Attempt::default())?;
        if first.result.outcome != Outcome::Passed {
            return Ok(first.result);
        }
        for &place in
            first.fails_places.iter().filter(|&&place| self.claims.grant(Claim::WaysToFail(place), &test.name))
        {
            for way in self.subject.wiring.ways_to_fail(place).into_iter().skip(1) {
                let other = run(Attempt { failure: Some((place, way)), ..Attempt::default() })?;
                if other.result.outcome != Outcome::Passed {
                    return Ok(other.result);
                }
            }
        }
        Ok(first.result)
    }

    fn run_once(&self, test: &Test, attempt: Attempt) -> Result<Judged, RunError> {
        let (wiring, service) = (self.subject.wiring, self.subject.service);
        let (run, is_first) = self.count_run(test);
        let mut tracker = self.tracker.clone();
        if service.varies() {
            tracker.set_salt(self.salt(test, run));
        }
        let mut monitor = Monitor::of_test(self.suite, test, wiring, tracker, self.pace.shuffle);
        let side = Side { wiring, service, is_component: false, is_mock: false };
        let mut running = match self.take_idle() {
            Some(running) => running,
            None => Running::prepare(self.subject, self.options.harness.as_ref(), &test.name)?,
        };
        running.run_before_each(self.pace.start.max(self.pace.timeout), || self.interrupt.load(Ordering::Relaxed))?;
        let mut link = running.connect(side)?;
        monitor.set_addresses(link.addresses());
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
        let stop =
            Surroundings { side, link: &mut link, running: &mut running, interrupt: self.interrupt }.run(&mut policy);
        let has_past =
            running.served > 0 || (self.subject.program.is_none() && self.options.harness.is_none() && !is_first);
        // After any other end, the program may still be busy with this test, and would disturb the next.
        let is_settled = matches!(stop, Ok(Stop::Over { .. } | Stop::GoalsMet { .. }))
            && policy.monitor.requests().received().next().is_none()
            && !policy.monitor.requests().awaits_a_reply();
        let is_server = wiring.cut.iter().any(|member| wiring.is_called(member)) && self.subject.program.is_some();
        let (remains, written) = if service.reuse && is_server && is_settled && !running.is_over() {
            let left = running.detach(link);
            self.idle.lock().unwrap_or_else(PoisonError::into_inner).push(running);
            left
        } else {
            running.stop(link)
        };
        let stop = stop?;
        if !matches!(stop, Stop::NotListening(_)) {
            self.first_start.get_or_init(|| Ok(()));
        } else if remains.exit.is_none() {
            self.first_start.get_or_init(|| Err(test.name.clone()));
        }
        let mut judged = judge(self.subject, test, policy, stop, remains, &written);
        if judged.result.outcome != Outcome::Passed {
            judged.result.notes.extend(self.note_on_memory(has_past));
            // A service that keeps running has had these values now.
            if service.varies() && self.subject.program.is_some() {
                judged.result.seed = Some(self.options.seed);
            }
        }
        Ok(judged)
    }

    /// How many runs of `test` came before this one, and whether it is the first of any test.
    fn count_run(&self, test: &Test) -> (u64, bool) {
        let mut runs = self.runs.lock().unwrap_or_else(PoisonError::into_inner);
        let is_first = runs.is_empty();
        let count = runs.entry(test.name.clone()).or_default();
        *count += 1;
        (*count - 1, is_first)
    }

    /// Differs for each run of each test, and is the same whichever tests are selected.
    fn salt(&self, test: &Test, run: u64) -> u32 {
        let tests = self.whole_suite;
        let index = tests.iter().position(|other| other.name == test.name).unwrap_or(0) as u64;
        // Seeds that are close must not give salts that are.
        let first = crate::emit::stable_hash(self.options.seed.to_le_bytes().into_iter()) % MOST_SALTS;
        (1 + (first + index + run * tests.len() as u64) % MOST_SALTS) as u32
    }

    fn take_idle(&self) -> Option<Running> {
        let mut idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        idle.retain_mut(|running| !running.is_over());
        idle.pop()
    }

    /// `has_past` if the program has seen earlier tests.
    fn note_on_memory(&self, has_past: bool) -> Option<String> {
        let has_values = !self.subject.wiring.fields.is_empty();
        let past = "the program has served earlier tests";
        let seed = format!("made-up values vary, and --seed {} repeats them", self.options.seed);
        match (self.subject.service.varies() && has_values, has_past) {
            (true, true) => Some(format!("{past}; {seed}")),
            (true, false) => Some(seed),
            (false, true) if has_values => Some(format!(
                "{past}, which sent the same made-up values; if it remembers those, as it would an idempotency key, set `vary = true` in gchor.toml"
            )),
            (false, true) => Some(past.into()),
            (false, false) => None,
        }
    }
}

/// Runs a test again for as long as gchor's own conduct may be what the program failed on.
fn run_until_sure(
    run: &impl Fn(Attempt) -> Result<Judged, RunError>,
    is_busy: fn() -> bool,
    attempt: Attempt,
) -> Result<Judged, RunError> {
    let first = run(attempt)?;
    match &first.doubt {
        Some(Doubt::KeptWaiting(note)) if !attempt.has_short_waits => {
            let mut second = run_until_sure(run, is_busy, Attempt { has_short_waits: true, ..attempt })?;
            // On a busy machine, gchor may have been late with the reply even so.
            if second.has_given_up && second.result.outcome == Outcome::Failed {
                second = run_until_sure(run, is_busy, Attempt { has_short_waits: true, ..attempt })?;
            }
            // A program that does not read a prompt reply either was not waiting for it.
            if second.has_unread_reply && first.result.outcome == Outcome::Failed {
                return Ok(first);
            }
            second.result.add_note(note);
            Ok(second)
        }
        Some(Doubt::Unread(node)) if attempt.withheld.is_none() && !attempt.has_short_waits => {
            let second = run_until_sure(run, is_busy, Attempt { withheld: Some(*node), ..attempt })?;
            Ok(if second.result.outcome == Outcome::Failed { second } else { first })
        }
        Some(Doubt::Late) if attempt.late_runs < MOST_LATE_RUNS && is_busy() => {
            let mut second = run_until_sure(run, is_busy, Attempt { late_runs: attempt.late_runs + 1, ..attempt })?;
            if attempt.late_runs == 0 && second.result.outcome == Outcome::Passed {
                second.result.add_note(&format!(
                    "this is a further run, as the machine was busy in the first: {}",
                    first.result.fault()
                ));
            }
            Ok(second)
        }
        Some(Doubt::InputClosed(exit_after)) if attempt.open_watch.is_none() => {
            run_until_sure(run, is_busy, Attempt { open_watch: Some(*exit_after * 2 + CRASH_MARGIN), ..attempt })
        }
        _ => Ok(first),
    }
}

#[cfg(test)]
mod tests {
    use gchor_semantics::calls::{Service, Wiring};

    use super::*;
    use crate::driver::{Pace, Subject};
    use crate::testing::{failure, suite_of, term, test_named};

    fn passed() -> Judged {
        let result = TestResult::bare(&test_named("t"), Outcome::Passed, None);
        Judged { result, doubt: None, fails_places: Default::default(), has_unread_reply: false, has_given_up: false }
    }

    fn failed(reason: &str, doubt: Option<Doubt>) -> Judged {
        Judged { result: failure("t", reason), doubt, ..passed() }
    }

    #[test]
    fn a_program_that_is_late_again_and_again_fails_also_on_a_busy_machine() {
        let after_late_runs = |count: u8| {
            let run = |it: Attempt| Ok(if it.late_runs < count { failed("late", Some(Doubt::Late)) } else { passed() });
            let result = run_until_sure(&run, || true, Attempt::default()).unwrap().result;
            format!("{}: {}", result.outcome, result.reason.unwrap())
        };
        assert_eq!(
            after_late_runs(MOST_LATE_RUNS),
            "passed: this is a further run, as the machine was busy in the first: late"
        );
        assert_eq!(after_late_runs(MOST_LATE_RUNS + 1), "failed: late");
    }

    #[test]
    fn a_crash_counts_if_it_comes_again_in_twice_the_time_and_a_margin() {
        let (first, tick) = (Duration::from_secs(1), Duration::from_millis(1));
        let outcome = |again: Duration| {
            let run = |attempt: Attempt| {
                Ok(match attempt.open_watch {
                    None => failed("crashed", Some(Doubt::InputClosed(first))),
                    Some(watch) if again <= watch => failed("crashed", None),
                    Some(_) => passed(),
                })
            };
            run_until_sure(&run, || false, Attempt::default()).unwrap().result.outcome
        };
        let latest = first * 2 + CRASH_MARGIN;
        assert_eq!([latest, latest + tick].map(outcome), [Outcome::Failed, Outcome::Passed]);
    }

    #[test]
    fn a_salt_comes_again_only_when_all_are_used_up() {
        let mut suite = suite_of(&term(&["S>P:a"]));
        suite.suite.tests.truncate(1);
        let (service, wiring) = (Service::default(), Wiring::of_lines(&suite.term, &suite.cut));
        let (payloads, interrupt) = Default::default();
        let subject = Subject { program: None, service: &service, wiring: &wiring };
        let driver = ServiceDriver::new(&suite, subject, Pace::default(), &payloads, &interrupt);
        let is_as_at_first = |run| driver.salt(&suite.tests[0], run) == driver.salt(&suite.tests[0], 0);
        assert_eq!([MOST_SALTS - 1, MOST_SALTS].map(is_as_at_first), [false, true]);
    }
}
