//! A mock on any transport, with fields and time-outs.

use std::collections::BTreeMap;
use std::io;
use std::net::TcpListener;

use gchor_semantics::calls::{Address, Service, Wiring};
use gchor_semantics::monitor::Monitor;
use gchor_semantics::{Channels, Interaction, Participant};
use serde_json::Value;

use super::MockError;
use super::runs::Runs;
use crate::driver::Pace;
use crate::link::{Http, Pipes, Side, Sockets, Stub};
use crate::payloads::Payloads;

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
        Runs::play(self, self.side().over(pipes)?)
    }

    /// Plays over HTTP. A part that starts with a request from outside is played again and again.
    pub fn serve_http(
        &'a self,
        listener: Option<TcpListener>,
        addresses: BTreeMap<Participant, Address>,
    ) -> Result<(), MockError> {
        let listeners = Vec::from_iter(listener.map(|listener| (self.participant.clone(), listener)));
        // The stubs are what the component gets from its partners.
        let stubs = if self.side().is_component { &[] } else { &self.service.stubs[..] };
        let stubs = stubs.iter().map(Stub::read).collect::<io::Result<_>>()?;
        Runs::play(self, Box::new(Http::new(self.side(), Sockets { listeners, addresses, stubs })?))
    }

    fn side(&self) -> Side<'a> {
        let is_component = self.wiring.cut.contains(self.participant);
        Side { wiring: self.wiring, service: self.service, is_component, is_mock: true }
    }

    pub(super) fn unexpected(&self, message: &Interaction) -> MockError {
        MockError::Unexpected { participant: self.participant.clone(), message: message.to_string() }
    }

    /// Has `monitor` send a message that goes on no wire, and returns its payload.
    pub(super) fn send_within(&self, monitor: &mut Monitor<'_>, message: &Interaction) -> Option<Value> {
        let wish = self.payloads.wish(self.test, message, monitor.count(message) + 1);
        monitor.send_within(message, wish.as_ref()).or(wish)
    }
}
