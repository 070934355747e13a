//! `gchor generate`.

use std::process::ExitCode;

use super::input::{Input, Needs};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let Some(_choreography) = args.input.load(Needs::Testable, false)? else { return Ok(ExitCode::FAILURE) };
    anyhow::bail!("`gchor generate` is not implemented")
}
