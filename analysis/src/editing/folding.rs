//! What can be folded: blocks, branches, definitions and runs of comments.

use gchor_syntax::{Element, Node, Parse, SyntaxKind as K, TextRange};

use crate::outline::Fold;

/// In the order of the text, and at most one for each first line.
pub(crate) fn folding_ranges(parse: &Parse) -> Vec<Fold> {
    let text = parse.root().to_string();
    let breaks: Vec<_> = text.match_indices(['\n', '\r']).map(|(at, _)| at).collect();
    let line = |offset| breaks.partition_point(|&at| at < usize::from(offset));
    let blocks = parse.root().descendants().filter_map(Element::node).flat_map(foldable);
    let mut folds: Vec<_> = (blocks.map(|range| Fold { range, is_comment: false }))
        .chain(comment_runs(parse).into_iter().map(|range| Fold { range, is_comment: true }))
        .filter(|fold| line(fold.range.start()) < line(fold.range.end()))
        .collect();
    folds.sort_by_key(|fold| (fold.range.start(), std::cmp::Reverse(fold.range.end())));
    folds.dedup_by_key(|fold| line(fold.range.start()));
    folds
}

fn foldable(node: Node) -> Vec<TextRange> {
    match node.kind() {
        K::Sum | K::Parallel => node.child_nodes().map(contents).collect(),
        K::Selection | K::Opt | K::Branch | K::Threads | K::Group | K::Block => vec![contents(node)],
        K::If => branches(node),
        K::Loop | K::Cycle | K::Counted | K::For | K::Call | K::Definition | K::Fields => vec![contents(node)],
        _ => Vec::new(),
    }
}

/// The blocks of an `if`, each from its keyword. An `else if` folds by itself.
fn branches(conditional: Node) -> Vec<TextRange> {
    let otherwise = conditional.token(K::ElseKeyword).zip(conditional.child_nodes().last());
    let block =
        otherwise.filter(|(keyword, last)| last.kind() != K::If && last.range().start() > keyword.range().start());
    [contents(conditional)]
        .into_iter()
        .chain(block.map(|(keyword, last)| keyword.range().cover(last.range())))
        .collect()
}

/// The node, up to the last thing before its own closing bracket.
fn contents(node: Node) -> TextRange {
    let inside = node.children().take_while(|child| !child.kind().is_closer());
    let end = inside.filter(|child| child.kind() != K::Whitespace).last().map(|child| match child {
        Element::Node(child) => child.range(),
        Element::Token(token) => token.range(),
    });
    TextRange::new(node.range().start(), end.unwrap_or(node.range()).end())
}

/// Comments that begin their line, joined while no blank line comes between them.
fn comment_runs(parse: &Parse) -> Vec<TextRange> {
    let mut runs: Vec<TextRange> = Vec::new();
    let (mut starts_line, mut continues) = (true, false);
    for token in parse.root().tokens() {
        if token.kind() == K::Whitespace {
            let breaks = token.source().matches(['\n', '\r']).count() - token.source().matches("\r\n").count();
            starts_line |= breaks > 0;
            continues &= breaks <= 1;
            continue;
        }
        match runs.last_mut() {
            _ if !token.kind().is_comment() => {}
            Some(run) if continues => *run = run.cover(token.range()),
            _ => runs.push(token.range()),
        }
        continues = token.kind().is_comment() && (starts_line || continues);
        starts_line = false;
    }
    runs
}

#[cfg(test)]
mod tests {
    use gchor_syntax::parse;

    use super::*;

    fn folds(text: &str) -> Vec<(&str, bool)> {
        folding_ranges(&parse(text)).into_iter().map(|fold| (&text[fold.range], fold.is_comment)).collect()
    }

    #[test]
    fn blocks_and_branches_fold_and_leave_the_closing_brace() {
        let text = "sel A {\n(o);\n(o)\n+\nrepeat { (o) }\n}";
        assert_eq!(folds(text), [("sel A {\n(o);\n(o)\n+\nrepeat { (o) }", false), ("(o);\n(o)", false)]);
    }

    #[test]
    fn every_construct_with_brackets_folds() {
        for head in ["L: loop {", "repeat 2 times {", "L: {", "opt A {", "par X in A, B {", "A -> B: m("] {
            let (inside, closer) = if head.ends_with('{') { ("(o)", '}') } else { ("id", ')') };
            let text = format!("{head}\n{inside}\n{closer}");
            assert_eq!(folds(&text).len(), 1, "{text}");
            assert!(folds(&text)[0].0.ends_with(inside), "{text}");
        }
    }

    #[test]
    fn one_fold_for_each_line() {
        assert_eq!(folds("let X = { {\n(o) } } in (o)"), [("X = { {\n(o) } }", false)]);
    }

    #[test]
    fn comments_fold_by_paragraph() {
        let text = ".. a\r\n.. b\r\n\r\n.. c\r\n(o) .. d\r\n.. e\r\n\r\n[[ f\r\n]]";
        assert_eq!(folds(text), [(".. a\r\n.. b", true), ("[[ f\r\n]]", true)]);
    }
}
