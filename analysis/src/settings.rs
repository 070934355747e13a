//! The settings, and the places they come from: a flag, a comment in the file, `gchor.toml` and the editor.

pub(crate) mod comments;

use gchor_semantics::{Channels, Effort, Strategy};
use rowan::TextRange;

use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::words::alternatives;
use crate::words::closest;

pub const KEYS: [&str; 4] = ["channels", "unfold", "strategy", "effort"];
pub(crate) const DEFAULT_UNFOLD: u32 = 2;
const MAX_UNFOLD: u32 = 1000;

pub const CHANNELS: [(&str, Channels); 2] = [("bag", Channels::Bag), ("fifo", Channels::Fifo)];
pub const STRATEGIES: [(&str, Strategy); 2] = [("cover", Strategy::Cover), ("paper", Strategy::Paper)];
pub const EFFORTS: [(&str, Effort); 3] = [("low", Effort::Low), ("normal", Effort::Normal), ("high", Effort::High)];

/// What one place says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    /// Whether a channel may reorder its messages (bag) or not (fifo).
    pub channels: Option<Channels>,
    /// The most rounds of a loop that a test runs.
    pub unfold: Option<u32>,
    /// Few tests that cover the component (cover), or every combination of choices (paper).
    pub strategy: Option<Strategy>,
    /// How large a `cover` suite may grow where it cannot try everything.
    pub effort: Option<Effort>,
}

/// A key or value that is not known.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Unknown {
    message: String,
    suggestion: Option<&'static str>,
}

impl Settings {
    /// These settings, with `fallback` for those that they leave open.
    pub fn or(self, fallback: Settings) -> Settings {
        Settings {
            channels: self.channels.or(fallback.channels),
            unfold: self.unfold.or(fallback.unfold),
            strategy: self.strategy.or(fallback.strategy),
            effort: self.effort.or(fallback.effort),
        }
    }

    pub fn set(&mut self, key: &str, value: &str) -> Result<(), Unknown> {
        match key {
            "channels" => self.channels = Some(look_up(key, value, &CHANNELS)?),
            "unfold" => self.unfold = Some(parse_unfold(value)?),
            "strategy" => self.strategy = Some(look_up(key, value, &STRATEGIES)?),
            "effort" => self.effort = Some(look_up(key, value, &EFFORTS)?),
            _ => return Err(Unknown::key(key, &KEYS)),
        }
        Ok(())
    }
}

impl Unknown {
    pub fn key(found: &str, known: &[&'static str]) -> Self {
        let message = format!("unknown setting `{found}`; expected {}", alternatives(known));
        Self { message, suggestion: closest(found, known.iter().copied()) }
    }

    fn value(key: &str, expected: &str, found: &str) -> Self {
        let found = if found.is_empty() { "empty".to_owned() } else { format!("`{found}`") };
        Self { message: format!("`{key}` must be {expected}, not {found}"), suggestion: None }
    }

    /// `range` holds the word at fault, without quotes.
    pub fn at(self, range: TextRange) -> Diagnostic {
        suggest(Diagnostic::new(Code::InvalidSetting, self.message, range), self.suggestion)
    }
}

fn suggest(diagnostic: Diagnostic, word: Option<&str>) -> Diagnostic {
    let Some(word) = word else { return diagnostic };
    let edit = Edit { range: diagnostic.range, text: word.to_owned() };
    diagnostic.with_fix(format!("Change to `{word}`"), vec![edit])
}

pub fn look_up<T: Copy>(key: &str, found: &str, known: &[(&'static str, T)]) -> Result<T, Unknown> {
    let value = known.iter().find(|(name, _)| name.eq_ignore_ascii_case(found));
    value.map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<_> = known.iter().map(|&(name, _)| name).collect();
        Unknown { suggestion: closest(found, names.clone()), ..Unknown::value(key, &alternatives(&names), found) }
    })
}

pub fn parse_unfold(found: &str) -> Result<u32, Unknown> {
    let rounds = found.parse().ok().filter(|&rounds| rounds <= MAX_UNFOLD);
    rounds.ok_or_else(|| Unknown::value("unfold", &format!("a whole number from 0 to {MAX_UNFOLD}"), found))
}
