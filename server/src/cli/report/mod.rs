//! Diagnostics as text, JSON and SARIF.

pub(super) mod json;
pub(super) mod sarif;
pub(super) mod text;

use std::path::{Path, PathBuf};

use rowan::TextSize;

use crate::db::Store;
use crate::diagnostic::Diagnostic;
use crate::ide::{self, Verdict};
use crate::line_index::{LineIndex, Unit, without_lone_cr};
use crate::settings::config::Config;

pub(super) struct FileReport {
    path: PathBuf,
    /// Empty if there are no diagnostics to show it for.
    text: String,
    lines: LineIndex,
    /// Only a choreography that was checked has one.
    pub(super) verdict: Option<Verdict>,
    pub(super) diagnostics: Vec<Diagnostic>,
}

impl FileReport {
    pub(super) fn new(path: &Path, text: &str, diagnostics: Vec<Diagnostic>) -> Self {
        let text = if diagnostics.is_empty() { String::new() } else { without_lone_cr(text) };
        Self { path: path.to_owned(), lines: LineIndex::new(&text), text, verdict: None, diagnostics }
    }

    pub(super) fn check(path: &Path, Store { db, file }: &Store) -> Self {
        Self { verdict: Some(ide::verdict(db, *file)), ..Self::new(path, file.text(db), ide::diagnostics(db, *file)) }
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
