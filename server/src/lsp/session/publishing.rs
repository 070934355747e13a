//! Getting a choreography's diagnostics to the client.

use std::path::Path;

use tower_lsp::jsonrpc::ErrorCode;
use tower_lsp::lsp_types::{Diagnostic, DiagnosticSeverity};

use crate::lsp::document::Revision;
use crate::lsp::features::{self, Snapshot};
use crate::lsp::peer::Peer;
use crate::lsp::progress::Task;
use crate::lsp::workspace::Workspace;

/// Publishes the diagnostics of `revision`, unless it is superseded first.
pub(super) fn check(peer: &Peer, revision: &Revision, workspace: &Workspace) {
    if peer.can.pulls_diagnostics {
        return;
    }
    let (peer, revision, workspace) = (peer.clone(), revision.clone(), workspace.clone());
    tokio::spawn(async move {
        // Edits arrive on this thread, so none can come between the end of the wait and the publication.
        let diagnostics = match diagnose(&peer, &revision, workspace).await {
            Ok(diagnostics) => diagnostics,
            Err(error) if error.code == ErrorCode::InternalError => {
                let severity = Some(DiagnosticSeverity::ERROR);
                vec![Diagnostic { severity, message: error.message.into(), ..Diagnostic::default() }]
            }
            Err(_) => return,
        };
        peer.publish(revision.uri, revision.version, diagnostics);
    });
}

pub(in crate::lsp) async fn diagnose(
    peer: &Peer,
    revision: &Revision,
    workspace: Workspace,
) -> tower_lsp::jsonrpc::Result<Vec<Diagnostic>> {
    let name = revision.path.as_deref().and_then(Path::file_name).map(|name| name.to_string_lossy());
    let task = Task::new(format!("Checking {}", name.as_deref().unwrap_or("the choreography")));
    task.report(peer, revision.query(Snapshot::job(peer, revision, workspace, features::diagnostics))).await
}
