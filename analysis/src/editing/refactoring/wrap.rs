//! Wrap steps in `opt`, `sel`, `loop` or `repeat`.

use gchor_syntax::ast::{Interaction, Jump};
use gchor_syntax::line_end;

use super::layout::{INDENT, has_own_lines, indent_at, moved};
use super::{Refactoring, RefactoringKind, Steps};
use crate::diagnostic::Edit;
use crate::editing::index::Index;

pub(super) fn wraps(text: &str, index: &Index, steps: &Steps) -> Vec<Refactoring> {
    let mut jumps = steps.descendants().filter_map(|element| Jump::cast(element.node()?));
    // A new loop would become the target of such a jump.
    let has_loose_jump = jumps.any(|jump| {
        let target = index.resolution.target(jump);
        jump.label().is_none() && target.is_some_and(|target| !steps.range.contains_range(target.range()))
    });
    let keywords: &[&str] = if has_loose_jump { &["opt", "sel"] } else { &["opt", "sel", "loop", "repeat"] };
    let wrap = |&keyword: &&str| Refactoring {
        title: format!("Wrap in `{keyword}`"),
        kind: RefactoringKind::Rewrite,
        edits: vec![Edit { range: steps.range, text: wrapped(text, steps, keyword) }],
    };
    keywords.iter().map(wrap).collect()
}

/// Whoever sends first decides. A `sel` gets `(o)` as a second branch, to be typed over.
fn wrapped(text: &str, steps: &Steps, keyword: &str) -> String {
    let sender = steps.nodes.first().and_then(|&first| Interaction::cast(first)?.sender());
    let head = match sender {
        Some(sender) if keyword != "loop" => format!("{keyword} {} {{", sender.source()),
        _ => format!("{keyword} {{"),
    };
    let (outer, end) = (indent_at(text, steps.range.start()), line_end(text));
    let inner = format!("{outer}{INDENT}");
    let (inside, outside, body) = match has_own_lines(text, steps.range) {
        true => (format!("{end}{inner}"), format!("{end}{outer}"), moved(text, steps.range, &inner)),
        false => (" ".to_owned(), " ".to_owned(), text[steps.range].to_owned()),
    };
    let branch = if keyword == "sel" { format!("{inside}+{inside}(o)") } else { String::new() };
    format!("{head}{inside}{body}{branch}{outside}}}")
}
