//! The command line. A subcommand returns success or [`ExitCode::FAILURE`], and `Err` for bad usage or I/O.

mod check;
mod convert;
mod diff;
mod draw;
mod explain;
mod fmt;
mod generate;
mod init;
mod input;
mod mock;
mod mutate;
pub(crate) mod output;
mod project;
mod report;
mod settings;
mod test;
mod words;

use std::io;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// The exit status for bad usage or I/O.
pub(crate) const TROUBLE: u8 = 2;

const EXIT_STATUS: &str =
    "Exit status: 0 for success, 1 for errors in a choreography or a test that did not pass, 2 for bad usage or I/O.";

#[derive(Parser)]
#[command(name = "gchor", version, about, after_help = EXIT_STATUS)]
enum Command {
    /// Write a first choreography from a template
    Init(init::Args),
    /// Report the faults of choreographies
    Check(check::Args),
    /// Explain the code of a diagnostic, with an example and its repair
    Explain(explain::Args),
    /// Say whom a new version breaks, and in which order to deploy it
    Diff(diff::Args),
    /// Format choreographies in place
    Fmt(fmt::Args),
    /// Print a sequence diagram or a Scribble protocol as a .gc file
    Convert(convert::Args),
    /// Show the machine that each participant must implement
    Project(project::Args),
    /// Draw a choreography
    Draw(draw::Args),
    /// Generate a test suite for a component
    Generate(generate::Args),
    /// Run the test suite on a program or a model
    Test(test::Args),
    /// Play one test of a driven native suite. Its harness runs this
    #[command(hide = true)]
    Drive(test::drive::Args),
    /// Show which single faults in a component its suite catches
    Mutate(mutate::Args),
    /// Play a participant correctly over the line protocol
    Mock(mock::Args),
    /// Serve the Language Server Protocol on standard input and output
    Lsp {
        /// Has no effect: there is no other transport
        #[arg(long)]
        stdio: bool,
        /// End when this process does
        #[arg(long = "clientProcessId", value_name = "PID")]
        client_process_id: Option<u32>,
    },
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    Man {
        /// Print the page of this subcommand instead
        subcommand: Option<String>,
    },
}

pub(crate) fn main() -> ExitCode {
    run(Command::parse()).unwrap_or_else(|error| {
        if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
            return ExitCode::SUCCESS;
        }
        output::error(format_args!("{error:#}"));
        ExitCode::from(TROUBLE)
    })
}

fn run(command: Command) -> anyhow::Result<ExitCode> {
    match command {
        Command::Init(args) => init::run(args),
        Command::Check(args) => check::run(args),
        Command::Explain(args) => explain::run(args),
        Command::Diff(args) => diff::run(args),
        Command::Fmt(args) => fmt::run(args),
        Command::Convert(args) => convert::run(args),
        Command::Project(args) => project::run(args),
        Command::Draw(args) => draw::run(args),
        Command::Generate(args) => generate::run(args),
        Command::Test(args) => test::run(args),
        Command::Drive(args) => test::drive::run(args),
        Command::Mutate(args) => mutate::run(args),
        Command::Mock(args) => mock::run(args),
        Command::Lsp { stdio: _, client_process_id } => Ok(crate::lsp::run(client_process_id)?),
        Command::Completions { shell } => completions(shell),
        Command::Man { subcommand } => man(subcommand.as_deref()),
    }
}

fn completions(shell: clap_complete::Shell) -> anyhow::Result<ExitCode> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "gchor", &mut script);
    output::print(script)?;
    Ok(ExitCode::SUCCESS)
}

fn man(subcommand: Option<&str>) -> anyhow::Result<ExitCode> {
    let mut command = Command::command().disable_help_subcommand(true);
    command.build();
    if let Some(name) = subcommand {
        let Some(found) = command.find_subcommand(name) else { anyhow::bail!("there is no subcommand `{name}`") };
        command = found.clone();
    }
    let mut page = Vec::new();
    clap_mangen::Man::new(command).render(&mut page)?;
    output::print(page)?;
    Ok(ExitCode::SUCCESS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_flags_are_consistent() {
        Command::command().debug_assert();
    }
}
