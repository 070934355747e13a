//! In `.gc`, the comments that open a branch, a thread or the body of a loop are its caption.
//!
//! ```text
//! sel Bank { .. the card is good
//!   Bank -> Shop: paid
//!   .. it has expired
//!   +
//!   Bank -> Shop: declined
//! }
//! ```
//!
//! If no comment follows a `+` or `|`, those on the lines just above it count.

use std::collections::BTreeMap;

use gchor_semantics::{Form, NodeId};
use gchor_syntax::notations::markdown;
use gchor_syntax::{Parse, SyntaxKind as K};
use rowan::TextSize;
use rustc_hash::FxHashMap;

use crate::db::{self, Db, Notation};
use crate::notations::{Dialect, is_setting};
use crate::queries::{self, Choreography};

/// A caption names a case. A longer comment explains it, and would crowd out the picture.
const MOST_CHARACTERS: usize = 100;

pub(super) fn of_comments(db: &dyn Db, choreography: Choreography) -> BTreeMap<NodeId, String> {
    let (file, mut captions) = (choreography.file(db), BTreeMap::new());
    if choreography.entry(db).dialect != Dialect::Gc {
        return captions;
    }
    let openings = if file.notation(db) == Notation::Gc {
        openings(db::parse(db, file), TextSize::new(0))
    } else if let Some(fence) = markdown::fences(file.text(db)).get(choreography.index(db)) {
        openings(&gchor_syntax::parse(&fence.text), fence.content.start())
    } else {
        return captions;
    };
    if openings.is_empty() {
        return captions;
    }
    let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
    for node in term.nodes() {
        let Some(parent) = term.parent(node).filter(|&parent| term.form(parent) != Form::Sequence) else { continue };
        let Some(caption) = openings.get(&map.written_range(term, node).start()) else { continue };
        // A branch and its first thread can start at one place.
        let start = map.written_range(term, node).start();
        let mut around = term.ancestors(parent).take_while(|&outer| map.written_range(term, outer).start() == start);
        if !around.any(|outer| captions.contains_key(&outer)) {
            captions.insert(node, caption.clone());
        }
    }
    captions
}

/// The caption of whatever starts at each place. The tree's text starts at `offset` of the file.
fn openings(parse: &Parse, offset: TextSize) -> FxHashMap<TextSize, String> {
    let mut openings = FxHashMap::default();
    // The lines of the comments since the last token, and of those that stood above it if it is a separator.
    let (mut after, mut above): (Vec<&str>, Vec<&str>) = (Vec::new(), Vec::new());
    let (mut is_open, mut is_on_new_line) = (false, false);
    for token in parse.root().tokens() {
        let kind = token.kind();
        if kind == K::Whitespace {
            is_on_new_line |= token.source().contains(['\n', '\r']);
            continue;
        }
        if kind.is_comment() {
            if is_open || is_on_new_line {
                after.extend(lines(token.source()));
            }
            continue;
        }
        if is_open && !(after.is_empty() && above.is_empty()) {
            openings.insert(token.range().start() + offset, caption(if after.is_empty() { &above } else { &after }));
        }
        let is_separator = matches!(kind, K::Plus | K::Pipe);
        // Braces around a whole branch do not end its opening.
        if !(is_open && kind == K::OpenBrace) {
            above = if is_separator { std::mem::take(&mut after) } else { Vec::new() };
            after.clear();
        }
        (is_open, is_on_new_line) = (is_separator || kind == K::OpenBrace, false);
    }
    openings
}

/// The words of a comment, but for settings.
fn lines(comment: &str) -> impl Iterator<Item = &str> {
    let inner = match comment.strip_prefix('[') {
        Some(block) => block.trim_start_matches('[').trim_end_matches(']'),
        None => comment.trim_start_matches(['.', '/']),
    };
    inner.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty() && !is_setting(line))
}

fn caption(lines: &[&str]) -> String {
    let text = lines.join(" ").replace(char::is_control, " ");
    crate::words::shortened(text.trim_end_matches(':'), MOST_CHARACTERS)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::db::testing::Fixture;

    /// Each caption after the first message that it stands for.
    fn captions(notation: Notation, text: &str) -> Vec<String> {
        let fixture = Fixture::written_in(notation, text);
        let term = queries::term(fixture.db(), fixture.choreography());
        let show = |(node, caption)| format!("{}: {caption}", term.interactions(node).next().unwrap().1.message);
        of_comments(fixture.db(), fixture.choreography()).into_iter().map(show).collect()
    }

    #[test]
    fn only_the_comments_that_open_a_branch_or_a_body_count() {
        let text = ".. no\nA -> B: a; .. no\nsel B { .. good\n .. and paid:\n B -> A: b; .. no\n B -> A: c .. no\n\
                    + B -> A: d\n // above\n +\n B -> A: e + [[block]] { B -> A: f | B -> A: g } };\n\
                    repeat A { .. gchor: unfold = 1\n .. again\n A -> B: h\n .. no\n }";
        assert_eq!(captions(Notation::Gc, text), ["b: good and paid", "e: above", "f: block", "h: again"]);
    }

    #[test]
    fn a_fence_has_captions_too() {
        let text = "# Title\n\n> ```gc\n> opt A { .. rarely\n> A -> B: a }\n> ```\n";
        assert_eq!(captions(Notation::Markdown, text), ["a: rarely"]);
    }

    #[test]
    fn a_long_comment_is_cut() {
        assert!(caption(&[&"é".repeat(MOST_CHARACTERS)]).ends_with('é'));
        assert!(caption(&[&"é".repeat(MOST_CHARACTERS + 1)]).ends_with('…'));
    }
}
