//! The files that a file imports: `.gc` files of definitions, or Scribble's modules.
//!
//! A host calls [`Modules::follow`] with its [`Files`], and the texts that this finds become inputs of the importer.

mod anchors;
mod files;
mod gc;
mod joined;
mod linking;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use gchor_syntax::notations::markdown::{self, Language};
use gchor_syntax::notations::scribble::{self, Kind, Node, nodes, path_text};

pub use crate::diagnostic::Elsewhere;
use crate::notation::Notation;
pub(crate) use anchors::Anchors;
pub use files::{Files, Source};
pub(crate) use joined::Joined;
pub(crate) use linking::Linked;

/// The most modules that are looked for on behalf of one file.
const MAX_MODULES: usize = 1000;

/// The text of each module that a file imports, directly or not.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Modules {
    gc: gc::Imports,
    /// Each Scribble module by its full name.
    imported: BTreeMap<String, Import>,
    /// Each place that was tried.
    tried: BTreeSet<PathBuf>,
}

/// The outcome of the search for one module.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Import {
    /// Where it was found, or else where Scribble expects it.
    pub(crate) path: PathBuf,
    pub(crate) text: Option<Arc<str>>,
}

impl Modules {
    /// Follows the imports of `text`, which is at `path` and written in `notation`.
    pub fn follow(path: &Path, notation: Notation, text: &str, files: &mut dyn Files) -> Self {
        let paths = match notation {
            Notation::Gc => gchor_syntax::imported_paths(text),
            Notation::Markdown if text.contains("import") => {
                let blocks = markdown::fences(text).into_iter().filter(|block| block.language == Language::Gc);
                blocks.flat_map(|block| gchor_syntax::imported_paths(&block.text)).collect()
            }
            Notation::Scribble => {
                let mut tried = BTreeSet::new();
                let modules = Self::load(path, text, &mut |place| {
                    let place = files.resolve(place);
                    let text = files.read(&place).map(|source| source.text().to_string());
                    tried.insert(place);
                    text.ok()
                });
                return Self { tried, ..modules };
            }
            _ => Vec::new(),
        };
        if paths.is_empty() {
            return Self::default();
        }
        let (gc, tried) = gc::follow(path, text.len(), paths, files);
        Self { gc, tried: tried.into_iter().collect(), ..Self::default() }
    }

    /// Each `.gc` file that was read, by its resolved path.
    pub fn sources(&self) -> impl Iterator<Item = (&Path, &Source)> {
        self.gc.files.iter().map(|file| (file.path.as_path(), &file.source))
    }

    /// Follows the imports of the Scribble module `text`, which is at `path`.
    ///
    /// The module `a.b.M` is the file `a/b/M.scr`. It is looked for in the folder that holds the importer's own package,
    /// then in those between that and the importer, and last as `M.scr` beside the importer.
    pub(crate) fn load(path: &Path, text: &str, read: &mut dyn FnMut(&Path) -> Option<String>) -> Self {
        let mut modules = Self::default();
        if !text.contains("import") {
            return modules;
        }
        let root = scribble::parse(text).root();
        let own = module_name(&root);
        let mut wanted: Vec<_> = imports(&root).map(|name| (name, path.to_owned(), own.clone())).collect();
        while let Some((name, importer, importer_name)) = wanted.pop() {
            if name == own || modules.imported.contains_key(&name) || modules.imported.len() == MAX_MODULES {
                continue;
            }
            let places = places(&importer, &importer_name, &name);
            let found = places.iter().filter(|&place| *place != importer).find_map(|place| {
                modules.tried.insert(place.clone());
                let text = read(place)?;
                let root = scribble::parse(&text).root();
                // A file outside the module's own folders may just have the same last name.
                let fits = place.with_extension("").ends_with(name.replace('.', "/")) || module_name(&root) == name;
                fits.then_some((place, text, root))
            });
            let import = match found {
                Some((place, text, root)) => {
                    wanted.extend(imports(&root).map(|inner| (inner, place.clone(), name.clone())));
                    Import { path: place.clone(), text: Some(text.into()) }
                }
                None => Import { path: places.first().cloned().unwrap_or_default(), text: None },
            };
            modules.imported.insert(name, import);
        }
        modules
    }

    /// The files that were asked for, whether or not they were found.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.tried.iter().map(PathBuf::as_path)
    }

    /// The modules that were looked for, by their full names.
    pub(crate) fn imported(&self) -> impl Iterator<Item = (&str, &Import)> {
        self.imported.iter().map(|(name, import)| (name.as_str(), import))
    }
}

/// The name after `module`, which nuScr does without.
pub(crate) fn module_name(root: &Node) -> String {
    let path = nodes(root, Kind::Header).find_map(|header| nodes(&header, Kind::Path).next());
    path.map(|path| path_text(&path)).unwrap_or_default()
}

fn imports(root: &Node) -> impl Iterator<Item = String> {
    nodes(root, Kind::Import).filter_map(|import| nodes(&import, Kind::Path).next()).map(|path| path_text(&path))
}

/// Where the module `name` may be, the likeliest first.
fn places(importer: &Path, importer_name: &str, name: &str) -> Vec<PathBuf> {
    let above = |folder: &PathBuf| match folder.components().next_back() {
        Some(Component::Normal(_)) => folder.parent().map(Path::to_owned),
        Some(Component::RootDir | Component::Prefix(_)) => None,
        Some(Component::CurDir | Component::ParentDir) | None => Some(folder.join("..")),
    };
    let beside = importer.parent().map(Path::to_owned).unwrap_or_default();
    let package = std::iter::successors(Some(beside.clone()), above).take(importer_name.split('.').take(32).count());
    let mut stems: Vec<_> = package.map(|folder| name.split('.').fold(folder, |path, part| path.join(part))).collect();
    stems.reverse();
    stems.extend(name.rsplit_once('.').map(|(_, last)| beside.join(last)).filter(|stem| !stems.contains(stem)));
    let own_extension = importer.extension().and_then(|it| it.to_str()).filter(|&it| it == "nuscr");
    let with_extensions =
        |stem: &PathBuf| own_extension.into_iter().chain(["scr"]).map(|it| stem.with_extension(it)).collect::<Vec<_>>();
    stems.iter().flat_map(with_extensions).collect()
}
