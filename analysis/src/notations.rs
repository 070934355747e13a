//! From a file in any notation to its choreographies. Nothing after this knows the notation, except what writes to it.

mod comments;
mod convert;
mod diagram;
mod entries;
mod folding;
mod mermaid;
mod plantuml;
pub(crate) mod scribble;
mod script;
#[cfg(test)]
mod tests;
mod words;
mod writing;

use std::collections::BTreeMap;
use std::path::Path;

use gchor_semantics::{NodeId, Participant};
use gchor_syntax::notations::markdown::{self, Fence, Language};
use rowan::{TextRange, TextSize};

use crate::db::{self, Db, File, Notation};
use crate::diagnostic::Diagnostic;
use crate::lower::Lowered;
use crate::modules::Anchors;
use crate::settings::Settings;
use crate::settings::comments::Directives;
pub(crate) use comments::is_setting;
pub(crate) use convert::convert;
use entries::Reader;
pub(crate) use entries::gc_settings;
pub(crate) use folding::folding_ranges;
pub(crate) use words::Dialect;
use writing::Layout;
pub(crate) use writing::{Side, Writer};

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
    layout: Layout,
    pub(crate) lowered: Lowered,
    /// What in its text leads to each part of the files that it imports.
    pub(crate) anchors: Anchors,
    /// What its comments set and allow, with what its notation allows.
    pub(crate) directives: Directives,
    /// The defaults of its notation, which overrule the editor's settings.
    pub(crate) defaults: Settings,
    /// Whether an editor keeps its diagnostics to itself unless a setting asks for them.
    pub(crate) is_quiet: bool,
    /// What a picture calls a participant, where that is not its name.
    pub(crate) shown: BTreeMap<Participant, String>,
    /// The types that Scribble gives a message, which are shown and not judged.
    pub(crate) payloads: BTreeMap<NodeId, String>,
    /// What a diagram shows besides its messages.
    pub(crate) remarks: diagram::Remarks,
}

impl Entry {
    /// What writes into this choreography of the file whose text is `text`.
    pub(crate) fn writer<'a>(&'a self, text: &'a str) -> Writer<'a> {
        let Lowered { term, source_map: map, .. } = &self.lowered;
        Writer { dialect: self.dialect, text, layout: &self.layout, term, map, payloads: &self.payloads }
    }
}

impl Notation {
    /// The notation that a file's extension stands for.
    pub fn of_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "gc" | "sgg" => Some(Notation::Gc),
            "mmd" | "mermaid" => Some(Notation::Mermaid),
            "puml" | "plantuml" | "pu" | "iuml" => Some(Notation::PlantUml),
            "scr" | "nuscr" => Some(Notation::Scribble),
            "md" | "markdown" | "mdx" | "qmd" => Some(Notation::Markdown),
            _ => None,
        }
    }

    /// The notation that an editor's name for a language stands for.
    pub fn of_language(id: &str) -> Option<Self> {
        match id {
            "gchor" => Some(Notation::Gc),
            "mermaid" => Some(Notation::Mermaid),
            "plantuml" => Some(Notation::PlantUml),
            "scribble" | "scribble-protocol" => Some(Notation::Scribble),
            "markdown" | "mdx" | "quarto" => Some(Notation::Markdown),
            _ => None,
        }
    }
}

/// The choreographies of a file that may hold other things between them.
pub(crate) fn fences(notation: Notation, text: &str) -> Vec<Fence> {
    match notation {
        Notation::Markdown => markdown::fences(text),
        Notation::PlantUml => Fence::around(Language::PlantUml, text).choreographies(),
        Notation::Gc | Notation::Mermaid | Notation::Scribble => Vec::new(),
    }
}

#[salsa::tracked(no_eq)]
pub(crate) fn read(db: &dyn Db, file: File) -> Contents {
    let is_prose = file.notation(db) == Notation::Markdown;
    let reader = Reader { text: file.text(db), is_prose, check_cancelled: &|| db.unwind_if_revision_cancelled() };
    match file.notation(db) {
        Notation::Gc => {
            let entry = reader.gc(reader.text, db::resolved(db, file), TextSize::new(0));
            Contents { choreographies: vec![entry], diagnostics: Vec::new() }
        }
        Notation::Mermaid => reader.mermaid(),
        Notation::Scribble => reader.scribble(file.modules(db)),
        notation @ (Notation::PlantUml | Notation::Markdown) => {
            reader.fences(fences(notation, reader.text), file.modules(db))
        }
    }
}
