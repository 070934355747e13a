//! What a `fails` stands for: each way to fail that the other replies to its request do not name.
//!
//! Beside `"201"(id: string)` and `"503"`, it is a 500, a cut connection, a 201 with an empty body, and a 201 that is not JSON.

use std::fmt;

use super::wiring::fields_at;
use super::{Shape, Status, Wired, Wiring};
use crate::NodeId;
use crate::values::{Field, Value};

/// One way for a request to fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Failure {
    Status(u16),
    /// The connection is reset.
    Cut,
    /// A success with this status, and no body.
    EmptyBody(u16),
    /// A success with this status, whose body is not JSON.
    BrokenBody(u16),
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Status(code) => write!(f, "a {code}"),
            Failure::Cut => f.write_str("a cut connection"),
            Failure::EmptyBody(code) => write!(f, "a {code} with an empty body"),
            Failure::BrokenBody(code) => write!(f, "a {code} whose body is not JSON"),
        }
    }
}

impl Shape {
    /// Whether it is a reply after which a caller might try again.
    pub fn is_failure(&self) -> bool {
        match self {
            Shape::Status(Status::Code(code)) => *code >= 400,
            Shape::Status(Status::Class(class)) => *class >= 4,
            shape => matches!(shape, Shape::Timeout | Shape::Reset | Shape::Fails | Shape::Error),
        }
    }
}

impl Wiring {
    /// The ways in which the `fails` at `node` fails. There is at least one.
    pub fn ways_to_fail(&self, node: NodeId) -> Vec<Failure> {
        let requests = self.answers.get(&node).map_or(&[][..], Vec::as_slice);
        let places = self.messages.iter().flat_map(|message| message.nodes.iter().map(move |&place| (message, place)));
        let siblings: Vec<(&Wired, NodeId)> = places.filter(|&(_, place)| self.answers(place, requests)).collect();
        let is_named =
            |code: u16| siblings.iter().any(|(it, _)| matches!(it.shape, Shape::Status(status) if status.fits(code)));

        let mut ways = Vec::from_iter([500, 503].into_iter().filter(|&code| !is_named(code)).map(Failure::Status));
        if !siblings.iter().any(|(sibling, _)| sibling.shape == Shape::Reset) {
            ways.push(Failure::Cut);
        }
        let successes: Vec<_> =
            siblings.iter().filter_map(|&(it, place)| Some((success_code(it)?, it, place))).collect();
        let needs_body = |&(_, it, place): &(u16, &Wired, NodeId)| {
            fields_at(&self.fields, place).iter().any(|field| is_required_in_body(it, field))
        };
        if let Some(&(code, ..)) = successes.first()
            && successes.iter().all(needs_body)
        {
            ways.extend([Failure::EmptyBody(code), Failure::BrokenBody(code)]);
        }
        if ways.is_empty() {
            ways.push(Failure::Status((502..600).find(|&code| !is_named(code)).unwrap_or(500)));
        }
        ways
    }
}

fn success_code(reply: &Wired) -> Option<u16> {
    match reply.shape {
        Shape::Status(Status::Code(code @ 200..300)) => Some(code),
        Shape::Status(Status::Class(2)) => Some(200),
        _ => None,
    }
}

/// A whole body does not count, as it may be any text.
fn is_required_in_body(message: &Wired, field: &Field) -> bool {
    let is_optional = matches!(field.value, Value::New { optional: true, .. });
    !is_optional && !message.is_outside_body(&field.name) && !field.name.starts_with('@')
}
