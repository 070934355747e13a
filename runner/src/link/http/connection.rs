//! A connection that hyper serves while gchor also watches how the client leaves it.

use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::net::TcpStream;

/// Reads and writes through a shared reference. Its owner shuts the stream down.
pub(super) struct Shared<'s>(pub(super) &'s TcpStream);

impl AsyncRead for Shared<'_> {
    fn poll_read(self: Pin<&mut Self>, context: &mut Context<'_>, buffer: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        loop {
            ready!(self.0.poll_read_ready(context))?;
            match self.0.try_read(buffer.initialize_unfilled()) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                read => return Poll::Ready(read.map(|length| buffer.advance(length))),
            }
        }
    }
}

impl AsyncWrite for Shared<'_> {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        loop {
            ready!(self.0.poll_write_ready(context))?;
            match self.0.try_write(bytes) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                written => return Poll::Ready(written),
            }
        }
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}

/// What the client's first bytes show that it speaks, if that is not HTTP/1.
pub(super) async fn other_protocol(stream: &TcpStream) -> Option<&'static str> {
    let mut start = [0; 5];
    let length = stream.peek(&mut start).await.ok()?;
    match &start[..length] {
        [0x16, 0x03, ..] => Some("TLS"),
        b"PRI *" => Some("HTTP/2"),
        _ => None,
    }
}

/// Returns when the client has closed its side. It never does once the client has sent a further request.
pub(super) async fn hang_up(stream: &TcpStream) {
    if matches!(stream.peek(&mut [0]).await, Ok(1..)) {
        std::future::pending::<()>().await;
    }
}

/// Ends gchor's side, and waits for the client's. Returns whether its system reset the connection, as it does when a
/// socket is closed with data unread, or gets data after that.
pub(super) async fn ends_in_reset(stream: &mut TcpStream) -> bool {
    // hyper swallows the error of a reset between two requests, but the socket then has no peer.
    let has_failed = stream.peer_addr().is_err() || stream.shutdown().await.is_err();
    let rest = tokio::io::copy(stream, &mut tokio::io::sink()).await;
    has_failed || rest.is_err() || matches!(stream.take_error(), Ok(Some(_)))
}
