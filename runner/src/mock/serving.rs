//! A mock on any transport, with fields and time-outs.

use std::collections::BTreeMap;
use std::io;
use std::net::TcpListener;
use std::sync::Arc;
use std::time::{Duration, Instant};

use gchor_semantics::calls::{Address, Service, Shape, Transport, Wiring};
use gchor_semantics::data::{Payload, Tracker};
use gchor_semantics::{Channels, Interaction, Participant, Play, Player};
use serde_json::Value;

use super::MockError;
use super::cast::Cast;
use crate::driver::Pace;
use crate::endpoint::{Endpoint, Misfit};
use crate::link::{Dismissal, Event, Garbage, Http, Link, Pipes, Reading, Role, Side, Sockets, Traffic};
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
        let endpoint = Endpoint::new(self.side(), link, fresh.clone(), self.payloads, self.test);
        let (player, cast) = (self.player(self.seed), Cast::new(self, self.seed));
        Run { mock: self, endpoint, fresh, player, cast, seed: self.seed, moved: Instant::now(), is_new: true }.play()
    }

    fn player(&self, seed: u64) -> Player {
        Player::new(&self.wiring.term, self.participant, self.channels, seed)
    }

    pub(super) fn make(&self, tracker: &mut Tracker, message: &Interaction) -> Option<Value> {
        serde_json::from_str(&self.payloads.make(tracker, self.test, message, None).json?).ok()
    }
}

struct Run<'a> {
    mock: &'a Mock<'a>,
    endpoint: Endpoint<'a>,
    /// The tracker at the start of a run.
    fresh: Tracker,
    player: Player,
    cast: Cast,
    seed: u64,
    /// When the participant last sent or received.
    moved: Instant,
    /// Whether nothing has come from outside in this run.
    is_new: bool,
}

impl<'a> Run<'a> {
    fn is_http(&self) -> bool {
        self.mock.service.transport == Transport::Http
    }

    fn play(mut self) -> Result<(), MockError> {
        let mut is_server = None;
        loop {
            let play = self.player.next();
            // A part that acts before it is asked would do so without end, if it started over.
            let is_server = *is_server.get_or_insert_with(|| {
                self.is_http() && matches!(play, Play::Wait { .. }) && self.mock.wiring.is_called(self.mock.participant)
            });
            match play {
                Play::Send(message) => self.send(&message)?,
                Play::Wait { may_end } if !self.wait(may_end)? => return Ok(()),
                Play::Wait { .. } => {}
                Play::Done if is_server && !self.is_new => self.start_over(),
                Play::Done => {
                    // A reply over HTTP leaves only while the link waits.
                    let last_words = if self.is_http() { self.mock.pace.hold * 5 } else { Duration::ZERO };
                    self.endpoint.receive(Instant::now() + last_words);
                    return Ok(());
                }
            }
        }
    }

    fn start_over(&mut self) {
        self.seed = self.seed.wrapping_add(1);
        (self.player, self.cast) = (self.mock.player(self.seed), Cast::new(self.mock, self.seed));
        self.endpoint.start_over(self.fresh.clone());
        self.is_new = true;
    }

    fn send(&mut self, message: &Arc<Interaction>) -> Result<(), MockError> {
        if self.cast.plays(&message.to) {
            self.trace(message);
            let payload = self.mock.make(&mut self.endpoint.tracker, message);
            self.cast.deliver(message, payload.as_ref());
            return Ok(());
        }
        let (deadline, mut is_said) = (Instant::now() + self.mock.pace.start, false);
        while self.mock.wiring.get(message).is_some_and(|it| matches!(it.shape, Shape::Route(_)))
            && let Some(why) = self.endpoint.link.unreachable(&message.to)
            && Instant::now() < deadline
        {
            if !std::mem::replace(&mut is_said, true) {
                (self.mock.log)(&format!("waiting to send `{message}`, as {why}"));
            }
            std::thread::sleep(PAUSE * 5);
        }
        self.trace(message);
        self.endpoint.send(message, || None).map_err(|error| match error.kind() {
            io::ErrorKind::Other => MockError::Unsendable { message: message.to_string(), cause: error },
            _ => error.into(),
        })
    }

    /// Takes in what comes next, and returns whether there may be more.
    fn wait(&mut self, may_end: bool) -> Result<bool, MockError> {
        let mut deadline = Instant::now() + IDLE;
        if let Some((message, payload)) = self.cast.next(self.mock) {
            deadline = Instant::now() + PAUSE;
            if message.to == *self.mock.participant {
                self.endpoint.tracker.tolerate(&message, Payload { json: payload.as_ref(), text: &[] });
                self.player.deliver(&message).ok();
                self.trace(&message);
                return Ok(true);
            }
            self.cast.deliver(&message, payload.as_ref());
        }
        let awaited = self.player.awaited();
        let overdue = self.moved + self.mock.pace.timeout / 2;
        if self.player.is_pausing() || awaited.iter().any(|message| self.mock.wiring.is_silent(message)) {
            deadline = deadline.min(overdue);
        }
        match self.endpoint.receive(deadline) {
            Event::Traffic(traffic) => self.receive(&traffic)?,
            Event::Silence if Instant::now() < overdue => {}
            Event::Silence => {
                if let Some(silent) = self.endpoint.accept_silence(|message| awaited.contains(message)) {
                    self.take(&silent.interaction)?;
                } else if self.player.is_pausing() {
                    self.player.resume();
                }
            }
            Event::Garbage(Garbage::Line { line, why }) => return Err(MockError::Malformed { line, why }),
            Event::Garbage(Garbage::Other(what)) if self.is_http() => {
                (self.mock.log)(&format!("the other side sent {what}"))
            }
            Event::Garbage(Garbage::Other(what)) => return Err(MockError::Garbage(what)),
            Event::Closed if may_end => return Ok(false),
            Event::Closed => return Err(MockError::Abandoned(self.mock.participant.clone())),
        }
        Ok(true)
    }

    fn receive(&mut self, traffic: &Traffic<'a>) -> Result<(), MockError> {
        let awaited = self.player.awaited();
        let misfit = match self.endpoint.accept(traffic, |message| awaited.contains(message)) {
            Ok(message) => return self.take(&message.interaction),
            Err(misfit) => misfit,
        };
        let why = match &misfit {
            Misfit::Field(mismatch) => mismatch.to_string(),
            Misfit::Unreadable(message, why) => format!("the payload of `{message}` cannot be read: {why}"),
            Misfit::Unexpected => self.unexpected(traffic, &awaited),
        };
        let is_unexpected = matches!(misfit, Misfit::Unexpected);
        if let Role::Request(exchange) = traffic.role {
            // A page that is reloaded begins again, wherever the last visit stopped.
            if is_unexpected && self.is_http() && !self.is_new && self.mock.test.is_none() && self.opens_a_run(traffic)
            {
                self.start_over();
                return self.receive(traffic);
            }
            if !(is_unexpected && self.may_keep(traffic, &awaited) && self.keep(traffic, &awaited)) {
                (self.mock.log)(&format!("refused: {why}"));
                self.endpoint.link.dismiss(exchange, Dismissal::Refuse(&why));
            }
            return Ok(());
        }
        if !self.keep(traffic, &awaited) {
            return Err(MockError::Unexpected {
                participant: self.mock.participant.clone(),
                message: traffic.gist.to_string(),
            });
        }
        if !is_unexpected {
            (self.mock.log)(&format!("warning: {why}"));
        }
        Ok(())
    }

    fn unexpected(&self, traffic: &Traffic<'a>, awaited: &[Arc<Interaction>]) -> String {
        let shapes = awaited.iter().filter_map(|message| self.mock.wiring.get(message));
        let shapes: Vec<_> = shapes.map(|message| format!("`{}`", message.shape)).collect();
        let expected = if shapes.is_empty() { "nothing".into() } else { shapes.join(" or ") };
        format!("{} expects {expected} at this point, and not `{}`", self.mock.participant, traffic.gist.message)
    }

    fn opens_a_run(&self, traffic: &Traffic<'a>) -> bool {
        let first = self.mock.player(self.seed).awaited();
        traffic.readings.iter().any(|reading| first.contains(&reading.message.interaction))
    }

    /// Whether a request that has come early can wait for its turn. A client that alone is awaited would wait forever.
    fn may_keep(&self, traffic: &Traffic<'a>, awaited: &[Arc<Interaction>]) -> bool {
        let is_from_another =
            |reading: &Reading<'_>| awaited.iter().any(|it| it.from != reading.message.interaction.from);
        self.mock.test.is_some() || self.endpoint.awaits_a_reply() || traffic.readings.iter().any(is_from_another)
    }

    /// Takes `traffic` as a message of now or later, whatever its fields, if it looks like one.
    fn keep(&mut self, traffic: &Traffic<'a>, awaited: &[Arc<Interaction>]) -> bool {
        let mut readings = Vec::from_iter(&traffic.readings);
        readings.sort_by_key(|reading| {
            (!awaited.contains(&reading.message.interaction), !self.endpoint.fits(traffic, reading))
        });
        let kept = readings.into_iter().find(|reading| self.take(&reading.message.interaction).is_ok());
        kept.inspect(|reading| self.endpoint.tolerate(traffic, reading)).is_some()
    }

    fn take(&mut self, message: &Interaction) -> Result<(), MockError> {
        let unexpected =
            || MockError::Unexpected { participant: self.mock.participant.clone(), message: message.to_string() };
        self.player.deliver(message).map_err(|_| unexpected())?;
        self.is_new = false;
        self.trace(message);
        Ok(())
    }

    fn trace(&mut self, message: &Interaction) {
        self.moved = Instant::now();
        if self.is_http() {
            (self.mock.log)(&message.to_string());
        }
    }
}
