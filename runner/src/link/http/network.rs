//! The connections, which hyper drives. They have a thread of their own, so they move whatever the link's user is doing.

use std::error::Error;
use std::io;
use std::net::{SocketAddr, TcpListener as StdListener, TcpStream as StdStream};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use gchor_semantics::Participant;
use gchor_semantics::calls::EVENT_STREAM;
use gchor_semantics::monitor::Exchange;
use http_body_util::{BodyExt, Either, Full};
use hyper::body::{Bytes, Incoming};
use hyper::{Request, Response};
use hyper_util::rt::TokioIo;
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::{Builder, Handle};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use super::bodies::media_type;
use super::connection::{self, Shared};
use super::events::{EventBody, MAX_EVENT_BYTES, Parser, ServerEvent};
use crate::line::MAX_MESSAGE_BYTES;

/// How many connections one listener serves at once. Each takes a file and some memory. Further ones wait to be accepted.
const MAX_CONNECTIONS: usize = 4096;
/// The most bytes of all the bodies that are on their way in. Many connections must not fill the memory together.
const MAX_UNFINISHED_BYTES: usize = 8 * MAX_MESSAGE_BYTES;
/// The most events of one stream that wait for the link's user. The stream is then read no further.
const MAX_WAITING_EVENTS: usize = 64;
/// How long a connection may take to open. A host that drops packets would otherwise hold up a test for minutes.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);
/// The wait after an error of `accept`, such as a lack of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(10);

pub(super) enum Arrival {
    Request {
        exchange: Exchange,
        at: Participant,
        request: Request<Bytes>,
        answer: oneshot::Sender<Answer>,
    },
    Response {
        exchange: Exchange,
        response: Response<Bytes>,
    },
    /// The connection of a request ended before its reply did.
    Broken {
        exchange: Exchange,
        why: String,
    },
    /// An event in a reply that is [`Streaming`].
    Event {
        exchange: Exchange,
        event: ServerEvent,
        _turn: OwnedSemaphorePermit,
    },
    StreamEnd(Exchange),
    /// These two complete "the program sent".
    Garbage(String),
    Unsupported(String),
    /// The client has closed its side while this request had no reply.
    HungUp(Exchange),
    /// It has closed the connection without reading the reply to this request.
    Unread(Exchange),
    /// A sentence on a limit that was hit, such as why a client has to wait.
    Limit(String),
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Unanswered {
    #[error("reset")]
    Reset,
    /// The connection stays open until the client gives up.
    #[error("timeout")]
    Timeout,
}

pub(super) type Answer = Result<Response<Either<Full<Bytes>, EventBody>>, Unanswered>;

/// Marks a response whose body comes as events.
#[derive(Clone, Copy)]
pub(super) struct Streaming;

/// Dropping it closes every socket.
pub(super) struct Network {
    runtime: Handle,
    /// The thread ends when the sender is dropped.
    thread: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
    arrivals: mpsc::Receiver<(Arrival, Instant)>,
    inlet: Inlet,
}

/// What each task needs. The queue is bounded by the connections, since each has one request at a time.
#[derive(Clone)]
struct Inlet {
    arrivals: mpsc::Sender<(Arrival, Instant)>,
    bytes: Arc<Semaphore>,
    /// How many requests have come.
    requests: Arc<AtomicU64>,
}

enum BodyError {
    TooLarge,
    Http(hyper::Error),
}

impl Network {
    pub(super) fn new(listeners: Vec<(Participant, StdListener)>) -> io::Result<Self> {
        Self::with_limit(listeners, MAX_CONNECTIONS)
    }

    fn with_limit(listeners: Vec<(Participant, StdListener)>, most_connections: usize) -> io::Result<Self> {
        let runtime = Builder::new_current_thread().enable_io().enable_time().build()?;
        let (sender, arrivals) = mpsc::channel();
        let inlet =
            Inlet { arrivals: sender, bytes: Arc::new(Semaphore::new(MAX_UNFINISHED_BYTES)), requests: Arc::default() };
        for (owner, listener) in listeners {
            let _within = runtime.enter();
            listener.set_nonblocking(true)?;
            runtime.spawn(inlet.clone().listen(owner, TcpListener::from_std(listener)?, most_connections));
        }
        let (handle, (stop, stopped)) = (runtime.handle().clone(), oneshot::channel());
        let thread = thread::Builder::new().spawn(move || drop(runtime.block_on(stopped)))?;
        Ok(Self { runtime: handle, thread: Some((stop, thread)), arrivals, inlet })
    }

    pub(super) fn next(&mut self, deadline: Instant) -> Option<(Arrival, Instant)> {
        let arrival = self.arrivals.recv_timeout(deadline.saturating_duration_since(Instant::now()));
        // After a stall of the other thread the deadline has passed, but what came meanwhile was in time.
        arrival.ok().or_else(|| {
            self.flush();
            self.arrivals.try_recv().ok()
        })
    }

    pub(super) fn report_limit(&self, limit: String) {
        self.inlet.report(Arrival::Limit(limit));
    }

    /// Lets the tasks do what they can without waiting, so that messages go out in the order in which they were sent.
    pub(super) fn flush(&self) {
        /// Each turn polls the sockets and then runs every task that is ready. No message needs more.
        const TURNS_PER_FLUSH: usize = 6;
        let (done, finished) = mpsc::channel::<()>();
        self.runtime.spawn(async move {
            for _ in 0..TURNS_PER_FLUSH {
                tokio::task::yield_now().await;
            }
            drop(done);
        });
        finished.recv().ok();
    }

    /// Sends `request` on a connection of its own, which is closed after the reply. Unless it `reads_events`, a stream
    /// of them is a body like any other.
    pub(super) fn call(&self, address: SocketAddr, request: Request<Bytes>, exchange: Exchange, reads_events: bool) {
        let (inlet, stream) = (self.inlet.clone(), connect(address));
        self.runtime.spawn(async move {
            let broken = |why: String| Arrival::Broken { exchange, why };
            let stream = stream.and_then(|stream| stream.set_nonblocking(true).and(TcpStream::from_std(stream)));
            let arrival = match stream {
                Err(error) => broken(format!("cannot connect to {address}: {error}")),
                Ok(stream) => match inlet.fetch(stream, request, exchange, reads_events).await {
                    Ok(last) => last,
                    Err(BodyError::TooLarge) => Arrival::Garbage(too_large("reply")),
                    Err(BodyError::Http(error)) if error.is_parse() => Arrival::Garbage(format!(
                        "a reply that is not HTTP/1.1 ({error}); gchor speaks neither TLS nor HTTP/2"
                    )),
                    Err(BodyError::Http(error)) => broken(cause(&error).to_string()),
                },
            };
            inlet.report(arrival);
        });
        self.flush();
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.thread.take() {
            drop(stop);
            thread.join().ok();
        }
    }
}

pub(super) fn connect(address: SocketAddr) -> io::Result<StdStream> {
    let stream = StdStream::connect_timeout(&address, CONNECT_TIMEOUT)?;
    // A socket that happens to get the very port that it calls is connected to itself.
    if stream.local_addr()? == address {
        return Err(io::ErrorKind::ConnectionRefused.into());
    }
    stream.set_nodelay(true)?;
    Ok(stream)
}

impl Inlet {
    fn report(&self, arrival: Arrival) {
        self.arrivals.send((arrival, Instant::now())).ok();
    }

    async fn listen(self, owner: Participant, listener: TcpListener, most_connections: usize) {
        let (connections, mut has_hit_limit) = (Arc::new(Semaphore::new(most_connections)), false);
        let mut report_limit = |why: String| {
            if !std::mem::replace(&mut has_hit_limit, true) {
                self.report(Arrival::Limit(format!("gchor could not accept a connection to `{owner}`, as {why}")));
            }
        };
        loop {
            let stream = match listener.accept().await {
                Ok((stream, _)) => stream,
                Err(error) => {
                    if error.kind() != io::ErrorKind::ConnectionAborted {
                        report_limit(format!("the system refused ({error})"));
                    }
                    tokio::time::sleep(ACCEPT_PAUSE).await;
                    continue;
                }
            };
            if connections.available_permits() == 0 {
                report_limit(format!("it serves at most {most_connections} at once"));
            }
            let Ok(permit) = connections.clone().acquire_owned().await else { return };
            let (inlet, owner) = (self.clone(), owner.clone());
            tokio::spawn(async move {
                inlet.serve(&owner, stream).await;
                drop(permit);
            });
        }
    }

    async fn serve(&self, owner: &Participant, mut stream: TcpStream) {
        stream.set_nodelay(true).ok();
        if let Some(protocol) = connection::other_protocol(&stream).await {
            return self.report(Arrival::Garbage(format!(
                "`{owner}` something that is not HTTP/1.1: it began to speak {protocol}, which gchor does not"
            )));
        }
        let mut builder = hyper::server::conn::http1::Builder::new();
        // A client may close its side once the request is out, and that request still counts.
        builder.half_close(true).title_case_headers(true);
        // The exchange of the last reply, or 0.
        let answered = AtomicU64::new(0);
        let service = hyper::service::service_fn(|request| self.answer(owner, request, &stream, &answered));
        let error = builder.serve_connection(TokioIo::new(Shared(&stream)), service).await.err();
        let source = error.as_ref().and_then(Error::source);
        match (source.and_then(|source| source.downcast_ref()), &error) {
            (Some(Unanswered::Reset), _) => drop(stream.set_zero_linger()),
            (Some(Unanswered::Timeout), _) => drop(tokio::io::copy(&mut stream, &mut tokio::io::sink()).await),
            (None, Some(error)) if error.is_parse() => {
                self.report(Arrival::Garbage(format!("`{owner}` something that is not HTTP/1.1 ({error})")))
            }
            (None, _) => {
                let was_reset =
                    source.is_some_and(|it| it.is::<io::Error>()) || connection::ends_in_reset(&mut stream).await;
                if let (true, exchange @ 1..) = (was_reset, answered.into_inner()) {
                    self.report(Arrival::Unread(exchange));
                }
            }
        }
    }

    async fn answer(
        &self,
        at: &Participant,
        request: Request<Incoming>,
        stream: &TcpStream,
        answered: &AtomicU64,
    ) -> Answer {
        answered.store(0, Ordering::Relaxed);
        let (head, body) = request.into_parts();
        let body = self.read(body).await.map_err(|error| {
            self.report(Arrival::Garbage(match error {
                BodyError::TooLarge => too_large("request"),
                BodyError::Http(error) => format!("`{at}` a request whose body broke off ({})", cause(&error)),
            }));
            Unanswered::Reset
        })?;
        let (exchange, (answer, mut pending)) = (self.requests.fetch_add(1, Ordering::Relaxed) + 1, oneshot::channel());
        self.report(Arrival::Request { exchange, at: at.clone(), request: Request::from_parts(head, body), answer });
        let answer = tokio::select! {
            biased;
            answer = &mut pending => answer,
            () = connection::hang_up(stream) => {
                self.report(Arrival::HungUp(exchange));
                pending.await
            }
        };
        let response = answer.unwrap_or(Err(Unanswered::Reset))?;
        answered.store(exchange, Ordering::Relaxed);
        Ok(response)
    }

    /// Returns the last that comes of `request`.
    async fn fetch(
        &self,
        stream: TcpStream,
        request: Request<Bytes>,
        exchange: Exchange,
        reads_events: bool,
    ) -> Result<Arrival, BodyError> {
        let mut builder = hyper::client::conn::http1::Builder::new();
        let handshake = builder.title_case_headers(true).handshake(TokioIo::new(stream));
        let (mut sender, connection) = handshake.await.map_err(BodyError::Http)?;
        let connection = tokio::spawn(connection);
        let response = async {
            let (head, body) = sender.send_request(request.map(Full::new)).await.map_err(BodyError::Http)?.into_parts();
            if !reads_events || media_type(&head.headers).as_deref() != Some(EVENT_STREAM) {
                return Ok(Arrival::Response {
                    exchange,
                    response: Response::from_parts(head, self.read(body).await?),
                });
            }
            let mut response = Response::from_parts(head, Bytes::new());
            response.extensions_mut().insert(Streaming);
            self.report(Arrival::Response { exchange, response });
            Ok(self.read_events(body, exchange).await)
        };
        let response = response.await;
        connection.abort();
        response
    }

    /// A stream that breaks off has ended too, as it has for a browser.
    async fn read_events(&self, mut body: Incoming, exchange: Exchange) -> Arrival {
        let (mut parser, turns) = (Parser::default(), Arc::new(Semaphore::new(MAX_WAITING_EVENTS)));
        while let Some(Ok(frame)) = body.frame().await {
            let Ok(events) = parser.feed(frame.data_ref().map_or(&[], |data| data)) else {
                return Arrival::Unsupported(format!(
                    "an event of more than {} MiB, which gchor does not read",
                    MAX_EVENT_BYTES >> 20
                ));
            };
            for event in events {
                let Ok(turn) = turns.clone().acquire_owned().await else { break };
                self.report(Arrival::Event { exchange, event, _turn: turn });
            }
        }
        Arrival::StreamEnd(exchange)
    }

    async fn read(&self, mut body: Incoming) -> Result<Bytes, BodyError> {
        let (mut bytes, mut permits) = (Vec::new(), self.bytes.try_acquire_many(0).map_err(|_| BodyError::TooLarge)?);
        while let Some(frame) = body.frame().await {
            let Ok(data) = frame.map_err(BodyError::Http)?.into_data() else { continue };
            let more = (bytes.len() + data.len() <= MAX_MESSAGE_BYTES)
                .then(|| self.bytes.try_acquire_many(data.len() as u32).ok());
            permits.merge(more.flatten().ok_or(BodyError::TooLarge)?);
            bytes.extend_from_slice(&data);
        }
        Ok(bytes.into())
    }
}

fn too_large(what: &str) -> String {
    format!(
        "a {what} whose body is over {} MiB, or over {} MiB with the others on their way",
        MAX_MESSAGE_BYTES >> 20,
        MAX_UNFINISHED_BYTES >> 20
    )
}

fn cause<'e>(error: &'e (dyn Error + 'static)) -> &'e (dyn Error + 'static) {
    std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error)
}

#[cfg(test)]
mod tests;
