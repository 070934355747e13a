//! Quick fixes that repair the protocol. Each is tried on a copy of the text before it is offered.

use gchor_semantics::{Fault, Lint, Participant, Report, Verdict, check};
use rowan::{TextRange, TextSize};

use super::repairs::{Editor, Proposal};
use super::{faults, lints};
use crate::db::{Db, Store};
use crate::diagnostic::{Code, Edit, Fix, Severity};
use crate::queries::{self, Choreography};

/// A diagnostic, as far as it can be recognised after an edit.
struct Problem<'a> {
    code: Code,
    range: TextRange,
    finding: Finding<'a>,
}

#[derive(Clone, Copy)]
enum Finding<'a> {
    Fault(&'a Fault),
    Lint(&'a Lint),
}

impl Problem<'_> {
    fn subject(&self) -> Option<&Participant> {
        match self.finding {
            Finding::Fault(fault) => Some(fault.culprit.action.subject()),
            Finding::Lint(_) => None,
        }
    }
}

/// Trying a repair costs a check, so a request for a large range serves its first few diagnostics.
const MOST_PROBLEMS: usize = 4;

/// The fixes that are too costly to come with their diagnostic, each with that diagnostic's code.
///
/// Called only for a file that is [valid](crate::queries::is_valid).
pub(crate) fn fixes(db: &dyn Db, choreography: Choreography, range: TextRange) -> Vec<(Code, Fix)> {
    let writer = choreography.entry(db).writer(choreography.text(db));
    let before = problems(db, choreography, queries::report(db, choreography));
    let allowed = &queries::directives(db, choreography).allowed;
    let touched = before.iter().filter(|it| it.range.intersect(range).is_some() && !allowed.contains(&it.code));
    let mut fixes: Vec<(Code, Fix)> = Vec::new();
    for problem in touched.take(MOST_PROBLEMS) {
        let (proposals, last_resort) = match problem.finding {
            Finding::Fault(fault) => {
                let editor = Editor::new(writer, fault.at);
                (faults::proposals(&editor, fault), faults::last_resort(&editor, fault))
            }
            Finding::Lint(lint) => (lints::proposals(writer, lint), None),
        };
        // Returns whether the proposal repairs the problem.
        let mut offer = |Proposal { title, variants }| {
            if fixes.iter().any(|(_, fix)| fix.title == title) {
                return true;
            }
            let variants: Vec<_> = variants.into_iter().filter_map(in_order).collect();
            let mut untried = variants.iter().enumerate().filter(|&(at, edits)| !variants[..at].contains(edits));
            let Some((_, edits)) = untried.find(|(_, edits)| repairs(db, choreography, edits, problem, &before)) else {
                return false;
            };
            // The threads of `par` share their text, and so their repairs.
            if fixes.iter().all(|(_, fix)| fix.edits != *edits) {
                fixes.push((problem.code, Fix { title, edits: edits.clone() }));
            }
            true
        };
        let working = proposals.into_iter().map(&mut offer).filter(|&works| works).count();
        if let (0, Some(proposal)) = (working, last_resort) {
            offer(proposal);
        }
    }
    fixes
}

/// The faults of `report` and then the lints.
fn problems<'a>(db: &'a dyn Db, choreography: Choreography<'a>, report: &'a Report) -> Vec<Problem<'a>> {
    let writer = choreography.entry(db).writer(choreography.text(db));
    let faults = report.faults.iter().map(|fault| Problem {
        code: faults::code(fault),
        range: writer.map.site(faults::place(writer.term, fault)).head,
        finding: Finding::Fault(fault),
    });
    let lints = queries::lints(db, choreography).iter().filter_map(|lint| {
        let found = lints::diagnostic(writer, lint)?;
        Some(Problem { code: found.code, range: found.range, finding: Finding::Lint(lint) })
    });
    faults.chain(lints).collect()
}

/// The edits by position, unless there are none or they overlap, as they do where two nodes are written in one place.
fn in_order(mut edits: Vec<Edit>) -> Option<Vec<Edit>> {
    edits.sort_by_key(|edit| (edit.range.start(), edit.range.end()));
    let apart = edits.windows(2).all(|pair| pair[0].range.end() <= pair[1].range.start());
    (apart && !edits.is_empty()).then_some(edits)
}

/// Whether after `edits` the text is valid and decided, `problem` is gone, and every error was there `before`.
fn repairs(db: &dyn Db, choreography: Choreography, edits: &[Edit], problem: &Problem, before: &[Problem]) -> bool {
    if !edits.iter().all(|edit| choreography.joined(db).is_own(edit.range)) {
        return false;
    }
    let Store { db: copy, file } = &Store::with_edits(db, choreography.file(db), edits);
    let Some(edited) = queries::choreographies(copy, *file).nth(choreography.index(db)) else { return false };
    if !queries::is_valid(copy, edited) {
        return false;
    }
    // The check runs under the budget of the real file, so that an edit to that cancels it.
    let report =
        queries::budgeted(db, |budget| check(queries::term(copy, edited), queries::channels(copy, edited), budget));
    let moved = |offset: TextSize| {
        let earlier = edits.iter().filter(|edit| edit.range.end() <= offset);
        earlier.fold(offset, |offset, edit| offset + TextSize::of(&edit.text) - edit.range.len())
    };
    let same =
        |old: &Problem, new: &Problem| old.subject() == new.subject() && moved(old.range.start()) == new.range.start();
    let allowed = &queries::directives(copy, edited).allowed;
    let mut after = problems(copy, edited, &report).into_iter().filter(|new| !allowed.contains(&new.code));
    report.verdict != Verdict::Undecided
        && after.all(|new| {
            let known = before.iter().any(|old| old.code == new.code && same(old, &new));
            // A participant that now waits somewhere else is no better off.
            let shifted = new.code == problem.code && new.subject() == problem.subject() && !known;
            !same(problem, &new) && !shifted && (known || new.code.severity() != Severity::Error)
        })
}
