//! Typed values out of TOML, with a diagnostic for each that does not fit.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rowan::{TextRange, TextSize};
use toml::Spanned;
use toml::de::{DeString, DeValue};

use crate::diagnostic::{Code, Diagnostic};
use crate::settings::{Unknown, look_up};

type Value<'i> = Spanned<DeValue<'i>>;

/// A key and its value.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    key: &'a Spanned<DeString<'a>>,
    value: &'a Value<'a>,
}

impl<'a> Entry<'a> {
    pub(super) fn new((key, value): (&'a Spanned<DeString<'a>>, &'a Value<'a>)) -> Self {
        Self { key, value }
    }

    pub(super) fn name(self) -> &'a str {
        self.key.get_ref()
    }

    pub(super) fn value(self) -> &'a DeValue<'a> {
        self.value.get_ref()
    }

    pub(super) fn key_span(self) -> Range<usize> {
        self.key.span()
    }

    pub(super) fn value_span(self) -> Range<usize> {
        self.value.span()
    }
}

/// A method that reads a value returns `None`, or nothing, once it has reported why the value does not fit.
pub(super) struct Reader<'a> {
    pub(super) text: &'a str,
    folder: &'a Path,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(text: &'a str, folder: &'a Path) -> Self {
        Self { text, folder, diagnostics: Vec::new() }
    }

    /// The diagnostics, in the order of the text.
    pub(super) fn finish(mut self) -> Vec<Diagnostic> {
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
        self.diagnostics
    }

    /// Any type of value. `expected` ends the sentence "`key` must be …".
    pub(super) fn expect<'e, T>(
        &mut self,
        entry: Entry<'e>,
        expected: &str,
        convert: impl FnOnce(&'e DeValue<'e>) -> Option<T>,
    ) -> Option<T> {
        let converted = convert(entry.value());
        if converted.is_none() {
            self.invalid(format!("`{}` must be {expected}", entry.name()), entry.value_span());
        }
        converted
    }

    pub(super) fn number(&mut self, entry: Entry<'_>, least: u32) -> Option<u32> {
        let expected = format!("a whole number from {least} to {}", u32::MAX);
        self.expect(entry, &expected, |value| integer(value).filter(|&number| number >= least))
    }

    pub(super) fn boolean(&mut self, entry: Entry<'_>) -> Option<bool> {
        self.expect(entry, "`true` or `false`", DeValue::as_bool)
    }

    pub(super) fn milliseconds(&mut self, entry: Entry<'_>, least: u32) -> Option<Duration> {
        self.number(entry, least).map(|milliseconds| Duration::from_millis(milliseconds.into()))
    }

    pub(super) fn string<'e>(&mut self, entry: Entry<'e>, expected: &str) -> Option<&'e str> {
        self.expect(entry, expected, DeValue::as_str)
    }

    /// Each string of a list, with its span.
    pub(super) fn strings<'e>(&mut self, entry: Entry<'e>, expected: &str) -> Vec<(&'e str, Range<usize>)> {
        let string = |item: &'e Value<'e>| Some((item.get_ref().as_str()?, item.span()));
        self.expect(entry, expected, |value| value.as_array()?.iter().map(string).collect()).unwrap_or_default()
    }

    /// The entries of a table.
    pub(super) fn entries<'e>(&mut self, entry: Entry<'e>, expected: &str) -> Vec<Entry<'e>> {
        self.expect(entry, expected, DeValue::as_table).into_iter().flatten().map(Entry::new).collect()
    }

    pub(super) fn one_of<T: Copy>(&mut self, entry: Entry<'_>, known: &[(&'static str, T)]) -> Option<T> {
        let found = look_up(entry.name(), self.written(entry), known);
        found.map_err(|unknown| self.unknown(unknown, entry.value_span())).ok()
    }

    /// The contents of a string, or any other value as it stands in the text.
    pub(super) fn written<'e>(&self, entry: Entry<'e>) -> &'e str
    where
        'a: 'e,
    {
        entry.value().as_str().unwrap_or(&self.text[self.range(entry.value_span())])
    }

    /// A path in the file starts from the file's folder.
    pub(super) fn path(&self, written: &str) -> PathBuf {
        self.folder.join(written)
    }

    pub(super) fn report(&mut self, code: Code, message: impl Into<String>, span: Range<usize>) {
        self.diagnostics.push(Diagnostic::new(code, message, self.range(span)));
    }

    pub(super) fn invalid(&mut self, message: impl Into<String>, span: Range<usize>) {
        self.report(Code::InvalidSetting, message, span);
    }

    pub(super) fn unknown(&mut self, unknown: Unknown, span: Range<usize>) {
        self.diagnostics.push(unknown.at(self.range(self.without_quotes(span))));
    }

    fn without_quotes(&self, span: Range<usize>) -> Range<usize> {
        let written = &self.text[self.range(span.clone())];
        let quotes = written.bytes().take_while(|byte| b"\"'".contains(byte)).count();
        if 2 * quotes < written.len() { span.start + quotes..span.end - quotes } else { span }
    }

    pub(super) fn range(&self, span: Range<usize>) -> TextRange {
        let (start, end) = (self.text.floor_char_boundary(span.start), self.text.ceil_char_boundary(span.end));
        TextRange::new(TextSize::new(start as u32), TextSize::new(end.max(start) as u32))
    }
}

/// `value`, if it is a whole number that fits `T`.
pub(super) fn integer<T: TryFrom<i64>>(value: &DeValue<'_>) -> Option<T> {
    let integer = value.as_integer()?;
    i64::from_str_radix(integer.as_str(), integer.radix()).ok()?.try_into().ok()
}

/// TOML knows neither CR as a line end nor spaces other than ASCII ones. This replaces both, outside strings, and
/// moves no offset.
pub(super) fn strict_layout(text: &str) -> String {
    use toml_parser::lexer::TokenKind;
    let text = crate::line_index::without_lone_cr(text);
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
