//! From the paths on the command line to choreographies with their settings.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Context;
use gchor_semantics::{Participant, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::output;
use super::report::{self, FileReport};
use crate::db::{self, Inputs, Store};
use crate::diagnostic::{Diagnostic, Severity};
use crate::files::{self, ReadError};
use crate::ide;
use crate::settings::Settings;
use crate::settings::config::{self, Config};

/// The arguments of a subcommand that works on one choreography.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct Input {
    /// The choreography
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub(super) file: PathBuf,
    #[command(flatten)]
    pub(super) settings: Settings,
}

/// What a subcommand asks of its choreography.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Needs {
    /// No error in syntax, names or settings. The verdict is not computed.
    Valid,
    /// No error at all, so a verdict other than `ill-formed`.
    Testable,
}

pub(super) struct Choreography {
    pub(super) store: Store,
    /// The nearest `gchor.toml`.
    pub(super) config: Option<Arc<Config>>,
}

impl Input {
    /// Reads the file and prints its errors and warnings to standard error.
    ///
    /// `None` calls for exit status 1. With `json`, standard output then holds the document of `gchor check`.
    pub(super) fn load(&self, needs: Needs, json: bool) -> anyhow::Result<Option<Choreography>> {
        let read = match files::read(&self.file) {
            Err(error @ ReadError::Io(_)) => return Err(error).with_context(|| cannot_read(&self.file)),
            read => read,
        };
        let config = Configs::default().nearest(&self.file);
        let fallback = config.as_ref().map(|config| config.settings).unwrap_or_default();
        let store = Store::new(Inputs { flags: self.settings, fallback, ..Inputs::from(read) });

        let mut diagnostics = match needs {
            Needs::Valid => ide::source_diagnostics(&store.db, store.file),
            Needs::Testable => ide::diagnostics(&store.db, store.file),
        };
        diagnostics.retain(|diagnostic| diagnostic.severity() <= Severity::Warning);
        let mut reports: Vec<_> = config.as_deref().map(FileReport::of_config).into_iter().collect();
        reports.push(FileReport::new(&self.file, store.file.text(&store.db), diagnostics));
        reports.iter().for_each(report::text::note);

        if !reports.iter().flat_map(|report| &report.diagnostics).any(Diagnostic::is_error) {
            return Ok(Some(Choreography { store, config }));
        }
        if json {
            reports.pop();
            reports.push(FileReport::check(&self.file, &store));
            output::print_json(&report::json::document(&reports))?;
        }
        Ok(None)
    }
}

impl Choreography {
    pub(super) fn term(&self) -> &Arc<Term> {
        db::term(&self.store.db, self.store.file)
    }

    /// The participants that a flag such as `--cut` names. The error for an unknown one lists those that exist.
    pub(super) fn participants(&self, names: &[String]) -> anyhow::Result<Vec<Participant>> {
        Ok(ide::participants(self.term(), names)?)
    }
}

/// Reads any other file, such as a machine or payloads, and prints a warning if its encoding is a guess.
pub(super) fn read_text(path: &Path) -> anyhow::Result<String> {
    let file = files::read(path).with_context(|| cannot_read(path))?;
    if let Some(warning) = file.warning() {
        report::text::note(&FileReport::new(path, &file.text, vec![warning]));
    }
    Ok(file.text)
}

pub(super) fn cannot_read(path: &Path) -> String {
    format!("cannot read {}", path.display())
}

/// Each file that `paths` name and each choreography in the folders they name, once. An `Err` is a place that could
/// not be searched.
pub(super) fn expand(paths: &[PathBuf]) -> Vec<Result<PathBuf, ignore::Error>> {
    let mut found = Vec::new();
    for path in paths {
        if !path.is_dir() {
            found.push(Ok(path.clone()));
            continue;
        }
        let before = found.len();
        let without_dot = |path: PathBuf| path.strip_prefix(".").map(Path::to_owned).unwrap_or(path);
        found.extend(files::choreographies_in(path).map(|path| path.map(without_dot)));
        if found.len() == before {
            output::note(format_args!("warning: there is no .gc or .sgg file in {}", path.display()));
        }
    }
    let mut seen = FxHashSet::default();
    found.retain(|path| path.as_ref().map_or(true, |path| seen.insert(resolve(path))));
    found
}

/// An absolute path without `..`. A link to a file is not followed: the settings are those of where the link is.
fn resolve(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let resolved = || Some(dunce::canonicalize(absolute.parent()?).ok()?.join(absolute.file_name()?));
    resolved().unwrap_or(absolute)
}

/// Reads each `gchor.toml` once.
#[derive(Default)]
pub(super) struct Configs(FxHashMap<PathBuf, Arc<Config>>);

impl Configs {
    pub(super) fn nearest(&mut self, file: &Path) -> Option<Arc<Config>> {
        config::candidates(&resolve(file)).find(|candidate| candidate.is_file()).map(|path| self.at(&path))
    }

    pub(super) fn at(&mut self, path: &Path) -> Arc<Config> {
        self.0.entry(resolve(path)).or_insert_with_key(|path| Arc::new(Config::read(path.clone()))).clone()
    }
}
