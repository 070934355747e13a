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
