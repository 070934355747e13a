//! Carries out a [`Policy`]'s actions on a real link and a real program. Only this reads the clock.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::RunError;
use super::launch::{BoxedLink, Running};
use super::policy::{Action, Event, Policy, Stop};
use crate::link::{LinkEvent, Side};

/// How often a wait looks for an interrupt or an exit.
const POLL_PAUSE: Duration = Duration::from_millis(10);
/// The first pause while a program that has closed its output is about to exit. Each further one is twice as long.
const FIRST_POLL_PAUSE: Duration = Duration::from_micros(250);

pub(super) struct Surroundings<'r, 'w> {
    pub(super) side: Side<'w>,
    pub(super) link: &'r mut BoxedLink<'w>,
    pub(super) running: &'r mut Running,
    pub(super) interrupt: &'r AtomicBool,
}

impl<'w> Surroundings<'_, 'w> {
    pub(super) fn run(mut self, policy: &mut Policy<'w>) -> Result<Stop<'w>, RunError> {
        let (mut event, mut at) = (Event::Done, Instant::now());
        loop {
            if self.interrupt.load(Ordering::Relaxed) {
                return Err(RunError::Interrupted);
            }
            (event, at) = match policy.step(event, at) {
                Action::Stop(stop) => return Ok(stop),
                Action::Wait(deadline) => self.wait(deadline)?,
                Action::Send(outgoing) => match self.link.deliver(&outgoing) {
                    Ok(()) => (Event::Sent, Instant::now()),
                    Err(why) => {
                        let message = &outgoing.message.interaction;
                        return Ok(Stop::Inconclusive(format!("gchor cannot send `{message}`: {why}")));
                    }
                },
                Action::Probe(member) => {
                    let result = self.link.unreachable(&member).map_or(Ok(()), Err);
                    (Event::Probed(member, result), Instant::now())
                }
                Action::Dismiss(exchange, how) => {
                    self.link.dismiss(exchange, how);
                    (Event::Done, Instant::now())
                }
                Action::Restart => {
                    self.running.restart(self.side, self.link)?;
                    (Event::Restarted, Instant::now())
                }
                Action::Close => {
                    self.link.close();
                    (Event::Done, Instant::now())
                }
            };
        }
    }

    fn wait(&mut self, deadline: Instant) -> Result<(Event<'w>, Instant), RunError> {
        let mut nap = FIRST_POLL_PAUSE;
        while !self.interrupt.load(Ordering::Relaxed) {
            // Asked first, so that all that the program sent before its end is still received.
            let (was_over, now) = (self.running.is_over(), Instant::now());
            let is_closed = match self.link.receive(if was_over { now } else { deadline.min(now + POLL_PAUSE) }) {
                None => false,
                Some((LinkEvent::Closed, _)) => true,
                Some((event, arrived)) => return Ok((Event::Link(event), arrived)),
            };
            if was_over {
                return Ok((Event::Exited, now));
            }
            if now >= deadline {
                return Ok((Event::Silence, now));
            }
            if is_closed {
                std::thread::sleep(nap.min(deadline - now));
                nap = POLL_PAUSE.min(nap * 2);
            }
        }
        Err(RunError::Interrupted)
    }
}
