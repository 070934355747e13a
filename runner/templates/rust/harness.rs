//! Plays a test's script against the component.
//!
//! A script is a list of stages. Each says what to do next, and lists the messages that the component may send there.
//! `GCHOR_TIMEOUT_MS`, `GCHOR_HOLD_MS`, `GCHOR_PATIENCE_MS` and `GCHOR_MAX_STEPS` in the environment change the limits.

// A suite or an adapter need not use every function and field.
#![allow(dead_code)]

#[path = "harness_fields.rs"]
mod fields;
#[path = "harness_json.rs"]
mod json;

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;
use std::sync::mpsc::{self, Receiver, RecvError, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use self::fields::{Memory, Record, make, number, objection, show, text};
#[allow(unused_imports)]
pub use self::json::{Carrier, Codec, Json};
use crate::adapter::{self, Payload};

/// A long loop goes on without holds, and a component that has been waited for in vain so often is only held for.
const MOST_HOLDS: usize = 20;
const MOST_WAITS: usize = 6;

/// What the component receives and sends.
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

    /// The message of a step.
    fn of(step: &Json) -> Self {
        let part = |index: usize| text(&step["message"].items()[index]);
        Self::new(part(0), part(1), part(2))
    }
}

fn label(Message { from, to, name, .. }: &Message) -> String {
    format!("{from} -> {to}: {name}")
}

/// Where a run stands in its script.
struct Walk<'a> {
    script: &'a Json,
    codec: Codec<Payload>,
    max_steps: usize,
    trace: Vec<Rc<Record>>,
    counts: HashMap<String, usize>,
    /// The stages that the run may be in. There are several where a payload fits two places of the choreography, and
    /// they differ only in what they expect of fields.
    places: Vec<(usize, Memory)>,
}

impl<'a> Walk<'a> {
    fn stages(&self) -> &'a [Json] {
        self.script["stages"].items()
    }

    fn stage(&self) -> &'a Json {
        &self.stages()[self.places[0].0]
    }

    fn count(&self, label: &str) -> usize {
        self.counts.get(label).copied().unwrap_or(0)
    }

    /// What a step can refer to: the messages that its stage remembers, and then its own.
    fn recalled(&self, memory: &Memory, label: &str, payload: &Json) -> Memory {
        let own = Record { label: label.into(), occurrence: self.count(label) + 1, payload: payload.clone() };
        memory.iter().cloned().chain([Rc::new(own)]).collect()
    }

    fn follow(&mut self, steps: Vec<(&Json, Memory)>) {
        self.places.clear();
        for (step, mut memory) in steps {
            memory.extend(self.trace.last().cloned());
            let place = (number(&step["then"]), step["keep"].items().iter().map(|it| memory[number(it)].clone()).collect());
            if !self.places.contains(&place) {
                self.places.push(place);
            }
        }
    }

    fn proceed(&mut self) {
        let stages = self.stages();
        self.follow(self.places.iter().map(|(index, memory)| (&stages[*index]["next"], memory.clone())).collect());
    }

    fn give(&mut self, test: &str) -> Message {
        let (step, memory) = (&self.stage()["next"], &self.places[0].1);
        let (mut message, mut made) = (Message::of(step), Json::Null);
        message.payload = adapter::payload(test, &message);
        let label = label(&message);
        if step.get("fields").is_some() {
            let (wish, stride) = (Some(self.read(&message)).filter(|it| *it != Json::Null), &self.script["stride"]);
            // A field may repeat an earlier one of the same message, which it takes from the last draft.
            loop {
                let memory = self.recalled(memory, &label, &made);
                let next = make(step, wish.as_ref(), self.count(&label) + 1, number(stride), &memory).unwrap_or_default();
                if std::mem::replace(&mut made, next).to_string() == made.to_string() {
                    break;
                }
            }
            if let Some(wrong) = objection(step, &label, &made, &self.recalled(memory, &label, &made)) {
                self.stop(&format!("in what the adapter's `payload` returned, {wrong}"));
            }
            message.payload = (self.codec.write)(made.clone());
        }
        self.record(label, made);
        self.proceed();
        message
    }

    /// Judges a message from the component. False if it is hidden within a group.
    fn hear(&mut self, message: &Message) -> bool {
        let parts = [&message.from, &message.to, &message.name].map(|part| Json::from(part.as_str()));
        let mut steps = Vec::new();
        for (index, memory) in &self.places {
            let hears = self.stages()[*index]["hears"].items().iter();
            steps.extend(hears.filter(|step| step["message"].items() == parts).map(|step| (step, memory.clone())));
        }
        let has_fields = steps.iter().any(|(step, _)| step.get("fields").is_some());
        let (label, payload) = (label(message), if has_fields { self.read(message) } else { Json::Null });
        let (is_allowed, mut wrongs) = (!steps.is_empty(), Vec::new());
        steps.retain(|(step, memory)| {
            let wrong = objection(step, &label, &payload, &self.recalled(memory, &label, &payload));
            wrong.map(|it| wrongs.push(it)).is_none()
        });
        self.record(label.clone(), payload);
        if parts[..2].iter().all(|part| self.script["cut"].items().contains(part)) {
            return false;
        }
        if !is_allowed {
            self.stop(&format!("expected {}, but the component sent `{label}`", self.expected()));
        } else if steps.is_empty() {
            self.stop(&wrongs[0]);
        }
        self.follow(steps);
        true
    }

    fn read(&self, message: &Message) -> Json {
        let refuse = |why| self.stop(&format!("the payload of `{}` is not JSON: {why}", label(message)));
        (self.codec.read)(&message.payload).unwrap_or_else(refuse)
    }

    fn expected(&self) -> String {
        let hears = self.stage()["hears"].items().iter();
        let labels: BTreeSet<_> = hears.map(|step| format!("`{}`", label(&Message::of(step)))).collect();
        match (labels.is_empty(), self.stage().get("next")) {
            (true, None) => "no more messages".into(),
            (true, Some(_)) => "no message yet".into(),
            (false, _) => Vec::from_iter(labels).join(" or "),
        }
    }

    fn record(&mut self, label: String, payload: Json) {
        let (steps, occurrence) = (self.trace.len(), self.count(&label) + 1);
        if steps >= self.max_steps {
            self.stop(&format!("inconclusive: the run did not end within {steps} messages (GCHOR_MAX_STEPS)"));
        }
        self.counts.insert(label.clone(), occurrence);
        self.trace.push(Rc::new(Record { label, occurrence, payload }));
    }

    fn stop(&self, reason: &str) -> ! {
        let line = |record: &Rc<Record>| match &record.payload {
            Json::Null => format!("\n  {}", record.label),
            payload => format!("\n  {} {}", record.label, show(Some(payload))),
        };
        let run: String = self.trace[self.trace.len().saturating_sub(40)..].iter().map(line).collect();
        panic!("{reason}{}{run}", if run.is_empty() { "" } else { "\nThe run ended with:" })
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
    fn listen(&mut self, limit: Duration, walk: &mut Walk<'_>) -> bool {
        let start = Instant::now();
        loop {
            let left = if self.thread.is_some() { limit.saturating_sub(start.elapsed()) } else { Duration::ZERO };
            match self.outbox.recv_timeout(left) {
                Ok(message) if walk.hear(&message) => return true,
                Ok(_) => {}
                Err(error) => {
                    let has_ended = self.thread.as_ref().is_some_and(JoinHandle::is_finished);
                    if self.thread.is_none() || (error == RecvTimeoutError::Timeout && !has_ended) {
                        return false;
                    }
                    self.join(walk);
                }
            }
        }
    }

    fn join(&mut self, walk: &Walk<'_>) {
        match self.thread.take().map(JoinHandle::join) {
            Some(Ok(Err(error))) => walk.stop(&format!("the component crashed: {error}")),
            Some(Err(_)) => walk.stop("the component crashed: it panicked"),
            Some(Ok(Ok(()))) | None => {}
        }
    }

    /// Listens for so long. False if a message changes what there is to do.
    fn wait(&mut self, limit: Duration, walk: &mut Walk<'_>) -> bool {
        let task = |stage: &Json| [&stage["cue"], &stage["hold"], &stage["next"]["message"]].map(Json::clone);
        let (start, before) = (Instant::now(), task(walk.stage()));
        while start.elapsed() < limit && self.listen(limit.saturating_sub(start.elapsed()), walk) {
            if task(walk.stage()) != before {
                return false;
            }
        }
        true
    }
}

fn setting(name: &str, default: u64) -> u64 {
    let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} must be a whole number, not {text:?}"));
    std::env::var(name).map_or(default, parse)
}

/// Runs one test.
pub fn check(name: &str, codec: Codec<Payload>, script: &str) {
    let timeout = Duration::from_millis(setting("GCHOR_TIMEOUT_MS", 5000));
    let hold = Duration::from_millis(setting("GCHOR_HOLD_MS", 20));
    let patience = Duration::from_millis(setting("GCHOR_PATIENCE_MS", 1000));
    let walk = &mut Walk {
        script: &script.parse().expect("the script is JSON"),
        codec,
        max_steps: setting("GCHOR_MAX_STEPS", 10_000) as usize,
        trace: Vec::new(),
        counts: HashMap::new(),
        places: vec![(0, Memory::new())],
    };

    let (inbox, input) = mpsc::channel();
    let (output, outbox) = mpsc::channel();
    // The thread keeps a sender of its own, so the outbox stays connected until the component returns.
    let thread = thread::spawn(move || match adapter::run(input, output.clone()) {
        Err(error) if !error.is::<RecvError>() => Err(error.to_string()),
        _ => Ok(()),
    });
    let (mut running, mut waits) = (Running { outbox, thread: Some(thread) }, 0);

    loop {
        let stage = walk.stage();
        match text(&stage["cue"]) {
            "give" => {
                let (label, factor) = (label(&Message::of(&stage["next"])), number(&stage["hold"]) as u32);
                let is_routine = factor == 1 && walk.count(&label) >= MOST_HOLDS;
                let is_due = running.wait(if is_routine { Duration::ZERO } else { hold * factor }, walk);
                if is_due && (running.thread.is_none() || inbox.send(walk.give(name)).is_err()) {
                    // It may have dropped its inbox on the way out of a crash.
                    let end = (0..walk.max_steps).find_map(|_| running.outbox.recv_timeout(timeout).err());
                    if end == Some(RecvTimeoutError::Disconnected) {
                        running.join(walk);
                    }
                    walk.stop(&format!("the component returned before it was given `{label}`"));
                }
            }
            "listen" => {
                if running.wait(if waits < MOST_WAITS { patience } else { hold }, walk) {
                    waits += 1;
                    walk.proceed();
                }
            }
            "await" | "may_end" if running.listen(timeout, walk) => {}
            "await" => {
                let silent = format!("was silent for {timeout:?} (GCHOR_TIMEOUT_MS)");
                let instead = if running.thread.is_some() { &silent } else { "returned" };
                walk.stop(&format!("expected {}, but the component {instead}", walk.expected()));
            }
            "may_end" | "over" => break,
            "enough" => return,
            _ => walk.stop(&format!("inconclusive: {}", text(&stage["reason"]))),
        }
    }

    drop(inbox);
    if running.listen(timeout, walk) {
        walk.stop("inconclusive: the component went on after the time-out (GCHOR_TIMEOUT_MS)");
    }
}
