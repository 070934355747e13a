//! The keys of a payloads file.

use gchor_semantics::Interaction;
use unicode_normalization::UnicodeNormalization;

/// The messages that an entry is for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    /// Sender and receiver, if the key is a whole interaction.
    channel: Option<(String, String)>,
    message: String,
    /// From 1.
    occurrence: Option<usize>,
}

impl Key {
    /// The keys that apply to an occurrence of `interaction`, the most specific first.
    pub(super) fn matching(Interaction { from, to, message }: &Interaction, occurrence: usize) -> [Key; 4] {
        let key = |whole: bool, occurrence| Key {
            channel: whole.then(|| (from.to_string(), to.to_string())),
            message: message.to_string(),
            occurrence,
        };
        [key(true, Some(occurrence)), key(false, Some(occurrence)), key(true, None), key(false, None)]
    }

    /// The same key for every occurrence.
    pub(super) fn general(&self) -> Key {
        Key { occurrence: None, ..self.clone() }
    }

    /// All that `text` may mean. A name can hold any character and needs no quotes here, so `a[2]` may also be a name.
    pub(super) fn meanings(text: &str) -> Vec<Key> {
        let text: String = text.trim().nfc().collect();
        let numbered = text.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
        let numbered = numbered.and_then(|(rest, number)| Some((rest, Some(number.parse().ok().filter(|&n| n > 0)?))));
        let mut keys = Vec::new();
        for (text, occurrence) in [(text.as_str(), None)].into_iter().chain(numbered) {
            keys.push(Key { channel: None, message: name(text), occurrence });
            let whole = split(text, &["->", "→"]).and_then(|(from, rest)| Some((from, split(rest, &[":"])?)));
            if let Some((from, (to, message))) = whole {
                keys.push(Key { channel: Some((name(from), name(to))), message: name(message), occurrence });
            }
        }
        keys
    }
}

/// `text` without its spaces, as warnings show a key. A key also applies in this form.
pub(super) fn compact(text: &str) -> String {
    text.nfc().filter(|c| !c.is_whitespace()).collect::<String>().replace('→', "->")
}

/// Splits at the first of `marks` that follows the first name.
fn split<'t>(text: &'t str, marks: &[&str]) -> Option<(&'t str, &'t str)> {
    let text = text.trim_start();
    let start = unquote(text).map_or(0, |(_, rest)| text.len() - rest.len());
    let (at, mark) = marks.iter().filter_map(|mark| Some((start + text[start..].find(mark)?, mark))).min()?;
    Some((&text[..at], &text[at + mark.len()..]))
}

fn name(text: &str) -> String {
    let text = text.trim();
    unquote(text).filter(|(_, rest)| rest.is_empty()).map_or_else(|| text.into(), |(name, _)| name)
}

/// The quoted name that `text` starts with, and what follows it.
fn unquote(text: &str) -> Option<(String, &str)> {
    let (mut name, mut chars) = (String::new(), text.strip_prefix('"')?.chars());
    loop {
        match chars.next()? {
            '"' => return Some((name, chars.as_str())),
            '\\' => name.push(chars.next()?),
            c => name.push(c),
        }
    }
}
