//! URLs that go from one message to the target of another, as in `"GET {next}"`. The host in a URL is never followed.

use std::collections::VecDeque;

use serde_json::Value;
use url::Url;

/// How many of the URLs that gchor has sent it knows again. A mock serves for days, so it must forget the oldest.
const MOST_SENT_LINKS: usize = 1000;
/// A longer string, in bytes, is taken for no URL. Servers refuse such targets.
const MAX_LINK_BYTES: usize = 8192;

/// The path and the query of `reference`, which starts from `base` if it is relative.
pub(super) fn target(base: &Url, reference: &str) -> Option<String> {
    let url = base.join(reference).ok().filter(|url| url.path().starts_with('/'))?;
    Some(url[url::Position::BeforePath..url::Position::AfterQuery].to_owned())
}

/// The URLs that gchor has sent, each after its target, the latest last.
#[derive(Default)]
pub(super) struct SentLinks(VecDeque<(String, String)>);

impl SentLinks {
    /// Remembers each string of a payload that may be a URL. `base` is that of the last request.
    pub(super) fn note(&mut self, base: &Url, value: &Value) {
        match value {
            Value::String(text) if text.len() <= MAX_LINK_BYTES => {
                self.0.extend(target(base, text).map(|target| (target, text.clone())));
                self.0.drain(..self.0.len().saturating_sub(MOST_SENT_LINKS));
            }
            Value::Array(items) => items.iter().for_each(|item| self.note(base, item)),
            Value::Object(members) => members.values().for_each(|member| self.note(base, member)),
            _ => {}
        }
    }

    /// The URL that a request for `target` follows, as gchor wrote it.
    pub(super) fn followed(&self, target: &str) -> Option<&str> {
        self.0.iter().rfind(|(known, _)| known == target).map(|(_, written)| written.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
}
