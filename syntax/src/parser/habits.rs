//! Habits from other notations, such as `A ->> B: MAIL FROM` or `alt … else … end`.
//!
//! Each would set off a run of errors in the grammar. So a text that has errors is scanned for them, and each gets one
//! error, a fix, and a reading: the tokens that its text stands for. The text is then parsed again with those tokens.

mod blocks;
mod interactions;
mod lists;
mod remarks;

use std::cell::OnceCell;

use rowan::{TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};

use super::imports::import_length;
use super::input::{Input, can_start, kind_at};
use crate::lexer::Lexeme;
use crate::{Code, Diagnostic, Fix, SyntaxKind as K, TextEdit};

/// How many tokens of a line are searched for the end of a header or a name. It keeps the scan linear.
const REACH: usize = 64;

/// The errors, and the tokens to read in place of some of the text, in order and disjoint.
///
/// `claimed` is the text that the grammar has taken for a step with values, such as `if x > 0 {`. It holds no habit.
pub(super) fn find(text: &str, input: &[Input], claimed: &[TextRange]) -> (Vec<Diagnostic>, Vec<Lexeme>) {
    let mut scanner = Scanner {
        text,
        input,
        claimed,
        at: 0,
        place: Place::Before,
        last_end: TextSize::default(),
        has_let: false,
        open_lets: 0,
        open_blocks: Vec::new(),
        just_closed: None,
        dividers: FxHashMap::default(),
        closers: OnceCell::new(),
        participants: OnceCell::new(),
        habits: Vec::new(),
    };
    while let Some(length) = import_length(text, input, scanner.at) {
        scanner.pass(scanner.at + length, Place::Before);
    }
    while scanner.at < input.len() {
        scanner.advance();
    }
    let mut readings = Vec::new();
    let errors = scanner.habits.into_iter().map(|Habit { range, message, title, rewrite }| {
        readings.extend(rewrite.readings);
        let edits = in_order(rewrite.edits, |edit| edit.range);
        let fix = (!edits.is_empty()).then_some(Fix { title, edits });
        Diagnostic { fix, ..Diagnostic::new(Code::ForeignSyntax, range, message) }
    });
    (errors.collect(), in_order(readings, |reading| reading.range))
}

/// Sorts `items`, and drops any that overlaps an earlier one.
fn in_order<T>(mut items: Vec<T>, range: impl Fn(&T) -> TextRange) -> Vec<T> {
    items.sort_by_key(|item| (range(item).start(), range(item).end()));
    items.dedup_by(|later, earlier| range(later).start() < range(earlier).end());
    items
}

struct Habit {
    range: TextRange,
    message: String,
    title: String,
    rewrite: Rewrite,
}

#[derive(Default)]
struct Rewrite {
    edits: Vec<TextEdit>,
    readings: Vec<Lexeme>,
}

impl Rewrite {
    fn of(range: TextRange, kind: K, new_text: impl Into<String>) -> Self {
        let mut rewrite = Self::default();
        rewrite.replace(range, kind, new_text);
        rewrite
    }

    /// Reads `range` as one token of this kind, and repairs it with `new_text`.
    fn replace(&mut self, range: TextRange, kind: K, new_text: impl Into<String>) {
        self.readings.push(Lexeme { kind, range });
        self.edit(range, new_text);
    }

    fn edit(&mut self, range: TextRange, new_text: impl Into<String>) {
        self.edits.push(TextEdit { range, new_text: new_text.into() });
    }

    fn append(&mut self, mut other: Rewrite) {
        self.edits.append(&mut other.edits);
        self.readings.append(&mut other.readings);
    }
}

/// Where the scanner stands, seen from the nearest step.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Before,
    Inside,
    After,
}

struct Scanner<'a> {
    text: &'a str,
    input: &'a [Input],
    claimed: &'a [TextRange],
    at: usize,
    place: Place,
    /// The end of the last token that is not part of a remark.
    last_end: TextSize,
    has_let: bool,
    /// How many `let` are waiting for their `in`.
    open_lets: usize,
    open_blocks: Vec<blocks::OpenBlock>,
    /// The habit whose `end` was the last token.
    just_closed: Option<usize>,
    /// Tokens ahead that a habit has already read as an operator: from each first one to the one after the last.
    dividers: FxHashMap<usize, usize>,
    closers: OnceCell<FxHashMap<usize, usize>>,
    participants: OnceCell<FxHashSet<&'a str>>,
    habits: Vec<Habit>,
}

impl<'a> Scanner<'a> {
    fn advance(&mut self) {
        if let Some(end) = self.dividers.remove(&self.at) {
            return self.pass(end, Place::Before);
        }
        if self.plain_interaction() {
            return;
        }
        if let Some(end) = self.end_of_claim(self.at) {
            let opens = matches!(self.kind(end - 1), K::OpenBrace) || self.source(end - 1) == "else";
            return self.pass(end, if opens { Place::Before } else { Place::After });
        }
        let continues_list = |before: K| before.is_arrow() || matches!(before, K::Comma | K::Colon);
        let may_begin =
            self.place != Place::Inside || (self.starts_line(self.at) && !continues_list(self.kind(self.at - 1)));
        if self.comment(may_begin) || (may_begin && (self.declaration() || self.note() || self.divider_or_end())) {
            return;
        }
        let is_keyword = matches!(self.kind(self.at), K::InKeyword | K::UnlessKeyword | K::LetKeyword);
        if may_begin && self.place != Place::Before && can_start(self.kind(self.at)) && !is_keyword {
            self.separate();
        }
        if may_begin && (self.threads() || self.block() || self.interaction()) {
            return;
        }
        self.optional_step();
        self.names_in_parentheses();
        self.leaving();
        let place = match self.kind(self.at) {
            K::LetKeyword => {
                (self.has_let, self.open_lets) = (true, self.open_lets + 1);
                Place::Inside
            }
            K::InKeyword if self.at >= 2 && self.kind(self.at - 2) == K::ParKeyword => Place::Inside,
            K::InKeyword => {
                self.open_lets = self.open_lets.saturating_sub(1);
                Place::Before
            }
            K::Semicolon | K::Plus | K::Pipe | K::Equals | K::Star => Place::Before,
            kind if kind.is_opener() => Place::Before,
            kind if kind.is_closer() || matches!(kind, K::EmptyMark | K::HoleMark | K::StopKeyword) => Place::After,
            _ => Place::Inside,
        };
        self.pass(self.at + 1, place);
    }

    /// The token after the claimed text that begins at the token `start`, if some does.
    fn end_of_claim(&self, start: usize) -> Option<usize> {
        let index = self.claimed.binary_search_by_key(&self.range(start).start(), |range| range.start()).ok()?;
        Some(self.input.partition_point(|token| token.range.start() < self.claimed[index].end()))
    }

    /// Goes on at `end`.
    fn pass(&mut self, end: usize, place: Place) {
        (self.at, self.place, self.last_end, self.just_closed) = (end, place, self.range(end - 1).end(), None);
    }

    fn kind(&self, index: usize) -> K {
        kind_at(self.input, index)
    }

    fn range(&self, index: usize) -> TextRange {
        self.input.get(index).map_or(TextRange::empty(TextSize::of(self.text)), |token| token.range)
    }

    /// The tokens from `start` up to `end`, of which there is at least one.
    fn span(&self, start: usize, end: usize) -> TextRange {
        self.range(start).cover(self.range(end - 1))
    }

    fn source(&self, index: usize) -> &'a str {
        &self.text[self.range(index)]
    }

    fn starts_line(&self, index: usize) -> bool {
        self.input.get(index).is_none_or(|token| token.starts_line)
    }

    /// Whether no space separates a token from the one before it.
    fn touches(&self, index: usize) -> bool {
        index > 0 && index < self.input.len() && self.range(index - 1).end() == self.range(index).start()
    }

    /// The first token from `start` on for which `stops` holds, or else the first of the next line.
    fn on_line(&self, start: usize, mut stops: impl FnMut(usize) -> bool) -> Option<usize> {
        (start..start + REACH).find(|&index| self.starts_line(index) || stops(index))
    }

    /// The bracket that closes the one at `opener`.
    fn closer(&self, opener: usize) -> Option<usize> {
        let pair = || {
            let (mut open, mut closers) = (Vec::new(), FxHashMap::default());
            for (index, token) in self.input.iter().enumerate() {
                match token.kind {
                    K::OpenBrace | K::OpenParen => open.push(index),
                    K::CloseBrace | K::CloseParen => {
                        let opener = if token.kind == K::CloseBrace { K::OpenBrace } else { K::OpenParen };
                        closers.extend(open.pop_if(|&mut at| self.kind(at) == opener).map(|at| (at, index)));
                    }
                    _ => {}
                }
            }
            closers
        };
        self.closers.get_or_init(pair).get(&opener).copied()
    }

    fn report(&mut self, range: TextRange, message: impl Into<String>, title: impl Into<String>, rewrite: Rewrite) {
        self.habits.push(Habit { range, message: message.into(), title: title.into(), rewrite });
    }

    /// `return` or `exit` as a whole step.
    fn leaving(&mut self) {
        let ends = matches!(self.kind(self.at + 1), K::Semicolon | K::Plus | K::CloseBrace | K::End);
        // With definitions, it may be a call that lacks its `do`.
        if ends && self.place == Place::Before && !self.has_let && matches!(self.source(self.at), "return" | "exit") {
            let (range, message) = (self.range(self.at), "`stop` leaves the whole choreography, and `break` a loop");
            self.report(range, message, "Write `stop`", Rewrite::of(range, K::StopKeyword, "stop"));
        }
    }
}
