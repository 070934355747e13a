//! The warning that a service cannot find its partners, which otherwise shows only as time-outs.

use std::ffi::OsString;

use gchor_analysis::TestConfig;
use gchor_runner::Service;
use gchor_semantics::Participant;

use crate::cli::input::Loaded;
use crate::cli::output;

/// `typed` is the command after `--`, which replaces that of `table`.
pub(super) fn warn(loaded: &Loaded, cut: &[Participant], typed: &[OsString], table: &TestConfig, service: &Service) {
    let typed: Vec<String> = typed.iter().map(|word| word.to_string_lossy().into_owned()).collect();
    let command = if typed.is_empty() { &table.command } else { &typed };
    for warning in loaded.choreography().missing_addresses(cut, command, service) {
        output::note(format_args!("warning: {}; {}", warning.message, warning.notes.join("; ")));
    }
}
