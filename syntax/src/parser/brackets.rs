//! Places missing brackets by indentation, before the grammar runs.
//!
//! A parser alone notices a missing `}` only at the end of the file, with every block in between misread. Layout is
//! consulted only for a kind of bracket whose counts differ, so it never affects a valid text.

use rowan::{TextRange, TextSize};

use super::input::{Input, belongs_in_fields, can_start, end_of_header};
use crate::{Code, Diagnostic, SyntaxKind as K};

const PAIRS: [(K, K); 3] =
    [(K::OpenBrace, K::CloseBrace), (K::OpenParen, K::CloseParen), (K::OpenBracket, K::CloseBracket)];

/// A repair may look back over the whole text. The grammar reports whatever is left over.
const MAX_REPAIRS: usize = 16;

fn pair_of(kind: K) -> Option<usize> {
    PAIRS.iter().position(|&(opener, closer)| kind == opener || kind == closer)
}

/// `input` with balanced brackets, or `None` if it needs no repair.
pub(super) fn repair(text: &str, input: &[Input], errors: &mut Vec<Diagnostic>) -> Option<Vec<Input>> {
    let mut unclosed = [0; 3];
    for token in input {
        if let Some(pair) = pair_of(token.kind) {
            unclosed[pair] += if token.kind.is_opener() { 1 } else { -1 };
        }
    }
    if unclosed == [0; 3] {
        return None;
    }
    let aligned = aligned_openers(input);
    let mut repairer =
        Repairer { text, aligned, output: Vec::new(), open: Vec::new(), unclosed, brace_due: None, errors: Vec::new() };
    for index in 0..input.len() {
        repairer.advance(input, index);
    }
    while repairer.open.last().is_some_and(|block| repairer.lacks_closer(block.pair)) {
        repairer.close(None);
    }
    errors.append(&mut repairer.errors);
    Some(repairer.output)
}

/// Marks the openers whose closer, by plain counting, stands where the layout expects it. Those blocks are whole,
/// however oddly their contents are indented.
fn aligned_openers(input: &[Input]) -> Vec<bool> {
    let mut aligned = vec![false; input.len()];
    let mut suspect = None;
    let mut open: [Vec<usize>; 3] = Default::default();
    for (index, token) in input.iter().enumerate() {
        let Some(pair) = pair_of(token.kind) else { continue };
        if token.kind.is_opener() {
            open[pair].push(index);
        } else if let Some(opener) = open[pair].pop() {
            aligned[opener] = token.indent == input[opener].indent;
            if open.iter().any(|others| others.last() > Some(&opener)) {
                suspect.get_or_insert(opener);
            }
        }
    }
    // A block of another kind is left open inside this one, so the fault is not in the blocks around it.
    aligned[..suspect.unwrap_or(0)].fill(true);
    aligned
}

struct Repairer<'a> {
    text: &'a str,
    aligned: Vec<bool>,
    output: Vec<Input>,
    open: Vec<Block>,
    /// For each pair, how many more openers than closers are still unexplained.
    unclosed: [isize; 3],
    /// The position in the input before which the last header lacks its `{`.
    brace_due: Option<usize>,
    errors: Vec<Diagnostic>,
}

#[derive(Clone, Copy)]
struct Block {
    pair: usize,
    opener: Input,
    /// The position of the opener in the output.
    index: usize,
    /// Whether the contents begin on the opener's line.
    hanging: bool,
    /// Whether the contents are laid out so that a line further left is outside them.
    indented: bool,
    aligned: bool,
    /// Whether a `@` would belong to a `*` before the block.
    ends_at_decider: bool,
    holds_fields: bool,
}

impl Repairer<'_> {
    fn lacks_closer(&self, pair: usize) -> bool {
        self.unclosed[pair] > 0 && self.errors.len() < MAX_REPAIRS
    }

    fn lacks_opener(&self, pair: usize) -> bool {
        self.unclosed[pair] < 0 && self.errors.len() < MAX_REPAIRS
    }

    fn advance(&mut self, input: &[Input], index: usize) {
        let token = input[index];
        if self.lacks_opener(0) && self.brace_due == Some(index) {
            self.open_after_header(token);
        }
        if self.brace_due <= Some(index) {
            self.brace_due = contents_without_brace(input, index);
        }
        while let Some(&block) = self.open.last()
            && self.lacks_closer(block.pair)
            && is_outside(input, index, block)
        {
            if let Some(pair) = pair_of(token.kind).filter(|&pair| token.kind.is_closer() && self.lacks_opener(pair)) {
                return self.replace_closer(token, pair, block);
            }
            self.close(Some(token));
        }
        match pair_of(token.kind) {
            Some(pair) if token.kind.is_opener() => {
                self.push_opener(token, pair, input.get(index + 1), self.aligned[index])
            }
            Some(pair) if self.lacks_opener(pair) && !self.fits(token, pair) => self.unopened(token, pair),
            Some(pair) => {
                self.open.pop_if(|block| block.pair == pair);
                self.output.push(token);
            }
            None => {
                if let Some(block) = self.open.last_mut() {
                    block.ends_at_decider &= !matches!(token.kind, K::Star | K::LetKeyword);
                }
                self.output.push(token);
            }
        }
    }

    fn push_opener(&mut self, opener: Input, pair: usize, next: Option<&Input>, aligned: bool) {
        let hanging = next.is_some_and(|next| !next.starts_line);
        let indented = hanging || next.is_some_and(|next| next.indent > opener.indent);
        let ends_at_decider = self.output.last().is_some_and(|last| last.kind == K::Star);
        let follows_name = |last: &Input| last.kind == K::Word && last.range.end() == opener.range.start();
        let holds_fields = opener.kind == K::OpenParen && self.output.last().is_some_and(follows_name);
        let index = self.output.len();
        self.open.push(Block { pair, opener, index, hanging, indented, aligned, ends_at_decider, holds_fields });
        self.output.push(opener);
    }

    /// Whether the layout agrees that `closer` ends the innermost block.
    fn fits(&self, closer: Input, pair: usize) -> bool {
        self.open.last().is_some_and(|block| {
            let deeper = closer.indent > block.opener.indent;
            block.pair == pair && (!deeper || block.hanging)
        })
    }

    fn open_after_header(&mut self, next: Input) {
        let Some(&header) = self.output.last() else { return };
        let offset = header.range.end();
        self.errors.push(Diagnostic::missing(offset, "expected `{` to open the block").repaired_by(" {"));
        self.unclosed[0] += 1;
        self.push_opener(assumed(K::OpenBrace, offset, header), 0, Some(&next), false);
    }

    /// Ends the innermost block before `next`.
    fn close(&mut self, next: Option<Input>) {
        let Some(block) = self.open.pop() else { return };
        self.unclosed[block.pair] -= 1;
        // An operator between the block and the next step belongs after the bracket.
        let continues = next.is_some_and(|next| can_start(next.kind));
        let separator = self.output.pop_if(|last| continues && matches!(last.kind, K::Semicolon | K::Plus | K::Pipe));
        let last = self.output.last().copied().unwrap_or(block.opener);
        let (opener, closer) = PAIRS[block.pair];
        let offset = last.range.end();
        let padding = match block.hanging {
            true if closer == K::CloseBrace => " ".to_owned(),
            true => String::new(),
            false => self.line_break(block.opener),
        };
        // On a line of its own, the bracket may already have its `;` waiting for it.
        let (place, padding) = match next {
            Some(next) if next.kind == K::Semicolon && next.starts_line => (next.range.start(), String::new()),
            _ => (offset, padding),
        };
        let message = format!("expected `{}` to close the `{}`", closer.spelling(), opener.spelling());
        let is_inner = self.open.last().is_some_and(|outer| outer.holds_fields);
        let needs_separator =
            continues && !is_inner && separator.is_none() && next.is_some_and(|next| !ends_sequence(next.kind));
        let repair = format!("{padding}{}{}", closer.spelling(), if needs_separator { ";" } else { "" });
        let diagnostic = Diagnostic::missing(place, message).related(block.opener.range, "opened here");
        self.errors.push(diagnostic.repaired_by(&repair));
        self.output.push(assumed(closer, offset, last));
        self.output.extend(separator);
        if needs_separator {
            self.output.push(assumed(K::Semicolon, offset, last));
        }
    }

    /// A line end and the indentation of `token`'s line, both as the text writes them.
    fn line_break(&self, token: Input) -> String {
        let before = &self.text[..usize::from(token.range.start())];
        let line = &before[before.rfind(['\n', '\r']).map_or(0, |at| at + 1)..];
        format!("{}{}", crate::lexer::line_end(self.text), &line[..line.len() - line.trim_start().len()])
    }

    fn replace_closer(&mut self, token: Input, pair: usize, block: Block) {
        let (opener, closer) = PAIRS[block.pair];
        self.unclosed[pair] += 1;
        self.unclosed[block.pair] -= 1;
        self.open.pop();
        let message = format!("expected `{}` to close the `{}`", closer.spelling(), opener.spelling());
        let diagnostic = Diagnostic::new(Code::UnexpectedToken, token.range, message);
        self.errors.push(diagnostic.related(block.opener.range, "opened here").repaired_by(closer.spelling()));
        self.output.push(Input { kind: closer, ..token });
    }

    /// Gives `closer` an opener where the layout shows one, and otherwise hides it from the grammar.
    fn unopened(&mut self, closer: Input, pair: usize) {
        self.unclosed[pair] += 1;
        let (opener, spelling) = (PAIRS[pair].0, closer.kind.spelling());
        let start = if opener == K::OpenBracket { None } else { self.start_of_block(closer) };
        let Some(index) = start else {
            let message = format!("this `{spelling}` has no matching `{}`", opener.spelling());
            return self.errors.push(Diagnostic::new(Code::UnexpectedToken, closer.range, message).repaired_by(""));
        };
        let first = self.output[index];
        let message = format!("expected `{}` to match a later `{spelling}`", opener.spelling());
        let diagnostic = Diagnostic::missing(first.range.start(), message).related(closer.range, "closed here");
        self.errors.push(diagnostic.repaired_by(if opener == K::OpenBrace { "{ " } else { "(" }));
        self.output.insert(index, assumed(opener, first.range.start(), first));
        self.output.push(closer);
    }

    /// Where the block that `closer` ends would begin: at the indented lines above it, or at the start of its own
    /// line if that holds a `+` or `|`, which is what brackets are for.
    fn start_of_block(&self, closer: Input) -> Option<usize> {
        let floor = self.open.last().map_or(0, |block| block.index + 1);
        let (mut depth, mut start, mut has_operator) = (0, None, false);
        for (index, token) in self.output.iter().enumerate().skip(floor).rev() {
            if closer.starts_line && token.indent <= closer.indent {
                break;
            }
            depth += i32::from(token.kind.is_closer()) - i32::from(token.kind.is_opener());
            has_operator |= depth == 0 && matches!(token.kind, K::Plus | K::Pipe);
            if token.starts_line {
                start = (depth == 0).then_some(index);
                if !closer.starts_line {
                    break;
                }
            }
        }
        if !closer.starts_line && !has_operator {
            return None;
        }
        let start = start?;
        let follows_separator = start.checked_sub(1).is_none_or(|previous| {
            let kind = self.output[previous].kind;
            kind.is_opener() || matches!(kind, K::Semicolon | K::Plus | K::Pipe | K::Equals | K::InKeyword | K::Star)
        });
        (follows_separator && can_start(self.output[start].kind)).then_some(start)
    }
}

fn assumed(kind: K, offset: TextSize, like: Input) -> Input {
    Input { kind, range: TextRange::empty(offset), starts_line: false, indent: like.indent }
}

fn ends_sequence(kind: K) -> bool {
    matches!(kind, K::InKeyword | K::UnlessKeyword | K::LetKeyword)
}

/// Whether the layout, or a closer of another kind, shows that `block` ended before the token at `index`.
fn is_outside(input: &[Input], index: usize, block: Block) -> bool {
    let token = input[index];
    if token.kind.is_closer() && token.kind != PAIRS[block.pair].1 {
        return true;
    }
    if block.holds_fields && !belongs_in_fields(input, index) {
        return true;
    }
    if block.aligned {
        return false;
    }
    if token.kind == K::At && block.ends_at_decider {
        return true;
    }
    let may_align = token.kind.is_closer() || token.kind == K::UnlessKeyword || !block.indented;
    token.starts_line && (token.indent < block.opener.indent || (token.indent == block.opener.indent && !may_align))
}

/// Where the contents of a block begin, if its header begins at `index` and has no `{`.
fn contents_without_brace(input: &[Input], index: usize) -> Option<usize> {
    let end = end_of_header(input, index)?;
    let before = |back: usize| index.checked_sub(back).map_or(K::End, |at| input[at].kind);
    let is_listed = |kind: K| kind.is_arrow() || kind == K::Comma;
    let is_name = match before(1) {
        K::Colon => is_listed(before(3)) || before(3) == K::OpenParen,
        kind => is_listed(kind) || matches!(kind, K::At | K::Percent),
    };
    let Input { kind, starts_line, indent, .. } = *input.get(end)?;
    // A `{` on a further indented line, with its contents beside it, is a group and not the header's own.
    let is_group =
        starts_line && indent > input[end - 1].indent && input.get(end + 1).is_some_and(|next| !next.starts_line);
    (!is_name && can_start(kind) && (kind != K::OpenBrace || is_group)).then_some(end)
}
