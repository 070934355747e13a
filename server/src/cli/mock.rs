//! `gchor mock`.

mod http;

use std::io::ErrorKind;
use std::path::PathBuf;
use std::process::ExitCode;

use gchor_analysis::TestConfig;
use gchor_runner::{Mock, MockError, TEST_VARIABLE, Transport, Wiring};
use gchor_semantics::Participant;

use super::input::{Input, Loaded, Needs};
use super::output;
use super::test::setup::{self, TransportFlag};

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
    /// How the mock is reached [default: `transport` under [test.P] in gchor.toml, or lines]
    #[arg(long, value_enum, value_name = "NAME")]
    transport: Option<TransportFlag>,
    #[command(flatten)]
    http: http::Args,
}

pub(super) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let Some(loaded) = args.input.load(Needs::Testable, false)? else { return Ok(ExitCode::FAILURE) };
    let participants = loaded.participants(std::slice::from_ref(&args.participant))?;
    let [participant] = participants.as_slice() else { anyhow::bail!("a mock plays exactly one participant") };
    let (choreography, term) = (loaded.choreography(), loaded.term());
    let (fields, test) = (choreography.fields(), std::env::var(TEST_VARIABLE).ok());

    let table = table(&args, &loaded, participant, test.is_some());
    let cut = if table.cut.contains(participant) { &participants } else { &table.cut };
    let transport = args.transport.or(args.http.is_given().then_some(TransportFlag::Http));
    let mut service = setup::service(&table, transport, Some(&loaded));
    service.has_payloads |= args.payloads.is_some();
    let wiring = match Wiring::new(term, fields.clone(), cut, &service) {
        Ok(wiring) => wiring,
        Err(mistakes) => return setup::refuse(&args.input.file, &loaded, &mistakes, false).map(|()| ExitCode::FAILURE),
    };
    // On the line protocol, a table's payloads are only those for its program.
    let from_table = if service.transport == Transport::Lines { None } else { table.payloads.as_deref() };
    let payloads = args.payloads.as_deref().or(from_table);
    let mock = Mock {
        participant,
        wiring: &wiring,
        service: &service,
        channels: choreography.channels(),
        seed: args.seed,
        payloads: &setup::payloads(payloads, term, fields)?,
        test: test.as_deref(),
        pace: setup::pace(&table, service.transport),
        absent: &[],
        log: &|line| output::note(format_args!("{line}")),
    };
    let served = match service.transport {
        Transport::Http => http::serve(&args.http, &loaded, mock)?,
        Transport::Lines | Transport::JsonRpc(_) => mock.serve_stdio(),
    };
    match served {
        Ok(()) => Ok(ExitCode::SUCCESS),
        Err(MockError::Io(error)) if error.kind() == ErrorKind::BrokenPipe => Ok(ExitCode::SUCCESS),
        Err(MockError::Io(error)) => Err(error.into()),
        Err(fault) => {
            output::error(fault);
            Ok(ExitCode::FAILURE)
        }
    }
}

/// The participant's own table, or else that of an HTTP service which it is to be a partner of.
fn table(args: &Args, loaded: &Loaded, participant: &Participant, is_tested: bool) -> TestConfig {
    let cut = vec![participant.clone()];
    let found = loaded.config.as_ref().and_then(|config| {
        let is_partner = |table: &&TestConfig| {
            let is_asked_for = args.http.is_given() || args.transport == Some(TransportFlag::Http);
            table.service.transport == Transport::Http
                && table.cut.iter().all(|member| member != participant && loaded.term().participants().contains(member))
                && loaded
                    .term()
                    .interactions(loaded.term().root())
                    .any(|(_, it)| it.from == *participant && table.cut.contains(&it.to))
                && (is_asked_for || table.service.listen.contains_key(participant))
        };
        if is_tested { config.test(&cut) } else { config.test(&cut).or_else(|| config.tables.iter().find(is_partner)) }
    });
    found.cloned().unwrap_or(TestConfig::empty(cut))
}
