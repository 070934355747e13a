//! Colours, completion and hovers in `gchor.toml`.

mod completion;
mod hover;
#[cfg(test)]
mod tests;

use gchor_semantics::calls::placeholders;
use rowan::{TextRange, TextSize};

use crate::config::Config;
use crate::config::keys::TEST;
use crate::config::words::{Role, Word, words};
use crate::editing::completion::Completions;
use crate::editing::semantic_tokens::{SemanticToken, TokenKind};
use crate::facade::Analysis;
use crate::hover::Hover;

/// Gives the files that a `gchor.toml` is for, each with the name to show. It is called only if they are needed.
pub type Governed<'a> = &'a dyn Fn() -> Vec<(String, Analysis)>;

/// What a word stands for, by its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Meaning<'a> {
    /// A key outside all tables.
    Setting,
    /// The value of that key.
    SettingValue(&'a str),
    /// A key of the table for this component.
    TableKey(&'a str),
    /// The value of that key.
    TableValue(&'a str),
    Participant,
    /// A message that the program of this component sends or receives.
    Message(&'a str),
    /// A string that may hold placeholders.
    Template,
    Other,
}

impl<'a> Meaning<'a> {
    fn of(word: &Word<'a>) -> Self {
        match (word.role, &word.path[..]) {
            (Role::Comment, _) => Meaning::Other,
            (Role::Value, [key]) => Meaning::SettingValue(key),
            (Role::Value, [TEST, cut, "silent"]) => Meaning::Message(cut),
            (Role::Value, [TEST, _, "command" | "before_each"] | [TEST, _, "env", _]) => Meaning::Template,
            (Role::Value, [TEST, _, key]) => Meaning::TableValue(key),
            (Role::Value, _) => Meaning::Other,
            (_, []) => Meaning::Setting,
            (_, [TEST] | [TEST, _, "listen"]) => Meaning::Participant,
            (_, [TEST, cut]) => Meaning::TableKey(cut),
            (_, [TEST, cut, "messages"]) => Meaning::Message(cut),
            _ => Meaning::Other,
        }
    }
}

/// The keys outside all tables, each with its meaning.
const SETTINGS: [(&str, &str); 6] = [
    ("channels", "Whether messages may overtake each other (`bag`) or keep their order (`fifo`)."),
    ("unfold", "How many rounds of a loop the tests go through."),
    ("strategy", "How tests are chosen: a few that reach everything (`cover`), or all combinations (`paper`)."),
    ("effort", "How large a suite may grow where it cannot try everything: `low`, `normal` or `high`."),
    ("include", "Globs of further files that hold choreographies, such as `\"docs/*.md\"`."),
    (TEST, "`[test.P]` says how to reach the program that plays the participant P."),
];

/// A placeholder's text up to the name of a participant, if it has one, and its meaning.
const PLACEHOLDERS: [(&str, &str); 4] = [
    ("{port", "A free port, on which the program must listen."),
    ("{url:", "The URL at which gchor plays this participant."),
    ("{port:", "The port on which gchor plays this participant."),
    ("{dir", "A scratch folder that is removed after the test."),
];

impl Config {
    /// In the order of the text. None is empty, overlaps another or spans lines.
    pub fn semantic_tokens(&self) -> Vec<SemanticToken> {
        let mut tokens = Vec::new();
        let mut add = |mut start: TextSize, text: &str, kind| {
            for line in text.split(['\n', '\r']) {
                let range = TextRange::at(start, TextSize::of(line));
                if !line.is_empty() {
                    tokens.push(SemanticToken { range, kind, is_declaration: false });
                }
                start = range.end() + TextSize::new(1);
            }
        };
        for word in words(&self.text) {
            let (kind, at) = (colour(&word), |offset: usize| word.range.start() + TextSize::new(offset as u32));
            let mut done = 0;
            if Meaning::of(&word) == Meaning::Template {
                for (hole, _) in placeholders(word.source) {
                    add(at(done), &word.source[done..hole.start], kind);
                    add(at(hole.start), &word.source[hole.clone()], TokenKind::Parameter);
                    done = hole.end;
                }
            }
            add(at(done), &word.source[done..], kind);
        }
        tokens
    }

    /// What can be typed at `offset`.
    pub fn completions(&self, offset: TextSize, governed: Governed) -> Option<Completions> {
        completion::completions(&self.text, offset, governed)
    }

    /// What there is to say of the key, name or placeholder at `offset`.
    pub fn hover(&self, offset: TextSize, governed: Governed) -> Option<Hover> {
        hover::hover(&self.text, offset, governed)
    }
}

fn colour(word: &Word) -> TokenKind {
    match (Meaning::of(word), word.role) {
        (Meaning::Participant, _) => TokenKind::Participant,
        (Meaning::Message(_), _) => TokenKind::Message,
        (_, Role::Comment) => TokenKind::Comment,
        (_, Role::Header) => TokenKind::Keyword,
        (_, Role::Key) => TokenKind::Field,
        (_, Role::Value) if word.is_quoted() => TokenKind::Text,
        (_, Role::Value) if matches!(word.source, "true" | "false") => TokenKind::Keyword,
        (_, Role::Value) => TokenKind::Number,
    }
}
