//! Refactorings. Each is tried on a copy, and offered only if the result has no error.

mod extract;
mod inline;
mod keep;
mod layout;
mod meaning;
mod reply;
mod steps;
#[cfg(test)]
mod tests;
mod wrap;

use gchor_syntax::TextRange;

use super::index::index;
use super::values;
use crate::db::{Db, File, Notation, Store, joined_text};
use crate::diagnostic::Edit;
use crate::queries::{self, Choreography};
use steps::Steps;

/// A change that the user can ask for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refactoring {
    /// What a menu calls it.
    pub title: String,
    /// Which menu.
    pub kind: RefactoringKind,
    /// In the order of the text. They do not overlap.
    pub edits: Vec<Edit>,
}

/// The kinds of code action that LSP has for refactorings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RefactoringKind {
    /// Moves text into a definition, and keeps the meaning.
    Extract,
    /// Replaces calls by what they stand for, and keeps the meaning.
    Inline,
    /// Changes the meaning.
    Rewrite,
}

/// What can be done with the steps that `range` touches. An empty range is the cursor.
pub(crate) fn refactorings(db: &dyn Db, file: File, range: TextRange) -> Vec<Refactoring> {
    if file.notation(db) != Notation::Gc || !queries::is_read_whole(db, Choreography::new(db, file, 0)) {
        return Vec::new();
    }
    let (text, index) = (joined_text(db, file), index(db, file));
    let mut found = Vec::from_iter(inline::inline(text, index, range));
    let adds_no_error = |it: &Refactoring| {
        let mut edits = it.edits.clone();
        edits.sort_by_key(|edit| edit.range.start());
        let after = Store::with_edits(db, file, &edits);
        values::count_errors(&after.db, after.file) <= values::count_errors(db, file)
    };
    found.extend(keep::keep(text, index.root, range).filter(adds_no_error));
    if let Some(steps) = Steps::at(index.root, range) {
        found.extend(extract::extract(text, index, &steps));
        found.extend(wrap::wraps(text, index, &steps));
        found.extend(reply::reply(db, file, &steps));
    }
    found.retain_mut(|refactoring| {
        refactoring.edits.sort_by_key(|edit| (edit.range.start(), edit.range.end()));
        db.unwind_if_revision_cancelled();
        let after = Store::with_edits(db, file, &refactoring.edits);
        queries::is_read_whole(&after.db, Choreography::new(&after.db, after.file, 0))
            && (refactoring.kind == RefactoringKind::Rewrite || meaning::is_same((db, file), (&after.db, after.file)))
    });
    found
}
