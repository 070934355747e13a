//! From a file in any notation to its choreographies. Nothing after this knows the notation, except what writes to it.

mod words;
mod writing;

use std::path::Path;

use rowan::{TextRange, TextSize};

use crate::db::{self, Db, File, Notation};
use crate::diagnostic::Diagnostic;
use crate::lower::{self, Lowered};
use crate::settings::Settings;
use crate::settings::comments::{self, Directives};
pub use words::Dialect;
pub use writing::{Side, Writer};

/// What a file holds.
#[derive(Default)]
pub(crate) struct Contents {
    /// In the order of the text.
    pub(crate) choreographies: Vec<Entry>,
    /// What is wrong outside every choreography.
    pub(crate) diagnostics: Vec<Diagnostic>,
}

/// One choreography of a file.
pub(crate) struct Entry {
    /// What `--name` calls it. A file that can hold only one gives it no name.
    pub(crate) name: Option<String>,
    pub(crate) range: TextRange,
    pub(crate) dialect: Dialect,
    /// Where a comment with a setting goes.
    preamble: TextSize,
    pub(crate) lowered: Lowered,
    /// What its comments set and allow, with what its notation allows.
    pub(crate) directives: Directives,
    /// The defaults of its notation, which overrule the editor's settings.
    pub(crate) defaults: Settings,
    /// Whether an editor keeps its diagnostics to itself unless a setting asks for them.
    pub(crate) is_quiet: bool,
}

impl Entry {
    /// What writes into this choreography of the file whose text is `text`.
    #[allow(dead_code)]
    pub(crate) fn writer<'a>(&'a self, text: &'a str) -> Writer<'a> {
        let Lowered { term, source_map: map, .. } = &self.lowered;
        Writer { dialect: self.dialect, text, preamble: self.preamble, term, map }
    }
}

impl Notation {
    /// The notation that a file's extension stands for.
    pub fn of_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "gc" | "sgg" => Some(Notation::Gc),
            "mmd" | "mermaid" => Some(Notation::Mermaid),
            "scr" | "nuscr" => Some(Notation::Scribble),
            "md" | "markdown" => Some(Notation::Markdown),
            _ => None,
        }
    }

    /// The notation that an editor's name for a language stands for.
    pub fn of_language(id: &str) -> Option<Self> {
        match id {
            "gchor" => Some(Notation::Gc),
            "mermaid" => Some(Notation::Mermaid),
            "scribble" | "scribble-protocol" => Some(Notation::Scribble),
            "markdown" => Some(Notation::Markdown),
            _ => None,
        }
    }
}

#[salsa::tracked(no_eq)]
pub(crate) fn read(db: &dyn Db, file: File) -> Contents {
    match file.notation(db) {
        Notation::Gc => Contents { choreographies: vec![gc(db, file)], diagnostics: Vec::new() },
        Notation::Mermaid | Notation::Scribble | Notation::Markdown => Contents::default(),
    }
}

fn gc(db: &dyn Db, file: File) -> Entry {
    let (text, resolved) = (file.text(db), db::resolved(db, file));
    let directives = comments::last_marker(text).map(|last| {
        let tokens = resolved.parse().root().tokens().take_while(|token| usize::from(token.range().start()) <= last);
        comments::read(text, tokens.filter(|token| token.kind().is_comment()).map(|token| token.range()))
    });
    Entry {
        name: None,
        range: TextRange::up_to(TextSize::of(text)),
        dialect: Dialect::Gc,
        preamble: TextSize::new(0),
        lowered: lower::lower(resolved.parse(), resolved.resolution(), &|| db.unwind_if_revision_cancelled()),
        directives: directives.unwrap_or_default(),
        defaults: Settings::default(),
        is_quiet: false,
    }
}
