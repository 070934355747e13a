//! The name of a message, read as a request or a reply.

use std::fmt;

use super::Transport;
use super::route::Route;

/// The usual ones. Before a path that starts with `/`, any word in capitals is a method.
const METHODS: [&str; 7] = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"];

/// What a message looks like on the wire, apart from its fields.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// A line of the line protocol, which carries the name itself.
    Line,
    /// A silent message that stands for no reply.
    Nothing,
    Route(Route),
    Status(Status),
    Timeout,
    Reset,
    /// Each way for an HTTP request to fail that the replies beside it do not name.
    Fails,
    /// The request stays unanswered.
    NoReply,
    /// A server-sent event of this type.
    Event(String),
    /// The end of a stream of events.
    End,
    Call(String),
    Notification(String),
    Result,
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    Code(u16),
    /// The first digit.
    Class(u16),
}

/// Says what is wrong with `name`, if it is no request or reply of `transport`.
pub fn check_wire_name(transport: Transport, name: &str) -> Result<(), String> {
    Shape::parse(transport, name).map(drop).map_err(|why| format!("{why}; {}", forms(transport)))
}

/// The names that a transport understands.
pub(super) fn forms(transport: Transport) -> &'static str {
    match transport {
        Transport::Lines => "any name will do",
        Transport::Http => {
            r#"a request reads like "POST /orders", and a reply like "201", "5xx", fails, timeout or reset; in a stream there are event, "event NAME" and end"#
        }
        Transport::JsonRpc(_) => {
            r#"a request is a method, a notification is "notify METHOD", and a reply starts with result or error"#
        }
    }
}

impl Shape {
    pub(super) fn parse(transport: Transport, name: &str) -> Result<Self, String> {
        match transport {
            Transport::Lines => Ok(Shape::Line),
            Transport::Http => Self::of_http(name.trim()),
            Transport::JsonRpc(_) => {
                Self::of_jsonrpc(name.trim()).ok_or_else(|| format!("`{name}` is no JSON-RPC request or reply"))
            }
        }
    }

    /// What `name` is where no table says how it travels: HTTP, or else a reply of JSON-RPC.
    pub(super) fn without_table(name: &str) -> Option<Self> {
        // `event` and `end` are common names, which mean a stream only where a table says HTTP.
        Self::of_http(name.trim())
            .ok()
            .filter(|shape| !shape.is_in_stream())
            .or_else(|| Self::of_jsonrpc(name.trim()).filter(Shape::is_reply))
    }

    /// A quick test that every HTTP request passes: its path has a slash, or is a placeholder.
    pub fn may_be_route(name: &str) -> bool {
        name.bytes().any(|byte| matches!(byte, b'/' | b'{'))
    }

    fn of_http(name: &str) -> Result<Self, String> {
        let invalid = |why: &str| format!("`{name}` is no HTTP request or reply{why}");
        let (first, rest) = first_word(name);
        let status = if first == "HTTP" || first.starts_with("HTTP/") { rest } else { name };
        let word = status.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
        match word.to_ascii_lowercase().as_bytes() {
            _ if rest.starts_with('/') => {
                Route::parse(first, rest).map(Shape::Route).map_err(|why| invalid(&format!(": {why}")))
            }
            _ if METHODS.contains(&first) && rest.starts_with('{') => {
                Route::parse(first, rest).map(Shape::Route).map_err(|why| invalid(&format!(": {why}")))
            }
            _ if first == "event" => {
                Ok(Shape::Event(if rest.is_empty() { "message" } else { first_word(rest).0 }.to_owned()))
            }
            _ if first == "end" => Ok(Shape::End),
            // Diagrams often leave out the first slash.
            _ if METHODS.contains(&first)
                && first_word(rest).0.contains('/')
                && !first_word(rest).0.contains("://") =>
            {
                Self::of_http(&format!("{first} /{rest}"))
            }
            b"timeout" => Ok(Shape::Timeout),
            b"reset" => Ok(Shape::Reset),
            b"fails" => Ok(Shape::Fails),
            b"no" if is_no_reply(name) => Ok(Shape::NoReply),
            [class @ b'2'..=b'5', b'x', b'x'] => Ok(Shape::Status(Status::Class((class - b'0').into()))),
            [b'0'..=b'9', ..] => match word.parse() {
                Ok(code @ 200..600) if word.len() == 3 => Ok(Shape::Status(Status::Code(code))),
                _ => Err(invalid(": the status of a reply is from 200 to 599")),
            },
            _ if METHODS.contains(&first) => Err(invalid(": a path that starts with `/` must follow the method")),
            _ => Err(invalid("")),
        }
    }

    fn of_jsonrpc(name: &str) -> Option<Self> {
        let method = |text| {
            // What follows the method only tells names apart.
            let (method, _) = first_word(text);
            if method.is_empty() { None } else { Some(method.to_owned()) }
        };
        let (first, rest) = first_word(name);
        match first.trim_end_matches([':', ',']) {
            "result" => Some(Shape::Result),
            "error" => Some(Shape::Error),
            _ if is_no_reply(name) => Some(Shape::NoReply),
            "notify" => method(rest).map(Shape::Notification),
            _ => method(name).map(Shape::Call),
        }
    }

    pub fn is_request(&self) -> bool {
        matches!(self, Shape::Route(_) | Shape::Call(_))
    }

    pub fn is_reply(&self) -> bool {
        match self {
            Shape::Status(_) | Shape::Timeout | Shape::Reset | Shape::Fails | Shape::NoReply => true,
            Shape::Result | Shape::Error => true,
            Shape::Line | Shape::Nothing | Shape::Route(_) | Shape::Call(_) | Shape::Notification(_) => false,
            Shape::Event(_) | Shape::End => false,
        }
    }

    pub fn is_in_stream(&self) -> bool {
        matches!(self, Shape::Event(_) | Shape::End)
    }

    /// Of two shapes that the same traffic fits, the one that says more has the greater value.
    pub(super) fn specificity(&self) -> usize {
        match self {
            Shape::Route(route) => route.specificity(),
            Shape::Status(Status::Code(_)) => 1,
            _ => 0,
        }
    }

    /// The same for two shapes that fit the same traffic.
    pub(super) fn outline(&self) -> Shape {
        if let Shape::Route(route) = self { Shape::Route(route.without_names()) } else { self.clone() }
    }
}

impl Status {
    pub fn fits(self, code: u16) -> bool {
        self == Status::Code(code) || self == Status::Class(code / 100)
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Shape::Line => f.write_str("a line"),
            Shape::Nothing | Shape::Timeout => f.write_str("timeout"),
            Shape::Route(route) => route.fmt(f),
            Shape::Status(Status::Code(code)) => code.fmt(f),
            Shape::Status(Status::Class(class)) => write!(f, "{class}xx"),
            Shape::Reset => f.write_str("reset"),
            Shape::Fails => f.write_str("fails"),
            Shape::NoReply => f.write_str("no reply"),
            Shape::Event(name) => write!(f, "event {name}"),
            Shape::End => f.write_str("end"),
            Shape::Call(method) => f.write_str(method),
            Shape::Notification(method) => write!(f, "notify {method}"),
            Shape::Result => f.write_str("result"),
            Shape::Error => f.write_str("error"),
        }
    }
}

/// Like a status, it may be followed by a remark.
fn is_no_reply(name: &str) -> bool {
    let (first, rest) = first_word(name);
    let second = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    first.eq_ignore_ascii_case("no") && second.eq_ignore_ascii_case("reply")
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace).map_or((text, ""), |(first, rest)| (first, rest.trim_start()))
}
