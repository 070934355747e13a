use std::sync::Arc;

use super::*;
use crate::simulation::Failure;
use crate::values::{Field, Fields, Type, Value};
use crate::{Budget, Channels, Construct, Interaction, NodeId, Participant, Term, TermBuilder, Verdict, fixtures};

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
        ["a/b", "notify a", "error: gone", "notify", "tools/call create"].map(is_valid),
        [true, true, true, false, true]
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

#[test]
fn a_remark_after_a_method_only_tells_names_apart() {
    let shape = |name| Shape::parse(Transport::JsonRpc(Framing::Lines), name).unwrap();
    assert_eq!(shape("tools/call create"), Shape::Call("tools/call".into()));
    assert_eq!(shape("notify log (again)"), Shape::Notification("log".into()));
}

#[test]
fn a_failure_and_a_missing_reply_are_replies() {
    let shape = |name| Shape::parse(Transport::Http, name).ok();
    assert_eq!(["fails", "fails again"].map(shape), [Some(Shape::Fails), Some(Shape::Fails)]);
    assert_eq!(["no reply", "No reply, ever"].map(shape), [Some(Shape::NoReply), Some(Shape::NoReply)]);
    assert_eq!(["failsafe", "no", "no replying"].map(shape), [None, None, None]);
    assert_eq!(pairs(">a sel( <result <no_reply )"), "result: a; no reply: a");
    assert_eq!(mistakes(">GET_/a sel( <200 <503 <fails <no_reply )"), []);
    assert_eq!(mistakes(">GET_/a <200 <fails"), [MistakeKind::ReplyToNothing]);
}

#[test]
fn without_a_table_only_http_and_the_replies_of_json_rpc_have_a_shape() {
    let shape = |name| Shape::without_table(name).map_or("none".into(), |shape| shape.to_string());
    assert_eq!(
        [" PUT a/b", "GET {next}", "HTTP/1.1 4XX", "Reset!"].map(shape),
        ["PUT /a/b", "GET {next}", "4xx", "reset"]
    );
    assert_eq!(["No reply", " result: 1", "error /a"].map(shape), ["no reply", "result", "error"]);
    assert_eq!(["order", "place order", "a/b", "notify a", "event", "end", "GET", "7", ""].map(shape), ["none"; 9]);
}

/// Reads the notation of [`fixtures::term`], in which `/a` stands for `GET /a`.
pub(super) fn http(text: &str) -> Term {
    let term = fixtures::term(text);
    let requests = term.interactions(term.root()).filter(|(_, it)| it.message.as_str().starts_with('/'));
    let request = |it: &Interaction| Interaction::new(it.from.as_str(), it.to.as_str(), &format!("GET {}", it.message));
    term.replacing(requests.map(|(node, it)| (node, Some(request(it)))))
}

pub(super) fn calls(term: &Term) -> Calls {
    Calls::new(term, &[], Budget::default())
}

/// `?` for each request, `!` for each reply and `.` for each other message.
fn roles(term: &Term, tables: &[Table]) -> String {
    let calls = Calls::new(term, tables, Budget::default());
    let role = |(node, _)| match (calls.is_request(node), calls.is_reply(node)) {
        (true, _) => '?',
        (_, true) => '!',
        _ => '.',
    };
    term.interactions(term.root()).map(role).collect()
}

#[test]
fn http_needs_no_table_and_a_reply_needs_a_request() {
    assert_eq!(roles(&http("S>C:200; C>S:/a; C>S:hello; S>X:200; {S>C:error + S>C:timeout}; S>C:404"), &[]), ".?..!!.");
    assert_eq!(roles(&http("C>S:add; S>C:result"), &[]), "..");
}

#[test]
fn a_table_names_the_messages_that_cross_its_boundary() {
    let (term, cut) = (http("C>S:order; S>C:placed; C>X:order; X>C:200"), [Participant::new("S")]);
    let messages = [("order", "POST /orders"), ("placed", "201")].map(|(a, b)| (a.to_owned(), b.to_owned())).into();
    assert_eq!(
        roles(&term, &[(&cut, &Service { transport: Transport::Http, messages, ..Service::default() })]),
        "?!.."
    );
    let json_rpc = Service { transport: Transport::JsonRpc(Framing::Lines), ..Service::default() };
    assert_eq!(roles(&http("C>S:add; S>C:result; C>X:add; X>C:result"), &[(&cut, &json_rpc)]), "?!..");
}

#[test]
fn a_thread_that_never_ends_hides_no_call() {
    assert_eq!(roles(&http("C>S:/a; { loop{X>Y:tick} | S>C:200; C>S:/b; S>C:200 }"), &[]), "?.!?!");
}

#[test]
fn a_field_keeps_its_type_however_often_it_is_repeated_and_has_none_in_a_circle() {
    let holds_bytes = |first: Value| {
        let term = fixtures::term("C>S:first; 5000*{S>C:again}; C>S:last");
        let values = [first].into_iter().chain(std::iter::repeat(Value::Same));
        let lists = values.map(|value| [Field::new("data", value)].into());
        let messages = term.interactions(term.root()).map(|(node, _)| node).zip(lists).collect();
        let fields = Arc::new(Fields { messages, ..Fields::default() });
        let wiring = Wiring::new(&term, fields, &fixtures::names("S"), &Service::default()).unwrap();
        Vec::from_iter(wiring.messages().iter().map(|message| wiring.holds_bytes(message, "data")))
    };
    assert_eq!(holds_bytes(Value::New { of: Type::Bytes, optional: false }), [true; 3]);
    assert_eq!(holds_bytes(Value::SameAs("data".into())), [false; 3]);
}

/// Each request that loses its reply, with the first message of the place where it does.
pub(super) fn unanswered(text: &str) -> String {
    let term = http(text);
    let first = |node| term.interactions(node).next().map_or("nothing", |(_, it)| it.message.as_str());
    let words = |it: &Unanswered| format!("{} in {:?} {}", first(it.request), it.kind, first(it.at));
    Vec::from_iter(calls(&term).unanswered().iter().map(words)).join("; ")
}

#[test]
fn a_request_loses_its_reply_at_a_decision() {
    assert_eq!(unanswered("C>S:/a; {S>X:yes; S>C:200 + S>X:no}"), "GET /a in Branch no");
    assert_eq!(unanswered("C>S:/a; {S>X:yes + S>X:no; {S>X:p + S>X:q}; stop}; S>C:200"), "GET /a in Branch no");
    assert_eq!(unanswered("C>S:/a; opt{S>C:200}"), "GET /a in Branch nothing");
    assert_eq!(unanswered("loop{C>S:/a; {S>C:200 + S>X:no}}"), "GET /a in Branch no");
    assert_eq!(unanswered("C>S:/a; 3*{S>X:try; {X>S:ok; S>C:200; break + X>S:busy}}"), "GET /a in LoopEnds try");
    assert_eq!(unanswered("3*{C>S:/a; {S>C:200 + S>X:no}}"), "GET /a in Branch no");
    assert_eq!(unanswered("C>S:/a; C>S:/b; S>C:200; {S>C:200 + S>X:no}"), "GET /a in Branch no");
}

#[test]
fn a_request_with_a_reply_on_every_way_or_on_none_is_no_omission() {
    for text in [
        "C>S:/a; opt{S>X:log}",
        "C>S:/a; loop{S>X:try; {X>S:busy + X>S:ok; break}}; S>C:200",
        "C>S:/a; *{C>S:/b; S>C:200}; {S>C:200 + S>C:timeout}",
        "{C>S:/a | C>S:/b}; S>C:200; S>C:200",
        "{C>S:/a; S>C:200 | opt{C>S:/b; S>C:200}}",
        "opt{C>S:/log}; C>S:/a; S>C:200",
    ] {
        assert_eq!(unanswered(text), "", "{text}");
    }
}

fn is_sound(text: &str) -> bool {
    check(&http(text), Channels::Bag, Budget::default()).verdict <= Verdict::OpenEnded
}

#[test]
fn a_reply_goes_to_its_own_request() {
    assert!(is_sound("C>S:/a; S>C:200; C>X:p | C>S:/b; S>C:200; C>X:q"));
    assert!(!is_sound("C>S:a; S>C:200; C>X:p | C>S:b; S>C:200; C>X:q"));
    let retries = "3*{C>S:/a; {S>C:200; break + S>C:503}}";
    assert!(is_sound(&format!("{{{retries}; C>X:p | {retries}; C>X:q | {retries}}}; C>X:done")));
    assert!(is_sound(&format!("C>S:/a; S>C:404; {{{retries} | {retries}}}; C>S:/b; S>C:200")));
}

#[test]
fn a_receiver_that_must_know_the_thread_is_still_confused() {
    assert!(!is_sound("C>X:p; C>S:/a; S>C:200 | C>X:q; C>S:/a; S>C:404"));
    let twice = |note| format!("C>S:/a; S>C:200; C>X:{note}; C>S:/a; S>C:404");
    assert!(!is_sound(&format!("{} | {}", twice("p"), twice("q"))));
    let retries = "2*{C>S:/a; {S>C:200; break + S>C:503}}";
    assert!(!is_sound(&format!("{{{retries} | {retries}}}; S>X:done")));
}

#[test]
fn a_fault_that_remains_has_the_written_names() {
    let term = http("C>S:/a; S>C:200; {C>X:p + X>C:r} | C>S:/b; S>C:200; C>Y:q");
    let report = check(&term, Channels::Bag, Budget::default());
    assert_eq!(report.verdict, Verdict::IllFormed);
    for step in report.faults.iter().flat_map(|fault| fault.run.iter().chain([&fault.culprit])) {
        assert_eq!(term.interaction(step.node.unwrap()), Some(&step.action.interaction));
    }
}

#[test]
fn a_server_that_waits_is_no_fault_of_a_simulated_run() {
    let fault = |text| {
        let term = http(text);
        let mut start = crate::simulation::simulate(&term, Channels::Bag, &[], Budget::default()).unwrap();
        assert!(start.fault.is_some());
        calls(&term).excuse_waiting_servers(&term, &mut start);
        start.fault
    };
    assert_eq!(fault("*{C>S:/a; S>C:200}"), None);
    let awaited = fault("*{C>S:/a; S>C:200 + C>S:ping; S>C:pong}");
    assert!(matches!(awaited, Some(Failure::Waiting(step)) if step.action.to_string() == "C>S?ping"));
}

#[test]
fn only_a_wait_for_nothing_but_requests_is_as_it_should_be() {
    let unexplained = |text| {
        let term = http(text);
        let (calls, report) = (calls(&term), check(&term, Channels::Bag, Budget::default()));
        assert_eq!(report.verdict, Verdict::OpenEnded);
        let faults = report.faults.iter().filter(|fault| !calls.explains_wait(&term, fault));
        Vec::from_iter(faults.map(|fault| fault.culprit.action.to_string()))
    };
    assert_eq!(unexplained("*{C>S:/a; S>C:200}"), [""; 0]);
    assert_eq!(unexplained("C>S:/a; opt{S>C:200}"), [""; 0]);
    assert_eq!(unexplained("*{C>S:/a; S>C:200 + C>S:ping; S>C:pong}"), ["C>S?ping"]);
}
