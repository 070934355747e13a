//! The answers of [`gchor_analysis`] in the protocol's types, cut down to what the client can show.

mod diagnostics;
pub(super) mod editing;
pub(super) mod offers;
pub(super) mod scribble;
pub(super) mod semantic;
mod settings_file;
pub(super) mod structure;

use gchor_syntax::Parse;
use tower_lsp::lsp_types::{
    DocumentChanges, OneOf, OptionalVersionedTextDocumentIdentifier, TextDocumentEdit, TextEdit, Url, WorkspaceEdit,
};

use super::capabilities::Capabilities;
use super::convert::Positions;
use super::document::{Revision, Setup};
use super::peer::Peer;
pub(super) use diagnostics::{capped, diagnostics};
use gchor_analysis::db::{self, Db, File, Notation, Store};
use gchor_analysis::diagnostic::Edit;
use gchor_analysis::queries::{self, Choreography};
use rowan::TextSize;

/// One revision of a file, on a worker.
pub(super) struct Snapshot<'a> {
    pub(super) db: &'a dyn Db,
    pub(super) file: File,
    pub(super) positions: Positions<'a>,
    uri: &'a Url,
    version: Option<i32>,
    can: &'a Capabilities,
    setup: &'a Setup,
    peer: &'a Peer,
}

impl<'a> Snapshot<'a> {
    /// `feature` as a job for [`Revision::query`].
    pub(super) fn job<T, F: FnOnce(&Snapshot<'_>) -> T>(
        peer: &Peer,
        revision: &Revision,
        feature: F,
    ) -> impl FnOnce(&Store) -> T + use<T, F> {
        let (peer, uri, version) = (peer.clone(), revision.uri.clone(), revision.version);
        let setup = revision.setup.clone();
        move |Store { db, file }| {
            let positions = Positions { lines: db::line_index(db, *file), unit: peer.can.unit };
            feature(&Snapshot {
                db,
                file: *file,
                positions,
                uri: &uri,
                version,
                can: &peer.can,
                setup: &setup,
                peer: &peer,
            })
        }
    }

    fn choreography_at(&self, offset: TextSize) -> Option<Choreography<'a>> {
        queries::choreography_at(self.db, self.file, offset)
    }

    /// Whether the user wants to hear of its faults.
    fn is_reported(&self, choreography: Choreography) -> bool {
        self.setup.reports_all || !choreography.is_quiet(self.db)
    }

    pub(super) fn notation(&self) -> Notation {
        self.file.notation(self.db)
    }

    fn parse(&self) -> &'a Parse {
        db::parse(self.db, self.file)
    }

    fn workspace_edit(&self, edits: Vec<Edit>) -> WorkspaceEdit {
        self.edit_of(vec![self.own_edits(edits)])
    }

    fn own_edits(&self, edits: Vec<Edit>) -> FileEdits {
        (self.uri.clone(), self.version, edits.into_iter().map(|edit| self.positions.edit(edit)).collect())
    }

    /// Where the client can, it refuses the edit once a text has changed.
    fn edit_of(&self, files: Vec<FileEdits>) -> WorkspaceEdit {
        if !self.can.document_changes {
            return WorkspaceEdit::new(files.into_iter().map(|(uri, _, edits)| (uri, edits)).collect());
        }
        let changes = files.into_iter().map(|(uri, version, edits)| TextDocumentEdit {
            text_document: OptionalVersionedTextDocumentIdentifier { uri, version },
            edits: edits.into_iter().map(OneOf::Left).collect(),
        });
        WorkspaceEdit { document_changes: Some(DocumentChanges::Edits(changes.collect())), ..WorkspaceEdit::default() }
    }
}

/// A file, its version if that is known, and the edits to it.
type FileEdits = (Url, Option<i32>, Vec<TextEdit>);
