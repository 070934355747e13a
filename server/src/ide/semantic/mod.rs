//! Features that need the meaning of a choreography.

use rowan::{TextRange, TextSize};

use super::{Hover, InlayHint, Lens, Verdict};
use crate::db::{Db, File};
use crate::diagnostic::{Code, Diagnostic, Fix};

/// Called only for a file that is [valid](crate::db::is_valid).
pub(super) fn diagnostics(_db: &dyn Db, _file: File) -> Vec<Diagnostic> {
    Vec::new()
}

/// Called only for a file that is [valid](crate::db::is_valid).
pub(super) fn verdict(_db: &dyn Db, _file: File) -> Verdict {
    Verdict { name: "undecided", exhaustive: false }
}

/// The fixes that are too costly to come with their diagnostic, each with that diagnostic's code.
///
/// Called only for a file that is [valid](crate::db::is_valid).
pub(super) fn fixes(_db: &dyn Db, _file: File, _range: TextRange) -> Vec<(Code, Fix)> {
    Vec::new()
}

pub(crate) fn hover(_db: &dyn Db, _file: File, _offset: TextSize) -> Option<Hover> {
    None
}

pub(crate) fn lenses(_db: &dyn Db, _file: File) -> Vec<Lens> {
    Vec::new()
}

pub(crate) fn inlay_hints(_db: &dyn Db, _file: File, _range: TextRange) -> Vec<InlayHint> {
    Vec::new()
}
