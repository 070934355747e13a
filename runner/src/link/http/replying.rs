//! The replies and the events that gchor sends.

use std::io;

use gchor_semantics::calls::{EVENT_STREAM, Failure, Shape, Status};
use gchor_semantics::monitor::Exchange;
use http_body_util::{Either, Full};
use hyper::body::Bytes;
use hyper::header::{self, HeaderValue};
use hyper::{HeaderMap, Response, StatusCode};
use tokio::sync::mpsc;

use super::Http;
use super::events::{EventBody, ServerEvent};
use super::network::{Answer, Unanswered};
use super::payload::{IsBytes, Payload};
use crate::link::Outgoing;
use crate::link::fields::{ID, STATUS};

/// What a proxy might put in place of a reply.
const NOT_JSON: &str = "<html><body>Something went wrong.</body></html>";

impl Http<'_> {
    pub(super) fn answer(&mut self, exchange: Exchange, mut answer: Answer) {
        let Some((open, origin)) = self.theirs.remove(&exchange) else { return };
        if let (Ok(response), Some(origin)) = (&mut answer, origin) {
            allow_origin(response.headers_mut(), origin);
        }
        open.send(answer).ok();
        self.network.flush();
    }

    pub(super) fn answer_with(&mut self, exchange: Exchange, response: Response<Bytes>) {
        self.answer(exchange, Ok(response.map(|body| Either::Left(Full::new(body)))));
    }

    pub(super) fn answer_json(&mut self, exchange: Exchange, code: u16, body: &serde_json::Value) {
        match response(code, Payload::new(Some(&body.to_string())), &|_| false) {
            Ok(response) => self.answer_with(exchange, response),
            Err(_) => self.answer(exchange, Err(Unanswered::Reset)),
        }
    }

    pub(super) fn reply(
        &mut self,
        outgoing: &Outgoing<'_>,
        status: Status,
        payload: Payload<'_>,
        exchange: Exchange,
    ) -> io::Result<()> {
        let (wiring, message) = (self.side.wiring, outgoing.message);
        let given = payload.text(STATUS).and_then(|code| code.parse().ok()).filter(|&code| status.fits(code));
        let code = given.unwrap_or_else(|| wiring.code(&message.interaction, status));
        let mut response = response(code, payload, &|field| wiring.holds_bytes(message, field))?;
        if !outgoing.node.is_some_and(|node| wiring.opens_stream(node)) {
            self.answer_with(exchange, response);
            return Ok(());
        }
        response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(EVENT_STREAM));
        response.headers_mut().entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-cache"));
        let (sender, events) = mpsc::unbounded_channel();
        self.streams.retain(|(run, ..), stream| *run == outgoing.run || !stream.is_closed());
        self.streams.insert((outgoing.run, message.interaction.from.clone(), message.interaction.to.clone()), sender);
        self.answer(exchange, Ok(response.map(|_| Either::Right(EventBody(events)))));
        Ok(())
    }

    /// Sends an event, or ends its stream.
    pub(super) fn stream(
        &mut self,
        Outgoing { message, run, .. }: &Outgoing<'_>,
        payload: Payload<'_>,
    ) -> io::Result<()> {
        let key = (*run, message.interaction.from.clone(), message.interaction.to.clone());
        let Some(stream) = self.streams.get(&key) else {
            return Err(io::Error::other("no stream is open; streams keep order, so they go with `channels = fifo`"));
        };
        if let Shape::Event(name) = &message.shape {
            let event = ServerEvent { name: name.clone(), id: payload.text(ID), data: payload.data() };
            // A client that has left shows by what it does next.
            stream.send(event.encode().into()).ok();
        } else {
            self.streams.remove(&key);
        }
        self.network.flush();
        Ok(())
    }

    pub(super) fn fail(&mut self, exchange: Exchange, failure: Failure) -> io::Result<()> {
        let (code, body) = match failure {
            Failure::Cut => {
                self.answer(exchange, Err(Unanswered::Reset));
                return Ok(());
            }
            Failure::Status(code) | Failure::EmptyBody(code) => (code, None),
            Failure::BrokenBody(code) => (code, Some(NOT_JSON)),
        };
        let mut response = response(code, Payload::new(body), &|_| false)?;
        if body.is_some() {
            response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static("text/html"));
        }
        self.answer_with(exchange, response);
        Ok(())
    }
}

fn response(code: u16, payload: Payload<'_>, is_bytes: IsBytes<'_>) -> io::Result<Response<Bytes>> {
    let (headers, body) = payload.encode(&[], is_bytes)?;
    let mut response = Response::new(body);
    *response.status_mut() = StatusCode::from_u16(code).map_err(io::Error::other)?;
    *response.headers_mut() = headers;
    Ok(response)
}

/// A front end is served from another port than its mock, so a browser asks before it lets the page call it.
pub(super) fn preflight(asked: &HeaderMap) -> Response<Bytes> {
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
