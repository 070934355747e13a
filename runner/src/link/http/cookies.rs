//! The cookies of a client that gchor plays, by RFC 6265.

use cookie_store::{CookieStore, RawCookie};
use hyper::HeaderMap;
use hyper::header::{COOKIE, HeaderValue, SET_COOKIE};
use url::Url;

/// The most bytes of a cookie's name and value, as in browsers.
const MAX_COOKIE_BYTES: usize = 4096;
/// The most cookies of one client. Browsers keep about as many for one site.
const MAX_COOKIES: usize = 180;

#[derive(Default)]
pub(super) struct Jar(CookieStore);

impl Jar {
    /// Adds the cookies for `url` to a request, unless the text gives it some of its own.
    pub(super) fn add_to(&self, url: &Url, headers: &mut HeaderMap) {
        let mut cookies = self.0.matches(url);
        cookies.sort_by_key(|cookie| (std::cmp::Reverse(cookie.path.len()), cookie.name().to_owned()));
        let pairs: Vec<_> = cookies.iter().map(|cookie| format!("{}={}", cookie.name(), cookie.value())).collect();
        if let (false, Ok(line)) = (pairs.is_empty(), HeaderValue::try_from(pairs.join("; "))) {
            headers.entry(COOKIE).or_insert(line);
        }
    }

    /// Takes the cookies of a reply from `url`. The error names a limit, and completes "the program sent".
    pub(super) fn store(&mut self, url: &Url, headers: &HeaderMap) -> Result<(), String> {
        for line in headers.get_all(SET_COOKIE) {
            // A client ignores a cookie that it cannot parse, or that is for another site.
            let Ok(cookie) = RawCookie::parse(String::from_utf8_lossy(line.as_bytes()).into_owned()) else { continue };
            if cookie.name().len() + cookie.value().len() > MAX_COOKIE_BYTES {
                return Err(format!("a cookie of more than {MAX_COOKIE_BYTES} bytes, which gchor does not keep"));
            }
            self.0.insert_raw(&cookie, url).ok();
        }
        if self.0.iter_unexpired().count() > MAX_COOKIES {
            self.0.clear();
            return Err(format!("one client more than {MAX_COOKIES} cookies, which gchor does not keep"));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn url(path: &str) -> Url {
        format!("http://127.0.0.1:8000{path}").parse().unwrap()
    }

    fn store(jar: &mut Jar, lines: impl IntoIterator<Item = impl AsRef<str>>) -> Result<(), String> {
        jar.store(&url("/login"), &lines.into_iter().map(|line| (SET_COOKIE, line.as_ref().parse().unwrap())).collect())
    }

    fn sent(jar: &Jar, path: &str) -> String {
        let mut headers = HeaderMap::new();
        jar.add_to(&url(path), &mut headers);
        headers.get(COOKIE).map_or("", |line| line.to_str().unwrap()).to_owned()
    }

    #[test]
    fn a_cookie_goes_to_its_own_paths_until_it_expires() {
        let mut jar = Jar::default();
        store(&mut jar, ["a=1", "b=2; Path=/admin", "c=3; Domain=elsewhere.example", "junk"]).unwrap();
        assert_eq!([sent(&jar, "/"), sent(&jar, "/admin/users")], ["a=1", "b=2; a=1"]);
        store(&mut jar, ["a=; Expires=Thu, 01 Jan 1970 00:00:00 GMT", "b=; Path=/admin; Max-Age=0"]).unwrap();
        assert_eq!(sent(&jar, "/admin"), "");
    }

    #[test]
    fn the_limits_hold_on_both_sides() {
        let large = |length: usize| store(&mut Jar::default(), [format!("a={}", "x".repeat(length - 1))]);
        let many = |count: usize| store(&mut Jar::default(), (0..count).map(|index| format!("c{index}=1")));
        assert!(large(MAX_COOKIE_BYTES).is_ok() && large(MAX_COOKIE_BYTES + 1).is_err());
        assert!(many(MAX_COOKIES).is_ok() && many(MAX_COOKIES + 1).is_err());
    }
}
