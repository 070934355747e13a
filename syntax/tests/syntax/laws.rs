//! What holds for every text. The property tests and the fuzz target both check this.

use gchor_syntax::{Element, Parse, SyntaxKind, format, parse, read_name, reparse, resolve, write_name};

pub(crate) fn check(text: &str) {
    let tree = parse(text);
    assert_eq!(tree.root().to_string(), text, "the tree is lossless");
    for diagnostic in tree.errors().iter().chain(resolve(&tree).diagnostics()) {
        let edits = diagnostic.fix.iter().flat_map(|fix| &fix.edits).map(|edit| edit.range);
        assert!(edits.clone().is_sorted_by(|a, b| a.end() <= b.start()), "the edits of {diagnostic:?} are disjoint");
        for range in edits.chain([diagnostic.range]).chain(diagnostic.related.as_ref().map(|related| related.0)) {
            assert!(text.get(std::ops::Range::<usize>::from(range)).is_some(), "{diagnostic:?} is inside the text");
        }
    }
    let Some(formatted) = format(&tree) else {
        return assert!(!tree.errors().is_empty(), "only syntax errors stop the formatter");
    };
    let skipped =
        |element: Element| matches!(element.kind(), SyntaxKind::Error | SyntaxKind::Word | SyntaxKind::Unknown);
    assert!(!tree.root().descendants().any(skipped), "nothing is skipped without an error");
    for name in tree.root().tokens().filter(|token| token.kind().is_word()).map(|token| token.text()) {
        assert_eq!(read_name(&write_name(&name)), Some(name.clone()), "a name can be written back");
    }
    let again = parse(&formatted);
    assert_eq!(structure(&again), structure(&tree), "formatting keeps the structure:\n{formatted}");
    assert_eq!(comments(&again), comments(&tree), "formatting keeps the comments");
    assert_eq!(format(&again).as_ref(), Some(&formatted), "formatting is idempotent");
}

/// An edit gives the tree that the new text has on its own.
pub(crate) fn check_edit([head, removed, inserted, tail]: [&str; 4]) {
    let [before, after] = [removed, inserted].map(|part| format!("{head}{part}{tail}"));
    assert_eq!(reparse(&parse(&before), &before, &after), parse(&after), "from {before:?} to {after:?}");
}

/// The tree without trivia. The number of children makes the listing unambiguous.
pub(crate) fn structure(parse: &Parse) -> Vec<(SyntaxKind, usize, &str)> {
    let matters = |element: &Element| !element.kind().is_trivia();
    let describe = |element| match element {
        Element::Node(node) => (node.kind(), node.children().filter(matters).count(), ""),
        Element::Token(token) => (token.kind(), 0, token.source()),
    };
    parse.root().descendants().filter(matters).map(describe).collect()
}

fn comments(parse: &Parse) -> Vec<&str> {
    parse.comments().map(|comment| comment.source().trim_end()).collect()
}
