//! The `gchor` binary: a command line and a language server over the same queries.

// These macros panic when the reader has gone, as in `gchor project … | head`. `cli::output` does not.
#![warn(clippy::print_stdout, clippy::print_stderr)]

mod cli;
mod config;
mod export;
mod files;
mod include;
mod lsp;
mod pictures;
mod project;

use std::process::ExitCode;

use tracing::level_filters::LevelFilter;
use tracing_subscriber::fmt::format::FmtSpan;

/// The stack of every thread that works on a choreography, since the algorithms recurse over its nesting. Only the
/// pages in use take memory, but all of it counts against a limit on the address space.
const STACK_SIZE: usize = 32 << 20;

fn main() -> ExitCode {
    let level = std::env::var("GCHOR_LOG").ok().and_then(|level| level.parse().ok()).unwrap_or(LevelFilter::WARN);
    let log = tracing_subscriber::fmt().with_max_level(level).with_span_events(FmtSpan::CLOSE);
    log.with_writer(std::io::stderr).log_internal_errors(false).init();

    match std::thread::Builder::new().name("gchor".to_owned()).stack_size(STACK_SIZE).spawn(cli::main) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => {
            cli::output::error(format_args!("cannot reserve {} MiB for the stack: {error}", STACK_SIZE >> 20));
            ExitCode::from(cli::TROUBLE)
        }
    }
}
