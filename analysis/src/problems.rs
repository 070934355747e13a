//! All that is wrong with a file, from every layer: its diagnostics, their fixes, and its verdict.

use gchor_semantics::Extent;
use rowan::TextRange;

use crate::db::{Db, File};
use crate::diagnostic::{Code, Diagnostic, Fix};
use crate::queries::{self, Choreography};
use crate::{notations, semantic, values};

/// What a choreography is found to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Standing {
    /// `None` if it has errors that leave it without a meaning.
    pub verdict: Option<gchor_semantics::Verdict>,
    pub exhaustive: bool,
}

impl Standing {
    const INVALID: Self = Self { verdict: None, exhaustive: true };

    pub fn name(self) -> &'static str {
        self.verdict.map_or("invalid", gchor_semantics::Verdict::name)
    }

    fn badness(self) -> u8 {
        use gchor_semantics::Verdict::*;
        match self.verdict {
            Some(WellFormed) => 0,
            Some(OpenEnded) => 1,
            Some(Undecided) => 2,
            Some(IllFormed) => 3,
            None => 4,
        }
    }
}

/// What is wrong with a file outside its choreographies.
pub fn outside(db: &dyn Db, file: File) -> impl Iterator<Item = &Diagnostic> {
    file.read_problem(db).iter().chain(&notations::read(db, file).diagnostics)
}

/// What is wrong [`outside`] the choreographies, and all of `found`, in the order of the text.
pub fn of_some(db: &dyn Db, file: File, found: impl IntoIterator<Item = Vec<Diagnostic>>) -> Vec<Diagnostic> {
    let mut all: Vec<_> = outside(db, file).cloned().chain(found.into_iter().flatten()).collect();
    all.sort_by_key(|diagnostic| diagnostic.range.start());
    // Two choreographies that share some text share its faults.
    all.dedup_by(|a, b| (a.code, a.range, &a.message) == (b.code, b.range, &b.message));
    all
}

/// Everything that is wrong with a choreography and not allowed by it, in the order of the text.
pub fn diagnostics(db: &dyn Db, choreography: Choreography) -> Vec<Diagnostic> {
    let mut found = source_diagnostics(db, choreography);
    if has_meaning(db, choreography) {
        let allowed = &queries::directives(db, choreography).allowed;
        found.extend(semantic::diagnostics(db, choreography).into_iter().filter(|it| !allowed.contains(&it.code)));
        found.sort_by_key(|diagnostic| diagnostic.range.start());
    }
    found
}

/// The part of [`diagnostics`] that needs no search.
pub fn source_diagnostics(db: &dyn Db, choreography: Choreography) -> Vec<Diagnostic> {
    let directives = queries::directives(db, choreography);
    let of_text = queries::text_diagnostics(db, choreography).iter().chain(&directives.diagnostics).cloned();
    let of_values =
        if queries::is_valid(db, choreography) { values::diagnostics(db, choreography) } else { Vec::new() };
    let mut all: Vec<_> = of_text.chain(of_values).filter(|found| !directives.allowed.contains(&found.code)).collect();
    all.sort_by_key(|diagnostic| diagnostic.range.start());
    all
}

/// Whether it has no error in its syntax, names or values.
pub fn has_meaning(db: &dyn Db, choreography: Choreography) -> bool {
    queries::is_valid(db, choreography) && !values::diagnostics(db, choreography).iter().any(Diagnostic::is_error)
}

pub fn standing(db: &dyn Db, choreography: Choreography) -> Standing {
    if !has_meaning(db, choreography) {
        return Standing::INVALID;
    }
    let report = queries::report(db, choreography);
    Standing { verdict: Some(report.verdict), exhaustive: report.extent == Extent::Exhaustive }
}

/// The worst verdict among `choreographies`, which is exhaustive if all of them are. `None` if there is nothing to judge.
pub fn worst<'db>(db: &'db dyn Db, file: File, choreographies: &[Choreography<'db>]) -> Option<Standing> {
    let unreadable = outside(db, file).any(Diagnostic::is_error).then_some(Standing::INVALID);
    let all: Vec<_> = choreographies.iter().map(|&it| standing(db, it)).chain(unreadable).collect();
    let worst = all.iter().max_by_key(|standing| standing.badness())?;
    Some(Standing { exhaustive: all.iter().all(|standing| standing.exhaustive), ..*worst })
}

/// The fixes for the diagnostics that touch `range`, each with the code of its diagnostic.
pub fn fixes(db: &dyn Db, choreography: Choreography, range: TextRange) -> Vec<(Code, Fix)> {
    let touched = diagnostics(db, choreography).into_iter().filter(|found| found.range.intersect(range).is_some());
    let mut fixes: Vec<_> =
        touched.flat_map(|found| found.fixes.into_iter().map(move |fix| (found.code, fix))).collect();
    if queries::is_valid(db, choreography) {
        fixes.extend(values::fixes(db, choreography, range));
    }
    if has_meaning(db, choreography) {
        fixes.extend(semantic::fixes(db, choreography, range));
    }
    let allowed = &queries::directives(db, choreography).allowed;
    fixes.retain(|(code, _)| !allowed.contains(code));
    fixes
}
