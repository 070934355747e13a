//! A `gchor.toml` together with the choreographies that it is for: those in its folder and below.

use std::path::{Path, PathBuf};

use gchor_analysis::{Analysis, Config, Diagnostic, Edit, Inputs};
use gchor_semantics::Participant;

use crate::{config, files, include};

/// The texts that an editor holds, which come before those on disk.
pub(crate) type Unsaved = [(PathBuf, Inputs)];

/// Each file that `config` is the nearest `gchor.toml` of. Files are read only when asked for.
pub(crate) fn governed<'a>(config: &'a Config, unsaved: &'a Unsaved) -> impl Iterator<Item = (PathBuf, Analysis)> + 'a {
    let on_disk =
        files::readable_in(config.folder()).flatten().filter(|path| unsaved.iter().all(|(open, _)| open != path));
    let on_disk = on_disk.map(|path| (path.clone(), files::inputs(&path, files::read(&path))));
    let governed = unsaved.iter().cloned().chain(on_disk).filter(move |(path, _)| config::governs(config, path));
    governed.map(|(path, inputs)| (path, Analysis::new(inputs)))
}

fn participants_by_file<'a>(
    config: &'a Config,
    unsaved: &'a Unsaved,
) -> impl Iterator<Item = (PathBuf, Vec<Participant>)> + 'a {
    governed(config, unsaved).map(|(path, analysis)| (path, analysis.participants()))
}

/// All that is wrong with `config`. The folder is searched only for the participants that are not `known` already.
pub(crate) fn diagnostics(config: &Config, mut known: Vec<Participant>, unsaved: &Unsaved) -> Vec<Diagnostic> {
    let mut others = participants_by_file(config, unsaved);
    let mut unknown = config.unknown_participants(&known);
    while !unknown.is_empty()
        && let Some((_, more)) = others.next()
    {
        known.extend(more);
        unknown = config.unknown_participants(&known);
    }
    // With no choreography at all, the tables may be for saved suites.
    if known.is_empty() {
        unknown.clear();
    }
    let mut all = [config.diagnostics.clone(), include::diagnostics(config), unknown].concat();
    all.sort_by_key(|diagnostic| diagnostic.range.start());
    all
}

/// The edits to `config` that follow a participant of `renamed` to its `new` name. Or else another file that has such a
/// participant too, and so needs the tables as they are.
pub(crate) fn rename(config: &Config, renamed: &[&Path], old: &str, new: &str) -> Result<Vec<Edit>, PathBuf> {
    let edits = config.rename_participant(old, new);
    if edits.is_empty() {
        return Ok(edits);
    }
    for (other, participants) in participants_by_file(config, &[]) {
        if !renamed.contains(&other.as_path()) && participants.iter().any(|it| it.as_str() == old) {
            return Err(other);
        }
    }
    Ok(edits)
}
