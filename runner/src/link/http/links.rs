//! URLs that go from one message to the target of another, as in `"GET {next}"`. The host in a URL is never followed.

use std::collections::VecDeque;

use serde_json::Value;
use url::Url;

use crate::line::excerpt;

/// How many of the URLs that gchor has sent it knows again. A mock serves for days, so it must forget the oldest.
const MOST_SENT_LINKS: usize = 1000;
/// A longer string, in bytes, is taken for no URL. Servers refuse such targets.
const MAX_LINK_BYTES: usize = 8192;

/// The path and the query of `reference`, which starts from `base` if it is relative.
pub(super) fn target(base: &Url, reference: &str) -> Option<String> {
    let url = base.join(reference).ok().filter(|url| url.path().starts_with('/'))?;
    Some(url[url::Position::BeforePath..url::Position::AfterQuery].to_owned())
}

#[derive(Default)]
pub(super) struct SentLinks {
    /// The URLs that gchor has sent, each after its target, the latest last.
    known: VecDeque<(String, String)>,
    has_forgotten: bool,
}

impl SentLinks {
    /// Remembers each string of a payload that may be a URL. `base` is that of the last request.
    pub(super) fn note(&mut self, base: &Url, value: &Value) {
        match value {
            Value::String(text) if text.len() <= MAX_LINK_BYTES => {
                self.known.extend(target(base, text).map(|target| (target, text.clone())));
                if self.known.len() > MOST_SENT_LINKS {
                    self.known.pop_front();
                    self.has_forgotten = true;
                }
            }
            Value::Array(items) => items.iter().for_each(|item| self.note(base, item)),
            Value::Object(members) => members.values().for_each(|member| self.note(base, member)),
            _ => {}
        }
    }

    /// The URL that a request for `target` follows, as gchor wrote it.
    pub(super) fn followed(&self, target: &str) -> Option<&str> {
        self.known.iter().rfind(|(known, _)| known == target).map(|(_, written)| written.as_str())
    }

    /// A sentence on the limits, if they may be why `target` is not known.
    pub(super) fn limit(&self, target: &str) -> Option<String> {
        let may_be_lost = self.has_forgotten || target.len() > MAX_LINK_BYTES;
        if !may_be_lost || self.followed(target).is_some() {
            return None;
        }
        Some(format!(
            "gchor could not tell whether it had sent the URL `{}`, as it keeps only its last {MOST_SENT_LINKS} strings of up to {MAX_LINK_BYTES} bytes",
            excerpt(target)
        ))
    }
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use gchor_semantics::Participant;
    use gchor_semantics::calls::{Service, Transport, Wiring};
    use hyper::Request;

    use super::*;
    use crate::link::{Http, Link, LinkEvent, Side, Sockets};
    use crate::testing::term;

    #[test]
    fn only_the_path_and_the_query_of_a_url_count() {
        let base: Url = "http://127.0.0.1:1/files/list?page=1".parse().unwrap();
        let references = ["https://other.example/a b?x=1#top", "//other.example/a", "/a", "a", "?page=2"];
        let expected = ["/a%20b?x=1", "/a", "/a", "/files/a", "/files/list?page=2"];
        assert_eq!(references.map(|reference| target(&base, reference).unwrap()), expected);
        assert_eq!(target(&base, "mailto:a@b.example"), None);
    }

    #[test]
    fn the_latest_urls_of_a_usual_length_are_known_again() {
        let base: Url = "http://127.0.0.1:1/".parse().unwrap();
        let knows_first = |urls: Vec<String>| {
            let mut sent = SentLinks::default();
            sent.note(&base, &urls.clone().into());
            sent.followed(&urls[0]).is_some()
        };
        let long = |bytes: usize| knows_first(vec![format!("/{}", "x".repeat(bytes - 1))]);
        let many = |count: usize| knows_first((0..count).map(|index| format!("/{index}")).collect());
        assert!(long(MAX_LINK_BYTES) && !long(MAX_LINK_BYTES + 1));
        assert!(many(MOST_SENT_LINKS) && !many(MOST_SENT_LINKS + 1));
    }

    #[test]
    fn a_request_for_a_url_that_may_be_forgotten_reports_the_limit() {
        let service = Service { transport: Transport::Http, implies_path_fields: true, ..Service::default() };
        let term = term(&["S>P:GET {next}; S>P:GET /named"]);
        let wiring = Wiring::new(&term, Default::default(), &[Participant::new("S")], &service).unwrap();
        let reports_limit = |sent: &[String], target: &str| {
            let side = Side { wiring: &wiring, service: &service, is_component: false, is_mock: false };
            let mut link = Http::new(side, Sockets::default()).unwrap();
            link.sent_links.note(&link.last_served, &sent.into());
            let request = Request::get(target).body(Default::default()).unwrap();
            link.on_request(1, &Participant::new("P"), &request, tokio::sync::oneshot::channel().0).unwrap();
            matches!(link.receive(Instant::now()), Some((LinkEvent::Limit(_), _)))
        };
        let urls = Vec::from_iter((0..=MOST_SENT_LINKS).map(|index| format!("/{index}")));
        assert_eq!(["/0", "/other"].map(|target| reports_limit(&urls[..MOST_SENT_LINKS], target)), [false, false]);
        assert_eq!(["/0", "/1", "/named"].map(|target| reports_limit(&urls, target)), [true, false, false]);
        let long = [MAX_LINK_BYTES, MAX_LINK_BYTES + 1].map(|bytes| format!("/{}", "x".repeat(bytes - 1)));
        assert_eq!(long.each_ref().map(|target| reports_limit(&long, target)), [false, true]);
    }
}
