//! The `.fsa` format of ChorGram and ChorTest: a system of machines, one transition a line.
//!
//! ```text
//! .outputs Client       -- the name is optional
//! .state graph
//! q0 1 ! ask q1         -- the partner by its index in the file, or by name
//! q1 tau q0
//! .marking q0           -- the initial state
//! .end
//! ```
//!
//! A name that would not be read back as one word stands in double quotes, with `\"` and `\\`.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use crate::action::{Action, Interaction, Kind, Message, Participant};
use crate::compliance::Model;
use crate::machine::Machine;
use crate::term::Term;

/// The machines as one system. A partner is written as its index if it is among them, and else by name.
pub fn write<'a>(machines: impl Iterator<Item = (&'a Participant, &'a Machine)> + Clone) -> String {
    let indexes: FxHashMap<_, _> = machines.clone().enumerate().map(|(index, (owner, _))| (owner, index)).collect();
    // A name that is a number would be read as an index, so then every partner goes by name.
    let numeric = indexes.keys().any(|name| name.as_str().parse::<usize>().is_ok());
    let mut text = String::new();
    for (owner, machine) in machines {
        let _ = writeln!(
            text,
            "{}.outputs {}\n.state graph",
            if text.is_empty() { "" } else { "\n" },
            word(owner.as_str())
        );
        for (source, action, target) in machine.transitions() {
            let partner = match indexes.get(action.partner()) {
                Some(index) if !numeric => index.to_string(),
                _ => word(action.partner().as_str()),
            };
            let sign = if action.is_send() { '!' } else { '?' };
            let _ =
                writeln!(text, "q{source} {partner} {sign} {} q{target}", word(action.interaction.message.as_str()));
        }
        text.push_str(".marking q0\n.end\n");
    }
    text
}

fn ends_word(rest: &str) -> bool {
    rest.starts_with(|c: char| c.is_whitespace() || c == '!' || c == '?') || rest.starts_with("--")
}

/// `name` as one word of a line.
fn word(name: &str) -> String {
    let is_plain =
        !name.is_empty() && !name.starts_with('"') && !name.char_indices().any(|(at, _)| ends_word(&name[at..]));
    if is_plain { name.to_owned() } else { format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"")) }
}

/// The words of a line up to its comment, without their quotes. `None` if a quote is not closed.
fn words(line: &str) -> Option<Vec<String>> {
    let (mut words, mut rest) = (Vec::new(), line.trim_start());
    while !rest.is_empty() && !rest.starts_with("--") {
        let mut word = String::new();
        if let Some(quoted) = rest.strip_prefix('"') {
            let mut characters = quoted.chars();
            loop {
                match characters.next()? {
                    '"' => break,
                    '\\' => word.push(characters.next()?),
                    character => word.push(character),
                }
            }
            rest = characters.as_str();
        } else {
            // Only `!` and `?` end a word at its start, and each is a word of its own.
            let end =
                rest.char_indices().find(|&(at, _)| ends_word(&rest[at..])).map_or(rest.len(), |(at, _)| at.max(1));
            (word, rest) = (rest[..end].to_owned(), &rest[end..]);
        }
        words.push(word);
        rest = rest.trim_start();
    }
    Some(words)
}

/// ChorTest's oracle file for the system that [`write()`] gives: the order of the machines, and their marked states.
pub fn oracle_yaml<'a>(machines: impl Iterator<Item = (&'a Participant, &'a Machine)> + Clone) -> String {
    // A JSON string is a YAML string, and keeps a name such as `no` or `1` from being read as something else.
    let quoted = |owner: &Participant| serde_json::Value::from(owner.as_str()).to_string();
    let mut text = String::from("order:\n");
    for (owner, _) in machines.clone() {
        let _ = writeln!(text, "- {}", quoted(owner));
    }
    text.push_str("success_states:\n");
    for (owner, machine) in machines {
        let states: Vec<String> =
            machine.states().filter(|&state| machine.is_marked(state)).map(|state| format!("q{state}")).collect();
        let _ = writeln!(text, "  {}: [{}]", quoted(owner), states.join(", "));
    }
    text
}

/// Why a text is not a usable model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {message}")]
#[non_exhaustive]
pub struct FsaError {
    /// Counts from 1.
    pub line: usize,
    pub message: String,
}

fn fail<T>(line: usize, message: impl Into<String>) -> Result<T, FsaError> {
    Err(FsaError { line, message: message.into() })
}

struct Entry {
    line: usize,
    name: Option<Participant>,
    initial: Option<String>,
    transitions: Vec<Line>,
}

struct Line {
    number: usize,
    source: String,
    /// The partner as written; none for `tau`.
    action: Option<(String, Kind, Message)>,
    target: String,
}

/// Reads the machines of `cut` from a system. A machine without a name is matched to a participant of `term` by the
/// messages that it sends and receives. The format marks no state, so the machines never stop while they can go on.
pub fn read(text: &str, term: &Term, cut: &[Participant]) -> Result<Model, FsaError> {
    let entries = parse(text)?;
    let names = match (&entries[..], cut) {
        ([Entry { name: None, .. }], [only]) => vec![Some(only.clone())],
        _ => entries.iter().map(|entry| entry.name.clone().or_else(|| recognise(entry, term))).collect(),
    };
    let machine_of = |member: &Participant| {
        let mut own = entries.iter().zip(&names).filter(|(_, name)| name.as_ref() == Some(member));
        match (own.next(), own.next()) {
            (Some((entry, _)), None) => Ok((member.clone(), build(entry, member, &names, term)?)),
            (Some(_), Some((second, _))) => fail(second.line, format!("a second machine for `{member}`")),
            (None, _) => fail(1, format!("no machine is named `{member}`; begin its machine with `.outputs {member}`")),
        }
    };
    cut.iter().map(machine_of).collect()
}

fn parse(text: &str) -> Result<Vec<Entry>, FsaError> {
    let text: String = text.replace("\r\n", "\n").nfc().filter(|&c| c != '\u{feff}').collect();
    let (mut entries, mut open) = (Vec::new(), None::<Entry>);
    for (number, line) in (1..).zip(text.split(['\n', '\r'])) {
        let Some(words) = words(line) else { return fail(number, "a name in quotes has no closing quote") };
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let add = |entry: &mut Entry, source: &str, action, target: &str| {
            entry.transitions.push(Line { number, source: source.into(), action, target: target.into() });
        };
        match (&words[..], &mut open) {
            ([], _) | ([".state", "graph"], Some(_)) => {}
            ([".outputs", name @ ..], None) if name.len() <= 1 => {
                let name = name.first().map(|name| Participant::new(name));
                open = Some(Entry { line: number, name, initial: None, transitions: Vec::new() });
            }
            (_, None) => return fail(number, "expected `.outputs` and at most one name, to begin a machine"),
            ([".outputs", ..], Some(_)) => return fail(number, "expected `.end` before the next machine"),
            ([".marking", state], Some(entry)) if entry.initial.is_none() => entry.initial = Some((*state).into()),
            ([".marking", ..], Some(_)) => return fail(number, "a machine has one `.marking`, with one initial state"),
            ([".end"], Some(Entry { initial: None, .. })) => {
                return fail(number, "expected `.marking` and the initial state");
            }
            ([".end"], Some(_)) => entries.extend(open.take()),
            ([source, "tau", target], Some(entry)) => add(entry, source, None, target),
            ([source, partner, sign @ ("!" | "?"), message, target], Some(entry)) => {
                let kind = if *sign == "!" { Kind::Send } else { Kind::Receive };
                add(entry, source, Some(((*partner).into(), kind, Message::new(message))), target);
            }
            (_, Some(_)) => {
                return fail(
                    number,
                    "expected a transition such as `q0 Bank ! ask q1`, `q0 1 ? tell q1` or `q0 tau q1`",
                );
            }
        }
    }
    match open {
        Some(entry) => fail(entry.line, "this machine has no `.end`"),
        None if entries.is_empty() => fail(1, "the file holds no machine"),
        None => Ok(entries),
    }
}

/// The one participant that has the most sends and receives in common with a machine.
fn recognise(entry: &Entry, term: &Term) -> Option<Participant> {
    let own: BTreeSet<_> =
        entry.transitions.iter().flat_map(|line| &line.action).map(|(_, kind, message)| (*kind, message)).collect();
    let mut shared: BTreeMap<&Participant, BTreeSet<_>> = BTreeMap::new();
    for (_, interaction) in term.interactions(term.root()) {
        for (subject, kind) in [(&interaction.from, Kind::Send), (&interaction.to, Kind::Receive)] {
            shared.entry(subject).or_default().extend(own.get(&(kind, &interaction.message)));
        }
    }
    let most = shared.values().map(BTreeSet::<&(Kind, &Message)>::len).max().filter(|&most| most > 0)?;
    let mut best = shared.into_iter().filter(|(_, shared)| shared.len() == most);
    let (Some((participant, _)), None) = (best.next(), best.next()) else { return None };
    Some(participant.clone())
}

fn build(
    entry: &Entry,
    owner: &Participant,
    names: &[Option<Participant>],
    term: &Term,
) -> Result<Machine<Option<Action>>, FsaError> {
    let partner = |written: &str, line| {
        let name = Participant::new(written);
        let is_name = term.participants().contains(&name) || names.contains(&Some(name.clone()));
        let index = if is_name { None } else { written.parse::<usize>().ok() };
        let partner = match index.map(|index| names.get(index)) {
            None => name,
            Some(Some(Some(name))) => name.clone(),
            Some(Some(None)) => {
                return fail(
                    line,
                    format!("cannot tell which participant machine {written} is; name it after `.outputs`"),
                );
            }
            Some(None) => {
                return fail(
                    line,
                    format!("the file has no machine {written}, counting from 0; write the partner's name instead"),
                );
            }
        };
        if partner == *owner {
            return fail(line, format!("`{owner}` cannot be its own partner"));
        }
        if !term.participants().contains(&partner) {
            return fail(line, format!("`{partner}` is not a participant of the choreography"));
        }
        Ok(partner)
    };
    let mut rows: FxHashMap<&str, Vec<_>> = FxHashMap::default();
    for line in &entry.transitions {
        let action = line.action.as_ref().map(|(written, kind, message)| {
            let ends = (owner.clone(), partner(written, line.number)?);
            let (from, to) = if *kind == Kind::Send { ends } else { (ends.1, ends.0) };
            Ok(Action { interaction: Arc::new(Interaction { from, to, message: message.clone() }), kind: *kind })
        });
        rows.entry(&line.source).or_default().push((action.transpose()?, line.target.as_str()));
    }
    Ok(Machine::reachable(entry.initial.as_deref().unwrap_or_default(), |state, row| {
        row.extend(rows.remove(state).unwrap_or_default());
        false
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_is_read_back_as_one_word() {
        for name in ["plain", "POST /a?b!", "a--b", "\"q\" \\", "é\u{a0}é", "x\"y", "?", ""] {
            assert_eq!(words(&format!("q0 1!{} q1 -- note", word(name))).unwrap(), ["q0", "1", "!", name, "q1"]);
        }
        assert_eq!(words("q0 1 ! \"open q1"), None);
    }
}
