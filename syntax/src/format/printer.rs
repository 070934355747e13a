//! Writes tokens, and puts each comment back between the tokens that it stood between.

use crate::{SyntaxKind as K, Token};

/// What the style wants between two tokens.
#[derive(Clone, Copy)]
pub(super) enum Gap {
    /// The same line. If a comment forces a break, the next line is indented by `continuation`.
    Inline { space: bool, continuation: usize },
    /// A new line. `allows_blank` tells whether a blank line may stay at the start and at the end of the gap.
    Line { indent: usize, comment_indent: usize, allows_blank: (bool, bool) },
}

pub(super) struct Printer {
    output: String,
    line_end: &'static str,
    state: State,
}

#[derive(Clone)]
struct State {
    column: usize,
    gap: Gap,
    comments: Vec<Comment>,
    /// The line ends in the source since the last token or comment.
    breaks: usize,
    after_do: bool,
}

#[derive(Clone)]
struct Comment {
    text: String,
    ends_line: bool,
    breaks_before: usize,
}

pub(super) struct Checkpoint {
    length: usize,
    state: State,
}

const TOP_LEVEL: Gap = Gap::Line { indent: 0, comment_indent: 0, allows_blank: (true, true) };

impl Printer {
    pub(super) fn new(line_end: &'static str) -> Self {
        let state = State { column: 0, gap: TOP_LEVEL, comments: Vec::new(), breaks: 0, after_do: false };
        Self { output: String::new(), line_end, state }
    }

    pub(super) fn finish(mut self) -> String {
        self.state.gap = Gap::Line { indent: 0, comment_indent: 0, allows_blank: (true, false) };
        self.state.breaks = 1;
        self.close_gap();
        self.output
    }

    pub(super) fn column(&self) -> usize {
        self.state.column
    }

    pub(super) fn checkpoint(&self) -> Checkpoint {
        Checkpoint { length: self.output.len(), state: self.state.clone() }
    }

    pub(super) fn rewind(&mut self, checkpoint: Checkpoint) {
        self.output.truncate(checkpoint.length);
        self.state = checkpoint.state;
    }

    pub(super) fn separate(&mut self, gap: Gap) {
        self.state.gap = gap;
    }

    pub(super) fn trivia(&mut self, token: Token) {
        let source = token.source();
        if token.kind() == K::Whitespace {
            let breaks = source.matches(['\n', '\r']).count() - source.matches("\r\n").count();
            // Two runs of whitespace meet only around a token that moved, and must not add up to a blank line.
            self.state.breaks = self.state.breaks.max(breaks);
        } else {
            let breaks_before = std::mem::take(&mut self.state.breaks);
            let ends_line = token.kind() == K::LineComment;
            self.state.comments.push(Comment { text: source.trim_end().to_owned(), ends_line, breaks_before });
        }
    }

    pub(super) fn token(&mut self, token: Token) {
        self.verbatim(token.source());
    }

    /// Prints text in which every space counts.
    pub(super) fn verbatim(&mut self, source: &str) {
        self.close_gap();
        self.write(source);
        self.state.after_do = source == "do";
    }

    /// Prints a `;` or `{` ahead of comments that would strand it on the next line.
    pub(super) fn token_before_comments(&mut self, token: Token) {
        let State { comments, breaks, after_do, .. } = &mut self.state;
        let is_stranded = *breaks > 0 || comments.iter().any(|comment| comment.breaks_before > 0);
        // Two tokens after `do`, a `[` does not begin a comment.
        if comments.is_empty() || !is_stranded || *after_do {
            return self.token(token);
        }
        let held = (std::mem::take(comments), *breaks);
        self.token(token);
        (self.state.comments, self.state.breaks) = held;
    }

    fn close_gap(&mut self) {
        let (indent, comment_indent, (blank_first, blank_last)) = match self.state.gap {
            Gap::Inline { continuation, .. } => (continuation, continuation, (false, false)),
            Gap::Line { indent, comment_indent, allows_blank } => (indent, comment_indent, allows_blank),
        };
        let is_line = matches!(self.state.gap, Gap::Line { .. });
        let comments = std::mem::take(&mut self.state.comments);
        let breaks = std::mem::take(&mut self.state.breaks);
        let mut on_new_line = self.output.is_empty();
        for (index, comment) in comments.iter().enumerate() {
            if comment.breaks_before > 0 || self.output.is_empty() {
                let allows_blank = if index == 0 { blank_first } else { is_line };
                self.new_line(comment_indent, allows_blank && comment.breaks_before > 1);
                on_new_line = true;
            } else {
                self.write(" ");
            }
            self.write(&comment.text);
        }
        match (comments.last(), self.state.gap) {
            (None, Gap::Inline { space, .. }) => self.write(if space { " " } else { "" }),
            (None, Gap::Line { .. }) => self.new_line(indent, blank_first && blank_last && breaks > 1),
            (Some(last), _) => {
                let leads_token = on_new_line && breaks == 0 && indent == comment_indent;
                if last.ends_line || (is_line && !leads_token) {
                    self.new_line(indent, blank_last && breaks > 1);
                } else {
                    self.write(" ");
                }
            }
        }
    }

    fn new_line(&mut self, indent: usize, blank: bool) {
        if !self.output.is_empty() {
            self.output.extend(std::iter::repeat_n(self.line_end, 1 + usize::from(blank)));
            self.output.extend(std::iter::repeat_n(' ', indent));
            self.state.column = indent;
        }
    }

    fn write(&mut self, text: &str) {
        self.output.push_str(text);
        self.state.column = match text.rfind(['\n', '\r']) {
            Some(at) => text[at + 1..].chars().count(),
            None => self.state.column + text.chars().count(),
        };
    }
}
