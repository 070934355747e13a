//! The language server. LSP types appear nowhere else.
//!
//! One thread runs all handlers, in the order of the messages, and never touches salsa: [`dispatch`] feeds it,
//! [`session`] holds what the client has said, and everything that computes runs through [`worker`].

mod aliases;
mod capabilities;
mod commands;
mod context;
mod convert;
mod dispatch;
mod document;
mod encoded;
mod features;
mod head;
mod markup;
mod peer;
mod preferences;
mod progress;
mod server;
mod session;
#[cfg(test)]
mod tests;
mod transport;
mod worker;
mod workspace;

use std::io::{self, Read, Write};
use std::process::ExitCode;

use tower_lsp::{LspService, LspServiceBuilder};

use server::Server;

/// Enough that requests do not queue behind the checks of many open files, and few enough that their stacks and
/// heaps fit a limited address space.
const MAX_WORKERS: usize = 24;

/// Serves standard input and output until the client says `exit`, closes either, or dies.
pub(crate) fn run(client_process: Option<u32>) -> io::Result<ExitCode> {
    serve(io::stdin(), io::stdout(), client_process, |service| service)
}

/// `extend` lets tests add methods that misbehave.
fn serve(
    input: impl Read + Send + 'static,
    output: impl Write + Send + 'static,
    client_process: Option<u32>,
    extend: fn(LspServiceBuilder<Server>) -> LspServiceBuilder<Server>,
) -> io::Result<ExitCode> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .thread_name("gchor-worker")
        .thread_stack_size(crate::STACK_SIZE)
        .max_blocking_threads(MAX_WORKERS)
        .build()?;
    let (inbox, outbox) = transport::connect(input, output)?;
    let service = LspService::build(|client| Server::new(client, outbox.clone()))
        .custom_method("window/workDoneProgress/cancel", Server::cancel_progress)
        .custom_method(Server::ALL_TOKENS, Server::all_tokens)
        .custom_method(Server::TOKENS_IN_RANGE, Server::tokens_in_range);
    let (service, socket) = extend(service).finish();
    let status = runtime.block_on(dispatch::run(service, socket, inbox, outbox, client_process));
    // A worker may be in the middle of a step that cannot be cancelled.
    runtime.shutdown_background();
    Ok(status)
}
