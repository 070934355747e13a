//! HTTP/1.1: a server for each participant that gchor plays, and a client of the others. A request stays open until
//! its reply is sent.
//!
//! [`calling`] and [`replying`] put messages on the wire, [`arrivals`] reads them, and [`network`] has the sockets.

mod arrivals;
mod bodies;
mod calling;
mod connection;
mod content;
mod cookies;
mod events;
mod links;
mod network;
mod payload;
mod replying;
mod stubs;
mod urls;

use std::collections::BTreeMap;
use std::io;
use std::net::{SocketAddr, TcpListener};
use std::time::Instant;

use gchor_semantics::Participant;
use gchor_semantics::calls::{Address, Failure, Route, Shape};
use gchor_semantics::monitor::{CallPart, Exchange};
use gchor_semantics::values::Addresses;
use hyper::body::Bytes;
use hyper::header::HeaderValue;
use tokio::sync::{mpsc, oneshot};
use url::Url;

use self::calling::{READY_EXCHANGE, Readiness};
use self::cookies::Jar;
use self::links::SentLinks;
use self::network::{Answer, Arrival, Network, Unanswered};
use self::payload::Payload;
pub(crate) use self::stubs::Stub;
use self::urls::Urls;
use super::{Abilities, Dismissal, Garbage, Link, LinkEvent, Outgoing, Side};

/// Where everyone is.
#[derive(Default)]
pub(crate) struct Sockets {
    /// For the participants that gchor plays.
    pub(crate) listeners: Vec<(Participant, TcpListener)>,
    /// Of these and of the others.
    pub(crate) addresses: BTreeMap<Participant, Address>,
    /// What the listeners serve at any time.
    pub(crate) stubs: Vec<Stub>,
}

pub(crate) struct Http<'w> {
    side: Side<'w>,
    network: Network,
    addresses: BTreeMap<Participant, Address>,
    urls: Urls,
    stubs: Vec<Stub>,
    /// The socket at which each receiver has been seen to accept.
    reached: BTreeMap<Participant, SocketAddr>,
    readiness: Readiness,
    /// The requests that gchor made, until their replies have ended.
    asked: BTreeMap<Exchange, Asked>,
    /// The requests that came and have no reply, each with the page that a browser made it from.
    theirs: BTreeMap<Exchange, (oneshot::Sender<Answer>, Option<HeaderValue>)>,
    /// The replies that stay open for events: by run, sender and receiver.
    streams: BTreeMap<(u64, Participant, Participant), mpsc::UnboundedSender<Bytes>>,
    jars: BTreeMap<Participant, Jar>,
    /// The URLs of the last requests that went and that came. A relative link starts from these.
    last_asked: Url,
    last_served: Url,
    sent_links: SentLinks,
    /// In a notation without fields, the last value that came under each name that some path has in braces.
    implied: BTreeMap<&'w str, String>,
}

struct Asked {
    from: Participant,
    to: Participant,
    url: Url,
    transcript: String,
}

impl Sockets {
    /// The same ports, for another link.
    pub(crate) fn try_clone(&self) -> io::Result<Self> {
        let listeners = self.listeners.iter().map(|(owner, listener)| Ok((owner.clone(), listener.try_clone()?)));
        Ok(Self {
            listeners: listeners.collect::<io::Result<_>>()?,
            addresses: self.addresses.clone(),
            stubs: self.stubs.clone(),
        })
    }
}

fn routes<'w>(side: Side<'w>) -> impl Iterator<Item = &'w Route> {
    side.wiring
        .messages()
        .iter()
        .filter_map(|message| if let Shape::Route(route) = &message.shape { Some(route) } else { None })
}

impl<'w> Http<'w> {
    pub(crate) fn new(side: Side<'w>, Sockets { listeners, addresses, stubs }: Sockets) -> io::Result<Self> {
        let mut implied = BTreeMap::new();
        if side.service.implies_path_fields {
            implied.extend(routes(side).flat_map(Route::fields).map(|field| (field, "1".to_owned())));
        }
        let root: Url = "http://127.0.0.1/".parse().map_err(io::Error::other)?;
        Ok(Self {
            side,
            network: Network::new(listeners)?,
            urls: Urls::new(side.wiring.term.participants(), &addresses),
            addresses,
            stubs,
            reached: BTreeMap::new(),
            readiness: Readiness::default(),
            asked: BTreeMap::new(),
            theirs: BTreeMap::new(),
            streams: BTreeMap::new(),
            jars: BTreeMap::new(),
            last_asked: root.clone(),
            last_served: root,
            sent_links: SentLinks::default(),
            implied,
        })
    }

    /// `None` for what is no part of the run.
    fn on_arrival(&mut self, arrival: Arrival) -> Option<LinkEvent<'w>> {
        Some(match arrival {
            Arrival::Response { exchange: READY_EXCHANGE, response } => {
                self.readiness.take(if response.status().is_success() {
                    Ok(())
                } else {
                    Err(response.status().to_string())
                });
                return None;
            }
            Arrival::Broken { exchange: READY_EXCHANGE, why } => {
                self.readiness.take(Err(format!("no reply ({why})")));
                return None;
            }
            Arrival::Request { exchange, at, request, answer } => self.on_request(exchange, &at, &request, answer)?,
            Arrival::Response { exchange, response } => self.on_response(exchange, &response),
            Arrival::Broken { exchange, why } => self.on_break(exchange, &why),
            Arrival::Event { exchange, event, .. } => self.on_event(exchange, Some(event))?,
            Arrival::StreamEnd(exchange) => self.on_event(exchange, None)?,
            Arrival::Garbage(what) => LinkEvent::Garbage(Garbage::Other(what)),
            Arrival::Unsupported(what) => LinkEvent::Unsupported(what),
            Arrival::HungUp(exchange) => LinkEvent::HungUp(exchange),
            Arrival::Unread(exchange) => LinkEvent::Unread(exchange),
            Arrival::Limit(limit) => LinkEvent::Limit(limit),
        })
    }
}

impl<'w> Link<'w> for Http<'w> {
    fn abilities(&self) -> Abilities {
        Abilities { keeps_order: false, can_close: false, has_calls: true, has_ports: true }
    }

    fn unreachable(&mut self, receiver: &Participant) -> Option<String> {
        self.ready_socket_of(receiver).err()
    }

    fn addresses(&self) -> Addresses {
        self.urls.by_name()
    }

    fn forget_ports(&mut self) {
        self.reached.clear();
        self.readiness = Readiness::default();
    }

    fn send(&mut self, outgoing: &Outgoing<'w>) -> io::Result<()> {
        let json = outgoing.payload.as_ref().map(|json| self.urls.show(json));
        if let (Some(json), true) = (&json, routes(self.side).any(|route| route.link().is_some())) {
            self.sent_links.note(&self.last_served, &serde_json::from_str(json).unwrap_or_default());
        }
        let payload = Payload::new(json.as_deref());
        match (&outgoing.message.shape, outgoing.part) {
            (Shape::Route(route), CallPart::Request(exchange)) => {
                self.request(outgoing.message, route, payload, exchange)
            }
            (Shape::Status(status), CallPart::Reply(exchange)) => self.reply(outgoing, *status, payload, exchange),
            (Shape::Event(_) | Shape::End, _) => self.stream(outgoing, payload),
            (Shape::Fails, CallPart::Reply(exchange)) => {
                self.fail(exchange, outgoing.failure.unwrap_or(Failure::Status(500)))
            }
            (_, CallPart::Reply(exchange)) => self.fail(exchange, Failure::Cut),
            (_, CallPart::Request(_) | CallPart::Neither) => {
                Err(io::Error::other("no request is open that it answers"))
            }
        }
    }

    fn receive(&mut self, deadline: Instant) -> Option<(LinkEvent<'w>, Instant)> {
        loop {
            let (arrival, arrived) = self.network.next(deadline)?;
            match self.on_arrival(arrival) {
                Some(event) => return Some((event, arrived)),
                None if arrived >= deadline => return None,
                None => {}
            }
        }
    }

    fn dismiss(&mut self, exchange: Exchange, how: Dismissal<'_>) {
        match how {
            Dismissal::Abandon => self.answer(exchange, Err(Unanswered::Timeout)),
            Dismissal::Acknowledge => self.answer_json(exchange, 200, &serde_json::json!({})),
            Dismissal::Refuse(why) => self.answer_json(exchange, 400, &serde_json::json!({"error": why})),
        }
    }
}
