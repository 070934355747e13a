//! Work-done progress.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use gchor_analysis::Cancelled;
use tokio::sync::{oneshot, watch};
use tower_lsp::lsp_types::request::WorkDoneProgressCreate;
use tower_lsp::lsp_types::{
    ProgressParams, ProgressParamsValue, ProgressToken, WorkDoneProgress, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressEnd, WorkDoneProgressReport, notification,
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
    steps: Option<watch::Receiver<String>>,
}

/// How work on another thread says how far it is, and learns that nobody waits for it any more.
pub(super) struct Progress(watch::Sender<String>);

impl Progress {
    /// Unwinds if the task has been cancelled.
    pub(super) fn step(&self, message: String) {
        if self.0.send(message).is_err() {
            std::panic::resume_unwind(Box::new(Cancelled::Local));
        }
    }
}

impl Task {
    pub(super) fn new(title: String) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let token = ProgressToken::String(format!("gchor/{}", NEXT.fetch_add(1, Ordering::Relaxed)));
        Self { token, requested: false, title, cancellable: false, steps: None }
    }

    pub(super) fn cancellable(title: String, token: Option<ProgressToken>) -> Self {
        let task = Self { cancellable: true, ..Self::new(title) };
        match token {
            Some(token) => Self { token, requested: true, ..task },
            None => task,
        }
    }

    pub(super) fn progress(&mut self) -> Progress {
        let (sender, steps) = watch::channel(String::new());
        self.steps = Some(steps);
        Progress(sender)
    }

    /// Awaits `work`. A report that has begun is ended before this returns or when it is dropped.
    pub(super) async fn report<T>(mut self, peer: &Peer, work: impl Future<Output = T>) -> T {
        let reporting = async {
            let mut steps = self.steps.take();
            let report = self.begin(peer).await;
            while let (Some(report), Some(steps)) = (&report, &mut steps)
                && steps.changed().await.is_ok()
            {
                let message = Some(steps.borrow_and_update().clone());
                report.send(WorkDoneProgress::Report(WorkDoneProgressReport { message, ..Default::default() }));
                tokio::time::sleep(NOTICEABLE).await;
            }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_stops_at_its_next_step_once_its_task_is_gone() {
        let mut task = Task::cancellable("Generating".into(), None);
        let progress = task.progress();
        progress.step("one".into());
        drop(task);
        let unwound = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| progress.step("two".into())));
        assert!(matches!(unwound.unwrap_err().downcast_ref(), Some(Cancelled::Local)));
    }
}
