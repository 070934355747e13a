//! What comes over HTTP, as the messages that it looks like.

use gchor_semantics::calls::{Route, Shape, Wired};
use gchor_semantics::monitor::{CallPart, Exchange, Incoming, Interpretation};
use gchor_semantics::{Interaction, Participant};
use hyper::body::Bytes;
use hyper::header;
use hyper::{HeaderMap, Method, Request, Response, StatusCode};
use percent_encoding::percent_decode_str;
use tokio::sync::oneshot;

use super::bodies::BodyError;
use super::calling::url_of;
use super::content::{Content, Kind};
use super::events::ServerEvent;
use super::network::{self, Answer};
use super::payload::Payload;
use super::replying::preflight;
use super::{Http, Stub, links};
use crate::line::excerpt;
use crate::link::fields::{Body, ID, Parts, STATUS};
use crate::link::{LinkEvent, Overlap, Traffic, transcribe};

/// A message that some traffic looks like, with the fields that its URL gives.
type Match<'w> = (&'w Wired, Vec<(String, String)>);

const WEBSOCKET: &str = "and gchor does not speak WebSocket";

fn traffic(incoming: Incoming<'_>, gist: Interaction, transcript: String, is_ignorable: bool) -> LinkEvent<'_> {
    LinkEvent::Traffic(Box::new(Traffic { incoming, gist, transcript: Some(transcript), request: None, is_ignorable }))
}

fn reply(incoming: Incoming<'_>, gist: Interaction, transcript: String, request: Option<String>) -> LinkEvent<'_> {
    LinkEvent::Traffic(Box::new(Traffic { incoming, gist, transcript: Some(transcript), request, is_ignorable: false }))
}

impl<'w> Http<'w> {
    /// `None` for a request that has been answered here.
    pub(super) fn on_request(
        &mut self,
        exchange: Exchange,
        at: &Participant,
        request: &Request<Bytes>,
        open: oneshot::Sender<Answer>,
    ) -> Option<LinkEvent<'w>> {
        let (method, uri, headers) = (request.method(), request.uri(), request.headers());
        let origin = if self.side.is_mock { headers.get(header::ORIGIN).cloned() } else { None };
        self.theirs.insert(exchange, (open, origin));
        if self.side.is_mock && method == Method::OPTIONS && headers.contains_key(header::ACCESS_CONTROL_REQUEST_METHOD)
        {
            self.answer_with(exchange, preflight(headers));
            return None;
        }

        let prefix = self.addresses.get(at).map_or("", |address| &address.prefix);
        let path = uri.path().strip_prefix(prefix).unwrap_or(uri.path());
        let plain = percent_decode_str(path).decode_utf8_lossy();
        let with_method = format!("{method} {plain}");
        let (matches, is_ignorable) = self.routes_of(at, request, path, &self.side.ignoring(&[&plain, &with_method]));
        let is_ignorable = is_ignorable || self.asks_if_ready(method, &uri.to_string(), prefix);
        // A link fits any request, so it does not take one from a stub.
        let is_named =
            matches.iter().any(|(message, _)| matches!(&message.shape, Shape::Route(it) if it.link().is_none()));
        if let (false, Some(response)) = (is_named, Stub::answer(&self.stubs, &with_method, &self.urls)) {
            self.answer_with(exchange, response);
            return None;
        }
        let is_only_a_link = !is_named && !is_ignorable && !matches.is_empty();
        if is_only_a_link
            && let Some(target) = links::target(&self.last_served, &uri.to_string())
            && let Some(limit) = self.sent_links.limit(&target)
        {
            // It arrives after the request. Traffic that does not fit waits for what it may have overtaken, so that is in time.
            self.network.report_limit(limit);
        }
        if let Some(url) = url_of(request) {
            self.last_served = url;
        }

        let (name, content) = (format!("{method} {uri}"), Content::new(headers, request.body()));
        let wants_websocket =
            headers.get(header::UPGRADE).is_some_and(|it| it.as_bytes().eq_ignore_ascii_case(b"websocket"));
        let incoming = if wants_websocket && !is_ignorable {
            Err(format!("`{}` to open a WebSocket, {WEBSOCKET}", excerpt(&name)))
        } else {
            self.incoming(CallPart::Request(exchange), &name, &content, None, matches)
        };
        Some(match incoming {
            Ok(incoming) => traffic(incoming, self.side.gist(Some(at), &name), content.transcript(&name), is_ignorable),
            Err(what) => {
                self.answer_json(exchange, 501, &serde_json::json!({"error": format!("you sent {what}")}));
                LinkEvent::Unsupported(what)
            }
        })
    }

    /// Whether a request to a mock of the component is the one that `ready` names.
    fn asks_if_ready(&self, method: &Method, target: &str, prefix: &str) -> bool {
        let Some((ready_method, ready_target)) = &self.side.service.ready else { return false };
        self.side.is_component && method.as_str() == ready_method && target.strip_prefix(prefix) == Some(ready_target)
    }

    /// The messages that a request looks like, and whether it may be passed over. `patterns` of `ignore` name it.
    fn routes_of(
        &self,
        at: &Participant,
        request: &Request<Bytes>,
        path: &str,
        patterns: &[&str],
    ) -> (Vec<Match<'w>>, bool) {
        let (mut matches, mut is_ignorable, uri) = (Vec::new(), !patterns.is_empty(), request.uri());
        for message in self.side.incoming().filter(|message| message.interaction.to == *at) {
            let Shape::Route(route) = &message.shape else { continue };
            let Some(mut in_url) = route.capture(request.method().as_str(), path, uri.query().unwrap_or_default())
            else {
                continue;
            };
            if let (Some(field), Some(target)) = (route.link(), links::target(&self.last_served, &uri.to_string())) {
                in_url = vec![(field.to_owned(), self.sent_links.followed(&target).unwrap_or(&target).to_owned())];
            }
            let overlap = overlap(patterns, route);
            is_ignorable &= overlap != Some(Overlap::Covered);
            if overlap != Some(Overlap::Excepted) {
                matches.push((message, in_url));
            }
        }
        (matches, is_ignorable)
    }

    pub(super) fn on_response(&mut self, exchange: Exchange, response: &Response<Bytes>) -> LinkEvent<'w> {
        let (status, mut content) = (response.status(), Content::new(response.headers(), response.body()));
        content.is_stream = response.extensions().get::<network::Streaming>().is_some();
        let request = self.asked.get(&exchange).map(|asked| asked.transcript.clone());
        if let Some(asked) = self.asked.remove(&exchange) {
            if self.side.service.cookies
                && let Err(what) =
                    self.jars.entry(asked.from.clone()).or_default().store(&asked.url, response.headers())
            {
                return LinkEvent::Unsupported(what);
            }
            if content.is_stream && self.expects_events(&asked.from) {
                self.asked.insert(exchange, asked);
            }
        }
        if status == StatusCode::SWITCHING_PROTOCOLS {
            return LinkEvent::Unsupported(format!("a `101` to switch protocols, {WEBSOCKET}"));
        }
        let named =
            self.side.incoming().filter(|it| matches!(it.shape, Shape::Status(named) if named.fits(status.as_u16())));
        let fails = self.side.incoming().filter(|it| it.shape == Shape::Fails && status.is_server_error());
        let matches: Vec<_> = named.chain(fails).map(|message| (message, Vec::new())).collect();
        if status == StatusCode::UPGRADE_REQUIRED && matches.is_empty() {
            return LinkEvent::Unsupported(format!("a `426` to ask for another protocol, {WEBSOCKET}"));
        }
        let name = format!("{} {}", status.as_str(), status.canonical_reason().unwrap_or_default());
        let name = name.trim_end();
        match self.incoming(CallPart::Reply(exchange), name, &content, Some(status), matches) {
            Ok(incoming) => reply(incoming, self.side.gist(None, name), content.transcript(name), request),
            Err(what) => LinkEvent::Unsupported(what),
        }
    }

    /// The connection of a request has ended before its reply.
    pub(super) fn on_break(&mut self, exchange: Exchange, why: &str) -> LinkEvent<'w> {
        let request = self.asked.remove(&exchange).map(|asked| asked.transcript);
        let resets = self.side.incoming().filter(|it| it.shape == Shape::Reset).map(|message| (message, Vec::new()));
        let (name, headers) = (Shape::Reset.to_string(), HeaderMap::new());
        match self.incoming(
            CallPart::Reply(exchange),
            &name,
            &Content::new(&headers, &Bytes::new()),
            None,
            resets.collect(),
        ) {
            Ok(incoming) => reply(incoming, self.side.gist(None, &name), format!("no reply: {why}"), request),
            Err(what) => LinkEvent::Unsupported(what),
        }
    }

    /// An event in the reply to `exchange`, or with `None` the end of that.
    pub(super) fn on_event(&mut self, exchange: Exchange, event: Option<ServerEvent>) -> Option<LinkEvent<'w>> {
        let asked = self.asked.get(&exchange)?;
        let shape = event.as_ref().map_or(Shape::End, |event| Shape::Event(event.name.clone()));
        let gist = Interaction::new(asked.to.as_str(), asked.from.as_str(), &excerpt(&shape.to_string()));
        let is_it = |it: &&Wired| it.shape == shape && it.interaction.from == gist.from && it.interaction.to == gist.to;
        let messages: Vec<_> = self.side.incoming().filter(is_it).collect();
        let (is_ignorable, transcript) = match &event {
            Some(event) => (
                !self.side.ignoring(&[&shape.to_string()]).is_empty(),
                transcribe(event.encode().trim_end().as_bytes()),
            ),
            // A text without `end` does not say when the stream ends.
            None => (messages.is_empty(), "the end of the stream".to_owned()),
        };
        if event.is_none() {
            self.asked.remove(&exchange);
        }
        let ServerEvent { data, id, .. } = event.unwrap_or_default();
        let shown = self.urls.hide(&data);
        let body = match serde_json::from_str::<&serde_json::value::RawValue>(&shown) {
            Ok(_) => Body::Json(&shown),
            Err(_) if shown.is_empty() => Body::Empty,
            Err(_) => Body::Other(&shown),
        };
        let read = |message: &'w Wired| {
            let names_id = self.side.wiring.fields_of(message).flatten().any(|field| field.name == ID);
            let texts = match &id {
                Some(id) if names_id => vec![(ID.to_owned(), id.clone())],
                _ => Vec::new(),
            };
            Parts { body, texts, special: None }.read_as(self.side.wiring, message)
        };
        let interpretations = messages.into_iter().map(read).collect();
        let incoming =
            Incoming { part: CallPart::Neither, interpretations, body: data.into(), envelope: String::new() };
        Some(traffic(incoming, gist, transcript, is_ignorable))
    }

    /// The error completes "the program sent", and names what gchor cannot read.
    fn incoming(
        &mut self,
        part: CallPart,
        first_line: &str,
        content: &Content<'_>,
        status: Option<StatusCode>,
        matches: Vec<Match<'w>>,
    ) -> Result<Incoming<'w>, String> {
        let wiring = self.side.wiring;
        let (json, text) = (content.json().map(|json| self.urls.hide(json)), String::from_utf8_lossy(&content.body));
        self.remember_implied(content.json(), &matches);
        let mut interpretations = Vec::new();
        for (message, mut texts) in matches {
            let is_in_body = |name: &str| !message.is_outside_body(name) && name != STATUS;
            let needs_body = wiring.fields_of(message).flatten().any(|field| is_in_body(&field.name));
            match &content.error {
                Some(BodyError::Unsupported(why)) if needs_body => {
                    return Err(format!("`{}`, whose body {why}", excerpt(first_line)));
                }
                Some(BodyError::Broken(why)) if needs_body => {
                    interpretations.push(Interpretation {
                        message,
                        payload: Err(format!("its body {why}")),
                        text: Vec::new(),
                    });
                    continue;
                }
                _ => {}
            }
            let kind = content.kind(wiring, message, json.is_some());
            texts.extend(content.texts(wiring, message, kind));
            for (_, value) in &mut texts {
                *value = self.urls.hide(value);
            }
            let body = match (kind, &json) {
                _ if content.is_stream => Body::Events,
                (Kind::Empty | Kind::Whole, _) => Body::Empty,
                (Kind::Fields, _) => Body::Form(&text),
                (Kind::Json, Some(json)) => Body::Json(json),
                (Kind::Json | Kind::Other, _) => Body::Other(&text),
            };
            let special = status.map(|status| (STATUS, status.as_u16().into()));
            interpretations.push(Parts { body, texts, special }.read_as(wiring, message));
        }
        Ok(Incoming { part, interpretations, body: content.body.to_vec(), envelope: content.envelope(first_line) })
    }

    fn remember_implied(&mut self, json: Option<&str>, matches: &[Match<'w>]) {
        if self.implied.is_empty() {
            return;
        }
        let members = Payload::new(json);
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
