//! A `[test.P]` table: how the program that plays P is reached.

use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

use gchor_analysis::diagnostic::{Code, Diagnostic};
use gchor_analysis::settings::{Unknown, look_up};
use gchor_runner::{Framing, Pace, Service, Transport, check_wire_name, placeholders};
use gchor_semantics::Participant;
use gchor_syntax::normalize;
use rowan::TextRange;
use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use super::{Config, TEST, members};

const KEYS: [&str; 16] = [
    "command",
    "transport",
    "framing",
    "env",
    "files",
    "url",
    "listen",
    "messages",
    "silent",
    "ignore",
    "payloads",
    "start_ms",
    "timeout_ms",
    "patience_ms",
    "hold_ms",
    "max_steps",
];
const TRANSPORTS: [(&str, Transport); 3] =
    [("lines", Transport::Lines), ("http", Transport::Http), ("jsonrpc", Transport::JsonRpc(Framing::Lines))];
const FRAMINGS: [(&str, Framing); 2] = [("lines", Framing::Lines), ("headers", Framing::Headers)];

type Key<'i> = Spanned<DeString<'i>>;
type Value<'i> = Spanned<DeValue<'i>>;

/// What one table says. Its paths are already joined to [`Config::folder`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct TestConfig {
    /// Sorted.
    pub(crate) cut: Vec<Participant>,
    /// The key in the table's header, with its quotes.
    pub(crate) key: TextRange,
    /// The participants that its placeholders and `listen` name.
    pub(crate) mentions: Vec<Mention>,
    /// The program and its arguments, to be run in [`Config::folder`]. Empty if the table names none.
    pub(crate) command: Vec<String>,
    pub(crate) service: Service,
    pub(crate) payloads: Option<PathBuf>,
    pub(crate) start: Option<Duration>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) patience: Option<Duration>,
    pub(crate) hold: Option<Duration>,
    pub(crate) max_steps: Option<usize>,
}

/// A participant's name within a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Mention {
    pub(crate) participant: Participant,
    /// A key with its quotes, or else the name alone within a string.
    pub(crate) range: TextRange,
    pub(crate) is_key: bool,
}

impl TestConfig {
    /// Its limits, with the defaults of `transport` for those that it leaves open.
    pub(crate) fn pace(&self, transport: Transport) -> Pace {
        let mut pace = Pace::of(transport);
        pace.start = self.start.unwrap_or(pace.start);
        pace.timeout = self.timeout.unwrap_or(pace.timeout);
        pace.patience = self.patience.unwrap_or(pace.patience);
        pace.hold = self.hold.unwrap_or(pace.hold);
        pace.max_steps = self.max_steps.unwrap_or(pace.max_steps);
        pace
    }

    /// Whether it is enough to run the tests.
    pub(crate) fn is_runnable(&self) -> bool {
        !self.command.is_empty() || self.service.has_fixed_ports()
    }
}

impl Config {
    pub(super) fn test_table(&mut self, names: &Key<'_>, table: &Value<'_>) {
        let expected = "a table of its own for each participant, such as `[test.Bank]`";
        let Some(table) = self.expect(TEST, table, expected, DeValue::as_table) else { return };
        let (cut, key) = (members([names.get_ref().as_ref()]), self.range(names.span()));
        let mut test = TestConfig { cut, key, ..TestConfig::default() };
        // What the other keys may hold depends on the transport.
        let transport =
            table.get("transport").map_or(Some(Transport::Lines), |it| self.one_of("transport", it, &TRANSPORTS));
        test.service.transport = transport.unwrap_or_default();
        for (key, value) in table {
            match transport.and_then(|transport| lacks(transport, key.get_ref())) {
                Some(needed) => self.invalid(format!("`{}` needs `transport = {needed}`", key.get_ref()), key.span()),
                None => self.entry(&mut test, key, value),
            }
        }
        if self.test(&test.cut).is_some() {
            self.invalid(format!("there is another table for `{}`", names.get_ref()), names.span());
        }
        self.tests.push(test);
    }

    fn entry(&mut self, test: &mut TestConfig, key: &Key<'_>, value: &Value<'_>) {
        let name = key.get_ref().as_ref();
        match name {
            "transport" => {}
            "command" => {
                let expected = r#"a list of a program and its arguments, such as `["python3", "bank.py"]`"#;
                if value.get_ref().as_array().is_some_and(|words| words.is_empty()) {
                    self.invalid(format!("`{name}` must be {expected}"), value.span());
                }
                for (word, span) in self.strings(name, value, expected) {
                    self.find_mentions(test, span);
                    test.command.push(word);
                }
            }
            "framing" => {
                if let (Some(written), Transport::JsonRpc(framing)) =
                    (self.one_of(name, value, &FRAMINGS), &mut test.service.transport)
                {
                    *framing = written;
                }
            }
            "env" => self.env(test, value),
            "files" => self.files(test, value),
            "url" => {
                let url = self.expect(name, value, r#"a URL such as `"http://127.0.0.1:8080"`"#, DeValue::as_str);
                test.service.url =
                    url.and_then(|url| url.parse().map_err(|why: String| self.invalid(why, value.span())).ok());
            }
            "listen" => self.listen(test, value),
            "messages" => self.messages(test, value),
            "silent" => {
                let names = self.strings(name, value, r#"a list of messages, such as `["expired"]`"#);
                test.service.silent = names.iter().map(|(name, _)| normalize(name).into()).collect();
            }
            "ignore" => {
                let patterns = self.strings(name, value, r#"a list of paths or methods, such as `["/health"]`"#);
                test.service.ignore = patterns.into_iter().map(|(pattern, _)| pattern).collect();
            }
            "payloads" => {
                let file = self.expect(name, value, "the path of a JSON file", DeValue::as_str);
                test.payloads = file.map(|file| self.folder().join(file));
                test.service.has_payloads = file.is_some();
            }
            "start_ms" => test.start = self.duration(name, value, 0),
            "timeout_ms" => test.timeout = self.duration(name, value, 1),
            "patience_ms" => test.patience = self.duration(name, value, 0),
            "hold_ms" => test.hold = self.duration(name, value, 0),
            "max_steps" => test.max_steps = self.number(name, value, 1).map(|steps| steps as usize),
            _ => self.report(Unknown::key(name, &KEYS), key.span()),
        }
    }

    fn env(&mut self, test: &mut TestConfig, table: &Value<'_>) {
        for (key, value) in self.entries("env", table, r#"{ PAY_URL = "{url:Pay}" }"#) {
            let name = key.get_ref();
            if name.is_empty() || name.contains(['=', '\0']) {
                self.invalid("the name of a variable is not empty and has no `=`", key.span());
            } else if let Some(text) = self.expect(name, value, "a string", DeValue::as_str) {
                self.find_mentions(test, value.span());
                test.service.env.push((name.to_string(), text.to_owned()));
            }
        }
    }

    fn files(&mut self, test: &mut TestConfig, list: &Value<'_>) {
        for (file, span) in self.strings("files", list, r#"a list of paths, such as `["nginx.conf"]`"#) {
            let path = self.folder().join(file);
            if test.service.files.iter().any(|other| other.file_name() == path.file_name()) {
                self.invalid("another file has the same name, and both would be copied to one place in `{dir}`", span);
            }
            test.service.files.push(path);
        }
    }

    fn listen(&mut self, test: &mut TestConfig, table: &Value<'_>) {
        for (key, value) in self.entries("listen", table, "{ Pay = 9001 }") {
            let participant = Participant::new(&normalize(key.get_ref()));
            test.mentions.push(Mention {
                participant: participant.clone(),
                range: self.range(key.span()),
                is_key: true,
            });
            let port = self.expect(key.get_ref(), value, "a port from 1 to 65535", |value| {
                let integer = value.as_integer()?;
                u16::from_str_radix(integer.as_str(), integer.radix()).ok().filter(|&port| port > 0)
            });
            let Some(port) = port else { continue };
            if test.cut.contains(&participant) {
                self.invalid(
                    format!("`listen` is for the partners of `{participant}`; its own address is `url`"),
                    key.span(),
                );
            } else if let Some((other, _)) = test.service.listen.iter().find(|(_, taken)| **taken == port) {
                self.invalid(format!("`{other}` has this port too, and each partner needs its own"), value.span());
            }
            test.service.listen.insert(participant, port);
        }
    }

    fn messages(&mut self, test: &mut TestConfig, table: &Value<'_>) {
        for (key, value) in self.entries("messages", table, r#"{ order = "POST /orders" }"#) {
            let Some(name) = self.expect(key.get_ref(), value, "a string", DeValue::as_str) else { continue };
            if let Err(why) = check_wire_name(test.service.transport, name) {
                self.diagnostics.push(Diagnostic::new(Code::InvalidWireName, why, self.range(value.span())));
            }
            test.service.messages.insert(normalize(key.get_ref()).into(), normalize(name).into());
        }
    }

    /// Records the participants in the placeholders of the string at `span`.
    fn find_mentions(&self, test: &mut TestConfig, span: Range<usize>) {
        let written = placeholders(&self.text[self.range(span.clone())]);
        for (range, placeholder) in written.filter(|_| test.service.transport == Transport::Http) {
            // The place of a name with escapes is not that of its value.
            if let Some(name) = placeholder.participant().filter(|name| !name.contains('\\')) {
                let end = span.start + range.end - 1;
                let (participant, range) = (Participant::new(&normalize(name)), self.range(end - name.len()..end));
                test.mentions.push(Mention { participant, range, is_key: false });
            }
        }
    }

    fn entries<'v, 'i>(
        &mut self,
        key: &str,
        table: &'v Value<'i>,
        example: &str,
    ) -> impl Iterator<Item = (&'v Key<'i>, &'v Value<'i>)> + use<'v, 'i> {
        let table: Option<&DeTable<'_>> =
            self.expect(key, table, &format!("a table such as `{example}`"), DeValue::as_table);
        table.into_iter().flatten()
    }

    fn one_of<T: Copy>(&mut self, key: &str, value: &Value<'_>, known: &[(&'static str, T)]) -> Option<T> {
        let written = value.get_ref().as_str().unwrap_or(&self.text[self.range(value.span())]);
        look_up(key, written, known).map_err(|unknown| self.report(unknown, value.span())).ok()
    }

    fn duration(&mut self, key: &str, value: &Value<'_>, least: u32) -> Option<Duration> {
        self.number(key, value, least).map(|milliseconds| Duration::from_millis(milliseconds.into()))
    }
}

/// The transports that `key` needs, if `transport` is not among them.
fn lacks(transport: Transport, key: &str) -> Option<&'static str> {
    match (key, transport) {
        ("url" | "listen", Transport::Lines | Transport::JsonRpc(_)) => Some(r#""http""#),
        ("framing", Transport::Lines | Transport::Http) => Some(r#""jsonrpc""#),
        ("messages" | "ignore", Transport::Lines) => Some(r#""http"` or `"jsonrpc""#),
        _ => None,
    }
}
