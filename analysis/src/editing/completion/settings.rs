//! Completion in a comment that holds settings.

use gchor_syntax::{TextRange, TextSize};

use super::{Completion, CompletionKind, Completions};
use crate::diagnostic::{Code, Severity};
use crate::settings::comments::MARKER;
use crate::settings::{CHANNELS, EFFORTS, KEYS, STRATEGIES};

const ALLOW: &str = "allow";

/// `before` and `after` are the parts of the comment on either side of the cursor, which is at `offset`.
pub(super) fn completions(before: &str, after: &str, offset: TextSize) -> Option<Completions> {
    let line = before.rsplit(['\r', '\n']).next()?.trim_start_matches(|c: char| c.is_whitespace() || "./[".contains(c));
    let is_in_word = |c: char| c.is_alphanumeric() || c == '-';
    let (head, rest) = (line.trim_end_matches(is_in_word), after.trim_start_matches(is_in_word));
    let range =
        TextRange::new(offset - TextSize::of(&line[head.len()..]), offset + TextSize::of(after) - TextSize::of(rest));
    let items = match head.split_once(':') {
        Some((name, assignments)) if format!("{}:", name.trim_end()).eq_ignore_ascii_case(MARKER) => {
            items(assignments, rest.trim_start().starts_with('='))
        }
        // Other comments are prose.
        None if line.len() > 1 && MARKER.starts_with(line) => vec![item(MARKER, " ", "settings for this file")],
        _ => return None,
    };
    Some(Completions { range, items, is_expected: true })
}

fn items(assignments: &str, has_equals: bool) -> Vec<Completion> {
    let (earlier, current) = assignments.rsplit_once([',', ';']).unwrap_or(("", assignments));
    let earlier =
        earlier.split([',', ';']).map(|it| it.split_once('=').map_or((None, it), |(k, v)| (Some(k.trim()), v)));
    let codes = Code::ALL.iter().filter(|code| code.severity() != Severity::Error);
    let codes = codes.filter(|code| earlier.clone().all(|(_, value)| value.trim() != code.name()));
    let codes = codes.map(|code| item(code.name(), "", code.summary()));
    match current.split_once('=').map(|(key, _)| key.trim()) {
        Some("channels") => CHANNELS.map(|(name, _)| item(name, "", meaning(name))).into(),
        Some("strategy") => STRATEGIES.map(|(name, _)| item(name, "", meaning(name))).into(),
        Some("effort") => EFFORTS.map(|(name, _)| item(name, "", meaning(name))).into(),
        Some(ALLOW) => codes.collect(),
        Some(_) => Vec::new(),
        None => {
            let set: Vec<&str> = earlier.clone().filter_map(|(key, _)| key).collect();
            let keys = KEYS.into_iter().chain([ALLOW]).filter(|key| !set.contains(key));
            let keys = keys.map(|key| item(key, if has_equals { "" } else { " = " }, meaning(key)));
            if set.last() == Some(&ALLOW) { keys.chain(codes).collect() } else { keys.collect() }
        }
    }
}

fn meaning(word: &str) -> &'static str {
    match word {
        "channels" => "whether messages can overtake each other",
        "bag" => "messages may be read in any order",
        "fifo" => "messages are read in the order of sending",
        "unfold" => "the most rounds of a loop that a test runs",
        "strategy" => "how tests are chosen",
        "cover" => "few tests that cover the component",
        "paper" => "every combination of choices",
        "effort" => "how large a suite may grow",
        "low" => "a quarter of the usual room for tests",
        "normal" => "room for tests in proportion to the component",
        "high" => "eight times the usual room for tests",
        ALLOW => "warnings and hints to silence",
        _ => "",
    }
}

fn item(word: &str, suffix: &str, detail: &str) -> Completion {
    Completion { text: format!("{word}{suffix}"), ..Completion::new(word, CompletionKind::Setting, detail) }
}
