//! What a report shows beyond its results.

use std::collections::HashMap;

use gchor_semantics::ScenarioSuite;

use super::layout::{block, printable, shorten, width};
use super::text::status_line;
use crate::result::{Outcome, TestResult};

/// The width of a diagram where there is no terminal.
pub(super) const USUAL_COLUMNS: usize = 100;
/// A title is left out of a line that has less room for it, as its start alone would say nothing.
const LEAST_TITLE_COLUMNS: usize = 16;

/// The titles of the tests, the width of the terminal, and the command that runs the suite.
#[doc(hidden)]
#[derive(Default)]
pub struct Presentation {
    titles: HashMap<String, String>,
    /// `None` where there is no terminal, so that a sentence stays on one line for those who search the output.
    pub columns: Option<usize>,
    /// The words of a command that runs the suite: those before a selection of tests, and those after it.
    pub command: Option<(Vec<String>, Vec<String>)>,
}

impl Presentation {
    pub fn of(suite: &ScenarioSuite) -> Self {
        let names = suite.tests.iter().map(|test| test.name.clone());
        Self { titles: names.zip(suite.titles()).collect(), ..Self::default() }
    }

    pub fn title(&self, test: &str) -> Option<&str> {
        self.titles.get(test).map(String::as_str)
    }

    /// The line that announces a result, with its title if there is room. A note that does not fit goes below.
    pub fn status_line(&self, result: &TestResult) -> String {
        let line = status_line(result);
        let (line, columns) = (line.trim_end(), self.text_columns());
        let used = width(&strip_ansi_escapes::strip_str(line));
        if let (true, Some(remark), Outcome::Passed) = (used > columns, &result.reason, result.outcome) {
            return self.status_line(&TestResult { reason: None, ..result.clone() }) + &block(remark, 2, columns);
        }
        format!("{line}{}\n", self.title_after(&result.name, used))
    }

    /// The title of `test`, for the rest of a line of which `used` columns are taken.
    pub(super) fn title_after(&self, test: &str, used: usize) -> String {
        let (room, dim) =
            (self.text_columns().saturating_sub(used + 2), annotate_snippets::renderer::Style::new().dimmed());
        match self.title(test) {
            Some(title) if room >= LEAST_TITLE_COLUMNS => format!("  {dim}{}{dim:#}", shorten(&printable(title), room)),
            _ => String::new(),
        }
    }

    pub(super) fn text_columns(&self) -> usize {
        self.columns.unwrap_or(usize::MAX)
    }

    pub(super) fn diagram_columns(&self) -> usize {
        self.columns.unwrap_or(USUAL_COLUMNS)
    }

    /// The command that runs only `test`, with the values that `seed` gives.
    pub(super) fn repeat(&self, test: &str, seed: Option<u64>) -> Option<Vec<String>> {
        let (before, after) = self.command.as_ref()?;
        let selection =
            if test.starts_with('-') { vec![format!("--exact={test}")] } else { vec!["--exact".into(), test.into()] };
        let seed = seed.map_or(Vec::new(), |seed| vec!["--seed".into(), seed.to_string()]);
        Some([&before[..], &selection, &seed, after].concat())
    }

    /// The same for a POSIX shell, continued over lines that fit.
    pub(super) fn repeat_in_shell(&self, test: &str, seed: Option<u64>) -> Option<String> {
        let (mut text, mut used) = (String::from(" "), 1);
        for word in self.repeat(test, seed)?.iter().map(|word| quoted(word)) {
            if used > 4 && used + width(&word) + 3 > self.text_columns() {
                (text, used) = (text + " \\\n   ", 3);
            }
            text += &format!(" {word}");
            used += 1 + width(&word);
        }
        Some(text + "\n")
    }
}

fn quoted(word: &str) -> String {
    let is_plain = !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "_-+=.,/:@%".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_command_is_quoted_and_continued() {
        let words = |text: &str| text.split(' ').map(str::to_owned).collect();
        let command = Some((words("gchor test a.gc"), words("-- run {port}")));
        let presentation = Presentation { command, columns: Some(40), ..Presentation::default() };
        let expected = "  gchor test a.gc --exact 'it'\\''s m' \\\n    -- run '{port}'\n";
        assert_eq!(presentation.repeat_in_shell("it's m", None).unwrap(), expected);
    }

    #[test]
    fn a_title_is_left_out_where_it_has_too_little_room() {
        let has_title = |room: usize| {
            let titles = [("t".to_owned(), "a title".to_owned())].into();
            let presentation = Presentation { titles, columns: Some("failed t  ".len() + room), command: None };
            presentation.status_line(&crate::testing::failure("t", "wrong")).contains("a title")
        };
        assert_eq!([LEAST_TITLE_COLUMNS, LEAST_TITLE_COLUMNS - 1].map(has_title), [true, false]);
    }
}
