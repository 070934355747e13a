//! Lines of a text diagram, addressed by the terminal's columns.

use unicode_width::UnicodeWidthStr;

use crate::escape;

/// The columns that `text` takes in a terminal.
pub(crate) fn width(text: &str) -> usize {
    escape::plain(text).width()
}

pub(crate) fn widest(lines: &[String]) -> usize {
    lines.iter().map(|line| width(line)).max().unwrap_or(0)
}

pub(crate) fn append_lines(lines: impl IntoIterator<Item: AsRef<str>>, out: &mut String) {
    for line in lines {
        out.extend([&escape::plain(line.as_ref()), "\n"]);
    }
}

/// One line, which grows as it is written to. A piece of text lives in its first cell and empties the others that it
/// covers, so callers write text last and never over other text.
#[derive(Clone, Default)]
pub(crate) struct Line(Vec<String>);

impl Line {
    /// A line with a lifeline in each of `columns`.
    pub(crate) fn across(columns: &[usize]) -> Self {
        let mut line = Line::default();
        for &column in columns {
            line.put(column, "│");
        }
        line
    }

    pub(crate) fn put(&mut self, column: usize, text: &str) {
        let end = column + width(text).max(1);
        if self.0.len() < end {
            self.0.resize(end, " ".to_owned());
        }
        self.0[column..end].fill(String::new());
        self.0[column] = escape::plain(text);
    }

    pub(crate) fn centre(&mut self, column: usize, text: &str) {
        self.put(column.saturating_sub(width(text).saturating_sub(1) / 2), text);
    }

    /// Repeats `stroke` strictly between two columns.
    pub(crate) fn between(&mut self, one: usize, other: usize, stroke: &str) {
        for column in one.min(other) + 1..one.max(other) {
            self.put(column, stroke);
        }
    }

    /// Appends the line with the first of `words` in its column, and then each further one on `background`.
    pub(crate) fn append_with(mut self, words: &[(usize, String)], background: &Line, out: &mut String) {
        for (index, (column, text)) in words.iter().enumerate() {
            if index > 0 {
                std::mem::replace(&mut self, background.clone()).append_to(out);
            }
            self.put(*column, text);
        }
        self.append_to(out);
    }

    pub(crate) fn append_to(&self, out: &mut String) {
        out.push_str(self.0.concat().trim_end());
        out.push('\n');
    }
}
