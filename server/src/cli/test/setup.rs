//! What `gchor test` and `gchor mock` both make of a `[test.P]` table and their flags.

use std::num::NonZeroUsize;
use std::path::Path;

use anyhow::Context;
use gchor_analysis::{Jobs, TestConfig};
use gchor_runner::{Framing, Mistake, Pace, Payloads, Service, Transport};
use gchor_semantics::values::Fields;
use gchor_semantics::{Participant, Term};

use crate::cli::input::{self, Loaded};
use crate::cli::output;
use crate::cli::report::{self, FileReport};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(in crate::cli) enum TransportFlag {
    Lines,
    Http,
    Jsonrpc,
}

/// `loaded` is the choreography, if its text is at hand.
pub(in crate::cli) fn service(table: &TestConfig, flag: Option<TransportFlag>, loaded: Option<&Loaded>) -> Service {
    let transport = match (flag, table.service.transport) {
        (None, set) | (Some(TransportFlag::Jsonrpc), set @ Transport::JsonRpc(_)) => set,
        (Some(TransportFlag::Lines), _) => Transport::Lines,
        (Some(TransportFlag::Http), _) => Transport::Http,
        (Some(TransportFlag::Jsonrpc), _) => Transport::JsonRpc(Framing::default()),
    };
    let implies_path_fields = loaded.is_some_and(|loaded| loaded.choreography().has_no_fields());
    Service { transport, implies_path_fields, ..table.service.clone() }
}

/// The limits of `table`, with the defaults of `transport` for those that it leaves open.
pub(in crate::cli) fn pace(table: &TestConfig, transport: Transport) -> Pace {
    let mut pace = Pace::of(transport);
    pace.start = table.start.unwrap_or(pace.start);
    pace.timeout = table.timeout.unwrap_or(pace.timeout);
    pace.patience = table.patience.unwrap_or(pace.patience);
    pace.hold = table.hold.unwrap_or(pace.hold);
    pace.quiet = table.quiet;
    pace.max_steps = table.max_steps.unwrap_or(pace.max_steps);
    pace
}

pub(super) fn jobs(jobs: Jobs) -> NonZeroUsize {
    /// A test mostly waits, so a core can serve several. Too many would slow a program until its own time-outs ran out.
    const PER_CORE: NonZeroUsize = NonZeroUsize::new(3).unwrap();
    const MOST: NonZeroUsize = NonZeroUsize::new(16).unwrap();
    match jobs {
        Jobs::Count(count) => count,
        Jobs::Auto => {
            std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN).saturating_mul(PER_CORE).min(MOST)
        }
    }
}

/// Prints the mistakes as diagnostics of the file at `path`, and with `json` also as the document of `gchor check`.
pub(in crate::cli) fn refuse(path: &Path, loaded: &Loaded, mistakes: &[Mistake], json: bool) -> anyhow::Result<()> {
    let choreography = loaded.choreography();
    let diagnostics = mistakes.iter().map(|mistake| choreography.wire_diagnostic(mistake));
    let mut file = FileReport::new(path, choreography.analysis().text(), diagnostics.collect());
    file.checked = loaded.report(path).checked;
    report::text::note(&file);
    if json { output::print_json(&report::json::document(&[file])) } else { Ok(()) }
}

pub(in crate::cli) fn payloads(path: Option<&Path>, term: &Term, fields: &Fields) -> anyhow::Result<Payloads> {
    let Some(path) = path else { return Ok(Payloads::default()) };
    let payloads = Payloads::parse(&input::read_text(path)?).with_context(|| input::cannot_read(path))?;
    payloads.validate(term, fields).with_context(|| format!("cannot use {}", path.display()))?;
    warn_of_unused("some payloads are not used, as the choreography has no message", payloads.unknown_messages(term));
    Ok(payloads)
}

/// These are no error, as one table may serve several choreographies.
pub(super) fn warn_of_unused_keys(service: &Service, term: &Term, cut: &[Participant]) {
    let received = || term.interactions(term.root()).map(|(_, it)| it).filter(|it| cut.contains(&it.to));
    let unused = service.silent.iter().filter(|key| !received().any(|message| Service::names(key, message)));
    warn_of_unused("`silent` has no effect for what the program never receives:", unused.map(String::as_str));
}

pub(super) fn warn_of_unused<'a>(cause: &str, names: impl IntoIterator<Item = &'a str>) {
    let names = Vec::from_iter(names);
    if !names.is_empty() {
        output::note(format_args!("warning: {cause} `{}`", names.join("` or `")));
    }
}

#[cfg(test)]
mod tests {
    use gchor_analysis::{Config, TABLE_KEYS};

    use super::*;

    #[test]
    fn the_defaults_that_the_keys_state_are_those_of_the_driver() {
        let keys = TABLE_KEYS.iter().filter(|key| key.transports.is_empty());
        let lines: String = keys.filter_map(|key| Some(format!("{} = {}\n", key.name, key.default?))).collect();
        let config = Config::parse("gchor.toml".into(), format!("[test.A]\n{lines}"));
        assert_eq!(config.diagnostics, []);
        let (stated, mut unset) = (pace(&config.tables[0], Transport::Http), Pace::of(Transport::Http));
        // Stating this one makes more tests watch, but each for as long.
        unset.quiet = Some(unset.quiet());
        assert_eq!(format!("{stated:?}"), format!("{unset:?}"));
    }
}
