//! What a test sets up: ports, a scratch folder, the program and the link to it.

use std::time::{Duration, Instant};

use gchor_semantics::calls::Transport;

use super::setup::Setup;
use super::{RunError, Subject};
use crate::harness::{Component, Harness};
use crate::link::{Http, Link, Pipes, Side, Written};
use crate::process::{Input, Output, Process, Program, Remains, SHUTDOWN_GRACE};

/// How often gchor looks whether `before_each` has ended.
const BEFORE_EACH_PAUSE: Duration = Duration::from_millis(2);

pub(super) type BoxedLink<'w> = Box<dyn Link<'w> + 'w>;

/// A program with all that it was given. The fields are dropped in this order.
pub(super) struct Running {
    /// `None` before its start, and for a service that gchor does not start.
    instance: Option<Instance>,
    /// Stays open where no link writes to it, since some servers end with their input.
    idle_input: Option<Input>,
    setup: Setup,
    harness: Option<Harness>,
    /// What it printed before it was restarted.
    earlier_logs: String,
    /// How many runs it has served before this one.
    pub(super) served: usize,
}

enum Instance {
    Process(Process),
    Component(Component),
}

impl Running {
    /// Sets everything up, and starts nothing yet.
    pub(super) fn prepare(subject: Subject<'_>, harness: Option<&Harness>, test: &str) -> Result<Self, RunError> {
        let (setup, harness) = (Setup::new(subject, test)?, harness.cloned());
        Ok(Self { instance: None, idle_input: None, setup, harness, earlier_logs: String::new(), served: 0 })
    }

    /// Runs `before_each`, which has `limit` to succeed.
    pub(super) fn run_before_each(&self, limit: Duration, is_interrupted: impl Fn() -> bool) -> Result<(), RunError> {
        let Some(command) = &self.setup.before_each else { return Ok(()) };
        let (mut process, input, output) = self.spawn(command, &[0])?;
        drop(input);
        process.log(output)?;
        let deadline = Instant::now() + limit;
        while !process.is_over() && Instant::now() < deadline {
            if is_interrupted() {
                return Err(RunError::Interrupted);
            }
            std::thread::sleep(BEFORE_EACH_PAUSE);
        }
        let Remains { exit, logs, .. } = process.stop(Duration::ZERO, || ());
        match exit {
            Some(exit) if !exit.is_crash(&[0]) => Ok(()),
            Some(exit) => Err(RunError::BeforeEach(format!("ended with {exit}\n{logs}").trim_end().into())),
            None => Err(RunError::BeforeEach(format!("did not end within {limit:?}\n{logs}").trim_end().into())),
        }
    }

    /// Starts the program, unless it runs already, and returns a link to it.
    pub(super) fn connect<'w>(&mut self, side: Side<'w>) -> Result<BoxedLink<'w>, RunError> {
        if side.service.transport != Transport::Http {
            return Ok(side.over(self.start_on_pipes(side)?)?);
        }
        let mut link = Http::new(side, self.setup.sockets.try_clone()?)?;
        if self.instance.is_none() && self.setup.program.is_some() {
            if let (Some(url), Some(member)) = (&side.service.url, side.wiring.cut.first())
                && link.socket_of(member).is_ok()
            {
                return Err(RunError::Occupied(url.to_string()));
            }
            self.start_on_ports(side)?;
        }
        Ok(Box::new(link))
    }

    fn spawn(&self, program: &Program, exit_codes: &[i32]) -> Result<(Process, Input, Output), RunError> {
        Process::start(program, &self.setup.env, exit_codes)
            .map_err(|cause| RunError::Start { program: program.executable.to_string_lossy().into(), cause })
    }

    fn start_on_ports(&mut self, side: Side<'_>) -> Result<(), RunError> {
        let program = self.setup.program.as_ref().ok_or(RunError::NoProgram)?;
        let (process, input, output) = self.spawn(program, side.service.exit_codes())?;
        process.log(output)?;
        (self.instance, self.idle_input) = (Some(Instance::Process(process)), Some(input));
        Ok(())
    }

    fn start_on_pipes(&mut self, side: Side<'_>) -> Result<Pipes, RunError> {
        if let Some(harness) = &self.harness {
            let (component, input, output) = harness.start();
            let logs = component.logs();
            self.instance = Some(Instance::Component(component));
            return Ok(Pipes { input: Box::new(output), output: Box::new(input), logs });
        }
        let program = self.setup.program.as_ref().ok_or(RunError::NoProgram)?;
        let (process, input, output) = self.spawn(program, side.service.exit_codes())?;
        let logs = process.logs();
        self.instance = Some(Instance::Process(process));
        Ok(Pipes { input: Box::new(output), output: Box::new(input), logs })
    }

    /// Kills the program, and starts it again with the same folder and ports.
    pub(super) fn restart<'w>(&mut self, side: Side<'w>, link: &mut BoxedLink<'w>) -> Result<(), RunError> {
        if self.instance.is_none() {
            return Err(RunError::NoProgram);
        }
        let logs = self.end(Duration::ZERO, || link.close()).logs;
        self.earlier_logs = format!("{logs}[gchor restarted the program]\n");
        if link.abilities().has_ports {
            link.forget_ports();
            self.start_on_ports(side)
        } else {
            *link = side.over(self.start_on_pipes(side)?)?;
            Ok(())
        }
    }

    pub(super) fn is_over(&mut self) -> bool {
        match &mut self.instance {
            Some(Instance::Process(process)) => process.is_over(),
            Some(Instance::Component(component)) => component.is_over(),
            None => false,
        }
    }

    /// Ends the link and the program. One that could not be told through its input gets time to shut down.
    pub(super) fn stop(mut self, link: BoxedLink<'_>) -> (Remains, Written) {
        let grace = if link.abilities().can_close { Duration::ZERO } else { SHUTDOWN_GRACE };
        let mut written = Written::default();
        // A server that shuts down waits for its connections to close.
        self.setup.sockets.listeners.clear();
        (self.end(grace, || written = link.finish()), written)
    }

    /// Ends the link, and leaves the program running for a further test. Returns what it has printed so far.
    pub(super) fn detach(&mut self, link: BoxedLink<'_>) -> (Remains, Written) {
        self.served += 1;
        let mut logs = std::mem::take(&mut self.earlier_logs);
        if let Some(Instance::Process(process)) = &self.instance {
            logs += &process.logs().take();
        }
        (Remains { logs, ..Remains::default() }, link.finish())
    }

    /// Ends a program that has no link.
    pub(super) fn shut_down(mut self) {
        self.setup.sockets.listeners.clear();
        self.end(SHUTDOWN_GRACE, || ());
    }

    fn end(&mut self, grace: Duration, disconnect: impl FnOnce()) -> Remains {
        let idle_input = self.idle_input.take();
        let disconnect = || {
            disconnect();
            drop(idle_input);
        };
        let mut remains = match self.instance.take() {
            Some(Instance::Process(process)) => process.stop(grace, disconnect),
            Some(Instance::Component(component)) => {
                let remains = component.stop();
                disconnect();
                remains
            }
            None => Remains::default(),
        };
        remains.logs.insert_str(0, &std::mem::take(&mut self.earlier_logs));
        remains
    }
}
