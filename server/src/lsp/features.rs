//! The answers of [`gchor_analysis`] in the protocol's types, cut down to what the client can show.

pub(super) mod config_file;
mod config_rename;
mod diagnostics;
pub(super) mod editing;
pub(super) mod imports;
pub(super) mod offers;
pub(super) mod semantic;
pub(super) mod structure;

use std::path::Path;

use gchor_analysis::{Analysis, Choreography, Edit};
use tower_lsp::lsp_types::{
    DocumentChanges, OneOf, OptionalVersionedTextDocumentIdentifier, TextDocumentEdit, TextEdit, Url, WorkspaceEdit,
};

use super::capabilities::Capabilities;
use super::convert::Positions;
use super::document::{Revision, Setup};
use super::peer::Peer;
use super::workspace::Workspace;
pub(super) use diagnostics::{capped, diagnostics};

/// One revision of a file, on a worker.
pub(super) struct Snapshot<'a> {
    pub(super) analysis: &'a Analysis,
    pub(super) positions: Positions<'a>,
    uri: &'a Url,
    /// Its path as imports know it.
    resolved: Option<&'a Path>,
    version: Option<i32>,
    workspace: &'a Workspace,
    can: &'a Capabilities,
    setup: &'a Setup,
    peer: &'a Peer,
}

impl Snapshot<'_> {
    /// `feature` as a job for [`Revision::query`].
    pub(super) fn job<T, F: FnOnce(&Snapshot<'_>) -> T>(
        peer: &Peer,
        revision: &Revision,
        workspace: Workspace,
        feature: F,
    ) -> impl FnOnce(&Analysis) -> T + use<T, F> {
        let (peer, uri, version) = (peer.clone(), revision.uri.clone(), revision.version);
        let (setup, resolved) = (revision.setup.clone(), revision.resolved.clone());
        move |analysis| {
            let positions = Positions { lines: analysis.lines(), unit: peer.can.unit };
            feature(&Snapshot {
                analysis,
                positions,
                uri: &uri,
                resolved: resolved.as_deref(),
                version,
                workspace: &workspace,
                can: &peer.can,
                setup: &setup,
                peer: &peer,
            })
        }
    }

    /// Whether the user wants to hear of its faults.
    pub(super) fn is_reported(&self, choreography: Choreography) -> bool {
        self.setup.reports_all || !choreography.is_quiet()
    }

    fn workspace_edit(&self, edits: Vec<Edit>) -> WorkspaceEdit {
        edit_of(self.can, vec![self.own_edits(edits)])
    }

    fn own_edits(&self, edits: Vec<Edit>) -> FileEdits {
        (self.uri.clone(), self.version, edits.into_iter().map(|edit| self.positions.edit(edit)).collect())
    }
}

/// Where the client can, it refuses the edit once a text has changed.
fn edit_of(can: &Capabilities, files: Vec<FileEdits>) -> WorkspaceEdit {
    if !can.document_changes {
        return WorkspaceEdit::new(files.into_iter().map(|(uri, _, edits)| (uri, edits)).collect());
    }
    let changes = files.into_iter().map(|(uri, version, edits)| TextDocumentEdit {
        text_document: OptionalVersionedTextDocumentIdentifier { uri, version },
        edits: edits.into_iter().map(OneOf::Left).collect(),
    });
    WorkspaceEdit { document_changes: Some(DocumentChanges::Edits(changes.collect())), ..WorkspaceEdit::default() }
}

/// A file, its version if that is known, and the edits to it.
type FileEdits = (Url, Option<i32>, Vec<TextEdit>);
