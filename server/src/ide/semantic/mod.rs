//! Features that need the meaning of a choreography.

mod counterexample;
#[cfg(test)]
mod docs_tests;
mod faults;
mod fixes;
#[cfg(test)]
mod fixture;
mod hover;
mod inlay_hints;
mod lenses;
mod lints;
mod part;
pub(crate) mod pictures;
pub(crate) mod places;
mod verdict;

pub(super) use fixes::fixes;
pub(crate) use hover::hover;
pub(crate) use inlay_hints::inlay_hints;
pub(crate) use lenses::{GENERATE_TESTS, VERDICT, lenses};
pub(crate) use verdict::summary;
pub(super) use verdict::verdict;

use gchor_semantics::{Construct, NodeId, Term};

use crate::db::{self, Db, File, analysis};
use crate::diagnostic::Diagnostic;

/// Called only for a file that is [valid](crate::db::is_valid).
pub(super) fn diagnostics(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let (term, map) = (db::term(db, file), db::source_map(db, file));
    let report = analysis::report(db, file);
    let faults = report.faults.iter().map(|fault| faults::diagnostic(term, map, fault));
    let lints = lints::diagnostics(term, map, analysis::lints(db, file));
    faults.chain(verdict::caveat(term, map, report)).chain(lints).collect()
}

/// What a construct is called in a message.
fn noun(term: &Term, node: NodeId) -> &'static str {
    match term.construct(node) {
        Construct::Choice(_) => "choice",
        Construct::Loop(_) => "loop",
        Construct::Parallel => "parallel composition",
        Construct::Interaction(_) => "interaction",
        Construct::Empty | Construct::Sequence => "part",
    }
}
