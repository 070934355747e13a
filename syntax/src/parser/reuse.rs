//! Parsing an edited text with the help of its earlier tree.
//!
//! In a text without errors, the steps between two `;` of one sequence read the same wherever they stand, with the
//! exceptions that [`splice`] lists. So only those around the edit are parsed, and the rest of the tree is shared.
//! Recovery looks at the whole text, so a text with errors is parsed whole.

use rowan::{GreenNode, NodeOrToken, TextRange, TextSize};

use super::{MAX_DEPTH, Parse, parse};
use crate::{Element, Node, SyntaxKind as K, Token};

/// The same as [`parse`] of `text`, but quick if that differs in one place from `earlier_text`, whose tree is `earlier`.
#[doc(hidden)]
pub fn reparse(earlier: &Parse, earlier_text: &str, text: &str) -> Parse {
    splice(earlier, earlier_text, text).map_or_else(|| parse(text), |green| Parse { green, errors: Vec::new() })
}

fn splice(earlier: &Parse, earlier_text: &str, text: &str) -> Option<GreenNode> {
    if !earlier.errors.is_empty() || u32::try_from(text.len()).is_err() {
        return None;
    }
    let edit = changed(earlier_text.as_bytes(), text.as_bytes());
    let path: Vec<_> = earlier.root().path_to(edit).collect();
    let (level, window) =
        path.iter().enumerate().rev().find_map(|(level, &node)| Some((level, Window::around(node, edit)?)))?;
    let kept = earlier_text.len() - usize::from(window.range.end());
    let source = &text[window.range.start().into()..text.len() - kept];

    // Where a comment in brackets ends depends on the brackets in the rest of the text.
    if source.contains(['[', ']']) {
        return None;
    }
    let piece = parse(source);
    // A `+` or `|` would take in the steps around the window, and a comment may have swallowed the last `;`.
    let steps = piece.root().children().last()?.node().filter(|node| node.kind() == K::Sequence)?;
    let has_import = piece.root().child_nodes().any(|node| node.kind() == K::Import);
    if !piece.errors.is_empty() || has_import || steps.children().last()?.kind() != K::Semicolon {
        return None;
    }
    // Where the arguments of a call end depends on the definitions before it, if an argument is called `do`.
    let reaches_out =
        |token: Token| token.kind() == K::LetKeyword || (token.source() == "do" && token.kind() != K::DoKeyword);
    let replaced = path[level].children().take(window.children.end).skip(window.children.start);
    if replaced.filter_map(Element::node).chain([steps]).flat_map(Node::tokens).any(reaches_out) {
        return None;
    }
    let brackets = steps.tokens().filter(|token| token.kind().is_opener() || token.kind() == K::Star).count();
    if level + brackets >= MAX_DEPTH {
        return None;
    }

    let trivia = piece.green.children().filter(|child| child.as_token().is_some());
    let children = trivia.chain(steps.green().children()).map(|child| child.to_owned());
    let mut green = path[level].green().splice_children(window.children, children);
    for pair in path[..=level].windows(2).rev() {
        let is_inner = |child: Element| child.node().is_some_and(|node| node.range() == pair[1].range());
        green = pair[0].green().replace_child(pair[0].children().position(is_inner)?, NodeOrToken::Node(green));
    }
    Some(green)
}

/// The least part of `before` that has to be replaced to get `after`. It may end inside a character.
fn changed(before: &[u8], after: &[u8]) -> TextRange {
    const CHUNK: usize = 64;
    fn equal<T: PartialEq>(one: impl Iterator<Item = T>, other: impl Iterator<Item = T>) -> usize {
        one.zip(other).take_while(|(a, b)| a == b).count()
    }
    let mut start = CHUNK * equal(before.chunks_exact(CHUNK), after.chunks_exact(CHUNK));
    start += equal(before[start..].iter(), after[start..].iter());
    let (before, after) = (&before[start..], &after[start..]);
    let mut kept = CHUNK * equal(before.rchunks_exact(CHUNK), after.rchunks_exact(CHUNK));
    kept += equal(before[..before.len() - kept].iter().rev(), after[..after.len() - kept].iter().rev());
    TextRange::at(TextSize::new(start as u32), TextSize::new((before.len() - kept) as u32))
}

/// Some children of a sequence: those after the last `;` before an edit, up to and including the first `;` after it.
struct Window {
    children: std::ops::Range<usize>,
    range: TextRange,
}

impl Window {
    fn around(node: Node<'_>, edit: TextRange) -> Option<Self> {
        let mut first = None;
        for (index, child) in node.children().enumerate() {
            let Some(separator) = child.token().filter(|token| token.kind() == K::Semicolon) else { continue };
            let range = separator.range();
            if range.end() <= edit.start() {
                first = Some((index + 1, range.end()));
            } else if range.start() >= edit.end() {
                let (first, start) = first?;
                return Some(Self { children: first..index + 1, range: TextRange::new(start, range.end()) });
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether the tree is reused when `«before|after»` in `text` is edited. Either way it is the right one.
    #[track_caller]
    fn is_reused(text: &str) -> bool {
        let (head, rest) = text.split_once('«').unwrap();
        let (edit, tail) = rest.split_once('»').unwrap();
        let (before, after) = edit.split_once('|').unwrap();
        let [before, after] = [before, after].map(|part| format!("{head}{part}{tail}"));
        let earlier = parse(&before);
        assert_eq!(earlier.errors(), []);
        assert_eq!(reparse(&earlier, &before, &after), parse(&after));
        splice(&earlier, &before, &after).is_some()
    }

    #[test]
    fn an_edit_between_two_semicolons_is_parsed_alone() {
        let long = "A -> B: m;\n".repeat(20);
        assert!(is_reused(&format!("{long}B -> A: «é|è»;{long}")));
        for text in [
            "A -> B: a; «|B -> A: new; »A -> B: b;",
            "A -> B: a; «B -> A: gone; |»A -> B: b; A -> B: c",
            "A -> B: a;«| .. a remark\n» A -> B: b; A -> B: c",
            "A -> B: a; sel { B -> A: «x|y» + B -> A: z }; A -> B: c",
            "let X = loop { A -> B: a; «A -> B: b|break»; A -> B: c } in [[ then ]] do X",
        ] {
            assert!(is_reused(text), "{text}");
        }
    }

    #[test]
    fn an_edit_that_bears_on_the_text_around_it_is_not() {
        let deep =
            format!("{}A -> B: a; «(o)|{{ {{ (o) }} }}»;{}", "{".repeat(MAX_DEPTH - 1), "}".repeat(MAX_DEPTH - 1));
        for text in [
            "A -> B: a; A -> B: b«| + A -> B: c»; A -> B: d",
            "A -> B: a; A -> B: b«| .. »; A -> B: c",
            "A -> B: a; A -> B: b«|; ..»; A -> B: c",
            "A -> B: a; A -> «B|»: b; A -> B: c",
            "A -> B: a; «|let X = (o) in »A -> B: b; A -> B: c",
            "A -> B: a; «|import \"x.gc\"; »A -> B: b; A -> B: c",
            "[[ a ] A -> B: a; «|[[ b ]]» A -> B: b; A -> B: c",
            "A -> B: a; A -> B: «b|do»; [ c ] A -> B: c",
            "let X @ P = (o) in (o); do X with A«| do Y»; (o)",
            "(o); «(o)|{ let X @ P = (o) in (o) }»; do X with A do Y",
            &deep,
        ] {
            assert!(!is_reused(text), "{text}");
        }
    }
}
