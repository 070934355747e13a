//! The way into this crate. Its methods only pick a query and pass its answer on.

mod choreography;
mod editing;
mod imports;
mod pictures;
mod suites;
mod versions;

use gchor_semantics::{Budget, Participant};
use rowan::TextSize;
use salsa::CancellationToken;

pub use self::choreography::Choreography;
use crate::assessment::Assessment;
use crate::db::{self, Db, File, Inputs, Notation, Store};
use crate::diagnostic::Diagnostic;
use crate::line_index::LineIndex;
use crate::{addresses, problems, queries, wire};

/// One file, and all that has been computed of it. A clone shares that cache, and is meant for another thread.
///
/// A method that is cancelled, by an [update](Self::update) or by its [token](Self::cancellation_token), unwinds with
/// [`Cancelled`](crate::Cancelled).
#[derive(Clone)]
pub struct Analysis {
    store: Store,
}

/// How far to look for what is wrong. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checks {
    /// Syntax, names, settings and values, which need no search.
    Source,
    /// The faults of the protocol.
    Protocol,
    /// What keeps its messages off the wire, for each table of `gchor.toml` that applies.
    Wire,
}

impl Analysis {
    pub fn new(inputs: Inputs) -> Self {
        Self { store: Store::new(inputs) }
    }

    /// If an input changes, this cancels the work of all clones and blocks until they are dropped.
    pub fn update(&mut self, inputs: Inputs) {
        self.store.update(inputs);
    }

    /// Cancels the work of this clone alone.
    pub fn cancellation_token(&self) -> CancellationToken {
        self.db().cancellation_token()
    }

    pub fn unwind_if_cancelled(&self) {
        self.db().unwind_if_revision_cancelled();
    }

    /// Runs a search of the host's own under the standard budget, so that it is cancelled like a query.
    pub fn budgeted<T>(&self, search: impl FnOnce(Budget<'_>) -> T) -> T {
        queries::budgeted(self.db(), search)
    }

    pub fn text(&self) -> &str {
        self.file().text(self.db())
    }

    pub fn notation(&self) -> Notation {
        self.file().notation(self.db())
    }

    pub fn lines(&self) -> &LineIndex {
        db::line_index(self.db(), self.file())
    }

    /// In the order of the text.
    pub fn choreographies(&self) -> impl ExactSizeIterator<Item = Choreography<'_>> + Clone {
        queries::choreographies(self.db(), self.file()).map(|key| Choreography::new(self, key))
    }

    /// The one at this place among [`Self::choreographies`], which must have so many.
    pub fn choreography(&self, index: usize) -> Choreography<'_> {
        Choreography::new(self, queries::Choreography::new(self.db(), self.file(), index))
    }

    /// The choreography whose text holds `offset`.
    pub fn choreography_at(&self, offset: TextSize) -> Option<Choreography<'_>> {
        queries::choreography_at(self.db(), self.file(), offset).map(|key| Choreography::new(self, key))
    }

    /// Those of all its choreographies. One may be listed more than once.
    pub fn participants(&self) -> Vec<Participant> {
        self.choreographies().flat_map(|it| it.term().participants()).cloned().collect()
    }

    /// What is wrong with `chosen`, and with the file outside all choreographies, in the order of the text.
    pub fn diagnostics(&self, chosen: &[Choreography<'_>], checks: Checks) -> Vec<Diagnostic> {
        let db = self.db();
        let mut found = Vec::new();
        for &Choreography { key, .. } in chosen {
            let mut all = match checks {
                Checks::Source => problems::source_diagnostics(db, key),
                Checks::Protocol | Checks::Wire => problems::diagnostics(db, key),
            };
            if checks == Checks::Wire {
                all.extend(wire::diagnostics(db, key));
                all.extend(addresses::diagnostics(db, key));
            }
            found.push(all.into_iter().map(|diagnostic| key.relocate(db, diagnostic)).collect());
        }
        problems::of_some(db, self.file(), found)
    }

    /// What an editor shows: all that is wrong, but with a [quiet](Choreography::is_quiet) choreography only if it
    /// `reports_all`.
    pub fn editor_diagnostics(&self, reports_all: bool) -> Vec<Diagnostic> {
        if let Some(errors) = queries::syntax_errors(self.db(), self.file()) {
            return errors;
        }
        let reported: Vec<_> = self.choreographies().filter(|it| reports_all || !it.is_quiet()).collect();
        self.diagnostics(&reported, Checks::Wire)
    }

    /// The worst verdict among `chosen`, which is exhaustive if all of them are. `None` if there is nothing to judge.
    pub fn worst(&self, chosen: &[Choreography<'_>]) -> Option<Assessment> {
        problems::worst(self.db(), self.file(), &chosen.iter().map(|it| it.key).collect::<Vec<_>>())
    }

    fn db(&self) -> &dyn Db {
        &self.store.db
    }

    fn file(&self) -> File {
        self.store.file
    }
}
