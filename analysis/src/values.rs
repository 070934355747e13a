//! The values that fields carry: where each arises, who knows it, and what is wrong with its use.

use rowan::{TextRange, TextSize};

use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic, Fix};
use crate::queries::Choreography;

/// Called for a choreography whose text has no syntax or name error. An error here makes the verdict `invalid`.
pub(crate) fn diagnostics(_db: &dyn Db, _choreography: Choreography) -> Vec<Diagnostic> {
    Vec::new()
}

/// The checked fixes for those of [`diagnostics`] that touch `range`.
pub(crate) fn fixes(_db: &dyn Db, _choreography: Choreography, _range: TextRange) -> Vec<(Code, Fix)> {
    Vec::new()
}

/// The field at `offset`, and what there is to say of its value, in Markdown.
pub(crate) fn hover(_db: &dyn Db, _choreography: Choreography, _offset: TextSize) -> Option<(TextRange, String)> {
    None
}
