//! Which replies carry server-sent events.
//!
//! An event is "in the reply before it": the nearest earlier `200` between the same two that can have no other body. So in
//! `C -> S: "GET /events"; S -> C: "200"; C -> S: "POST /say"; S -> C: "200"(id: int); S -> C: event`, it is the first.
//! Where two could be meant, a `Content-Type` of `text/event-stream` settles it.

use rustc_hash::FxHashSet;

use super::{Mistake, MistakeKind, Wired, Wiring, fields_at};
use crate::calls::Shape;
use crate::values::{Field, Value};
use crate::{Form, NodeId};

/// The media type of a stream of events.
pub const EVENT_STREAM: &str = "text/event-stream";

/// The replies that open a stream, and a mistake for each event that has none.
pub(super) fn find(wiring: &Wiring) -> (FxHashSet<NodeId>, Vec<Mistake>) {
    let (mut openers, mut mistakes) = (FxHashSet::default(), Vec::new());
    for event in wiring.messages.iter().filter(|message| message.shape.is_in_stream()) {
        let candidates = candidates(wiring, event);
        for &node in &event.nodes {
            let term = &wiring.term;
            let is_before = |reply: &&NodeId| {
                **reply < node
                    && !matches!(term.form(term.common_ancestor(**reply, node)), Form::Choice(_) | Form::Parallel)
            };
            match candidates.iter().rfind(is_before) {
                Some(&reply) => drop(openers.insert(reply)),
                None => mistakes.push(Mistake {
                    kind: MistakeKind::ReplyToNothing,
                    node,
                    other: None,
                    message: format!(
                        "`{}` is part of a stream of events, but no reply before it opens one",
                        event.interaction.message
                    ),
                    help: r#"first answer a request with a "200" that has no fields but headers"#.into(),
                }),
            }
        }
    }
    (openers, mistakes)
}

/// In the order of the text.
fn candidates(wiring: &Wiring, event: &Wired) -> Vec<NodeId> {
    let is_alike =
        |it: &&Wired| it.interaction.from == event.interaction.from && it.interaction.to == event.interaction.to;
    let mut nodes = Vec::new();
    for reply in wiring.messages.iter().filter(is_alike) {
        let has_no_body = |node: &&NodeId| {
            fields_at(&wiring.fields, **node)
                .iter()
                .all(|field| reply.is_outside_body(&field.name) || field.name == "@status")
        };
        if matches!(reply.shape, Shape::Status(status) if status.fits(200)) {
            nodes.extend(reply.nodes.iter().filter(has_no_body));
        }
    }
    let says_so = |node: &NodeId| fields_at(&wiring.fields, *node).iter().any(names_the_type);
    if nodes.iter().any(says_so) {
        nodes.retain(says_so);
    }
    nodes.sort();
    nodes
}

fn names_the_type(field: &Field) -> bool {
    let Value::Constant(value) = &field.value else { return false };
    field.name.eq_ignore_ascii_case("header:content-type")
        && value.as_str().is_some_and(|it| it.starts_with(EVENT_STREAM))
}
