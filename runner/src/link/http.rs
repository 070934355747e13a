//! HTTP/1.1: a server for each participant that gchor plays, and a client of the others. A request stays open until
//! its reply is sent.

mod content;
mod network;
mod urls;

use std::collections::BTreeMap;
use std::io;
use std::net::{Ipv6Addr, SocketAddr, TcpListener, ToSocketAddrs};
use std::time::Instant;

use gchor_semantics::Participant;
use gchor_semantics::calls::{Address, Route, Shape, Wired};
use hyper::body::Bytes;
use hyper::header::{self, HeaderValue};
use hyper::{HeaderMap, Method, Request, Response, StatusCode};
use percent_encoding::percent_decode_str;
use tokio::sync::oneshot;

use self::content::{Content, Payload};
use self::network::{Answer, Arrival, Network, Unanswered};
use self::urls::Urls;
use super::{Dismissal, Event, Exchange, Garbage, Link, Reading, Role, Side, Traffic};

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
    /// `None` once it is closed.
    network: Option<Network>,
    addresses: BTreeMap<Participant, Address>,
    urls: Urls,
    /// The socket at which each receiver has been seen to accept.
    reached: BTreeMap<Participant, SocketAddr>,
    /// The requests that came and have no reply, each with the page that a browser made it from.
    theirs: BTreeMap<Exchange, (oneshot::Sender<Answer>, Option<HeaderValue>)>,
    numbered: Exchange,
    /// In a notation without fields, the last value that came under each name that some path has in braces.
    implied: BTreeMap<&'w str, String>,
}

impl<'w> Http<'w> {
    pub(crate) fn new(side: Side<'w>, Sockets { listeners, addresses }: Sockets) -> io::Result<Self> {
        let routes = side.wiring.messages().iter().filter(|_| side.service.implies_path_fields);
        let routes =
            routes.filter_map(|message| if let Shape::Route(route) = &message.shape { Some(route) } else { None });
        let implied = routes.flat_map(Route::fields).map(|field| (field, "1".to_owned())).collect();
        let (network, urls) = (Some(Network::new(listeners)?), Urls::new(side.wiring.term.participants(), &addresses));
        Ok(Self {
            side,
            network,
            addresses,
            urls,
            reached: BTreeMap::new(),
            theirs: BTreeMap::new(),
            numbered: 0,
            implied,
        })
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
        self.network.iter().for_each(|network| network.call(socket, request.clone(), exchange));
        Ok(())
    }

    fn answer(&mut self, exchange: Exchange, mut answer: Answer) {
        let Some((open, origin)) = self.theirs.remove(&exchange) else { return };
        if let (Ok(response), Some(origin)) = (&mut answer, origin) {
            allow_origin(response.headers_mut(), origin);
        }
        open.send(answer).ok();
        self.network.iter().for_each(Network::flush);
    }

    /// `None` for a request that has been answered here.
    fn on_request(
        &mut self,
        at: &Participant,
        request: &Request<Bytes>,
        open: oneshot::Sender<Answer>,
    ) -> Option<Traffic<'w>> {
        let (method, uri, headers) = (request.method(), request.uri(), request.headers());
        let exchange = self.numbered;
        self.numbered += 1;
        self.theirs.insert(exchange, (open, headers.get(header::ORIGIN).filter(|_| self.side.is_mock).cloned()));

        let prefix = self.addresses.get(at).map_or("", |address| &address.prefix);
        let (path, content) =
            (uri.path().strip_prefix(prefix).unwrap_or(uri.path()), Content::new(headers, request.body()));
        let messages = self.side.incoming().filter(|message| message.interaction.to == *at);
        let readings = messages.filter_map(|message| {
            let Shape::Route(route) = &message.shape else { return None };
            let in_url = route.capture(method.as_str(), path, uri.query().unwrap_or_default())?;
            Some(Reading { message, text: [content.text(message), in_url].concat() })
        });
        let readings: Vec<_> = readings.collect();
        let plain = percent_decode_str(path).decode_utf8_lossy();
        if readings.is_empty() && (self.side.ignores(&plain) || self.side.ignores(&format!("{method} {plain}"))) {
            self.dismiss(exchange, Dismissal::Acknowledge);
            return None;
        }
        if self.side.is_mock && method == Method::OPTIONS && headers.contains_key(header::ACCESS_CONTROL_REQUEST_METHOD)
        {
            self.answer(exchange, Ok(preflight(headers)));
            return None;
        }
        let name = format!("{method} {uri}");
        Some(self.traffic(Role::Request(exchange), Some(at), &name, &content, readings))
    }

    fn on_response(&mut self, exchange: Exchange, response: &Response<Bytes>) -> Traffic<'w> {
        let (status, content) = (response.status(), Content::new(response.headers(), response.body()));
        let fits = |message: &&Wired| matches!(message.shape, Shape::Status(named) if named.fits(status.as_u16()));
        let readings =
            self.side.incoming().filter(fits).map(|message| Reading { message, text: content.text(message) });
        let name = format!("{} {}", status.as_str(), status.canonical_reason().unwrap_or_default());
        self.traffic(Role::Reply(exchange), None, name.trim_end(), &content, readings.collect())
    }

    fn traffic(
        &mut self,
        role: Role,
        to: Option<&Participant>,
        name: &str,
        content: &Content<'_>,
        mut readings: Vec<Reading<'w>>,
    ) -> Traffic<'w> {
        let members = Payload::new(content.json.filter(|_| !self.implied.is_empty()));
        for (field, last) in &mut self.implied {
            let in_url = readings.iter().flat_map(|reading| &reading.text).find(|(name, _)| name == field);
            if let Some(value) = in_url.map(|(_, value)| value.clone()).or_else(|| members.text(field)) {
                *last = value;
            }
        }
        for (_, value) in readings.iter_mut().flat_map(|reading| &mut reading.text) {
            *value = self.urls.hide(value);
        }
        let (gist, body) = (self.side.gist(to, name), content.json.map(|json| self.urls.hide(json)));
        Traffic { role, gist, transcript: Some(content.transcript(name)), body, readings }
    }
}

impl<'w> Link<'w> for Http<'w> {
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

    fn send(&mut self, message: &Wired, payload: Option<&str>, exchange: Exchange) -> io::Result<()> {
        let payload = payload.map(|json| self.urls.show(json));
        let payload = Payload::new(payload.as_deref());
        match &message.shape {
            Shape::Route(route) => return self.request(route, &message.interaction.to, payload, exchange),
            Shape::Status(status) => {
                let code = self.side.wiring.code(&message.interaction, *status);
                self.answer(exchange, Ok(response(StatusCode::from_u16(code).map_err(io::Error::other)?, payload)?));
            }
            _ => self.answer(exchange, Err(Unanswered::Reset)),
        }
        Ok(())
    }

    fn receive(&mut self, deadline: Instant) -> Event<'w> {
        loop {
            let Some(network) = &mut self.network else { return Event::Closed };
            let traffic = match network.next(deadline) {
                None => return Event::Silence,
                Some(Arrival::Garbage(what)) => return Event::Garbage(Garbage::Other(what)),
                Some(Arrival::Request { at, request, answer }) => self.on_request(&at, &request, answer),
                Some(Arrival::Response { exchange, response }) => Some(self.on_response(exchange, &response)),
                Some(Arrival::Broken { exchange, why }) => {
                    let readings =
                        self.side.incoming().filter(|it| it.shape == Shape::Reset).map(Reading::from).collect();
                    let (gist, transcript) =
                        (self.side.gist(None, &Shape::Reset.to_string()), Some(format!("no reply: {why}")));
                    Some(Traffic { role: Role::Reply(exchange), gist, transcript, body: None, readings })
                }
            };
            match traffic {
                Some(traffic) => return Event::Traffic(traffic),
                None if Instant::now() >= deadline => return Event::Silence,
                None => {}
            }
        }
    }

    fn dismiss(&mut self, exchange: Exchange, how: Dismissal<'_>) {
        let (status, body) = match how {
            Dismissal::Abandon => return self.answer(exchange, Err(Unanswered::Timeout)),
            Dismissal::Acknowledge => (StatusCode::OK, serde_json::json!({})),
            Dismissal::Refuse(why) => (StatusCode::BAD_REQUEST, serde_json::json!({"error": why})),
        };
        self.answer(exchange, response(status, Payload::new(Some(&body.to_string()))).or(Err(Unanswered::Reset)));
    }

    fn close(&mut self) {
        self.network = None;
    }
}

fn response(status: StatusCode, payload: Payload<'_>) -> io::Result<Response<Bytes>> {
    let (headers, body) = payload.encode(&[])?;
    let mut response = Response::new(body);
    (*response.status_mut(), *response.headers_mut()) = (status, headers);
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
