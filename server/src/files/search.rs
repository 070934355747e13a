//! Finding the choreographies in a folder.

use std::path::{Path, PathBuf};

use gchor_analysis::Notation;

/// The root of the git repository that holds `path`, which must exist.
pub(crate) fn repository_of(path: &Path) -> Option<PathBuf> {
    dunce::canonicalize(path).ok()?.ancestors().find(|folder| folder.join(".git").exists()).map(Path::to_owned)
}

/// Whether a search reads this file without being told to.
pub(crate) fn is_gc(path: &Path) -> bool {
    Notation::of_path(path) == Some(Notation::Gc)
}

/// The files below `folder` in any notation that gchor reads, in the order of their paths.
///
/// Hidden files are left out, and so is what git ignores. Outside a repository, only the `.gitignore` files in `folder`
/// and below it count.
pub(crate) fn readable_in(folder: &Path) -> impl Iterator<Item = Result<PathBuf, ignore::Error>> + use<> {
    let in_repository = repository_of(folder).is_some();
    let walk = ignore::WalkBuilder::new(folder)
        .ignore(false)
        // Only with this does the walk stop at a repository's root when it looks for rules.
        .require_git(in_repository)
        .parents(in_repository)
        .git_global(in_repository)
        .sort_by_file_name(Ord::cmp)
        .build();
    // A named pipe would block the reader for ever. A dangling link is kept, to be reported.
    let is_readable = |path: &PathBuf| Notation::of_path(path).is_some() && (path.is_file() || !path.exists());
    walk.map(|entry| entry.map(ignore::DirEntry::into_path)).filter(move |path| path.as_ref().map_or(true, is_readable))
}
