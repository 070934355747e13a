//! Which notation a text is in. A pasted text has no file name to tell it by.

use gchor_analysis::Notation;
use gchor_syntax::notations::{markdown, mermaid};

pub(crate) fn of(text: &str) -> Notation {
    let has_line = |is_it: fn(&str) -> bool| text.lines().map(|line| line.trim_start_matches(is_blank)).any(is_it);
    let guess = if has_line(|line| line.starts_with("```") || line.starts_with("~~~")) && is_prose(text) {
        Notation::Markdown
    } else if has_line(|line| line.starts_with("@start")) {
        Notation::PlantUml
    } else if mermaid::is_sequence_diagram(text) {
        Notation::Mermaid
    } else if has_line(begins_protocol) {
        Notation::Scribble
    } else {
        return Notation::Gc;
    };
    // A comment of a `.gc` file may quote any other notation.
    if gchor_syntax::parse(text).errors().is_empty() { Notation::Gc } else { guess }
}

pub(crate) fn title(notation: Notation) -> &'static str {
    match notation {
        Notation::Gc => "gchor",
        Notation::Mermaid => "Mermaid",
        Notation::PlantUml => "PlantUML",
        Notation::Scribble => "Scribble",
        Notation::Markdown => "Markdown",
    }
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}

/// A note of PlantUML may hold a fence as well.
fn is_prose(text: &str) -> bool {
    !markdown::fences(text).is_empty() || !text.trim_start_matches(is_blank).starts_with("@start")
}

/// Whether `line` starts like `global protocol P(role A)`, or like nuScr's `protocol P(role A)`.
fn begins_protocol(line: &str) -> bool {
    let mut words = line.split_whitespace().skip_while(|word| matches!(*word, "aux" | "explicit" | "global"));
    words.next() == Some("protocol") && words.next().is_some_and(|name| name.starts_with(char::is_alphabetic))
}
