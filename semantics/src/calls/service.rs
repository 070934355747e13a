//! How a program is reached.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::Address;
use crate::{Interaction, Participant};

/// What carries the messages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Transport {
    #[default]
    Lines,
    Http,
    JsonRpc(Framing),
}

/// How one JSON-RPC message is set off from the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Framing {
    /// One on each line, as in MCP.
    #[default]
    Lines,
    /// Each after a `Content-Length` header, as in LSP.
    Headers,
}

/// What a program needs beyond its command. The default is a program on the line protocol.
///
/// A key that stands for messages is a message's name or a whole interaction, `A -> B: m`, in NFC.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Service {
    pub transport: Transport,
    /// What abstract names are on the wire.
    pub messages: BTreeMap<String, String>,
    /// Messages to the program that are never sent.
    pub silent: Vec<String>,
    /// Patterns for the paths or methods that are no part of the protocol.
    pub ignore: Vec<String>,
    /// The exit statuses that are no crash, if not just 0.
    pub exit_codes: Option<Vec<i32>>,
    pub env: Vec<(String, String)>,
    /// These are copied into each test's scratch folder.
    pub files: Vec<PathBuf>,
    /// Where the program listens, if not on a port of gchor's choice.
    pub url: Option<Address>,
    /// The partners that have a fixed port.
    pub listen: BTreeMap<Participant, u16>,
    /// A method and a path that must succeed before the program counts as started.
    pub ready: Option<(String, String)>,
    /// Whether each client that gchor plays keeps cookies.
    pub cookies: bool,
    /// Patterns of requests, each with the file that answers them at any time.
    pub stubs: Vec<(String, PathBuf)>,
    /// Whether one process serves many tests.
    pub reuse: bool,
    /// See [`Service::varies`].
    pub vary: Option<bool>,
    /// A command that runs before each test, and the folder in which it does.
    pub before_each: Option<(Vec<String>, PathBuf)>,
    /// Whether a file gives payloads, which may tell messages apart.
    pub has_payloads: bool,
    /// Whether the notation has no fields, so that `{id}` in a path needs none.
    pub implies_path_fields: bool,
}

impl Service {
    /// Whether made-up values differ from test to test and from run to run.
    pub fn varies(&self) -> bool {
        self.vary.unwrap_or(self.reuse)
    }

    /// The exit statuses that are no crash.
    pub fn exit_codes(&self) -> &[i32] {
        self.exit_codes.as_deref().unwrap_or(&[0])
    }

    /// Whether only one test can run at a time.
    pub fn has_fixed_ports(&self) -> bool {
        self.url.is_some() || !self.listen.is_empty()
    }

    /// Whether `key` stands for `interaction`.
    pub fn names(key: &str, Interaction { from, to, message }: &Interaction) -> bool {
        let is_whole = || {
            let rest = key.strip_prefix(from.as_str())?.trim_start();
            let rest = rest.strip_prefix("->").or(rest.strip_prefix('→'))?.trim_start().strip_prefix(to.as_str())?;
            Some(rest.trim_start().strip_prefix(':')?.trim_start() == message.as_str())
        };
        key == message.as_str() || is_whole() == Some(true)
    }

    pub fn is_silent(&self, interaction: &Interaction) -> bool {
        self.silent.iter().any(|key| Self::names(key, interaction))
    }

    pub fn wire_name<'a>(&'a self, interaction: &'a Interaction) -> &'a str {
        let entries = self.messages.iter().filter(|(key, _)| Self::names(key, interaction));
        // A whole interaction is the longer key, and takes precedence.
        entries.max_by_key(|(key, _)| key.len()).map_or(interaction.message.as_str(), |(_, name)| name)
    }
}
