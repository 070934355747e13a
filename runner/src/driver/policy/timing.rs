//! `after`, `within` and `after restart`.
//!
//! A duration counts from the sender's previous send or receive in its thread. gchor cannot see that moment, only bounds
//! on it, and takes the one that favours the program. In `Pay -> Shop: "503"; Shop -> Pay: "POST /charges" after 1s within 3s`,
//! the shop cannot have had the 503 before gchor began to send it, so `after` counts from then. `within` counts from when
//! gchor was done sending. After a message of the program's own, `after` counts from the earliest that this could have left.

use std::time::{Duration, Instant};

use gchor_semantics::calls::Wired;
use gchor_semantics::values::Bounds;
use gchor_semantics::{Form, Interaction, NodeId};

use super::{Action, HOLDS_PER_LONG_HOLD, Policy, Stop};
use crate::driver::findings::Seen;

/// A duration that is computed from a value may be of any length. A longer one than this is waited for only so long.
pub(super) const LONGEST_WAIT: Duration = Duration::from_secs(24 * 3600);

impl<'w> Policy<'w> {
    /// gchor waits no further for the `time` that the text gives `message`. If that is too long to be over, the verdict says so.
    pub(super) fn note_end_of_wait(&mut self, message: &Wired, time: Option<Duration>) {
        if let Some(time) = time
            && time > LONGEST_WAIT
        {
            let message = &message.interaction;
            self.findings.limit = Some(format!("gchor waited only {LONGEST_WAIT:?} of the {time:?} for `{message}`"));
        }
    }

    pub(super) fn note_sent(&mut self) {
        self.moved = self.now;
        if let Some(sent) = self.findings.messages.last_mut() {
            sent.latest = self.now;
        }
    }

    pub(super) fn note_restart(&mut self) {
        (self.started, self.moved, self.has_restarted) = (self.now, self.now, true);
        (self.has_exited, self.findings.is_up, self.refusal, self.cue) = (false, false, None, None);
        self.listening.clear();
    }

    fn are_parallel(&self, a: Option<NodeId>, b: Option<NodeId>) -> bool {
        let term = &self.setting.wiring.term;
        a.zip(b).is_some_and(|(a, b)| term.form(term.common_ancestor(a, b)) == Form::Parallel)
    }

    /// The messages so far that may be in the thread of `message`, the latest first.
    fn in_thread_of<'s>(&'s self, message: &'s Wired) -> impl Iterator<Item = &'s Seen> {
        let is_in_thread = |seen: &&Seen| message.nodes.iter().any(|&node| !self.are_parallel(seen.node, Some(node)));
        self.findings.messages.iter().rev().filter(is_in_thread)
    }

    /// The latest that the sender of `message` can have made its previous send or receive.
    fn previous_action(&self, message: &Wired) -> Option<Instant> {
        self.in_thread_of(message)
            .find(|seen| seen.interaction.involves(&message.interaction.from))
            .map(|seen| seen.latest)
    }

    /// Moves the `release` of a partner's message into its bounds.
    pub(super) fn timely_release(&self, message: &Wired, bounds: Bounds, release: Instant, since: Instant) -> Instant {
        let latest =
            bounds.within.and_then(|within| self.previous_action(message).unwrap_or(self.started).checked_add(within));
        // What a partner last did may have been out of sight, but came no later than the last message that was seen.
        let start = || self.in_thread_of(message).next().map_or(since, |seen| seen.latest);
        let earliest = bounds.after.map(|after| start() + after.min(LONGEST_WAIT));
        release.min(latest.unwrap_or(release)).max(earliest.unwrap_or(self.started))
    }

    /// Restarts the program before a message that asks for that, once it has had time to handle its last input.
    pub(super) fn restart(&mut self, since: Instant) -> Action<'w> {
        let pause = if self.findings.ends_with_input() {
            self.setting.pace.hold * HOLDS_PER_LONG_HOLD
        } else {
            self.setting.pace.hold
        };
        if self.has_exited {
            Action::Stop(Stop::Unfinished(Duration::ZERO))
        } else if self.now < since + pause {
            Action::Wait(since + pause)
        } else {
            Action::Restart
        }
    }

    /// When the program's time for its next message runs out, if its usual time-out would count from `since`. With it
    /// comes the message and the `within` that set it.
    pub(super) fn deadline(&mut self, since: Instant) -> (Instant, Option<(&'w Wired, Duration)>) {
        let (wiring, usual) = (self.setting.wiring, since + self.setting.pace.timeout);
        if wiring.fields.timings.is_empty() {
            return (usual, None);
        }
        let mut deadlines = Vec::new();
        for message in self.monitor.awaited().iter().filter_map(|it| wiring.get(it)) {
            let bounds = self.monitor.bounds(message);
            deadlines.push(match bounds.within {
                Some(within) => (self.start_of_within(message) + within.min(LONGEST_WAIT), Some((message, within))),
                None => (usual + bounds.after.unwrap_or_default().min(LONGEST_WAIT), None),
            });
        }
        deadlines.into_iter().max_by_key(|(deadline, _)| *deadline).unwrap_or((usual, None))
    }

    fn start_of_within(&self, message: &Wired) -> Instant {
        let has_started = if self.findings.is_up { self.started } else { self.started + self.setting.pace.start };
        self.previous_action(message).unwrap_or(has_started.max(self.moved)).max(has_started)
    }

    pub(super) fn overdue(message: &Wired, within: Duration, node: Option<NodeId>) -> Stop<'w> {
        let reason = format!("expected `{}` within {within:?}, but it did not come in that time", message.interaction);
        Stop::Late(reason, node)
    }

    /// Judges the time of a message that the monitor has just accepted, and that is not yet among the findings. Returns the
    /// earliest that it can have been sent.
    pub(super) fn judge_time(
        &self,
        message: &Wired,
        node: Option<NodeId>,
        bounds: Bounds,
        arrived: Instant,
    ) -> Result<Instant, Stop<'w>> {
        if self.setting.wiring.fields.timings.is_empty() {
            return Ok(self.started);
        }
        let interaction = &message.interaction;
        let is_first = self.findings.messages.is_empty();
        let start = if is_first {
            self.moved.max(self.started + self.setting.pace.start)
        } else {
            self.start_of_within(message)
        };
        if let Some(within) = bounds.within.filter(|&within| arrived.saturating_duration_since(start) > within) {
            return Err(Self::overdue(message, within, node));
        }
        let previous = self.earliest_previous_action(interaction, node);
        match bounds.after {
            Some(after) if arrived.saturating_duration_since(previous) < after => {
                Err(Stop::Early(format!("expected `{interaction}` only after {after:?}, but it came sooner"), node))
            }
            after => Ok(previous + after.unwrap_or_default()),
        }
    }

    /// The program need not have read all that it was given, so this goes by the run that explains what it sent.
    fn earliest_previous_action(&self, interaction: &Interaction, node: Option<NodeId>) -> Instant {
        let (_, run) = self.monitor.account();
        let own =
            run.iter().rposition(|step| step.action.is_send() && *step.action.interaction == *interaction).unwrap_or(0);
        let mut counts = std::collections::HashMap::new();
        let mut earliest = self.started;
        for step in run[..own].iter().filter(|step| *step.action.subject() == interaction.from) {
            let count = counts.entry(&step.action.interaction).or_insert(0);
            let mut alike = self.findings.messages.iter().filter(|seen| seen.interaction == step.action.interaction);
            // A silent message is noticed at a time of the program's own.
            let is_timed =
                !self.are_parallel(step.node, node) && !self.setting.wiring.is_silent(&step.action.interaction);
            if let (true, Some(seen)) = (is_timed, alike.nth(*count)) {
                earliest = earliest.max(seen.earliest);
            }
            *count += 1;
        }
        earliest
    }
}
