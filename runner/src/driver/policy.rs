//! What the driver does next, as a function of an event and its time. It has no clock, no socket and no transport.
//!
//! The [`Monitor`] says what may happen next, and the policy adds how long to wait for it. Take
//! `Shop -> Pay: "POST /charges"; Pay -> Shop: "503"`, with `Shop` under test and the default [`Pace`]:
//!
//! | At | Event | Action | Because |
//! |---|---|---|---|
//! | 0 ms | `Done` | `Wait` until 35 s | the program may take `start` and `timeout` for its first message |
//! | 300 ms | the request | `Wait` until 320 ms | the reply is held, to see whether the program goes on without it |
//! | 320 ms | `Silence` | `Send` the 503 | |
//! | 321 ms | `Sent` | `Wait` until 2321 ms | the run is over, and after a failing reply gchor watches for a retry |
//! | 2321 ms | `Silence` | `Stop` | |

mod ending;
mod hearing;
mod sending;
#[cfg(test)]
mod tests;
mod timing;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

use gchor_semantics::calls::{Failure, Wired, Wiring};
use gchor_semantics::monitor::{Exchange, Misfit, Monitor};
use gchor_semantics::{Cue, Interaction, NodeId, Participant};

use self::ending::Stage;
use super::Pace;
use super::claims::Claims;
use super::findings::Findings;
use crate::link::{Abilities, Dismissal, Garbage, LinkEvent, Outgoing, Traffic};
use crate::payloads::Payloads;

/// A long hold is this many times a brief one. It catches a slower program that sends too early.
const HOLDS_PER_LONG_HOLD: u32 = 10;
/// A short wait is this many brief holds. It is all that gchor asks of a program whose own time-out may be running.
const HOLDS_PER_SHORT_WAIT: u32 = 3;

/// What has happened.
pub(super) enum Event<'w> {
    /// The test begins, or an action that is no message has been carried out.
    Done,
    /// The message of an [`Action::Send`] has gone.
    Sent,
    Link(LinkEvent<'w>),
    /// Nothing came until the end of an [`Action::Wait`].
    Silence,
    /// The program has exited, and all that it sent has been handed over.
    Exited,
    /// The program has been started again.
    Restarted,
    /// The answer to an [`Action::Probe`]. The error says why the port does not accept.
    Probed(Participant, Result<(), String>),
}

/// What the driver must do.
pub(super) enum Action<'w> {
    Send(Outgoing<'w>),
    Dismiss(Exchange, Dismissal<'static>),
    /// Find out whether this member of the component accepts connections.
    Probe(Participant),
    /// Kill the program, and start it again.
    Restart,
    /// Tell the program that nothing more will come.
    Close,
    /// Wait for the program, but no longer than this.
    Wait(Instant),
    Stop(Stop<'w>),
}

/// Why a run stopped.
pub(super) enum Stop<'w> {
    Misfit(Box<Traffic<'w>>, Misfit),
    Garbage(Garbage),
    /// The message at this place came before its `after`, as the sentence says.
    Early(String, Option<NodeId>),
    /// The same for one that did not come `within` its time.
    Late(String, Option<NodeId>),
    /// Its port did not accept in time, or before it exited.
    NotListening(String),
    /// The program exited, or stayed silent for so long, while the test had more to give or to get.
    Unfinished(Duration),
    /// The test is over.
    Over {
        /// Its input was closed, and the program did not exit in time.
        outlasts_input: bool,
    },
    /// The test of an endless protocol has seen enough.
    GoalsMet {
        /// How long after the last message the program exited, if it did so once its input was closed.
        exit_after_close: Option<Duration>,
    },
    Inconclusive(String),
}

/// How one run of a test differs from the first.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Attempt {
    /// No request waits for its reply for longer than a short wait.
    pub(super) has_short_waits: bool,
    /// How many runs before this one had a message come late.
    pub(super) late_runs: u8,
    /// The first reply that is written here is held for as long as a patient test waits.
    pub(super) withheld: Option<NodeId>,
    /// In an endless protocol, the input stays open at the end, and the program is watched for so long.
    pub(super) open_watch: Option<Duration>,
    /// The `fails` at this written place fails in this way. Any other fails in its first.
    pub(super) failure: Option<(NodeId, Failure)>,
}

/// What stays the same throughout a run.
#[derive(Clone, Copy)]
pub(super) struct Setting<'w> {
    pub(super) test: &'w str,
    pub(super) wiring: &'w Wiring,
    pub(super) payloads: &'w Payloads,
    pub(super) claims: &'w Claims,
    pub(super) pace: Pace,
    pub(super) abilities: Abilities,
    pub(super) attempt: Attempt,
}

pub(super) struct Policy<'w> {
    pub(super) setting: Setting<'w>,
    pub(super) monitor: Monitor<'w>,
    pub(super) findings: Findings<'w>,
    stage: Stage,
    started: Instant,
    /// The latest time that an event has shown.
    now: Instant,
    /// When the last message went or came.
    moved: Instant,
    /// The cue that is being followed, and since when. Outputs that leave it as it is do not put it off.
    cue: Option<(Cue, Instant)>,
    has_exited: bool,
    /// The members of the component whose ports have accepted.
    listening: BTreeSet<Participant>,
    /// When the next probe is due, and why the last one failed.
    refusal: Option<(Instant, String)>,
    /// Traffic that has not been taken yet, with its arrival, the oldest first.
    unjudged: Vec<(Traffic<'w>, Instant)>,
    /// The program's requests that have no reply, each with its arrival and its gist.
    held_requests: BTreeMap<Exchange, (Instant, Interaction)>,
    /// The replies that gchor has sent.
    replies: BTreeMap<Exchange, Arc<Interaction>>,
    /// The program has been restarted for the next message.
    has_restarted: bool,
    queued: VecDeque<Action<'w>>,
}

impl<'w> Policy<'w> {
    pub(super) fn new(setting: Setting<'w>, monitor: Monitor<'w>, started: Instant) -> Self {
        Policy {
            setting,
            monitor,
            findings: Findings::default(),
            stage: Stage::Playing,
            started,
            now: started,
            moved: started,
            cue: None,
            has_exited: false,
            listening: BTreeSet::new(),
            refusal: None,
            unjudged: Vec::new(),
            held_requests: BTreeMap::new(),
            replies: BTreeMap::new(),
            has_restarted: false,
            queued: VecDeque::new(),
        }
    }

    /// Takes what happened at the time `at`, and says what to do next.
    ///
    /// For what a link brings, `at` is its arrival. So no deadline passes while something that came in time is unread.
    pub(super) fn step(&mut self, event: Event<'w>, at: Instant) -> Action<'w> {
        if !matches!(event, Event::Done | Event::Probed(..)) {
            self.now = self.now.max(at);
        }
        match event {
            Event::Done | Event::Silence => {}
            Event::Sent => self.note_sent(),
            Event::Restarted => self.note_restart(),
            Event::Exited => self.has_exited = true,
            Event::Link(event) => self.hear(event, at),
            Event::Probed(member, result) => self.take_probe(member, result),
        }
        loop {
            if let Some(action) = self.queued.pop_front().or_else(|| self.decide()) {
                return action;
            }
        }
    }

    /// Here and in the functions that this calls, `None` means that something has changed, and that it must be asked again.
    fn decide(&mut self) -> Option<Action<'w>> {
        if !self.unjudged.is_empty() {
            return self.judge_traffic();
        }
        match self.stage {
            Stage::Playing => self.play(),
            Stage::Watching { until, is_endless } => self.watch(until, is_endless),
            Stage::Closed { until, is_endless } => self.await_exit(until, is_endless),
        }
    }

    fn play(&mut self) -> Option<Action<'w>> {
        let cue = self.monitor.cue();
        let since = match &self.cue {
            Some((followed, since)) if *followed == cue => *since,
            _ => self.now,
        };
        self.cue = Some((cue.clone(), since));
        // While the program sits out one time-out, any other reply that it waits for would time out too.
        if self.findings.unnoticed.is_some()
            && let Some(reply) = self.ready_reply()
        {
            return Some(self.send(reply));
        }
        match cue {
            Cue::Deliver { message, hold } => self.hold(&message, hold, since),
            Cue::Listen => self.listen(since),
            Cue::Await => self.await_message(false),
            Cue::MayEnd => self.await_message(true),
            Cue::Over => self.begin_watch(false),
            Cue::GoalsMet => self.begin_watch(true),
            Cue::Inconclusive(reason) => Some(Action::Stop(Stop::Inconclusive(reason))),
        }
    }

    /// Whether the test's last message is past.
    pub(super) fn has_ended(&self) -> bool {
        !matches!(self.stage, Stage::Playing)
    }

    /// The message that is being held back.
    pub(super) fn held(&self) -> Option<&'w Wired> {
        match &self.cue {
            Some((Cue::Deliver { message, .. }, _)) => self.setting.wiring.get(message),
            _ => None,
        }
    }

    fn short_wait(&self) -> Duration {
        self.setting.pace.hold * HOLDS_PER_SHORT_WAIT
    }

    /// Whether the program may have run into its own time-out, as a request of its has waited for more than a short wait.
    pub(super) fn has_kept_a_request_waiting(&self) -> bool {
        let mut open = self.monitor.requests().received().filter_map(|(exchange, _)| self.held_requests.get(&exchange));
        open.any(|(arrived, _)| self.moved_or_exited() > *arrived + self.short_wait())
    }

    /// When the program last showed something: the traffic that did not fit, or else the latest event.
    fn moved_or_exited(&self) -> Instant {
        self.findings.misfit_arrival.unwrap_or(self.now)
    }

    /// Whether there is no point in waiting until `deadline`.
    fn is_past(&self, deadline: Instant) -> bool {
        self.has_exited || deadline <= self.now
    }

    /// The stop for one message more than a test may have.
    fn step_limit(&self) -> Option<Action<'w>> {
        let max_steps = self.setting.pace.max_steps;
        if self.findings.messages.len() < max_steps {
            return None;
        }
        let reason =
            format!("the run did not end within {max_steps} messages (--max-steps, or `max_steps` in gchor.toml)");
        Some(Action::Stop(Stop::Inconclusive(reason)))
    }
}
