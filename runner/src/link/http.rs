//! HTTP/1.1: a server for each participant that gchor plays, and a client of the others. A request stays open until
//! its reply is sent.

mod connection;
mod content;
mod network;
mod urls;

use std::collections::BTreeMap;
use std::io;
use std::net::{Ipv6Addr, SocketAddr, TcpListener, ToSocketAddrs};
use std::time::Instant;

use gchor_semantics::Participant;
use gchor_semantics::calls::{Address, Failure, Route, Shape, Wired};
use gchor_semantics::monitor::{CallPart, Exchange, Incoming};
use hyper::body::Bytes;
use hyper::header::{self, HeaderValue};
use hyper::{HeaderMap, Method, Request, Response, StatusCode};
use percent_encoding::percent_decode_str;
use tokio::sync::oneshot;

use self::content::{Content, Payload};
use self::network::{Answer, Arrival, Network, Unanswered};
use self::urls::Urls;
use super::fields::{Body, Parts, STATUS};
use super::{Abilities, Dismissal, Garbage, Link, LinkEvent, Outgoing, Overlap, Side, Traffic};

/// What a proxy might put in place of a reply.
const NOT_JSON: &str = "<html><body>Something went wrong.</body></html>";

/// A message that some traffic looks like, with the fields that its URL gives.
type Match<'w> = (&'w Wired, Vec<(String, String)>);

/// Where everyone is.
#[derive(Default)]
pub(crate) struct Sockets {
    /// For the participants that gchor plays.
    pub(crate) listeners: Vec<(Participant, TcpListener)>,
    /// Of these and of the others.
    pub(crate) addresses: BTreeMap<Participant, Address>,
}

pub(crate) struct Http<'w> {
    side: Side<'w>,
    network: Network,
    addresses: BTreeMap<Participant, Address>,
    urls: Urls,
    /// The socket at which each receiver has been seen to accept.
    reached: BTreeMap<Participant, SocketAddr>,
    /// The requests that came and have no reply, each with the page that a browser made it from.
    theirs: BTreeMap<Exchange, (oneshot::Sender<Answer>, Option<HeaderValue>)>,
    /// In a notation without fields, the last value that came under each name that some path has in braces.
    implied: BTreeMap<&'w str, String>,
}

impl<'w> Http<'w> {
    pub(crate) fn new(side: Side<'w>, Sockets { listeners, addresses }: Sockets) -> io::Result<Self> {
        let routes = if side.service.implies_path_fields { side.wiring.messages().iter() } else { [].iter() };
        let routes =
            routes.filter_map(|message| if let Shape::Route(route) = &message.shape { Some(route) } else { None });
        let implied = routes.flat_map(Route::fields).map(|field| (field, "1".to_owned())).collect();
        let (network, urls) = (Network::new(listeners)?, Urls::new(side.wiring.term.participants(), &addresses));
        Ok(Self { side, network, addresses, urls, reached: BTreeMap::new(), theirs: BTreeMap::new(), implied })
    }

    fn request(&mut self, route: &Route, to: &Participant, payload: Payload<'_>, exchange: Exchange) -> io::Result<()> {
        if let Some(why) = self.unreachable(to) {
            return Err(io::Error::other(why));
        }
        let (address, socket) = (&self.addresses[to], self.reached[to]);
        let target = route.fill(|field| payload.text(field).or_else(|| self.implied.get(field).cloned()));
        let (mut headers, body) = payload.encode(&Vec::from_iter(route.fields()))?;
        let host = HeaderValue::try_from(format!("{}:{}", address.host, address.port)).map_err(io::Error::other)?;
        headers.entry(header::HOST).or_insert(host);
        headers.entry(header::ACCEPT).or_insert(HeaderValue::from_static("application/json, */*;q=0.8"));
        headers.entry(header::ACCEPT_ENCODING).or_insert(HeaderValue::from_static("identity"));
        if body.is_empty() && matches!(route.method.as_str(), "POST" | "PUT" | "PATCH") {
            headers.insert(header::CONTENT_LENGTH, 0.into());
        }
        let request = Request::builder().method(route.method.as_str()).uri(format!("{}{target}", address.prefix));
        let mut request = request.body(body).map_err(io::Error::other)?;
        *request.headers_mut() = headers;
        self.network.call(socket, request, exchange);
        Ok(())
    }

    fn answer(&mut self, exchange: Exchange, mut answer: Answer) {
        let Some((open, origin)) = self.theirs.remove(&exchange) else { return };
        if let (Ok(response), Some(origin)) = (&mut answer, origin) {
            allow_origin(response.headers_mut(), origin);
        }
        open.send(answer).ok();
        self.network.flush();
    }

    fn fail(&mut self, exchange: Exchange, failure: Failure) -> io::Result<()> {
        let (code, body) = match failure {
            Failure::Cut => {
                self.answer(exchange, Err(Unanswered::Reset));
                return Ok(());
            }
            Failure::Status(code) | Failure::EmptyBody(code) => (code, None),
            Failure::BrokenBody(code) => (code, Some(NOT_JSON)),
        };
        let mut response = response(code, Payload::new(body))?;
        if body.is_some() {
            response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static("text/html"));
        }
        self.answer(exchange, Ok(response));
        Ok(())
    }

    /// `None` for a request that has been answered here.
    fn on_request(
        &mut self,
        exchange: Exchange,
        at: &Participant,
        request: &Request<Bytes>,
        open: oneshot::Sender<Answer>,
    ) -> Option<Traffic<'w>> {
        let (method, uri, headers) = (request.method(), request.uri(), request.headers());
        let origin = if self.side.is_mock { headers.get(header::ORIGIN).cloned() } else { None };
        self.theirs.insert(exchange, (open, origin));
        if self.side.is_mock && method == Method::OPTIONS && headers.contains_key(header::ACCESS_CONTROL_REQUEST_METHOD)
        {
            self.answer(exchange, Ok(preflight(headers)));
            return None;
        }

        let prefix = self.addresses.get(at).map_or("", |address| &address.prefix);
        let path = uri.path().strip_prefix(prefix).unwrap_or(uri.path());
        let plain = percent_decode_str(path).decode_utf8_lossy();
        let patterns = self.side.ignoring(&[&plain, &format!("{method} {plain}")]);
        let (mut matches, mut is_ignorable) = (Vec::new(), !patterns.is_empty());
        for message in self.side.incoming().filter(|message| message.interaction.to == *at) {
            let Shape::Route(route) = &message.shape else { continue };
            let Some(in_url) = route.capture(method.as_str(), path, uri.query().unwrap_or_default()) else { continue };
            let overlap = overlap(&patterns, route);
            is_ignorable &= overlap != Some(Overlap::Covered);
            if overlap != Some(Overlap::Excepted) {
                matches.push((message, in_url));
            }
        }
        let (name, content) = (format!("{method} {uri}"), Content::new(headers, request.body()));
        let incoming = self.incoming(CallPart::Request(exchange), &name, &content, None, matches);
        let (gist, transcript) = (self.side.gist(Some(at), &name), Some(content.transcript(&name)));
        Some(Traffic { incoming, gist, transcript, is_ignorable })
    }

    fn on_response(&mut self, exchange: Exchange, response: &Response<Bytes>) -> Traffic<'w> {
        let (status, content) = (response.status(), Content::new(response.headers(), response.body()));
        let named =
            self.side.incoming().filter(|it| matches!(it.shape, Shape::Status(named) if named.fits(status.as_u16())));
        let fails = self.side.incoming().filter(|it| it.shape == Shape::Fails && status.is_server_error());
        let matches = named.chain(fails).map(|message| (message, Vec::new())).collect();
        let name = format!("{} {}", status.as_str(), status.canonical_reason().unwrap_or_default());
        let name = name.trim_end();
        let incoming = self.incoming(CallPart::Reply(exchange), name, &content, Some(status), matches);
        Traffic {
            incoming,
            gist: self.side.gist(None, name),
            transcript: Some(content.transcript(name)),
            is_ignorable: false,
        }
    }

    /// The connection of a request has ended before its reply.
    fn on_break(&mut self, exchange: Exchange, why: &str) -> Traffic<'w> {
        let resets = self.side.incoming().filter(|it| it.shape == Shape::Reset).map(|message| (message, Vec::new()));
        let (name, headers) = (Shape::Reset.to_string(), HeaderMap::new());
        let incoming =
            self.incoming(CallPart::Reply(exchange), &name, &Content::new(&headers, &[]), None, resets.collect());
        Traffic {
            incoming,
            gist: self.side.gist(None, &name),
            transcript: Some(format!("no reply: {why}")),
            is_ignorable: false,
        }
    }

    fn incoming(
        &mut self,
        part: CallPart,
        first_line: &str,
        content: &Content<'_>,
        status: Option<StatusCode>,
        mut matches: Vec<Match<'w>>,
    ) -> Incoming<'w> {
        let wiring = self.side.wiring;
        for (message, texts) in &mut matches {
            texts.extend(content.texts(wiring, message));
        }
        self.remember_implied(content, &matches);
        let (json, text) = (content.json.map(|json| self.urls.hide(json)), String::from_utf8_lossy(content.body));
        let mut interpretations = Vec::new();
        for (message, mut texts) in matches {
            for (_, value) in &mut texts {
                *value = self.urls.hide(value);
            }
            let body = match &json {
                _ if text.trim().is_empty() => Body::Empty,
                _ if content.is_form_for(wiring, message) => Body::Form(&text),
                Some(json) => Body::Json(json),
                None => Body::Other(&text),
            };
            let special = status.map(|status| (STATUS, status.as_u16().into()));
            interpretations.push(Parts { body, texts, special }.read_as(wiring, message));
        }
        Incoming { part, interpretations, body: content.body.to_vec(), envelope: content.envelope(first_line) }
    }

    fn remember_implied(&mut self, content: &Content<'_>, matches: &[Match<'w>]) {
        if self.implied.is_empty() {
            return;
        }
        let members = Payload::new(content.json);
        for (field, last) in &mut self.implied {
            let in_url = matches.iter().flat_map(|(_, texts)| texts).find(|(name, _)| name == field);
            if let Some(value) = in_url.map(|(_, value)| value.clone()).or_else(|| members.text(field)) {
                *last = value;
            }
        }
    }
}

/// How the patterns of `ignore` that name a request stand to a route that it fits.
fn overlap(patterns: &[&str], route: &Route) -> Option<Overlap> {
    if patterns.is_empty() {
        return None;
    }
    let whole = route.to_string();
    let with_method = whole.split('?').next().unwrap_or_default();
    Overlap::of(patterns, &[with_method, with_method[route.method.len()..].trim_start()])
}

impl<'w> Link<'w> for Http<'w> {
    fn abilities(&self) -> Abilities {
        Abilities { keeps_order: false, can_close: false, has_calls: true, has_ports: true }
    }

    fn unreachable(&mut self, receiver: &Participant) -> Option<String> {
        if self.reached.contains_key(receiver) {
            return None;
        }
        let Some(address) = self.addresses.get(receiver) else { return Some(format!("`{receiver}` has no address")) };
        let mut sockets: Vec<_> = match (address.host.trim_matches(['[', ']']), address.port).to_socket_addrs() {
            Ok(sockets) => sockets.collect(),
            Err(error) => return Some(format!("the host of {address} is not known: {error}")),
        };
        // A program that listens on `localhost` may get only this one.
        sockets.extend(
            (*address == Address::loopback(address.port))
                .then(|| SocketAddr::from((Ipv6Addr::LOCALHOST, address.port))),
        );
        let Some(socket) = sockets.into_iter().find(|&socket| network::connect(socket).is_ok()) else {
            return Some(format!("nothing accepts connections at {address}"));
        };
        self.reached.insert(receiver.clone(), socket);
        None
    }

    fn send(&mut self, Outgoing { message, payload, part, failure }: &Outgoing<'w>) -> io::Result<()> {
        let payload = payload.as_ref().map(|json| self.urls.show(json));
        let payload = Payload::new(payload.as_deref());
        match (&message.shape, *part) {
            (Shape::Route(route), CallPart::Request(exchange)) => {
                self.request(route, &message.interaction.to, payload, exchange)
            }
            (Shape::Status(status), CallPart::Reply(exchange)) => {
                let given = payload.text(STATUS).and_then(|code| code.parse().ok()).filter(|&code| status.fits(code));
                let code = given.unwrap_or_else(|| self.side.wiring.code(&message.interaction, *status));
                self.answer(exchange, Ok(response(code, payload)?));
                Ok(())
            }
            (Shape::Fails, CallPart::Reply(exchange)) => self.fail(exchange, failure.unwrap_or(Failure::Status(500))),
            (_, CallPart::Reply(exchange)) => self.fail(exchange, Failure::Cut),
            (_, CallPart::Request(_) | CallPart::Neither) => {
                Err(io::Error::other("no request is open that it answers"))
            }
        }
    }

    fn receive(&mut self, deadline: Instant) -> Option<(LinkEvent<'w>, Instant)> {
        loop {
            let (arrival, arrived) = self.network.next(deadline)?;
            let traffic = |traffic| LinkEvent::Traffic(Box::new(traffic));
            let event = match arrival {
                Arrival::Request { exchange, at, request, answer } => {
                    match self.on_request(exchange, &at, &request, answer) {
                        Some(request) => traffic(request),
                        None if arrived >= deadline => return None,
                        None => continue,
                    }
                }
                Arrival::Response { exchange, response } => traffic(self.on_response(exchange, &response)),
                Arrival::Broken { exchange, why } => traffic(self.on_break(exchange, &why)),
                Arrival::Garbage(what) => LinkEvent::Garbage(Garbage::Other(what)),
                Arrival::HungUp(exchange) => LinkEvent::HungUp(exchange),
                Arrival::Unread(exchange) => LinkEvent::Unread(exchange),
                Arrival::Limit(limit) => LinkEvent::Limit(limit),
            };
            return Some((event, arrived));
        }
    }

    fn dismiss(&mut self, exchange: Exchange, how: Dismissal<'_>) {
        let (code, body) = match how {
            Dismissal::Abandon => return self.answer(exchange, Err(Unanswered::Timeout)),
            Dismissal::Acknowledge => (200, serde_json::json!({})),
            Dismissal::Refuse(why) => (400, serde_json::json!({"error": why})),
        };
        self.answer(exchange, response(code, Payload::new(Some(&body.to_string()))).or(Err(Unanswered::Reset)));
    }
}

fn response(code: u16, payload: Payload<'_>) -> io::Result<Response<Bytes>> {
    let (headers, body) = payload.encode(&[])?;
    let mut response = Response::new(body);
    *response.status_mut() = StatusCode::from_u16(code).map_err(io::Error::other)?;
    *response.headers_mut() = headers;
    Ok(response)
}

/// A front end is served from another port than its mock, so a browser asks before it lets the page call it.
fn preflight(asked: &HeaderMap) -> Response<Bytes> {
    let mut response = Response::default();
    for (question, answer) in [
        (header::ACCESS_CONTROL_REQUEST_METHOD, header::ACCESS_CONTROL_ALLOW_METHODS),
        (header::ACCESS_CONTROL_REQUEST_HEADERS, header::ACCESS_CONTROL_ALLOW_HEADERS),
    ] {
        response.headers_mut().extend(asked.get(question).map(|value| (answer, value.clone())));
    }
    response
}

fn allow_origin(headers: &mut HeaderMap, origin: HeaderValue) {
    let names = Vec::from_iter(headers.keys().map(|name| name.as_str())).join(", ");
    headers.extend(HeaderValue::try_from(names).map(|names| (header::ACCESS_CONTROL_EXPOSE_HEADERS, names)));
    headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
    headers.insert(header::ACCESS_CONTROL_ALLOW_CREDENTIALS, HeaderValue::from_static("true"));
}
