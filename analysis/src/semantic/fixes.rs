//! Quick fixes that repair the protocol. Each is tried on a copy of the text before it is offered.

mod editor;

pub(super) use editor::Editor;

use gchor_semantics::{Lint, Participant, Report, Verdict, check};
use rowan::{TextRange, TextSize};

use super::{faults, lints};
use crate::db::{Db, Store};
use crate::diagnostic::{Code, Edit, Fix, Severity, apply};
use crate::queries::{self, Choreography};

/// One idea for a repair. The first variant that works is offered.
pub(crate) struct Proposal {
    pub(super) title: String,
    pub(super) variants: Vec<Vec<Edit>>,
}

/// A diagnostic, as far as it can be recognised after an edit.
#[derive(Clone, PartialEq, Eq)]
struct Problem {
    code: Code,
    range: TextRange,
    subject: Option<Participant>,
}

/// Trying a repair costs a check, so a request for a large range serves its first few diagnostics.
const MOST_PROBLEMS: usize = 4;

/// The fixes that are too costly to come with their diagnostic, each with that diagnostic's code.
///
/// Called only for a file that is [valid](crate::queries::is_valid).
pub(crate) fn fixes(db: &dyn Db, choreography: Choreography, range: TextRange) -> Vec<(Code, Fix)> {
    let report = queries::report(db, choreography);
    let editor = |near| Editor {
        text: choreography.text(db),
        term: queries::term(db, choreography),
        map: queries::source_map(db, choreography),
        near,
    };
    let before = problems(db, choreography, report);
    let proposals = |index: usize| match report.faults.get(index) {
        Some(fault) => faults::proposals(&editor(fault.at), fault),
        None => match &queries::lints(db, choreography)[index - report.faults.len()] {
            Lint::WrongDecider { at, actual, .. } => lints::proposals(&editor(*at), *at, actual),
            Lint::Unordered { .. } | Lint::DuplicateBranch { .. } => Vec::new(),
        },
    };
    let mut fixes: Vec<(Code, Fix)> = Vec::new();
    for (index, problem) in
        before.iter().enumerate().filter(|(_, p)| p.range.intersect(range).is_some()).take(MOST_PROBLEMS)
    {
        for Proposal { title, variants } in proposals(index) {
            if fixes.iter().all(|(_, fix)| fix.title != title) {
                let repair = variants
                    .into_iter()
                    .filter_map(in_order)
                    .find(|edits| repairs(db, choreography, edits, problem, &before));
                fixes.extend(repair.map(|edits| (problem.code, Fix { title, edits })));
            }
        }
    }
    fixes
}

/// The faults of `report` and then the lints.
fn problems(db: &dyn Db, choreography: Choreography, report: &Report) -> Vec<Problem> {
    let (term, map) = (queries::term(db, choreography), queries::source_map(db, choreography));
    let faults = report.faults.iter().map(|fault| Problem {
        code: faults::code(fault),
        range: map.site(fault.at).head,
        subject: Some(fault.culprit.action.subject().clone()),
    });
    let lints = queries::lints(db, choreography).iter().map(|lint| lints::diagnostic(term, map, lint));
    faults.chain(lints.map(|lint| Problem { code: lint.code, range: lint.range, subject: None })).collect()
}

/// The edits by position, unless there are none or they overlap, as they do where two nodes are written in one place.
fn in_order(mut edits: Vec<Edit>) -> Option<Vec<Edit>> {
    edits.sort_by_key(|edit| (edit.range.start(), edit.range.end()));
    let apart = edits.windows(2).all(|pair| pair[0].range.end() <= pair[1].range.start());
    (apart && !edits.is_empty()).then_some(edits)
}

/// Whether after `edits` the text is valid and decided, `problem` is gone, and every error was there `before`.
fn repairs(db: &dyn Db, choreography: Choreography, edits: &[Edit], problem: &Problem, before: &[Problem]) -> bool {
    let Store { db: copy, file } = &Store::with_text(db, choreography.file(db), &apply(choreography.text(db), edits));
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
        |old: &Problem, new: &Problem| old.subject == new.subject && moved(old.range.start()) == new.range.start();
    let allowed = &queries::directives(copy, edited).allowed;
    let mut after = problems(copy, edited, &report).into_iter().filter(|new| !allowed.contains(&new.code));
    report.verdict != Verdict::Undecided
        && after.all(|new| {
            let known = before.iter().any(|old| old.code == new.code && same(old, &new));
            // A participant that now waits somewhere else is no better off.
            let shifted = new.code == problem.code && new.subject == problem.subject && !known;
            !same(problem, &new) && !shifted && (known || new.code.severity() != Severity::Error)
        })
}
