//! The suites of a run that names no component: those of the participants that have a table in `gchor.toml`.

use std::path::Path;

use anyhow::Context;
use gchor_analysis::{Checks, Diagnostic};
use gchor_semantics::Participant;

use super::Args;
use crate::cli::input::{self, Configs, Input};
use crate::{config, files};

/// One suite to run.
pub(super) struct Wanted {
    pub(super) input: Input,
    /// As `--cut` gives it.
    pub(super) cut: Vec<String>,
}

impl Wanted {
    /// What a report calls the suite.
    pub(super) fn label(&self) -> String {
        let name = self.input.name.as_ref().map(|name| format!(" ({name})")).unwrap_or_default();
        let cut = if self.cut.is_empty() { String::new() } else { format!(" as {}", self.cut.join(",")) };
        format!("{}{name}{cut}", self.input.file.display())
    }
}

/// The suites of the file that `args` name, or of every choreography under that folder.
pub(super) fn suites(args: &Args) -> anyhow::Result<Vec<Wanted>> {
    let (mut configs, mut found) = (Configs::default(), Vec::new());
    let is_choreography = |path: &Path| !config::is_config(path) && configs.select(path);
    for path in input::expand(std::slice::from_ref(&args.input.file), is_choreography).files {
        found.extend(suites_of(&path?, args, &mut configs)?);
    }
    Ok(found)
}

fn suites_of(path: &Path, args: &Args, configs: &mut Configs) -> anyhow::Result<Vec<Wanted>> {
    let Some(config) = configs.nearest(path) else { return Ok(Vec::new()) };
    let wanted = |name: Option<&str>, cut: &[Participant]| Wanted {
        input: Input { file: path.to_owned(), name: name.map(str::to_owned), settings: args.input.settings },
        cut: cut.iter().map(Participant::to_string).collect(),
    };
    // An error may hide a table or a participant, and a run that left them out must not pass. Loading the file shows it.
    if config.diagnostics.iter().any(Diagnostic::is_error) {
        return Ok(vec![wanted(None, &[])]);
    }
    let mut asked: Vec<&str> = args.suite.cut.iter().flat_map(|names| names.split(',')).map(str::trim).collect();
    asked.sort_unstable();
    let is_asked =
        |cut: &[Participant]| asked.is_empty() || cut.iter().map(Participant::as_str).eq(asked.iter().copied());
    let tables: Vec<_> = config.tables.iter().filter(|table| table.is_runnable() && is_asked(&table.cut)).collect();
    if tables.is_empty() {
        return Ok(Vec::new());
    }
    let read = match files::read(path) {
        Err(error @ files::ReadError::Io(_)) => return Err(error).with_context(|| input::cannot_read(path)),
        read => read,
    };
    let analysis = input::analyse(files::inputs(path, read), args.input.settings, Some(&config));
    let mut found = Vec::new();
    for choreography in analysis.choreographies() {
        if args.input.name.is_some() && choreography.name() != args.input.name.as_deref() {
            continue;
        }
        let has_members = |cut: &[Participant]| cut.iter().all(|it| choreography.term().participants().contains(it));
        found.extend(tables.iter().filter(|it| has_members(&it.cut)).map(|it| wanted(choreography.name(), &it.cut)));
    }
    let all = Vec::from_iter(analysis.choreographies());
    if found.is_empty() && analysis.diagnostics(&all, Checks::Source).iter().any(Diagnostic::is_error) {
        found.push(wanted(None, &[]));
    }
    Ok(found)
}
