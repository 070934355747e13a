//! The language server. LSP types appear nowhere else.

mod commands;
mod context;
mod convert;

pub(crate) fn run(_client_process: Option<u32>) -> std::io::Result<std::process::ExitCode> {
    Err(std::io::Error::other("`gchor lsp` is not implemented"))
}
