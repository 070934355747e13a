//! Any name as an identifier or a literal.

use std::collections::HashSet;

use gchor_semantics::Participant;

/// Leaves room for prefixes and suffixes within the 255 characters of an Erlang atom or a file name.
const MOST_SLUG_CHARACTERS: usize = 100;

/// ASCII letters, digits and `_`. It may be a keyword or start with a digit, so each use adds a prefix or quotes.
fn slug(name: &str) -> String {
    let ascii = deunicode::deunicode_with_tofu(name, "_");
    let safe = ascii.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
    safe.take(MOST_SLUG_CHARACTERS).collect()
}

/// A distinct slug for each name. A name that is its own slug keeps it, whatever the other names are.
pub(super) fn identifiers<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let slugs: Vec<_> = names.map(|name| (name, slug(name))).collect();
    let reserved: HashSet<_> = slugs.iter().filter(|(name, slug)| name == slug).map(|(name, _)| *name).collect();
    let mut taken = HashSet::new();
    let mut counts = std::collections::HashMap::new();
    let choose = |(name, slug): &(&str, String)| {
        let mut candidate = slug.clone();
        while (candidate != *name && reserved.contains(candidate.as_str())) || !taken.insert(candidate.clone()) {
            let count = counts.entry(slug.clone()).or_insert(1_usize);
            *count += 1;
            candidate = format!("{slug}_{count}");
        }
        candidate
    };
    slugs.iter().map(choose).collect()
}

/// The start of the names of a suite's modules, such as `atm_a`.
pub(super) fn module(stem: &str, cut: &[Participant]) -> String {
    let parts: Vec<_> = std::iter::once(stem).chain(cut.iter().map(Participant::as_str)).collect();
    let name = slug(&parts.join("_")).to_ascii_lowercase();
    // pytest would collect the harness and the adapter of a module that starts with `test_`.
    let plain = name.starts_with(|c: char| c.is_ascii_lowercase()) && !name.starts_with("test_");
    if plain { name } else { format!("gchor_{name}") }
}

pub(super) fn is_visible(c: char) -> bool {
    c == ' ' || c.is_ascii_graphic() || c.is_alphanumeric()
}

/// `text` for a comment: a character that might end it, or reorder the line, becomes a space.
pub(super) fn visible(text: &str) -> String {
    text.replace(|c| !is_visible(c), " ")
}

/// `text` between quotes. Letters of every script stay readable, and `escape` spells what is invisible.
pub(super) fn quoted(text: &str, quote: char, escape: fn(u32) -> String) -> String {
    let mut literal = String::from(quote);
    for c in text.chars() {
        match c {
            _ if c == quote || c == '\\' => literal.extend(['\\', c]),
            _ if is_visible(c) => literal.push(c),
            _ => literal += &escape(c.into()),
        }
    }
    literal.push(quote);
    literal
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn identifiers_are_distinct_and_plain_names_keep_theirs() {
        let names = ["a$", "a'", "a_", "a__2", "ok", "OK", "überweisung"];
        assert_eq!(identifiers(names.into_iter()), ["a__3", "a__4", "a_", "a__2", "ok", "OK", "uberweisung"]);
    }

    #[test]
    fn long_names_stay_distinct() {
        let names = ["x", "y"].map(|end| "n".repeat(300) + end);
        let expected = ["", "_2"].map(|end| "n".repeat(MOST_SLUG_CHARACTERS) + end);
        assert_eq!(identifiers(names.iter().map(String::as_str)), expected);
    }

    #[test]
    fn modules_start_with_a_letter() {
        let cut = [Participant::new("A"), Participant::new("B'")];
        assert_eq!(module("two-phase", &cut), "two_phase_a_b_");
        assert_eq!(module("01", &cut[..1]), "gchor_01_a");
        assert_eq!(module("test", &cut[..1]), "gchor_test_a");
    }

    #[test]
    fn literals_escape_quotes_and_invisible_characters() {
        assert_eq!(quoted("it's 銀\\\u{202e}", '\'', |code| format!("<{code:x}>")), r"'it\'s 銀\\<202e>'");
    }

    #[test]
    fn a_long_name_loses_its_end() {
        let longest = "n".repeat(MOST_SLUG_CHARACTERS);
        assert_eq!([slug(&longest), slug(&format!("{longest}x"))], [longest.as_str(); 2]);
    }
}
