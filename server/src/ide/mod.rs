//! What an editor shows, as plain structs with offsets.

pub(crate) mod editing;
pub(crate) mod semantic;

use gchor_semantics::{Participant, Refusal, Term};
use rowan::{TextRange, TextSize};

use crate::db::{self, Db, File};
use crate::diagnostic::{Code, Diagnostic, Fix};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Verdict {
    pub(crate) name: &'static str,
    pub(crate) exhaustive: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Hover {
    pub(crate) range: TextRange,
    pub(crate) markdown: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Lens {
    pub(crate) range: TextRange,
    pub(crate) title: String,
    pub(crate) command: &'static str,
    /// The command's argument object, without `uri`.
    pub(crate) arguments: serde_json::Value,
}

/// A word that the text could have at `offset` but leaves out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct InlayHint {
    pub(crate) offset: TextSize,
    pub(crate) label: String,
    pub(crate) tooltip: Option<String>,
    /// What to insert at `offset` to make the text say it.
    pub(crate) insert: Option<String>,
}

/// Everything that is wrong with a file and not allowed by it, in the order of the text.
pub(crate) fn diagnostics(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let semantic = if db::is_valid(db, file) { semantic::diagnostics(db, file) } else { Vec::new() };
    with_source_diagnostics(db, file, semantic)
}

/// The part of [`diagnostics`] that needs no verdict.
pub(crate) fn source_diagnostics(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    with_source_diagnostics(db, file, Vec::new())
}

fn with_source_diagnostics(db: &dyn Db, file: File, others: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let directives = db::directives(db, file);
    let source = db::text_diagnostics(db, file).chain(&directives.diagnostics).cloned();
    let mut all: Vec<_> = source.chain(others).filter(|found| !directives.allowed.contains(&found.code)).collect();
    all.sort_by_key(|diagnostic| diagnostic.range.start());
    all
}

pub(crate) fn verdict(db: &dyn Db, file: File) -> Verdict {
    if db::is_valid(db, file) { semantic::verdict(db, file) } else { Verdict { name: "invalid", exhaustive: true } }
}

/// The fixes for the diagnostics that touch `range`, each with the code of its diagnostic.
pub(crate) fn fixes(db: &dyn Db, file: File, range: TextRange) -> Vec<(Code, Fix)> {
    let touched = diagnostics(db, file).into_iter().filter(|found| found.range.intersect(range).is_some());
    let mut fixes: Vec<_> =
        touched.flat_map(|found| found.fixes.into_iter().map(move |fix| (found.code, fix))).collect();
    if db::is_valid(db, file) {
        let allowed = &db::directives(db, file).allowed;
        fixes.extend(semantic::fixes(db, file, range).into_iter().filter(|(code, _)| !allowed.contains(code)));
    }
    fixes
}

/// The participants that a user's `names` mean, each once. A name may also be a list such as `A,B`.
pub(crate) fn participants(term: &Term, names: &[String]) -> Result<Vec<Participant>, Refusal> {
    let mut found = Vec::new();
    for name in names.iter().flat_map(|list| list.split(',')).map(str::trim) {
        let participant = Participant::new(&gchor_syntax::normalize(name));
        if !term.participants().contains(&participant) {
            return Err(Refusal::UnknownParticipant { name: participant, known: term.participants().to_vec() });
        }
        if !found.contains(&participant) {
            found.push(participant);
        }
    }
    Ok(found)
}
