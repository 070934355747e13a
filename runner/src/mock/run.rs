//! One run of a mock: what it sends, and what it makes of what comes.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use gchor_semantics::calls::Wired;
use gchor_semantics::monitor::{CallPart, Misfit, Monitor, Received};
use gchor_semantics::values::Tracker;
use gchor_semantics::{Cue, Interaction};

use super::absent::AbsentPartners;
use super::{Mock, MockError};
use crate::link::{Dismissal, Link, Outgoing, Traffic};

/// The pause between two messages of absent partners.
const ABSENT_PARTNER_PAUSE: Duration = Duration::from_millis(2);
/// The pause between two tries at a partner's port.
const PORT_PAUSE: Duration = Duration::from_millis(10);

pub(super) struct Run<'a> {
    mock: &'a Mock<'a>,
    pub(super) monitor: Monitor<'a>,
    absent: AbsentPartners<'a>,
    number: u64,
    /// When the participant last sent or received.
    moved: Instant,
    /// Whether nothing has come from outside.
    pub(super) is_new: bool,
    /// Since when it has had a request for a partner that is down.
    blocked_since: Option<Instant>,
}

/// What a run does next.
pub(super) enum Progress {
    /// It has moved, and may again at once.
    Moved,
    /// It waits for a message, but has something to do at this time if none comes.
    Waits(Option<Instant>),
    Over,
}

impl<'a> Run<'a> {
    /// `fresh` is the tracker at the start of a run. With a `salt`, it makes up other values than the runs beside it.
    pub(super) fn new(mock: &'a Mock<'a>, number: u64, fresh: &Tracker, salt: Option<u32>) -> Self {
        let (seed, mut tracker) = (mock.seed.wrapping_add(number), fresh.clone());
        if let Some(salt) = salt {
            tracker.set_salt(salt);
        }
        let mut monitor = Monitor::of_mock(mock.participant, mock.channels, seed, mock.wiring, tracker);
        monitor.set_run(number);
        let absent = AbsentPartners::new(mock, seed, salt);
        Run { mock, monitor, absent, number, moved: Instant::now(), is_new: true, blocked_since: None }
    }

    pub(super) fn step(&mut self, link: &mut dyn Link<'a>) -> Result<Progress, MockError> {
        match self.monitor.cue() {
            Cue::Deliver { message, .. } => self.send(link, &message),
            Cue::Listen | Cue::Await | Cue::MayEnd => Ok(self.wait(link)),
            Cue::Over | Cue::GoalsMet | Cue::Inconclusive(_) => Ok(Progress::Over),
        }
    }

    fn send(&mut self, link: &mut dyn Link<'a>, interaction: &Arc<Interaction>) -> Result<Progress, MockError> {
        if self.absent.contains(&interaction.to) {
            self.trace(link, interaction);
            let payload = self.mock.send_within(&mut self.monitor, interaction);
            self.absent.deliver(interaction, payload.as_ref());
            return Ok(Progress::Moved);
        }
        let unsendable = |cause| MockError::Unsendable { message: interaction.to_string(), cause };
        let message = self.mock.wiring.get(interaction);
        let message = message.ok_or_else(|| unsendable(io::Error::other("the choreography has no such message")))?;
        let due = self.monitor.bounds(message).after.and_then(|after| self.moved.checked_add(after));
        if due.is_some_and(|due| Instant::now() < due) {
            return Ok(Progress::Waits(due));
        }
        if self.is_blocked(link, message) {
            return Ok(Progress::Waits(Some(Instant::now() + PORT_PAUSE)));
        }
        self.trace(link, interaction);
        let made = self.mock.payloads.send(&mut self.monitor, self.mock.test, message);
        let (sent, payload) = made.map_err(|why| unsendable(io::Error::other(why)))?;
        let outgoing = Outgoing { message, payload, part: sent.part, failure: None, node: sent.node, run: self.number };
        link.deliver(&outgoing).map_err(|error| match error.kind() {
            io::ErrorKind::Other => unsendable(error),
            _ => error.into(),
        })?;
        Ok(Progress::Moved)
    }

    /// Whether the receiver of `message` is down, and still has time to come up.
    fn is_blocked(&mut self, link: &mut dyn Link<'a>, message: &Wired) -> bool {
        let why = if message.shape.is_request() { link.unreachable(&message.interaction.to) } else { None };
        let Some(why) = why else {
            self.blocked_since = None;
            return false;
        };
        let since = self.blocked_since.get_or_insert_with(|| {
            (self.mock.log)(&format!("waiting to send `{}`, as {why}", message.interaction));
            Instant::now()
        });
        since.elapsed() < self.mock.pace.start
    }

    /// Whether it has a message to send, and holds that back.
    pub(super) fn is_sending(&mut self) -> bool {
        matches!(self.monitor.cue(), Cue::Deliver { .. })
    }

    fn wait(&mut self, link: &dyn Link<'a>) -> Progress {
        if let Some((message, payload)) = self.absent.next(self.mock) {
            if message.to == *self.mock.participant {
                self.monitor.receive_within(&message, payload.as_ref());
                self.trace(link, &message);
                return Progress::Moved;
            }
            self.absent.deliver(&message, payload.as_ref());
            return Progress::Waits(Some(Instant::now() + ABSENT_PARTNER_PAUSE));
        }
        let has_time_out = self.monitor.cue() == Cue::Listen || !self.monitor.awaited_silences().is_empty();
        Progress::Waits(if has_time_out { Some(self.overdue()) } else { None })
    }

    fn overdue(&self) -> Instant {
        self.moved + self.mock.pace.timeout / 2
    }

    /// Acts on its own time-out, if that has run out.
    pub(super) fn notice_silence(&mut self, link: &mut dyn Link<'a>) -> Result<(), MockError> {
        if Instant::now() < self.overdue() || self.is_sending() {
            return Ok(());
        }
        if let Some(silence) = self.monitor.awaited_silences().first() {
            let received =
                self.monitor.receive_silence(silence).map_err(|_| self.mock.unexpected(&silence.interaction))?;
            self.take(link, &received, CallPart::Neither);
        } else if self.monitor.cue() == Cue::Listen {
            self.monitor.end_wait();
        }
        Ok(())
    }

    /// After an error, nothing has changed.
    pub(super) fn receive(&mut self, link: &mut dyn Link<'a>, traffic: &Traffic<'a>) -> Result<(), Misfit> {
        if self.is_sending() {
            return Err(Misfit::Unexpected);
        }
        let received = self.monitor.receive(&traffic.incoming)?;
        self.take(link, &received, traffic.incoming.part);
        Ok(())
    }

    /// Whether a request that has come early can wait for its turn. A client that alone is awaited would wait forever.
    pub(super) fn may_keep(&mut self, traffic: &Traffic<'a>) -> bool {
        let awaited = self.monitor.awaited();
        let mut senders = traffic.incoming.interpretations.iter().map(|it| &it.message.interaction.from);
        let awaits_another = senders.any(|sender| awaited.iter().any(|it| it.from != *sender));
        self.mock.test.is_some() || self.monitor.requests().awaits_a_reply() || awaits_another || self.is_sending()
    }

    /// Takes `traffic` as a message of now or later, whatever its fields, if it looks like one.
    pub(super) fn keep(&mut self, link: &mut dyn Link<'a>, traffic: &Traffic<'a>) -> bool {
        let Some(received) = self.monitor.tolerate(&traffic.incoming) else { return false };
        self.take(link, &received, traffic.incoming.part);
        true
    }

    pub(super) fn expectation(&self, traffic: &Traffic<'a>) -> String {
        let awaited = self.monitor.awaited();
        let shapes = awaited.iter().filter_map(|message| self.mock.wiring.get(message));
        let shapes: Vec<_> = shapes.map(|message| format!("`{}`", message.shape)).collect();
        let expected = if shapes.is_empty() { "nothing".into() } else { shapes.join(" or ") };
        format!("{} expects {expected} at this point, and not `{}`", self.mock.participant, traffic.gist.message)
    }

    /// Refuses the requests that are still open.
    pub(super) fn abandon(self, link: &mut dyn Link<'a>, why: &str) {
        for (exchange, _) in self.monitor.requests().received() {
            link.dismiss(exchange, Dismissal::Refuse(why));
        }
    }

    fn take(&mut self, link: &mut dyn Link<'a>, received: &Received<'a>, part: CallPart) {
        if let (true, CallPart::Request(exchange)) = (received.needs_acknowledgement, part) {
            link.dismiss(exchange, Dismissal::Acknowledge);
        }
        self.is_new = false;
        self.trace(link, &received.message.interaction);
    }

    /// On ports, the mock has its output free for a trace.
    fn trace(&mut self, link: &dyn Link<'a>, message: &Interaction) {
        self.moved = Instant::now();
        if link.abilities().has_ports {
            (self.mock.log)(&message.to_string());
        }
    }
}
