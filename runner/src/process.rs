//! A program under test. Whatever it does, no method here waits without a limit or uses unbounded memory.

mod group;
mod logs;

use std::ffi::OsString;
use std::io::{self, BufReader, ErrorKind, PipeReader, PipeWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread;
use std::time::{Duration, Instant};

pub(crate) use self::group::Exit;
use self::group::Group;
pub(crate) use self::logs::Logs;
use crate::line::Line;

/// How long a server has between SIGTERM and SIGKILL. One that never ends must not hold up the suite.
pub(crate) const SHUTDOWN_GRACE: Duration = Duration::from_secs(2);
/// How long the output may stay open once the group is dead. Only a process that left the group can hold it.
const LAST_OUTPUT_WAIT: Duration = Duration::from_secs(1);
/// The first pause while a process is about to end, which most do at once. Each further one is twice as long.
const FIRST_EXIT_PAUSE: Duration = Duration::from_micros(100);
/// The longest such pause, so that the end is still seen soon.
const LONGEST_EXIT_PAUSE: Duration = Duration::from_millis(10);
/// The stack of a thread that only moves bytes.
pub(crate) const HELPER_STACK_BYTES: usize = 256 << 10;
/// The most such threads of one program.
pub(crate) const HELPERS_PER_PROGRAM: usize = 3;

/// A command, which runs without a shell.
#[derive(Clone, Debug)]
pub struct Program {
    /// A path, or a name to look for in `PATH`.
    pub executable: OsString,
    /// What follows it on the command line.
    pub arguments: Vec<OsString>,
    /// The working directory, if it is not gchor's own.
    pub folder: Option<PathBuf>,
}

pub(crate) struct Process {
    group: Group,
    exit: Option<Exit>,
    /// The statuses that are no crash.
    exit_codes: Vec<i32>,
    /// The program's end of its input. What is left there in the end, it has certainly not read.
    leftovers: PipeReader,
    logs: Logs,
    /// Each is alive for as long as that pipe is being read.
    stdout: Weak<()>,
    stderr: Weak<()>,
}

/// A pipe that the program writes to.
pub(crate) struct Output {
    pipe: PipeReader,
    _alive: Arc<()>,
}

/// The program's standard input. A thread does the writing, so that a program that does not read blocks nobody.
pub(crate) struct Input {
    /// Until the first write.
    pipe: Option<PipeWriter>,
    queue: Option<Sender<Vec<u8>>>,
}

/// What is known once a program has been stopped.
#[derive(Default)]
pub(crate) struct Remains {
    /// `None` if it had to be stopped.
    pub(crate) exit: Option<Exit>,
    /// How it ended when it was asked to.
    pub(crate) on_terminate: Option<Exit>,
    /// Something that it started has left its group and still runs.
    pub(crate) has_survivor: bool,
    /// How much of its input it did not read.
    pub(crate) unread_bytes: usize,
    pub(crate) logs: String,
}

impl Process {
    /// Starts `program`, with its standard error as its logs.
    pub(crate) fn start(
        program: &Program,
        env: &[(String, String)],
        exit_codes: &[i32],
    ) -> io::Result<(Self, Input, Output)> {
        let (group, stdin, stdout, stderr) = {
            // Some systems make a pipe inheritable at first, and another job's program must not keep it open.
            static SPAWNING: Mutex<()> = Mutex::new(());
            let _alone = SPAWNING.lock().unwrap_or_else(PoisonError::into_inner);
            let (stdin, stdout, stderr) = (io::pipe()?, io::pipe()?, io::pipe()?);
            let mut command = command(program);
            command.envs(env.iter().map(|(name, value)| (name, value)));
            command.stdin(stdin.0.try_clone()?).stdout(stdout.1).stderr(stderr.1);
            (Group::spawn(command)?, stdin, stdout.0, stderr.0)
        };
        let [(output, stdout), (errors, stderr)] = [stdout, stderr].map(|pipe| {
            let alive = Arc::new(());
            let watch = Arc::downgrade(&alive);
            (Output { pipe, _alive: alive }, watch)
        });
        let process = Self {
            group,
            exit: None,
            exit_codes: exit_codes.to_vec(),
            leftovers: stdin.0,
            logs: Logs::default(),
            stdout,
            stderr,
        };
        process.log(errors)?;
        Ok((process, Input { pipe: Some(stdin.1), queue: None }, output))
    }

    pub(crate) fn logs(&self) -> Logs {
        self.logs.clone()
    }

    /// Adds all that comes from `output` to the logs.
    pub(crate) fn log(&self, output: Output) -> io::Result<()> {
        let logs = self.logs();
        spawn_helper(move || {
            let (mut output, mut line) = (BufReader::new(output), Line::default());
            while line.read(&mut output).unwrap_or(false) {
                logs.push(line.bytes());
            }
        })
    }

    /// Whether it has exited and all its output has been read. After a clean exit, a process that it started may
    /// still be speaking for it.
    pub(crate) fn is_over(&mut self) -> bool {
        if self.exit().is_some_and(|exit| exit.is_crash(&self.exit_codes)) {
            self.group.kill();
        }
        self.exit.is_some() && self.stdout.strong_count() == 0
    }

    fn exit(&mut self) -> Option<Exit> {
        self.exit = self.exit.or_else(|| self.group.exit());
        self.exit
    }

    /// Asks the program to end, if it is given any `grace`, and then kills what is left of it.
    ///
    /// `disconnect` must close its input.
    pub(crate) fn stop(mut self, grace: Duration, disconnect: impl FnOnce()) -> Remains {
        let exit = self.exit();
        if grace.is_zero() {
            self.group.kill();
        }
        // The signal goes first, or the logs would end with the program's complaints about its lost connections.
        let is_asked = !grace.is_zero() && self.group.terminate();
        disconnect();
        let mut on_terminate = None;
        if is_asked {
            wait_until(grace, || self.group.exit().is_some() && self.stdout.strong_count() == 0);
            on_terminate = if exit.is_none() { self.group.exit() } else { None };
        }
        drop(self.group);
        let unread_bytes = drain(self.leftovers);
        let is_output_open = || self.stdout.strong_count() + self.stderr.strong_count() > 0;
        wait_until(LAST_OUTPUT_WAIT, || !is_output_open());
        Remains { exit, on_terminate, has_survivor: is_output_open(), unread_bytes, logs: self.logs.text() }
    }
}

impl Read for Output {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.pipe.read(buffer)
    }
}

impl Write for Input {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(mut pipe) = self.pipe.take() {
            let (queue, pieces) = mpsc::channel::<Vec<u8>>();
            spawn_helper(move || drop(pieces.iter().try_for_each(|piece| pipe.write_all(&piece))))?;
            self.queue = Some(queue);
        }
        self.queue.as_ref().and_then(|queue| queue.send(bytes.to_vec()).ok());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(crate) fn spawn_helper(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    thread::Builder::new().stack_size(HELPER_STACK_BYTES).spawn(work).map(drop)
}

fn wait_until(limit: Duration, mut is_done: impl FnMut() -> bool) {
    let (deadline, mut nap) = (Instant::now() + limit, FIRST_EXIT_PAUSE);
    while !is_done() && Instant::now() < deadline {
        thread::sleep(nap);
        nap = (nap * 2).min(LONGEST_EXIT_PAUSE);
    }
}

fn command(program: &Program) -> Command {
    let executable = Path::new(&program.executable);
    // Systems differ in whether a relative path starts from the old working directory or the new one.
    let executable = match &program.folder {
        Some(folder) if executable.components().count() > 1 => folder.join(executable),
        _ => executable.to_owned(),
    };
    // Windows itself tries only `.exe`, and `npm` is `npm.cmd`.
    #[cfg(windows)]
    let executable = which::which(&executable).unwrap_or(executable);
    let mut command = Command::new(executable);
    command.args(&program.arguments);
    if let Some(folder) = &program.folder {
        command.current_dir(folder);
    }
    command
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

#[cfg(test)]
#[cfg(unix)]
mod tests {
    use super::*;

    /// A shell that has run `script` as far as its first line of output.
    fn started(script: &str) -> (Process, Input, Output) {
        let program = Program { executable: "sh".into(), arguments: vec!["-c".into(), script.into()], folder: None };
        let (process, input, mut output) = Process::start(&program, &[], &[0]).unwrap();
        output.read_exact(&mut [0]).unwrap();
        (process, input, output)
    }

    #[test]
    fn a_server_that_outlasts_its_grace_is_killed() {
        let exit = |ending: &str, grace| {
            let (process, input, output) = started(&format!("trap '' TERM; echo; read line; {ending}"));
            process.stop(grace, || drop((input, output))).on_terminate
        };
        assert_eq!(exit("exit 3", SHUTDOWN_GRACE), Some(Exit::Status(3)));
        assert_eq!(exit("kill -s STOP $$; exit 3", Duration::from_millis(20)), None);
    }

    #[test]
    fn output_that_stays_open_beyond_the_wait_shows_a_survivor() {
        let has_survivor = |open_for: Duration| {
            let (process, input, output) = started("echo; read line");
            let (_until_the_end, end) = mpsc::channel::<()>();
            thread::spawn(move || {
                end.recv_timeout(open_for).ok();
                drop(output);
            });
            process.stop(Duration::ZERO, || drop(input)).has_survivor
        };
        assert_eq!([LAST_OUTPUT_WAIT / 50, LAST_OUTPUT_WAIT * 50].map(has_survivor), [false, true]);
    }
}
