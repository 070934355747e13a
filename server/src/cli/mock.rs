//! `gchor mock`.

use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::process::ExitCode;

use gchor_runner::MockError;
use gchor_semantics::Player;

use super::input::{Input, Needs};
use super::output;
use gchor_analysis::queries;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// The participant to play
    #[arg(long = "as", value_name = "P")]
    participant: String,
    /// Decides the participant's own choices: the same seed and input give the same output
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// A JSON file with the payloads of the messages to send
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    payloads: Option<PathBuf>,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let Some(loaded) = args.input.load(Needs::Testable, false)? else { return Ok(ExitCode::FAILURE) };
    let participants = loaded.participants(&[args.participant])?;
    let [participant] = participants.as_slice() else { anyhow::bail!("a mock plays exactly one participant") };
    let term = loaded.term();
    let payloads = super::test::payloads(args.payloads.as_deref(), term)?;
    let (db, choreography) = loaded.get();
    let channels = queries::channels(db, choreography);

    let player = Player::new(term, participant, channels, args.seed);
    let test = std::env::var("GCHOR_TEST").ok();
    match gchor_runner::mock(player, participant, &payloads, test.as_deref(), io::stdin().lock(), io::stdout().lock()) {
        Ok(()) => Ok(ExitCode::SUCCESS),
        Err(MockError::Io(error)) if error.kind() == ErrorKind::BrokenPipe => Ok(ExitCode::SUCCESS),
        Err(MockError::Io(error)) => Err(error.into()),
        Err(fault) => {
            output::error(fault);
            Ok(ExitCode::FAILURE)
        }
    }
}
