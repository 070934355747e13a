//! Completion in `gchor.toml`. A marker is typed at the cursor of a copy, and its place there says what fits.

use gchor_semantics::Participant;
use indexmap::IndexSet;
use rowan::{TextRange, TextSize};

use super::{Governed, Meaning, PLACEHOLDERS, SETTINGS};
use crate::config::Config;
use crate::config::keys::{TABLE_KEYS, TEST};
use crate::config::table::members;
use crate::config::words::{Role, Word, words};
use crate::editing::completion::{Completion, CompletionKind, Completions};
use crate::settings::{CHANNELS, EFFORTS, STRATEGIES};

const MARKER: &str = "gchor_cursor";

pub(super) fn completions(text: &str, offset: TextSize, governed: Governed) -> Option<Completions> {
    let (before, after) = text.split_at_checked(offset.into())?;
    let marked = format!("{before}{MARKER}{after}");
    let words = words(&marked);
    let word = words.iter().find(|word| word.range.contains(offset))?;
    let (typed, rest) = word.source.split_at((offset - word.range.start()).into());
    let rest = rest.strip_prefix(MARKER)?;
    if Meaning::of(word) == Meaning::Template {
        return placeholder(word, typed, rest, offset, governed);
    }
    if word.source.contains(['\n', '\r']) {
        return None;
    }
    // A key that is still alone on its line gets its `=` too.
    let is_alone = after[rest.len()..].split('\n').next().is_some_and(|line| line.trim().is_empty());
    let is_new_key = word.role == Role::Key && is_alone;
    let is_taken =
        |name: &str| words.iter().any(|it| it.role == Role::Key && it.path == word.path && it.text() == name);
    let items: Vec<Completion> = match Meaning::of(word) {
        Meaning::Setting if word.role == Role::Header => {
            let header = |name: &Participant| format!("{TEST}.{}", Config::table_key([name.as_str()]));
            participants(governed).iter().map(|name| item(&header(name), CompletionKind::Participant, "")).collect()
        }
        Meaning::Setting => {
            let free = SETTINGS.iter().filter(|(name, _)| *name != TEST && !is_taken(name));
            free.map(|(name, doc)| key(name, doc, is_new_key)).collect()
        }
        Meaning::TableKey(cut) => {
            let set = words.iter().find(|it| it.role == Role::Value && it.path == [TEST, cut, "transport"]);
            let transport = set.map_or("lines", Word::text);
            let fitting = TABLE_KEYS.iter().filter(|it| it.transports.is_empty() || it.transports.contains(&transport));
            fitting.filter(|it| !is_taken(it.name)).map(|it| key(it.name, it.doc, is_new_key)).collect()
        }
        Meaning::SettingValue("channels") => strings(&CHANNELS.map(|(name, _)| name)),
        Meaning::SettingValue("effort") => strings(&EFFORTS.map(|(name, _)| name)),
        Meaning::SettingValue("strategy") => strings(&STRATEGIES.map(|(name, _)| name)),
        Meaning::TableValue("transport") => strings(&["http", "jsonrpc", "lines"]),
        Meaning::TableValue("framing") => strings(&["lines", "headers"]),
        Meaning::TableValue(name) if is_boolean(name) => {
            ["true", "false"].map(|value| item(value, CompletionKind::Keyword, "")).into()
        }
        Meaning::Participant => {
            participants(governed).iter().map(|it| name(word, it.as_str(), CompletionKind::Participant)).collect()
        }
        Meaning::Message(cut) => {
            let free = messages(cut, word.role == Role::Value, governed).into_iter().filter(|it| !is_taken(it));
            free.map(|it| name(word, &it, CompletionKind::Message)).collect()
        }
        _ => return None,
    };
    let range = TextRange::new(word.range.start(), offset + TextSize::of(rest));
    // A space after `=` opens the list. One that indents a line does not.
    Some(Completions { range, items, is_expected: word.role == Role::Value })
}

/// In the string `word`, which the cursor parts into `typed` and `rest`.
fn placeholder(word: &Word, typed: &str, rest: &str, offset: TextSize, governed: Governed) -> Option<Completions> {
    let is_inside = |character: char| !"{}\"' \t\r\n".contains(character);
    let stem = typed.trim_end_matches(is_inside);
    let start = match stem.strip_suffix('{') {
        Some(before) => TextSize::of(before),
        None if word.is_quoted() => TextSize::of(typed),
        None => return None,
    };
    let end = match rest.trim_start_matches(is_inside).strip_prefix('}') {
        Some(tail) if stem.ends_with('{') => offset + TextSize::of(rest) - TextSize::of(tail),
        _ => offset,
    };
    let cut = members(word.path.get(1).copied());
    let partners: Vec<_> = participants(governed).into_iter().filter(|name| !cut.contains(name)).collect();
    let mut items = Vec::new();
    for (opening, doc) in PLACEHOLDERS {
        let names = if opening.ends_with(':') { partners.iter().map(Participant::as_str).collect() } else { vec![""] };
        items.extend(names.iter().map(|name| item(&format!("{opening}{name}}}"), CompletionKind::Parameter, doc)));
    }
    Some(Completions { range: TextRange::new(word.range.start() + start, end), items, is_expected: false })
}

fn is_boolean(key: &str) -> bool {
    TABLE_KEYS.iter().any(|it| it.name == key && matches!(it.default, Some("true" | "false")))
}

fn participants(governed: Governed) -> IndexSet<Participant> {
    governed().iter().flat_map(|(_, analysis)| analysis.participants()).collect()
}

/// The names of the messages that the component receives, and unless `only_received` of those that it sends.
fn messages(cut: &str, only_received: bool, governed: Governed) -> IndexSet<String> {
    let (cut, mut names) = (members([cut]), IndexSet::new());
    for (_, analysis) in governed() {
        for term in analysis.choreographies().map(|choreography| choreography.term()) {
            for (_, it) in term.interactions(term.root()) {
                let (is_received, is_sent) = (cut.contains(&it.to), cut.contains(&it.from));
                if is_received != is_sent && (is_received || !only_received) {
                    names.insert(it.message.to_string());
                }
            }
        }
    }
    names
}

fn item(text: &str, kind: CompletionKind, doc: &str) -> Completion {
    Completion { label: text.to_owned(), kind, detail: doc.replace('`', ""), text: text.to_owned(), snippet: None }
}

fn key(name: &str, doc: &str, is_new: bool) -> Completion {
    let mut item = item(name, CompletionKind::Setting, doc);
    if is_new {
        item.text += " = ";
    }
    item
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn strings(values: &[&str]) -> Vec<Completion> {
    values.iter().map(|value| Completion { text: quoted(value), ..item(value, CompletionKind::Value, "") }).collect()
}

/// `name` as it must be written in place of `word`.
fn name(word: &Word, name: &str, kind: CompletionKind) -> Completion {
    let text = if word.role == Role::Value || word.is_quoted() { quoted(name) } else { Config::table_key([name]) };
    Completion { text, ..item(name, kind, "") }
}
