//! Finds the sequence diagrams of a file.
//!
//! No header says which kind of diagram follows `@startuml`. PlantUML takes the first kind that can read every line, and
//! tries sequence diagrams first. A slip must not make a sequence diagram vanish, so here a line that cannot be read
//! rules one out only if it belongs to another kind.

use std::ops::Range;

use super::line::{self, Line, after};
use super::parse;
use crate::notations::sequence::{Kind, Node};

/// The first words of lines in other kinds of diagram.
const FOREIGN_KEYWORDS: &str = "abstract actor agent allow_mixing allowmixing annotation archimate artifact binary \
    boundary card circle class clock cloud collections component concise control database ditaa entity enum file \
    folder fork frame hexagon if interface json label left map namespace node nwdiag object package partition person \
    port protocol queue rectangle repeat robust salt split stack start state stop storage struct switch together top \
    usecase while";
/// Parts of their links.
const FOREIGN_LINKS: [&str; 18] = [
    "<|", "|>", "..", "*-", "-*", "o--", "--o", " -- ", " - ", "--{", "}-", "-u", "-d", "-l", "-r", "> (", "> [",
    "\" -",
];

/// Where each sequence diagram is, from `@startuml` to `@enduml`. A text without any `@start…` is one diagram.
pub fn diagrams(text: &str) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    // The start of the diagram under way, and whether any kind of diagram has started.
    let (mut open, mut has_header) = (None, false);
    for (offset, line) in line::all(text) {
        if after(line, "@start").is_some() {
            found.extend(open.take().map(|start| start..offset));
            has_header = true;
            if after(line, "@startuml").is_some() {
                open = Some(offset);
            }
        } else if after(line, "@enduml").is_some() {
            found.extend(open.take().map(|start| start..offset + line.len()));
        }
    }
    found.extend(open.map(|start| start..text.len()));
    if !has_header {
        found.push(0..text.len());
    }
    found.retain(|range| is_sequence_diagram(&parse(&text[range.clone()]).root()));
    found
}

fn is_sequence_diagram(diagram: &Node) -> bool {
    let (mut has_content, mut has_foreign_line, mut has_slip, mut has_preprocessor) = (false, false, false, false);
    for element in diagram.descendants_with_tokens() {
        let text = element.as_token().map_or("", |token| token.text());
        let parent = element.parent().map(|parent| parent.kind());
        match (element.kind(), parent) {
            // No other kind has these.
            (Kind::Keyword, Some(Kind::Activation)) => return true,
            (Kind::Keyword, Some(Kind::Declaration)) if text.eq_ignore_ascii_case("participant") => return true,
            (Kind::Message, _) => has_content = true,
            (Kind::Preprocessor, _) => has_preprocessor = true,
            (Kind::Skipped, _) if is_foreign(text) => has_foreign_line = true,
            (Kind::Skipped, _) => has_slip = true,
            _ => {}
        }
    }
    // Macros alone draw other things, such as the boxes of C4.
    !has_foreign_line && (has_content || (has_slip && !has_preprocessor))
}

fn is_foreign(text: &str) -> bool {
    let word = Line::new(text).word();
    let head = text.split([':', '\n', '\r']).next().unwrap_or_default();
    // An action, a use case, a component, a first state, or a swimlane.
    let starts_with_shape = text.starts_with([':', '(', '|']) || (text.starts_with('[') && head.contains(']'));
    starts_with_shape
        || FOREIGN_KEYWORDS.split(' ').any(|keyword| keyword.eq_ignore_ascii_case(word))
        || FOREIGN_LINKS.iter().any(|link| has_link(head, link))
}

/// `-u`, `-d`, `-l` and `-r` give a link its direction, as in `-down->`, but are also found in `order-desk`.
fn has_link(head: &str, link: &str) -> bool {
    let is_direction = link.ends_with(['u', 'd', 'l', 'r']);
    head.match_indices(link).any(|(at, _)| !is_direction || head[..at].ends_with([' ', '-', '<']))
}
