//! Writing a suite into a folder that may hold an older one, and files of the user's.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, bail};
use serde::{Deserialize, Serialize};

use super::Export;
use crate::files;

/// Lists the files that gchor wrote in a folder. It replaces or removes no other.
const MANIFEST: &str = ".gchor-files.json";

#[derive(Serialize, Deserialize)]
struct Manifest {
    version: u32,
    suites: BTreeMap<String, BTreeSet<String>>,
}

pub(crate) struct Written {
    pub(crate) files: Vec<PathBuf>,
    /// The adapter, if it is new and so has yet to be filled in.
    pub(crate) new_adapter: Option<PathBuf>,
    pub(crate) removed: usize,
}

/// Whenever this stops, each file is whole, and the manifest lists all that gchor has written.
pub(crate) fn write(folder: &Path, export: &Export) -> anyhow::Result<Written> {
    let mut manifest = Manifest::read(folder)?;
    let old = manifest.suites.remove(&export.key).unwrap_or_default();
    let mut changed = Vec::new();
    for file in &export.files {
        let path = folder.join(&file.name);
        let exists = path.symlink_metadata().is_ok();
        if exists && (file.write_once || fs::read(&path).is_ok_and(|bytes| bytes == file.contents.as_bytes())) {
            continue;
        }
        if exists && (!old.contains(&file.name) || path.is_symlink()) {
            bail!("{} is in the way, and is not from this suite; move it, or write to another folder", path.display());
        }
        changed.push((path, file));
    }
    fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;

    let new: BTreeSet<String> =
        export.files.iter().filter(|file| !file.write_once).map(|file| file.name.clone()).collect();
    let shared = |name: &String| manifest.suites.values().any(|names| names.contains(name));
    let stale: Vec<PathBuf> = old.difference(&new).filter(|name| !shared(name)).map(|name| folder.join(name)).collect();
    manifest.record(folder, &export.key, &old | &new)?;
    for (path, file) in &changed {
        replace(path, file.contents.as_bytes())?;
    }
    let mut removed = 0;
    for path in stale.iter().filter(|path| path.is_file()) {
        fs::remove_file(path).with_context(|| format!("cannot remove {}", path.display()))?;
        removed += 1;
    }
    manifest.record(folder, &export.key, new)?;
    Ok(Written {
        files: export.files.iter().map(|file| folder.join(&file.name)).collect(),
        new_adapter: changed.into_iter().find(|(_, file)| file.write_once).map(|(path, _)| path),
        removed,
    })
}

fn replace(path: &Path, bytes: &[u8]) -> anyhow::Result<()> {
    files::replace(path, bytes).with_context(|| format!("cannot write {}", path.display()))
}

impl Manifest {
    fn read(folder: &Path) -> anyhow::Result<Self> {
        let path = folder.join(MANIFEST);
        let context = || format!("cannot read {}, the list of the files that gchor wrote", path.display());
        let text = match files::read(&path) {
            Err(files::ReadError::Io(error))
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                return Ok(Manifest { version: 1, suites: BTreeMap::new() });
            }
            read => read.with_context(context)?.text,
        };
        let mut manifest: Manifest = serde_json::from_str(&text).with_context(context)?;
        // The list may come with a cloned repository, so it is not trusted to point anywhere else.
        let is_here =
            |name: &String| matches!(Path::new(name).components().collect::<Vec<_>>()[..], [Component::Normal(_)]);
        manifest.suites.values_mut().for_each(|names| names.retain(is_here));
        Ok(manifest)
    }

    fn record(&mut self, folder: &Path, key: &str, names: BTreeSet<String>) -> anyhow::Result<()> {
        let unchanged = self.suites.get(key) == Some(&names);
        self.suites.insert(key.to_owned(), names);
        if unchanged {
            Ok(())
        } else {
            replace(&folder.join(MANIFEST), (serde_json::to_string_pretty(self)? + "\n").as_bytes())
        }
    }
}
