//! `gchor explain`.

use std::process::ExitCode;

use gchor_analysis::Code;

use super::output;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The code of a diagnostic, such as `message-overtakes` [default: list them all]
    code: Option<String>,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let line = |code: &Code| format!("{:24}{:13}{}\n", code.name(), code.severity().name(), code.summary());
    output::print(match args.code {
        Some(name) => name.parse::<Code>()?.explanation(),
        None => Code::ALL.iter().map(line).collect(),
    })?;
    Ok(ExitCode::SUCCESS)
}
