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

/// The [visible](visible_in) files below `folder` in any notation that gchor reads.
pub(crate) fn readable_in(folder: &Path) -> impl Iterator<Item = Result<PathBuf, ignore::Error>> + use<> {
    visible_in(folder).filter(|path| path.as_ref().map_or(true, |path| Notation::of_path(path).is_some()))
}

/// The files below `folder`, in the order of their paths.
///
/// Hidden files are left out, and so is what git ignores. Outside a repository, only the `.gitignore` files in `folder`
/// and below it count.
pub(crate) fn visible_in(folder: &Path) -> impl Iterator<Item = Result<PathBuf, ignore::Error>> + use<> {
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
    let is_readable = |path: &PathBuf| path.is_file() || !path.exists();
    walk.map(|entry| entry.map(ignore::DirEntry::into_path)).filter(move |path| path.as_ref().map_or(true, is_readable))
}

/// The paths below `folder`, also those that are hidden or ignored.
pub(crate) fn all_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let walk = ignore::WalkBuilder::new(folder).standard_filters(false).sort_by_file_name(Ord::cmp).build();
    walk.flatten().map(ignore::DirEntry::into_path)
}
