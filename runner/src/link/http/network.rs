//! The connections, which hyper drives. They make progress only while the link waits, so a test needs no thread.

use std::error::Error;
use std::io;
use std::net::{SocketAddr, TcpListener as StdListener, TcpStream as StdStream};
use std::sync::Arc;
use std::time::{Duration, Instant};

use gchor_semantics::Participant;
use http_body_util::{BodyExt, Full};
use hyper::body::{Bytes, Incoming};
use hyper::{Request, Response};
use hyper_util::rt::TokioIo;
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::{Semaphore, mpsc, oneshot};

use crate::link::{Exchange, MAX_BYTES};

/// How many connections one listener serves at once. Further ones wait to be accepted.
const MAX_CONNECTIONS: usize = 512;
/// The most bytes of all the bodies that are on their way in.
const MAX_UNFINISHED: usize = 8 * MAX_BYTES;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);
/// The wait after an error of `accept`, such as a lack of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(10);

pub(super) enum Arrival {
    Request {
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
    /// It completes "the program sent".
    Garbage(String),
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Unanswered {
    #[error("reset")]
    Reset,
    /// The connection stays open until the client gives up.
    #[error("timeout")]
    Timeout,
}

pub(super) type Answer = Result<Response<Bytes>, Unanswered>;

/// Dropping it closes every socket.
pub(super) struct Network {
    runtime: Runtime,
    arrivals: mpsc::UnboundedReceiver<Arrival>,
    inlet: Inlet,
}

/// What each task needs. The queue is bounded by the connections, since each has one request at a time.
#[derive(Clone)]
struct Inlet {
    arrivals: mpsc::UnboundedSender<Arrival>,
    bytes: Arc<Semaphore>,
}

enum BodyError {
    TooLarge,
    Http(hyper::Error),
}

impl Network {
    pub(super) fn new(listeners: Vec<(Participant, StdListener)>) -> io::Result<Self> {
        let runtime = Builder::new_current_thread().enable_io().enable_time().build()?;
        let (sender, arrivals) = mpsc::unbounded_channel();
        let inlet = Inlet { arrivals: sender, bytes: Arc::new(Semaphore::new(MAX_UNFINISHED)) };
        for (owner, listener) in listeners {
            let _within = runtime.enter();
            listener.set_nonblocking(true)?;
            runtime.spawn(inlet.clone().listen(owner, TcpListener::from_std(listener)?));
        }
        Ok(Self { runtime, arrivals, inlet })
    }

    pub(super) fn next(&mut self, deadline: Instant) -> Option<Arrival> {
        let arrivals = &mut self.arrivals;
        let arrival = self.runtime.block_on(async { tokio::time::timeout_at(deadline.into(), arrivals.recv()).await });
        // After a stall of this thread the deadline has passed, but what came meanwhile was in time.
        arrival.ok().flatten().or_else(|| {
            self.flush();
            self.arrivals.try_recv().ok()
        })
    }

    /// Lets the tasks do what they can without waiting, so that messages go out in the order in which they were sent.
    pub(super) fn flush(&self) {
        // Each turn polls the sockets and then runs every task that is ready. No message needs more.
        const TURNS: usize = 6;
        self.runtime.block_on(async {
            for _ in 0..TURNS {
                tokio::task::yield_now().await;
            }
        });
    }

    /// Sends `request` on a connection of its own, which is closed after the reply.
    pub(super) fn call(&self, address: SocketAddr, request: Request<Bytes>, exchange: Exchange) {
        let (inlet, stream) = (self.inlet.clone(), connect(address));
        self.runtime.spawn(async move {
            let broken = |why: String| Arrival::Broken { exchange, why };
            let stream = stream.and_then(|stream| stream.set_nonblocking(true).and(TcpStream::from_std(stream)));
            let arrival = match stream {
                Err(error) => broken(format!("cannot connect to {address}: {error}")),
                Ok(stream) => match inlet.fetch(stream, request).await {
                    Ok(response) => Arrival::Response { exchange, response },
                    Err(BodyError::TooLarge) => Arrival::Garbage(too_large("reply")),
                    Err(BodyError::Http(error)) if error.is_parse() => {
                        Arrival::Garbage(format!("a reply that is not HTTP/1.1 ({error})"))
                    }
                    Err(BodyError::Http(error)) => broken(cause(&error).to_string()),
                },
            };
            inlet.arrivals.send(arrival).ok();
        });
        self.flush();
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
    async fn listen(self, owner: Participant, listener: TcpListener) {
        let connections = Arc::new(Semaphore::new(MAX_CONNECTIONS));
        while let Ok(permit) = connections.clone().acquire_owned().await {
            let Ok((stream, _)) = listener.accept().await else {
                tokio::time::sleep(ACCEPT_PAUSE).await;
                continue;
            };
            let (inlet, owner) = (self.clone(), owner.clone());
            tokio::spawn(async move {
                inlet.serve(&owner, stream).await;
                drop(permit);
            });
        }
    }

    async fn serve(&self, owner: &Participant, mut stream: TcpStream) {
        stream.set_nodelay(true).ok();
        let mut builder = hyper::server::conn::http1::Builder::new();
        // A client may close its side once the request is out, and that request still counts.
        builder.half_close(true).title_case_headers(true);
        let service = hyper::service::service_fn(|request| self.answer(owner, request));
        let Err(error) = builder.serve_connection(TokioIo::new(&mut stream), service).await else { return };
        match error.source().and_then(|source| source.downcast_ref()) {
            Some(Unanswered::Reset) => drop(stream.set_zero_linger()),
            Some(Unanswered::Timeout) => drop(tokio::io::copy(&mut stream, &mut tokio::io::sink()).await),
            None if error.is_parse() => {
                let what =
                    format!("`{owner}` something that is not HTTP/1.1 ({error}); gchor speaks neither TLS nor HTTP/2");
                self.arrivals.send(Arrival::Garbage(what)).ok();
            }
            None => {}
        }
    }

    async fn answer(&self, at: &Participant, request: Request<Incoming>) -> Result<Response<Full<Bytes>>, Unanswered> {
        let ((head, body), (answer, answered)) = (request.into_parts(), oneshot::channel());
        let arrival = match self.read(body).await {
            Ok(body) => Arrival::Request { at: at.clone(), request: Request::from_parts(head, body), answer },
            Err(error) => {
                drop(answer);
                Arrival::Garbage(match error {
                    BodyError::TooLarge => too_large("request"),
                    BodyError::Http(error) => format!("`{at}` a request whose body broke off ({})", cause(&error)),
                })
            }
        };
        self.arrivals.send(arrival).ok();
        Ok(answered.await.unwrap_or(Err(Unanswered::Reset))?.map(Full::new))
    }

    async fn fetch(&self, stream: TcpStream, request: Request<Bytes>) -> Result<Response<Bytes>, BodyError> {
        let mut builder = hyper::client::conn::http1::Builder::new();
        let handshake = builder.title_case_headers(true).handshake(TokioIo::new(stream));
        let (mut sender, connection) = handshake.await.map_err(BodyError::Http)?;
        let connection = tokio::spawn(connection);
        let response = async {
            let (head, body) = sender.send_request(request.map(Full::new)).await.map_err(BodyError::Http)?.into_parts();
            Ok(Response::from_parts(head, self.read(body).await?))
        };
        let response = response.await;
        connection.abort();
        response
    }

    async fn read(&self, mut body: Incoming) -> Result<Bytes, BodyError> {
        let (mut bytes, mut permits) = (Vec::new(), self.bytes.try_acquire_many(0).map_err(|_| BodyError::TooLarge)?);
        while let Some(frame) = body.frame().await {
            let Ok(data) = frame.map_err(BodyError::Http)?.into_data() else { continue };
            let more =
                (bytes.len() + data.len() <= MAX_BYTES).then(|| self.bytes.try_acquire_many(data.len() as u32).ok());
            permits.merge(more.flatten().ok_or(BodyError::TooLarge)?);
            bytes.extend_from_slice(&data);
        }
        Ok(bytes.into())
    }
}

fn too_large(what: &str) -> String {
    format!(
        "a {what} whose body is over {} MiB, or over {} MiB with the others on their way",
        MAX_BYTES >> 20,
        MAX_UNFINISHED >> 20
    )
}

fn cause<'e>(error: &'e (dyn Error + 'static)) -> &'e (dyn Error + 'static) {
    std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error)
}
