//! Diagnostics as text, JSON and SARIF.

pub(super) mod json;
pub(super) mod sarif;
pub(super) mod text;

use std::path::{Path, PathBuf};

use rowan::TextSize;

use crate::config::Config;
use gchor_analysis::db::Store;
use gchor_analysis::diagnostic::Diagnostic;
use gchor_analysis::line_index::{LineIndex, Unit, without_lone_cr};
use gchor_analysis::problems::{self, Standing};
use gchor_analysis::queries::Choreography;

pub(super) struct FileReport {
    path: PathBuf,
    /// Empty if there are no diagnostics to show it for.
    text: String,
    lines: LineIndex,
    /// Only a choreography that was checked has one.
    pub(super) verdict: Option<Standing>,
    pub(super) diagnostics: Vec<Diagnostic>,
}

impl FileReport {
    pub(super) fn new(path: &Path, text: &str, diagnostics: Vec<Diagnostic>) -> Self {
        let text = if diagnostics.is_empty() { String::new() } else { without_lone_cr(text) };
        Self { path: path.to_owned(), lines: LineIndex::new(&text), text, verdict: None, diagnostics }
    }

    pub(super) fn check(path: &Path, Store { db, file }: &Store, chosen: &[Choreography]) -> Self {
        let diagnostics = problems::of_some(db, *file, chosen.iter().map(|&it| problems::diagnostics(db, it)));
        Self { verdict: problems::worst(db, *file, chosen), ..Self::new(path, file.text(db), diagnostics) }
    }

    pub(super) fn of_config(config: &Config) -> Self {
        let here = dunce::canonicalize(".").unwrap_or_default();
        Self::new(config.path.strip_prefix(here).unwrap_or(&config.path), &config.text, config.diagnostics.clone())
    }

    /// The line and the column in characters, both from 1.
    fn position(&self, offset: TextSize) -> (u32, u32) {
        let position = self.lines.position(offset, Unit::Character);
        (position.line + 1, position.column + 1)
    }
}
