//! Features that need the meaning of a choreography.

pub(crate) mod counterexample;
#[cfg(test)]
mod docs_tests;
mod faults;
mod fixes;
#[cfg(test)]
mod fixture;
mod hover;
mod inlay_hints;
mod lints;
pub mod offers;
mod part;
mod verdict;

pub(crate) use fixes::fixes;
pub use hover::{Hover, hover};
pub use inlay_hints::{InlayHint, inlay_hints};
pub use verdict::summary;

use gchor_semantics::{Construct, Fault, NodeId, Term};

use crate::db::Db;
use crate::diagnostic::Diagnostic;
use crate::queries::{self, Choreography};

/// Called only for a file that is [valid](crate::queries::is_valid).
pub(crate) fn diagnostics(db: &dyn Db, choreography: Choreography) -> Vec<Diagnostic> {
    let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
    let report = queries::report(db, choreography);
    let faults = report.faults.iter().map(|fault| faults::diagnostic(term, map, fault));
    let lints = lints::diagnostics(term, map, queries::lints(db, choreography));
    faults.chain(verdict::caveat(term, map, report)).chain(lints).collect()
}

/// Each fault with its diagnostic, whether or not the choreography allows that.
pub(crate) fn faults<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Vec<(&'db Fault, Diagnostic)> {
    let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
    queries::report(db, choreography).faults.iter().map(|fault| (fault, faults::diagnostic(term, map, fault))).collect()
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
