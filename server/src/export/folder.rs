//! Writing a suite into a folder that may hold an older one, and files of the user's.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, bail};
use gchor_semantics::Participant;
use serde::{Deserialize, Serialize};

use super::Export;
use super::names::way;
use crate::files;

/// Lists the files that gchor wrote in a folder. It replaces or removes no other.
const MANIFEST: &str = ".gchor-files.json";

#[derive(Serialize, Deserialize)]
struct Manifest {
    version: u32,
    suites: BTreeMap<String, BTreeSet<String>>,
    /// Whose each suite is, with its path from the folder.
    #[serde(default)]
    owners: BTreeMap<String, Owner>,
}

/// The choreography and the component that a suite is for.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Owner {
    file: PathBuf,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    cut: Vec<Participant>,
}

impl Owner {
    pub(super) fn new(file: &Path, name: Option<&str>, cut: &[Participant]) -> Self {
        Self { file: files::resolve(file), name: name.map(str::to_owned), cut: cut.to_vec() }
    }

    fn seen_from(&self, folder: &Path) -> Self {
        Self {
            file: way(&files::resolve(&folder.join(MANIFEST)).with_file_name(""), &self.file).into(),
            ..self.clone()
        }
    }

    /// Whether this, as recorded in `folder`, is another than `ours`. A file that was moved or removed owns nothing.
    fn is_rival(&self, folder: &Path, ours: &Owner) -> bool {
        let file = files::resolve(&folder.join(&self.file));
        file.exists() && Owner { file, ..self.clone() } != *ours
    }

    /// Whether this, as recorded in `folder`, can never be generated again, and `export` takes its place: its
    /// component has left the same choreography, or its file is gone from beside that of the same component.
    fn is_succeeded_by(&self, folder: &Path, export: &Export) -> bool {
        let (file, ours) = (files::resolve(&folder.join(&self.file)), &export.owner);
        if file == ours.file {
            self.name == ours.name && self.cut.iter().any(|member| !export.participants.contains(member))
        } else {
            !file.exists() && file.parent() == ours.file.parent() && self.cut == ours.cut
        }
    }
}

/// Whether `folder` holds the suite of another choreography or component.
pub(super) fn is_taken(folder: &Path, ours: &Owner) -> bool {
    Manifest::read(folder).is_ok_and(|manifest| manifest.owners.values().any(|owner| owner.is_rival(folder, ours)))
}

pub(crate) struct Written {
    pub(crate) files: Vec<PathBuf>,
    /// The adapter, if it is new and so has yet to be filled in.
    pub(crate) new_adapter: Option<PathBuf>,
    pub(crate) removed: usize,
}

/// Whenever this stops, each file is whole, and the manifest lists all that gchor has written.
pub(crate) fn write(folder: &Path, export: &Export) -> anyhow::Result<Written> {
    fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    let _lock = lock(folder);
    let mut manifest = Manifest::read(folder)?;
    let inherited = manifest.remove_predecessors(folder, export);
    let new: BTreeSet<String> =
        export.files.iter().filter(|file| !file.write_once).map(|file| file.name.clone()).collect();
    // Suites may share a harness, but not all their files.
    let is_in_place = |key: &String| *key == export.key || manifest.suites.get(key) == Some(&new);
    let mut in_place = manifest.owners.iter().filter(|(key, _)| is_in_place(key)).map(|(_, owner)| owner);
    if let Some(rival) = in_place.find(|owner| owner.is_rival(folder, &export.owner)) {
        let name = rival.name.as_ref().map(|name| format!(" ({name})")).unwrap_or_default();
        let file = files::resolve(&folder.join(&rival.file));
        bail!(
            "{} holds the suite of {}{name}, which this one would replace; write to another folder, or remove that one",
            folder.display(),
            file.display()
        );
    }
    manifest.owners.insert(export.key.clone(), export.owner.seen_from(folder));
    let old = &manifest.suites.remove(&export.key).unwrap_or_default() | &inherited;
    let mut changed = Vec::new();
    for file in &export.files {
        let path = folder.join(&file.name);
        let exists = path.symlink_metadata().is_ok();
        if exists && (file.write_once || fs::read(&path).is_ok_and(|bytes| bytes == file.contents.as_bytes())) {
            continue;
        }
        if (exists && (!old.contains(&file.name) || path.is_symlink())) || !is_inside(folder, &file.name) {
            bail!("{} is in the way, and is not from this suite; move it, or write to another folder", path.display());
        }
        changed.push((path, file));
    }

    let shared = |name: &String| manifest.suites.values().any(|names| names.contains(name));
    let stale: Vec<PathBuf> = old.difference(&new).filter(|name| !shared(name)).map(|name| folder.join(name)).collect();
    manifest.record(folder, &export.key, &old | &new)?;
    for (path, file) in &changed {
        if let Some(parent) = path.parent() {
            fs::create_dir_all(parent).with_context(|| format!("cannot create {}", parent.display()))?;
        }
        replace(path, file.contents.as_bytes())?;
    }
    let mut removed = 0;
    for path in stale.iter().filter(|path| path.is_file()) {
        fs::remove_file(path).with_context(|| format!("cannot remove {}", path.display()))?;
        removed += 1;
        // This fails, as it should, unless the folder of a test is left empty.
        path.parent().filter(|&parent| parent != folder).map(fs::remove_dir);
    }
    manifest.record(folder, &export.key, new)?;
    Ok(Written {
        files: export.files.iter().map(|file| folder.join(&file.name)).collect(),
        new_adapter: changed
            .into_iter()
            .find(|(_, file)| file.write_once && file.name.contains("adapter"))
            .map(|(path, _)| path),
        removed,
    })
}

/// Waits for any other process that writes to `folder`, and holds off the next until the result is dropped. Otherwise
/// each would replace the other's list of files, and what no list names is never removed.
///
/// Where a folder cannot be locked, as on Windows, writing goes on without.
fn lock(folder: &Path) -> Option<fs::File> {
    let handle = fs::File::open(folder).ok()?;
    handle.lock().ok()?;
    Some(handle)
}

/// Whether `name` is that of a file in `folder`, or in a real folder directly below it.
fn is_inside(folder: &Path, name: &str) -> bool {
    match Path::new(name).components().collect::<Vec<_>>()[..] {
        [Component::Normal(_)] => true,
        [Component::Normal(below), Component::Normal(_)] => !folder.join(below).is_symlink(),
        _ => false,
    }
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
                return Ok(Manifest { version: 1, suites: BTreeMap::new(), owners: BTreeMap::new() });
            }
            read => read.with_context(context)?.text,
        };
        let mut manifest: Manifest = serde_json::from_str(&text).with_context(context)?;
        // The list may come with a cloned repository, so it is not trusted to point anywhere else.
        manifest.suites.values_mut().for_each(|names| names.retain(|name| is_inside(folder, name)));
        Ok(manifest)
    }

    /// Forgets the suites in the format of `export` that it succeeds, and gives their files.
    fn remove_predecessors(&mut self, folder: &Path, export: &Export) -> BTreeSet<String> {
        let format = |key: &str| key.rsplit(' ').next().map(str::to_owned);
        let predecessors = self
            .owners
            .extract_if(.., |key, owner| format(key) == format(&export.key) && owner.is_succeeded_by(folder, export));
        predecessors.flat_map(|(key, _)| self.suites.remove(&key).unwrap_or_default()).collect()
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
