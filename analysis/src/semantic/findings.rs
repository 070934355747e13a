//! The faults that a user is told of. Diagnostics, the lens and the pictures all read this one list.

use gchor_semantics::calls::{Calls, Unanswered};
use gchor_semantics::{Budget, Fault, Report, Term};

use crate::db::Db;
use crate::queries::{self, Choreography};

/// A fault of the protocol.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Finding {
    pub(super) fault: Fault,
    /// The request and the place, if the fault is that a reply is left out.
    pub(super) unanswered: Option<Unanswered>,
}

#[salsa::tracked]
pub(super) fn findings<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Vec<Finding> {
    let (term, calls) = (queries::term(db, choreography), queries::calls(db, choreography));
    queries::budgeted(db, |budget| of_report(term, calls, queries::report(db, choreography), budget))
}

/// The faults of `report` without the servers that wait, and the requests that lose their reply.
pub(super) fn of_report(term: &Term, calls: &Calls, report: &Report, budget: Budget) -> Vec<Finding> {
    let mut found = Vec::new();
    for fault in report.faults.iter().filter(|fault| !calls.explains_wait(term, fault)) {
        found.push(Finding { fault: fault.clone(), unanswered: None });
    }
    for (unanswered, fault) in calls.omissions(term, budget) {
        found.push(Finding { fault, unanswered: Some(unanswered) });
    }
    found
}
