//! Keeps names and captions text in Mermaid, where punctuation may end a statement or start Markdown, HTML or
//! mathematics.

use crate::{escape, wrap};

/// The words that Mermaid's lexer knows in a sequence diagram, in any case.
const KEYWORDS: &str = "accdescr acctitle activate actor alt and as autonumber box break create critical deactivate \
    destroy details else end left link links loop note off opt option over par par_over participant properties rect \
    right sequencediagram title";

/// `name` as the id of a participant. Mermaid takes entities there too, and shows them decoded.
pub(crate) fn actor(name: &str) -> String {
    if is_actor(name) {
        return name.to_owned();
    }
    let name = if name.is_empty() { " ".to_owned() } else { escape::plain(name) };
    let spell = |(index, c): (usize, char)| match index > 0 && c.is_alphanumeric() && c != 'ﬂ' {
        true => c.to_string(),
        false => entity(c),
    };
    name.chars().enumerate().map(spell).collect()
}

/// Whether Mermaid's lexer reads `name` as it stands.
fn is_actor(name: &str) -> bool {
    let lower = name.to_lowercase();
    let first = lower.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next().unwrap_or_default();
    let is_word = |word: &str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "_.'~$".contains(c));
    lower.split([' ', '-']).all(is_word)
        && !KEYWORDS.split(' ').any(|keyword| keyword == first)
        // An arrow, mathematics, the placeholder of an entity, and an alias.
        && !["-x", "$$", "ﬂ", " as "].iter().any(|mark| (lower.clone() + " ").contains(mark))
        // A number before a space is taken for an argument of `autonumber`.
        && lower.split_once(' ').is_none_or(|(word, _)| word.parse::<f64>().is_err())
}

/// For a sequence diagram. Lines break only at spaces, which is what `<br/>` reads back as.
pub(crate) fn label(text: &str, columns: usize) -> String {
    let label = wrap::at_spaces(&entities(text), columns).join("<br/>");
    // These two would set an option.
    let is_option = ["wrap:", "nowrap:"].iter().any(|option| label.to_lowercase().starts_with(option));
    if is_option { label.replacen(':', "#58;", 1) } else { label }
}

/// For a flowchart.
pub(crate) fn quoted(lines: &[String]) -> String {
    // A flowchart looks for `$$` after it has decoded entities, so an invisible word joiner parts the two.
    let line =
        |line: &String| entities(line).replace("#36;#36;", "#36;#8288;#36;").replace("#36;#36;", "#36;#8288;#36;");
    let text = lines.iter().map(line).collect::<Vec<_>>().join("<br/>");
    format!("\"{}\"", if text.is_empty() { " " } else { &text })
}

fn entity(c: char) -> String {
    format!("#{};", c as u32)
}

fn entities(text: &str) -> String {
    let chars: Vec<char> = escape::plain(text).chars().collect();
    let in_word = |index: usize| chars.get(index).is_some_and(|c| c.is_alphanumeric());
    let mut out = String::new();
    for (index, &c) in chars.iter().enumerate() {
        let harmless = match c {
            ',' | '.' | '!' | '?' | '(' | ')' | '/' | '=' => true,
            '_' | '-' => in_word(index.wrapping_sub(1)) && in_word(index + 1),
            ':' => chars.get(index + 1) == Some(&' '),
            // Mermaid spells its own placeholders for entities with this ligature.
            'ﬂ' => false,
            // Spaces are dropped at the ends, and run together elsewhere.
            ' ' => index > 0 && chars.get(index + 1).is_some_and(|next| *next != ' '),
            _ => !c.is_ascii_punctuation() && !c.is_whitespace(),
        };
        if harmless {
            out.push(c);
        } else {
            out.push_str(&entity(c));
        }
    }
    out
}
