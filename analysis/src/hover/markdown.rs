//! Markdown in which a name stays text, whatever it holds.

use std::fmt::Display;

/// A longer picture is cut.
const MOST_LINES: usize = 80;
/// More items are left out of a list.
const MOST_ITEMS: usize = 6;

/// More backticks than `text` has in a row, and at least `least`.
fn delimiter(text: &str, least: usize) -> String {
    "`".repeat(text.split(|character| character != '`').map(|run| run.len() + 1).fold(least, usize::max))
}

/// A code span.
pub(crate) fn code(name: impl Display) -> String {
    let name = name.to_string().replace(char::is_control, " ");
    // Readers take one space off each end, unless there are only spaces.
    let is_padded = (name.starts_with(['`', ' ']) || name.ends_with(['`', ' '])) && !name.trim().is_empty();
    let (ticks, padding) = (delimiter(&name, 1), if is_padded { " " } else { "" });
    format!("{ticks}{padding}{name}{padding}{ticks}")
}

/// A code block with the beginning of `text`.
pub(crate) fn block(text: &str) -> String {
    let (fence, shown) = (delimiter(text, 3), text.lines().take(MOST_LINES).collect::<Vec<_>>().join("\n"));
    match text.lines().count().saturating_sub(MOST_LINES) {
        0 => format!("{fence}text\n{shown}\n{fence}"),
        more => format!("{fence}text\n{shown}\n{fence}\n\n… and {}.", crate::words::count(more, "more line")),
    }
}

/// `a, b and c`, without repeats, and cut short after a few.
pub(super) fn joined(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    crate::words::join(distinct(items), conjunction)
}

/// Code spans, joined by `and`.
pub(super) fn names(names: impl IntoIterator<Item: Display>) -> String {
    joined(names.into_iter().map(code), "and")
}

/// A list without repeats, cut short after a few. It begins with a blank line.
pub(crate) fn bullets(items: impl IntoIterator<Item = String>) -> String {
    distinct(items).iter().fold("\n".to_owned(), |list, item| list + "\n- " + item)
}

fn distinct(items: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut items: Vec<String> = items.into_iter().filter(|item| seen.insert(item.clone())).collect();
    if items.len() > MOST_ITEMS + 1 {
        let more = items.drain(MOST_ITEMS..).count();
        items.push(format!("{more} more"));
    }
    items
}
