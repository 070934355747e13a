//! A `[test.P]` table: how the program that plays P is reached. The functions here read its keys that hold more than
//! one plain value.

use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use gchor_semantics::Participant;
use gchor_semantics::calls::{Framing, Service, Transport, check_wire_name, placeholders};
use gchor_syntax::normalize;
use rowan::TextRange;

use super::reader::{Entry, Reader, integer};
use crate::diagnostic::Code;

const FRAMINGS: [(&str, Framing); 2] = [("lines", Framing::Lines), ("headers", Framing::Headers)];

/// What one table says. Its paths are already joined to the folder of `gchor.toml`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TestConfig {
    /// Sorted.
    pub cut: Vec<Participant>,
    /// The key in the table's header, with its quotes.
    pub key: TextRange,
    /// The participants that its placeholders and `listen` name.
    pub(super) mentions: Vec<Mention>,
    /// The program and its arguments, to be run in the folder of `gchor.toml`. Empty if the table names none.
    pub command: Vec<String>,
    pub service: Service,
    pub payloads: Option<PathBuf>,
    pub start: Option<Duration>,
    pub timeout: Option<Duration>,
    pub patience: Option<Duration>,
    pub hold: Option<Duration>,
    pub quiet: Option<Duration>,
    pub max_steps: Option<usize>,
    pub jobs: Option<Jobs>,
    /// In hundredths of a percent.
    pub(super) required_coverage: Option<u32>,
}

/// How many tests run at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Jobs {
    Count(NonZeroUsize),
    /// As many as suit the machine.
    Auto,
}

impl FromStr for Jobs {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "auto" {
            Ok(Jobs::Auto)
        } else {
            text.parse().map(Jobs::Count).or(Err("expected a number from 1, or `auto`"))
        }
    }
}

/// A participant's name within a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Mention {
    pub(super) participant: Participant,
    /// A key with its quotes, or else the name alone within a string.
    pub(super) range: TextRange,
    pub(super) is_key: bool,
}

impl TestConfig {
    /// A table for `cut` that sets nothing.
    pub fn empty(cut: Vec<Participant>) -> Self {
        Self { cut, ..Self::default() }
    }

    /// The least share of its interactions that the program must go through, in percent.
    pub fn required_coverage(&self) -> Option<f64> {
        self.required_coverage.map(|hundredths| f64::from(hundredths) / 100.0)
    }

    /// Whether it is enough to run the tests.
    pub fn is_runnable(&self) -> bool {
        !self.command.is_empty() || self.service.has_fixed_ports()
    }
}

/// The participants of a group, sorted. Each of `lists` is names with commas between them.
pub(crate) fn members<'a>(lists: impl IntoIterator<Item = &'a str>) -> Vec<Participant> {
    let names = lists.into_iter().flat_map(|list| list.split(','));
    let mut cut: Vec<_> = names.map(|name| Participant::new(&normalize(name.trim()))).collect();
    cut.sort();
    cut.dedup();
    cut
}

pub(super) fn exit_codes(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    table.service.exit_codes = reader.expect(entry, "a list of one exit status or more, such as `[0, 1]`", |value| {
        let codes: Vec<i32> = value.as_array()?.iter().map(|code| integer(code.get_ref())).collect::<Option<_>>()?;
        if codes.is_empty() { None } else { Some(codes) }
    });
}

pub(super) fn command(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    let expected = r#"a list of a program and its arguments, such as `["python3", "bank.py"]`"#;
    if entry.value().as_array().is_some_and(|words| words.is_empty()) {
        reader.invalid(format!("`command` must be {expected}"), entry.value_span());
    }
    for (word, span) in reader.strings(entry, expected) {
        find_mentions(reader, span, table);
        table.command.push(word.to_owned());
    }
}

pub(super) fn framing(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    if let Some(written) = reader.one_of(entry, &FRAMINGS)
        && let Transport::JsonRpc(framing) = &mut table.service.transport
    {
        *framing = written;
    }
}

pub(super) fn env(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    for variable in reader.entries(entry, r#"a table such as `{ PAY_URL = "{url:Pay}" }`"#) {
        let name = variable.name();
        if name.is_empty() || name.contains(['=', '\0']) {
            reader.invalid("the name of a variable is not empty and has no `=`", variable.key_span());
        } else if let Some(text) = reader.string(variable, "a string") {
            find_mentions(reader, variable.value_span(), table);
            table.service.env.push((name.to_owned(), text.to_owned()));
        }
    }
}

pub(super) fn files(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    for (file, span) in reader.strings(entry, r#"a list of paths, such as `["nginx.conf"]`"#) {
        let path = reader.path(file);
        if table.service.files.iter().any(|other| other.file_name() == path.file_name()) {
            reader.invalid("another file has the same name, and both would be copied to one place in `{dir}`", span);
        }
        table.service.files.push(path);
    }
}

pub(super) fn url(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    let Some(url) = reader.string(entry, r#"a URL such as `"http://127.0.0.1:8080"`"#) else { return };
    match url.parse() {
        Ok(address) => table.service.url = Some(address),
        Err(why) => reader.invalid(why, entry.value_span()),
    }
}

pub(super) fn listen(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    for partner in reader.entries(entry, "a table such as `{ Pay = 9001 }`") {
        let participant = Participant::new(&normalize(partner.name()));
        let range = reader.range(partner.key_span());
        table.mentions.push(Mention { participant: participant.clone(), range, is_key: true });
        let port = reader.expect(partner, "a port from 1 to 65535", |value| integer::<u16>(value).filter(|&it| it > 0));
        let Some(port) = port else { continue };
        if table.cut.contains(&participant) {
            let message = format!("`listen` is for the partners of `{participant}`; its own address is `url`");
            reader.invalid(message, partner.key_span());
        } else if let Some((other, _)) = table.service.listen.iter().find(|(_, taken)| **taken == port) {
            let message = format!("`{other}` has this port too, and each partner needs its own");
            reader.invalid(message, partner.value_span());
        }
        table.service.listen.insert(participant, port);
    }
}

pub(super) fn messages(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    for message in reader.entries(entry, r#"a table such as `{ order = "POST /orders" }`"#) {
        let Some(on_wire) = reader.string(message, "a string") else { continue };
        if let Err(why) = check_wire_name(table.service.transport, on_wire) {
            reader.report(Code::InvalidWireName, why, message.value_span());
        }
        table.service.messages.insert(normalize(message.name()).into(), normalize(on_wire).into());
    }
}

pub(super) fn silent(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    let names = reader.strings(entry, r#"a list of messages, such as `["expired"]`"#);
    table.service.silent = names.into_iter().map(|(name, _)| normalize(name).into()).collect();
}

pub(super) fn ignore(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    let patterns = reader.strings(entry, r#"a list of paths or methods, such as `["/health"]`"#);
    table.service.ignore = patterns.into_iter().map(|(pattern, _)| pattern.to_owned()).collect();
}

pub(super) fn payloads(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    table.payloads = reader.string(entry, "the path of a JSON file").map(|file| reader.path(file));
    table.service.has_payloads = table.payloads.is_some();
}

pub(super) fn ready(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    table.service.ready = reader.expect(entry, r#"a request such as `"GET /health"`"#, |value| {
        let (method, path) = request(value.as_str()?)?;
        if path.is_ascii() { Some((method.to_owned(), path.to_owned())) } else { None }
    });
}

pub(super) fn stubs(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    for stub in reader.entries(entry, r#"a table such as `{ "GET /.well-known/*" = "keys.json" }`"#) {
        let Some((method, path)) = request(stub.name()) else {
            reader.invalid(r#"a stub is named by a method and a path, as in `"GET /.well-known/*"`"#, stub.key_span());
            continue;
        };
        if let Some(file) = reader.string(stub, "the path of a file") {
            table.service.stubs.push((format!("{method} {path}"), reader.path(file)));
        }
    }
}

/// The method and the path of `GET /health`.
fn request(text: &str) -> Option<(&str, &str)> {
    let [method, path] = text.split_whitespace().collect::<Vec<_>>()[..] else { return None };
    if method.bytes().all(|byte| byte.is_ascii_uppercase()) && path.starts_with('/') {
        Some((method, path))
    } else {
        None
    }
}

pub(super) fn before_each(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    for (word, span) in reader.strings(entry, r#"a list of a program and its arguments, such as `["sh", "reset.sh"]`"#)
    {
        find_mentions(reader, span, table);
        table.service.before_each.get_or_insert_with(|| (Vec::new(), reader.path("."))).0.push(word.to_owned());
    }
}

pub(super) fn jobs(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    table.jobs = reader.expect(entry, r#"a whole number from 1, or `"auto"`"#, |value| match value.as_str() {
        Some("auto") => Some(Jobs::Auto),
        _ => NonZeroUsize::new(integer(value)?).map(Jobs::Count),
    });
}

pub(super) fn require_coverage(reader: &mut Reader, entry: Entry, table: &mut TestConfig) {
    table.required_coverage = reader.expect(entry, "a number from 0 to 100", |value| {
        let fraction = || value.as_float()?.as_str().parse().ok();
        let percent: f64 = integer::<u32>(value).map(f64::from).or_else(fraction)?;
        if (0.0..=100.0).contains(&percent) { Some((percent * 100.0).round() as u32) } else { None }
    });
}

/// Records the participants in the placeholders of the string at `span`. Only HTTP has placeholders.
fn find_mentions(reader: &Reader, span: Range<usize>, table: &mut TestConfig) {
    if table.service.transport != Transport::Http {
        return;
    }
    for (range, placeholder) in placeholders(&reader.text[reader.range(span.clone())]) {
        // The place of a name with escapes is not that of its value.
        if let Some(name) = placeholder.participant().filter(|name| !name.contains('\\')) {
            let end = span.start + range.end - 1;
            let (participant, range) = (Participant::new(&normalize(name)), reader.range(end - name.len()..end));
            table.mentions.push(Mention { participant, range, is_key: false });
        }
    }
}
