//! Standard output and standard error. A reader that has gone is no error and does not change the exit status.

use std::fmt::Display;
use std::io::{self, Write};

use annotate_snippets::renderer::DEFAULT_ERROR_STYLE;
use anyhow::Context;

/// Writes exactly these bytes to standard output.
pub(crate) fn print(bytes: impl AsRef<[u8]>) -> anyhow::Result<()> {
    write(io::stdout().lock(), bytes.as_ref())
}

/// Writes text with ANSI styles to standard output, and drops the styles unless that is a terminal that wants them.
pub(crate) fn print_styled(text: &str) -> anyhow::Result<()> {
    write(anstream::stdout().lock(), text.as_bytes())
}

/// Writes one JSON document and a line end to standard output.
pub(crate) fn print_json(document: &impl serde::Serialize) -> anyhow::Result<()> {
    print(serde_json::to_string_pretty(document)? + "\n")
}

/// Writes a line to standard error, with styles as for [`print_styled`].
pub(crate) fn note(line: impl Display) {
    // There is nowhere left to report a failure to.
    anstream::stderr().write_all(format!("{line}\n").as_bytes()).ok();
}

pub(crate) fn error(message: impl Display) {
    note(format_args!("{DEFAULT_ERROR_STYLE}error{DEFAULT_ERROR_STYLE:#}: {message}"));
}

fn write(mut out: impl Write, bytes: &[u8]) -> anyhow::Result<()> {
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to standard output"),
    }
}
