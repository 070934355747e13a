//! Numbers and lists in messages.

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

fn join(items: Vec<String>, conjunction: &str) -> String {
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} {conjunction} {last}", others.join(", ")),
        _ => items.concat(),
    }
}
