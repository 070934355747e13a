//! After the last message of a test: watching for one more, or for a crash.
//!
//! gchor first *watches*, with the program's input open. A full watch takes `quiet`, so only [some tests](super::super::claims)
//! get one. Then it closes the input, where the link can, and waits for the program to exit.

use std::time::{Duration, Instant};

use super::{Action, HOLDS_PER_LONG_HOLD, Policy, Stop};
use crate::driver::claims::Claim;

/// The least that gchor watches a program whose input it cannot close, so that it watches also without holds.
pub(super) const SHORTEST_WATCH: Duration = Duration::from_millis(10);

#[derive(Clone, Copy)]
pub(super) enum Stage {
    Playing,
    /// `is_endless` if the protocol goes on, and only the test is over.
    Watching {
        until: Instant,
        is_endless: bool,
    },
    Closed {
        until: Instant,
        is_endless: bool,
    },
}

impl Stage {
    /// Whether the test is over in the middle of an endless protocol, so that messages are no longer judged.
    pub(super) fn is_endless(self) -> bool {
        matches!(self, Stage::Watching { is_endless: true, .. } | Stage::Closed { is_endless: true, .. })
    }
}

impl<'w> Policy<'w> {
    pub(super) fn begin_watch(&mut self, is_endless: bool) -> Option<Action<'w>> {
        // gchor will not answer, and the program need not bear that.
        if is_endless && self.monitor.requests().received().next().is_some() {
            return Some(Action::Stop(Stop::GoalsMet { exit_after_close: None }));
        }
        let (pace, abilities) = (self.setting.pace, self.setting.abilities);
        let glance = if abilities.can_close {
            Duration::ZERO
        } else {
            (pace.hold * HOLDS_PER_LONG_HOLD / 2).max(SHORTEST_WATCH)
        };
        let length = if self.has_full_watch() { pace.quiet() } else { glance.min(pace.quiet()) };
        let length = length.max(self.setting.attempt.open_watch.unwrap_or_default());
        self.stage = Stage::Watching { until: self.moved + length, is_endless };
        None
    }

    fn has_full_watch(&self) -> bool {
        let (wiring, claims, test) = (self.setting.wiring, self.setting.claims, self.setting.test);
        // Such a program mostly exits, which ends the watch, and nothing else shows how it ends.
        let serves_no_port =
            self.setting.abilities.has_ports && !wiring.cut.iter().any(|member| wiring.is_called(member));
        let occasion = match &self.findings.last_input {
            _ if self.monitor.requests().forbids_a_reply() => Claim::WatchAfterNoReply(self.last_place()),
            Some(input) if input.message.shape.is_failure() || input.message.is_silent => Claim::WatchAfterFailure {
                request: input.request.map(|request| request.interaction.clone()),
                reply: input.message.interaction.clone(),
                way: input.failure,
            },
            _ => Claim::Watch,
        };
        let is_first_on_occasion = claims.grant(occasion, test);
        let is_first_to_end_so =
            self.setting.pace.quiet.is_some() && claims.grant(Claim::WatchAtEnd(self.last_place()), test);
        serves_no_port || is_first_on_occasion || is_first_to_end_so
    }

    fn last_place(&self) -> Option<gchor_semantics::NodeId> {
        Some(self.setting.wiring.term.written(self.findings.messages.last()?.node?))
    }

    pub(super) fn watch(&mut self, until: Instant, is_endless: bool) -> Option<Action<'w>> {
        if !self.is_past(until) {
            return Some(Action::Wait(until));
        }
        // In an endless protocol, the input is closed only so that the program handles all that it was given.
        let needs_close = !is_endless || (self.findings.ends_with_input() && self.setting.attempt.open_watch.is_none());
        if self.setting.abilities.can_close && needs_close && !self.has_exited {
            self.stage = Stage::Closed { until: self.now + self.setting.pace.timeout, is_endless };
            return Some(Action::Close);
        }
        Some(Action::Stop(if is_endless {
            Stop::GoalsMet { exit_after_close: None }
        } else {
            Stop::Over { outlasts_input: false }
        }))
    }

    pub(super) fn await_exit(&mut self, until: Instant, is_endless: bool) -> Option<Action<'w>> {
        if !self.is_past(until) {
            return Some(Action::Wait(until));
        }
        let exit_after_close = if self.has_exited { Some(self.now - self.moved) } else { None };
        Some(Action::Stop(if is_endless {
            Stop::GoalsMet { exit_after_close }
        } else {
            Stop::Over { outlasts_input: !self.has_exited }
        }))
    }
}
