//! The requests that gchor makes.

use std::io;
use std::net::{Ipv6Addr, SocketAddr, ToSocketAddrs};
use std::time::{Duration, Instant};

use gchor_semantics::Participant;
use gchor_semantics::calls::{Address, EVENT_STREAM, Route, Wired};
use gchor_semantics::monitor::Exchange;
use hyper::body::Bytes;
use hyper::header::{self, HeaderValue};
use hyper::{HeaderMap, Request};
use url::Url;

use super::content::Content;
use super::payload::Payload;
use super::{Asked, Http, links, network};
use crate::line::excerpt;
use crate::link::fields::BODY;

/// The exchange of the request that `ready` names, which is no part of the run.
pub(super) const READY_EXCHANGE: Exchange = Exchange::MAX;
/// The pause between two such requests. Most programs log each.
const READY_PAUSE: Duration = Duration::from_millis(50);

/// What the request that `ready` names has shown.
#[derive(Default)]
pub(super) struct Readiness {
    is_ready: bool,
    is_asking: bool,
    /// The last answer that was no success, and when it came.
    refusal: Option<(String, Instant)>,
}

impl Readiness {
    pub(super) fn take(&mut self, answer: Result<(), String>) {
        (self.is_asking, self.is_ready) = (false, answer.is_ok());
        self.refusal = answer.err().map(|why| (why, Instant::now()));
    }
}

impl Http<'_> {
    /// The socket at which `receiver` accepts connections.
    pub(crate) fn socket_of(&mut self, receiver: &Participant) -> Result<SocketAddr, String> {
        if let Some(&socket) = self.reached.get(receiver) {
            return Ok(socket);
        }
        let address = self.addresses.get(receiver).ok_or_else(|| format!("`{receiver}` has no address"))?;
        let resolved = (address.host.trim_matches(['[', ']']), address.port).to_socket_addrs();
        let mut sockets: Vec<_> =
            resolved.map_err(|error| format!("the host of {address} is not known: {error}"))?.collect();
        // A program that listens on `localhost` may get only this one.
        if *address == Address::loopback(address.port) {
            sockets.push(SocketAddr::from((Ipv6Addr::LOCALHOST, address.port)));
        }
        let socket = sockets.into_iter().find(|&socket| network::connect(socket).is_ok());
        let socket = socket.ok_or_else(|| format!("nothing accepts connections at {address}"))?;
        self.reached.insert(receiver.clone(), socket);
        Ok(socket)
    }

    /// The same, once the program is `ready`. This does not wait for the answer, as the program may first need gchor's.
    pub(super) fn ready_socket_of(&mut self, receiver: &Participant) -> Result<SocketAddr, String> {
        let (socket, service) = (self.socket_of(receiver)?, self.side.service);
        let Some((method, path)) = &service.ready else { return Ok(socket) };
        if self.readiness.is_ready || !self.side.wiring.cut.contains(receiver) {
            return Ok(socket);
        }
        let is_due = self.readiness.refusal.as_ref().is_none_or(|(_, at)| at.elapsed() >= READY_PAUSE);
        if is_due && !self.readiness.is_asking {
            let address = &self.addresses[receiver];
            let request = build(address, method, &format!("{}{path}", address.prefix), HeaderMap::new(), Bytes::new());
            self.network.call(
                socket,
                request.map_err(|why| format!("`ready` cannot be sent: {why}"))?,
                READY_EXCHANGE,
                false,
            );
            self.readiness.is_asking = true;
        }
        let answer = self.readiness.refusal.as_ref().map_or("no reply", |(why, _)| why);
        Err(format!("its port accepts, but `{method} {path}`, which `ready` names, got {answer}"))
    }

    pub(super) fn request(
        &mut self,
        message: &Wired,
        route: &Route,
        payload: Payload<'_>,
        exchange: Exchange,
    ) -> io::Result<()> {
        let (wiring, from, to) = (self.side.wiring, &message.interaction.from, &message.interaction.to);
        let socket = self.ready_socket_of(to).map_err(io::Error::other)?;
        let address = &self.addresses[to];
        let value = |field: &str| payload.text(field).or_else(|| self.implied.get(field).cloned());
        let target = match route.link() {
            None => format!("{}{}", address.prefix, route.fill(value)),
            Some(field) => {
                let link = value(field).unwrap_or_default();
                let no_url =
                    || io::Error::other(format!("`{field}` is `{}`, which is no URL with a path", excerpt(&link)));
                links::target(&self.last_asked, &link).ok_or_else(no_url)?
            }
        };
        let (mut headers, body) =
            payload.encode(&Vec::from_iter(route.fields()), &|field| wiring.holds_bytes(message, field))?;
        let expects_events = self.expects_events(from);
        if expects_events {
            let accepted = HeaderValue::try_from(format!("application/json, {EVENT_STREAM}, */*;q=0.8"));
            headers.entry(header::ACCEPT).or_insert(accepted.map_err(io::Error::other)?);
        }
        let mut request = build(address, &route.method, &target, headers, body)?;
        let url = url_of(&request).unwrap_or_else(|| self.last_asked.clone());
        if let Some(jar) = self.jars.get(from) {
            jar.add_to(&url, request.headers_mut());
        }
        self.last_asked = url.clone();
        let transcript =
            Content::new(request.headers(), request.body()).transcript(&format!("{} {target}", route.method));
        self.asked.insert(exchange, Asked { from: from.clone(), to: to.clone(), url, transcript });
        // A stream need never end, so it is read to its end only if the text may ask for all of it.
        let mut replies = self.side.incoming().filter(|it| it.shape.is_reply() && it.interaction.to == *from);
        let wants_whole = replies.any(|reply| wiring.fields_of(reply).flatten().any(|field| field.name == BODY));
        self.network.call(socket, request, exchange, expects_events || !wants_whole);
        Ok(())
    }

    /// Whether the text gives `client` any server-sent event, or the end of a stream.
    pub(super) fn expects_events(&self, client: &Participant) -> bool {
        self.side.incoming().any(|it| it.shape.is_in_stream() && it.interaction.to == *client)
    }
}

/// The URL of a request, as its client sees it.
pub(super) fn url_of(request: &Request<Bytes>) -> Option<Url> {
    let host = request.headers().get(header::HOST)?.to_str().ok()?;
    format!("http://{host}{}", request.uri().path_and_query()?).parse().ok()
}

fn build(
    address: &Address,
    method: &str,
    target: &str,
    mut headers: HeaderMap,
    body: Bytes,
) -> io::Result<Request<Bytes>> {
    let host = HeaderValue::try_from(format!("{}:{}", address.host, address.port)).map_err(io::Error::other)?;
    headers.entry(header::HOST).or_insert(host);
    headers.entry(header::ACCEPT).or_insert(HeaderValue::from_static("application/json, */*;q=0.8"));
    headers.entry(header::ACCEPT_ENCODING).or_insert(HeaderValue::from_static("identity"));
    if body.is_empty() && matches!(method, "POST" | "PUT" | "PATCH") {
        headers.insert(header::CONTENT_LENGTH, 0.into());
    }
    let mut request = Request::builder().method(method).uri(target).body(body).map_err(io::Error::other)?;
    *request.headers_mut() = headers;
    Ok(request)
}
