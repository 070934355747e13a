//! When gchor gives the program a message, and how long it first waits for the program to move.

use std::time::{Duration, Instant};

use gchor_semantics::calls::{Failure, Shape, Wired};
use gchor_semantics::monitor::CallPart;
use gchor_semantics::values::Bounds;
use gchor_semantics::{Hold, Interaction, NodeId, Participant};

use super::{Action, HOLDS_PER_LONG_HOLD, Policy, Stop};
use crate::driver::findings::{Input, Seen};
use crate::link::Outgoing;

/// The pause between two tries at the program's port.
const PROBE_PAUSE: Duration = Duration::from_millis(10);

impl<'w> Policy<'w> {
    /// Holds `message` back, and then sends it. It has been the next to go `since` then.
    pub(super) fn hold(&mut self, message: &Interaction, hold: Hold, since: Instant) -> Option<Action<'w>> {
        let Some(message) = self.setting.wiring.get(message) else {
            return Some(Action::Stop(Stop::Inconclusive(format!("the choreography has no message `{message}`"))));
        };
        // The program's own time-out may be shorter than any hold.
        if message.is_silent {
            return Some(self.send(message));
        }
        let bounds = self.monitor.bounds(message);
        if bounds.restarts && !self.has_restarted {
            return Some(self.restart(since));
        }
        if message.shape.is_request() && !self.accepts_connections(&message.interaction.to) {
            return Some(self.await_port(&message.interaction.to));
        }
        let release = self.release(message, hold, since);
        let release = self.timely_release(message, bounds, release, since);
        if release <= self.now {
            self.note_end_of_wait(message, bounds.after);
            Some(self.send(message))
        } else if self.has_exited {
            Some(Action::Stop(Stop::Unfinished(Duration::ZERO)))
        } else {
            Some(Action::Wait(release))
        }
    }

    /// When a message that is held goes.
    fn release(&mut self, message: &Wired, hold: Hold, since: Instant) -> Instant {
        let brief = self.setting.pace.hold;
        let may_be_starting = self.findings.messages.is_empty() && !self.findings.is_up;
        let mut length = match hold {
            _ if may_be_starting => brief * HOLDS_PER_LONG_HOLD,
            Hold::None => Duration::ZERO,
            Hold::Brief => brief,
            Hold::Long => brief * HOLDS_PER_LONG_HOLD,
        };
        let is_withheld = self.setting.attempt.withheld.is_some_and(|node| message.nodes.contains(&node));
        if is_withheld && self.monitor.count(&message.interaction) == 0 {
            length = self.setting.pace.patience.max(brief * HOLDS_PER_LONG_HOLD);
        }
        if self.may_time_out(&message.interaction.from) {
            length = length.min(self.short_wait());
        }
        let request = self.monitor.request_for(message).and_then(|exchange| self.held_requests.get(&exchange));
        // A reply's hold counts from the arrival of its request, so that the holds of concurrent calls do not add up.
        let release = match request {
            Some(&(arrived, _)) if hold == Hold::Long => (arrived + length).max(since + length.min(self.short_wait())),
            Some(&(arrived, _)) => arrived + length,
            None => since + length,
        };
        self.cut_short(release)
    }

    /// In a run with short waits, no wait keeps a request of the program's open for long.
    fn cut_short(&self, deadline: Instant) -> Instant {
        let open = self.monitor.requests().received().filter_map(|(exchange, _)| self.held_requests.get(&exchange));
        match open.map(|(arrived, _)| *arrived).min() {
            Some(oldest) if self.setting.attempt.has_short_waits => deadline.min(oldest + self.short_wait()),
            _ => deadline,
        }
    }

    /// Whether the text lets the program's own time-out run out while it waits for `partner`.
    pub(in crate::driver) fn may_time_out(&self, partner: &Participant) -> bool {
        // A silent message that is no reply may come at any time.
        let mut silent = self.setting.wiring.messages().iter().filter(|it| it.is_silent && !it.shape.is_reply());
        silent.any(|it| it.interaction.from == *partner) || self.monitor.requests().with_a_time_out().next().is_some()
    }

    /// Waits for the program to move first. Its silence is no fault.
    pub(super) fn listen(&mut self, since: Instant) -> Option<Action<'w>> {
        let (wiring, pace) = (self.setting.wiring, self.setting.pace);
        let is_first = self.findings.messages.is_empty();
        if is_first
            && let Some(server) = wiring.cut.iter().find(|it| wiring.is_called(it) && !self.accepts_connections(it))
        {
            return Some(self.await_port(server));
        }
        if let Some(no_reply) = self.only_no_reply() {
            return self.take_silence(no_reply);
        }
        let patience = if self.monitor.requests().with_a_time_out().next().is_some() {
            // The program's own time-out must not run out on a request that the test means to answer.
            pace.patience.min(self.short_wait())
        } else if is_first && !self.setting.abilities.has_calls {
            // Nothing shows when it has started. With calls there is no need to know, as no reply can come unasked.
            pace.patience + pace.start
        } else {
            pace.patience
        };
        let mut deadline = self.cut_short(since + patience);
        if !wiring.fields.timings.is_empty() {
            // No patience holds a partner's message beyond its `within`.
            for message in self.monitor.ready() {
                let bounds = Bounds { after: None, ..self.monitor.bounds(message) };
                deadline = self.timely_release(message, bounds, deadline, since);
            }
        }
        if !self.is_past(deadline) {
            return Some(Action::Wait(deadline));
        }
        let has_had_its_time = !self.has_exited && deadline >= since + pace.patience.max(self.short_wait());
        if has_had_its_time && self.findings.standoff.is_none() && self.monitor.is_standoff() {
            self.findings.standoff = self.monitor.awaited().into_iter().next();
        }
        self.monitor.end_wait();
        self.cue = None;
        None
    }

    fn accepts_connections(&self, member: &Participant) -> bool {
        !self.setting.abilities.has_ports || self.listening.contains(member)
    }

    fn await_port(&mut self, member: &Participant) -> Action<'w> {
        let pace = self.setting.pace;
        let Some((next_probe, why)) = self.refusal.clone() else { return Action::Probe(member.clone()) };
        if self.has_exited {
            return Action::Stop(Stop::NotListening(why));
        }
        // It may need an answer before it listens, as when it fetches its settings.
        if self.now > self.moved + pace.hold * HOLDS_PER_LONG_HOLD
            && let Some(reply) = self.ready_reply()
        {
            return self.send(reply);
        }
        if self.now < next_probe { Action::Wait(next_probe) } else { Action::Probe(member.clone()) }
    }

    pub(super) fn take_probe(&mut self, member: Participant, result: Result<(), String>) {
        match result {
            Ok(()) => {
                self.listening.insert(member);
                // Holds and patience count from here.
                (self.findings.is_up, self.refusal, self.cue) = (true, None, None);
            }
            Err(why) if self.now > self.started + self.setting.pace.start => {
                self.queued.push_back(Action::Stop(Stop::NotListening(why)));
            }
            Err(why) => self.refusal = Some((self.now + PROBE_PAUSE, why)),
        }
    }

    /// A reply that a partner could send at once, whatever the order of the test says.
    pub(in crate::driver) fn ready_reply(&mut self) -> Option<&'w Wired> {
        let replies = self.monitor.ready().into_iter().filter(|message| message.shape.is_reply());
        replies.into_iter().find(|reply| {
            let bounds = self.monitor.bounds(reply);
            bounds.after.is_none() && !bounds.restarts
        })
    }

    pub(super) fn send(&mut self, message: &'w Wired) -> Action<'w> {
        if let Some(stop) = self.step_limit() {
            return stop;
        }
        let interaction = message.interaction.clone();
        let (sent, payload) = match self.setting.payloads.send(&mut self.monitor, Some(self.setting.test), message) {
            Ok(made) => made,
            Err(why) => return Action::Stop(Stop::Inconclusive(format!("gchor cannot send `{interaction}`: {why}"))),
        };
        let failure =
            if message.shape == Shape::Fails { sent.node.and_then(|node| self.way_to_fail(node)) } else { None };
        if let Some((place, way)) = self.setting.attempt.failure
            && sent.node.is_some_and(|node| self.setting.wiring.term.written(node) == place)
        {
            self.findings.varied_failure = Some((interaction.clone(), way));
        }
        if let CallPart::Reply(exchange) = sent.part {
            self.held_requests.remove(&exchange);
            self.replies.insert(exchange, interaction.clone());
        }
        if message.is_silent {
            self.findings.unnoticed = Some(interaction.clone());
        }
        let request = sent.request.and_then(|request| self.setting.wiring.get(&request));
        self.findings.note_input(Input { message, request, failure });
        self.findings.messages.push(Seen {
            interaction,
            node: sent.node,
            payload: sent.payload,
            earliest: self.now,
            latest: self.now,
        });
        (self.cue, self.has_restarted) = (None, false);
        Action::Send(Outgoing { message, payload, part: sent.part, failure, node: sent.node, run: 0 })
    }

    /// How the `fails` at `node` fails in this run.
    fn way_to_fail(&mut self, node: NodeId) -> Option<Failure> {
        let place = self.setting.wiring.term.written(node);
        self.findings.fails_places.insert(place);
        match self.setting.attempt.failure {
            Some((chosen, way)) if chosen == place => Some(way),
            _ => self.setting.wiring.ways_to_fail(place).first().copied(),
        }
    }
}
