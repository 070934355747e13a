//! Waiting for the program, and judging what it sends.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use gchor_semantics::calls::Wired;
use gchor_semantics::{Interaction, Rejection};

use super::{Conversation, Heard, POLL, Stop};
use crate::endpoint::Misfit;
use crate::link::{Event, Traffic};

/// Separate connections keep no order, so HTTP traffic that does not fit waits this long for what should precede it.
/// Nothing is delivered meanwhile, so a send that comes too early is still caught.
const OVERTAKING: Duration = Duration::from_millis(200);
/// The most traffic that waits so.
const MOST_OVERTAKING: usize = 64;

impl<'w> Conversation<'w> {
    /// Waits for the program, and judges what it sends.
    pub(super) fn hear(&mut self, deadline: Instant) -> Result<Heard, Stop<'w>> {
        let mut waiting = match self.next(deadline)? {
            Ok(traffic) => vec![traffic],
            Err(heard) => return Ok(heard),
        };
        self.is_up = true;
        let patience = Instant::now() + OVERTAKING;
        while let Some(misfit) = self.judge(&mut waiting)? {
            let may_wait = self.is_http() && waiting.len() < MOST_OVERTAKING;
            match if may_wait { self.next(patience)?.ok() } else { None } {
                Some(traffic) => waiting.push(traffic),
                None => return Err(self.reject(waiting.swap_remove(0), misfit)),
            }
        }
        Ok(Heard::Message)
    }

    /// Takes all of `waiting` that fits in some order, and returns what is wrong with the first of the rest.
    fn judge(&mut self, waiting: &mut Vec<Traffic<'w>>) -> Result<Option<Misfit>, Stop<'w>> {
        let (mut at, mut first) = (0, None);
        while let Some(traffic) = waiting.get(at) {
            match self.endpoint.accept(traffic, |message| self.session.allows(message)) {
                Ok(message) => {
                    self.observe(message)?;
                    waiting.remove(at);
                }
                Err(Misfit::Unexpected) if let Some(silent) = self.withheld_silence() => self.deliver(&silent)?,
                Err(misfit) => {
                    first.get_or_insert(misfit);
                    at += 1;
                    continue;
                }
            }
            // The partners read what has come, and what did not fit before may do so now.
            self.session.cue();
            (at, first) = (0, None);
        }
        Ok(first)
    }

    /// A silent message that the test has yet to give. No order can keep the program from noticing it.
    fn withheld_silence(&mut self) -> Option<Arc<Interaction>> {
        let wiring = self.driver.subject.wiring;
        wiring.messages().iter().find(|message| message.is_silent)?;
        let (silent, spoken): (Vec<_>, Vec<_>) = self.session.ready().into_iter().partition(|it| wiring.is_silent(it));
        silent.into_iter().find(|silent| spoken.iter().all(|other| other.from != silent.from))
    }

    /// The session may be unable to tell that a message is not allowed.
    fn reject(&mut self, traffic: Traffic<'w>, misfit: Misfit) -> Stop<'w> {
        if let (Misfit::Unexpected, Some(reading)) = (&misfit, traffic.readings.first())
            && let Err(Rejection::Inconclusive(reason)) = self.session.observe(&reading.message.interaction)
        {
            return Stop::Inconclusive(reason);
        }
        Stop::Misfit(Box::new(traffic), misfit)
    }

    pub(super) fn observe(&mut self, message: &Wired) -> Result<(), Stop<'w>> {
        self.count()?;
        self.unnoticed = None;
        self.session.observe(&message.interaction).map_err(|rejection| match rejection {
            Rejection::Inconclusive(reason) => Stop::Inconclusive(reason),
            Rejection::Unexpected => Stop::Inconclusive(format!("gchor could not follow `{}`", message.interaction)),
        })
    }

    /// The next traffic, or else why there is none.
    fn next(&mut self, deadline: Instant) -> Result<Result<Traffic<'w>, Heard>, Stop<'w>> {
        let mut nap = Duration::from_micros(250);
        loop {
            if self.driver.interrupt.load(Ordering::Relaxed) {
                return Err(Stop::Interrupted);
            }
            // Asked first, so that all that the program sent before its end is still received.
            let (was_over, now) = (self.running.is_over(), Instant::now());
            match self.endpoint.receive(deadline.min(now + POLL)) {
                Event::Traffic(traffic) => return Ok(Ok(traffic)),
                Event::Garbage(garbage) => return Err(Stop::Garbage(garbage)),
                Event::Closed | Event::Silence if was_over => return Ok(Err(Heard::Exit)),
                Event::Closed | Event::Silence if now >= deadline => return Ok(Err(Heard::Silence)),
                Event::Closed => {
                    std::thread::sleep(nap.min(deadline - now));
                    nap = POLL.min(nap * 2);
                }
                Event::Silence => {}
            }
        }
    }
}
