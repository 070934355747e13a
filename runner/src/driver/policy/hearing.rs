//! Waiting for the program, and judging what it sends.

use std::time::{Duration, Instant};

use gchor_semantics::calls::{Shape, Wired};
use gchor_semantics::monitor::{CallPart, Exchange, Misfit, Received};
use gchor_semantics::values::Bounds;

use super::ending::Stage;
use super::{Action, Policy, Stop};
use crate::driver::findings::{HangUp, Seen};
use crate::link::{Dismissal, LinkEvent, Traffic};

/// Separate connections keep no order, so traffic that does not fit waits this long for what should precede it.
/// Nothing is delivered meanwhile, so a send that comes too early is still caught.
pub(super) const OVERTAKING_WAIT: Duration = Duration::from_millis(200);
/// The wait ends once this many do not fit. A program with so much out of order is not merely unlucky.
pub(super) const MOST_OVERTAKING_MESSAGES: usize = 64;

impl<'w> Policy<'w> {
    pub(super) fn hear(&mut self, event: LinkEvent<'w>, at: Instant) {
        match event {
            LinkEvent::Traffic(traffic) => self.hear_traffic(*traffic, at),
            LinkEvent::Garbage(_) | LinkEvent::Unsupported(_) | LinkEvent::Limit(_) if self.stage.is_endless() => {}
            LinkEvent::Garbage(garbage) => self.queued.push_back(Action::Stop(Stop::Garbage(garbage))),
            LinkEvent::Unsupported(what) => {
                self.queued.push_back(Action::Stop(Stop::Inconclusive(format!("the program sent {what}"))));
            }
            LinkEvent::Limit(limit) => self.findings.limit = Some(limit),
            LinkEvent::HungUp(exchange) => self.hear_hang_up(exchange, at),
            LinkEvent::Unread(exchange) => self.findings.unread_replies.extend(self.replies.remove(&exchange)),
            LinkEvent::Closed => {}
        }
    }

    fn hear_traffic(&mut self, mut traffic: Traffic<'w>, at: Instant) {
        self.findings.is_up = true;
        if !traffic.find_request(self.monitor.requests()) {
            return;
        }
        if let CallPart::Request(exchange) = traffic.incoming.part {
            self.held_requests.insert(exchange, (at, traffic.gist.clone()));
        }
        self.unjudged.push((traffic, at));
    }

    fn hear_hang_up(&mut self, exchange: Exchange, at: Instant) {
        let Some((arrived, request)) = self.held_requests.get(&exchange) else { return };
        let after = at.saturating_duration_since(*arrived);
        let hang_up = HangUp { request: request.clone(), after, has_waited: after > self.short_wait() };
        if self.findings.hang_up.as_ref().is_none_or(|earlier| !earlier.has_waited) {
            self.findings.hang_up = Some(hang_up);
        }
    }

    /// Takes the oldest traffic that fits. If none does, this waits for what may have been overtaken, and then stops.
    pub(super) fn judge_traffic(&mut self) -> Option<Action<'w>> {
        if self.stage.is_endless() {
            return self.pass_over_after_goals();
        }
        let mut first_misfit = None;
        for index in 0..self.unjudged.len() {
            if self.is_behind_in_its_stream(index) {
                continue;
            }
            let messages = self.unjudged[index].0.incoming.interpretations.iter().map(|it| it.message);
            let bounds: Vec<_> = messages.map(|message| (message, self.monitor.bounds(message))).collect();
            match self.monitor.receive(&self.unjudged[index].0.incoming) {
                Ok(received) => {
                    let own =
                        bounds.into_iter().find(|(message, _)| message.interaction == received.message.interaction);
                    let (traffic, arrived) = self.unjudged.remove(index);
                    if received.needs_acknowledgement {
                        self.acknowledge(traffic.incoming.part);
                    }
                    return self.accept(received, own.map(|(_, bounds)| bounds).unwrap_or_default(), arrived);
                }
                Err(_) if self.unjudged[index].0.is_ignorable => {
                    let (traffic, _) = self.unjudged.remove(index);
                    self.acknowledge(traffic.incoming.part);
                    return None;
                }
                Err(Misfit::Unexpected) if let Some(silent) = self.withheld_silence() => {
                    return Some(self.send(silent));
                }
                Err(misfit) => first_misfit = first_misfit.or(Some(misfit)),
            }
        }
        let (misfit, arrived) = (first_misfit?, self.unjudged[0].1);
        let may_be_overtaking = !self.setting.abilities.keeps_order && self.unjudged.len() < MOST_OVERTAKING_MESSAGES;
        if may_be_overtaking && !self.is_past(arrived + OVERTAKING_WAIT) {
            return Some(Action::Wait(arrived + OVERTAKING_WAIT));
        }
        self.findings.misfit_arrival = Some(arrived);
        Some(Action::Stop(match misfit {
            Misfit::Inconclusive(reason) => Stop::Inconclusive(reason),
            misfit => Stop::Misfit(Box::new(self.unjudged.swap_remove(0).0), misfit),
        }))
    }

    /// What is no request and no reply keeps its order on any link.
    fn is_behind_in_its_stream(&self, index: usize) -> bool {
        let (own, _) = &self.unjudged[index];
        let is_in_stream = |it: &Traffic<'_>| it.incoming.part == CallPart::Neither && it.gist.to == own.gist.to;
        is_in_stream(own) && self.unjudged[..index].iter().any(|(earlier, _)| is_in_stream(earlier))
    }

    /// The program goes on with an endless protocol that gchor no longer plays, so it is alive and there is no more to see.
    fn pass_over_after_goals(&mut self) -> Option<Action<'w>> {
        let (traffic, _) = self.unjudged.remove(0);
        if !traffic.is_ignorable {
            return Some(Action::Stop(Stop::GoalsMet { exit_after_close: None }));
        }
        self.acknowledge(traffic.incoming.part);
        None
    }

    fn acknowledge(&mut self, part: CallPart) {
        if let CallPart::Request(exchange) = part {
            self.held_requests.remove(&exchange);
            self.queued.push_back(Action::Dismiss(exchange, Dismissal::Acknowledge));
        }
    }

    /// A silent message that the test has yet to give. No order can keep the program from noticing it.
    fn withheld_silence(&mut self) -> Option<&'w Wired> {
        if !self.setting.wiring.messages().iter().any(|message| message.is_silent) {
            return None;
        }
        let (silent, spoken): (Vec<_>, Vec<_>) = self.monitor.ready().into_iter().partition(|it| it.is_silent);
        silent.into_iter().find(|silent| spoken.iter().all(|other| other.interaction.from != silent.interaction.from))
    }

    fn accept(&mut self, received: Received<'w>, bounds: Bounds, arrived: Instant) -> Option<Action<'w>> {
        if let Some(stop) = self.step_limit() {
            return Some(stop);
        }
        // A message is allowed after the end only if the program had the choice to go on, and took too long to make it.
        if matches!(self.stage, Stage::Closed { .. }) {
            let reason = "the program went on after the time-out had ended the test (--timeout-ms, or `timeout_ms` in gchor.toml)";
            return Some(Action::Stop(Stop::Inconclusive(reason.into())));
        }
        let Received { message, node, payload, .. } = received;
        let timing = self.judge_time(message, node, bounds, arrived);
        let (interaction, earliest) = (message.interaction.clone(), *timing.as_ref().unwrap_or(&arrived));
        self.findings.messages.push(Seen { interaction, node, payload, earliest, latest: arrived });
        if let Err(stop) = timing {
            return Some(Action::Stop(stop));
        }
        (self.stage, self.moved, self.findings.unnoticed) = (Stage::Playing, self.now, None);
        // The partners read what has come, so that what did not fit before may do so now.
        let cue = self.monitor.cue();
        self.cue.take_if(|(followed, _)| *followed != cue);
        None
    }

    /// The program must send something, unless it `may_end`.
    pub(super) fn await_message(&mut self, may_end: bool) -> Option<Action<'w>> {
        if let Some(no_reply) = self.only_no_reply() {
            return self.take_silence(no_reply);
        }
        let pace = self.setting.pace;
        let ready_since = if self.findings.is_up { self.moved } else { self.moved.max(self.started + pace.start) };
        let since = self.cue.as_ref().map_or(ready_since, |(_, since)| ready_since.max(*since));
        let (deadline, within) = self.deadline(since);
        if !self.is_past(deadline) {
            return Some(Action::Wait(deadline));
        }
        if !self.has_exited {
            let wiring = self.setting.wiring;
            for message in self.monitor.awaited().iter().filter_map(|it| wiring.get(it)) {
                let bounds = self.monitor.bounds(message);
                self.note_end_of_wait(message, bounds.within.or(bounds.after));
            }
        }
        if may_end {
            return self.begin_watch(false);
        }
        let shows = |silence: &&Wired| !self.has_exited || silence.shape == Shape::NoReply;
        if let Some(silence) = self.monitor.awaited_silences().into_iter().find(shows) {
            return self.take_silence(silence);
        }
        if let (Some((message, within)), false) = (within, self.has_exited) {
            return Some(Action::Stop(Self::overdue(message, within, message.nodes.first().copied())));
        }
        Some(Action::Stop(Stop::Unfinished(if self.findings.is_up { pace.timeout } else { pace.timeout + pace.start })))
    }

    /// A `"no reply"`, if the program can do nothing else. There is then nothing to wait for, as a reply fails whenever it comes.
    pub(super) fn only_no_reply(&self) -> Option<&'w Wired> {
        let mut silences = self.monitor.awaited_silences();
        silences.retain(|silence| silence.shape == Shape::NoReply);
        if !silences.is_empty() && silences.len() == self.monitor.awaited().len() { silences.pop() } else { None }
    }

    pub(super) fn take_silence(&mut self, silence: &'w Wired) -> Option<Action<'w>> {
        match self.monitor.receive_silence(silence) {
            Ok(received) => self.accept(received, Bounds::default(), self.now),
            Err(_) => {
                Some(Action::Stop(Stop::Inconclusive(format!("gchor could not follow `{}`", silence.interaction))))
            }
        }
    }
}
