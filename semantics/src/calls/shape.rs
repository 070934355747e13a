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
            Transport::Http => {
                Self::of_http(name.trim())?.ok_or_else(|| format!("`{}` is no HTTP request or reply", name.trim()))
            }
            Transport::JsonRpc(_) => {
                Self::of_jsonrpc(name.trim()).ok_or_else(|| format!("`{name}` is no JSON-RPC request or reply"))
            }
        }
    }

    /// What `name` is where no table says how it travels: HTTP, or else a reply of JSON-RPC.
    ///
    /// Every name of a text is read so after each edit. A plain one costs no allocation.
    pub(super) fn without_table(name: &str) -> Option<Self> {
        match Self::of_http(name.trim()) {
            // `event` and `end` are common names, which mean a stream only where a table says HTTP.
            Ok(Some(shape)) if !shape.is_in_stream() => Some(shape),
            _ => Self::of_jsonrpc_reply(first_word(name.trim()).0),
        }
    }

    /// A quick test that every HTTP request passes: its path has a slash, or is a placeholder.
    pub fn may_be_route(name: &str) -> bool {
        name.bytes().any(|byte| matches!(byte, b'/' | b'{'))
    }

    /// `None` if `name` does not even start like a request or a reply.
    fn of_http(name: &str) -> Result<Option<Self>, String> {
        let invalid = |why: &str| format!("`{name}` is no HTTP request or reply: {why}");
        let (first, rest) = first_word(name);
        let (is_method, (second, _)) = (METHODS.contains(&first), first_word(rest));
        let status = if first == "HTTP" || first.starts_with("HTTP/") { rest } else { name };
        let word = status.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
        Ok(Some(match word.as_bytes() {
            _ if rest.starts_with('/') || (is_method && rest.starts_with('{')) => {
                Shape::Route(Route::parse(first, rest).map_err(invalid)?)
            }
            _ if first == "event" => Shape::Event(if rest.is_empty() { "message" } else { second }.to_owned()),
            _ if first == "end" => Shape::End,
            // Diagrams often leave out the first slash.
            _ if is_method && second.contains('/') && !second.contains("://") => {
                return Self::of_http(&format!("{first} /{rest}"));
            }
            _ if word.eq_ignore_ascii_case("timeout") => Shape::Timeout,
            _ if word.eq_ignore_ascii_case("reset") => Shape::Reset,
            _ if word.eq_ignore_ascii_case("fails") => Shape::Fails,
            _ if is_no_reply(first, rest) => Shape::NoReply,
            [class @ b'2'..=b'5', b'x' | b'X', b'x' | b'X'] => Shape::Status(Status::Class((class - b'0').into())),
            [b'0'..=b'9', ..] => match word.parse() {
                Ok(code @ 200..600) if word.len() == 3 => Shape::Status(Status::Code(code)),
                _ => return Err(invalid("the status of a reply is from 200 to 599")),
            },
            _ if is_method => return Err(invalid("a path that starts with `/` must follow the method")),
            _ => return Ok(None),
        }))
    }

    fn of_jsonrpc(name: &str) -> Option<Self> {
        // What follows the method only tells names apart.
        let method = |word: &str| if word.is_empty() { None } else { Some(word.to_owned()) };
        let (first, rest) = first_word(name);
        match first.trim_end_matches([':', ',']) {
            _ if is_no_reply(first, rest) => Some(Shape::NoReply),
            "notify" => method(first_word(rest).0).map(Shape::Notification),
            _ => Self::of_jsonrpc_reply(first).or_else(|| method(first).map(Shape::Call)),
        }
    }

    fn of_jsonrpc_reply(first_word: &str) -> Option<Self> {
        match first_word.trim_end_matches([':', ',']) {
            "result" => Some(Shape::Result),
            "error" => Some(Shape::Error),
            _ => None,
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
fn is_no_reply(first: &str, rest: &str) -> bool {
    let second = || rest.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    first.eq_ignore_ascii_case("no") && second().eq_ignore_ascii_case("reply")
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace).map_or((text, ""), |(first, rest)| (first, rest.trim_start()))
}
