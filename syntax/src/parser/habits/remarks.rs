//! Text that gchor has no use for: comments in other styles, and declarations.

use rowan::{TextRange, TextSize};

use super::{Place, Rewrite, Scanner};
use crate::SyntaxKind as K;
use crate::lexer::Lexeme;

impl Scanner<'_> {
    /// `# text`, `%% text` or `/* text */`.
    pub(super) fn comment(&mut self, may_begin: bool) -> bool {
        let start = self.range(self.at).start();
        let rest = &self.text[start.into()..];
        let (marker, length, mut rewrite) = if self.is_hash_comment(self.at, may_begin) || rest.starts_with("%%") {
            let marker = TextRange::at(start, TextSize::of(rest) - TextSize::of(rest.trim_start_matches(['#', '%'])));
            let mut rewrite = Rewrite::default();
            rewrite.edit(marker, "..");
            (marker, rest.find(['\r', '\n']).unwrap_or(rest.len()), rewrite)
        } else if let Some(inside) = rest.strip_prefix("/*")
            && (!self.touches(self.at) || may_begin)
        {
            let (marker, length) = (TextRange::at(start, 2.into()), inside.find("*/"));
            let mut rewrite = Rewrite::default();
            if let Some(length) = length.filter(|&length| !inside[..length].contains("]]")) {
                rewrite.edit(marker, "[[");
                let closer = if inside[..length].ends_with(']') { " ]]" } else { "]]" };
                rewrite.edit(marker + TextSize::of(&rest[..length + 2]), closer);
            }
            (marker, length.map_or(rest.len(), |length| length + 4), rewrite)
        } else {
            return false;
        };
        let range = TextRange::at(start, TextSize::of(&rest[..length]));
        rewrite.readings.push(Lexeme { kind: K::BlockComment, range });
        let (message, title) = if rest.starts_with('/') {
            ("a block comment is written `[[ … ]]`", "Write `[[ … ]]`")
        } else {
            ("a comment starts with `..` or `//`", "Write `..`")
        };
        self.remark(marker, range, message, title, rewrite);
        true
    }

    /// `Note over A: text`, up to the end of its line.
    pub(super) fn note(&mut self) -> bool {
        let (at, start) = (self.at, self.range(self.at).start());
        let is_note = self.source(at).eq_ignore_ascii_case("note")
            && matches!(self.source(at + 1), "over" | "left" | "right")
            && self.kind(at + 2).is_word()
            && !self.starts_line(at + 1)
            && !self.starts_line(at + 2);
        if is_note {
            let line = self.text[start.into()..].split(['\r', '\n']).next().unwrap_or_default();
            let range = TextRange::at(start, TextSize::of(line));
            let mut rewrite = Rewrite::default();
            rewrite.readings.push(Lexeme { kind: K::BlockComment, range });
            rewrite.edit(TextRange::empty(start), ".. ");
            self.remark(
                self.span(at, at + 2),
                range,
                "a note is written as a comment, after `..`",
                "Write `..`",
                rewrite,
            );
        }
        is_note
    }

    /// `#` may be part of a name, so what stands around it decides.
    pub(super) fn is_hash_comment(&self, at: usize, may_begin: bool) -> bool {
        let (source, next) = (self.source(at), self.kind(at + 1));
        if !source.starts_with('#') {
            return false;
        }
        let is_label =
            next == K::Colon && matches!(self.kind(at + 2), K::OpenBrace | K::LoopKeyword | K::RepeatKeyword);
        let is_apart = source.bytes().all(|byte| byte == b'#') && next.is_word() && !self.starts_line(at + 1);
        (may_begin || is_apart) && (self.starts_line(at + 1) || !(next.is_arrow() || is_label))
    }

    /// `participant A`, or the first line of a whole diagram.
    pub(super) fn declaration(&mut self) -> bool {
        let (at, start) = (self.at, self.range(self.at).start());
        let diagram = match (self.source(at), self.source(at + 1)) {
            _ if self.last_end != 0.into() || self.kind(at + 1).is_arrow() => None,
            ("sequenceDiagram", _) => {
                Some("this is a Mermaid diagram; gchor reads it from a file whose name ends in `.mmd`")
            }
            ("@", "startuml") => {
                Some("this is a PlantUML diagram; gchor reads it from a file whose name ends in `.puml`")
            }
            _ => None,
        };
        if let Some(message) = diagram {
            let rest = TextRange::new(start, TextSize::of(self.text));
            let rewrite = Rewrite { readings: vec![Lexeme { kind: K::BlockComment, range: rest }], edits: Vec::new() };
            self.remark(self.range(at), rest, message, "", rewrite);
            return true;
        }
        let declares = matches!(self.source(at), "participant" | "participants" | "actor" | "role" | "roles");
        if !declares || !self.kind(at + 1).is_word() || self.starts_line(at + 1) || self.arrow_end(at + 2).is_some() {
            return false;
        }
        let stops =
            |index| matches!(self.kind(index), K::Semicolon | K::CloseBrace) || self.arrow_end(index + 1).is_some();
        let Some(end) = self.on_line(at + 2, stops) else { return false };
        let range = self.span(at, end + usize::from(self.kind(end) == K::Semicolon && self.place == Place::Before));
        let after = &self.text[range.end().into()..];
        let blank = TextSize::of(after) - TextSize::of(after.trim_start());
        let mut rewrite = Rewrite::default();
        rewrite.readings.push(Lexeme { kind: K::BlockComment, range });
        rewrite.edit(TextRange::at(start, range.len() + blank), "");
        let message = "participants are not declared; each exists once an interaction names it, as in `A -> B: m`";
        self.remark(self.span(at, end), range, message, "Remove the declaration", rewrite);
        true
    }

    /// Reports text that ends with `range` and is no step. A run of like remarks gets one error.
    fn remark(&mut self, shown: TextRange, range: TextRange, message: &str, title: &str, rewrite: Rewrite) {
        match self.habits.last_mut() {
            Some(last) if last.message == message && last.range.start() >= self.last_end => {
                last.rewrite.append(rewrite)
            }
            _ => self.report(shown, message, title, rewrite),
        }
        self.at += self.input[self.at..].partition_point(|token| token.range.start() < range.end());
    }

    /// `[ A -> B: m ];`, where the comment leaves the `;` without a step.
    pub(super) fn optional_step(&mut self) {
        if self.place != Place::Before || self.kind(self.at) != K::Semicolon {
            return;
        }
        let before = self.at.checked_sub(1).map_or(0.into(), |at| self.range(at).end());
        let gap = &self.text[TextRange::new(before, self.range(self.at).start())];
        let line = gap.trim_end().rsplit(['\r', '\n']).next().unwrap_or_default();
        let comment = if gap.trim().starts_with('[') { gap.trim() } else { line.trim() };
        let Some(inside) = comment.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) else { return };
        if inside.contains(['[', ']']) || !["->", "=>", "→"].iter().any(|arrow| inside.contains(arrow)) {
            return;
        }
        let range = TextRange::at(before + TextSize::of(gap.trim_end()) - TextSize::of(comment), TextSize::of(comment));
        let inside = if inside.contains(['\r', '\n']) { inside.to_owned() } else { format!(" {} ", inside.trim()) };
        let message = "`[ … ]` is a comment, and no step; an optional step is written `opt { … }`";
        self.report(range, message, "Make it optional", Rewrite::of(range, K::EmptyMark, format!("opt {{{inside}}}")));
    }
}
