//! Tests of the parsers for other notations, in one binary so that they link once.

mod laws;
mod markdown;
mod mermaid;
mod mutations;
mod plantuml;
mod scribble;

use std::fmt::{Debug, Write};

use gchor_syntax::notations::Parse;
use rowan::{Language, NodeOrToken, SyntaxNode};

/// The tree on one line, without white space and punctuation. Only texts without errors have one.
#[track_caller]
fn shape<K: Language<Kind = K> + Debug>(parse: &Parse<K>) -> String {
    fn children<K: Language<Kind = K> + Debug>(node: &SyntaxNode<K>) -> String {
        let parts = node.children_with_tokens().filter_map(|child| match child {
            NodeOrToken::Node(node) => Some(format!("{:?}({})", node.kind(), children(&node))),
            NodeOrToken::Token(token) => match format!("{:?}", token.kind()).as_str() {
                "Whitespace" | "Semicolon" | "Colon" | "Symbol" => None,
                "Keyword" | "Word" => Some(token.text().to_owned()),
                kind => Some(format!("{kind}«{}»", token.text().replace('\n', "⏎"))),
            },
        });
        parts.collect::<Vec<_>>().join(" ")
    }
    assert_eq!(parse.errors(), []);
    children(&parse.root())
}

/// For each text, its errors: the range in `«»`, the message, the related place, and the text after the fix.
fn report<K: Language>(parse: fn(&str) -> Parse<K>, texts: &[&str]) -> String {
    let mut report = String::new();
    for text in texts {
        let parse = parse(text);
        assert_eq!(parse.root().to_string(), *text);
        assert!(!parse.errors().is_empty(), "{text}");
        for error in parse.errors() {
            let (before, after) = (&text[..error.range.start().into()], &text[error.range.end().into()..]);
            let marked = format!("{before}«{}»{after}", &text[error.range]);
            writeln!(report, "{}\n  {}", marked.replace('\n', "⏎"), error.message).unwrap();
            if let Some((range, label)) = &error.related {
                writeln!(report, "  at `{}`: {label}", &text[*range]).unwrap();
            }
            for edit in error.fix.iter().flat_map(|fix| &fix.edits) {
                let mut fixed = text.to_string();
                fixed.replace_range(std::ops::Range::<usize>::from(edit.range), &edit.new_text);
                writeln!(report, "  fix: {}", fixed.replace('\n', "⏎")).unwrap();
            }
        }
    }
    report
}
