//! `gchor.toml`. Each of its keys is declared in [`keys`], and nowhere else.

pub(crate) mod keys;
mod participants;
mod proposal;
mod reader;
pub(crate) mod table;
pub(crate) mod words;

use std::path::{Path, PathBuf};

use gchor_semantics::Participant;
use gchor_semantics::calls::Service;
use rowan::TextRange;

pub use self::keys::{ConfigKey, TABLE_KEYS};
pub use self::proposal::Proposal;
pub(crate) use self::proposal::url_variable;
use self::reader::Reader;
use self::table::members;
pub use self::table::{Jobs, TestConfig};
use crate::diagnostic::Diagnostic;
use crate::settings::Settings;

/// What could be read of a `gchor.toml`, and what is wrong with the rest.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Config {
    pub path: PathBuf,
    pub text: String,
    pub settings: Settings,
    /// Globs of further files that hold choreographies, each with its place in the text.
    pub include: Vec<(String, TextRange)>,
    /// The `[test.P]` tables.
    pub tables: Vec<TestConfig>,
    pub diagnostics: Vec<Diagnostic>,
}

/// The part of a `[test.P]` table that bears on the meaning of a choreography. It holds no positions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Component {
    /// The participants that the program plays, sorted.
    pub cut: Vec<Participant>,
    pub service: Service,
    pub command: Vec<String>,
}

impl Config {
    pub const FILE_NAME: &str = "gchor.toml";

    /// Reads `text`. The paths in it start from the folder of `path`, which need not exist.
    pub fn parse(path: PathBuf, text: String) -> Config {
        let mut reader = Reader::new(&text, path.parent().unwrap_or(&path));
        let keys::TopLevel { settings, include, tables } = keys::read_file(&mut reader);
        let diagnostics = reader.finish();
        Config { path, text, settings, include, tables, diagnostics }
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// The table for exactly these participants, in any order.
    pub fn test(&self, cut: &[Participant]) -> Option<&TestConfig> {
        let cut = members(cut.iter().map(Participant::as_str));
        self.tables.iter().find(|table| table.cut == cut)
    }

    /// The groups that have a table.
    pub fn groups(&self) -> impl Iterator<Item = &[Participant]> {
        self.tables.iter().map(|table| &table.cut[..]).filter(|cut| cut.len() > 1)
    }

    /// One for each table that says more than how to start a program on the line protocol. A file with errors has
    /// none, since a table that was read in part would be blamed on the choreography.
    pub(crate) fn components(&self) -> Vec<Component> {
        if self.diagnostics.iter().any(Diagnostic::is_error) {
            return Vec::new();
        }
        let tables = self.tables.iter().filter(|table| table.service != Service::default());
        tables
            .map(|table| Component {
                cut: table.cut.clone(),
                service: table.service.clone(),
                command: table.command.clone(),
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use expect_test::expect;
    use gchor_semantics::Channels;

    use super::*;

    fn parse(text: &str) -> Config {
        Config::parse(PathBuf::from("project/gchor.toml"), text.to_owned())
    }

    #[test]
    fn a_group_is_found_in_any_order_and_spelling() {
        let config = parse(
            "[test.\"B, Cafe\u{301}\"]\ncommand = ['run', 'it']\npayloads = 'p.json'\n\
             timeout_ms = 1_500\nhold_ms = 0\nmax_steps = 7",
        );
        assert_eq!(config.diagnostics, []);
        let test = config.test(&["Café", "B"].map(Participant::new)).unwrap();
        assert_eq!(test.command, ["run", "it"]);
        assert_eq!(test.payloads, Some(PathBuf::from("project/p.json")));
        let (timeout, hold) = (Some(Duration::from_millis(1500)), Some(Duration::ZERO));
        assert_eq!((test.timeout, test.hold, test.max_steps), (timeout, hold, Some(7)));
        assert_eq!(config.test(&[Participant::new("B")]), None);
    }

    #[test]
    fn odd_spaces_and_line_ends_matter_only_in_strings() {
        let config = parse("channels\u{a0}=\u{a0}'fifo'\runfold = 3\u{a0}\r[test.A]\r\ncommand = ['a\u{a0}b']");
        assert_eq!(config.diagnostics, []);
        assert_eq!((config.settings.channels, config.settings.unfold), (Some(Channels::Fifo), Some(3)));
        assert_eq!(config.tables[0].command, ["a\u{a0}b"]);
    }

    #[test]
    fn every_mistake_is_reported_where_it_stands_and_the_rest_holds() {
        let text = "unfold = 4\nchannels = \"fifi\"\nstrategy = 3\ncolour = true\n\
                    [test]\ncommand = ['x']\n[test.A]\ncommand = 'run it'\ntimeout = 5\nmax_steps = 0";
        let config = parse(text);
        assert_eq!(config.settings.unfold, Some(4));
        let found: String = config.diagnostics.iter().map(|d| format!("{}: {}\n", &text[d.range], d.message)).collect();
        expect![[r#"
            fifi: `channels` must be `bag` or `fifo`, not `fifi`
            3: `strategy` must be `cover` or `paper`, not `3`
            colour: unknown setting `colour`; expected `channels`, `unfold`, `strategy`, `effort`, `include` or `test`
            ['x']: `test` must be a table of its own for each participant, such as `[test.Bank]`
            'run it': `command` must be a list of a program and its arguments, such as `["python3", "bank.py"]`
            timeout: unknown setting `timeout`; expected `command`, `transport`, `framing`, `env`, `files`, `url`, `listen`, `messages`, `silent`, `ignore`, `payloads`, `start_ms`, `timeout_ms`, `patience_ms`, `hold_ms`, `quiet_ms`, `exit_codes`, `max_steps`, `jobs`, `require_coverage`, `ready`, `cookies`, `stubs`, `reuse`, `vary` or `before_each`
            0: `max_steps` must be a whole number from 1 to 4294967295
        "#]]
        .assert_eq(&found);
    }
}
