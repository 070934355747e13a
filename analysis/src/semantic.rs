//! Features that need the meaning of a choreography.

pub(crate) mod counterexample;
mod faults;
mod fixes;
#[cfg(test)]
mod fixture;
mod inlay_hints;
mod lints;
pub(crate) mod offers;
mod repairs;
mod verdict;

pub(crate) use fixes::fixes;
pub use inlay_hints::InlayHint;
pub(crate) use inlay_hints::inlay_hints;
pub(crate) use verdict::summary;

use gchor_semantics::{Fault, Form, NodeId, Term};

use crate::db::Db;
use crate::diagnostic::Diagnostic;
use crate::queries::{self, Choreography};

/// Called only for a file that is [valid](crate::queries::is_valid).
pub(crate) fn diagnostics(db: &dyn Db, choreography: Choreography) -> Vec<Diagnostic> {
    let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
    let report = queries::report(db, choreography);
    let writer = choreography.entry(db).writer(choreography.text(db));
    let faults =
        report.faults.iter().map(|fault| faults::diagnostic(writer, queries::channels(db, choreography), fault));
    let lints = lints::diagnostics(writer, queries::lints(db, choreography));
    faults.chain(verdict::caveat(term, map, report)).chain(lints).collect()
}

/// Each fault with its diagnostic, whether or not the choreography allows that.
pub(crate) fn faults<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Vec<(&'db Fault, Diagnostic)> {
    let writer = choreography.entry(db).writer(choreography.text(db));
    queries::report(db, choreography)
        .faults
        .iter()
        .map(|fault| (fault, faults::diagnostic(writer, queries::channels(db, choreography), fault)))
        .collect()
}

/// What a construct is called in a message.
fn noun(term: &Term, node: NodeId) -> &'static str {
    match term.form(node) {
        Form::Choice(_) => "choice",
        Form::Repeat(_) | Form::Loop | Form::Counted { .. } => "loop",
        Form::Block => "block",
        Form::Parallel => "parallel composition",
        Form::Interaction(_) => "interaction",
        Form::Jump(_) => "jump",
        Form::Empty | Form::Sequence => "part",
    }
}
