//! The statements that hold no others.

use std::ops::Range;

use rowan::{TextRange, TextSize};

use super::keywords::{first_word, is_one_of};
use super::senders::name_length;
use super::text::{label_length, length_until};
use super::{Kind, arrow};
use crate::notations::tree::{Builder, is_blank, line_length, run_length};
use crate::{Code, Diagnostic};

impl Builder<'_, Kind> {
    /// Takes the white space up to the end of the line.
    fn spaces(&mut self) {
        self.token(Kind::Whitespace, run_length(self.rest(), |c| is_blank(c) && c != '\n' && c != '\r'));
    }

    /// Makes a token of the next `length` bytes, without the white space around them. What trails is not taken.
    fn trimmed(&mut self, kind: Kind, length: usize) -> TextRange {
        let text = self.rest()[..length].trim_end_matches(is_blank);
        let inner = text.trim_start_matches(is_blank);
        self.token(Kind::Whitespace, text.len() - inner.len());
        let range = self.ahead(inner.len());
        self.token(kind, inner.len());
        range
    }

    /// Takes `token` if it is next on this line.
    fn eat(&mut self, kind: Kind, token: &str) -> bool {
        let next = self.rest().trim_start_matches(|c| is_blank(c) && c != '\n' && c != '\r');
        let found = next.get(..token.len()).is_some_and(|start| start.eq_ignore_ascii_case(token))
            && (kind != Kind::Keyword || first_word(next).len() == token.len());
        if found {
            self.spaces();
            self.token(kind, token.len());
        }
        found
    }

    /// Takes the rest of the statement as its text.
    pub(super) fn caption(&mut self) {
        self.trimmed(Kind::Text, length_until(self.rest(), b"#;"));
    }

    /// Skips the rest of the statement, and gives its range.
    pub(super) fn skip(&mut self) -> TextRange {
        self.trimmed(Kind::Skipped, length_until(self.rest(), b";"))
    }

    fn missing(&mut self, message: &str) {
        self.report(Diagnostic::missing(self.ahead(0).start(), message));
    }

    /// A statement that starts with `keyword`, which neither opens, divides nor ends a block.
    pub(super) fn simple(&mut self, keyword: &str) {
        let keyword = keyword.to_ascii_lowercase();
        self.open(match keyword.as_str() {
            "participant" | "actor" | "create" => Kind::Declaration,
            "note" => Kind::Note,
            "title" => Kind::Title,
            _ => Kind::Ornament,
        });
        self.token(Kind::Keyword, keyword.len());
        match keyword.as_str() {
            "participant" | "actor" => self.declaration(),
            "create" if self.eat(Kind::Keyword, "participant") || self.eat(Kind::Keyword, "actor") => {
                self.declaration();
            }
            "create" => {
                self.missing("expected `participant` or `actor` after `create`");
                self.skip();
            }
            "note" => self.note(),
            "activate" | "deactivate" | "destroy" => _ = self.participant(length_until(self.rest(), b";")),
            "acctitle" | "accdescr" => self.description(),
            _ => {
                self.eat(Kind::Colon, ":");
                self.caption();
            }
        }
        if !self.rest()[..length_until(self.rest(), b"#%;")].trim_matches(is_blank).is_empty() {
            let range = self.skip();
            self.report(Diagnostic::new(Code::UnexpectedToken, range, "expected the end of the line"));
        }
        self.close();
    }

    fn participant(&mut self, length: usize) -> TextRange {
        let range = self.trimmed(Kind::Name, length);
        if range.is_empty() {
            self.missing("expected a participant");
        }
        range
    }

    fn declaration(&mut self) {
        self.spaces();
        let line = &self.rest()[..length_until(self.rest(), b";")];
        self.participant(name_length(line));
        if self.rest().trim_start_matches([' ', '\t']).starts_with("@{") {
            self.braced(Kind::Config);
        }
        if self.eat(Kind::Keyword, "as") {
            self.caption();
        }
    }

    /// Takes everything up to the next `}`, which may be on a later line, or else all that is left.
    fn braced(&mut self, kind: Kind) {
        self.spaces();
        let length = self.rest().find('}').map(|at| at + 1);
        if length.is_none() {
            let opener = self.ahead(self.rest().find('{').map_or(0, |at| at + 1));
            self.report(Diagnostic::new(Code::MissingToken, opener, "this is never closed with `}`"));
        }
        self.token(kind, length.unwrap_or(self.rest().len()));
    }

    fn description(&mut self) {
        if self.eat(Kind::Colon, ":") {
            self.trimmed(Kind::Text, line_length(self.rest()));
        } else if self.rest().trim_start_matches(is_blank).starts_with('{') {
            self.token(Kind::Whitespace, run_length(self.rest(), is_blank));
            self.braced(Kind::Text);
        } else {
            self.missing("expected `:` and a description");
            self.skip();
        }
    }

    fn note(&mut self) {
        let placement = &self.rest()[..length_until(self.rest(), b":;")];
        let side = first_word(placement.trim_start());
        let range = self.trimmed(Kind::Placement, placement.len());
        if !is_one_of(side, &["over", "left", "right"]) {
            let message = "expected `over`, `left of` or `right of` after `note`";
            self.report(Diagnostic::new(Code::UnexpectedToken, range, message));
        }
        if self.eat(Kind::Colon, ":") {
            self.caption();
        } else {
            self.missing("expected `:` and the text of the note");
        }
    }

    /// A statement without a keyword. Returns whether it has an arrow, without which nothing is taken.
    pub(super) fn message(&mut self) -> bool {
        let head = &self.rest()[..length_until(self.rest(), b":;")];
        let Some(Range { start, end }) = arrow::find(head) else { return false };
        self.open(Kind::Message);
        let sender = head[..start].trim_end_matches(is_blank);
        let mut whole = self.end_of_arrow(sender.strip_suffix("()").unwrap_or(sender).len());
        self.eat(Kind::Marker, "()");
        self.spaces();
        self.token(Kind::Arrow, end - start);
        for marker in ["+", "-", "()"] {
            if self.eat(Kind::Marker, marker) {
                break;
            }
        }
        whole &= self.end_of_arrow(length_until(self.rest(), b":;"));
        if self.eat(Kind::Colon, ":") {
            self.trimmed(Kind::Text, label_length(self.rest()));
        } else if whole {
            let error = Diagnostic::missing(self.ahead(0).start(), "expected `:` and the label of the message");
            self.report(error.repaired_by(":"));
        }
        self.close();
        true
    }

    /// Takes the next `length` bytes as the sender or receiver, and returns whether they are a name.
    fn end_of_arrow(&mut self, length: usize) -> bool {
        let written = &self.rest()[..length];
        let name = written.trim_matches(is_blank);
        let range = self.participant(length);
        let dash = [0, name.len().saturating_sub(1)].into_iter().find(|&at| name.as_bytes().get(at) == Some(&b'-'));
        let Some(at) = name.find(['<', '>', ',', '+']).or(dash) else { return !name.is_empty() };
        let message = match &name[at..=at] {
            "," => "an arrow joins exactly two participants".to_owned(),
            stray => format!("this `{stray}` belongs to no arrow, and cannot be part of a name"),
        };
        let range = TextRange::at(range.start() + TextSize::new(at as u32), TextSize::new(1));
        self.report(Diagnostic::new(Code::UnexpectedToken, range, message));
        false
    }
}
