//! Ports change from test to test, so data holds `{url:P}` where the wire has P's address, as for a webhook.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use gchor_semantics::Participant;
use gchor_semantics::calls::Address;
use gchor_semantics::values::Addresses;

/// Each placeholder with its URL, and before those whose URL begins its own.
pub(super) struct Urls(Vec<(String, String)>);

impl Urls {
    /// A participant without an address gets one that leads nowhere, which the program can still pass on.
    pub(super) fn new(participants: &[Participant], addresses: &BTreeMap<Participant, Address>) -> Self {
        let others = participants.iter().enumerate().filter(|(_, name)| !addresses.contains_key(name));
        let others = others.map(|(index, name)| (name, format!("http://participant-{index}.invalid")));
        let all = addresses.iter().map(|(name, address)| (name, address.to_string())).chain(others);
        let plain = all.filter(|(name, _)| !name.as_str().contains(['"', '\\']));
        let mut urls: Vec<_> = plain.map(|(name, url)| (format!("{{url:{name}}}"), url)).collect();
        urls.sort_by_key(|(_, url)| Reverse(url.len()));
        Urls(urls)
    }

    pub(super) fn by_name(&self) -> Addresses {
        let name = |placeholder: &str| placeholder["{url:".len()..placeholder.len() - 1].to_owned();
        self.0.iter().map(|(placeholder, url)| (name(placeholder), url.clone())).collect()
    }

    pub(super) fn show(&self, json: &str) -> String {
        let urls = if json.contains("{url:") { &self.0[..] } else { &[] };
        urls.iter().fold(json.to_owned(), |json, (placeholder, url)| json.replace(placeholder, url))
    }

    /// JSON may escape each slash.
    pub(super) fn hide(&self, text: &str) -> String {
        let urls = if text.contains("http:") { &self.0[..] } else { &[] };
        urls.iter().fold(text.to_owned(), |text, (placeholder, url)| {
            text.replace(url, placeholder).replace(&url.replace('/', "\\/"), placeholder)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_participant_has_a_url_that_comes_back_as_its_placeholder() {
        let [a, b, c] = ["A", "B", "C"].map(Participant::new);
        let addresses = [(a.clone(), Address::loopback(900)), (b.clone(), Address::loopback(9001))];
        let (urls, data) = (Urls::new(&[a, b, c], &addresses.into()), "{url:A} {url:B} {url:C}");
        let shown = urls.show(data);
        assert_eq!(shown, "http://127.0.0.1:900 http://127.0.0.1:9001 http://participant-2.invalid");
        assert_eq!([urls.hide(&shown), urls.hide(&shown.replace('/', "\\/"))], [data; 2]);
    }
}
