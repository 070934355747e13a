//! What conditions add to the projections. Those allow both branches of an `if`, and any number of rounds of a `for`.
//!
//! In `C -> S: order(n: int); if n > 9 { S -> D: alert }`, the projection of `S` may send `alert` or end. Once `n` is 12 it
//! owes the `alert`, so a test awaits that and a mock sends it. Once `n` is 3 the `alert` is ruled out.

use std::sync::Arc;

use super::{Monitor, States};
use crate::action::{Interaction, Participant};
use crate::calls::Wired;
use crate::partners::Cue;
use crate::values::{Addresses, Bounds, Duty, Reply, Secret};

/// What the values say after some number of messages.
#[derive(Default)]
pub(super) struct Outlook {
    /// `None` before it is first worked out.
    messages: Option<usize>,
    /// The other side must send.
    is_owed: bool,
    /// An expression has no value, so the run cannot go on. This is the whole reason.
    pub(super) undefined: Option<String>,
}

impl Monitor<'_> {
    /// Gives `address("P")` its values. Call it before the first message.
    pub fn set_addresses(&mut self, addresses: Addresses) {
        self.places.set_addresses(addresses);
    }

    /// The times that the text gives a message that may go or come next.
    pub fn bounds(&mut self, message: &Wired) -> Bounds {
        if self.wiring.fields.timings.is_empty() {
            return Bounds::default();
        }
        let assignment = self.assign(message);
        let reply = assignment.as_ref().map(|it| Reply { among: &it.places, request: it.request_number });
        self.places.bounds(&message.interaction, reply)
    }

    /// The secrets that have been sent so far.
    pub fn secrets(&self) -> &[Secret] {
        self.places.secrets()
    }

    pub(super) fn is_ruled_out(&self, message: &Interaction) -> bool {
        self.places.ruling(message).is_some_and(|ruling| !ruling.is_inconclusive())
    }

    /// Tells those whom gchor plays what the values have ruled out, and whether they must send.
    pub(super) fn look_ahead(&mut self) {
        let messages = Some(self.places.latest().map_or(0, |latest| latest + 1));
        if self.outlook.messages == messages || !self.places.has_expressions() {
            return;
        }
        let is_played = |who: &Participant| match &self.states {
            States::Test(_) => !self.wiring.cut.contains(who),
            States::Mock(player, _) => player.participant() == who,
        };
        let (mut ruled_out, mut must_send) = (Vec::<Arc<Interaction>>::new(), Vec::new());
        let mut outlook = Outlook { messages, is_owed: false, undefined: self.outlook.undefined.take() };
        for who in self.places.evaluators() {
            match self.places.duty(who) {
                Duty::None => {}
                Duty::Send if is_played(who) => must_send.push(who.clone()),
                Duty::Send => outlook.is_owed = true,
                Duty::Undefined(why) => drop(outlook.undefined.get_or_insert(why.to_string())),
            }
            if is_played(who) {
                ruled_out.extend(self.places.sends_of(who).filter(|message| self.is_ruled_out(message)).cloned());
            }
        }
        match &mut self.states {
            States::Test(session) => session.obey(&ruled_out, &must_send),
            States::Mock(player, _) => player.obey(&ruled_out, !must_send.is_empty()),
        }
        self.outlook = outlook;
    }

    /// The cue of the projections, made exact by the values.
    pub(super) fn with_conditions(&self, cue: Cue) -> Cue {
        let is_test = matches!(self.states, States::Test(_));
        match cue {
            Cue::MayEnd if is_test && self.outlook.is_owed => Cue::Await,
            Cue::MayEnd if is_test && self.places.has_conditions() && self.awaited().is_empty() => Cue::Over,
            cue => cue,
        }
    }
}
