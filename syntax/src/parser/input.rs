//! The tokens that the grammar sees: no trivia, but enough of the layout to guide recovery.

use rowan::TextRange;

use crate::SyntaxKind as K;
use crate::lexer::Lexeme;

const TAB_WIDTH: u16 = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Input {
    pub(super) kind: K,
    /// Empty for a bracket that is not in the text, but that recovery assumes.
    pub(super) range: TextRange,
    pub(super) starts_line: bool,
    /// The indentation of the token's line.
    pub(super) indent: u16,
}

pub(super) fn significant(text: &str, lexemes: &[Lexeme]) -> Vec<Input> {
    let mut input = Vec::with_capacity(lexemes.len() * 2 / 3);
    let (mut starts_line, mut indent) = (true, 0);
    for &Lexeme { kind, range } in lexemes {
        if !kind.is_trivia() {
            input.push(Input { kind, range, starts_line, indent });
            starts_line = false;
            continue;
        }
        let trivia = &text[range];
        let newline = trivia.bytes().rposition(|byte| matches!(byte, b'\n' | b'\r'));
        if newline.is_some() || range.start() == 0.into() {
            starts_line = true;
            indent = indentation(&trivia[newline.map_or(0, |at| at + 1)..]);
        }
    }
    input
}

fn indentation(line: &str) -> u16 {
    line.chars().take_while(|c| c.is_whitespace()).fold(0, |width: u16, c| match c {
        '\t' => (width - width % TAB_WIDTH).saturating_add(TAB_WIDTH),
        _ => width.saturating_add(1),
    })
}

pub(super) fn kind_at(input: &[Input], index: usize) -> K {
    input.get(index).map_or(K::End, |token| token.kind)
}

/// Whether a token of this kind can begin a choreography.
pub(super) fn can_start(kind: K) -> bool {
    kind.is_word() || matches!(kind, K::OpenBrace | K::OpenParen | K::Star | K::EmptyMark | K::HoleMark)
}

/// Whether the token at `index` may be part of a list of fields.
pub(super) fn belongs_in_fields(input: &[Input], index: usize) -> bool {
    let next = index + 1;
    match kind_at(input, index) {
        K::Comma | K::Colon | K::Equals | K::OpenParen | K::CloseParen | K::Number | K::EmptyMark | K::HoleMark => true,
        K::TemplateStart | K::TemplateText | K::TemplateEnd | K::HoleOpen | K::HoleClose | K::Percent => true,
        // These also stand between steps.
        K::Plus | K::Pipe | K::Star | K::At => match kind_at(input, next) {
            K::Word => is_plain_word(input, next),
            K::OpenParen => !kind_at(input, next + 2).is_arrow(),
            kind => matches!(kind, K::TemplateStart | K::Unknown),
        },
        kind => kind.is_stray() || is_plain_word(input, index),
    }
}

/// Whether the token at `index` is a word that does not begin an interaction.
fn is_plain_word(input: &[Input], index: usize) -> bool {
    kind_at(input, index).is_word() && !kind_at(input, index + 1).is_arrow()
}

/// How many words from `index` on belong to the `repeat` before them.
pub(super) fn words_of_header(input: &[Input], index: usize) -> usize {
    /// `A up to 3 times`.
    const LONGEST: usize = 5;
    let words = (0..LONGEST).take_while(|&n| is_plain_word(input, index + n)).count();
    let end = index + words;
    if words > 1 && input[end - 1].kind == K::TimesKeyword && kind_at(input, end) == K::OpenBrace {
        return words;
    }
    // A header that is not whole ends with its line, or where a step begins.
    let goes_on = |token: &Input| !token.starts_line && matches!(token.kind, K::Word | K::TimesKeyword);
    words.min(1) + input[index..end].iter().skip(1).take_while(|token| goes_on(token)).count()
}

/// Where the `{` belongs, if the token at `index` is read as the keyword of a block.
pub(super) fn end_of_header(input: &[Input], index: usize) -> Option<usize> {
    /// Recovery looks no further along a list of threads.
    const LONGEST_LIST: usize = 128;
    let next = index + 1;
    match kind_at(input, index) {
        K::LoopKeyword => Some(next),
        K::SelKeyword | K::OptKeyword => Some(next + usize::from(is_plain_word(input, next))),
        K::RepeatKeyword => Some(next + words_of_header(input, next)),
        K::ParKeyword if kind_at(input, index + 2) == K::InKeyword && kind_at(input, index + 3) == K::Word => {
            let is_listed = |at: usize| kind_at(input, at - 1) == K::Comma || kind_at(input, at) == K::Comma;
            (index + 4..index + LONGEST_LIST).find(|&at| !is_listed(at))
        }
        _ => None,
    }
}

/// Whether a header and its `{` begin at `index`, in a way that no name and what may follow it can.
pub(super) fn opens_block(input: &[Input], index: usize) -> bool {
    // `let X = A -> B: sel in {` is valid.
    kind_at(input, index + 1) != K::InKeyword
        && end_of_header(input, index).is_some_and(|end| kind_at(input, end) == K::OpenBrace)
}

/// Whether the step at `index` lacks a `+` rather than a `;`, in the `sel` whose branches begin at `first`.
pub(super) fn begins_branch(text: &str, input: &[Input], first: usize, index: usize) -> bool {
    let source = |at: usize| input.get(at).map(|token| &text[token.range]);
    let [head, first_head] = [index, first].map(|at| at + usize::from(kind_at(input, at) == K::OpenBrace));
    // One participant begins every branch, unless they are calls or one is empty.
    let is_alike = source(head) == source(first_head);
    let may_begin = match kind_at(input, head) {
        _ if kind_at(input, head + 1).is_arrow() => is_alike,
        K::DoKeyword => is_alike,
        kind => kind == K::EmptyMark,
    };
    if !may_begin {
        return false;
    }
    let (mut depth, mut has_plus, mut has_semicolon) = (0, false, false);
    for token in &input[first..] {
        depth += i32::from(token.kind.is_opener()) - i32::from(token.kind.is_closer());
        match (depth, token.kind) {
            (..0, _) => break,
            (0, K::Plus) => has_plus = true,
            (0, K::Semicolon) => has_semicolon = true,
            _ => {}
        }
    }
    let gap = &text[TextRange::new(input[index - 1].range.end(), input[index].range.start())];
    let has_blank_line = gap.split_inclusive('\n').skip(1).any(|line| line.ends_with('\n') && line.trim().is_empty());
    !has_plus || has_blank_line || (!has_semicolon && source(head + 2) == source(first_head + 2))
}
