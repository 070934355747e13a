//! One line, cut into tokens on trial. They enter the tree only once the whole line is understood.

use super::text::{closing_quote, is_name_character, is_quote};
use crate::notations::sequence::Kind;
use crate::notations::tree::{is_blank, line_length, run_length};

/// The statement at the start of `text`: its line with those that a final `\` joins to it, but without a comment or
/// white space at the end.
pub(super) fn first(text: &str) -> &str {
    let mut end = line_length(text);
    while end < text.len() && text[..end].ends_with('\\') && !text[..end].ends_with(r"\\") {
        end += if text[end..].starts_with("\r\n") { 2 } else { 1 };
        end += line_length(&text[end..]);
    }
    let line = text[..end].trim_end_matches(is_blank);
    match line.strip_suffix("'/").and_then(|open| open.rfind("/'")) {
        Some(comment) => line[..comment].trim_end_matches(is_blank),
        None => line,
    }
}

/// Each line of `text` without the white space around it, and with the offset of its start.
pub(super) fn all(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.split_inclusive(['\n', '\r']).scan(0, |offset, line| {
        let start = *offset + run_length(line, is_blank);
        *offset += line.len();
        Some((start, line.trim_matches(is_blank)))
    })
}

/// `text` after `prefix`, which may be in any case.
pub(super) fn after<'t>(text: &'t str, prefix: &str) -> Option<&'t str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    if start.eq_ignore_ascii_case(prefix) { Some(rest) } else { None }
}

#[derive(Clone)]
pub(super) struct Line<'t> {
    /// What is in no token yet. It starts with no white space.
    pub(super) rest: &'t str,
    /// The kind and the length of each token so far.
    pub(super) tokens: Vec<(Kind, usize)>,
}

impl<'t> Line<'t> {
    pub(super) fn new(line: &'t str) -> Self {
        Self { rest: line, tokens: Vec::new() }
    }

    /// Takes the next `length` bytes, and the white space after them.
    pub(super) fn take(&mut self, kind: Kind, length: usize) {
        let rest = &self.rest[length..];
        let mut next = rest.trim_start_matches(is_blank);
        while next.starts_with("\\\n") || next.starts_with("\\\r") {
            next = next[1..].trim_start_matches(is_blank);
        }
        self.tokens.extend([(kind, length), (Kind::Whitespace, rest.len() - next.len())]);
        self.rest = next;
    }

    pub(super) fn take_rest(&mut self, kind: Kind) {
        self.take(kind, self.rest.len());
    }

    /// Takes the first of `texts` that is next, if any is.
    pub(super) fn eat(&mut self, kind: Kind, texts: &[&str]) -> bool {
        let found = texts.iter().find(|text| self.rest.starts_with(**text));
        if let Some(text) = found {
            self.take(kind, text.len());
        }
        found.is_some()
    }

    /// The letters and digits that are next.
    pub(super) fn word(&self) -> &'t str {
        &self.rest[..run_length(self.rest, |c| c.is_alphanumeric() || c == '_')]
    }

    /// Takes the next word if it is one of `keywords`, in any case.
    pub(super) fn keyword(&mut self, keywords: &[&str]) -> bool {
        let word = self.word();
        let found = keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(word));
        if found {
            self.take(Kind::Keyword, word.len());
        }
        found
    }

    /// Takes everything from `opener` to `closer`, if that is next.
    pub(super) fn enclosed(&mut self, opener: &str, closer: &str) -> bool {
        let inner = self.rest.strip_prefix(opener).and_then(|inside| inside.find(closer));
        if let Some(inner) = inner {
            self.take(Kind::Style, opener.len() + inner + closer.len());
        }
        inner.is_some()
    }

    /// Takes a colour, such as `#red`, `#FFAA00` or `#red/white`, if one is next.
    pub(super) fn colour(&mut self) -> bool {
        let is_colour = |c: char| c.is_ascii_alphanumeric() || "_$#/|\\-".contains(c);
        let found = self.rest.starts_with('#');
        if found {
            self.take(Kind::Style, run_length(self.rest, is_colour));
        }
        found
    }

    /// Takes any colours, stereotypes and links.
    pub(super) fn styles(&mut self) {
        while self.colour() || self.stereotype() || self.enclosed("[[", "]]") {}
    }

    /// A stereotype may end in a tag of its own, as in `<<<b>new</b>>>`.
    fn stereotype(&mut self) -> bool {
        let Some(inner) = self.rest.strip_prefix("<<").and_then(|inside| inside.find(">>")) else { return false };
        self.take(Kind::Style, 2 + inner + run_length(&self.rest[2 + inner..], |c| c == '>'));
        true
    }

    /// Takes a participant's name, bare or in quotes.
    pub(super) fn name(&mut self) -> Option<()> {
        let length = match self.rest.starts_with(is_quote) {
            true => closing_quote(self.rest)?,
            false => run_length(self.rest, is_name_character),
        };
        if length == 0 {
            return None;
        }
        self.take(Kind::Name, length);
        Some(())
    }

    /// Takes a participant's name, and the text that is shown for it if `as` joins the two.
    pub(super) fn participant(&mut self) -> Option<()> {
        let (first, first_is_quoted) = (self.tokens.len(), self.rest.starts_with(is_quote));
        self.name()?;
        if self.keyword(&["as"]) {
            let (second, second_is_quoted) = (self.tokens.len(), self.rest.starts_with(is_quote));
            self.name()?;
            // The name comes second, but for `L as "Long text"`.
            let shown = if second_is_quoted && !first_is_quoted { second } else { first };
            self.tokens[shown].0 = Kind::Shown;
        }
        Some(())
    }
}
