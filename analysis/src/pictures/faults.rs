//! The faults that pictures mark, and that have a counterexample to pick.

use gchor_draw::MarkedFault;
use gchor_semantics::{Fault, Form};

use super::{Error, Selection};
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic};
use crate::queries::{self, Choreography};
use crate::semantic;

/// Marks would hide the picture beyond this.
const MOST_MARKS: usize = 20;

/// A fault with its wording.
pub(crate) struct ShownFault<'db> {
    fault: &'db Fault,
    /// What `gchor check` says of it.
    pub diagnostic: Diagnostic,
}

/// The faults that the text does not allow, in its order.
pub(crate) fn faults<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Vec<ShownFault<'db>> {
    let allowed = &queries::directives(db, choreography).allowed;
    let shown = semantic::faults(db, choreography).into_iter().filter(|(_, it)| !allowed.contains(&it.code));
    shown.map(|(fault, diagnostic)| ShownFault { fault, diagnostic }).collect()
}

/// Each fault is marked at its construct and at its culprit.
pub(super) fn marks(db: &dyn Db, choreography: Choreography) -> Vec<MarkedFault> {
    let term = queries::term(db, choreography);
    let mark = |ShownFault { fault, diagnostic }| {
        // The culprit of an unanswered request is a reply on another way, with which nothing is wrong.
        let culprit = if diagnostic.code == Code::UnansweredRequest { None } else { fault.culprit.node };
        // A sequence is not drawn, so its first interaction stands in for it.
        let at = match term.form(fault.at) {
            Form::Sequence if culprit.is_none() => term.interactions(fault.at).next().map(|first| first.0),
            _ => Some(fault.at),
        };
        let nodes = [at, culprit].into_iter().flatten().map(|node| term.written(node)).collect();
        MarkedFault { nodes, message: diagnostic.message.replace('`', ""), is_error: diagnostic.is_error() }
    };
    faults(db, choreography).into_iter().take(MOST_MARKS).map(mark).collect()
}

/// The fault that `selection` picks, with its index. One that the text allows has none, and is the last resort.
///
/// An index can outlive its fault while the text is edited, and is then passed over.
pub(super) fn selected<'db>(
    db: &'db dyn Db,
    choreography: Choreography<'db>,
    selection: &Selection,
) -> Result<(Option<usize>, &'db Fault), Error> {
    let (report, map) = (queries::report(db, choreography), queries::source_map(db, choreography));
    let shown = faults(db, choreography).into_iter().enumerate().map(|(index, shown)| (Some(index), shown.fault));
    let best = shown.chain(report.faults.iter().map(|fault| (None, fault))).min_by_key(|&(index, fault)| {
        let places = [Some(fault.at), fault.culprit.node].into_iter().flatten().map(|node| map.site(node).range);
        let around = places.filter(|range| selection.offset.is_some_and(|offset| range.contains_inclusive(offset)));
        let (is_picked, around) = (index.is_some() && index == selection.fault, around.map(|range| range.len()).min());
        (!is_picked, around.is_none(), around, index.is_none(), !fault.is_error())
    });
    best.ok_or(Error::NoCounterexample(report.verdict))
}
