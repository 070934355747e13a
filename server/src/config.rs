//! `gchor.toml`.

mod table;
mod wiring;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gchor_semantics::Participant;
use rowan::{TextRange, TextSize};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub(crate) use self::table::TestConfig;
pub(crate) use self::wiring::{has_no_fields, wire_diagnostic};
use crate::files;
use gchor_analysis::diagnostic::{Code, Diagnostic};
use gchor_analysis::settings::{KEYS, Settings, Unknown};

pub(crate) const FILE_NAME: &str = "gchor.toml";
const TEST: &str = "test";
const INCLUDE: &str = "include";

/// What could be read of a `gchor.toml`, and what is wrong with the rest.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Config {
    pub(crate) path: PathBuf,
    pub(crate) text: String,
    pub(crate) settings: Settings,
    /// Globs of further files that hold choreographies, each with its place in the text.
    pub(crate) include: Vec<(String, TextRange)>,
    pub(crate) tests: Vec<TestConfig>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

pub(crate) fn is_config(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name == FILE_NAME)
}

/// Where the `gchor.toml` of `file`, an absolute path, may be: nearest first.
pub(crate) fn candidates(file: &Path) -> impl Iterator<Item = PathBuf> {
    file.ancestors().skip(1).map(|folder| folder.join(FILE_NAME))
}

pub(crate) fn load(path: &Path) -> Option<Arc<Config>> {
    path.is_file().then(|| Arc::new(Config::read(path.to_owned())))
}

impl Config {
    pub(crate) fn read(path: PathBuf) -> Config {
        match files::read(&path) {
            Ok(file) => {
                let warning = file.warning();
                let mut config = Config::parse(path, file.text);
                config.diagnostics.extend(warning);
                config
            }
            Err(error) => Config { path, diagnostics: vec![error.diagnostic()], ..Config::default() },
        }
    }

    pub(crate) fn parse(path: PathBuf, text: String) -> Config {
        let source = strict_layout(&text);
        let mut config = Config { path, text, ..Config::default() };
        match DeTable::parse(&source) {
            Ok(table) => config.top_level(table.get_ref()),
            Err(error) => {
                let message = format!("this is not valid TOML: {}", error.message());
                config.invalid(message, error.span().unwrap_or_default());
            }
        }
        config.diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
        config
    }

    pub(crate) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// The table for exactly these participants, in any order.
    pub(crate) fn test(&self, cut: &[Participant]) -> Option<&TestConfig> {
        let cut = members(cut.iter().map(Participant::as_str));
        self.tests.iter().find(|test| test.cut == cut)
    }

    /// The `[test.P]` tables.
    pub(crate) fn tables(&self) -> &[TestConfig] {
        &self.tests
    }

    /// The groups that have a table.
    pub(crate) fn groups(&self) -> impl Iterator<Item = &[Participant]> {
        self.tests.iter().map(|test| &test.cut[..]).filter(|cut| cut.len() > 1)
    }

    fn top_level(&mut self, table: &DeTable<'_>) {
        for (key, value) in table {
            let name = key.get_ref().as_ref();
            if name == TEST {
                let tables = self.expect(name, value, "a set of tables such as `[test.Bank]`", DeValue::as_table);
                tables.into_iter().flatten().for_each(|(cut, table)| self.test_table(cut, table));
            } else if name == INCLUDE {
                let globs = self.strings(name, value, r#"a list of globs, such as `["docs/*.md"]`"#);
                self.include = globs.into_iter().map(|(glob, span)| (glob, self.range(span))).collect();
            } else if KEYS.contains(&name) {
                let written = match value.get_ref() {
                    DeValue::String(string) => string.as_ref(),
                    _ => &self.text[self.range(value.span())],
                };
                if let Err(unknown) = self.settings.set(name, written) {
                    self.report(unknown, value.span());
                }
            } else {
                self.report(Unknown::key(name, &[&KEYS[..], &[INCLUDE, TEST]].concat()), key.span());
            }
        }
    }

    fn number(&mut self, key: &str, value: &Spanned<DeValue<'_>>, least: u32) -> Option<u32> {
        self.expect(key, value, &format!("a whole number from {least} to {}", u32::MAX), |value| {
            let integer = value.as_integer()?;
            u32::from_str_radix(integer.as_str(), integer.radix()).ok().filter(|&number| number >= least)
        })
    }

    fn expect<'v, 'i, T>(
        &mut self,
        key: &str,
        value: &'v Spanned<DeValue<'i>>,
        expected: &str,
        convert: impl FnOnce(&'v DeValue<'i>) -> Option<T>,
    ) -> Option<T> {
        let converted = convert(value.get_ref());
        if converted.is_none() {
            self.invalid(format!("`{key}` must be {expected}"), value.span());
        }
        converted
    }

    fn strings(&mut self, key: &str, value: &Spanned<DeValue<'_>>, expected: &str) -> Vec<(String, Range<usize>)> {
        let string = |item: &Spanned<DeValue<'_>>| Some((item.get_ref().as_str()?.to_owned(), item.span()));
        self.expect(key, value, expected, |value| value.as_array()?.iter().map(string).collect()).unwrap_or_default()
    }

    fn invalid(&mut self, message: impl Into<String>, span: Range<usize>) {
        self.diagnostics.push(Diagnostic::new(Code::InvalidSetting, message, self.range(span)));
    }

    fn report(&mut self, unknown: Unknown, span: Range<usize>) {
        self.diagnostics.push(unknown.at(self.range(self.without_quotes(span))));
    }

    fn without_quotes(&self, span: Range<usize>) -> Range<usize> {
        let written = &self.text[self.range(span.clone())];
        let quotes = written.bytes().take_while(|byte| b"\"'".contains(byte)).count();
        if 2 * quotes < written.len() { span.start + quotes..span.end - quotes } else { span }
    }

    fn range(&self, span: Range<usize>) -> TextRange {
        let (start, end) = (self.text.floor_char_boundary(span.start), self.text.ceil_char_boundary(span.end));
        TextRange::new(TextSize::new(start as u32), TextSize::new(end.max(start) as u32))
    }
}

/// The participants of a group, sorted. Each of `lists` is names with commas between them.
fn members<'a>(lists: impl IntoIterator<Item = &'a str>) -> Vec<Participant> {
    let names = lists.into_iter().flat_map(|list| list.split(','));
    let mut cut: Vec<_> = names.map(|name| Participant::new(&gchor_syntax::normalize(name.trim()))).collect();
    cut.sort();
    cut.dedup();
    cut
}

/// TOML knows neither CR as a line end nor spaces other than ASCII ones. This replaces both, outside strings, and
/// moves no offset.
fn strict_layout(text: &str) -> String {
    use toml_parser::lexer::TokenKind;
    let text = gchor_analysis::line_index::without_lone_cr(text);
    let mut strict = String::with_capacity(text.len());
    for token in toml_parser::Source::new(&text).lex().filter(|token| token.kind() == TokenKind::Atom) {
        strict.push_str(&text[strict.len()..token.span().start()]);
        for character in text[token.span().start()..token.span().end()].chars() {
            if character.is_whitespace() {
                strict.extend(std::iter::repeat_n(' ', character.len_utf8()));
            } else {
                strict.push(character);
            }
        }
    }
    strict.push_str(&text[strict.len()..]);
    strict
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
        assert_eq!(config.tests[0].command, ["a\u{a0}b"]);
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
            colour: unknown setting `colour`; expected `channels`, `unfold`, `strategy`, `include` or `test`
            ['x']: `test` must be a table of its own for each participant, such as `[test.Bank]`
            'run it': `command` must be a list of a program and its arguments, such as `["python3", "bank.py"]`
            timeout: unknown setting `timeout`; expected `command`, `transport`, `framing`, `env`, `files`, `url`, `listen`, `messages`, `silent`, `ignore`, `payloads`, `start_ms`, `timeout_ms`, `patience_ms`, `hold_ms` or `max_steps`
            0: `max_steps` must be a whole number from 1 to 4294967295
        "#]]
        .assert_eq(&found);
    }
}
