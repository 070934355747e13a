//! Features that need the meaning of a choreography.

mod context;
pub(crate) mod counterexample;
mod faults;
mod findings;
mod fixes;
#[cfg(test)]
mod fixture;
mod inlay_hints;
mod lints;
pub(crate) mod offers;
mod repairs;
mod verdict;

pub(crate) use context::Names;
pub(crate) use fixes::fixes;
pub use inlay_hints::InlayHint;
pub(crate) use inlay_hints::inlay_hints;
pub(crate) use verdict::summary;

use gchor_semantics::{Fault, Form, NodeId, Term};
use rustc_hash::FxHashSet;

use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic};
use crate::queries::{self, Choreography};
use context::Context;

/// Called only for a file that is [valid](crate::queries::is_valid).
pub(crate) fn diagnostics(db: &dyn Db, choreography: Choreography) -> Vec<Diagnostic> {
    let context = Context::new(db, choreography);
    let mut found: Vec<_> = faults(db, choreography).into_iter().map(|(_, diagnostic)| diagnostic).collect();
    found.extend(verdict::caveat(context, queries::report(db, choreography)));
    found.extend(verdict::uncertain_replies(context));
    found.extend(lints::diagnostics(context, queries::lints(db, choreography)));
    found
}

/// Each fault with its diagnostic, in the order of the text, whether or not the choreography allows that.
///
/// A server that waits for requests is no fault. The copies of a definition have a fault once, if it reads the same.
pub(crate) fn faults<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Vec<(&'db Fault, Diagnostic)> {
    let (context, mut seen) = (Context::new(db, choreography), FxHashSet::default());
    let all = findings::findings(db, choreography).iter().map(|it| (&it.fault, faults::diagnostic(context, it)));
    let mut all: Vec<_> = all.filter(|(_, it)| seen.insert((it.code, it.range, it.message.clone()))).collect();
    all.sort_by_key(|(_, diagnostic)| diagnostic.range.start());
    all
}

/// The code of each of [`faults`] that the choreography does not allow.
fn reported_faults(db: &dyn Db, choreography: Choreography) -> Vec<Code> {
    let allowed = &queries::directives(db, choreography).allowed;
    faults(db, choreography).into_iter().map(|(_, it)| it.code).filter(|code| !allowed.contains(code)).collect()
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
