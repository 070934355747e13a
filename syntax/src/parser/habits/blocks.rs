//! Choices, loops and threads as other notations write them: closed by `end`, or with another keyword.

use rowan::TextRange;

use super::{Place, Rewrite, Scanner};
use crate::lexer::Lexeme;
use crate::{MAX_DEPTH, SyntaxKind as K};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Construct {
    Choice,
    Optional,
    Loop,
    Parallel,
}

impl Construct {
    fn named(word: &str) -> Option<Self> {
        Some(match word {
            "alt" | "if" => Self::Choice,
            "opt" | "optional" => Self::Optional,
            "loop" | "while" => Self::Loop,
            "par" | "parallel" => Self::Parallel,
            _ => return None,
        })
    }

    /// The operator that `word` stands for between the parts of this construct.
    fn divider(self, word: &str) -> Option<(K, &'static str)> {
        match (self, word) {
            (Self::Choice, "else" | "or") => Some((K::Plus, "+")),
            (Self::Parallel, "and" | "else") => Some((K::Pipe, "|")),
            _ => None,
        }
    }

    fn message(self) -> &'static str {
        match self {
            Self::Choice => "a choice is written `sel { … + … }`",
            Self::Optional => "an optional part is written `opt { … }`",
            Self::Loop => "a loop is written `repeat { … }`, or `loop { … }` with a `break`",
            Self::Parallel => "threads are written `{ … | … }`, or `par X in A, B { … }` for one for each name",
        }
    }
}

/// A block that is waiting for its `end`. Without one it is no habit, and leaves no trace.
pub(super) struct OpenBlock {
    construct: Construct,
    /// Its keyword, and the token after its header.
    header: (usize, usize),
    is_divided: bool,
    /// How many habits were found before it. Its fix also repairs those that follow.
    first_habit: usize,
    rewrite: Rewrite,
}

impl Scanner<'_> {
    /// Passes the header of a block in another notation, if one comes next.
    pub(super) fn block(&mut self) -> bool {
        let start = self.at;
        if self.kind(start) == K::SelKeyword {
            return self.scribble_choice();
        }
        let Some(construct) = Construct::named(self.source(start)) else { return false };
        if self.kind(start + 1) == K::Colon {
            return false;
        }
        let Some(end) = self.header_end(start) else { return false };
        if self.kind(end) == K::OpenBrace {
            let is_ours = matches!(self.kind(start), K::OptKeyword | K::LoopKeyword)
                || (self.kind(start) == K::ParKeyword && end > start + 1);
            return !is_ours && self.braced(construct, end);
        }
        if self.open_blocks.len() == MAX_DEPTH {
            return false;
        }
        let mut rewrite = Rewrite::default();
        if self.place != Place::Before && self.open_blocks.is_empty() && self.just_closed.is_none() {
            rewrite.replace(TextRange::empty(self.last_end), K::Semicolon, ";");
        }
        let (header, first_habit) = ((start, end), self.habits.len());
        self.open_blocks.push(OpenBlock { construct, header, is_divided: false, first_habit, rewrite });
        self.pass(end, Place::Before);
        true
    }

    /// The token after the keyword at `start` and its condition, unless that word is a sender.
    fn header_end(&self, start: usize) -> Option<usize> {
        if self.arrow_end(start + 1).is_some() {
            return None;
        }
        let is_step = |at| self.kind(at).is_word() && self.arrow_end(at + 1).is_some();
        let end = self.on_line(start + 1, |at| matches!(self.kind(at), K::OpenBrace | K::Semicolon) || is_step(at))?;
        Some(end + usize::from(self.kind(end) == K::Semicolon))
    }

    /// The words between the keyword at `start` and `end`.
    fn condition(&self, start: usize, end: usize) -> &str {
        let text = if end > start + 1 { &self.text[self.span(start + 1, end)] } else { "" };
        // The lexer takes the `[0]` of `if x[0] {` for a comment.
        let whole =
            &self.text[TextRange::new(self.range(start).end(), self.range(end).start().max(self.range(start).end()))];
        let text = if self.kind(end) == K::OpenBrace && !whole.contains(['\r', '\n']) { whole.trim() } else { text };
        let text = text.trim_end_matches([';', ':']);
        text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(text).trim()
    }

    /// `sign`, and then `condition` as a comment that suits the place before the token `next`.
    fn with_comment(&self, sign: &str, condition: &str, next: usize) -> String {
        let rest = &self.text[self.range(next - 1).end().into()..];
        match condition {
            "" => sign.to_owned(),
            _ if rest.trim_start_matches([' ', '\t']).starts_with(['\r', '\n']) => format!("{sign} .. {condition}"),
            _ => format!("{sign} [[ {} ]]", condition.replace(']', "] ")),
        }
    }

    /// Our header for a construct, with its `{`. The foreign one has the words from `start` up to `end`.
    fn header(&self, construct: Construct, (start, end): (usize, usize), next: usize) -> String {
        let condition = self.condition(start, end);
        let participants = || {
            let arrows = (1..self.input.len()).filter_map(|at| Some([at - 1, self.arrow_end(at)?]));
            arrows.flatten().map(|at| self.source(at)).collect()
        };
        let is_count =
            condition.strip_suffix(" times").is_some_and(|count| count.bytes().all(|it| it.is_ascii_digit()));
        let keyword = match construct {
            Construct::Parallel => return self.with_comment("{", condition, next),
            Construct::Loop if matches!(condition, "true" | "True" | "forever") => return "loop {".to_owned(),
            Construct::Loop if is_count => return format!("repeat {condition} {{"),
            Construct::Loop => "repeat",
            Construct::Choice => "sel",
            Construct::Optional => "opt",
        };
        if self.participants.get_or_init(participants).contains(condition) {
            return format!("{keyword} {condition} {{");
        }
        self.with_comment(&format!("{keyword} {{"), condition, next)
    }

    pub(super) fn is_divider_or_end(&self, at: usize) -> bool {
        let word = self.source(at);
        self.open_blocks.last().is_some_and(|block| word == "end" || block.construct.divider(word).is_some())
            && self.arrow_end(at + 1).is_none()
    }

    /// Passes an `else`, `and` or `end` of the innermost open block.
    pub(super) fn divider_or_end(&mut self) -> bool {
        let start = self.at;
        let Some(mut block) = self.is_divider_or_end(start).then(|| self.open_blocks.pop()).flatten() else {
            return false;
        };
        if let Some((kind, sign)) = block.construct.divider(self.source(start)) {
            let end = self.header_end(start).unwrap_or(start + 1);
            block.rewrite.replace(
                self.span(start, end),
                kind,
                self.with_comment(sign, self.condition(start, end), end),
            );
            self.open_blocks.push(OpenBlock { is_divided: true, ..block });
            self.pass(end, Place::Before);
            return true;
        }
        let OpenBlock { construct, header, is_divided, first_habit, mut rewrite } = block;
        let construct = if construct == Construct::Choice && !is_divided { Construct::Optional } else { construct };
        rewrite.replace(self.span(header.0, header.1), K::OpenBrace, self.header(construct, header, header.1));
        rewrite.replace(self.range(start), K::CloseBrace, "}");
        self.habits.drain(first_habit..).for_each(|inner| rewrite.append(inner.rewrite));
        self.report(self.range(header.0), construct.message(), "Rewrite the block", rewrite);
        self.pass(start + 1, Place::After);
        self.just_closed = Some(first_habit);
        true
    }

    /// Notations with `end` have no `;`, so a fix adds the one that is missing here, in its block or right after it.
    pub(super) fn separate(&mut self) {
        let rewrite = match (self.open_blocks.last_mut(), self.just_closed) {
            (_, Some(habit)) => &mut self.habits[habit].rewrite,
            (Some(block), None) => &mut block.rewrite,
            (None, None) => return,
        };
        rewrite.replace(TextRange::empty(self.last_end), K::Semicolon, ";");
    }

    /// A foreign keyword, then blocks in braces, of which the first opens at `open`.
    fn braced(&mut self, construct: Construct, open: usize) -> bool {
        let (start, mut rewrite) = (self.at, Rewrite::default());
        let Some((close, is_divided)) = self.join_blocks(construct, open, &mut rewrite) else { return false };
        let is_divided =
            is_divided || (construct == Construct::Choice && self.divide_branches(open, close, &mut rewrite));
        let has_branches = is_divided || self.level(open, close).any(|at| self.kind(at) == K::Plus);
        let construct = if construct == Construct::Choice && !has_branches { Construct::Optional } else { construct };
        if close == open + 1 {
            rewrite.replace(self.span(start, close + 1), K::EmptyMark, "(o)");
        } else {
            if construct == Construct::Parallel && !is_divided {
                self.divide_threads(open, close, &mut rewrite);
            }
            rewrite.replace(self.span(start, open + 1), K::OpenBrace, self.header(construct, (start, open), open + 1));
        }
        self.report(self.range(start), construct.message(), "Rewrite the block", rewrite);
        self.pass(open + 1, Place::Before);
        true
    }

    /// `choice at A { … } or { … }`.
    fn scribble_choice(&mut self) -> bool {
        let (start, mut rewrite) = (self.at, Rewrite::default());
        let open = self.on_line(start + 1, |at| !self.kind(at).is_word());
        let Some(open) = open.filter(|&open| self.kind(open) == K::OpenBrace) else { return false };
        let has_at = open == start + 3 && self.source(start + 1) == "at";
        if !has_at && open > start + 2 {
            return false;
        }
        let Some((close, is_joined)) = self.join_blocks(Construct::Choice, open, &mut rewrite) else { return false };
        if !is_joined && !self.divide_branches(open, close, &mut rewrite) && !has_at {
            return false;
        }
        if has_at {
            rewrite.replace(self.span(start, start + 2), K::SelKeyword, "sel");
        }
        self.report(self.span(start, open), "a choice is written `sel A { … + … }`", "Rewrite the block", rewrite);
        self.pass(open + 1, Place::Before);
        true
    }

    /// Turns each `} else {` or the like into an operator. Gives the last `}`, and whether there was any.
    fn join_blocks(&mut self, construct: Construct, open: usize, rewrite: &mut Rewrite) -> Option<(usize, bool)> {
        let (mut close, mut is_divided) = (self.closer(open)?, false);
        loop {
            let word = close + 1;
            let (divider, next) = match self.kind(word) {
                K::OpenBrace if construct == Construct::Parallel => (construct.divider("and"), Some(word)),
                _ => (construct.divider(self.source(word)), self.header_end(word)),
            };
            let next = next.filter(|&next| self.kind(next) == K::OpenBrace);
            let (Some((kind, sign)), Some(next), Some(next_close)) =
                (divider, next, next.and_then(|at| self.closer(at)))
            else {
                return Some((close, is_divided));
            };
            let condition = self.condition(word + usize::from(self.source(word + 1) == "if"), next);
            rewrite.replace(self.span(close, next + 1), kind, self.with_comment(sign, condition, next + 1));
            self.dividers.insert(close, next + 1);
            (close, is_divided) = (next_close, true);
        }
    }

    /// The tokens between two brackets, without those in further brackets.
    fn level(&self, open: usize, close: usize) -> impl Iterator<Item = usize> {
        let after = |&at: &usize| Some(self.kind(at).is_opener().then(|| self.closer(at)).flatten().unwrap_or(at) + 1);
        std::iter::successors(Some(open + 1), after).take_while(move |&at| at < close)
    }

    /// Whether the token at `at` may be the last of a step.
    fn ends_step(&self, at: usize) -> bool {
        matches!(self.kind(at), K::CloseBrace | K::CloseParen | K::Semicolon) || self.kind(at - 1) == K::Colon
    }

    /// Reads each `else` or `or` between two steps of a block as `+`. Gives whether there is any.
    fn divide_branches(&mut self, open: usize, close: usize, rewrite: &mut Rewrite) -> bool {
        let is_divider = |&at: &usize| {
            let begins_step = || self.arrow_end(at + 2).is_some() || self.kind(at + 1) == K::EmptyMark;
            self.kind(at) == K::Word
                && matches!(self.source(at), "else" | "or")
                && at > open + 1
                && self.ends_step(at - 1)
                && (begins_step() || (self.kind(at + 1) == K::OpenBrace && self.kind(at - 1) != K::RepeatKeyword))
        };
        // An inner choice in another notation has dividers of its own.
        let may_divide =
            |at: usize| self.kind(at) == K::SelKeyword || Construct::named(self.source(at)) == Some(Construct::Choice);
        let mut dividers: Vec<_> = self.level(open, close).filter(is_divider).collect();
        if !dividers.is_empty() && self.level(open, close).any(may_divide) {
            dividers.clear();
        }
        for &at in &dividers {
            rewrite.replace(self.range(at), K::Plus, "+");
            self.dividers.insert(at, at + 1);
        }
        !dividers.is_empty()
    }

    /// Makes threads of what a `par { }` holds: of the parts between its loosest separators.
    fn divide_threads(&mut self, open: usize, close: usize, rewrite: &mut Rewrite) {
        let level: Vec<_> = self.level(open, close).collect();
        let is_after_step = |at: usize| at > open + 1 && self.ends_step(at - 1);
        if level.iter().any(|&at| self.kind(at) == K::Pipe) {
            return;
        }
        let with = |signs: &[&str]| -> Vec<_> {
            let is_divider = |&at: &usize| signs.contains(&self.source(at)) && is_after_step(at) && at + 1 < close;
            level.iter().copied().filter(is_divider).filter(|&at| self.arrow_end(at + 1).is_none()).collect()
        };
        let dividers = Some(with(&["and", "+", ","])).filter(|found| !found.is_empty()).unwrap_or_else(|| with(&[";"]));
        if dividers.is_empty() {
            let begins_thread = |at: usize| match self.kind(at) {
                K::OpenBrace => self.kind(at - 1) == K::CloseBrace,
                kind => kind.is_word() && self.starts_line(at) && is_after_step(at),
            };
            for &at in level.iter().filter(|&&at| begins_thread(at)) {
                let range = TextRange::empty(self.range(at).start());
                rewrite.readings.push(Lexeme { kind: K::Pipe, range });
                rewrite.edit(range, "| ");
            }
        }
        for at in dividers {
            rewrite.replace(self.range(at), K::Pipe, if self.touches(at) { " |" } else { "|" });
            self.dividers.insert(at, at + 1);
        }
    }
}
