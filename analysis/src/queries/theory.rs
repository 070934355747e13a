//! Cached from the term to projections, the verdict and suites. None of them reads a position.

use std::collections::BTreeMap;
use std::sync::Arc;

use gchor_semantics::calls::{Calls, Table};
use gchor_semantics::values::Provenance;
use gchor_semantics::{
    self as semantics, Budget, Framework, Lint, Machine, MachineTooLarge, NodeId, Participant, Refusal, Report,
    Request, ScenarioSuite, Size, Slice, Target, Term, Verdict, Wanted,
};
use rustc_hash::FxHashMap;

use super::renaming::up_to_renaming;
use super::{Choreography, channels, components, fields, provenance, settings, strategy, term, unfold};
use crate::db::Db;

/// The name and the title of a test, and the interactions that it goes through.
pub(crate) type TestOutline = (String, String, Vec<NodeId>);

/// Runs a search under the standard budget, so that an edit cancels it.
pub(crate) fn budgeted<T>(db: &dyn Db, search: impl FnOnce(Budget<'_>) -> T) -> T {
    search(Budget::new(&|| db.unwind_if_revision_cancelled()))
}

#[salsa::tracked(no_eq)]
fn slices<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> FxHashMap<Participant, Arc<Slice>> {
    semantics::slices(term(db, choreography)).into_iter().map(|(owner, slice)| (owner, Arc::new(slice))).collect()
}

/// An edit between two other participants stops here.
#[salsa::tracked]
fn slice<'db>(db: &'db dyn Db, choreography: Choreography<'db>, participant: Participant) -> Arc<Slice> {
    slices(db, choreography).get(&participant).cloned().unwrap_or_default()
}

#[salsa::tracked(returns(clone))]
pub(crate) fn projection<'db>(
    db: &'db dyn Db,
    choreography: Choreography<'db>,
    participant: Participant,
) -> Result<Arc<Machine>, MachineTooLarge> {
    let slice = slice(db, choreography, participant.clone());
    budgeted(db, |budget| semantics::project(&participant, slice, budget).map(Arc::new))
}

pub(crate) fn projections(
    db: &dyn Db,
    choreography: Choreography,
    participants: &[Participant],
) -> Result<BTreeMap<Participant, Arc<Machine>>, MachineTooLarge> {
    participants.iter().map(|owner| Ok((owner.clone(), projection(db, choreography, owner.clone())?))).collect()
}

/// Which interactions are requests, and which replies answer them.
#[salsa::tracked]
pub(crate) fn calls<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Calls {
    budgeted(db, |budget| Calls::new(term(db, choreography), &tables(db, choreography), budget))
}

/// The tables of `gchor.toml` that apply to it.
pub(crate) fn tables<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Vec<Table<'db>> {
    components(db, choreography).iter().map(|component| (&component.cut[..], &component.service)).collect()
}

fn check(db: &dyn Db, choreography: Choreography, term: &Term) -> Report {
    let _span = tracing::debug_span!("check").entered();
    budgeted(db, |budget| calls(db, choreography).check(term, channels(db, choreography), budget))
}

/// A term that differs from the present one at most in the names of its messages, and its report.
#[salsa::tracked(no_eq)]
fn search<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> (Arc<Term>, Report) {
    let term = &up_to_renaming(db, choreography).0;
    (term.clone(), check(db, choreography, term))
}

/// The verdict and its faults.
#[salsa::tracked]
pub fn report<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Report {
    let (term, (searched, report)) = (term(db, choreography), search(db, choreography));
    // Only a report without faults names no message.
    if report.verdict == Verdict::WellFormed || searched == term {
        report.clone()
    } else {
        check(db, choreography, term)
    }
}

#[salsa::tracked]
pub(crate) fn lints<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Vec<Lint> {
    semantics::lints(&up_to_renaming(db, choreography).0)
}

/// The request for a suite under the file's settings.
pub(crate) fn request(db: &dyn Db, choreography: Choreography, cut: Vec<Participant>, target: Target) -> Request {
    Request {
        cut,
        strategy: strategy(db, choreography),
        target,
        channels: channels(db, choreography),
        unfold: unfold(db, choreography) as usize,
    }
}

#[salsa::tracked(returns(copy))]
fn wanted<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Wanted {
    let settings = settings(db, choreography);
    Wanted { unfold_is_set: settings.unfold.is_some(), machines: false, effort: settings.effort.unwrap_or_default() }
}

fn generate(
    db: &dyn Db,
    choreography: Choreography,
    request: &Request,
    machines: bool,
) -> Result<ScenarioSuite, Refusal> {
    let cached = Cached { db, choreography, verdict: report(db, choreography).verdict };
    let wanted = Wanted { machines, ..wanted(db, choreography) };
    let _span = tracing::debug_span!("generate").entered();
    budgeted(db, |budget| semantics::generate_scenarios(term(db, choreography), request, wanted, &cached, budget))
}

/// A suite that can be run on a program, but may lack its partners' machines.
#[salsa::tracked(returns(clone), no_eq)]
pub fn scenarios<'db>(
    db: &'db dyn Db,
    choreography: Choreography<'db>,
    request: Request,
) -> Result<Arc<ScenarioSuite>, Refusal> {
    generate(db, choreography, &request, false).map(Arc::new)
}

/// The same suite with those machines, unless they are too large.
#[salsa::tracked(returns(clone), no_eq)]
pub fn scenarios_with_machines<'db>(
    db: &'db dyn Db,
    choreography: Choreography<'db>,
    request: Request,
) -> Result<Arc<ScenarioSuite>, Refusal> {
    generate(db, choreography, &request, true).map(Arc::new)
}

/// The name of each test, and the interactions that it goes through. This keeps no more than that.
#[salsa::tracked]
pub fn listing<'db>(
    db: &'db dyn Db,
    choreography: Choreography<'db>,
    request: Request,
) -> Result<Vec<TestOutline>, Refusal> {
    let suite = generate(db, choreography, &request, false)?;
    let titles = suite.titles();
    Ok(suite.suite.tests.into_iter().zip(titles).map(|(test, title)| (test.name, title, test.covers)).collect())
}

/// The number of tests, if it is there within moments.
#[salsa::tracked]
pub(crate) fn test_count<'db>(
    db: &'db dyn Db,
    choreography: Choreography<'db>,
    request: Request,
) -> Result<Size, Refusal> {
    let cached = Cached { db, choreography, verdict: report(db, choreography).verdict };
    let cancel = || db.unwind_if_revision_cancelled();
    let wanted = wanted(db, choreography);
    semantics::count_scenarios(term(db, choreography), &request, wanted, &cached, Budget::brief(&cancel))
}

/// Every participant's suite, if all of them are there within moments. A hover uses this, and so never waits for a
/// long check.
#[salsa::tracked(no_eq)]
pub(crate) fn quick_suites<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> Option<Vec<ScenarioSuite>> {
    const LARGEST: usize = 10_000;
    let term = term(db, choreography);
    if term.nodes().len() * term.participants().len() > LARGEST {
        return None;
    }
    let cancel = || db.unwind_if_revision_cancelled();
    let budget = Budget::brief(&cancel);
    let verdict = calls(db, choreography).check(term, channels(db, choreography), budget).verdict;
    let wanted = wanted(db, choreography);
    let suite = |cut: &Participant| {
        let request = request(db, choreography, vec![cut.clone()], Target::Whole);
        semantics::generate_scenarios(term, &request, wanted, &Cached { db, choreography, verdict }, budget).ok()
    };
    (verdict != Verdict::Undecided).then(|| term.participants().iter().map(suite).collect())?
}

/// Whether the text has only plain fields, which no suite depends on. An edit to those stops here.
#[salsa::tracked(returns(copy))]
fn has_plain_fields<'db>(db: &'db dyn Db, choreography: Choreography<'db>) -> bool {
    fields(db, choreography).is_released()
}

/// The paper's framework, answered from the cache.
struct Cached<'db> {
    db: &'db dyn Db,
    choreography: Choreography<'db>,
    verdict: Verdict,
}

impl Framework for Cached<'_> {
    fn projection(&self, participant: &Participant) -> Result<Arc<Machine>, MachineTooLarge> {
        projection(self.db, self.choreography, participant.clone())
    }

    fn verdict(&self) -> Verdict {
        self.verdict
    }

    fn oracle(&self, participant: &Participant, machine: &Machine, target: NodeId) -> Option<Vec<bool>> {
        budgeted(self.db, |budget| {
            semantics::oracle(term(self.db, self.choreography), participant, machine, target, budget)
        })
    }

    fn values(&self) -> Option<&Provenance> {
        if has_plain_fields(self.db, self.choreography) { None } else { Some(provenance(self.db, self.choreography)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::db::testing::Fixture;

    const TEXT: &str = "A -> B: ask; sel B { B -> A: yes; B -> C: go + B -> A: no; B -> C: halt }";

    fn ask_everything(fixture: &Fixture) {
        let (db, choreography) = (fixture.db(), fixture.choreography());
        projections(db, choreography, term(db, choreography).participants()).unwrap();
        let request = request(db, choreography, vec![Participant::new("A")], Target::Whole);
        assert_eq!(scenarios(db, choreography, request.clone()).unwrap().tests.len(), 2);
        assert_eq!(test_count(db, choreography, request), &Ok(Size::Exactly(2.into())));
    }

    /// How often `projection`, `report`, `scenarios` and `test_count` run again after an edit.
    fn reruns(edited: &str) -> [usize; 4] {
        let mut fixture = Fixture::new(TEXT);
        ask_everything(&fixture);
        fixture.edit(edited);
        ask_everything(&fixture);
        ["projection", "report", "scenarios", "test_count"].map(|query| fixture.executions(query))
    }

    #[test]
    fn a_comment_reruns_no_projection_verdict_or_suite() {
        assert_eq!(reruns(&format!(".. a remark\n{}", TEXT.replace(';', " [[ here too ]];\n"))), [0, 0, 0, 0]);
    }

    #[test]
    fn an_edit_between_two_participants_leaves_the_third_alone() {
        assert_eq!(reruns(&TEXT.replace("ask", "query")), [2, 1, 1, 1]);
        assert_eq!(reruns(&format!("B -> A: hello; {TEXT}")), [2, 1, 1, 1]);
        assert_eq!(reruns(&TEXT.replace("ask", "query").replace("halt", "wait"))[0], 3);
    }
}
