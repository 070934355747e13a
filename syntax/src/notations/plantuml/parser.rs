//! A diagram, line by line.

use rowan::TextRange;

use super::line::{self, Line, after};
use super::statements::{self, Closer, Statement};
use super::text::is_name_character;
use super::{arrow, frame_opened_by};
use crate::notations::Parse;
use crate::notations::sequence::{Kind, Nesting, Open};
use crate::notations::tree::{Builder, is_blank, line_length, run_length};
use crate::{Code, Diagnostic};

struct Parser<'t> {
    tree: Builder<'t, Kind>,
    nesting: Nesting<'t>,
    /// The `@startuml` whose `@enduml` has not come.
    unclosed_start: Option<TextRange>,
    /// Whether a line so far may have defined macros.
    has_preprocessor: bool,
    /// The indentation of the current line.
    indent: usize,
}

pub(super) fn parse(text: &str) -> Parse<Kind> {
    let tree = Builder::new(text, Kind::Diagram);
    let mut parser =
        Parser { tree, nesting: Nesting::default(), unclosed_start: None, has_preprocessor: false, indent: 0 };
    while parser.next_statement() {
        parser.statement();
    }
    if let Some(start) = parser.unclosed_start {
        parser.never_closed(start, "@enduml");
    }
    parser.nesting.finish(&mut parser.tree);
    parser.tree.finish()
}

impl<'t> Parser<'t> {
    /// Takes the white space and comments before the next statement, and returns whether there is one.
    fn next_statement(&mut self) -> bool {
        loop {
            let rest = self.tree.rest();
            if rest.starts_with(is_blank) {
                let space = &rest[..run_length(rest, is_blank)];
                self.indent = space.rsplit(['\n', '\r']).next().map_or(0, str::len);
                self.tree.token(Kind::Whitespace, space.len());
            } else if rest.starts_with('\'') {
                self.tree.token(Kind::Comment, line_length(rest));
            } else if let Some(inside) = rest.strip_prefix("/'") {
                let length = inside.find("'/").map(|inner| inner + 4);
                if length.is_none() {
                    let message = "this comment is never closed with `'/`";
                    self.tree.report(Diagnostic::new(Code::UnclosedComment, self.tree.ahead(2), message));
                }
                self.tree.token(Kind::Comment, length.unwrap_or(rest.len()));
            } else {
                return !rest.is_empty();
            }
        }
    }

    fn statement(&mut self) {
        let text = line::first(self.tree.rest());
        let mut line = Line::new(text);
        // `&` draws a statement at the height of the one before.
        line.eat(Kind::Marker, &["&"]);
        // An arrow comes first, since any keyword can be a participant.
        if let Some(line) = arrow::message(line.clone()) {
            self.add(Statement { kind: Kind::Message, line, closer: None });
        } else if after(text, "@startuml").is_some() {
            self.unclosed_start = Some(self.tree.ahead("@startuml".len()));
            self.tree.token(Kind::Keyword, text.len());
        } else if after(text, "@enduml").is_some() {
            self.unclosed_start = None;
            self.nesting.finish(&mut self.tree);
            self.tree.token(Kind::Keyword, text.len());
        } else if let Some(statement) = statements::read(line.clone(), &self.tree.rest()[text.len()..]) {
            self.has_preprocessor |= statement.kind == Kind::Preprocessor;
            self.add(statement);
        } else if !self.block_line(line) {
            self.unreadable(text);
        }
    }

    fn tokens(&mut self, tokens: &[(Kind, usize)]) {
        tokens.iter().for_each(|&(kind, length)| self.tree.token(kind, length));
    }

    fn add(&mut self, Statement { kind, line, closer }: Statement<'_>) {
        let first_line = self.tree.ahead(line.tokens.iter().map(|(_, length)| length).sum());
        self.tree.open(kind);
        self.tokens(&line.tokens);
        if let Some(closer) = closer {
            self.further_lines(first_line, closer);
        }
        self.tree.close();
    }

    fn further_lines(&mut self, first_line: TextRange, closer: Closer) {
        let rest = self.tree.rest();
        match closer.find(rest) {
            Some((start, closing)) => {
                self.tree.token(Kind::Text, start);
                self.tree.token(Kind::Keyword, closing.len());
            }
            None => {
                self.never_closed(first_line, &closer.shown());
                self.tree.token(Kind::Skipped, rest.len());
                // The `end`s that are missing now are not at fault.
                (self.unclosed_start, self.nesting.is_cut_short) = (None, true);
            }
        }
    }

    fn never_closed(&mut self, opener: TextRange, closer: &str) {
        self.tree.report(Diagnostic::new(Code::MissingToken, opener, format!("this is never closed with `{closer}`")));
    }

    /// Takes a line that opens, divides or ends a block, and returns whether it is one.
    fn block_line(&mut self, mut line: Line<'t>) -> bool {
        let (keyword, before) = (line.word(), std::mem::take(&mut line.tokens));
        let frame = frame_opened_by(keyword);
        let is = |word: &str| keyword.eq_ignore_ascii_case(word);
        let stands_apart = line.rest[keyword.len()..].chars().next().is_none_or(|c| is_blank(c) || c == '#');
        // A `partition` with a brace is that of an activity diagram.
        let is_foreign = is("partition") && line.rest.ends_with('{');
        if !(frame.is_some() || is("else") || is("also") || is("end")) || !stands_apart || is_foreign {
            return false;
        }
        line.take(Kind::Keyword, keyword.len());
        while line.colour() {}
        line.take_rest(Kind::Text);

        self.tokens(&before);
        let range = self.tree.ahead(keyword.len());
        if is("end") {
            self.nesting.end(&mut self.tree, range, self.indent);
            self.tokens(&line.tokens[1..]);
            return true;
        }
        let has_section = match frame {
            Some(frame) => self.nesting.begin(&mut self.tree, Open { frame, keyword, range, indent: self.indent }),
            None => self.divide(keyword, range),
        };
        if has_section {
            self.tokens(&line.tokens);
        } else {
            self.tree.token(Kind::Skipped, line.tokens.iter().map(|(_, length)| length).sum());
        }
        true
    }

    /// Starts a further section, which a block of any kind may have. Returns whether there is such a block.
    fn divide(&mut self, keyword: &str, range: TextRange) -> bool {
        if self.nesting.innermost().is_some() {
            self.tree.close();
            self.tree.open(Kind::Section);
            return true;
        }
        if !self.nesting.is_too_deep() {
            let message = format!("`{keyword}` belongs in a block such as `alt` or `par`");
            self.tree.report(Diagnostic::new(Code::UnexpectedToken, range, message));
        }
        false
    }

    fn unreadable(&mut self, text: &str) {
        let after_name = text.trim_start_matches('%').trim_start_matches(is_name_character);
        let is_call = after_name.len() < text.len() && (after_name.is_empty() || after_name.starts_with('('));
        if is_call && self.has_preprocessor {
            let mut line = Line::new(text);
            line.take_rest(Kind::Text);
            return self.add(Statement { kind: Kind::Preprocessor, line, closer: None });
        }
        let head = text.split(':').next().unwrap_or_default();
        let message = if head.contains("->") || head.contains("<-") {
            "expected a message such as `A -> B: text`; a name with a space or a hyphen needs quotes"
        } else {
            "expected a message such as `A -> B: text`, or a keyword such as `alt`"
        };
        self.tree.report(Diagnostic::new(Code::UnexpectedToken, self.tree.ahead(text.len()), message));
        self.tree.token(Kind::Skipped, text.len());
    }
}
