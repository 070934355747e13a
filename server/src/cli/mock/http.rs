//! Where a mock listens, and where its partners are.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, TcpListener};

use anyhow::{Context, bail};
use gchor_runner::{Address, Mock, MockError, PARTNERS_VARIABLE, PORT_VARIABLE};
use gchor_semantics::Participant;

use crate::cli::input::Loaded;
use crate::cli::output;

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
#[group(skip)]
pub(super) struct Args {
    /// Serve HTTP on this port of 127.0.0.1 [default: that of `url` or `listen` in gchor.toml, or any that is free]
    #[arg(long, value_name = "N", help_heading = "HTTP")]
    port: Option<u16>,
    /// Where a partner listens; may be repeated [default: its port under `listen`, or else the mock plays it too]
    #[arg(long, value_name = "P=URL", value_parser = partner, help_heading = "HTTP")]
    url: Vec<(String, Address)>,
}

impl Args {
    pub(super) fn is_given(&self) -> bool {
        self.port.is_some() || !self.url.is_empty()
    }
}

fn partner(text: &str) -> Result<(String, Address), String> {
    let (name, url) =
        text.rsplit_once('=').ok_or("expected a participant and its URL, such as Pay=http://127.0.0.1:9001")?;
    Ok((name.to_owned(), url.parse()?))
}

pub(super) fn serve(args: &Args, loaded: &Loaded, mock: Mock<'_>) -> anyhow::Result<Result<(), MockError>> {
    let mut addresses = addresses(args, loaded, &mock)?;
    let own = addresses.entry(mock.participant.clone()).or_insert(Address::loopback(0));
    let mut listener = None;
    if mock.wiring.is_called(mock.participant) {
        let bound = TcpListener::bind((Ipv4Addr::LOCALHOST, own.port));
        own.port =
            listener.insert(bound.with_context(|| format!("cannot listen on port {}", own.port))?).local_addr()?.port();
        output::note(format_args!("{} listens at {own}", mock.participant));
    }
    let absent = absent(loaded, &mock, &addresses)?;
    if !absent.is_empty() {
        output::note(format_args!("It plays {} too, having no address to call.", gchor_analysis::listed(&absent)));
    }
    Ok(Mock { absent: &absent, ..mock }.serve_http(listener, addresses))
}

/// A flag overrules what the test that started the mock says, which overrules `gchor.toml`.
fn addresses(args: &Args, loaded: &Loaded, mock: &Mock<'_>) -> anyhow::Result<BTreeMap<Participant, Address>> {
    let service = mock.service;
    let mut addresses: BTreeMap<_, _> =
        service.listen.iter().map(|(name, &port)| (name.clone(), Address::loopback(port))).collect();
    if let Some(url) = &service.url {
        addresses.extend(mock.wiring.component().iter().map(|member| (member.clone(), url.clone())));
    }
    let of_test = |variable| if mock.test.is_some() { std::env::var(variable).ok() } else { None };
    let partners: Option<BTreeMap<Participant, String>> =
        of_test(PARTNERS_VARIABLE).and_then(|it| serde_json::from_str(&it).ok());
    addresses.extend(partners.into_iter().flatten().filter_map(|(name, url)| Some((name, url.parse().ok()?))));
    for (name, url) in &args.url {
        addresses.extend(loaded.participants(std::slice::from_ref(name))?.into_iter().map(|name| (name, url.clone())));
    }
    let port = args.port.or(of_test(PORT_VARIABLE).and_then(|port| port.parse().ok()));
    let own = addresses.entry(mock.participant.clone()).or_insert(Address::loopback(0));
    *own = own.on_loopback(port.unwrap_or(own.port));
    Ok(addresses)
}

/// The participants that nobody outside plays: all but those with an address, and those who begin by calling the mock.
fn absent(
    loaded: &Loaded,
    mock: &Mock<'_>,
    addresses: &BTreeMap<Participant, Address>,
) -> anyhow::Result<Vec<Participant>> {
    let (term, own) = (loaded.term(), mock.participant);
    let mut absent = Vec::new();
    for other in term.participants().iter().filter(|other| !addresses.contains_key(other)) {
        let mut shared =
            term.interactions(term.root()).map(|(_, it)| it).filter(|it| it.involves(own) && it.involves(other));
        match shared.next() {
            Some(first) if mock.wiring.is_request(first) && first.to == *own => {
                if let Some(call) = shared.find(|it| mock.wiring.is_request(it) && it.from == *own) {
                    bail!(
                        "the mock must know where `{other}` listens, to send `{}`: give --url {other}=URL",
                        call.message
                    );
                }
            }
            _ => absent.push(other.clone()),
        }
    }
    let has_company = term
        .interactions(term.root())
        .any(|(_, it)| it.involves(own) && !absent.iter().any(|other| it.involves(other)));
    if let (false, Some(other)) = (has_company, absent.first()) {
        bail!("the mock has nobody to call: give an address with --url {other}=URL");
    }
    // Those who never meet the mock matter only to partners that it plays.
    let meets =
        |other: &Participant| term.interactions(term.root()).any(|(_, it)| it.involves(own) && it.involves(other));
    Ok(if absent.iter().any(meets) { absent } else { Vec::new() })
}
