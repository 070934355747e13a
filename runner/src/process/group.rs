//! A child process together with the processes that it starts.

use std::fmt;
use std::io;
use std::process::{Child, Command};

/// How a process ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Status(i32),
    /// A component within a native test has raised an error, or panicked.
    Error,
    #[cfg(unix)]
    Signal(i32),
}

impl Exit {
    /// `exit_codes` are the statuses that are no crash.
    pub(crate) fn is_crash(self, exit_codes: &[i32]) -> bool {
        !exit_codes.iter().any(|&code| self == Exit::Status(code))
    }

    /// After SIGTERM, a program may also die of it, or exit as a shell does then.
    pub(crate) fn is_crash_on_terminate(self, exit_codes: &[i32]) -> bool {
        /// Its number on every Unix.
        const SIGTERM: i32 = 15;
        #[cfg(unix)]
        if self == Exit::Signal(SIGTERM) {
            return false;
        }
        self.is_crash(exit_codes) && self.is_crash(&[0, 128 + SIGTERM])
    }
}

impl fmt::Display for Exit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Exit::Error => f.write_str("an error"),
            Exit::Status(status) => write!(f, "exit status {status}"),
            #[cfg(unix)]
            Exit::Signal(signal) => match signal_hook::low_level::signal_name(*signal) {
                Some(name) => f.write_str(name),
                None => write!(f, "signal {signal}"),
            },
        }
    }
}

/// Dropping it kills every process in the group.
pub(super) struct Group {
    leader: Child,
    #[cfg(windows)]
    job: Option<win32job::Job>,
}

impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
        self.leader.wait().ok();
    }
}

#[cfg(unix)]
impl Group {
    pub(super) fn spawn(mut command: Command) -> io::Result<Self> {
        Ok(Self { leader: std::os::unix::process::CommandExt::process_group(&mut command, 0).spawn()? })
    }

    /// The leader is reaped only on drop. Until then its id, which names the group, cannot pass to another process.
    pub(super) fn exit(&mut self) -> Option<Exit> {
        use rustix::process::{Pid, WaitId, WaitIdOptions, waitid};
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let status = waitid(WaitId::Pid(Pid::from_child(&self.leader)), options).ok()??;
        status.exit_status().map(Exit::Status).or(status.terminating_signal().map(Exit::Signal))
    }

    /// Asks every process to end, and returns whether there was any.
    pub(super) fn terminate(&mut self) -> bool {
        use rustix::process::{Pid, Signal, kill_process_group};
        kill_process_group(Pid::from_child(&self.leader), Signal::TERM).is_ok()
    }

    pub(super) fn kill(&mut self) {
        use rustix::process::{Pid, Signal, kill_process_group};
        // Either fails if nothing is left to kill. The leader may have moved to another group.
        kill_process_group(Pid::from_child(&self.leader), Signal::KILL).ok();
        self.leader.kill().ok();
    }
}

#[cfg(windows)]
impl Group {
    /// What the program starts joins its job, and ends when the job is closed, also if gchor itself is killed.
    pub(super) fn spawn(mut command: Command) -> io::Result<Self> {
        use std::os::windows::io::AsRawHandle;
        let mut limits = win32job::ExtendedLimitInfo::new();
        limits.limit_kill_on_job_close();
        let job = win32job::Job::create_with_limit_info(&limits).map_err(io::Error::other)?;
        let leader = command.spawn()?;
        // This fails if the program has already ended.
        job.assign_process(leader.as_raw_handle() as isize).ok();
        Ok(Self { leader, job: Some(job) })
    }

    pub(super) fn exit(&mut self) -> Option<Exit> {
        self.leader.try_wait().ok()?.map(|status| Exit::Status(status.code().unwrap_or(-1)))
    }

    /// Windows has no signal for this.
    pub(super) fn terminate(&mut self) -> bool {
        false
    }

    pub(super) fn kill(&mut self) {
        drop(self.job.take());
        self.leader.kill().ok();
    }
}
