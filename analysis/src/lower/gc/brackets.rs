//! Comments in single brackets that were likely meant as an index, or as an optional step.

use std::collections::BTreeMap;

use gchor_syntax::{Element, Parse, SyntaxKind as K, Token, is_name, write_name};
use rowan::{TextRange, TextSize};

use crate::diagnostic::{Code, Diagnostic, Edit};

pub(super) fn misleading_comments(text: &str, parse: &Parse) -> Vec<Diagnostic> {
    // A search of the text is far quicker than a walk over the tree.
    let is_single = |at: usize| !text[..at].ends_with('[') && !text[at + 1..].starts_with(['[', ']']);
    if !memchr::memchr_iter(b'[', text.as_bytes()).any(is_single)
        || !parse.comments().any(|comment| contents(comment).is_some())
    {
        return Vec::new();
    }
    let tokens: Vec<_> = parse.root().tokens().filter(|token| token.kind() != K::Whitespace).collect();
    let (mut diagnostics, mut indexed) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    let mut previous: Option<Token> = None;
    for run in tokens.split_inclusive(|token| !token.kind().is_comment()) {
        let next = run.last().copied().filter(|token| !token.kind().is_comment());
        for &comment in run {
            let Some(inside) = contents(comment) else { continue };
            match previous.filter(|&name| is_index(name, comment, inside)) {
                Some(name) => indexed.entry(name.text()).or_default().push((name, comment, inside)),
                None if holds_interactions(inside) => diagnostics.push(optional_step(comment, inside, previous, next)),
                None => {}
            }
        }
        previous = next;
    }
    diagnostics.extend(indexed.values().map(|uses| index(uses)));
    diagnostics
}

/// What a comment in single brackets holds.
fn contents(comment: Token<'_>) -> Option<&str> {
    let inside = comment.source().strip_prefix('[')?.strip_suffix(']')?;
    (comment.kind() == K::BlockComment && !inside.starts_with('[')).then_some(inside)
}

fn is_index(name: Token<'_>, comment: Token<'_>, inside: &str) -> bool {
    const LONGEST: usize = 16;
    let is_name = name.kind().is_word() && !name.kind().is_keyword();
    let is_terse = inside.len() <= LONGEST && inside.split_whitespace().count() == 1;
    let is_numbered =
        matches!(name.kind(), K::Sender | K::Receiver) && inside.bytes().all(|byte| byte.is_ascii_digit());
    let gap = comment.range().start() - name.range().end();
    is_name && gap <= u32::from(is_numbered).into() && is_terse && !inside.contains(':')
}

/// One warning for all the indexed uses of a name, since they are one mistake.
fn index(uses: &[(Token<'_>, Token<'_>, &str)]) -> Diagnostic {
    let joined = |&(name, comment, inside): &(Token, Token, &str)| {
        let (base, index) = (name.text(), inside.trim());
        let is_number =
            index.bytes().all(|byte| byte.is_ascii_digit()) && !base.ends_with(|c: char| c.is_ascii_digit());
        let bare = if is_number { format!("{base}{index}") } else { format!("{base}_{index}") };
        let text = match name.kind() {
            K::TypeName => format!("{base}<{}>", write_name(index)),
            _ if is_name(&bare) => bare,
            _ => write_name(&format!("{base}[{index}]")).into_owned(),
        };
        Edit { range: name.range().cover(comment.range()), text }
    };
    let edits: Vec<_> = uses.iter().map(joined).collect();
    let (name, _, inside) = uses[0];
    let message = format!("`[{}]` is a comment, so this is just `{}`", inside.trim(), name.text());
    let title = format!("Write `{}`{}", edits[0].text, if edits.len() > 1 { ", and likewise elsewhere" } else { "" });
    let diagnostic = Diagnostic::new(Code::IndexIsComment, message, edits[0].range);
    let others = edits.iter().skip(1).take(3);
    let diagnostic = others.fold(diagnostic, |diagnostic, edit| diagnostic.with_related(edit.range, "and so is this"));
    diagnostic.with_fix(title, edits)
}

fn holds_interactions(text: &str) -> bool {
    text.contains(':') && {
        let parse = gchor_syntax::parse(text);
        let is_interaction = |element: Element| element.kind() == K::Interaction;
        parse.errors().is_empty() && parse.root().descendants().any(is_interaction)
    }
}

fn optional_step(comment: Token<'_>, inside: &str, previous: Option<Token>, next: Option<Token>) -> Diagnostic {
    let one = TextSize::new(1);
    let (open, close) = (TextRange::at(comment.range().start(), one), TextRange::at(comment.range().end() - one, one));
    let message = "`[ … ]` is a comment, so this never happens; an optional step is written `opt { … }`";
    let mut diagnostic = Diagnostic::new(Code::BracketComment, message, comment.range());

    let is_operator = |kind: K| matches!(kind, K::Semicolon | K::Plus | K::Pipe | K::InKeyword);
    let follows_step = previous.filter(|it| !is_operator(it.kind()) && !matches!(it.kind(), K::OpenBrace | K::Equals));
    let precedes_step =
        next.is_some_and(|it| !is_operator(it.kind()) && !matches!(it.kind(), K::CloseBrace | K::Ampersand));
    // With a step on both sides, or a `let` after it, no step can stand here.
    if (follows_step.is_none() || !precedes_step) && next.is_none_or(|next| next.kind() != K::LetKeyword) {
        let pad = |is_spaced: bool| if is_spaced { "" } else { " " };
        let opening = format!("opt {{{}", pad(inside.starts_with(char::is_whitespace)));
        let closing =
            format!("{}}}{}", pad(inside.ends_with(char::is_whitespace)), if precedes_step { ";" } else { "" });
        let separator = follows_step.map(|step| Edit::insert(step.range().end(), ";"));
        let brackets = [Edit { range: open, text: opening }, Edit { range: close, text: closing }];
        diagnostic = diagnostic.with_fix("Make it optional", separator.into_iter().chain(brackets).collect());
    }
    diagnostic.with_fix(
        "Keep it as a comment, in `[[ ]]`",
        vec![Edit::insert(open.start(), "["), Edit::insert(close.end(), "]")],
    )
}
