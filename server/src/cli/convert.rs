//! `gchor convert`.

use std::process::ExitCode;

use super::input::{Input, Needs};
use super::output;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let Some(loaded) = args.input.load(Needs::Valid, false)? else { return Ok(ExitCode::FAILURE) };
    output::print(loaded.choreography().convert())?;
    Ok(ExitCode::SUCCESS)
}
