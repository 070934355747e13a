//! Follows one run at the boundary between gchor and a program: what may happen next, and whether a message fits.
//!
//! A [`Monitor`] knows no clock and no transport. It keeps three things in step:
//!
//! | Layer | Knows | Is |
//! |---|---|---|
//! | states | where each participant may be in its projection. This scales to many threads. | a [`Session`] in a test, and a [`Player`] in a mock |
//! | places | where in the text the run may be, with the values that it has seen | a [`Tracker`] |
//! | requests | which requests are open, and at which places they may stand | [`Requests`] |
//!
//! Take `Shop -> Pay: "POST /charges"(amount: int); Pay -> Shop: "201"(amount)`, with `Shop` under test. The
//! [cue](Monitor::cue) is `Await`. When the request comes, [`receive`](Monitor::receive) finds that the states allow it and
//! that the places accept its `amount`, and notes it as open. The cue is now `Deliver`, and [`send`](Monitor::send) answers
//! with a payload that repeats the `amount`, and with the exchange that the reply belongs to. The cue is then `Over`.

mod conditions;
#[cfg(test)]
mod limit_tests;
mod message;
mod requests;
mod session;
#[cfg(test)]
pub(crate) mod tests;

use std::sync::Arc;

use serde_json::Value as Json;

pub use self::message::{CallPart, Exchange, Incoming, Interpretation, Misfit, NoOpenRequest, Received, Sent};
pub use self::requests::Requests;
pub use self::session::Session;
use crate::action::{Channels, Interaction, Participant};
use crate::calls::{Shape, Wired, Wiring};
use crate::partners::{Cue, Play, Player, Rejection};
use crate::suite::{ScenarioSuite, Test};
use crate::term::{NodeId, Step};
use crate::values::{Mismatch, Payload, Problem, Reply, Tracker};

/// One run. gchor plays either all the partners of a component, or one participant.
pub struct Monitor<'w> {
    wiring: &'w Wiring,
    states: States,
    places: Tracker,
    requests: Requests<'w>,
    outlook: conditions::Outlook,
}

enum States {
    Test(Box<Session>),
    /// With the send that the mock has chosen and not yet made.
    Mock(Box<Player>, Option<Arc<Interaction>>),
}

impl<'w> Monitor<'w> {
    /// Plays the partners of `test`. `places` is a fresh [tracker](Wiring::tracker) of the component, and `shuffle` draws
    /// the order of concurrent messages.
    pub fn of_test(
        suite: &ScenarioSuite,
        test: &Test,
        wiring: &'w Wiring,
        mut places: Tracker,
        shuffle: Option<u64>,
    ) -> Self {
        places.steer(suite.steers(test));
        let mut session = Session::of(suite, test);
        let requests =
            wiring.messages().iter().filter(|it| it.shape.is_request() && suite.cut.contains(&it.interaction.to));
        session.treat_as_requests(requests.map(|request| &*request.interaction));
        if let Some(seed) = shuffle {
            session.shuffle(seed);
        }
        Self::new(wiring, States::Test(Box::new(session)), places)
    }

    /// Plays `participant`, whose choices are drawn from `seed`. `places` is a fresh tracker of it.
    pub fn of_mock(
        participant: &Participant,
        channels: Channels,
        seed: u64,
        wiring: &'w Wiring,
        places: Tracker,
    ) -> Self {
        let player = Player::new(&wiring.term, participant, channels, seed);
        Self::new(wiring, States::Mock(Box::new(player), None), places)
    }

    fn new(wiring: &'w Wiring, states: States, places: Tracker) -> Self {
        Monitor { wiring, states, places, requests: Requests::new(wiring), outlook: Default::default() }
    }

    /// Keeps its requests apart from those of other runs on the same link.
    pub fn set_run(&mut self, number: u64) {
        self.requests.last_exchange = number << 32;
    }

    /// What gchor should do next.
    pub fn cue(&mut self) -> Cue {
        self.look_ahead();
        if let Some(reason) = &self.outlook.undefined {
            return Cue::Inconclusive(reason.clone());
        }
        let cue = self.cue_of_states();
        self.with_conditions(cue)
    }

    fn cue_of_states(&mut self) -> Cue {
        let (player, chosen) = match &mut self.states {
            States::Test(session) => return session.cue(),
            States::Mock(player, chosen) => (player, chosen),
        };
        match chosen.take().map_or_else(|| player.next(), Play::Send) {
            Play::Send(message) => Cue::Deliver { message: chosen.insert(message).clone(), hold: crate::Hold::None },
            Play::Wait { .. } if player.is_pausing() => Cue::Listen,
            Play::Wait { may_end: false } => Cue::Await,
            Play::Wait { may_end: true } => Cue::MayEnd,
            Play::Done => Cue::Over,
        }
    }

    /// Ends the wait of a [`Cue::Listen`].
    pub fn end_wait(&mut self) {
        match &mut self.states {
            States::Test(session) => session.end_wait(),
            States::Mock(player, _) => player.resume(),
        }
    }

    /// What gchor could send at once, whatever the order of the test says.
    pub fn ready(&mut self) -> Vec<&'w Wired> {
        self.look_ahead();
        let ready = match &mut self.states {
            States::Test(session) => session.ready(),
            States::Mock(_, chosen) => Vec::from_iter(chosen.clone()),
        };
        ready.iter().filter_map(|message| self.wiring.get(message)).collect()
    }

    /// What may come next.
    pub fn awaited(&self) -> Vec<Arc<Interaction>> {
        let mut awaited = match &self.states {
            States::Test(session) => session.outputs(),
            States::Mock(player, _) => player.awaited(),
        };
        awaited.retain(|message| !self.is_ruled_out(message));
        awaited
    }

    /// Whether the component must send, while a partner that could send waits for it to do so first.
    pub fn is_standoff(&mut self) -> bool {
        match &mut self.states {
            States::Test(session) => session.is_standoff(),
            States::Mock(..) => false,
        }
    }

    /// How often this message has gone or come.
    pub fn count(&self, interaction: &Interaction) -> usize {
        self.places.count(interaction)
    }

    /// The open request that `reply` would answer if gchor sent it now.
    pub fn request_for(&mut self, reply: &Wired) -> Option<Exchange> {
        self.assign(reply).map(|assignment| assignment.exchange)
    }

    fn assign(&mut self, reply: &Wired) -> Option<requests::Assignment> {
        if !reply.shape.is_reply() && !reply.is_silent {
            return None;
        }
        let planned = match &mut self.states {
            States::Test(session) if self.requests.received().nth(1).is_some() => {
                session.planned_place(&reply.interaction)
            }
            States::Test(_) | States::Mock(..) => None,
        };
        self.requests.assign(reply, planned, &self.places)
    }

    /// Records a message that gchor sends, and makes its payload. The fields of `wish` replace made-up values.
    pub fn send(&mut self, message: &'w Wired, wish: Option<&Json>) -> Result<Sent, NoOpenRequest> {
        let assignment = self.assign(message);
        if assignment.is_none() && message.shape.is_reply() && !message.is_silent {
            return Err(NoOpenRequest);
        }
        let planned = self.planned_spelling(message);
        let reply = match &assignment {
            Some(it) if planned.iter().any(|node| it.places.contains(node)) => {
                Some(Reply { among: &planned, request: it.request_number })
            }
            Some(it) => Some(Reply { among: &it.places, request: it.request_number }),
            None if planned.is_empty() => None,
            None => Some(Reply { among: &planned, request: None }),
        };
        let made = self.places.make(&message.interaction, wish, reply);
        if let Some(undefined) = &made.undefined {
            self.outlook.undefined.get_or_insert_with(|| undefined.to_string());
        }
        let node = made.nodes.first().or(message.nodes.first()).copied();
        let (part, request) = match assignment {
            Some(assignment) => {
                (CallPart::Reply(assignment.exchange), self.requests.close_received(assignment.exchange))
            }
            None if message.shape.is_request() => {
                (CallPart::Request(self.requests.open_sent(message, made.nodes, self.places.latest())), None)
            }
            None => (CallPart::Neither, None),
        };
        self.advance_by_send(&message.interaction);
        Ok(Sent { payload: made.payload, part, node, request: request.map(|it| it.interaction.clone()) })
    }

    /// Where the text gives a message different fields: its places that have those of the place that the test plans.
    fn planned_spelling(&mut self, message: &Wired) -> Vec<NodeId> {
        let fields = |node: &NodeId| self.wiring.fields.messages.get(node);
        let differ = message.nodes.windows(2).any(|pair| fields(&pair[0]) != fields(&pair[1]));
        let (States::Test(session), true) = (&mut self.states, differ) else { return Vec::new() };
        let Some(planned) = session.planned_place(&message.interaction) else { return Vec::new() };
        message.nodes.iter().copied().filter(|node| fields(node) == fields(&planned)).collect()
    }

    fn advance_by_send(&mut self, message: &Interaction) {
        match &mut self.states {
            States::Test(session) => session.deliver(message),
            States::Mock(_, chosen) => *chosen = None,
        }
    }

    /// Takes `incoming` as the first of its interpretations that may come now and whose fields fit. After an error,
    /// nothing has changed.
    pub fn receive(&mut self, incoming: &Incoming<'w>) -> Result<Received<'w>, Misfit> {
        if let Some(reason) = &self.outlook.undefined {
            return Err(Misfit::Inconclusive(reason.clone()));
        }
        if let Some(request) = self.requests.left_unanswered(incoming.part) {
            return Err(Misfit::Answered(request.interaction.clone()));
        }
        let (mut mismatches, mut unreadable) = (Vec::new(), None);
        for interpretation in self.requests.interpretations(incoming) {
            let message = interpretation.message;
            if !self.allows(&message.interaction) {
                continue;
            }
            let json = match &interpretation.payload {
                Ok(json) => json,
                Err(why) => {
                    unreadable.get_or_insert_with(|| Misfit::Unreadable(message.interaction.clone(), why.clone()));
                    continue;
                }
            };
            let answer = self.requests.answer_in(incoming.part, message);
            let reply = answer.as_ref().map(|it| Reply { among: &it.places, request: it.request_number });
            match self.places.check(&message.interaction, incoming.payload(interpretation, json.as_ref()), reply) {
                Ok(nodes) => {
                    self.advance_by_receive(&message.interaction)?;
                    return Ok(self.record(incoming.part, message, nodes, json.clone()));
                }
                Err(mismatch) => mismatches.push(mismatch),
            }
        }
        if let Some(undefined) = mismatches.iter().find(|mismatch| mismatch.is_inconclusive()) {
            return Err(Misfit::Inconclusive(undefined.to_string()));
        }
        let distance =
            |it: &Mismatch| (it.path.is_empty(), matches!(it.problem, Problem::Constant { .. }), it.wrong_fields);
        match mismatches.into_iter().min_by_key(|mismatch| distance(mismatch)) {
            Some(closest) => Err(Misfit::Field(closest)),
            None => {
                Err(unreadable.or_else(|| self.doubt(incoming).map(Misfit::Inconclusive)).unwrap_or(Misfit::Unexpected))
            }
        }
    }

    fn allows(&self, message: &Arc<Interaction>) -> bool {
        match &self.states {
            States::Test(session) => session.allows(message),
            States::Mock(player, _) => player.awaited().contains(message),
        }
    }

    /// Why gchor cannot be sure that a message is not allowed, if it cannot.
    fn doubt(&self, incoming: &Incoming<'w>) -> Option<String> {
        let States::Test(session) = &self.states else { return None };
        session.doubt(&self.requests.interpretations(incoming).next()?.message.interaction)
    }

    fn advance_by_receive(&mut self, message: &Interaction) -> Result<(), Misfit> {
        match &mut self.states {
            States::Test(session) => session.observe(message).map_err(|rejection| match rejection {
                Rejection::Unexpected => Misfit::Unexpected,
                Rejection::Inconclusive(reason) => Misfit::Inconclusive(reason),
            }),
            States::Mock(player, _) => player.deliver(message).map_err(|_| Misfit::Unexpected),
        }
    }

    fn record(
        &mut self,
        part: CallPart,
        message: &'w Wired,
        nodes: Vec<NodeId>,
        payload: Option<Json>,
    ) -> Received<'w> {
        let node = nodes.first().or(message.nodes.first()).copied();
        let needs_acknowledgement = match part {
            CallPart::Neither => false,
            CallPart::Request(exchange) => !self.requests.open_received(exchange, message, nodes, self.places.latest()),
            CallPart::Reply(exchange) => {
                self.requests.close_sent(exchange);
                false
            }
        };
        Received { message, node, payload, needs_acknowledgement }
    }

    /// For a mock: takes `incoming` as a message of now or of later, whatever its fields, if it looks like one.
    pub fn tolerate(&mut self, incoming: &Incoming<'w>) -> Option<Received<'w>> {
        let mut interpretations = Vec::from_iter(self.requests.interpretations(incoming));
        let payload = |it: &'_ Interpretation<'w>| it.payload.clone().ok().flatten();
        interpretations.sort_by_cached_key(|it| {
            let fits =
                self.places.fits(&it.message.interaction, incoming.payload(it, payload(it).as_ref()), None).is_ok();
            (!self.allows(&it.message.interaction), !fits)
        });
        let taken = interpretations.into_iter().find(|it| self.advance_by_receive(&it.message.interaction).is_ok())?;
        let nodes = self.places.tolerate(&taken.message.interaction, incoming.payload(taken, payload(taken).as_ref()));
        Some(self.record(incoming.part, taken.message, nodes, payload(taken)))
    }

    /// The messages that may come now and that are never sent, so that only silence shows them.
    pub fn awaited_silences(&self) -> Vec<&'w Wired> {
        let silent = self.wiring.messages().iter().filter(|message| message.is_silent);
        silent.filter(|message| self.allows(&message.interaction) && !self.is_ruled_out(&message.interaction)).collect()
    }

    /// Takes the other side's silence as one of the [awaited silences](Self::awaited_silences).
    pub fn receive_silence(&mut self, message: &'w Wired) -> Result<Received<'w>, Misfit> {
        self.advance_by_receive(&message.interaction)?;
        let nodes = self.places.make(&message.interaction, None, None).nodes;
        self.requests.give_up(message, &nodes, message.shape == Shape::NoReply);
        Ok(self.record(CallPart::Neither, message, nodes, None))
    }

    /// For a mock that also plays the receiver: records its send, which goes on no wire, and returns the payload.
    pub fn send_within(&mut self, message: &Interaction, wish: Option<&Json>) -> Option<Json> {
        self.advance_by_send(message);
        self.places.make(message, wish, None).payload
    }

    /// The other end of [`send_within`](Self::send_within).
    pub fn receive_within(&mut self, message: &Interaction, payload: Option<&Json>) {
        if self.advance_by_receive(message).is_ok() {
            self.places.tolerate(message, Payload::of(payload));
        }
    }

    pub fn requests(&self) -> &Requests<'w> {
        &self.requests
    }

    /// How many messages were accepted with their repeated values unchecked, as they had too many places to follow.
    pub fn unchecked(&self) -> usize {
        self.places.unchecked()
    }

    /// For the report of a test: the sends that the component may make now, and a run that explains what was seen.
    pub fn account(&self) -> (Vec<Step>, Vec<Step>) {
        match &self.states {
            States::Test(session) => {
                let mut expected = session.expected();
                expected.retain(|step| !self.is_ruled_out(&step.action.interaction));
                (expected, session.run())
            }
            States::Mock(..) => Default::default(),
        }
    }
}
