//! Where an HTTP server listens.

use std::fmt;
use std::str::FromStr;

use http::Uri;

/// An `http` URL without a query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    /// An IPv6 address keeps its brackets.
    pub host: String,
    pub port: u16,
    /// What comes before the path of every request. It does not end in `/`.
    pub prefix: String,
}

impl Address {
    /// A port of this machine.
    pub fn loopback(port: u16) -> Self {
        Self { host: "127.0.0.1".into(), port, prefix: String::new() }
    }

    /// The same path at a port of this machine.
    pub fn on_loopback(&self, port: u16) -> Self {
        Self { prefix: self.prefix.clone(), ..Self::loopback(port) }
    }
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let invalid = || format!("`{text}` is not a URL such as `http://127.0.0.1:8080`");
        let uri: Uri = text.parse().map_err(|_| invalid())?;
        let authority = match (uri.scheme_str(), uri.authority()) {
            (Some("http"), Some(authority)) if !authority.host().is_empty() => authority,
            (Some("https"), _) => {
                return Err(format!(
                    "gchor does not speak TLS, so it cannot reach `{text}`; give the service's plain `http` port"
                ));
            }
            _ => return Err(invalid()),
        };
        if uri.query().is_some() || authority.as_str().contains('@') {
            return Err(format!("`{text}` must have no query and no user; give those in the messages"));
        }
        let port = match authority.port_u16() {
            Some(port @ 1..) => port,
            None if authority.as_str() == authority.host() => 80,
            _ => return Err(invalid()),
        };
        Ok(Self { host: authority.host().to_owned(), port, prefix: uri.path().trim_end_matches('/').to_owned() })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "http://{}:{}{}", self.host, self.port, self.prefix)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_http_is_an_address() {
        let read = |text: &str| text.parse::<Address>().map(|address| address.to_string());
        assert_eq!(read("http://localhost/api/").unwrap(), "http://localhost:80/api");
        assert_eq!(read("http://[::1]:8080").unwrap(), "http://[::1]:8080");
        assert!(read("https://localhost").unwrap_err().contains("TLS"));
        for text in
            ["", "localhost:80", "http://", "http://a:0", "http://a:70000", "http://u@a", "http://a/?q", "ftp://a"]
        {
            assert!(read(text).is_err(), "{text}");
        }
    }
}
