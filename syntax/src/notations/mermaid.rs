//! Mermaid's sequence diagrams.
//!
//! What a character means there depends on where it stands in its statement, so the parser cuts its own tokens. It
//! reads whatever Mermaid reads, and where Mermaid gives up on a name that looks like a keyword or an arrow, such as
//! `Link` or `auth-xyz`, it reads what was meant.

mod arrow;
mod blocks;
mod keywords;
mod senders;
mod statements;
mod text;

pub use arrow::direction;
pub use text::{hidden_from, label, name, write_label, write_name};

use super::Parse;
use super::sequence::{Frame, Kind};
use super::tree::{is_blank, line_length, run_length};

const HEADER: &str = "sequenceDiagram";

/// The frame that `keyword` opens.
pub fn frame_opened_by(keyword: &str) -> Option<Frame> {
    Some(match keyword.to_ascii_lowercase().as_str() {
        "alt" => Frame::Alt,
        "critical" => Frame::Group,
        "opt" => Frame::Opt,
        "loop" => Frame::Loop,
        "par" | "par_over" => Frame::Par,
        "break" => Frame::Break,
        "rect" | "box" => Frame::Backdrop,
        _ => return None,
    })
}

/// Parses any text as a sequence diagram.
pub fn parse(text: &str) -> Parse<Kind> {
    blocks::parse(text)
}

/// The word that says which kind of diagram `text` is, such as `flowchart`. It is empty if there is no such word.
pub fn diagram_type(text: &str) -> &str {
    let mut rest = &text[front_matter(text).map_or(0, |range| range.end)..];
    let mut trivia = Trivia::of(text);
    while let Some((_, length)) = trivia.at(rest) {
        rest = &rest[length..];
    }
    &rest[..run_length(rest, |c| c.is_ascii_alphanumeric() || c == '_' || c == '-')]
}

/// Whether `text` is a sequence diagram, and not one of Mermaid's other kinds.
pub fn is_sequence_diagram(text: &str) -> bool {
    diagram_type(text).eq_ignore_ascii_case(HEADER)
}

/// The lines from `---` to the next `---` that is not indented further, at the start of `text`.
fn front_matter(text: &str) -> Option<std::ops::Range<usize>> {
    let start = run_length(text, is_blank);
    let indent = text[..start].rsplit(['\n', '\r', '\u{feff}']).next().map_or(0, str::len);
    let mut lines = text[start..].split_inclusive(['\n', '\r']);
    let first = lines.next()?;
    if first.trim_end() != "---" {
        return None;
    }
    let mut offset = start + first.len();
    for line in lines {
        if line.trim() == "---" && run_length(line, is_blank) <= indent {
            return Some(start..offset + line.trim_end().len());
        }
        offset += line.len();
    }
    None
}

/// Recognises what may stand between statements.
struct Trivia {
    /// Whether a `}%%` may still come. Knowing that none does keeps the search for it linear.
    closable: bool,
}

impl Trivia {
    fn of(text: &str) -> Self {
        Self { closable: text.contains("}%%") }
    }

    /// The kind and length of the trivia at the start of `rest`.
    fn at(&mut self, rest: &str) -> Option<(Kind, usize)> {
        if rest.starts_with("%%{") && self.closable {
            match rest.find("}%%") {
                Some(at) => return Some((Kind::Directive, at + 3)),
                None => self.closable = false,
            }
        }
        match rest.chars().next()? {
            ';' => Some((Kind::Semicolon, 1)),
            '%' | '#' if text::entity_length(rest).is_none() => Some((Kind::Comment, line_length(rest))),
            c if is_blank(c) => Some((Kind::Whitespace, run_length(rest, is_blank))),
            _ => None,
        }
    }
}
