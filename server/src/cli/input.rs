//! From the paths on the command line to choreographies with their settings.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, bail};
use gchor_analysis::{Analysis, Checks, Choreography, Config, Diagnostic, Inputs, Notation, Severity, Unit};
use gchor_semantics::{Participant, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::output;
use super::report::{self, FileReport};
use super::settings::Flags;
use crate::files::{self, ReadError, resolve};
use crate::{config, include};

/// The arguments of a subcommand that works on one choreography.
#[derive(Clone, clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct Input {
    /// The choreography: a .gc, .sgg, Mermaid, PlantUML, Scribble or Markdown file
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub(super) file: PathBuf,
    /// Which choreography of the file: a protocol's name, or a diagram's number from 1
    #[arg(long, value_name = "NAME")]
    pub(super) name: Option<String>,
    #[command(flatten)]
    pub(super) settings: Flags,
}

/// What a subcommand asks of its choreography.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Needs {
    /// No error in syntax, names or settings. The verdict is not computed.
    Valid,
    /// No error at all, so a verdict other than `ill-formed`.
    Testable,
}

/// A file, and the one of its choreographies that a subcommand works on.
pub(super) struct Loaded {
    analysis: Analysis,
    index: usize,
    /// The nearest `gchor.toml`.
    pub(super) config: Option<Arc<Config>>,
}

impl Input {
    /// Reads the file and prints the errors and warnings of the chosen choreography to standard error.
    ///
    /// `None` calls for exit status 1. With `json`, standard output then holds the document of `gchor check`.
    pub(super) fn load(&self, needs: Needs, json: bool) -> anyhow::Result<Option<Loaded>> {
        let read = match files::read(&self.file) {
            Err(error @ ReadError::Io(_)) => return Err(error).with_context(|| cannot_read(&self.file)),
            read => read,
        };
        let config = Configs::default().nearest(&self.file);
        let analysis = analyse(files::inputs(&self.file, read), self.settings, config.as_deref());
        self.choose(analysis, config, needs, json)
    }

    /// The part of [`Self::load`] that follows the reading.
    pub(super) fn choose(
        &self,
        analysis: Analysis,
        config: Option<Arc<Config>>,
        needs: Needs,
        json: bool,
    ) -> anyhow::Result<Option<Loaded>> {
        let is_broken = analysis.diagnostics(&[], Checks::Source).iter().any(Diagnostic::is_error);
        let chosen = match &select(&self.file, &analysis, self.name.as_deref()) {
            Ok(all) if all.len() == 1 => all.clone(),
            _ if is_broken => Vec::new(),
            Err(error) => bail!("{error}"),
            Ok(all) if all.is_empty() => bail!("there is no choreography in {}", self.file.display()),
            Ok(_) => {
                bail!("{} has several choreographies; pick one with --name: {}", self.file.display(), names(&analysis))
            }
        };
        let checks = match needs {
            Needs::Valid => Checks::Source,
            Needs::Testable => Checks::Protocol,
        };
        let mut diagnostics = analysis.diagnostics(&chosen, checks);
        diagnostics.retain(|diagnostic| diagnostic.severity() <= Severity::Warning);
        let mut reports: Vec<_> =
            config.as_deref().map(|config| FileReport::of_project(config, Some(&analysis))).into_iter().collect();
        reports.push(FileReport::new(&self.file, analysis.text(), diagnostics));
        reports.iter().for_each(report::text::note);

        let has_errors = reports.iter().flat_map(|report| &report.diagnostics).any(Diagnostic::is_error);
        if let (false, [choreography]) = (has_errors, &chosen[..]) {
            if analysis.has_only_definitions() {
                bail!("{} has only definitions; give a file that imports and calls them", self.file.display());
            }
            let index = choreography.index();
            return Ok(Some(Loaded { analysis, index, config }));
        }
        if json {
            reports.pop();
            reports.push(FileReport::check(&self.file, &analysis, &chosen, Checks::Protocol));
            output::print_json(&report::json::document(&reports))?;
        }
        Ok(None)
    }
}

pub(super) fn analyse(mut inputs: Inputs, flags: Flags, config: Option<&Config>) -> Analysis {
    inputs.surroundings.flags = flags.into();
    inputs.configure(config);
    Analysis::new(inputs)
}

/// The choreography that `--name` picks, or without it all of them.
pub(super) fn select<'s>(
    path: &Path,
    analysis: &'s Analysis,
    name: Option<&str>,
) -> anyhow::Result<Vec<Choreography<'s>>> {
    let mut all = analysis.choreographies();
    let Some(name) = name.map(gchor_syntax::normalize) else { return Ok(all.collect()) };
    match (all.find(|it| it.name() == Some(&name)), names(analysis)) {
        (Some(found), _) => Ok(vec![found]),
        (None, names) if names.is_empty() => {
            bail!("{} has no named choreography, so --name cannot pick one", path.display())
        }
        (None, names) => bail!("{} has no choreography `{name}`; it has {names}", path.display()),
    }
}

fn names(analysis: &Analysis) -> String {
    let named = analysis.choreographies().filter_map(|it| {
        let line = analysis.lines().position(it.range().start(), Unit::Byte).line + 1;
        Some(format!("`{}` (line {line})", it.name()?))
    });
    named.collect::<Vec<_>>().join(", ")
}

impl Loaded {
    pub(super) fn choreography(&self) -> Choreography<'_> {
        self.analysis.choreography(self.index)
    }

    /// What `gchor check` says of it, apart from its messages on the wire.
    pub(super) fn report(&self, path: &Path) -> FileReport {
        FileReport::check(path, &self.analysis, &[self.choreography()], Checks::Protocol)
    }

    pub(super) fn term(&self) -> &Arc<Term> {
        self.choreography().term()
    }

    /// The participants that a flag such as `--cut` names. The error for an unknown one lists those that exist.
    pub(super) fn participants(&self, names: &[String]) -> anyhow::Result<Vec<Participant>> {
        Ok(self.choreography().participants(names)?)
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

/// The files that some paths on the command line stand for.
pub(super) struct Expansion {
    /// Each once. An `Err` is a place that could not be searched.
    pub(super) files: Vec<Result<PathBuf, ignore::Error>>,
    /// The folders without a choreography that is wanted. Each has got a warning.
    pub(super) empty_folders: Vec<PathBuf>,
}

/// Each file that `paths` name, and each in the folders they name that is `wanted`.
pub(super) fn expand(paths: &[PathBuf], mut wanted: impl FnMut(&Path) -> bool) -> Expansion {
    let (mut found, mut empty_folders) = (Vec::new(), Vec::new());
    for path in paths {
        if !path.is_dir() {
            found.push(Ok(path.clone()));
            continue;
        }
        let before = found.len();
        let without_dot = |path: PathBuf| path.strip_prefix(".").map(Path::to_owned).unwrap_or(path);
        let below = files::visible_in(path).filter(|path| path.as_ref().map_or(true, |path| wanted(path)));
        found.extend(below.map(|path| path.map(without_dot)));
        if found[before..].iter().all(|file| file.as_ref().is_ok_and(|file| config::is_config(file))) {
            output::note(format_args!("warning: there is no .gc or .sgg file in {}", path.display()));
            empty_folders.push(path.clone());
        }
    }
    let mut seen = FxHashSet::default();
    found.retain(|path| path.as_ref().map_or(true, |path| seen.insert(resolve(path))));
    Expansion { files: found, empty_folders }
}

/// Reads each `gchor.toml` once.
#[derive(Default)]
pub(super) struct Configs(FxHashMap<PathBuf, Arc<Config>>);

impl Configs {
    pub(super) fn nearest(&mut self, file: &Path) -> Option<Arc<Config>> {
        config::candidates(&resolve(file)).find(|candidate| candidate.is_file()).map(|path| self.at(&path))
    }

    /// Whether a search of a folder reads `file`.
    pub(super) fn select(&mut self, file: &Path) -> bool {
        if files::is_gc(file) || config::is_config(file) {
            return true;
        }
        Notation::of_path(file).is_some()
            && self.nearest(file).is_some_and(|config| include::names(&config, &resolve(file)))
    }

    pub(super) fn at(&mut self, path: &Path) -> Arc<Config> {
        self.0.entry(resolve(path)).or_insert_with_key(|path| Arc::new(config::read(path.clone()))).clone()
    }
}
