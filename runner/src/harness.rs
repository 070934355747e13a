//! gchor's end of a driven native test. The component runs inside the user's test, whose harness has started
//! `gchor drive`, and passes messages between the two as lines of JSON:
//!
//! ```text
//! gchor    {"event":"start","run":1,"judged":[["C","S","get"],["S","C","hit"]]}    a fresh component, please
//! gchor    {"event":"ask","message":["C","S","get"]}                               the adapter's `payload`?
//! harness  {"wish":null}
//! gchor    {"event":"give","message":["C","S","get"],"payload":{"key":"key-101"}}
//! harness  {"run":1,"message":["S","C","hit"],"payload":{"key":"key-101"}}
//! gchor    {"event":"end"}                                                         close its inbox
//! harness  {"run":1,"exit":""}                                                     or what it crashed with
//! gchor    {"event":"over","passed":true}
//! ```
//!
//! The judged messages are those with fields. Any other may carry a value that JSON cannot hold, so the harness gets
//! its payload from the adapter itself. To the driver, a run of the component looks like a program on the line protocol.

use std::collections::BTreeSet;
use std::io::{self, BufRead, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use gchor_semantics::Interaction;
use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;
use unicode_normalization::UnicodeNormalization;

use crate::line::{self, Line};
use crate::process::{Exit, Logs, Remains, spawn_helper};

/// The most bytes of messages that a run of the component may send. One that sends for ever meets the limit on steps
/// long before, but what it sends until then must not fill the memory.
const MOST_COMPONENT_BYTES: usize = 256 << 20;
/// How long the harness may take to close gchor's input once it has the verdict. gchor then ends without that.
const FAREWELL_WAIT: Duration = Duration::from_secs(5);

type Label = [String; 3];

/// The harness of a driven test.
#[doc(hidden)]
#[derive(Clone)]
pub struct Harness(Arc<Shared>);

impl std::fmt::Debug for Harness {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Harness")
    }
}

struct Shared {
    output: Mutex<Box<dyn Write + Send>>,
    judged: BTreeSet<Label>,
    /// Disconnected once the harness has gone.
    wishes: Mutex<Receiver<Option<String>>>,
    granted: Mutex<BTreeSet<(String, String)>>,
    current: Arc<Mutex<Run>>,
    is_gone: Arc<AtomicBool>,
}

/// The latest run of the component.
#[derive(Default)]
struct Run {
    number: u64,
    /// `None` once the component has ended.
    messages: Option<Sender<Vec<u8>>>,
    bytes: usize,
    exit: Option<Exit>,
    logs: Logs,
}

#[derive(Deserialize)]
struct FromHarness {
    run: Option<u64>,
    message: Option<Label>,
    payload: Option<Box<RawValue>>,
    exit: Option<String>,
    wish: Option<Box<RawValue>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn label(Interaction { from, to, message }: &Interaction) -> Label {
    [from.to_string(), to.to_string(), message.to_string()]
}

impl Harness {
    /// `judged` are the messages that have fields.
    pub fn new<'a>(
        mut input: impl BufRead + Send + 'static,
        output: impl Write + Send + 'static,
        judged: impl IntoIterator<Item = &'a Interaction>,
    ) -> io::Result<Self> {
        let (wish, wishes) = mpsc::channel();
        let (current, is_gone) = (Arc::<Mutex<Run>>::default(), Arc::<AtomicBool>::default());
        let (run, gone) = (Arc::clone(&current), Arc::clone(&is_gone));
        spawn_helper(move || {
            let mut line = Line::default();
            while line.read(&mut input).unwrap_or(false) {
                match serde_json::from_slice(line.bytes()) {
                    Ok(FromHarness { run: None, wish: given, .. }) => {
                        drop(wish.send(given.map(|it| it.get().to_owned())))
                    }
                    Ok(event) => lock(&run).take(event),
                    Err(why) => lock(&run).end(&format!(
                        "it sent what gchor cannot read, or over {} MiB: {why}",
                        line::MAX_MESSAGE_BYTES >> 20
                    )),
                }
            }
            gone.store(true, Ordering::Relaxed);
        })?;
        let (output, judged) = (Mutex::new(Box::new(output) as Box<_>), judged.into_iter().map(label).collect());
        Ok(Self(Arc::new(Shared {
            output,
            judged,
            wishes: Mutex::new(wishes),
            granted: Mutex::default(),
            current,
            is_gone,
        })))
    }

    /// Is set once the harness has closed gchor's input.
    pub fn gone(&self) -> &AtomicBool {
        &self.0.is_gone
    }

    /// What the adapter's `payload` returns for the next `message`, as JSON.
    pub(crate) fn wish(&self, message: &Interaction) -> Option<String> {
        let parts = self.0.judged.get(&label(message))?;
        self.tell(&json!({"event": "ask", "message": parts}).to_string());
        let wish = lock(&self.0.wishes).recv().ok()??;
        lock(&self.0.granted).insert((message.to_string(), wish.clone()));
        Some(wish)
    }

    /// Each message with each payload that the adapter has returned for it.
    pub(crate) fn wishes(&self) -> BTreeSet<(String, String)> {
        lock(&self.0.granted).clone()
    }

    /// Gives the verdict. Some runtimes drop unread output when a write fails, so this waits for the harness to let go.
    pub fn finish(self, report: &str, has_passed: bool) {
        // No line of the report may pass for an event.
        self.tell(&report.trim_end().replace("\n{", "\n {"));
        self.tell(&json!({"event": "over", "passed": has_passed}).to_string());
        lock(&self.0.wishes).recv_timeout(FAREWELL_WAIT).ok();
    }

    /// Starts a fresh component. Returns it with its input and its output.
    pub(crate) fn start(&self) -> (Component, ComponentInput, ComponentOutput) {
        let (sender, lines) = mpsc::channel();
        let mut run = lock(&self.0.current);
        *run = Run { number: run.number + 1, messages: Some(sender), ..Run::default() };
        let number = run.number;
        drop(run);
        self.tell(&json!({"event": "start", "run": number, "judged": self.0.judged}).to_string());
        let is_read = Arc::<AtomicBool>::default();
        let output = ComponentOutput { lines, rest: io::Cursor::default(), is_read: Arc::clone(&is_read) };
        (
            Component { harness: self.clone(), is_read },
            ComponentInput { harness: self.clone(), partial: Vec::new() },
            output,
        )
    }

    /// If the harness has gone, the end of gchor's input shows that.
    fn tell(&self, line: &str) {
        let mut output = lock(&self.0.output);
        writeln!(output, "{line}").and_then(|()| output.flush()).ok();
    }
}

impl Run {
    fn take(&mut self, event: FromHarness) {
        if event.run != Some(self.number) {
            return;
        }
        if let (Some(parts), Some(messages)) = (event.message, &self.messages) {
            let [from, to, name] = parts.map(|part| part.nfc().collect::<String>());
            let line = line::encode(&Interaction::new(&from, &to, &name), event.payload.as_deref().map(RawValue::get));
            self.bytes += line.len();
            messages.send(line.into_bytes()).ok();
        }
        if let Some(crash) = event.exit {
            self.end(&crash);
        } else if self.bytes > MOST_COMPONENT_BYTES {
            self.end(&format!("it sent more than {} MiB of messages", MOST_COMPONENT_BYTES >> 20));
        }
    }

    fn end(&mut self, crash: &str) {
        if self.messages.take().is_some() {
            crash.lines().for_each(|line| self.logs.push(line.as_bytes()));
            self.exit = Some(if crash.is_empty() { Exit::Status(0) } else { Exit::Error });
        }
    }
}

/// A run of the component, in the place of a process.
pub(crate) struct Component {
    harness: Harness,
    is_read: Arc<AtomicBool>,
}

impl Component {
    pub(crate) fn logs(&self) -> Logs {
        lock(&self.harness.0.current).logs.clone()
    }

    /// Whether it has ended and all its messages have been read.
    pub(crate) fn is_over(&self) -> bool {
        self.is_read.load(Ordering::Acquire)
    }

    pub(crate) fn stop(self) -> Remains {
        let mut run = lock(&self.harness.0.current);
        run.messages = None;
        Remains { exit: run.exit, logs: run.logs.text(), ..Remains::default() }
    }
}

/// The component's messages, in the line protocol.
pub(crate) struct ComponentOutput {
    lines: Receiver<Vec<u8>>,
    rest: io::Cursor<Vec<u8>>,
    is_read: Arc<AtomicBool>,
}

impl Read for ComponentOutput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.rest.fill_buf()?.is_empty() {
            self.rest = io::Cursor::new(self.lines.recv().unwrap_or_default());
        }
        self.rest.read(buffer)
    }
}

impl Drop for ComponentOutput {
    fn drop(&mut self) {
        self.is_read.store(true, Ordering::Release);
    }
}

/// Takes the line protocol. Dropping it closes the component's inbox.
pub(crate) struct ComponentInput {
    harness: Harness,
    partial: Vec<u8>,
}

impl Write for ComponentInput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        #[derive(Deserialize)]
        struct Given {
            from: String,
            to: String,
            message: String,
            payload: Option<Box<RawValue>>,
        }
        self.partial.extend(bytes);
        while let Some(end) = self.partial.iter().position(|&byte| byte == b'\n') {
            let Given { from, to, message, payload } =
                serde_json::from_slice(&Vec::from_iter(self.partial.drain(..=end)))?;
            let message = [from, to, message];
            let payload = match payload {
                Some(payload) if self.harness.0.judged.contains(&message) => format!(r#","payload":{payload}"#),
                _ => String::new(),
            };
            self.harness.tell(&format!(r#"{{"event":"give","message":{}{payload}}}"#, json!(message)));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for ComponentInput {
    fn drop(&mut self) {
        self.harness.tell(r#"{"event":"end"}"#);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_component_that_sends_too_much_is_ended() {
        let after_bytes = |total: usize| {
            let bytes = total - line::encode(&Interaction::new("S", "C", "m"), None).len();
            let mut run = Run { messages: Some(mpsc::channel().0), bytes, ..Run::default() };
            run.take(serde_json::from_str(r#"{"run": 0, "message": ["S", "C", "m"]}"#).unwrap());
            (run.exit, run.logs.text())
        };
        assert_eq!(after_bytes(MOST_COMPONENT_BYTES), (None, String::new()));
        let logs = format!("it sent more than {} MiB of messages\n", MOST_COMPONENT_BYTES >> 20);
        assert_eq!(after_bytes(MOST_COMPONENT_BYTES + 1), (Some(Exit::Error), logs));
    }
}
