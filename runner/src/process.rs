//! A program under test. Whatever it does, no method here waits past its deadline or uses unbounded memory.

mod group;
mod logs;

use std::ffi::OsString;
use std::io::{self, BufReader, ErrorKind, PipeReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use gchor_semantics::{Interaction, Participant};

pub(crate) use self::group::Exit;
use self::group::Group;
use self::logs::Logs;
use crate::line::{Line, Malformed};

/// How often a wait looks for an interrupt or an exit.
const POLL: Duration = Duration::from_millis(10);
/// How long the output may stay open once the group is dead. Only a process that left the group can hold it.
const LAST_WORDS: Duration = Duration::from_secs(1);

/// A command, which runs without a shell.
#[derive(Clone, Debug)]
pub struct Program {
    pub executable: OsString,
    pub arguments: Vec<OsString>,
    /// The working directory, if it is not gchor's own.
    pub folder: Option<PathBuf>,
}

pub(crate) enum Event {
    Message(Interaction),
    Malformed {
        line: String,
        why: Malformed,
    },
    /// The program has ended, and all its output has been reported.
    Exit,
    Silence,
    Interrupted,
}

pub(crate) struct Process<'a> {
    group: Group,
    exit: Option<Exit>,
    interrupt: &'a AtomicBool,
    /// Lines for the thread that writes them, so that a program that does not read cannot block the driver.
    input: Option<Sender<String>>,
    /// The program's end of its input. What is left there in the end, it has certainly not read.
    leftovers: PipeReader,
    /// Each message with the length of its line.
    written: Vec<(Arc<Interaction>, usize)>,
    output: Option<Receiver<Event>>,
    logs: Logs,
    /// Disconnects when both readers have ended.
    readers: Receiver<()>,
}

/// What is known once a program has been stopped.
pub(crate) struct Remains {
    /// `None` if it had to be killed.
    pub(crate) exit: Option<Exit>,
    /// The messages of which it read nothing, the last one first.
    pub(crate) unread: Vec<Arc<Interaction>>,
    pub(crate) logs: String,
}

impl<'a> Process<'a> {
    /// Starts `program` as the participants of `cut`.
    pub(crate) fn start(
        program: &Program,
        test: &str,
        cut: &[Participant],
        interrupt: &'a AtomicBool,
    ) -> io::Result<Self> {
        let (group, leftovers, mut stdin, stdout, stderr) = {
            // Some systems make a pipe inheritable at first, and another job's program must not keep it open.
            static SPAWNING: Mutex<()> = Mutex::new(());
            let _alone = SPAWNING.lock().unwrap_or_else(PoisonError::into_inner);
            let (stdin, stdout, stderr) = (io::pipe()?, io::pipe()?, io::pipe()?);
            let mut command = command(program);
            command
                .env("GCHOR_TEST", test.replace('\0', ""))
                .stdin(stdin.0.try_clone()?)
                .stdout(stdout.1)
                .stderr(stderr.1);
            (Group::spawn(command)?, stdin.0, stdin.1, stdout.0, stderr.0)
        };

        let (input, lines) = mpsc::channel::<String>();
        thread::Builder::new().spawn(move || lines.iter().try_for_each(|line| stdin.write_all(line.as_bytes())))?;
        let logs = Logs::default();
        let (events, output) = mpsc::sync_channel(4);
        let (alive, readers) = mpsc::channel();
        let spawn_reader = |read: Box<dyn FnOnce(&Logs) + Send>| {
            let (logs, alive) = (logs.clone(), alive.clone());
            thread::Builder::new().spawn(move || {
                read(&logs);
                drop(alive);
            })
        };
        let cut = cut.to_vec();
        spawn_reader(Box::new(move |logs| read_messages(stdout, &cut, &events, logs)))?;
        spawn_reader(Box::new(move |logs| read_logs(stderr, logs)))?;

        let (input, output) = (Some(input), Some(output));
        Ok(Self { group, exit: None, interrupt, input, leftovers, written: Vec::new(), output, logs, readers })
    }

    pub(crate) fn write(&mut self, interaction: Arc<Interaction>, line: String) {
        self.written.push((interaction, line.len()));
        if let Some(input) = &self.input {
            input.send(line).ok();
        }
    }

    pub(crate) fn close_input(&mut self) {
        self.input = None;
    }

    /// What the program does next, or [`Event::Silence`] at `deadline`. Logs do not count.
    pub(crate) fn next(&mut self, deadline: Instant) -> Event {
        let mut nap = Duration::from_micros(250);
        loop {
            if self.interrupt.load(Ordering::Relaxed) {
                return Event::Interrupted;
            }
            let left = deadline.saturating_duration_since(Instant::now());
            match self.output.as_ref().map(|output| output.recv_timeout(left.min(POLL))) {
                Some(Ok(event)) => return event,
                Some(Err(RecvTimeoutError::Timeout)) => {}
                Some(Err(RecvTimeoutError::Disconnected)) => self.output = None,
                None => {
                    thread::sleep(left.min(nap));
                    nap = POLL.min(nap * 2);
                }
            }
            // After a clean exit, a process that it started may still be speaking for it.
            self.exit = self.exit.or_else(|| self.group.exit());
            match self.exit {
                Some(_) if self.output.is_none() => return Event::Exit,
                Some(exit) if exit.is_crash() => self.group.kill(),
                _ => {}
            }
            if left.is_zero() {
                return Event::Silence;
            }
        }
    }

    /// Kills what is left of the program.
    pub(crate) fn stop(self) -> Remains {
        let Self { mut group, exit, input, leftovers, written, output, logs, readers, .. } = self;
        let exit = exit.or_else(|| group.exit());
        drop(group);
        drop((input, output));
        let mut left = drain(leftovers);
        let unread = written.into_iter().rev().map_while(|(interaction, length)| {
            left = left.checked_sub(length)?;
            Some(interaction)
        });
        let unread = unread.collect();
        readers.recv_timeout(LAST_WORDS).ok();
        Remains { exit, unread, logs: logs.text() }
    }
}

fn command(program: &Program) -> Command {
    let executable = Path::new(&program.executable);
    // Systems differ in whether a relative path starts from the old working directory or the new one.
    let mut command = match &program.folder {
        Some(folder) if executable.components().count() > 1 => Command::new(folder.join(executable)),
        _ => Command::new(executable),
    };
    command.args(&program.arguments);
    if let Some(folder) = &program.folder {
        command.current_dir(folder);
    }
    command
}

fn read_messages(stdout: PipeReader, cut: &[Participant], events: &SyncSender<Event>, logs: &Logs) {
    let (mut stdout, mut line) = (BufReader::new(stdout), Line::default());
    let sender = if let [only] = cut { Some(only) } else { None };
    while line.read(&mut stdout).unwrap_or(false) {
        let event = match line.decode(sender, None) {
            Ok(Some(message)) if !(cut.contains(&message.from) && cut.contains(&message.to)) => Event::Message(message),
            // The messages within a group are hidden.
            Ok(_) => {
                logs.push(line.bytes());
                continue;
            }
            Err(why) => Event::Malformed { line: line.excerpt(), why },
        };
        if line.is_unfinished_message() {
            logs.push(format!("[without a line end] {}", line.excerpt()).as_bytes());
        }
        if events.send(event).is_err() {
            return;
        }
    }
}

fn read_logs(stderr: PipeReader, logs: &Logs) {
    let (mut stderr, mut line) = (BufReader::new(stderr), Line::default());
    while line.read(&mut stderr).unwrap_or(false) {
        logs.push(line.bytes());
    }
}

/// The number of bytes that are left. The writer ends as soon as they are read.
fn drain(mut pipe: PipeReader) -> usize {
    let (mut buffer, mut total) = ([0; 8192], 0);
    loop {
        match pipe.read(&mut buffer) {
            Ok(0) => return total,
            Ok(length) => total += length,
            // The program shared this end, and may have made it non-blocking.
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => thread::yield_now(),
            Err(_) => return 0,
        }
    }
}
