//! Has gchor play a test, and passes messages between it and the component.
//!
//! gchor is looked for in `GCHOR_BIN`, and else on the `PATH`. `GCHOR_TIMEOUT_MS`, `GCHOR_HOLD_MS`, `GCHOR_PATIENCE_MS`
//! and `GCHOR_MAX_STEPS` in the environment change the limits.

// A suite or an adapter need not use every function and field.
#![allow(dead_code)]

#[path = "harness_json.rs"]
mod json;

use std::error::Error;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvError, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

#[allow(unused_imports)]
pub use self::json::{Carrier, Codec, Json};
use crate::adapter::Payload;

/// How often the harness looks whether a silent component has returned.
const POLL: Duration = Duration::from_millis(10);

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

    fn of(event: &Json) -> Self {
        let part = |index: usize| event["message"].items().get(index).and_then(Json::as_str).unwrap_or_default();
        Self::new(part(0), part(1), part(2))
    }
}

type Run = fn(Receiver<Message>, Sender<Message>) -> Result<(), Box<dyn Error>>;

/// What connects the component.
pub struct Adapter {
    pub run: Run,
    pub payload: fn(&str, &Message) -> Payload,
    pub codec: Codec<Payload>,
}

/// gchor's standard input, until the test is over.
type Input = Arc<Mutex<Option<ChildStdin>>>;

/// False once gchor has ended.
fn tell(input: &Input, event: Json) -> bool {
    let mut input = input.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    input.as_mut().is_some_and(|pipe| pipe.write_all(format!("{event}\n").as_bytes()).is_ok())
}

/// Runs a fresh component, and tells gchor what it sends and how it ends.
fn host(adapter: &'static Adapter, start: Json, inbox: Receiver<Message>, input: Input) {
    let (output, outbox) = mpsc::channel();
    // The thread keeps a sender of its own, so the outbox stays connected until the component returns.
    let component = thread::spawn(move || match (adapter.run)(inbox, output.clone()) {
        Err(error) if !error.is::<RecvError>() => format!("error: {error}"),
        _ => String::new(),
    });
    let crash = loop {
        let has_returned = component.is_finished();
        let Message { from, to, name, payload } = match outbox.recv_timeout(POLL) {
            Ok(message) => message,
            Err(RecvTimeoutError::Timeout) if !has_returned => continue,
            Err(_) => break component.join().unwrap_or_else(|_| "the component panicked".into()),
        };
        let label = Json::List([&from, &to, &name].map(|part| Json::from(part.as_str())).into());
        let is_judged = start["judged"].items().contains(&label);
        let payload = match if is_judged { (adapter.codec.read)(&payload) } else { Ok(Json::Null) } {
            Ok(payload) => payload,
            Err(why) => break format!("the payload of `{from} -> {to}: {name}` is not JSON: {why}"),
        };
        if !tell(&input, Json::object([("run", start["run"].clone()), ("message", label), ("payload", payload)])) {
            return;
        }
    };
    tell(&input, Json::object([("run", start["run"].clone()), ("exit", crash.into())]));
}

/// The folder of the tests, from which the path of the choreography starts.
fn folder() -> PathBuf {
    // `file!()` starts from the root of the workspace, which lies at or above the crate.
    let mut files = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().map(|root| root.join(file!()));
    files.find(|file| file.is_file()).and_then(|file| Some(file.parent()?.to_owned())).unwrap_or_else(|| ".".into())
}

/// gchor ends with its input, also where the test has panicked.
struct Gchor(Child, Input);

impl Drop for Gchor {
    fn drop(&mut self) {
        self.1.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).take();
        self.0.wait().ok();
    }
}

fn start(name: &str, arguments: &[&str]) -> Gchor {
    let program = PathBuf::from(std::env::var_os("GCHOR_BIN").unwrap_or_else(|| "gchor".into()));
    let is_path = program.components().count() > 1;
    let mut command = Command::new(if is_path { std::env::current_dir().unwrap_or_default().join(&program) } else { program.clone() });
    command.args(["drive", &format!("--exact={name}")]).args(arguments).current_dir(folder());
    match command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn() {
        Ok(mut child) => {
            let input = Arc::new(Mutex::new(child.stdin.take()));
            Gchor(child, input)
        }
        Err(error) => panic!(
            "these tests need gchor, and `{}` cannot be started ({error}); put it on the PATH or in GCHOR_BIN",
            program.display()
        ),
    }
}

/// Runs one test. Without an adapter, gchor reaches the program as gchor.toml says.
#[track_caller]
pub fn check(name: &str, adapter: Option<&'static Adapter>, arguments: &[&str]) {
    let mut gchor = start(name, arguments);
    let (stdout, mut stderr) = gchor.0.stdout.take().zip(gchor.0.stderr.take()).expect("both are piped");
    let errors = thread::spawn(move || {
        let mut text = String::new();
        stderr.read_to_string(&mut text).ok();
        text
    });
    let (mut inbox, mut report, mut has_passed) = (None, String::new(), false);
    for line in BufReader::new(stdout).lines().map_while(Result::ok) {
        let event: Json = if line.starts_with(r#"{"event""#) { line.parse().unwrap_or_default() } else { Json::Null };
        match (event["event"].as_str(), adapter) {
            (Some("over"), _) => {
                has_passed = event["passed"] == Json::Bool(true);
                break;
            }
            (Some("end"), _) => inbox = None,
            (Some("start"), Some(adapter)) => {
                let ((sender, receiver), input) = (mpsc::channel(), Arc::clone(&gchor.1));
                inbox = Some(sender);
                thread::spawn(move || host(adapter, event, receiver, input));
            }
            (Some("ask"), Some(adapter)) => match (adapter.codec.read)(&(adapter.payload)(name, &Message::of(&event))) {
                Ok(wish) => drop(tell(&gchor.1, Json::object([("wish", wish)]))),
                Err(why) => panic!("what the adapter's `payload` returned is not JSON: {why}"),
            },
            (Some("give"), Some(adapter)) => {
                let mut message = Message::of(&event);
                message.payload = match event.get("payload") {
                    Some(payload) => (adapter.codec.write)(payload.clone()),
                    None => (adapter.payload)(name, &message),
                };
                // If the component has returned, gchor learns that from its exit.
                inbox.as_ref().map(|inbox| inbox.send(message));
            }
            _ => report += &(line + "\n"),
        }
    }
    drop((inbox, gchor));
    let report = errors.join().unwrap_or_default() + &report;
    assert!(has_passed, "\n{}", if report.is_empty() { "gchor gave no verdict" } else { &report });
}
