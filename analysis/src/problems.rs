//! All that is wrong with a file, from every layer: its diagnostics, their fixes, and its verdict.

use rowan::TextRange;

use crate::assessment::{Assessment, assess};
use crate::db::{Db, File};
use crate::diagnostic::{Code, Diagnostic, Fix};
use crate::queries::{self, Choreography};
use crate::{notations, semantic, values, wire};

/// What is wrong with a file outside its choreographies.
pub(crate) fn outside(db: &dyn Db, file: File) -> impl Iterator<Item = &Diagnostic> {
    file.read_problem(db).iter().chain(&notations::read(db, file).diagnostics)
}

/// What is wrong [`outside`] the choreographies, and all of `found`, in the order of the text.
pub(crate) fn of_some(db: &dyn Db, file: File, found: impl IntoIterator<Item = Vec<Diagnostic>>) -> Vec<Diagnostic> {
    let mut all: Vec<_> = outside(db, file).cloned().chain(found.into_iter().flatten()).collect();
    all.sort_by_key(|diagnostic| diagnostic.range.start());
    // Two choreographies that share some text share its faults.
    all.dedup_by(|a, b| (a.code, a.range, &a.message) == (b.code, b.range, &b.message));
    all
}

/// Everything that is wrong with a choreography and not allowed by it, in the order of the text.
pub(crate) fn diagnostics(db: &dyn Db, choreography: Choreography) -> Vec<Diagnostic> {
    let mut found = source_diagnostics(db, choreography);
    // No search reads the fields, so an error in them hides no fault.
    if queries::is_valid(db, choreography) {
        let allowed = &queries::directives(db, choreography).allowed;
        found.extend(semantic::diagnostics(db, choreography).into_iter().filter(|it| !allowed.contains(&it.code)));
        found.sort_by_key(|diagnostic| diagnostic.range.start());
    }
    found
}

/// The part of [`diagnostics`] that needs no search.
pub(crate) fn source_diagnostics(db: &dyn Db, choreography: Choreography) -> Vec<Diagnostic> {
    let directives = queries::directives(db, choreography);
    let of_text = queries::text_diagnostics(db, choreography).iter().chain(&directives.diagnostics).cloned();
    let mut all: Vec<_> = of_text.collect();
    if queries::is_read_whole(db, choreography) {
        all.extend(values::diagnostics(db, choreography));
        all.extend(wire::warnings(db, choreography));
    }
    all.retain(|found| !directives.allowed.contains(&found.code));
    all.sort_by_key(|diagnostic| diagnostic.range.start());
    all
}

/// The worst verdict among `choreographies`, which is exhaustive if all of them are. `None` if there is nothing to judge.
pub(crate) fn worst<'db>(db: &'db dyn Db, file: File, choreographies: &[Choreography<'db>]) -> Option<Assessment> {
    let mut all: Vec<_> = choreographies.iter().map(|&it| assess(db, it)).collect();
    if outside(db, file).any(Diagnostic::is_error) {
        all.push(Assessment::INVALID);
    }
    let worst = all.iter().max_by_key(|it| it.badness())?;
    Some(Assessment { exhaustive: all.iter().all(|it| it.exhaustive), ..*worst })
}

/// The fixes for the diagnostics that the file shows at `range`, as far as they edit that file alone.
pub(crate) fn own_fixes(db: &dyn Db, choreography: Choreography, range: TextRange) -> Vec<(Code, Fix)> {
    let joined = choreography.joined(db);
    let mut ranges = vec![range];
    for found in diagnostics(db, choreography).into_iter().filter(|found| !joined.is_own(found.range)) {
        let written = found.range;
        if !ranges.contains(&written) && choreography.relocate(db, found).range.intersect(range).is_some() {
            ranges.push(written);
        }
    }
    let mut own = Vec::new();
    for found in ranges.into_iter().flat_map(|range| fixes(db, choreography, range)) {
        if found.1.edits.iter().all(|edit| joined.is_own(edit.range)) && !own.contains(&found) {
            own.push(found);
        }
    }
    own
}

/// The fixes for the diagnostics that touch `range`, each with the code of its diagnostic.
pub(crate) fn fixes(db: &dyn Db, choreography: Choreography, range: TextRange) -> Vec<(Code, Fix)> {
    let touched = diagnostics(db, choreography).into_iter().filter(|found| found.range.intersect(range).is_some());
    let mut fixes: Vec<_> =
        touched.flat_map(|found| found.fixes.into_iter().map(move |fix| (found.code, fix))).collect();
    if queries::is_read_whole(db, choreography) {
        fixes.extend(values::fixes(db, choreography, range));
    }
    if queries::is_valid(db, choreography) {
        fixes.extend(semantic::fixes(db, choreography, range));
    }
    let allowed = &queries::directives(db, choreography).allowed;
    fixes.retain(|(code, _)| !allowed.contains(code));
    // One slip can cause two diagnostics, which then have the same fix.
    let mut seen = Vec::new();
    fixes.retain(|(_, fix)| {
        let is_new = !seen.contains(&fix.edits);
        seen.push(fix.edits.clone());
        is_new
    });
    fixes
}
