//! The salsa queries: text → tree → term and source map → [`analysis`].
//!
//! No choreography refers to another file, so each has a database of its own. An edit then cancels no work on other
//! files, and closing a file frees all its memory, although salsa itself never frees an input.

pub(crate) mod analysis;
mod lower;
pub(crate) mod source_map;
#[cfg(test)]
pub(crate) mod testing;

use std::sync::Arc;

use gchor_semantics::{Channels, Strategy, Term};
use gchor_syntax::Parse;
pub(crate) use salsa::Database as Db;
use salsa::Setter;

use crate::diagnostic::Diagnostic;
use crate::files::{ReadError, TextFile};
use crate::line_index::LineIndex;
use crate::settings::comments::{self, Directives};
use crate::settings::{DEFAULT_UNFOLD, Settings};
use lower::Lowered;
use source_map::SourceMap;

#[salsa::db]
#[derive(Clone, Default)]
pub(crate) struct Database {
    storage: salsa::Storage<Self>,
}

#[salsa::db]
impl Db for Database {}

#[salsa::input]
pub(crate) struct File {
    #[returns(deref)]
    pub(crate) text: Arc<str>,
    read_problem: Option<Diagnostic>,
    #[returns(copy)]
    flags: Settings,
    #[returns(copy)]
    fallback: Settings,
}

/// Everything that the answers about one file depend on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Inputs {
    pub(crate) text: Arc<str>,
    /// A doubt about the text, or why there is none.
    pub(crate) read_problem: Option<Diagnostic>,
    /// The settings that overrule the file's comments.
    pub(crate) flags: Settings,
    /// The settings that the file's comments overrule: those of `gchor.toml` and the editor.
    pub(crate) fallback: Settings,
}

impl From<Result<TextFile, ReadError>> for Inputs {
    fn from(read: Result<TextFile, ReadError>) -> Self {
        match read {
            Ok(file) => Self { read_problem: file.warning(), text: file.text.into(), ..Self::default() },
            Err(error) => Self { read_problem: Some(error.diagnostic()), ..Self::default() },
        }
    }
}

/// A file and its database. A clone shares the cache, and is meant for another thread.
#[derive(Clone)]
pub(crate) struct Store {
    pub(crate) db: Database,
    pub(crate) file: File,
}

impl Store {
    pub(crate) fn new(inputs: Inputs) -> Self {
        Self::within(Database::default(), inputs)
    }

    fn within(db: Database, Inputs { text, read_problem, flags, fallback }: Inputs) -> Self {
        Self { file: File::new(&db, text, read_problem, flags, fallback), db }
    }

    /// If an input changes, this cancels the work of all clones and blocks until they are dropped.
    pub(crate) fn update(&mut self, Inputs { text, read_problem, flags, fallback }: Inputs) {
        // Setters do not compare, and would invalidate everything that read the field.
        let Self { db, file } = self;
        if file.text(db) != &*text {
            file.set_text(db).to(text);
        }
        if *file.read_problem(db) != read_problem {
            file.set_read_problem(db).to(read_problem);
        }
        if file.flags(db) != flags {
            file.set_flags(db).to(flags);
        }
        if file.fallback(db) != fallback {
            file.set_fallback(db).to(fallback);
        }
    }
}

#[salsa::tracked(no_eq)]
pub(crate) fn line_index(db: &dyn Db, file: File) -> LineIndex {
    LineIndex::new(file.text(db))
}

#[salsa::tracked(no_eq)]
pub(crate) fn parse(db: &dyn Db, file: File) -> Parse {
    gchor_syntax::parse(file.text(db))
}

#[salsa::tracked(no_eq)]
fn lowered(db: &dyn Db, file: File) -> Lowered {
    lower::lower(parse(db, file), &|| db.unwind_if_revision_cancelled())
}

/// The choreography, or what can be salvaged of it. It holds no positions, so an edit to comments or layout stops here.
#[salsa::tracked]
pub(crate) fn term(db: &dyn Db, file: File) -> Arc<Term> {
    lowered(db, file).term.clone()
}

/// Where each node of [`term`] is written. A query that reads this runs again after every edit.
pub(crate) fn source_map(db: &dyn Db, file: File) -> &SourceMap {
    &lowered(db, file).source_map
}

/// The faults of encoding, syntax and names.
pub(crate) fn text_diagnostics(db: &dyn Db, file: File) -> impl Iterator<Item = &Diagnostic> {
    file.read_problem(db).iter().chain(&lowered(db, file).diagnostics)
}

/// Whether [`term`] is all that the text means. If not, the verdict is `invalid`.
#[salsa::tracked(returns(copy))]
pub(crate) fn is_valid(db: &dyn Db, file: File) -> bool {
    !text_diagnostics(db, file).any(Diagnostic::is_error)
}

#[salsa::tracked]
pub(crate) fn directives(db: &dyn Db, file: File) -> Directives {
    let text = file.text(db);
    let Some(last) = comments::last_marker(text) else {
        return Directives::default();
    };
    let tokens = parse(db, file).root().tokens().take_while(|token| usize::from(token.range().start()) <= last);
    comments::read(text, tokens.filter(|token| token.kind().is_comment()).map(|token| token.range()))
}

fn settings(db: &dyn Db, file: File) -> Settings {
    file.flags(db).or(directives(db, file).settings).or(file.fallback(db))
}

// One query for each setting, so that a change to one leaves alone what reads only the others.

#[salsa::tracked(returns(copy))]
pub(crate) fn channels(db: &dyn Db, file: File) -> Channels {
    settings(db, file).channels.unwrap_or_default()
}

#[salsa::tracked(returns(copy))]
pub(crate) fn unfold(db: &dyn Db, file: File) -> u32 {
    settings(db, file).unfold.unwrap_or(DEFAULT_UNFOLD)
}

#[salsa::tracked(returns(copy))]
pub(crate) fn strategy(db: &dyn Db, file: File) -> Strategy {
    settings(db, file).strategy.unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::testing::Fixture;
    use super::*;

    #[salsa::tracked(returns(copy))]
    fn downstream(db: &dyn Db, file: File) -> (usize, Channels) {
        (term(db, file).nodes().len(), channels(db, file))
    }

    fn reruns_after(before: &str, after: &str) -> usize {
        let mut fixture = Fixture::new(before);
        downstream(fixture.db(), fixture.file());
        fixture.edit(after);
        downstream(fixture.db(), fixture.file());
        assert_eq!(fixture.executions("parse"), 1);
        fixture.executions("downstream")
    }

    #[test]
    fn comments_layout_and_other_settings_stop_at_the_term() {
        let before = "A -> B: m; B -> C: n";
        assert_eq!(reruns_after(before, ".. note\n{ A → B : m } ;\n  B -> C: n;"), 0);
        assert_eq!(reruns_after(before, ".. gchor: unfold = 5, channels = bag\nA -> B: m; B -> C: n"), 0);
        assert_eq!(reruns_after(before, ".. gchor: channels = fifo\nA -> B: m; B -> C: n"), 1);
        assert_eq!(reruns_after(before, "A -> B: m; B -> C: other"), 1);
    }

    #[test]
    fn the_same_text_again_reruns_nothing() {
        let mut fixture = Fixture::new("A -> B: m");
        term(fixture.db(), fixture.file());
        fixture.edit("A -> B: m");
        term(fixture.db(), fixture.file());
        assert_eq!(fixture.executions("parse"), 0);
    }

    #[test]
    fn a_flag_overrules_a_comment_which_overrules_the_rest() {
        let rounds = |flag, text: &str, fallback| {
            let [flags, fallback] = [flag, fallback].map(|unfold| Settings { unfold, ..Settings::default() });
            let store = Store::new(Inputs { text: text.into(), flags, fallback, read_problem: None });
            unfold(&store.db, store.file)
        };
        assert_eq!(rounds(Some(5), ".. gchor: unfold = 4", Some(3)), 5);
        assert_eq!(rounds(None, ".. gchor: unfold = 4", Some(3)), 4);
        assert_eq!(rounds(None, "A -> gchor: unfold", Some(3)), 3);
        assert_eq!(rounds(None, "", None), 2);
    }
}
