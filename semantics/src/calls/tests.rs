use std::sync::Arc;

use super::*;
use crate::{Construct, Interaction, NodeId, Participant, Term, TermBuilder};

/// Reads words: `>NAME` goes from C to S and `<NAME` back, with `_` for a space. `seq(`, `sel(`, `par(` and `repeat(`
/// last until `)`.
fn term(text: &str) -> Arc<Term> {
    let mut builder = TermBuilder::default();
    builder.open(Construct::Sequence);
    for word in text.split_whitespace() {
        let message =
            |from, to| Construct::Interaction(Interaction::new(from, to, &word[1..].replace('_', " ")).into());
        let _ = match word {
            "seq(" => builder.open(Construct::Sequence),
            "sel(" => builder.open(Construct::Choice(None)),
            "par(" => builder.open(Construct::Parallel),
            "repeat(" => builder.open(Construct::Loop(None)),
            ")" => {
                builder.close();
                continue;
            }
            _ if word.starts_with('>') => builder.leaf(message("C", "S")),
            _ => builder.leaf(message("S", "C")),
        };
    }
    Arc::new(builder.finish())
}

fn wire(transport: Transport, text: &str) -> Result<Wiring, Vec<Mistake>> {
    Wiring::new(&term(text), Arc::default(), &[Participant::new("S")], &Service { transport, ..Service::default() })
}

/// Each reply in the order of the text, with the requests that it may answer.
fn pairs(text: &str) -> String {
    let wiring = wire(Transport::JsonRpc(Framing::Lines), text).unwrap();
    let name = |node: &NodeId| wiring.term.interaction(*node).unwrap().message.as_str();
    let mut answers = Vec::from_iter(&wiring.answers);
    answers.sort();
    let pair = |(reply, requests): (&NodeId, &Vec<NodeId>)| {
        format!("{}: {}", name(reply), Vec::from_iter(requests.iter().map(name)).join(" "))
    };
    Vec::from_iter(answers.into_iter().map(pair)).join("; ")
}

fn mistakes(text: &str) -> Vec<MistakeKind> {
    wire(Transport::Http, text).err().into_iter().flatten().map(|mistake| mistake.kind).collect()
}

#[test]
fn a_reply_answers_the_nearest_open_request() {
    assert_eq!(pairs(">a >b <result_1 <result_2"), "result 1: b; result 2: a");
    assert_eq!(pairs(">a <b >result_1 <result_2"), "result 1: b; result 2: a");
    assert_eq!(pairs(">a >notify_b sel( <result <error )"), "result: a; error: a");
    assert_eq!(pairs("sel( >a >b ) <result"), "result: a b");
    assert_eq!(pairs(">a repeat( seq( <error >b ) ) <result"), "error: a b; result: a b");
}

#[test]
fn a_reply_keeps_to_its_thread() {
    assert_eq!(pairs("par( seq( >a <result_1 ) seq( >b <result_2 ) )"), "result 1: a; result 2: b");
    assert_eq!(pairs(">a par( >b <result )"), "result: a");
}

#[test]
fn a_reply_needs_a_request_on_every_way() {
    for text in ["<200", ">GET_/a <200 <404", "par( >GET_/a <200 )", "repeat( >GET_/a ) <200", ">GET_/a repeat( <200 )"]
    {
        assert_eq!(mistakes(text), [MistakeKind::ReplyToNothing], "{text}");
    }
    assert_eq!(mistakes(">GET_/a >GET_/b sel( <200 <5xx <timeout <reset )"), []);
}

#[test]
fn a_name_is_a_request_or_a_reply() {
    for name in [
        "order",
        "GET",
        "GET orders",
        "GET http://a/b",
        "get /a",
        "GET /{a",
        "GET /{}",
        "GET /?{a}=1",
        "100",
        "600",
        "2000",
        "6xx",
    ] {
        assert!(check_wire_name(Transport::Http, name).is_err(), "{name}");
    }
    for name in
        ["GET /", "PUT api/a", "M-SEARCH /a?b={c} (twice)", "201", "404: gone", "5XX", "HTTP 200 OK", "timeout again"]
    {
        assert_eq!(check_wire_name(Transport::Http, name), Ok(()), "{name}");
    }
    let is_valid = |name: &str| check_wire_name(Transport::JsonRpc(Framing::Lines), name).is_ok();
    assert_eq!(
        ["a/b", "notify a", "error: gone", "notify", "two words"].map(is_valid),
        [true, true, true, false, false]
    );
    assert_eq!(mistakes(">order <200"), [MistakeKind::InvalidName]);
    assert_eq!(mistakes(">GET_/a/{id} <200"), [MistakeKind::MissingPathField]);
}

#[test]
fn messages_look_alike_only_where_both_may_come() {
    assert_eq!(mistakes(">GET_/a sel( <200_yes <200_no )"), [MistakeKind::LookAlike]);
    assert_eq!(mistakes("sel( >GET_/a_first >GET_/a_second ) <200"), [MistakeKind::LookAlike]);
    assert_eq!(mistakes(">GET_/a <200_yes >GET_/a_again <200_no"), []);
    assert_eq!(mistakes("par( seq( >GET_/a <200_a ) seq( >GET_/b <200_b ) )"), []);
    assert_eq!(mistakes(">GET_/a sel( <503 <5xx )"), []);
}

#[test]
fn a_class_is_sent_as_a_code_that_no_other_reply_has() {
    let wiring = wire(Transport::Http, ">GET_/a sel( <500 <5xx <4xx )").unwrap();
    let code = |class| wiring.code(&Interaction::new("S", "C", "any"), Status::Class(class));
    assert_eq!([code(5), code(4)], [502, 400]);
}
