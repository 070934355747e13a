//! Work-done progress.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use tokio::sync::oneshot;
use tower_lsp::lsp_types::request::WorkDoneProgressCreate;
use tower_lsp::lsp_types::{
    ProgressParams, ProgressParamsValue, ProgressToken, WorkDoneProgress, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressEnd, notification,
};

use super::peer::Peer;

/// Work that is done sooner is not reported unasked, since the report would only flicker.
const NOTICEABLE: Duration = Duration::from_millis(300);

pub(super) struct Task {
    pub(super) token: ProgressToken,
    /// Whether the client sent `token` with its request.
    requested: bool,
    title: String,
    cancellable: bool,
}

impl Task {
    pub(super) fn new(title: String) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let token = ProgressToken::String(format!("gchor/{}", NEXT.fetch_add(1, Ordering::Relaxed)));
        Self { token, requested: false, title, cancellable: false }
    }

    pub(super) fn cancellable(title: String, token: Option<ProgressToken>) -> Self {
        let task = Self { cancellable: true, ..Self::new(title) };
        match token {
            Some(token) => Self { token, requested: true, ..task },
            None => task,
        }
    }

    /// Awaits `work`. A report that has begun is ended before this returns or when it is dropped.
    pub(super) async fn report<T>(self, peer: &Peer, work: impl Future<Output = T>) -> T {
        let reporting = async {
            let _report = self.begin(peer).await;
            std::future::pending().await
        };
        tokio::select! {
            biased;
            never = reporting => never,
            result = work => result,
        }
    }

    async fn begin(self, peer: &Peer) -> Option<Report<'_>> {
        if !self.requested {
            if !peer.can.progress {
                return None;
            }
            tokio::time::sleep(NOTICEABLE).await;
            let (answer, created) = oneshot::channel();
            let params = WorkDoneProgressCreateParams { token: self.token.clone() };
            peer.ask::<WorkDoneProgressCreate>(params, |result| _ = answer.send(result));
            created.await.ok()?.ok()?;
        }
        let report = Report { peer, token: self.token };
        report.send(WorkDoneProgress::Begin(WorkDoneProgressBegin {
            title: self.title,
            cancellable: Some(self.cancellable),
            ..WorkDoneProgressBegin::default()
        }));
        Some(report)
    }
}

struct Report<'a> {
    peer: &'a Peer,
    token: ProgressToken,
}

impl Report<'_> {
    fn send(&self, value: WorkDoneProgress) {
        let params = ProgressParams { token: self.token.clone(), value: ProgressParamsValue::WorkDone(value) };
        self.peer.notify::<notification::Progress>(params);
    }
}

impl Drop for Report<'_> {
    fn drop(&mut self) {
        self.send(WorkDoneProgress::End(WorkDoneProgressEnd::default()));
    }
}
