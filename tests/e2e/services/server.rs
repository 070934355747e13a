//! gchor as the client of a service that is already running, which the test plays.

use std::net::{Ipv4Addr, TcpListener};
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::json;

use super::raw::{Connection, Message};
use super::{assert_fails, project, test};
use crate::support::{Project, Run};

const ORDER: &str = r#"C -> S: "POST /orders"(item: string); S -> C: "201"(item, id: int)"#;

/// Runs `gchor` while `serve` answers each request. `files` is given the line that says where the service is.
fn against(
    files: impl FnOnce(&str) -> Project,
    gchor: impl FnOnce(&Project) -> Run,
    serve: impl Fn(Message, &mut Connection) + Sync,
) -> Run {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let (address, is_over) = (listener.local_addr().unwrap(), AtomicBool::new(false));
    let project = files(&format!("transport = 'http'\nurl = 'http://{address}/api'"));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for stream in listener.incoming().take_while(|_| !is_over.load(Ordering::SeqCst)) {
                let mut connection = Connection::new(stream.unwrap());
                if let Some(request) = connection.read() {
                    serve(request, &mut connection);
                }
            }
        });
        let run = gchor(&project);
        is_over.store(true, Ordering::SeqCst);
        std::net::TcpStream::connect(address).ok();
        run
    })
}

fn judge(choreography: &str, serve: impl Fn(Message, &mut Connection) + Sync) -> Run {
    against(|table| project(choreography, table), |project| test(project, &[]), serve)
}

fn replying(status: &'static str, body: &'static str) -> Run {
    judge(ORDER, |_, client| client.send(&format!("HTTP/1.1 {status}"), body))
}

#[test]
fn fields_go_in_the_url_the_headers_and_the_body() {
    let choreography = r#"C -> S: "PUT /a/{id}?q={word}"(id = "x/é", word = "a&b c", "header:X-N" = 7, n = 1.5);
                          S -> C: "2xx"("header:Location" = id, n)"#;
    let run = judge(choreography, |request, client| {
        assert!(request.head.starts_with("PUT /api/a/x%2F%C3%A9?q=a%26b%20c HTTP/1.1\r\n"), "{request:?}");
        assert_eq!((request.header("x-n"), request.header("content-type")), (Some("7"), Some("application/json")));
        assert_eq!(request.json(), json!({"n": 1.5}));
        client.write("HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.1 202 Accepted\r\nlocation: x/é\r\n");
        client.write("Transfer-Encoding: chunked\r\n\r\n5\r\n{\"n\":\r\n4\r\n1.5}\r\n0\r\n\r\n");
    });
    run.exits(0);
}

#[test]
fn a_reply_that_fits_nothing_is_shown_beside_what_was_expected() {
    let failed =
        assert_fails(replying("500 Oops", "<p>no</p>"), "but the program sent `S -> C: 500 Internal Server Error`");
    let expected = json!({
        "received": "500 Internal Server Error\ncontent-length: 9\n\n<p>no</p>",
        "in_reply_to": "C -> S: POST /orders",
        "expected": ["to C: 201 (item, id: int)"],
    });
    assert_eq!(failed["traffic"], expected);
}

#[test]
fn a_wrong_field_is_traced_to_its_source() {
    let failed = assert_fails(replying("201 Created", r#"{"item": "other", "id": 1}"#), "`item`");
    assert_eq!(
        (&failed["field"]["actual"], &failed["field"]["earlier"]["message"]),
        (&json!("other"), &json!("POST /orders"))
    );
    for (body, reason) in [("", "`item`"), ("not JSON", "`item`"), ("[]", "should be of type object")] {
        assert_fails(replying("201 Created", body), reason);
    }
}

#[test]
fn a_redirect_is_a_reply_and_is_not_followed() {
    assert_fails(replying("307 Moved\r\nLocation: /elsewhere", ""), "sent `S -> C: 307 Temporary Redirect`");
}

#[test]
fn a_reply_that_breaks_off_or_is_too_large_or_is_no_http_fails() {
    let writing = |text: String| judge(ORDER, |_, client| client.write(&text));
    assert_fails(writing(String::new()), "closed its connection to `C` without a reply");
    assert_fails(writing("HTTP/1.1 201 Created\r\nContent-Length: 9\r\n\r\n{".into()), "closed its connection");
    assert_fails(writing("220 mail.example ESMTP\r\n".into()), "a reply that is not HTTP/1.1");
    assert_fails(writing(format!("HTTP/1.1 201 Created\r\n\r\n{}", "x".repeat(9 << 20))), "whose body is over 8 MiB");
}

#[test]
fn a_reply_that_gchor_cannot_read_is_named_and_not_taken_for_a_missing_field() {
    let writing = |text: &'static str| judge(ORDER, |_, client| client.write(text));
    assert_fails(writing(""), "if it expects TLS");
    assert_fails(
        writing("HTTP/1.1 201 Created\r\nContent-Type: text/event-stream\r\n\r\n"),
        "stream of server-sent events",
    );
    let upgrade = super::failure(writing("HTTP/1.1 426 Upgrade Required\r\nContent-Length: 0\r\n\r\n"));
    assert!(upgrade["outcome"] == "inconclusive" && upgrade["reason"].as_str().unwrap().contains("WebSocket"));
}

#[test]
fn a_stream_that_the_text_does_not_follow_need_not_end() {
    let run = judge(r#"C -> S: "GET /"; S -> C: "200""#, |_, client| {
        client.write("HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\n\r\ndata: 1\n\n");
        client.read();
    });
    run.exits(0);
}

#[test]
fn a_service_may_cut_the_connection_where_the_text_says_so() {
    judge(r#"C -> S: "GET /"; { S -> C: "200" + S -> C: reset }"#, |_, _| {}).exits(0);
}

#[test]
fn abstract_names_are_put_on_the_wire() {
    let names = "messages = { order = 'POST /orders', 'S -> C: ok' = '201' }";
    let files = |table: &str| project("C -> S: order; S -> C: ok", &format!("{table}\n{names}"));
    let run = against(
        files,
        |project| test(project, &[]),
        |request, client| {
            assert!(request.head.starts_with("POST /api/orders "), "{request:?}");
            client.send("HTTP/1.1 201 Created", "");
        },
    );
    run.exits(0);
}

#[test]
fn a_mermaid_diagram_tests_a_service_as_it_stands() {
    let diagram = "sequenceDiagram\nC->>S: POST /orders\nS-->>C: 201 Created\nC->>S: GET /orders/{id}\n\
                   alt\nS-->>C: 200 OK\nelse\nS-->>C: 410 Gone\nend\n";
    let with_id = |id: &str, file: &str| {
        let files = |table: &str| {
            let project = project("", table).with("a.mmd", diagram);
            project.write("saved.json", project.run(&["generate", "a.mmd", "--cut=S", "--stdout"]).exits(0).stdout);
            project
        };
        against(
            files,
            |project| project.run(&["test", file, "--cut=S"]),
            |request, client| match request.second_word() {
                "/api/orders" => client.send("HTTP/1.1 201 Created", &json!({"id": id}).to_string()),
                "/api/orders/a7" => client.send("HTTP/1.1 200 OK", ""),
                _ => client.send("HTTP/1.1 404 Not Found", ""),
            },
        )
    };
    with_id("a7", "a.mmd").exits(0);
    with_id("a7", "saved.json").exits(0);
    assert!(with_id("lost", "a.mmd").exits(1).stdout.contains("sent `S -> C: 404 Not Found`"));
}

#[test]
fn a_command_is_not_started_where_something_already_listens() {
    let run = against(|table| project(ORDER, table), |project| test(project, &["--", "no-such-program"]), |_, _| {});
    assert!(run.exits(2).stderr.contains("something already listens at http://127.0.0.1:"));
}

#[test]
fn a_member_of_the_body_stands_for_no_header_and_credentials_stay_out_of_a_reason() {
    let choreography = r#"C -> S: "GET /"(key: string); S -> C: "200"("header:Authorization" = key)"#;
    let in_body = |request: Message, client: &mut Connection| {
        client.send("HTTP/1.1 200 OK", &json!({"header:Authorization": request.json()["key"]}).to_string())
    };
    assert_fails(judge(choreography, in_body), "but it is missing");
    let other = judge(choreography, |_, client| client.send("HTTP/1.1 200 OK\r\nAuthorization: secret", ""));
    assert!(!assert_fails(other, "(hidden)").to_string().contains("secret"));
}
