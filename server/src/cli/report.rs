//! Diagnostics as text, JSON and SARIF.

pub(super) mod json;
pub(super) mod sarif;
pub(super) mod text;

use std::path::{Path, PathBuf};

use gchor_analysis::{
    Analysis, Assessment, Checks, Choreography, Config, Diagnostic, Elsewhere, LineIndex, Unit, without_lone_cr,
};
use rowan::{TextRange, TextSize};

use crate::project;

pub(super) struct FileReport {
    path: PathBuf,
    /// Empty if there are no diagnostics to show it for.
    text: String,
    lines: LineIndex,
    /// `None` for a file that was not checked, or that holds settings.
    pub(super) checked: Option<Checked>,
    pub(super) diagnostics: Vec<Diagnostic>,
}

pub(super) struct Checked {
    /// `None` if the file has nothing to judge.
    pub(super) worst: Option<Assessment>,
    choreographies: Vec<Judged>,
    /// Whether it has only definitions, which are judged in the files that call them.
    pub(super) has_only_definitions: bool,
}

struct Judged {
    name: Option<String>,
    range: TextRange,
    assessment: Assessment,
}

impl FileReport {
    pub(super) fn new(path: &Path, text: &str, diagnostics: Vec<Diagnostic>) -> Self {
        let lines = LineIndex::new(text);
        let text = if diagnostics.is_empty() { String::new() } else { without_lone_cr(text) };
        Self { path: path.to_owned(), lines, text, checked: None, diagnostics }
    }

    pub(super) fn check(path: &Path, analysis: &Analysis, chosen: &[Choreography], checks: Checks) -> Self {
        let diagnostics = analysis.diagnostics(chosen, checks);
        let judge = |&it: &Choreography| Judged {
            name: it.name().map(str::to_owned),
            range: it.range(),
            assessment: it.assessment(),
        };
        let has_only_definitions = analysis.has_only_definitions() && !diagnostics.iter().any(Diagnostic::is_error);
        let judged = if has_only_definitions { &[] } else { chosen };
        let choreographies = judged.iter().map(judge).collect();
        let checked = Checked { worst: analysis.worst(judged), choreographies, has_only_definitions };
        Self { checked: Some(checked), ..Self::new(path, analysis.text(), diagnostics) }
    }

    pub(super) fn of_config(config: &Config) -> Self {
        Self::new(from_here(&config.path), &config.text, config.diagnostics.clone())
    }

    /// The imported file that holds `place`, to show places in.
    fn of_imported(place: &Elsewhere) -> Self {
        Self::new(from_here(&place.path), &place.text, Vec::new())
    }

    /// Also with what shows only beside the choreographies, of which `analysis` holds one.
    pub(super) fn of_project(config: &Config, analysis: Option<&Analysis>) -> Self {
        let diagnostics = project::diagnostics(config, analysis.map(Analysis::participants).unwrap_or_default(), &[]);
        Self::new(&Self::of_config(config).path, &config.text, diagnostics)
    }

    /// Whether the budget ran out on one of its choreographies.
    pub(super) fn is_undecided(&self) -> bool {
        let mut all = self.checked.iter().flat_map(|checked| &checked.choreographies);
        all.any(|it| it.assessment.verdict == Some(gchor_semantics::Verdict::Undecided))
    }

    /// The line and the column in characters, both from 1.
    fn position(&self, offset: TextSize) -> (u32, u32) {
        let position = self.lines.position(offset, Unit::Character);
        (position.line + 1, position.column + 1)
    }
}

/// A resolved `path`, without the working folder if it lies in that.
pub(super) fn from_here(path: &Path) -> &Path {
    path.strip_prefix(dunce::canonicalize(".").unwrap_or_default()).unwrap_or(path)
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    Sarif,
}
