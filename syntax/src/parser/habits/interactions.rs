//! Arrows of other shapes, names that need quotes, and several senders.

use rowan::{TextRange, TextSize};

use super::{Place, Rewrite, Scanner};
use crate::SyntaxKind as K;
use crate::lexer::Lexeme;
use crate::name::quote;
use crate::parser::input::{belongs_in_fields, opens_block};

impl Scanner<'_> {
    /// Passes `A -> B: m` if that is a whole step on one line. Most of a text is these, and they hold no habit.
    pub(super) fn plain_interaction(&mut self) -> bool {
        let Some([sender, rest @ .., next]) = self.input.get(self.at..self.at + 6) else { return false };
        let is_plain = self.place == Place::Before
            && self.dividers.is_empty()
            && sender.kind == K::Word
            && rest.iter().map(|token| token.kind).eq([K::Arrow, K::Word, K::Colon, K::Word])
            && !rest.iter().any(|token| token.starts_line)
            && matches!(next.kind, K::Semicolon | K::Plus | K::Pipe | K::CloseBrace);
        if is_plain {
            self.pass(self.at + 5, Place::After);
        }
        is_plain
    }

    /// Passes the interaction that comes next, if there is one.
    pub(super) fn interaction(&mut self) -> bool {
        let start = self.at;
        let is_listed = |this: &Self, at| this.kind(at).is_word() || matches!(this.kind(at), K::Comma | K::Unknown);
        let arrow = self.on_line(start + 1, |at| self.arrow_end(at).is_some() || !is_listed(self, at));
        let Some((arrow, first)) = arrow.and_then(|arrow| Some((arrow, self.arrow_end(arrow)?))) else { return false };
        let is_clear = self.kind(start) == K::Word && (self.place == Place::Before || self.starts_line(start));
        if !self.kind(start).is_word() || (arrow > start + 1 && !is_clear) {
            return false;
        }
        let colon =
            self.on_line(first, |at| !is_listed(self, at)).filter(|&at| self.kind(at) == K::Colon && at > first);
        let has_comma = |this: &Self, from, to| (from..to).any(|at| this.kind(at) == K::Comma);
        let is_multicast = colon.is_some_and(|colon| has_comma(self, first, colon));
        self.arrow(arrow, first, is_multicast);
        let Some(colon) = colon else {
            self.pass(first, Place::Inside);
            return true;
        };
        if !is_multicast && self.kind(arrow) != K::FatArrow {
            self.name(first, colon);
        }
        let message_end = self.message_end(colon + 1);
        self.name(colon + 1, message_end);
        let end = if self.opens_fields(message_end) { self.closer(message_end).map(|at| at + 1) } else { None };
        let end = end.unwrap_or(message_end);
        if has_comma(self, start, arrow) {
            self.senders(start, arrow, end, is_multicast);
        } else {
            self.name(start, arrow);
        }
        self.pass(end, if end > colon + 1 { Place::After } else { Place::Inside });
        true
    }

    /// The token after the arrow, of any notation, that begins at `start`.
    pub(super) fn arrow_end(&self, start: usize) -> Option<usize> {
        if self.kind(start).is_arrow() && self.kind(start + 1).is_word() {
            return Some(start + 1);
        }
        let is_stroke = |at| {
            let is_sign = matches!(self.source(at), "-" | "–" | "—" | "=" | "<" | ">" | ")" | "+" | "⇒" | "⟶" | "←");
            (is_sign || self.kind(at).is_arrow()) && (at == start || self.touches(at))
        };
        let end =
            (start..start + 6).find(|&at| !is_stroke(at)).filter(|&end| end > start && self.kind(end).is_word())?;
        let strokes = &self.text[self.span(start, end)];
        let shaft = strokes.trim_start_matches('<').trim_start_matches(['-', '–', '—', '=']);
        let has_shaft = shaft.len() < strokes.trim_start_matches('<').len();
        let is_arrow = match shaft.trim_end_matches(['+', '-']) {
            "" => has_shaft && strokes.starts_with('<'),
            ">" | ">>" => has_shaft && !strokes.starts_with('<'),
            ")" => strokes.starts_with('-'),
            head => matches!(head, "⇒" | "⟶" | "←"),
        };
        is_arrow.then_some(end)
    }

    fn arrow(&mut self, start: usize, end: usize, is_multicast: bool) {
        if end == start + 1 && self.kind(start).is_arrow() {
            return;
        }
        let range = self.span(start, end);
        let (kind, arrow) = if is_multicast { (K::FatArrow, "=>") } else { (K::Arrow, "->") };
        let mut rewrite = Rewrite::of(range, kind, arrow);
        if !self.text[range].starts_with(['<', '←']) {
            return self.report(range, format!("an arrow is written `{arrow}`"), format!("Write `{arrow}`"), rewrite);
        }
        if start == self.at + 1 && self.kind(end + 1) == K::Colon {
            rewrite.edit(self.range(self.at), self.source(end));
            rewrite.edit(self.range(end), self.source(self.at));
        } else {
            rewrite.edits.clear();
        }
        self.report(range, "the sender comes first, as in `A -> B: m`", "Turn the arrow round", rewrite);
    }

    /// Reports the tokens from `start` up to `end` if they are several, where one name belongs.
    fn name(&mut self, start: usize, end: usize) {
        if end <= start + 1 || self.source(start).starts_with('"') {
            return;
        }
        let range = self.span(start, end);
        let range = TextRange::at(range.start(), range.len() + TextSize::of(self.rest_of_address(end)));
        let written = &self.text[range];
        let quotes = [('\'', '\''), ('“', '”'), ('‘', '’'), ('`', '`')];
        let unquoted = quotes.iter().find_map(|&(open, close)| written.strip_prefix(open)?.strip_suffix(close));
        let quoted = quote(unquoted.filter(|inside| !inside.is_empty()).unwrap_or(written));
        let shown = if quoted.len() <= 80 { &quoted } else { "\"…\"" };
        let message = format!("a name with spaces or signs is written in double quotes: `{shown}`");
        self.report(range, message, "Put it in double quotes", Rewrite::of(range, K::Word, quoted));
    }

    /// The `//host` after a `:`, or the `../path` after a `/`, at the token before `end`. The lexer took it for a comment.
    fn rest_of_address(&self, end: usize) -> &str {
        let rest = &self.text[self.range(end - 1).end().into()..];
        let is_address = matches!((self.source(end - 1), rest.get(..2)), (":", Some("//")) | ("/", Some("..")));
        if is_address { rest.split([' ', '\t', '\r', '\n', ';', '(']).next().unwrap_or_default() } else { "" }
    }

    fn opens_fields(&self, at: usize) -> bool {
        self.kind(at) == K::OpenParen && belongs_in_fields(self.input, at + 1) && !self.starts_line(at)
    }

    /// Where the text that was meant as a message ends.
    fn message_end(&self, start: usize) -> usize {
        let mut braces = 0;
        let stops = |at: usize| {
            let is_attached =
                at > start + 1 && self.touches(at) && self.touches(at + 1) && self.arrow_end(at + 2).is_none();
            match self.kind(at) {
                _ if self.dividers.contains_key(&at) || self.end_of_claim(at).is_some() => return true,
                K::OpenBrace if self.touches(at) && !self.kind(at - 1).is_word() && at > start => braces += 1,
                K::CloseBrace if braces > 0 => braces -= 1,
                K::Plus | K::Pipe | K::Star | K::At | K::Ampersand | K::Percent => return !is_attached,
                K::Semicolon | K::EmptyMark => return true,
                kind if kind.is_opener() || kind.is_closer() || kind.is_arrow() => return true,
                kind if kind.is_word() && at > start && !self.touches(at) => return self.ends_message(at, start),
                K::Unknown => {
                    return matches!(self.source(at + 1), "-" | "*") && !self.touches(at) && self.touches(at + 1);
                }
                _ => {}
            }
            false
        };
        let mut end = self.on_line(start, stops).unwrap_or(start + 1);
        // A sign at the very end is a mistyped `;`.
        if end > start + 1 && matches!(self.source(end - 1), "," | ":" | ".") && self.rest_of_address(end).is_empty() {
            end -= 1;
        }
        // An invisible character was not meant, and the grammar names it.
        let is_visible = |at| !self.source(at).escape_debug().eq(self.source(at).escape_unicode());
        if (start..end).all(|at| self.kind(at) != K::Unknown || is_visible(at)) { end } else { start + 1 }
    }

    /// Whether the word at `at` begins whatever follows the message that begins at `start`.
    fn ends_message(&self, at: usize, start: usize) -> bool {
        let next = self.kind(at + 1);
        let ends_step = self.starts_line(at + 1) || matches!(next, K::Semicolon | K::Plus | K::CloseBrace);
        let is_keyword = match self.kind(at) {
            K::InKeyword | K::LetKeyword => self.open_lets > 0,
            K::DoKeyword => self.has_let,
            K::UnlessKeyword => true,
            K::BreakKeyword | K::ContinueKeyword | K::StopKeyword => {
                (ends_step || next.is_word()) && !self.source(start).starts_with(|c: char| c.is_ascii_digit())
            }
            _ => self.is_divider_or_end(at) || (self.open_lets > 0 && matches!(next, K::Equals | K::At)),
        };
        is_keyword
            || next == K::Percent
            || self.arrow_end(at + 1).is_some()
            || opens_block(self.input, at)
            || (next == K::Colon && (self.kind(at + 2) == K::OpenBrace || opens_block(self.input, at + 2)))
            || (self.is_hash_comment(at, true) && !self.source(at)[1..].starts_with(|c: char| c.is_ascii_digit()))
    }

    /// `V1, V2 => C: m`, which ends before `end`.
    fn senders(&mut self, start: usize, arrow: usize, end: usize, is_multicast: bool) {
        let (senders, whole) = (self.span(start, arrow), self.span(start, end));
        let is_free = |name: &&str| !(start..end).any(|at| self.source(at).trim_matches('"') == *name);
        let each = ["X", "Y", "Z"].into_iter().find(is_free).unwrap_or("Sender");
        let mut rewrite = Rewrite::default();
        rewrite.readings.push(Lexeme { kind: K::Word, range: senders });
        rewrite.edit(senders, format!("par {each} in {} {{ {each}", &self.text[senders]));
        if self.kind(arrow) == K::FatArrow && !is_multicast && self.kind(arrow + 2) == K::Colon {
            rewrite.edit(self.range(arrow), "->");
        }
        rewrite.edit(TextRange::empty(whole.end()), " }");
        let message = "an interaction has one sender; several are written `par X in A, B { X -> C: m }`";
        self.report(senders, message, "Give each sender a thread", rewrite);
    }
}
