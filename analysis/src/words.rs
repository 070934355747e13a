//! Numbers, lists and near misses in messages.

use std::fmt::Display;

/// `1 file`, `2 files`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// `` `A`, `B` and `C` ``, cut short after a few.
pub fn listed(names: &[impl Display]) -> String {
    const MOST: usize = 6;
    let shown = names.iter().take(MOST).map(|name| format!("`{name}`"));
    join(shown.chain((names.len() > MOST).then(|| format!("{} more", names.len() - MOST))).collect(), "and")
}

/// `` `a`, `b` or `c` ``.
pub(crate) fn alternatives(words: &[&str]) -> String {
    join(words.iter().map(|word| format!("`{word}`")).collect(), "or")
}

pub(crate) fn join(items: Vec<String>, conjunction: &str) -> String {
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} {conjunction} {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// `text`, or if it has more than `most` characters its beginning and `…`.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// The one of `known` that `found` is likely a misspelling of.
pub fn closest<'a>(found: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let found = found.to_lowercase();
    let distances = known.into_iter().map(|known| (strsim::osa_distance(&found, &known.to_lowercase()), known));
    let near = distances.filter(|&(distance, known)| distance <= known.chars().count() / 3);
    near.min_by_key(|&(distance, _)| distance).map(|(_, known)| known)
}
