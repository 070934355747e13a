//! `gchor convert`.

use std::process::ExitCode;

use gchor_analysis::{notations, queries};

use super::input::{Input, Needs};
use super::output;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let Some(loaded) = args.input.load(Needs::Valid, false)? else { return Ok(ExitCode::FAILURE) };
    let (db, choreography) = loaded.get();
    let settings = queries::settings(db, choreography);
    output::print(notations::convert(db, choreography.file(db), choreography.index(db), settings))?;
    Ok(ExitCode::SUCCESS)
}
