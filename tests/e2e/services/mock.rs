//! `gchor mock` as a service: under `gchor test`, and for a front end.

use std::io::{BufRead, BufReader};
use std::process::Child;

use serde_json::json;

use super::raw::Connection;
use super::{assert_fails, project, test};
use crate::support::{GCHOR, Project, example};

const MOCK: [&str; 5] = ["--", GCHOR, "mock", "a.gc", "--as=S"];

/// A mock that serves HTTP until it is dropped.
struct Server {
    child: Child,
    port: u16,
}

impl Server {
    fn start(project: &Project, flags: &[&str]) -> Self {
        let mut child = project.command(&[&["mock", "a.gc", "--port=0"], flags].concat()).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let port = lines.find_map(|line| line.split_once("listens at http://127.0.0.1:")?.1.parse().ok()).unwrap();
        std::thread::spawn(move || lines.count());
        Self { child, port }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

fn orders() -> String {
    example("orders/orders.gc").replace("Shop", "S")
}

#[test]
fn a_mock_with_two_downstreams_passes_in_several_jobs() {
    let report = test(&project(&orders(), "transport = 'http'"), &[&["--jobs=4"], &MOCK[..]].concat()).exits(0).json();
    assert!(report["coverage"]["percent"].as_f64().unwrap() > 75.0, "{report:#}");
}

#[test]
fn a_mock_of_another_protocol_fails() {
    let project = project(&orders(), "transport = 'http'").with("b.gc", orders().replace("402 not paid", "500"));
    assert_fails(
        test(&project, &["--", GCHOR, "mock", "b.gc", "--as=S"]),
        "sent `S -> Client: 500 Internal Server Error`",
    );
}

#[test]
fn a_mock_passes_with_a_webhook_and_with_concurrent_calls() {
    for choreography in [
        r#"S -> P: "POST /pay"(id: string); P -> S: "202"; P -> S: "POST /paid/{id}"(id); S -> P: "204""#,
        r#"C -> S: "GET /"; par X in A, B, D { S -> X: "GET /part"; X -> S: "200" }; S -> C: "200""#,
    ] {
        test(&project(choreography, "transport = 'http'"), &MOCK).exits(0);
    }
}

#[test]
fn a_mock_passes_over_json_rpc_in_both_framings() {
    let choreography = r#".. gchor: channels = fifo
        repeat C {
          C -> S: get(key: string); S -> C: ask(key); C -> S: "result of ask"(value: int);
          { S -> C: result(key, value) + S -> C: error(code = 4) }
        };
        C -> S: "notify exit""#;
    for framing in ["lines", "headers"] {
        test(&project(choreography, &format!("transport = 'jsonrpc'\nframing = '{framing}'")), &MOCK).exits(0);
    }
}

#[test]
fn a_front_end_meets_a_mock_that_plays_the_downstreams_too() {
    let project = project(&orders(), "transport = 'http'");
    let server = Server::start(&project, &["--as=S"]);
    let mut shop = Connection::to(server.port);
    let replies = Vec::from_iter((0..40).map(|_| shop.call("POST /orders", r#"{"item": "tea", "count": 2}"#).unwrap()));
    let statuses = std::collections::BTreeSet::from_iter(replies.iter().map(|reply| reply.second_word()));
    assert_eq!(Vec::from_iter(statuses), ["201", "402", "409"]);
    let ordered = replies.iter().find(|reply| reply.second_word() == "201").unwrap().json();
    assert!(ordered["item"] == "tea" && ordered["amount"].is_i64() && ordered["receipt"].is_string(), "{ordered}");

    let refused = shop.call("POST /orders", r#"{"item": "tea", "count": "two"}"#).unwrap();
    assert!(refused.second_word() == "400" && refused.body.contains("`count`"), "{refused:?}");
    let refused = shop.call("GET /nothing", "").unwrap();
    assert_eq!(refused.json(), json!({"error": "S expects `POST /orders` at this point, and not `GET /nothing`"}));
}

#[test]
fn a_browser_may_call_a_mock_from_another_port() {
    let project = project(r#"C -> S: "PUT /a"; S -> C: "204""#, "transport = 'http'");
    let server = Server::start(&project, &["--as=S"]);
    let (mut mock, origin) = (Connection::to(server.port), "http://127.0.0.1:5173");
    mock.send(&format!("OPTIONS /a HTTP/1.1\r\nOrigin: {origin}\r\nAccess-Control-Request-Method: PUT"), "");
    let reply = mock.read().unwrap();
    assert_eq!(reply.header("access-control-allow-methods"), Some("PUT"));
    assert_eq!(reply.header("access-control-allow-origin"), Some(origin));
    assert_eq!(mock.call("PUT /a", "").unwrap().second_word(), "204");
}

#[test]
fn a_downstream_is_mocked_by_the_table_of_its_caller() {
    let choreography = "S -> P: charge(amount: int); P -> S: charged(amount)";
    let project = project(choreography, "transport = 'http'\nmessages = { charge = 'POST /charges', charged = '201' }");
    let server = Server::start(&project, &["--as=P"]);
    let reply = Connection::to(server.port).call("POST /charges", r#"{"amount": 5}"#).unwrap();
    assert_eq!((reply.second_word(), reply.json()), ("201", json!({"amount": 5})));
}

#[test]
fn a_mock_keeps_interleaved_clients_apart_up_to_its_limit() {
    let choreography = r#".. gchor: allow = open-ended
        repeat C {
          C -> S: "POST /orders"(item: string); S -> C: "201"(id: string);
          repeat C { C -> S: "GET /orders/{id}"(id); S -> C: "200"(item) }
        }"#;
    let project = project(choreography, "transport = 'http'");
    let server = Server::start(&project, &["--as=S"]);
    let call = |request: &str, body: &str| Connection::to(server.port).call(request, body).unwrap();
    let order = |item: usize| {
        call("POST /orders", &format!(r#"{{"item": "{item}"}}"#)).json()["id"].as_str().unwrap().to_owned()
    };
    let ids: Vec<_> = (0..100).map(order).collect();
    for item in [0, 99, 50] {
        assert_eq!(call(&format!("GET /orders/{}", ids[item]), "").json(), json!({"item": item.to_string()}));
    }
    order(100);
    assert_eq!(call(&format!("GET /orders/{}", ids[1]), "").second_word(), "400");
    assert_eq!(call(&format!("GET /orders/{}", ids[2]), "").second_word(), "200");
}

#[test]
fn a_partner_that_is_down_holds_up_only_its_own_run() {
    let choreography = r#".. gchor: allow = open-ended
        sel C { C -> S: "POST /pay"; S -> P: "POST /charge"; P -> S: "200"; S -> C: "201" + C -> S: "GET /"; S -> C: "200" }"#;
    // A port of this test's own that is bound, and at which nothing listens.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let project = project(choreography, "transport = 'http'");
    let server = Server::start(&project, &["--as=S", &format!("--url=P=http://{}", socket.local_addr().unwrap())]);
    let mut paying = Connection::to(server.port);
    paying.send("POST /pay HTTP/1.1\r\nHost: test", "");
    for _ in 0..3 {
        assert_eq!(Connection::to(server.port).call("GET /", "").unwrap().second_word(), "200");
    }
}
