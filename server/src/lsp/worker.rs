//! Where everything that computes runs, and the one place that deals with its cancellation and its panics.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock, Weak};
use std::time::Duration;

use gchor_analysis::{Analysis, CancellationToken, Cancelled};
use tower_lsp::jsonrpc::{Error, Result};

const REMINDER_INTERVAL: Duration = Duration::from_millis(2);

/// How a job learns that nobody waits for it any more.
#[derive(Default)]
pub(super) struct Cancellation {
    requested: AtomicBool,
    token: OnceLock<CancellationToken>,
}

impl Cancellation {
    /// Unwinds if the job is cancelled.
    pub(super) fn check(&self) {
        if self.requested.load(Ordering::Relaxed) {
            resume_unwind(Box::new(Cancelled::Local));
        }
    }

    /// Makes the queries on this clone of an analysis unwind too.
    pub(super) fn extend_to(&self, analysis: &Analysis) {
        self.token.get_or_init(|| analysis.cancellation_token());
        self.check();
    }

    fn request(&self) {
        self.requested.store(true, Ordering::Relaxed);
        if let Some(token) = self.token.get() {
            token.cancel();
        }
    }
}

/// Runs `job` on another thread. Dropping the future cancels the job.
pub(super) async fn run<T: Send + 'static>(job: impl FnOnce(&Cancellation) -> T + Send + 'static) -> Result<T> {
    let cancellation = Arc::new(Cancellation::default());
    let _guard = CancelOnDrop(Arc::downgrade(&cancellation));
    let outcome = tokio::task::spawn_blocking(move || {
        catch_unwind(AssertUnwindSafe(|| {
            cancellation.check();
            job(&cancellation)
        }))
    });
    outcome.await.map_err(|_| Error::request_cancelled())?.map_err(|payload| unwound(&*payload))
}

/// The answer to a request whose handler unwound.
pub(super) fn unwound(payload: &(dyn Any + Send)) -> Error {
    let cause = match payload.downcast_ref::<Cancelled>() {
        Some(Cancelled::Local) => return Error::request_cancelled(),
        Some(Cancelled::PendingWrite) => return Error::content_modified(),
        Some(_) => Some("a query that it needs has failed"),
        None => payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied()),
    };
    let message = format!("gchor has hit a bug of its own: {}", cause.unwrap_or("a panic"));
    Error { message: message.into(), ..Error::internal_error() }
}

struct CancelOnDrop(Weak<Cancellation>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        let job = std::mem::take(&mut self.0);
        let cancel = move || job.upgrade().map(|cancellation| cancellation.request()).is_some();
        if cancel()
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            // salsa clears a token whenever an outermost query returns, whether or not that noticed it.
            runtime.spawn(async move {
                while cancel() {
                    tokio::time::sleep(REMINDER_INTERVAL).await;
                }
            });
        }
    }
}
