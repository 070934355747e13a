//! The course of one test: what the driver does on each cue of the session, and how long it waits.

mod hearing;

use std::sync::Arc;
use std::time::{Duration, Instant};

use gchor_semantics::calls::{Shape, Transport};
use gchor_semantics::{Cue, Hold, Interaction, Participant, Session, Test};

use super::launch::{self, Running};
use super::{Pace, RunError, ServiceDriver};
use crate::endpoint::{Endpoint, Misfit};
use crate::link::{Garbage, Side, Traffic};

/// A long hold is this many times a brief one.
const LONG_HOLD: u32 = 10;
/// Where the program may give up waiting, no hold is more than this many times a brief one.
const TIMELY_HOLD: u32 = 3;
/// How often a wait looks for an interrupt, an exit or an open port.
const POLL: Duration = Duration::from_millis(10);

/// Why a conversation stopped.
pub(super) enum Stop<'w> {
    Misfit(Box<Traffic<'w>>, Misfit),
    Garbage(Garbage),
    /// Its port did not accept in time, or before it exited.
    NotListening(String),
    /// The program exited, or stayed silent for so long, while the test had more to give or to get.
    Unfinished(Duration),
    /// The test is over. The program has exited or need not, unless it `lingers`.
    Over {
        lingers: bool,
    },
    /// The test of an endless protocol has seen enough.
    GoalsMet,
    Inconclusive(String),
    Interrupted,
}

/// How a wait ended, short of stopping the conversation.
#[derive(PartialEq, Eq)]
enum Heard {
    /// One message or more, which the session has taken.
    Message,
    Silence,
    Exit,
}

pub(super) struct Conversation<'w> {
    pub(super) driver: &'w ServiceDriver<'w>,
    pub(super) test: &'w Test,
    pub(super) session: Session,
    pub(super) endpoint: Endpoint<'w>,
    pub(super) running: Running,
    pub(super) started: Instant,
    /// The message that is being held back, and until when.
    pub(super) held: Option<(Arc<Interaction>, Instant)>,
    /// When the present [`Cue::Listen`] ends.
    patient_until: Option<Instant>,
    /// Whether the program has sent anything, or its port has accepted.
    pub(super) is_up: bool,
    /// The silent message that the program has been given, if it has sent nothing since.
    pub(super) unnoticed: Option<Arc<Interaction>>,
    /// The messages to and from the program so far.
    steps: usize,
    /// When the last of them went.
    moved: Instant,
}

impl<'w> Conversation<'w> {
    pub(super) fn begin(driver: &'w ServiceDriver<'w>, test: &'w Test) -> Result<Self, RunError> {
        let (started, subject) = (Instant::now(), driver.subject);
        let mut session = Session::of(driver.suite, test);
        if let Some(seed) = driver.pace.shuffle {
            session.shuffle(seed);
        }
        let side = Side { wiring: subject.wiring, service: subject.service, is_component: false, is_mock: false };
        let (running, link) = launch::launch(subject, side, &test.name)?;
        let endpoint = Endpoint::new(side, link, driver.tracker.clone(), driver.payloads, Some(&test.name));
        let (held, patient_until, unnoticed) = (None, None, None);
        Ok(Self {
            driver,
            test,
            session,
            endpoint,
            running,
            started,
            held,
            patient_until,
            is_up: false,
            unnoticed,
            steps: 0,
            moved: started,
        })
    }

    pub(super) fn is_http(&self) -> bool {
        self.driver.subject.service.transport == Transport::Http
    }

    pub(super) fn converse(&mut self) -> Stop<'w> {
        loop {
            if let Err(stop) = self.step() {
                return stop;
            }
        }
    }

    fn step(&mut self) -> Result<(), Stop<'w>> {
        let cue = self.session.cue();
        if cue != Cue::Listen {
            self.patient_until = None;
        }
        self.held.take_if(|(held, _)| !matches!(&cue, Cue::Deliver { message, .. } if message == held));
        if let Some(reply) = self.urgent_reply() {
            return self.deliver(&reply);
        }
        match cue {
            Cue::Deliver { message, hold } => self.hold(message, hold),
            Cue::Listen => self.listen(),
            Cue::Await => self.await_message(false),
            Cue::MayEnd => self.await_message(true),
            Cue::Over => Err(self.finish()),
            Cue::GoalsMet => Err(Stop::GoalsMet),
            Cue::Inconclusive(reason) => Err(Stop::Inconclusive(reason)),
        }
    }

    /// While the program sits out one time-out, any other reply that it waits for would time out too.
    fn urgent_reply(&mut self) -> Option<Arc<Interaction>> {
        self.unnoticed.as_ref()?;
        self.ready_reply()
    }

    fn ready_reply(&mut self) -> Option<Arc<Interaction>> {
        let wiring = self.driver.subject.wiring;
        self.session.ready().into_iter().find(|it| wiring.get(it).is_some_and(|message| message.shape.is_reply()))
    }

    fn hold(&mut self, message: Arc<Interaction>, hold: Hold) -> Result<(), Stop<'w>> {
        let wired = self.driver.subject.wiring.get(&message);
        // The program's own time-out may be shorter than any hold.
        if wired.is_some_and(|it| it.is_silent) {
            return self.deliver(&message);
        }
        if wired.is_some_and(|it| matches!(it.shape, Shape::Route(_))) && !self.await_port(&message.to)? {
            return Ok(());
        }
        let factor = match hold {
            // Without a port to watch, the program may still be starting.
            _ if self.steps == 0 && !self.is_up => LONG_HOLD,
            Hold::None => 0,
            Hold::Brief => 1,
            Hold::Long => LONG_HOLD,
        };
        let factor = if self.may_give_up(&message.from) { factor.min(TIMELY_HOLD) } else { factor };
        // Output does not put the release off, or a talkative program would never get the message.
        let release = self.held.get_or_insert((message.clone(), Instant::now() + self.driver.pace.hold * factor)).1;
        match if release <= Instant::now() { Heard::Silence } else { self.hear(release)? } {
            Heard::Message => Ok(()),
            Heard::Silence => self.deliver(&message),
            Heard::Exit => Err(Stop::Unfinished(Duration::ZERO)),
        }
    }

    /// Whether the program's own time-out may be running while it waits for `partner`.
    pub(super) fn may_give_up(&self, partner: &Participant) -> bool {
        // A silent message that is no reply may come at any time, for all that the endpoint knows.
        let mut silent = self.driver.subject.wiring.messages().iter().filter(|it| it.is_silent && !it.shape.is_reply());
        silent.any(|it| it.interaction.from == *partner) || self.endpoint.owes_a_timely_reply()
    }

    /// Whether the program's port accepts. If not yet, this waits a moment, in which it may speak.
    fn await_port(&mut self, member: &Participant) -> Result<bool, Stop<'w>> {
        let Some(why) = self.endpoint.link.unreachable(member) else {
            self.driver.first_start.get_or_init(|| Ok(()));
            self.is_up = true;
            return Ok(true);
        };
        if self.started.elapsed() > self.driver.pace.start {
            self.driver.first_start.get_or_init(|| Err(self.test.name.clone()));
            return Err(Stop::NotListening(why));
        }
        match self.hear(Instant::now() + POLL)? {
            Heard::Exit => return Err(Stop::NotListening(why)),
            // It may need an answer before it listens, as when it fetches its settings.
            Heard::Silence if self.moved.elapsed() > self.driver.pace.hold * LONG_HOLD => {
                self.ready_reply().map_or(Ok(()), |reply| self.deliver(&reply))?;
            }
            Heard::Silence | Heard::Message => {}
        }
        Ok(false)
    }

    fn listen(&mut self) -> Result<(), Stop<'w>> {
        let wiring = self.driver.subject.wiring;
        if let Some(server) = wiring.cut.iter().find(|member| self.steps == 0 && wiring.is_called(member))
            && !self.await_port(server)?
        {
            return Ok(());
        }
        let Pace { patience, hold, start, .. } = self.driver.pace;
        let patience = match self.driver.subject.service.transport {
            // The program's own time-out must not run out on a request that the test means to answer.
            _ if self.endpoint.owes_a_timely_reply() => patience.min(hold * TIMELY_HOLD),
            // Nothing shows when it has started. JSON-RPC has no need of this, as no reply can come unasked.
            Transport::Lines if self.steps == 0 => patience + start,
            Transport::Lines | Transport::Http | Transport::JsonRpc(_) => patience,
        };
        let deadline = self.patient_until.unwrap_or(Instant::now() + patience).min(Instant::now() + patience);
        self.patient_until = Some(deadline);
        if deadline <= Instant::now() || self.hear(deadline)? != Heard::Message {
            self.patient_until = None;
            self.session.end_wait();
        }
        Ok(())
    }

    fn await_message(&mut self, may_end: bool) -> Result<(), Stop<'w>> {
        let Pace { timeout, start, .. } = self.driver.pace;
        let limit = timeout + if self.is_up { Duration::ZERO } else { start.saturating_sub(self.started.elapsed()) };
        match self.hear(Instant::now() + limit)? {
            Heard::Message => Ok(()),
            _ if may_end => Err(self.finish()),
            Heard::Silence if let Some(message) = self.endpoint.accept_silence(|it| self.session.allows(it)) => {
                self.observe(message)
            }
            _ => Err(Stop::Unfinished(if self.is_up { timeout } else { timeout + start })),
        }
    }

    fn deliver(&mut self, message: &Arc<Interaction>) -> Result<(), Stop<'w>> {
        self.count()?;
        let sent = self
            .endpoint
            .send(message, || self.session.planned_place(message).map(|it| self.driver.suite.term.written(it)));
        sent.map_err(|why| Stop::Inconclusive(format!("gchor cannot send `{message}`: {why}")))?;
        self.session.deliver(message);
        self.held = None;
        if self.driver.subject.wiring.is_silent(message) {
            self.unnoticed = Some(message.clone());
        }
        Ok(())
    }

    /// Looks for a message after the end.
    fn finish(&mut self) -> Stop<'w> {
        let Pace { timeout, hold, .. } = self.driver.pace;
        // An HTTP server cannot be told that the test is over, and would not exit.
        let limit = if self.is_http() { (hold * LONG_HOLD / 2).max(POLL) } else { timeout };
        if !self.is_http() {
            self.endpoint.link.close();
        }
        match self.hear(Instant::now() + limit) {
            // A message is allowed here only if the program had the choice to go on, and took too long to make it.
            Ok(Heard::Message) => {
                Stop::Inconclusive("the program went on after the time-out had ended the test (--timeout-ms)".into())
            }
            Ok(heard) => Stop::Over { lingers: heard == Heard::Silence && !self.is_http() },
            Err(stop) => stop,
        }
    }

    fn count(&mut self) -> Result<(), Stop<'w>> {
        let max_steps = self.driver.pace.max_steps;
        if self.steps == max_steps {
            return Err(Stop::Inconclusive(format!("the run did not end within {max_steps} messages (--max-steps)")));
        }
        (self.steps, self.moved) = (self.steps + 1, Instant::now());
        Ok(())
    }
}
