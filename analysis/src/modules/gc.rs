//! Following `import "path";` from file to file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use gchor_syntax::imported_paths;
use rustc_hash::FxHashMap;

use super::{Files, MAX_MODULES, Source};
use crate::notation::Notation;

/// The most bytes in a file and all that it imports. It is also the limit for a single file, so that splitting a text
/// neither gains nor loses room.
pub(super) const MAX_JOINED_BYTES: usize = 16 << 20;

/// Where each import of one file leads, by the path as it is written: to an index of [`Imports::files`], or to an error.
pub(super) type Targets = BTreeMap<String, Result<usize, String>>;

/// The `.gc` files that one file imports, directly or not.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Imports {
    /// Each once, and after all that it imports.
    pub(super) files: Vec<ImportedFile>,
    pub(super) targets: Targets,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct ImportedFile {
    pub(super) path: PathBuf,
    pub(super) source: Source,
    pub(super) targets: Targets,
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Follows `paths`, which the file at `own` imports. That has `bytes` bytes. Also gives each place that was tried.
pub(super) fn follow(own: &Path, bytes: usize, paths: Vec<String>, files: &mut dyn Files) -> (Imports, Vec<PathBuf>) {
    let chain = vec![files.resolve(own)];
    let mut search = Search { files, chain, bytes, opened: 0, found: Vec::new(), outcomes: FxHashMap::default() };
    let targets = search.targets(paths);
    (Imports { files: search.found, targets }, search.outcomes.into_keys().collect())
}

/// A depth-first search. [`MAX_MODULES`] bounds its recursion.
struct Search<'a> {
    files: &'a mut dyn Files,
    /// The files whose imports are being followed, each imported by the one before it.
    chain: Vec<PathBuf>,
    bytes: usize,
    opened: usize,
    found: Vec<ImportedFile>,
    outcomes: FxHashMap<PathBuf, Result<usize, String>>,
}

impl Search<'_> {
    /// Where `paths` lead from the last file of the chain.
    fn targets(&mut self, paths: Vec<String>) -> Targets {
        let folder = self.chain.last().and_then(|importer| importer.parent()).unwrap_or(Path::new("")).to_owned();
        let mut targets = Targets::new();
        for written in paths {
            let target =
                self.target(&folder, &written).map_err(|reason| format!("cannot import `{written}`: {reason}"));
            targets.insert(written, target);
        }
        targets
    }

    fn target(&mut self, folder: &Path, written: &str) -> Result<usize, String> {
        check_path(written)?;
        let path = self.files.resolve(&folder.join(written));
        if let Some(start) = self.chain.iter().position(|importer| *importer == path) {
            let cycle: Vec<_> = self.chain[start..].iter().chain([&path]).map(|file| file_name(file)).collect();
            return Err(format!("the imports form a cycle, {}", cycle.join(" → ")));
        }
        if let Some(known) = self.outcomes.get(&path) {
            return known.clone();
        }
        let outcome = self.open(&path);
        self.outcomes.insert(path, outcome.clone());
        outcome
    }

    fn open(&mut self, path: &Path) -> Result<usize, String> {
        if self.opened == MAX_MODULES {
            return Err("a file may import at most 1,000 others, directly or not".to_owned());
        }
        let source = self.files.read(path)?;
        if self.bytes + source.text().len() > MAX_JOINED_BYTES {
            return Err(format!("the files together are larger than the limit of {} MiB", MAX_JOINED_BYTES >> 20));
        }
        self.opened += 1;
        self.bytes += source.text().len();
        self.chain.push(path.to_owned());
        let targets = self.targets(imported_paths(source.text()));
        self.chain.pop();
        self.found.push(ImportedFile { path: path.to_owned(), source, targets });
        Ok(self.found.len() - 1)
    }
}

fn check_path(written: &str) -> Result<(), String> {
    let path = Path::new(written);
    if path.has_root() {
        return Err("the path must start from this file's folder, so that it holds in every checkout".to_owned());
    }
    match Notation::of_path(path) {
        Some(Notation::Gc) => Ok(()),
        Some(_) => Err("it is in another notation, and only .gc files have definitions; \
                        `gchor convert` writes it as one"
            .to_owned()),
        None => Err("the path must end in .gc or .sgg".to_owned()),
    }
}
