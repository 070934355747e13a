//! The answers of [`gchor_analysis`] in the protocol's types, cut down to what the client can show.

mod diagnostics;
pub(super) mod editing;
pub(super) mod offers;
pub(super) mod semantic;
pub(super) mod structure;

use std::sync::Arc;

use gchor_syntax::Parse;
use tower_lsp::lsp_types::{
    DocumentChanges, OneOf, OptionalVersionedTextDocumentIdentifier, TextDocumentEdit, Url, WorkspaceEdit,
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
pub(super) struct View<'a> {
    pub(super) db: &'a dyn Db,
    pub(super) file: File,
    pub(super) positions: Positions<'a>,
    uri: &'a Url,
    version: Option<i32>,
    can: &'a Capabilities,
    setup: &'a Setup,
}

impl<'a> View<'a> {
    /// `feature` as a job for [`Revision::query`].
    pub(super) fn job<T, F: FnOnce(&View<'_>) -> T>(
        peer: &Peer,
        revision: &Revision,
        feature: F,
    ) -> impl FnOnce(&Store) -> T + use<T, F> {
        let (can, uri, version) = (Arc::clone(&peer.can), revision.uri.clone(), revision.version);
        let setup = revision.setup.clone();
        move |Store { db, file }| {
            let positions = Positions { lines: db::line_index(db, *file), unit: can.unit };
            feature(&View { db, file: *file, positions, uri: &uri, version, can: &can, setup: &setup })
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

    /// Where the client can, it refuses the edit once the text has changed.
    fn workspace_edit(&self, edits: Vec<Edit>) -> WorkspaceEdit {
        let edits = edits.into_iter().map(|edit| self.positions.edit(edit));
        if !self.can.document_changes {
            return WorkspaceEdit::new([(self.uri.clone(), edits.collect())].into());
        }
        let text_document = OptionalVersionedTextDocumentIdentifier { uri: self.uri.clone(), version: self.version };
        let changes = vec![TextDocumentEdit { text_document, edits: edits.map(OneOf::Left).collect() }];
        WorkspaceEdit { document_changes: Some(DocumentChanges::Edits(changes)), ..WorkspaceEdit::default() }
    }
}
