//! A mock on any transport, with fields and time-outs.

use std::collections::BTreeMap;
use std::io;
use std::net::TcpListener;
use std::sync::Arc;
use std::time::{Duration, Instant};

use gchor_semantics::calls::{Address, Service, Wiring};
use gchor_semantics::monitor::{CallPart, Misfit, Monitor, Received};
use gchor_semantics::values::Tracker;
use gchor_semantics::{Channels, Cue, Interaction, Participant};
use serde_json::Value;

use super::MockError;
use super::absent::AbsentPartners;
use crate::driver::Pace;
use crate::link::{Dismissal, Garbage, Http, Link, LinkEvent, Outgoing, Pipes, Side, Sockets, Traffic};
use crate::payloads::Payloads;

/// How long one wait lasts where nothing limits it.
const IDLE: Duration = Duration::from_secs(3600);
/// The pause between two tries at a partner's port, and between two messages of absent partners.
const PAUSE: Duration = Duration::from_millis(2);

/// A participant, played correctly.
#[doc(hidden)]
pub struct Mock<'a> {
    pub participant: &'a Participant,
    /// Of the participant itself, or of a component that it is a partner of.
    pub wiring: &'a Wiring,
    pub service: &'a Service,
    pub channels: Channels,
    pub seed: u64,
    pub payloads: &'a Payloads,
    /// The test that started it, if one did. It selects among the payloads.
    pub test: Option<&'a str>,
    /// It waits for a partner's port for `start`, and notices a silent message after half of `timeout`.
    pub pace: Pace,
    /// The participants that it plays too, within itself.
    pub absent: &'a [Participant],
    /// Takes a line for whoever watches.
    pub log: &'a dyn Fn(&str),
}

impl<'a> Mock<'a> {
    /// Plays one run over standard input and output.
    pub fn serve_stdio(&'a self) -> Result<(), MockError> {
        let pipes = Pipes { input: Box::new(io::stdin()), output: Box::new(io::stdout()), logs: Default::default() };
        self.serve(self.side().over(pipes)?)
    }

    /// Plays over HTTP. A part that starts with a request from outside is played again and again.
    pub fn serve_http(
        &'a self,
        listener: Option<TcpListener>,
        addresses: BTreeMap<Participant, Address>,
    ) -> Result<(), MockError> {
        let listeners = Vec::from_iter(listener.map(|listener| (self.participant.clone(), listener)));
        self.serve(Box::new(Http::new(self.side(), Sockets { listeners, addresses })?))
    }

    fn side(&self) -> Side<'a> {
        let is_component = self.wiring.cut.contains(self.participant);
        Side { wiring: self.wiring, service: self.service, is_component, is_mock: true }
    }

    fn serve(&'a self, link: Box<dyn Link<'a> + 'a>) -> Result<(), MockError> {
        let fresh = self.wiring.tracker(std::slice::from_ref(self.participant));
        let (monitor, absent) = (self.monitor(self.seed, &fresh), AbsentPartners::new(self, self.seed));
        Run { mock: self, link, monitor, fresh, absent, seed: self.seed, moved: Instant::now(), is_new: true }.play()
    }

    fn monitor(&self, seed: u64, fresh: &Tracker) -> Monitor<'a> {
        Monitor::of_mock(self.participant, self.channels, seed, self.wiring, fresh.clone())
    }

    /// Has `monitor` send a message that goes on no wire, and returns its payload.
    pub(super) fn send_within(&self, monitor: &mut Monitor<'_>, message: &Interaction) -> Option<Value> {
        let wish = self.payloads.wish(self.test, message, monitor.count(message) + 1);
        monitor.send_within(message, wish.as_ref()).or(wish)
    }
}

struct Run<'a> {
    mock: &'a Mock<'a>,
    link: Box<dyn Link<'a> + 'a>,
    monitor: Monitor<'a>,
    /// The tracker at the start of a run.
    fresh: Tracker,
    absent: AbsentPartners<'a>,
    seed: u64,
    /// When the participant last sent or received.
    moved: Instant,
    /// Whether nothing has come from outside in this run.
    is_new: bool,
}

impl<'a> Run<'a> {
    /// Whether anyone may connect at any time. The mock then outlasts their mistakes, and has its output free for a trace.
    fn is_open_to_all(&self) -> bool {
        self.link.abilities().has_ports
    }

    fn play(mut self) -> Result<(), MockError> {
        // A part that acts before it is asked would do so without end, if it started over.
        let waits_first = matches!(self.monitor.cue(), Cue::Listen | Cue::Await | Cue::MayEnd);
        let is_server = self.is_open_to_all() && waits_first && self.mock.wiring.is_called(self.mock.participant);
        loop {
            match self.monitor.cue() {
                Cue::Deliver { message, .. } => self.send(&message)?,
                cue @ (Cue::Listen | Cue::Await | Cue::MayEnd) => {
                    if !self.wait(&cue)? {
                        return Ok(());
                    }
                }
                _ if is_server && !self.is_new => self.start_over(),
                Cue::Over | Cue::GoalsMet | Cue::Inconclusive(_) => {
                    // Ending the link would cut off a reply that is still on its way.
                    if !self.link.abilities().can_close {
                        std::thread::sleep(self.mock.pace.hold * 5);
                    }
                    return Ok(());
                }
            }
        }
    }

    fn start_over(&mut self) {
        for (exchange, _) in self.monitor.requests().received() {
            self.link.dismiss(exchange, Dismissal::Refuse("the protocol has started over"));
        }
        self.seed = self.seed.wrapping_add(1);
        let next = self.mock.monitor(self.seed, &self.fresh);
        self.monitor.replace_with(next);
        (self.absent, self.is_new) = (AbsentPartners::new(self.mock, self.seed), true);
    }

    fn send(&mut self, interaction: &Arc<Interaction>) -> Result<(), MockError> {
        if self.absent.contains(&interaction.to) {
            self.trace(interaction);
            let payload = self.mock.send_within(&mut self.monitor, interaction);
            self.absent.deliver(interaction, payload.as_ref());
            return Ok(());
        }
        let unsendable = |cause| MockError::Unsendable { message: interaction.to_string(), cause };
        let message = self.mock.wiring.get(interaction);
        let message = message.ok_or_else(|| unsendable(io::Error::other("the choreography has no such message")))?;
        if message.shape.is_request() {
            self.await_port(interaction);
        }
        self.trace(interaction);
        let made = self.mock.payloads.send(&mut self.monitor, self.mock.test, message);
        let (sent, payload) = made.map_err(|why| unsendable(io::Error::other(why)))?;
        let outgoing = Outgoing { message, payload, part: sent.part, failure: None };
        self.link.deliver(&outgoing).map_err(|error| match error.kind() {
            io::ErrorKind::Other => unsendable(error),
            _ => error.into(),
        })
    }

    fn await_port(&mut self, request: &Interaction) {
        let Some(why) = self.link.unreachable(&request.to) else { return };
        (self.mock.log)(&format!("waiting to send `{request}`, as {why}"));
        let deadline = Instant::now() + self.mock.pace.start;
        while self.link.unreachable(&request.to).is_some() && Instant::now() < deadline {
            std::thread::sleep(PAUSE * 5);
        }
    }

    /// Takes in what comes next, and returns whether there may be more.
    fn wait(&mut self, cue: &Cue) -> Result<bool, MockError> {
        let mut deadline = Instant::now() + IDLE;
        if let Some((message, payload)) = self.absent.next(self.mock) {
            deadline = Instant::now() + PAUSE;
            if message.to == *self.mock.participant {
                self.monitor.receive_within(&message, payload.as_ref());
                self.trace(&message);
                return Ok(true);
            }
            self.absent.deliver(&message, payload.as_ref());
        }
        let (overdue, silence) =
            (self.moved + self.mock.pace.timeout / 2, self.monitor.awaited_silences().first().copied());
        if *cue == Cue::Listen || silence.is_some() {
            deadline = deadline.min(overdue);
        }
        match (self.link.receive(deadline).map(|(event, _)| event), silence) {
            (Some(LinkEvent::Traffic(traffic)), _) => self.receive(*traffic)?,
            (None, _) if Instant::now() < overdue => {}
            (None, Some(silence)) => {
                let received =
                    self.monitor.receive_silence(silence).map_err(|_| self.unexpected(&silence.interaction))?;
                self.take(&received, CallPart::Neither);
            }
            (None, None) if *cue == Cue::Listen => self.monitor.end_wait(),
            (None | Some(LinkEvent::HungUp(_) | LinkEvent::Unread(_)), _) => {}
            (Some(LinkEvent::Limit(limit)), _) => (self.mock.log)(&limit),
            (Some(LinkEvent::Garbage(garbage)), _) => self.take_garbage(garbage)?,
            (Some(LinkEvent::Closed), _) if *cue == Cue::MayEnd => return Ok(false),
            (Some(LinkEvent::Closed), _) => return Err(MockError::Abandoned(self.mock.participant.clone())),
        }
        Ok(true)
    }

    fn take_garbage(&self, garbage: Garbage) -> Result<(), MockError> {
        match garbage {
            Garbage::Line { line, why } => Err(MockError::Malformed { line, why }),
            Garbage::Other(what) if !self.is_open_to_all() => Err(MockError::Garbage(what)),
            Garbage::Other(what) => {
                (self.mock.log)(&format!("the other side sent {what}"));
                Ok(())
            }
        }
    }

    fn receive(&mut self, mut traffic: Traffic<'a>) -> Result<(), MockError> {
        if !traffic.find_request(self.monitor.requests()) {
            return Ok(());
        }
        let part = traffic.incoming.part;
        let misfit = match self.monitor.receive(&traffic.incoming) {
            Ok(received) => {
                self.take(&received, part);
                return Ok(());
            }
            Err(misfit) => misfit,
        };
        let (why, is_unexpected) = match &misfit {
            Misfit::Field(mismatch) => (mismatch.to_string(), false),
            Misfit::Unreadable(message, why) => (format!("the payload of `{message}` cannot be read, as {why}"), false),
            Misfit::Unexpected | Misfit::Answered(_) | Misfit::Inconclusive(_) => (self.expectation(&traffic), true),
        };
        match part {
            CallPart::Request(exchange) if traffic.is_ignorable => self.link.dismiss(exchange, Dismissal::Acknowledge),
            _ if traffic.is_ignorable => {}
            CallPart::Request(_) if is_unexpected && self.begins_anew(&traffic) => {
                self.start_over();
                return self.receive(traffic);
            }
            CallPart::Request(exchange) => {
                let is_kept = is_unexpected && self.may_keep(&traffic) && self.keep(&traffic);
                if !is_kept {
                    (self.mock.log)(&format!("refused: {why}"));
                    self.link.dismiss(exchange, Dismissal::Refuse(&why));
                }
            }
            CallPart::Reply(_) | CallPart::Neither => {
                if !self.keep(&traffic) {
                    return Err(self.unexpected(&traffic.gist));
                }
                if !is_unexpected {
                    (self.mock.log)(&format!("warning: {why}"));
                }
            }
        }
        Ok(())
    }

    fn unexpected(&self, message: &Interaction) -> MockError {
        MockError::Unexpected { participant: self.mock.participant.clone(), message: message.to_string() }
    }

    fn expectation(&self, traffic: &Traffic<'a>) -> String {
        let awaited = self.monitor.awaited();
        let shapes = awaited.iter().filter_map(|message| self.mock.wiring.get(message));
        let shapes: Vec<_> = shapes.map(|message| format!("`{}`", message.shape)).collect();
        let expected = if shapes.is_empty() { "nothing".into() } else { shapes.join(" or ") };
        format!("{} expects {expected} at this point, and not `{}`", self.mock.participant, traffic.gist.message)
    }

    /// A page that is reloaded begins again, wherever the last visit stopped.
    fn begins_anew(&self, traffic: &Traffic<'a>) -> bool {
        if !self.is_open_to_all() || self.is_new || self.mock.test.is_some() {
            return false;
        }
        let first = self.mock.monitor(self.seed, &self.fresh).awaited();
        traffic.incoming.interpretations.iter().any(|it| first.contains(&it.message.interaction))
    }

    /// Whether a request that has come early can wait for its turn. A client that alone is awaited would wait forever.
    fn may_keep(&self, traffic: &Traffic<'a>) -> bool {
        let awaited = self.monitor.awaited();
        let mut senders = traffic.incoming.interpretations.iter().map(|it| &it.message.interaction.from);
        let awaits_another = senders.any(|sender| awaited.iter().any(|it| it.from != *sender));
        self.mock.test.is_some() || self.monitor.requests().awaits_a_reply() || awaits_another
    }

    /// Takes `traffic` as a message of now or later, whatever its fields, if it looks like one.
    fn keep(&mut self, traffic: &Traffic<'a>) -> bool {
        let Some(received) = self.monitor.tolerate(&traffic.incoming) else { return false };
        self.take(&received, traffic.incoming.part);
        true
    }

    fn take(&mut self, received: &Received<'a>, part: CallPart) {
        if let (true, CallPart::Request(exchange)) = (received.needs_acknowledgement, part) {
            self.link.dismiss(exchange, Dismissal::Acknowledge);
        }
        self.is_new = false;
        self.trace(&received.message.interaction);
    }

    fn trace(&mut self, message: &Interaction) {
        self.moved = Instant::now();
        if self.is_open_to_all() {
            (self.mock.log)(&message.to_string());
        }
    }
}
