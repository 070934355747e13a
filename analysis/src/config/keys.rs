//! The keys of `gchor.toml`. A new key of `[test.P]` is an entry of [`TABLE_KEYS`], and the field that it sets.

use gchor_semantics::calls::{Framing, Transport};
use rowan::TextRange;
use toml::de::DeTable;

use super::reader::{Entry, Reader, strict_layout};
use super::table::{self, TestConfig, members};
use crate::settings::{KEYS, Settings, Unknown};

/// A key of a `[test.P]` table.
pub struct ConfigKey {
    pub name: &'static str,
    /// What it means, in Markdown.
    pub doc: &'static str,
    /// What holds without it, as it would be written.
    pub default: Option<&'static str>,
    /// The transports that it is for. Empty if it is for all.
    pub transports: &'static [&'static str],
    /// Checks the type of the value, and stores it.
    read: fn(&mut Reader, Entry, &mut TestConfig),
}

const ANY: &[&str] = &[];

pub const TABLE_KEYS: &[ConfigKey] = &[
    ConfigKey {
        name: "command",
        doc: "The program and its arguments, started for each test without a shell.",
        default: None,
        transports: ANY,
        read: table::command,
    },
    ConfigKey {
        name: "transport",
        doc: "What carries the messages: `lines`, `http` or `jsonrpc`.",
        default: Some(r#""lines""#),
        transports: ANY,
        read: |_, _, _| (), // `read_table` reads it before all others.
    },
    ConfigKey {
        name: "framing",
        doc: "What ends a message: `lines`, as in MCP, or `headers`, as in LSP.",
        default: Some(r#""lines""#),
        transports: &["jsonrpc"],
        read: table::framing,
    },
    ConfigKey { name: "env", doc: "Variables for the program.", default: None, transports: ANY, read: table::env },
    ConfigKey {
        name: "files",
        doc: "Files that are copied into `{dir}` for each test, with their placeholders filled in.",
        default: None,
        transports: ANY,
        read: table::files,
    },
    ConfigKey {
        name: "url",
        doc: "The address of a service that already runs.",
        default: None,
        transports: &["http"],
        read: table::url,
    },
    ConfigKey {
        name: "listen",
        doc: "A fixed port for each partner that the service calls.",
        default: None,
        transports: &["http"],
        read: table::listen,
    },
    ConfigKey {
        name: "messages",
        doc: "What each abstract name is on the wire.",
        default: None,
        transports: &["http", "jsonrpc"],
        read: table::messages,
    },
    ConfigKey {
        name: "silent",
        doc: "Messages to the program that are never sent, so that it must time out.",
        default: None,
        transports: ANY,
        read: table::silent,
    },
    ConfigKey {
        name: "ignore",
        doc: "Paths or methods that are no part of the protocol. `*` stands for any text.",
        default: None,
        transports: &["http", "jsonrpc"],
        read: table::ignore,
    },
    ConfigKey {
        name: "payloads",
        doc: "A JSON file of payloads to send in place of made-up values.",
        default: None,
        transports: ANY,
        read: table::payloads,
    },
    ConfigKey {
        name: "start_ms",
        doc: "How long the program may take to open its port, or extra time for its first message. With `lines`, 0.",
        default: Some("30000"),
        transports: ANY,
        read: |reader, entry, table| table.start = reader.milliseconds(entry, 0),
    },
    ConfigKey {
        name: "timeout_ms",
        doc: "How long the program may take to send a message, or to exit.",
        default: Some("5000"),
        transports: ANY,
        read: |reader, entry, table| table.timeout = reader.milliseconds(entry, 1),
    },
    ConfigKey {
        name: "patience_ms",
        doc: "How long a patient test waits for the program to move first.",
        default: Some("1000"),
        transports: ANY,
        read: |reader, entry, table| table.patience = reader.milliseconds(entry, 0),
    },
    ConfigKey {
        name: "hold_ms",
        doc: "How long each message for the program is held back, to see a send that comes too early.",
        default: Some("20"),
        transports: ANY,
        read: |reader, entry, table| table.hold = reader.milliseconds(entry, 0),
    },
    ConfigKey {
        name: "quiet_ms",
        doc: "How long some tests watch after the last message, for one more or a crash. If it is set, more tests do.",
        default: Some("2000"),
        transports: ANY,
        read: |reader, entry, table| table.quiet = reader.milliseconds(entry, 0),
    },
    ConfigKey {
        name: "exit_codes",
        doc: "The exit statuses that are no crash.",
        default: Some("[0]"),
        transports: ANY,
        read: table::exit_codes,
    },
    ConfigKey {
        name: "max_steps",
        doc: "The most messages to and from the program in one test.",
        default: Some("10000"),
        transports: ANY,
        read: |reader, entry, table| table.max_steps = reader.number(entry, 1).map(|steps| steps as usize),
    },
    ConfigKey {
        name: "jobs",
        doc: "How many tests run at once. `\"auto\"` picks a number that suits the machine.",
        default: Some("1"),
        transports: ANY,
        read: table::jobs,
    },
    ConfigKey {
        name: "require_coverage",
        doc: "The least share of its interactions, in percent, that the program must go through in the whole suite.",
        default: None,
        transports: ANY,
        read: table::require_coverage,
    },
    ConfigKey {
        name: "ready",
        doc: "A request, such as `\"GET /health\"`, that must succeed before a test starts.",
        default: None,
        transports: &["http"],
        read: table::ready,
    },
    ConfigKey {
        name: "cookies",
        doc: "Whether each client that gchor plays keeps cookies.",
        default: Some("false"),
        transports: &["http"],
        read: |reader, entry, table| table.service.cookies = reader.boolean(entry).unwrap_or_default(),
    },
    ConfigKey {
        name: "stubs",
        doc: "For requests such as `\"GET /.well-known/*\"`, a file that is served at any time, with its placeholders filled in.",
        default: None,
        transports: &["http"],
        read: table::stubs,
    },
    ConfigKey {
        name: "reuse",
        doc: "Whether one process serves many tests.",
        default: Some("false"),
        transports: &["http"],
        read: |reader, entry, table| table.service.reuse = reader.boolean(entry).unwrap_or_default(),
    },
    ConfigKey {
        name: "vary",
        doc: "Whether made-up values differ from test to test and from run to run, for a program that remembers. By default, as `reuse`.",
        default: None,
        transports: ANY,
        read: |reader, entry, table| table.service.vary = reader.boolean(entry),
    },
    ConfigKey {
        name: "before_each",
        doc: "A command that runs before each test, as to empty a database.",
        default: None,
        transports: ANY,
        read: table::before_each,
    },
];

const TRANSPORTS: [(&str, Transport); 3] =
    [("lines", Transport::Lines), ("http", Transport::Http), ("jsonrpc", Transport::JsonRpc(Framing::Lines))];

const INCLUDE: &str = "include";
pub(crate) const TEST: &str = "test";

/// What the keys outside all tables say.
#[derive(Default)]
pub(super) struct TopLevel {
    pub(super) settings: Settings,
    pub(super) include: Vec<(String, TextRange)>,
    pub(super) tables: Vec<TestConfig>,
}

pub(super) fn read_file(reader: &mut Reader) -> TopLevel {
    let mut read = TopLevel::default();
    match DeTable::parse(&strict_layout(reader.text)) {
        Ok(file) => file.get_ref().iter().for_each(|entry| read_top_level(reader, Entry::new(entry), &mut read)),
        Err(error) => {
            reader.invalid(format!("this is not valid TOML: {}", error.message()), error.span().unwrap_or_default());
        }
    }
    read
}

fn read_top_level(reader: &mut Reader, entry: Entry, read: &mut TopLevel) {
    match entry.name() {
        TEST => {
            for header in reader.entries(entry, "a set of tables such as `[test.Bank]`") {
                let Some(table) = read_table(reader, header) else { continue };
                if read.tables.iter().any(|other| other.cut == table.cut) {
                    reader.invalid(format!("there is another table for `{}`", header.name()), header.key_span());
                }
                read.tables.push(table);
            }
        }
        INCLUDE => {
            let globs = reader.strings(entry, r#"a list of globs, such as `["docs/*.md"]`"#);
            read.include = globs.into_iter().map(|(glob, span)| (glob.to_owned(), reader.range(span))).collect();
        }
        name if KEYS.contains(&name) => {
            if let Err(unknown) = read.settings.set(name, reader.written(entry)) {
                reader.unknown(unknown, entry.value_span());
            }
        }
        name => reader.unknown(Unknown::key(name, &[&KEYS[..], &[INCLUDE, TEST]].concat()), entry.key_span()),
    }
}

/// `header` is an entry of `test`: the names of a component, and its table.
fn read_table(reader: &mut Reader, header: Entry) -> Option<TestConfig> {
    let Some(entries) = header.value().as_table() else {
        let message = "`test` must be a table of its own for each participant, such as `[test.Bank]`";
        reader.invalid(message, header.value_span());
        return None;
    };
    let entries: Vec<_> = entries.iter().map(Entry::new).collect();
    let mut table = TestConfig { key: reader.range(header.key_span()), ..TestConfig::empty(members([header.name()])) };
    // What the other keys may hold depends on the transport. If that is misspelt, they are not blamed for it.
    let transport = match entries.iter().find(|entry| entry.name() == "transport") {
        Some(&entry) => reader.one_of(entry, &TRANSPORTS),
        None => Some(Transport::Lines),
    };
    table.service.transport = transport.unwrap_or_default();
    for entry in entries {
        match TABLE_KEYS.iter().find(|key| key.name == entry.name()) {
            Some(key) if transport.is_none_or(|transport| key.is_for(transport)) => {
                (key.read)(reader, entry, &mut table);
            }
            Some(key) => {
                let needed = key.transports.join(r#""` or `""#);
                reader.invalid(format!(r#"`{}` needs `transport = "{needed}"`"#, key.name), entry.key_span());
            }
            None => {
                let names: Vec<_> = TABLE_KEYS.iter().map(|key| key.name).collect();
                reader.unknown(Unknown::key(entry.name(), &names), entry.key_span());
            }
        }
    }
    Some(table)
}

impl ConfigKey {
    /// Whether a table with `transport` may have this key.
    pub fn is_for(&self, transport: Transport) -> bool {
        let name = match transport {
            Transport::Lines => "lines",
            Transport::Http => "http",
            Transport::JsonRpc(_) => "jsonrpc",
        };
        self.transports.is_empty() || self.transports.contains(&name)
    }
}
