//! What gchor has to say about a file, in offsets. The command line and the language server each render it.

mod code;
mod manual;

use std::path::PathBuf;
use std::sync::Arc;

use gchor_semantics::Action;
use rowan::{TextRange, TextSize};

use crate::line_index::{LineIndex, Unit};
pub use code::{Code, Severity, UnknownCode};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub code: Code,
    pub message: String,
    pub range: TextRange,
    /// A few words to print under `range`.
    pub label: Option<String>,
    pub related: Vec<Related>,
    /// The related places in imported files, each with its message.
    pub elsewhere: Vec<(Elsewhere, String)>,
    pub notes: Vec<String>,
    pub fixes: Vec<Fix>,
    pub counterexample: Option<Counterexample>,
}

/// Another place in the same file that bears on a diagnostic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Related {
    pub range: TextRange,
    pub message: String,
}

/// A range in another file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Elsewhere {
    pub path: PathBuf,
    /// All of that file.
    pub text: Arc<str>,
    pub range: TextRange,
}

impl Elsewhere {
    /// Its first line, counting from 1, as in `3 of payments.gc`.
    pub fn line_of_file(&self) -> String {
        let before = &self.text[..self.range.start().into()];
        let line = LineIndex::new(before).position(self.range.start(), Unit::Byte).line + 1;
        format!("{line} of {}", self.path.file_name().unwrap_or_default().display())
    }
}

/// A range, with the calls through which the construct there was reached.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub range: TextRange,
    pub calls: Vec<Related>,
}

impl From<TextRange> for Location {
    fn from(range: TextRange) -> Self {
        Self { range, calls: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    /// These must not overlap.
    pub edits: Vec<Edit>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub range: TextRange,
    pub text: String,
}

impl Edit {
    pub(crate) fn insert(at: TextSize, text: impl Into<String>) -> Self {
        Edit { range: TextRange::empty(at), text: text.into() }
    }
}

/// A run that shows a fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counterexample {
    /// The whole run, for programs.
    pub trace: Vec<Action>,
    /// The few steps that matter, for people. They are numbered when shown.
    pub steps: Vec<TraceStep>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TraceStep {
    pub message: String,
    pub range: Option<TextRange>,
}

impl Diagnostic {
    pub fn new(code: Code, message: impl Into<String>, location: impl Into<Location>) -> Self {
        let Location { range, calls } = location.into();
        Self {
            code,
            message: message.into(),
            range,
            label: None,
            related: calls,
            elsewhere: Vec::new(),
            notes: Vec::new(),
            fixes: Vec::new(),
            counterexample: None,
        }
    }

    pub fn severity(&self) -> Severity {
        self.code.severity()
    }

    pub fn is_error(&self) -> bool {
        self.severity() == Severity::Error
    }

    pub fn with_label(mut self, label: impl Into<String>) -> Self {
        self.label = Some(label.into());
        self
    }

    pub(crate) fn with_related(mut self, range: TextRange, message: impl Into<String>) -> Self {
        self.related.push(Related { range, message: message.into() });
        self
    }

    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub(crate) fn with_fix(mut self, title: impl Into<String>, edits: Vec<Edit>) -> Self {
        self.fixes.push(Fix { title: title.into(), edits });
        self
    }

    /// The steps of the counterexample, numbered as in its picture.
    pub fn numbered_steps(&self) -> impl Iterator<Item = (String, Option<TextRange>)> {
        let steps = self.counterexample.iter().flat_map(|counterexample| &counterexample.steps);
        steps.map(|step| (step.message.clone(), step.range))
    }
}

/// The most diagnostics of one file that a program is given.
pub const MOST_PER_FILE: usize = 1000;

/// At most `limit` of `all`, the most severe preferred but in their own order, and how many are left out.
pub fn most_severe<T>(
    all: impl IntoIterator<Item = T>,
    limit: usize,
    severity: impl Fn(&T) -> Severity,
) -> (Vec<T>, usize) {
    let mut all: Vec<_> = all.into_iter().enumerate().collect();
    let left_out = all.len().saturating_sub(limit);
    if left_out > 0 {
        all.sort_by_key(|(_, item)| severity(item));
        all.truncate(limit);
        all.sort_by_key(|&(index, _)| index);
    }
    (all.into_iter().map(|(_, item)| item).collect(), left_out)
}

/// `edits` are in the order of the text, and do not overlap.
pub(crate) fn apply(text: &str, edits: &[Edit]) -> String {
    let (mut result, mut copied) = (String::with_capacity(text.len()), 0);
    for edit in edits {
        result.push_str(&text[copied..edit.range.start().into()]);
        result.push_str(&edit.text);
        copied = edit.range.end().into();
    }
    result + &text[copied..]
}

impl From<gchor_syntax::TextEdit> for Edit {
    fn from(edit: gchor_syntax::TextEdit) -> Self {
        Self { range: edit.range, text: edit.new_text }
    }
}

impl From<&gchor_syntax::Diagnostic> for Diagnostic {
    fn from(found: &gchor_syntax::Diagnostic) -> Self {
        let mut diagnostic = Diagnostic::new(found.code.into(), &found.message, found.range);
        if let Some((range, message)) = &found.related {
            diagnostic = diagnostic.with_related(*range, message);
        }
        if let Some(fix) = &found.fix {
            diagnostic = diagnostic.with_fix(&fix.title, fix.edits.iter().cloned().map(Edit::from).collect());
        }
        diagnostic
    }
}
