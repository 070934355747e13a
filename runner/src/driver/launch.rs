//! What a test sets up: ports, a scratch folder, the program and the link to it.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::time::Duration;

use gchor_semantics::Participant;
use gchor_semantics::calls::{Address, Placeholder, Transport, placeholders};
use tempfile::TempDir;
use unicode_normalization::UnicodeNormalization;

use super::ports::{self, Reservation};
use super::{RunError, Subject};
use crate::link::{Http, Link, Pipes, Side, Sockets, Written};
use crate::process::{Input, Process, Program, Remains};

/// How long a server has between SIGTERM and SIGKILL.
const SHUTDOWN: Duration = Duration::from_secs(2);

/// Holds the name of the test.
#[doc(hidden)]
pub const TEST_VARIABLE: &str = "GCHOR_TEST";
/// Over HTTP, holds the program's port.
#[doc(hidden)]
pub const PORT_VARIABLE: &str = "GCHOR_PORT";
/// Over HTTP, holds a JSON object with the URL of each partner that gchor serves.
#[doc(hidden)]
pub const PARTNERS_VARIABLE: &str = "GCHOR_PARTNERS";

/// A program with all that it was given. The fields are dropped in this order.
#[derive(Default)]
pub(super) struct Running {
    /// `None` for a service that gchor did not start.
    process: Option<Process>,
    /// Stays open where no link writes to it, since some servers end with their input.
    idle_input: Option<Input>,
    folder: Option<TempDir>,
    port: Option<Reservation>,
}

impl Running {
    pub(super) fn is_over(&mut self) -> bool {
        self.process.as_mut().is_some_and(Process::is_over)
    }

    /// Ends the link and the program. One that could not be told through its input gets time to shut down.
    pub(super) fn stop(mut self, link: Box<dyn Link<'_> + '_>) -> (Remains, Written) {
        let grace = if link.abilities().can_close { Duration::ZERO } else { SHUTDOWN };
        let (idle_input, mut written) = (self.idle_input.take(), Written::default());
        // A server that shuts down waits for its connections to close.
        let disconnect = || {
            written = link.finish();
            drop(idle_input);
        };
        let remains = self.process.take().map(|process| process.stop(grace, disconnect));
        (remains.unwrap_or_default(), written)
    }
}

/// Fills in the placeholders.
struct Filler<'a> {
    subject: Subject<'a>,
    running: Running,
    sockets: Sockets,
}

pub(super) fn launch<'w>(
    subject: Subject<'w>,
    side: Side<'w>,
    test: &str,
) -> Result<(Running, Box<dyn Link<'w> + 'w>), RunError> {
    let mut filler = Filler { subject, running: Running::default(), sockets: Sockets::default() };
    let is_http = subject.service.transport == Transport::Http;
    if is_http {
        filler.open_ports()?;
    }
    let Some(program) = subject.program else {
        return Ok((filler.running, Box::new(Http::new(side, filler.sockets)?)));
    };
    subject.service.files.iter().try_for_each(|file| filler.copy(file))?;
    let arguments = program.arguments.iter().map(|word| filler.fill_word(word)).collect::<Result<_, _>>()?;
    let program =
        Program { executable: filler.fill_word(&program.executable)?, arguments, folder: program.folder.clone() };
    let env = filler.environment(test)?;
    let start = || {
        Process::start(&program, &env, subject.service.exit_codes())
            .map_err(|cause| RunError::Start { program: program.executable.to_string_lossy().into(), cause })
    };

    let Filler { mut running, sockets, .. } = filler;
    if is_http {
        let mut link = Http::new(side, sockets)?;
        if let (Some(url), Some(member)) = (&subject.service.url, subject.wiring.cut.first())
            && link.unreachable(member).is_none()
        {
            return Err(RunError::Occupied(url.to_string()));
        }
        let (process, input, output) = start()?;
        process.log(output)?;
        (running.process, running.idle_input) = (Some(process), Some(input));
        return Ok((running, Box::new(link)));
    }
    let (process, input, output) = start()?;
    let link = side.over(Pipes { input: Box::new(output), output: Box::new(input), logs: process.logs() })?;
    running.process = Some(process);
    Ok((running, link))
}

impl Filler<'_> {
    fn open_ports(&mut self) -> Result<(), RunError> {
        let Subject { service, wiring, .. } = self.subject;
        let own = match &service.url {
            Some(url) => url.clone(),
            None => Address::loopback(self.running.port.insert(Reservation::new()?).0),
        };
        self.sockets.addresses.extend(wiring.cut.iter().map(|member| (member.clone(), own.clone())));
        service.listen.keys().chain(wiring.callees()).try_for_each(|partner| self.address(partner).map(drop))
    }

    /// A partner that the choreography never has called gets a port too, so that a call to it shows.
    fn address(&mut self, participant: &Participant) -> Result<Address, RunError> {
        if let Some(address) = self.sockets.addresses.get(participant) {
            return Ok(address.clone());
        }
        let port = self.subject.service.listen.get(participant).copied().unwrap_or(0);
        let listener =
            ports::listen(port).map_err(|cause| RunError::Listen { partner: participant.clone(), port, cause })?;
        let address = Address::loopback(listener.local_addr()?.port());
        self.sockets.listeners.push((participant.clone(), listener));
        self.sockets.addresses.insert(participant.clone(), address.clone());
        Ok(address)
    }

    fn own_port(&self) -> Option<u16> {
        Some(self.sockets.addresses.get(self.subject.wiring.cut.first()?)?.port)
    }

    fn folder(&mut self) -> Result<&Path, RunError> {
        let folder = match self.running.folder.take() {
            Some(folder) => folder,
            None => tempfile::Builder::new().prefix("gchor-").tempdir()?,
        };
        Ok(self.running.folder.insert(folder).path())
    }

    fn fill(&mut self, text: &str) -> Result<String, RunError> {
        let service = self.subject.service;
        // A command for the line protocol may have had these braces before they meant anything.
        let has_folder = service.transport != Transport::Lines || !service.files.is_empty();
        let (mut filled, mut done) = (String::new(), 0);
        for (range, placeholder) in placeholders(text) {
            let named = |name: &str| Participant::new(&name.nfc().collect::<String>());
            let value = match (placeholder, self.own_port()) {
                (Placeholder::Dir, _) if has_folder => self.folder()?.to_string_lossy().into_owned(),
                (Placeholder::Dir, _) | (_, None) => continue,
                (Placeholder::Port, Some(port)) => port.to_string(),
                (Placeholder::PortOf(name), Some(_)) => self.address(&named(name))?.port.to_string(),
                (Placeholder::UrlOf(name), Some(_)) => self.address(&named(name))?.to_string(),
            };
            filled.extend([&text[done..range.start], &value]);
            done = range.end;
        }
        Ok(filled + &text[done..])
    }

    fn fill_word(&mut self, word: &OsString) -> Result<OsString, RunError> {
        word.to_str().map_or(Ok(word.clone()), |text| self.fill(text).map(OsString::from))
    }

    /// A file that is not UTF-8 is copied as it is.
    fn copy(&mut self, path: &Path) -> Result<(), RunError> {
        let failed = |cause| RunError::Copy { path: path.to_owned(), cause };
        let permissions = fs::metadata(path).map_err(failed)?.permissions();
        let bytes = match String::from_utf8(fs::read(path).map_err(failed)?) {
            Ok(text) => self.fill(&text)?.into_bytes(),
            Err(error) => error.into_bytes(),
        };
        let copy = self.folder()?.join(path.file_name().unwrap_or_default());
        fs::write(&copy, bytes).and_then(|()| fs::set_permissions(&copy, permissions)).map_err(failed)
    }

    fn environment(&mut self, test: &str) -> Result<Vec<(String, String)>, RunError> {
        let given = self.subject.service.env.iter().map(|(name, value)| Ok((name.clone(), self.fill(value)?)));
        let given = given.collect::<Result<Vec<_>, RunError>>()?;
        let mut env = vec![(TEST_VARIABLE.to_owned(), test.replace('\0', ""))];
        if let Some(port) = self.own_port() {
            let partners = self
                .sockets
                .listeners
                .iter()
                .map(|(name, _)| (name.as_str(), self.sockets.addresses[name].to_string()));
            let partners = serde_json::json!(BTreeMap::from_iter(partners));
            env.extend([(PORT_VARIABLE.into(), port.to_string()), (PARTNERS_VARIABLE.into(), partners.to_string())]);
            // A proxy would not reach the partners, which listen on loopback only.
            let direct = ["no_proxy", "NO_PROXY"]
                .into_iter()
                .find_map(|name| std::env::var(name).ok().filter(|it| !it.is_empty()));
            let direct =
                direct.map_or("127.0.0.1".into(), |hosts| if hosts == "*" { hosts } else { hosts + ",127.0.0.1" });
            env.extend(["no_proxy", "NO_PROXY"].map(|name| (name.to_owned(), direct.clone())));
        }
        env.extend(given);
        Ok(env)
    }
}
