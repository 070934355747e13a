//! Plays the other participants of a test, and judges the component by what it sends.
//!
//! The environment variables `GCHOR_TIMEOUT_MS`, `GCHOR_HOLD_MS` and `GCHOR_MAX_STEPS` change the limits.

// A suite or an adapter need not use every variant and field.
#![allow(dead_code)]

use std::collections::{BTreeSet, VecDeque};
use std::fmt;
use std::sync::mpsc::{self, Receiver, RecvError, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::adapter::{self, Payload};

/// The members of a group may exchange any number of messages unseen, so the search for what they did is bounded.
const MAX_HIDDEN: usize = 8;
const MAX_CONFIGURATIONS: usize = 100_000;

/// What the component receives and sends. The payload is never judged.
pub struct Message {
    pub from: String,
    pub to: String,
    pub name: String,
    pub payload: Payload,
}

impl Message {
    pub fn new(from: &str, to: &str, name: &str) -> Self {
        Self { from: from.into(), to: to.into(), name: name.into(), payload: Payload::default() }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Send,
    Receive,
}

/// Source, kind, from, to, message and target.
pub type Transition = (usize, Kind, &'static str, &'static str, &'static str, usize);

/// A participant, the states in which it may end, and its transitions in the order of their sources. It starts in 0.
pub struct Machine(pub &'static str, pub &'static [usize], pub &'static [Transition]);

/// The machines of the component, or those of a test.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub fifo: bool,
    pub machines: &'a [Machine],
}

/// A message without its payload.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Label<'a> {
    channel: (&'a str, &'a str),
    name: &'a str,
}

impl fmt::Display for Label<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -> {}: {}", self.channel.0, self.channel.1, self.name)
    }
}

/// The states of some machines, and the messages for them that they have not read.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Configuration {
    states: Vec<usize>,
    unread: Vec<Label<'static>>,
}

impl Side<'_> {
    fn start(self) -> Configuration {
        Configuration { states: vec![0; self.machines.len()], unread: Vec::new() }
    }

    fn put(self, mut at: Configuration, label: Label<'static>) -> Configuration {
        at.unread.push(label);
        // Sorting makes equal contents compare equal. It is stable, so a fifo channel keeps its order.
        at.unread.sort_by_key(|other| (other.channel, if self.fifo { "" } else { other.name }));
        at
    }

    fn take(self, mut at: Configuration, label: Label<'_>) -> Option<Configuration> {
        let next = |other: &Label<'_>| other.channel == label.channel && (self.fifo || other.name == label.name);
        let index = at.unread.iter().position(next)?;
        (at.unread.remove(index).name == label.name).then_some(at)
    }

    fn moves(self, at: &Configuration) -> Vec<(Kind, Label<'static>, Configuration)> {
        let mut moves = Vec::new();
        for (index, Machine(_, _, transitions)) in self.machines.iter().enumerate() {
            let state = at.states[index];
            let row = transitions[transitions.partition_point(|t| t.0 < state)..].iter().take_while(|t| t.0 == state);
            for &(_, kind, from, to, name, target) in row {
                let label = Label { channel: (from, to), name };
                let mut after = at.clone();
                after.states[index] = target;
                let after = match kind {
                    Kind::Receive => self.take(after, label),
                    Kind::Send if self.owns(label) => Some(self.put(after, label)),
                    Kind::Send => Some(after),
                };
                moves.extend(after.map(|after| (kind, label, after)));
            }
        }
        moves
    }

    fn owns(self, label: Label<'_>) -> bool {
        self.machines.iter().any(|machine| machine.0 == label.channel.1)
    }

    fn may_end(self, at: &Configuration) -> bool {
        at.unread.is_empty() && self.machines.iter().zip(&at.states).all(|(machine, state)| machine.1.contains(state))
    }
}

/// Plays the test machines, and tracks every configuration that a correct component may be in.
struct Judge<'a> {
    component: Side<'a>,
    test: Side<'a>,
    max_steps: u64,
    played: Configuration,
    held: VecDeque<Label<'static>>,
    trace: Vec<String>,
    possible: BTreeSet<Configuration>,
    exhaustive: bool,
}

impl Judge<'_> {
    /// Takes these as possible, with all that the component can reach from them unseen.
    fn assume(&mut self, mut pending: VecDeque<Configuration>) {
        self.possible = pending.iter().cloned().collect();
        while let Some(at) = pending.pop_front() {
            for (kind, label, after) in self.component.moves(&at) {
                if !self.component.owns(label) || self.possible.contains(&after) {
                    continue;
                }
                let hidden = after.unread.iter().filter(|other| other.channel == label.channel).count();
                if (kind == Kind::Send && hidden > MAX_HIDDEN) || self.possible.len() >= MAX_CONFIGURATIONS {
                    self.exhaustive = false;
                } else {
                    self.possible.insert(after.clone());
                    pending.push_back(after);
                }
            }
        }
    }

    /// Moves the test machines until each waits. What they send to the component is held back.
    fn play(&mut self) {
        while let Some((kind, label, after)) = self.test.moves(&self.played).into_iter().next() {
            self.played = after;
            match kind {
                Kind::Send if self.test.owns(label) => self.record(label),
                Kind::Send => self.held.push_back(label),
                Kind::Receive => {}
            }
        }
    }

    fn sends(&self) -> Vec<(Label<'static>, Configuration)> {
        let moves = self.possible.iter().flat_map(|at| self.component.moves(at));
        moves.filter(|(_, label, _)| !self.component.owns(*label)).map(|(_, label, after)| (label, after)).collect()
    }

    fn expected(&self) -> String {
        let labels: BTreeSet<_> = self.sends().iter().map(|(label, _)| format!("`{label}`")).collect();
        match (labels.is_empty(), self.held.is_empty()) {
            (true, true) => "no more messages".into(),
            (true, false) => "no message yet".into(),
            (false, _) => Vec::from_iter(labels).join(" or "),
        }
    }

    fn deliver(&mut self, label: Label<'static>) {
        self.held.pop_front();
        self.record(label);
        self.assume(self.possible.iter().map(|at| self.component.put(at.clone(), label)).collect());
    }

    fn observe(&mut self, message: &Message) {
        let label = Label { channel: (&message.from, &message.to), name: &message.name };
        self.record(label);
        // The messages within a group are hidden.
        if self.component.owns(label) && self.component.owns(Label { channel: (&message.to, &message.from), ..label }) {
            return;
        }
        let mut sends = self.sends();
        sends.retain(|(allowed, _)| *allowed == label);
        let Some(&(label, _)) = sends.first() else {
            self.fail(&format!("expected {}, but the component sent `{label}`", self.expected()))
        };
        self.assume(sends.into_iter().map(|(_, after)| after).collect());
        self.played = self.test.put(self.played.clone(), label);
        self.play();
    }

    fn may_end(&self) -> bool {
        self.test.may_end(&self.played) && self.possible.iter().any(|at| self.component.may_end(at))
    }

    fn record(&mut self, label: Label<'_>) {
        let steps = self.trace.len() as u64;
        if steps >= self.max_steps {
            self.stop(&format!("inconclusive: the run did not end within {steps} messages (GCHOR_MAX_STEPS)"));
        }
        self.trace.push(label.to_string());
    }

    fn fail(&self, reason: &str) -> ! {
        let doubt = if self.exhaustive { "" } else { "inconclusive, as the search was cut short: " };
        self.stop(&format!("{doubt}{reason}"))
    }

    fn stop(&self, reason: &str) -> ! {
        let run = self.trace[self.trace.len().saturating_sub(40)..].join("\n  ");
        panic!("{reason}{}{run}", if run.is_empty() { "" } else { "\nThe run ended with:\n  " })
    }
}

/// The component on its thread.
struct Running {
    outbox: Receiver<Message>,
    /// `None` once the component has returned.
    thread: Option<JoinHandle<Result<(), String>>>,
}

impl Running {
    /// Judges the next message. False if the component has returned or stays silent.
    fn listen(&mut self, patience: Duration, judge: &mut Judge<'_>) -> bool {
        let gone = match self.outbox.recv_timeout(patience) {
            Ok(message) => {
                judge.observe(&message);
                return true;
            }
            Err(error) => error == RecvTimeoutError::Disconnected,
        };
        if !gone && !self.thread.as_ref().is_some_and(JoinHandle::is_finished) {
            return false;
        }
        match self.thread.take().map(JoinHandle::join) {
            Some(Ok(Err(error))) => judge.stop(&format!("the component crashed: {error}")),
            Some(Err(_)) => judge.stop("the component crashed: it panicked"),
            Some(Ok(Ok(()))) => self.listen(Duration::ZERO, judge),
            None => false,
        }
    }
}

fn setting(name: &str, default: u64) -> u64 {
    let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} must be a whole number, not {text:?}"));
    std::env::var(name).map_or(default, parse)
}

/// Runs one test.
pub fn check(name: &str, component: Side<'_>, machines: &[Machine]) {
    let timeout = Duration::from_millis(setting("GCHOR_TIMEOUT_MS", 5000));
    let hold = Duration::from_millis(setting("GCHOR_HOLD_MS", 20));
    let test = Side { fifo: component.fifo, machines };
    let mut judge = Judge {
        component,
        test,
        max_steps: setting("GCHOR_MAX_STEPS", 10_000),
        played: test.start(),
        held: VecDeque::new(),
        trace: Vec::new(),
        possible: BTreeSet::new(),
        exhaustive: true,
    };
    judge.assume([component.start()].into());
    judge.play();

    let (inbox, input) = mpsc::channel();
    let (output, outbox) = mpsc::channel();
    // The thread keeps a sender of its own, so the outbox stays connected until the component returns.
    let thread = thread::spawn(move || match adapter::run(input, output.clone()) {
        Err(error) if !error.is::<RecvError>() => Err(error.to_string()),
        _ => Ok(()),
    });
    let mut running = Running { outbox, thread: Some(thread) };

    loop {
        if let Some(&label) = judge.held.front() {
            let start = Instant::now();
            while hold.checked_sub(start.elapsed()).is_some_and(|left| running.listen(left, &mut judge)) {}
            let mut message = Message::new(label.channel.0, label.channel.1, label.name);
            message.payload = adapter::payload(name, &message);
            if running.thread.is_none() || inbox.send(message).is_err() {
                while running.listen(timeout, &mut judge) {}
                judge.stop(&format!("the component returned before it was given `{label}`"));
            }
            judge.deliver(label);
        } else if judge.sends().is_empty() || !running.listen(timeout, &mut judge) {
            break;
        }
    }

    if !judge.may_end() {
        if judge.sends().is_empty() {
            judge.stop("inconclusive: the test cannot go on, though the component kept to its projection");
        }
        let instead = match running.thread {
            Some(_) => format!("was silent for {timeout:?} (GCHOR_TIMEOUT_MS)"),
            None => "returned".into(),
        };
        judge.fail(&format!("expected {}, but the component {instead}", judge.expected()));
    }

    drop(inbox);
    if running.listen(timeout, &mut judge) {
        judge.stop("inconclusive: the component went on after the time-out (GCHOR_TIMEOUT_MS)");
    }
}
