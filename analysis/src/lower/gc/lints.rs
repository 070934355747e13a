//! Constructs that are valid, but mean something else than they seem to.

use gchor_syntax::ast::Form;
use gchor_syntax::{Element, Node, SyntaxKind as K, Token};
use rowan::{TextRange, TextSize};
use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::lower::size::MAX_ROUNDS;

/// `repeat 3 { … }`.
pub(super) fn number_as_decider(repeat: Node<'_>, number: Token<'_>) -> Diagnostic {
    let (count, range) = (number.source(), number.range());
    let message = "this number is read as the participant that decides, so the loop has any number of rounds";
    let diagnostic = Diagnostic::new(Code::NumberAsDecider, message, range);
    let replace = |text: String| vec![Edit { range, text }];
    if !count.parse().is_ok_and(|rounds: u8| rounds <= MAX_ROUNDS) {
        let note = format!("a loop counts at most {MAX_ROUNDS} rounds");
        let removal = Edit { range: with_space_before(repeat, range), text: String::new() };
        return diagnostic.with_note(note).with_fix("Remove the number", vec![removal]);
    }
    [format!("{count} times"), format!("up to {count} times")]
        .into_iter()
        .fold(diagnostic, |diagnostic, text| diagnostic.with_fix(format!("Write `repeat {text}`"), replace(text)))
}

/// A name in quotes with a space other than U+0020, or a character without width that joins no letters.
pub(super) fn invisible_characters(name: Token<'_>) -> Option<Diagnostic> {
    let has_no_width = |c: char| matches!(c, '\u{ad}' | '\u{200b}' | '\u{2060}' | '\u{feff}');
    let found = name.source().match_indices(|c: char| has_no_width(c) || (c.is_whitespace() && c != ' '));
    let code_point = u32::from(found.clone().next()?.1.chars().next()?);
    let edits = found.map(|(at, character)| Edit {
        range: TextRange::at(name.range().start() + TextSize::new(at as u32), TextSize::of(character)),
        text: if character.contains(has_no_width) { "" } else { " " }.to_owned(),
    });
    let message = format!("this name holds the character U+{code_point:04X}, so it is not the name that it looks like");
    Some(
        Diagnostic::new(Code::InvisibleCharacter, message, name.range())
            .with_fix("Write it as it looks", edits.collect()),
    )
}

/// A hint for the guards that end a branch or the body of a loop.
pub(super) fn guards(node: Node<'_>) -> Option<Diagnostic> {
    let guards = node.child_nodes().filter(|child| child.kind() == K::Guard);
    let range = guards.map(Node::range).reduce(TextRange::cover)?;
    let edit = Edit { range: with_space_before(node, range), text: String::new() };
    let diagnostic = Diagnostic::new(Code::GuardHasNoEffect, "a guard has no effect", range)
        .with_note("gchor checks and tests every branch and round, whatever its guard says");
    Some(diagnostic.with_fix("Remove the guard", vec![edit]))
}

/// `range`, which begins at a child of `node`, with the whitespace before it unless that ends a comment.
pub(super) fn with_space_before(node: Node<'_>, range: TextRange) -> TextRange {
    let pairs = node.children().zip(node.children().skip(1));
    let mut spaces = pairs.filter(|(before, _)| before.kind() != K::LineComment).filter_map(|(_, it)| it.token());
    let space = spaces.find(|token| token.kind() == K::Whitespace && token.range().end() == range.start());
    space.map_or(range, |space| space.range().cover(range))
}

/// `a; { X } | { Y }`, where the brackets suggest that only X and Y run side by side.
pub(super) fn loose_parallel(parallel: Node<'_>) -> Option<Diagnostic> {
    let steps = |thread: Node<'_>| if thread.kind() == K::Sequence { Form::operands(thread).count() } else { 1 };
    let is_bracketed =
        |step: &Node<'_>| step.child_tokens().any(|token| matches!(token.kind(), K::CloseBrace | K::CloseParen));
    let group = |step: Option<Node<'_>>| step.filter(is_bracketed).map(Node::range);
    let edge = |thread: Node<'_>, is_last: bool| match thread.kind() {
        K::Sequence if is_last => group(thread.child_nodes().last()),
        K::Sequence => group(thread.child_nodes().next()),
        _ => group(Some(thread)),
    };
    // Each run of blocks with only `|` between them: its range, its first `|`, and whether a sequence holds an end.
    let mut runs: Vec<(TextRange, TextRange, bool)> = Vec::new();
    let pipes = parallel.children().filter_map(Element::token).filter(|token| token.kind() == K::Pipe);
    for ((left, right), pipe) in parallel.child_nodes().zip(parallel.child_nodes().skip(1)).zip(pipes) {
        let (Some(before), Some(after)) = (edge(left, true), edge(right, false)) else { continue };
        let is_loose = steps(left) > 1 || steps(right) > 1;
        match runs.last_mut() {
            Some(run) if run.0.end() == before.end() => *run = (run.0.cover(after), run.1, run.2 || is_loose),
            _ => runs.push((before.cover(after), pipe.range(), is_loose)),
        }
    }
    runs.retain(|&(.., is_loose)| is_loose);
    let &(_, pipe, _) = runs.first()?;
    let bracket = |range: TextRange| [Edit::insert(range.start(), "{ "), Edit::insert(range.end(), " }")];
    let sequences = parallel.child_nodes().filter(|&thread| steps(thread) > 1).map(Node::range);
    let message =
        "`;` binds tighter than `|`, so the whole sequence runs in parallel, and not only the block beside this";
    Some(
        Diagnostic::new(Code::LooseParallel, message, pipe)
            .with_fix("Run only the blocks in parallel", runs.iter().flat_map(|run| bracket(run.0)).collect())
            .with_fix("Keep the meaning, and bracket the sequence", sequences.flat_map(bracket).collect()),
    )
}

/// A warning for each name that a list of receivers, threads or parameters has had before.
pub(super) fn duplicates<'a>(names: impl Iterator<Item = Token<'a>>) -> Vec<Diagnostic> {
    let (mut seen, mut previous_end, mut warnings) = (FxHashMap::default(), TextSize::default(), Vec::new());
    for token in names {
        let (name, range) = (token.text(), token.range());
        let first = *seen.entry(name.clone()).or_insert(range);
        let removal = Edit { range: TextRange::new(previous_end, range.end()), text: String::new() };
        previous_end = range.end();
        if first == range {
            continue;
        }
        let warning = |code, message: String| Diagnostic::new(code, message, range).with_related(first, "first here");
        let removable = |message| warning(Code::DuplicateReceiver, message).with_fix("Remove it", vec![removal]);
        warnings.push(match token.kind() {
            K::Parameter => warning(
                Code::DuplicateParameter,
                format!("`{name}` is a parameter twice, so its first argument is lost"),
            ),
            K::Receiver => removable(format!("`{name}` is listed twice, so it gets the message twice")),
            _ => removable(format!("`{name}` is listed twice, so it has two threads")),
        });
    }
    warnings
}
