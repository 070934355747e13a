//! The client, as something to talk to.

use std::sync::Arc;

use serde_json::json;
use tower_lsp::Client;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::notification::{Notification, PublishDiagnostics, ShowMessage};
use tower_lsp::lsp_types::request::Request;
use tower_lsp::lsp_types::{Diagnostic, MessageType, PublishDiagnosticsParams, ShowMessageParams, Url};

use super::capabilities::Capabilities;
use super::transport::Outbox;

#[derive(Clone)]
pub(super) struct Peer {
    client: Client,
    outbox: Outbox,
    pub(super) can: Arc<Capabilities>,
}

impl Peer {
    pub(super) fn new(client: Client, outbox: Outbox) -> Self {
        Self { client, outbox, can: Arc::default() }
    }

    /// Takes its place among the responses at once, which tower-lsp's own notifications do not.
    pub(super) fn notify<N: Notification>(&self, params: N::Params) {
        self.outbox.send(&json!({"jsonrpc": "2.0", "method": N::METHOD, "params": params}));
    }

    pub(super) fn show_message(&self, typ: MessageType, message: String) {
        self.notify::<ShowMessage>(ShowMessageParams { typ, message });
    }

    pub(super) fn publish(&self, uri: Url, version: Option<i32>, diagnostics: Vec<Diagnostic>) {
        self.notify::<PublishDiagnostics>(PublishDiagnosticsParams { uri, diagnostics, version });
    }

    /// Sends a request, and calls `then` with the answer.
    ///
    /// The wait is a task of its own that is never cancelled: tower-lsp panics on an answer that nobody waits for.
    pub(super) fn ask<R: Request<Params: Send, Result: Send> + 'static>(
        &self,
        params: R::Params,
        then: impl FnOnce(Result<R::Result>) + Send + 'static,
    ) {
        let client = self.client.clone();
        tokio::spawn(async move {
            let answer = client.send_request::<R>(params).await;
            then(answer.inspect_err(|error| tracing::warn!("the client refused {}: {error}", R::METHOD)));
        });
    }
}
