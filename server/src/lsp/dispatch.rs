//! The main loop. It hands each message to tower-lsp's service, and mends what that gets wrong.

use std::panic::AssertUnwindSafe;
use std::process::ExitCode;
use std::time::Duration;

use futures::future::{Fuse, FusedFuture};
use futures::{FutureExt, SinkExt, StreamExt};
use serde_json::{Value, json};
use tower::Service;
use tower_lsp::jsonrpc::{Error, Id, Request, Response};
use tower_lsp::lsp_types::Url;
use tower_lsp::{ClientSocket, LspService};

use super::server::Server;
use super::transport::{Inbox, Incoming, Outbox};
use super::{encoded, worker};

/// How often the server looks at what no message tells it about.
const POLL_INTERVAL: Duration = Duration::from_secs(1);
/// A client that has stopped reading must not keep the server alive.
const FLUSH_PATIENCE: Duration = Duration::from_secs(5);

pub(super) async fn run(
    mut service: LspService<Server>,
    socket: ClientSocket,
    mut inbox: Inbox,
    outbox: Outbox,
    client_process: Option<u32>,
) -> ExitCode {
    let (mut own_requests, mut answers) = socket.split();
    // In a container the client's process is out of sight from the start. Then only the streams tell.
    let mut client_process = client_process.filter(|&id| is_alive(id));
    let mut poll = tokio::time::interval(POLL_INTERVAL);
    poll.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    let mut probe = std::pin::pin!(Fuse::terminated());
    loop {
        let incoming = tokio::select! {
            Some(incoming) = inbox.recv() => incoming,
            Some(request) = own_requests.next() => {
                outbox.send(&without_null_params(request));
                continue;
            }
            _ = poll.tick() => {
                if client_process.is_some_and(|id| !is_alive(id)) {
                    break;
                }
                if probe.is_terminated() {
                    let mut session = service.inner().session();
                    let (dependencies, audit) = (session.dependencies(), session.audit());
                    probe.set(worker::run(move |_| (dependencies.have_changed(), audit.map(|audit| audit()))).fuse());
                }
                continue;
            }
            probed = &mut probe => {
                let (changed, audit) = probed.unwrap_or_default();
                let mut session = service.inner().session();
                session.audited(audit.unwrap_or_default());
                if changed {
                    session.reconfigure();
                }
                continue;
            }
        };
        let mut message = match incoming {
            Incoming::Message(message) => message,
            Incoming::Garbled(cause) => {
                outbox.send(&Response::from_error(Id::Null, Error { message: cause.into(), ..Error::parse_error() }));
                continue;
            }
            Incoming::Closed => break,
        };
        if message["method"] == "exit" {
            break;
        }
        if message["method"] == "initialize" {
            let announced = message["params"]["processId"].as_u64().and_then(|id| id.try_into().ok());
            client_process = client_process.or(announced.filter(|&id| is_alive(id)));
        }
        mend(&mut message);
        outbox.aliases.introduce(&mut message);
        let id = serde_json::from_value(message["id"].clone()).unwrap_or(Id::Null);
        let understood = if message.get("method").is_some() {
            serde_json::from_value(message).map(|request| handle(&mut service, request, &outbox)).is_ok()
        } else if let Ok(answer) = serde_json::from_value(message) {
            answers.send(answer).await.is_ok()
        } else {
            false
        };
        if !understood {
            outbox.send(&Response::from_error(id, Error::invalid_request()));
        }
    }
    tokio::time::timeout(FLUSH_PATIENCE, outbox.flush()).await.ok();
    if service.inner().session().is_shut_down { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Runs the handler up to its first wait before the next message is read. So edits apply in order, and a request sees
/// exactly the edits that came before it.
fn handle(service: &mut LspService<Server>, request: Request, outbox: &Outbox) {
    tracing::debug!("{} {:?}", request.method(), request.id());
    let (id, outbox) = (request.id().cloned(), outbox.clone());
    let call = std::panic::catch_unwind(AssertUnwindSafe(|| service.call(request)));
    let mut respond = Box::pin(async move {
        let outcome = match call {
            Ok(handler) => AssertUnwindSafe(handler).catch_unwind().await,
            Err(panic) => Err(panic),
        };
        let Some(id) = id else { return };
        let response = match outcome {
            Ok(Ok(Some(response))) => response,
            // tower-lsp leaves an unknown `$/` request without an answer.
            Ok(_) => Response::from_error(id, Error::method_not_found()),
            Err(panic) => Response::from_error(id, worker::unwound(&*panic)),
        };
        encoded::send(&outbox, response);
    });
    if (&mut respond).now_or_never().is_none() {
        tokio::spawn(respond);
    }
}

/// Rewrites what clients rightly send and tower-lsp would refuse, miss or answer slowly.
fn mend(message: &mut Value) {
    let Some(fields) = message.as_object_mut() else { return };
    match fields.get("method").and_then(Value::as_str) {
        Some("shutdown") => _ = fields.remove("params"),
        Some("initialized") => _ = fields.insert("params".to_owned(), json!({})),
        Some("textDocument/semanticTokens/full") => fields["method"] = Server::ALL_TOKENS.into(),
        Some("textDocument/semanticTokens/range") => fields["method"] = Server::TOKENS_IN_RANGE.into(),
        // lsp-types refuses enumeration values that it does not know, and misspells a capability. It leaves
        // `experimental` unread.
        Some("initialize") => {
            if let Some(Value::Object(params)) = fields.get_mut("params") {
                params.remove("trace");
                // Clients without a folder send an empty root, and old ones only its path.
                let root = params.get("rootUri").and_then(Value::as_str).and_then(|uri| Url::parse(uri).ok());
                let path = params.get("rootPath").and_then(Value::as_str);
                params.insert("rootUri".to_owned(), json!(root.or_else(|| Url::from_directory_path(path?).ok())));
                let announced = params.remove("capabilities");
                params.insert("capabilities".to_owned(), json!({"experimental": announced}));
            }
        }
        _ => {}
    }
}

/// tower-lsp sends `"params": null`, which JSON-RPC does not allow.
fn without_null_params(request: Request) -> Request {
    match (request.params(), request.id()) {
        (Some(Value::Null), Some(id)) => Request::build(request.method().to_owned()).id(id.clone()).finish(),
        _ => request,
    }
}

#[cfg(unix)]
fn is_alive(process: u32) -> bool {
    use rustix::process::{Pid, test_kill_process};
    let pid = process.try_into().ok().and_then(Pid::from_raw);
    pid.is_some_and(|pid| test_kill_process(pid) != Err(rustix::io::Errno::SRCH))
}

/// Elsewhere the end of the input is the only sign that the client has died.
#[cfg(not(unix))]
fn is_alive(_process: u32) -> bool {
    true
}
