//! What a program is given: ports, a scratch folder with its files, variables, and a command with these filled in.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::path::Path;

use gchor_semantics::Participant;
use gchor_semantics::calls::{Address, Placeholder, Transport, placeholders};
use tempfile::TempDir;
use unicode_normalization::UnicodeNormalization;

use super::ports::{self, Reservation};
use super::{RunError, Subject};
use crate::link::{Sockets, Stub};
use crate::process::Program;

/// Holds the name of the test.
#[doc(hidden)]
pub const TEST_VARIABLE: &str = "GCHOR_TEST";
/// Over HTTP, holds the program's port.
#[doc(hidden)]
pub const PORT_VARIABLE: &str = "GCHOR_PORT";
/// Over HTTP, holds a JSON object with the URL of each partner that gchor serves.
#[doc(hidden)]
pub const PARTNERS_VARIABLE: &str = "GCHOR_PARTNERS";

#[derive(Default)]
pub(super) struct Setup {
    pub(super) program: Option<Program>,
    pub(super) before_each: Option<Program>,
    pub(super) env: Vec<(String, String)>,
    pub(super) sockets: Sockets,
    folder: Option<TempDir>,
    port: Option<Reservation>,
}

/// Fills in the placeholders, and sets up what they stand for.
struct Filler<'a> {
    subject: Subject<'a>,
    setup: Setup,
}

impl Setup {
    pub(super) fn new(subject: Subject<'_>, test: &str) -> Result<Self, RunError> {
        let (service, mut filler) = (subject.service, Filler { subject, setup: Setup::default() });
        if service.transport == Transport::Http {
            filler.open_ports()?;
        }
        for stub in &service.stubs {
            let mut stub = Stub::read(stub).map_err(RunError::Stub)?;
            if let Ok(text) = std::str::from_utf8(&stub.contents) {
                stub.contents = filler.fill(text)?.into();
            }
            filler.setup.sockets.stubs.push(stub);
        }
        if let Some(([executable, arguments @ ..], folder)) =
            service.before_each.as_ref().map(|(words, folder)| (&words[..], folder))
        {
            let arguments = arguments.iter().map(Into::into).collect();
            let command = Program { executable: executable.into(), arguments, folder: Some(folder.clone()) };
            filler.setup.before_each = Some(filler.fill_command(&command)?);
        }
        if let Some(program) = subject.program {
            service.files.iter().try_for_each(|file| filler.copy(file))?;
            filler.setup.program = Some(filler.fill_command(program)?);
        }
        if filler.setup.program.is_some() || filler.setup.before_each.is_some() {
            filler.setup.env = filler.environment(test)?;
        }
        Ok(filler.setup)
    }
}

impl Filler<'_> {
    fn open_ports(&mut self) -> Result<(), RunError> {
        let Subject { service, wiring, .. } = self.subject;
        let own = match &service.url {
            Some(url) => url.clone(),
            None => Address::loopback(self.setup.port.insert(Reservation::new()?).port),
        };
        self.setup.sockets.addresses.extend(wiring.cut.iter().map(|member| (member.clone(), own.clone())));
        service.listen.keys().chain(wiring.callees()).try_for_each(|partner| self.address(partner).map(drop))
    }

    /// A partner that the choreography never has called gets a port too, so that a call to it shows.
    fn address(&mut self, participant: &Participant) -> Result<Address, RunError> {
        if let Some(address) = self.setup.sockets.addresses.get(participant) {
            return Ok(address.clone());
        }
        let port = self.subject.service.listen.get(participant).copied().unwrap_or(0);
        let listener =
            ports::listen(port).map_err(|cause| RunError::Listen { partner: participant.clone(), port, cause })?;
        let address = Address::loopback(listener.local_addr()?.port());
        self.setup.sockets.listeners.push((participant.clone(), listener));
        self.setup.sockets.addresses.insert(participant.clone(), address.clone());
        Ok(address)
    }

    fn own_port(&self) -> Option<u16> {
        Some(self.setup.sockets.addresses.get(self.subject.wiring.cut.first()?)?.port)
    }

    fn folder(&mut self) -> Result<&Path, RunError> {
        let folder = match self.setup.folder.take() {
            Some(folder) => folder,
            None => tempfile::Builder::new().prefix("gchor-").tempdir()?,
        };
        Ok(self.setup.folder.insert(folder).path())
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

    fn fill_command(&mut self, program: &Program) -> Result<Program, RunError> {
        let arguments = program.arguments.iter().map(|word| self.fill_word(word)).collect::<Result<_, _>>()?;
        Ok(Program { executable: self.fill_word(&program.executable)?, arguments, folder: program.folder.clone() })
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
                .setup
                .sockets
                .listeners
                .iter()
                .map(|(name, _)| (name.as_str(), self.setup.sockets.addresses[name].to_string()));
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
