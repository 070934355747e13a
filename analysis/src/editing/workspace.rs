//! References and rename across files.
//!
//! Two files share a name through a definition that one exports and the other imports: its own name, and the
//! participants, messages and fields in its body. So a search spreads. Say `shop.gc` and `refund.gc` both call `Pay` of
//! `pay.gc`, whose body mentions `Bank`. From a `Bank` in `shop.gc`, that file's index leads to the one in `pay.gc`. The
//! index of `refund.gc` holds that one too, and leads on to its own. Each file that a rename reaches checks it for itself.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gchor_syntax::notations::markdown::{self, Language};
use rowan::{TextRange, TextSize};
use rustc_hash::FxHashSet;

use super::rename::{self, Renaming};
use super::{imports, navigation};
use crate::db::{self, Db, File, Inputs, Notation, Store};
use crate::diagnostic::Edit;
use crate::modules::{Elsewhere, Joined};

/// The files around the one that an editor asks about.
pub struct Workspace<'a> {
    /// The resolved path of that file.
    pub path: &'a Path,
    /// Each other file that imports something or is imported, by its resolved path. It is called only for a name that
    /// another file could share.
    pub others: &'a dyn Fn() -> Vec<(PathBuf, Inputs)>,
}

/// The edits to another file.
#[derive(Debug)]
pub struct FileEdits {
    pub path: PathBuf,
    pub text: Arc<str>,
    /// In the order of the text.
    pub edits: Vec<Edit>,
}

/// Every occurrence of the name at `offset` in the other files, and whether it is a declaration.
pub(crate) fn references(db: &dyn Db, file: File, offset: TextSize, workspace: &Workspace) -> Vec<(Elsewhere, bool)> {
    let find = |db: &dyn Db, file, offset| {
        let found = navigation::references(db, file, offset);
        Ok(found.into_iter().map(|it| (it.range, it.is_declaration)).collect())
    };
    let own = find(db, file, offset).unwrap_or_default();
    spread(db, file, workspace, own, &find).map(|(_, others)| others).unwrap_or_default()
}

/// Renames the name at `offset` wherever it is shared. The error says why some file refuses.
pub(crate) fn rename(
    db: &dyn Db,
    file: File,
    offset: TextSize,
    new_name: &str,
    workspace: &Workspace,
) -> Result<(Renaming, Vec<FileEdits>), String> {
    let pairs = |edits: Vec<Edit>| edits.into_iter().map(|edit| (edit.range, edit.text)).collect();
    let find = |db: &dyn Db, file, offset| {
        // An importer does not see what follows the `in` of a file.
        if rename::prepare_rename(db, file, offset).is_err() {
            return Ok(Vec::new());
        }
        rename::rename(db, file, offset, new_name).map(|renaming| pairs(renaming.edits))
    };
    let mut renaming = rename::rename(db, file, offset, new_name)?;
    let (own, others) = spread(db, file, workspace, pairs(renaming.edits), &find)?;
    renaming.edits = own.into_iter().map(|(range, text)| Edit { range, text }).collect();
    let files = others.chunk_by(|(a, _), (b, _)| a.path == b.path).map(|same| FileEdits {
        path: same[0].0.path.clone(),
        text: same[0].0.text.clone(),
        edits: same.iter().map(|(place, text)| Edit { range: place.range, text: text.clone() }).collect(),
    });
    Ok((renaming, files.collect()))
}

/// The occurrences that one file knows of, in its joined text, each with what was found out about it.
type Found<T> = Vec<(TextRange, T)>;

type FoundElsewhere<T> = Vec<(Elsewhere, T)>;

/// Finds the occurrences of the name at an offset.
type Find<'a, T> = &'a dyn Fn(&dyn Db, File, TextSize) -> Result<Found<T>, String>;

/// A `.gc` text that takes part in a search.
struct Member<'a> {
    path: &'a Path,
    /// The text of its whole file.
    text: Arc<str>,
    db: &'a dyn Db,
    file: File,
    /// Where the occurrences begin that it has already given.
    given: FxHashSet<TextSize>,
}

impl Member<'_> {
    fn place(&self, range: TextRange) -> Elsewhere {
        let own = || Elsewhere { path: self.path.to_owned(), text: self.text.clone(), range };
        Joined::of(self.db, self.file).elsewhere(range).unwrap_or_else(own)
    }

    /// The offset in its joined text of `offset` in the file at `path`.
    fn offset_of(&self, path: &Path, offset: TextSize) -> Option<TextSize> {
        if path == self.path {
            return (offset < TextSize::of(self.file.text(self.db))).then_some(offset);
        }
        Some(Joined::of(self.db, self.file).start_of(path)? + offset)
    }
}

/// Follows the occurrences that `file` has `found` through all files that share one. Gives those of `file`, and those of
/// the others, each in order.
fn spread<T>(
    db: &dyn Db,
    file: File,
    workspace: &Workspace,
    found: Found<T>,
    find: Find<'_, T>,
) -> Result<(Found<T>, FoundElsewhere<T>), String> {
    if !is_shared(db, file, &found) {
        return Ok((found, Vec::new()));
    }
    let others = (workspace.others)();
    let stores: Vec<_> = others.iter().map(|(_, inputs)| gc_texts(inputs)).collect();
    let member = |path, text, db, file| Member { path, text, db, file, given: FxHashSet::default() };
    let mut members = vec![member(workspace.path, file.text(db).into(), db, file)];
    for ((path, inputs), stores) in others.iter().zip(&stores) {
        members.extend(stores.iter().map(|store| member(path, inputs.text.clone(), &store.db, store.file)));
    }

    let mut places = Places { all: BTreeMap::new(), unfollowed: Vec::new() };
    places.add(&mut members[0], found);
    while let Some((path, start)) = places.unfollowed.pop() {
        for member in &mut members {
            let Some(offset) = member.offset_of(&path, start) else { continue };
            if member.given.insert(offset) {
                db.unwind_if_revision_cancelled();
                let name = member.path.file_name().unwrap_or_default().display();
                let found = find(member.db, member.file, offset).map_err(|reason| format!("in {name}: {reason}"))?;
                places.add(member, found);
            }
        }
    }
    let (own, others): (Vec<_>, _) = places.all.into_values().partition(|(place, _)| place.path == workspace.path);
    Ok((own.into_iter().map(|(place, found)| (place.range, found)).collect(), others))
}

/// The occurrences so far, by their file and their start.
struct Places<T> {
    all: BTreeMap<(PathBuf, TextSize), (Elsewhere, T)>,
    unfollowed: Vec<(PathBuf, TextSize)>,
}

impl<T> Places<T> {
    fn add(&mut self, member: &mut Member<'_>, found: Found<T>) {
        for (range, value) in found {
            member.given.insert(range.start());
            let place = member.place(range);
            self.all.entry((place.path.clone(), place.range.start())).or_insert_with_key(|key| {
                self.unfollowed.push(key.clone());
                (place, value)
            });
        }
    }
}

/// Whether some occurrence lies in an imported file, or in a definition that another file could import.
fn is_shared<T>(db: &dyn Db, file: File, found: &Found<T>) -> bool {
    let joined = Joined::of(db, file);
    let exported = imports::exported(db::parse(db, file).root()).map(|it| it.range()).reduce(TextRange::cover);
    found.iter().any(|&(range, _)| !joined.is_own(range) || exported.is_some_and(|all| all.contains_range(range)))
}

/// A `.gc` file, or each `gc` block of a Markdown file at the offsets that it has there.
fn gc_texts(inputs: &Inputs) -> Vec<Store> {
    match inputs.notation {
        Notation::Gc => vec![Store::new(inputs.clone())],
        Notation::Markdown => {
            let blocks = markdown::fences(&inputs.text).into_iter().filter(|it| it.language == Language::Gc);
            let padded = blocks.map(|block| " ".repeat(block.content.start().into()) + &block.text);
            padded
                .map(|text| Store::new(Inputs { text: text.into(), notation: Notation::Gc, ..inputs.clone() }))
                .collect()
        }
        _ => Vec::new(),
    }
}
