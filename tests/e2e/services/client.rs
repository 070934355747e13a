//! gchor as the partner that a program calls. The program only tells the port, and the test makes the calls.

use std::io::Read;
use std::net::{Ipv4Addr, TcpListener};
use std::process::Command;

use serde_json::json;

use super::raw::Connection;
use super::{assert_fails, project, test};
use crate::support::Run;

const CHARGE: &str = r#"S -> P: "POST /charges/{id}"(id: int, note: string); P -> S: "201"(id, note)"#;

/// Runs the one test of `choreography`, and `call` with the port of P.
fn judge(choreography: &str, settings: &str, call: impl FnOnce(u16)) -> Run {
    judge_at(choreography, settings, "{port:P}", |ports| call(ports[0]))
}

fn judge_at(choreography: &str, settings: &str, ports: &str, call: impl FnOnce(Vec<u16>)) -> Run {
    let command = format!("command = ['sh', '-c', 'echo {ports} > port; exec sleep 600']");
    let project = project(choreography, &format!("transport = 'http'\n{command}\n{settings}"));
    assert!(Command::new("mkfifo").arg(project.path("port")).status().unwrap().success());
    // A mistake must show here, as nothing would open the pipe.
    project.run(&["check", "a.gc"]).exits(0);
    std::thread::scope(|scope| {
        let run = scope.spawn(|| test(&project, &["--strategy=paper"]));
        let mut port = String::new();
        std::fs::File::open(project.path("port")).unwrap().read_to_string(&mut port).unwrap();
        call(port.split_whitespace().map(|port| port.parse().unwrap()).collect());
        run.join().unwrap()
    })
}

#[test]
fn one_connection_carries_chunks_and_a_request_that_asks_first() {
    let run = judge(&format!("{CHARGE}; {CHARGE}"), "", |port| {
        let mut partner = Connection::to(port);
        partner.write("POST /ch%61rges/7 HTTP/1.1\r\nHost: p\r\nTransfer-Encoding: chunked\r\n\r\n");
        partner.write("8\r\n{\"note\":\r\n4\r\n\"a\"}\r\n0\r\n\r\n");
        assert_eq!(partner.read().unwrap().json(), json!({"id": 7, "note": "a"}));
        partner.write("POST /charges/8 HTTP/1.1\r\nHost: p\r\nExpect: 100-continue\r\nContent-Length: 8\r\n");
        partner.write("Content-Type: application/x-www-form-urlencoded\r\n\r\n");
        assert_eq!(partner.read().unwrap().second_word(), "100");
        partner.write("note=b+c");
        assert_eq!(partner.read().unwrap().json(), json!({"id": 8, "note": "b c"}));
    });
    run.exits(0);
}

#[test]
fn a_request_that_fits_nothing_is_shown_without_its_credentials() {
    let run = judge(CHARGE, "", |port| {
        let mut partner = Connection::to(port);
        partner.send("PUT /charges/7?x=1 HTTP/1.1\r\nAuthorization: Bearer made-up", "{}");
        assert!(partner.read().is_none());
    });
    let failed = assert_fails(run, "but the program sent `S -> P: PUT /charges/7?x=1`");
    assert_eq!(
        failed["traffic"]["received"],
        "PUT /charges/7?x=1\nauthorization: Bearer (hidden)\ncontent-length: 2\n\n{}"
    );
    assert_eq!(failed["traffic"]["expected"], json!(["to P: POST /charges/{id} (id: int, note: string)"]));
}

#[test]
fn ignored_paths_and_requests_without_a_reply_are_acknowledged() {
    let run = judge(r#"S -> P: "POST /audit"; S -> P: "GET /a"; P -> S: "404""#, "ignore = ['/health*']", |port| {
        let mut partner = Connection::to(port);
        let mut status = |request: &str| partner.call(request, "").unwrap().second_word().to_owned();
        assert_eq!(
            ["GET /healthz", "POST /audit", "GET /health", "GET /a"].map(&mut status),
            ["200", "200", "200", "404"]
        );
    });
    run.exits(0);
}

#[test]
fn concurrent_requests_each_get_their_own_reply() {
    let threads = r#"{ S -> P: "GET /a"; P -> S: "200 a"(n = 1) | S -> P: "GET /b"; P -> S: "200 b"(n = 2) }"#;
    let run = judge(threads, "", |port| {
        let [mut a, mut b] = [port, port].map(Connection::to);
        b.send("GET /b HTTP/1.1", "");
        a.send("GET /a HTTP/1.1", "");
        assert_eq!([a, b].map(|mut partner| partner.read().unwrap().json()), [json!({"n": 1}), json!({"n": 2})]);
    });
    run.exits(0);
}

#[test]
fn a_reset_cuts_the_connection_and_a_timeout_leaves_it_silent() {
    let tries = r#"S -> P: "GET /"; P -> S: reset; S -> P: "GET /"; P -> S: timeout; S -> P: "GET /"; P -> S: "200""#;
    let run = judge(tries, "", |port| {
        assert!(Connection::to(port).call("GET /", "").is_none());
        let mut unanswered = Connection::to(port);
        // Either may be read first, and that one gets no reply.
        let mut retry = Connection::to(port);
        unanswered.send("GET / HTTP/1.1", "");
        retry.send("GET / HTTP/1.1", "");
        let statuses = [unanswered, retry].map(|mut it| it.read().map(|reply| reply.second_word().to_owned()));
        assert_eq!(Vec::from_iter(statuses.into_iter().flatten()), ["200"]);
    });
    run.exits(0);
}

#[test]
fn bytes_that_are_not_http_fail() {
    for (bytes, cause) in [
        ("\x16\x03\x01 hello", "it began to speak TLS"),
        ("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", "it began to speak HTTP/2"),
        ("\x00\x01\r\n\r\n", "something that is not HTTP/1.1 ("),
    ] {
        let run = judge(CHARGE, "", |port| {
            let mut partner = Connection::to(port);
            partner.write(bytes);
            partner.read();
        });
        assert_fails(run, cause);
    }
}

#[test]
fn a_program_that_never_listens_costs_one_wait() {
    let project = project(r#"{ C -> S: "GET /a" + C -> S: "GET /b" }; S -> C: "200""#, "transport = 'http'");
    let report = test(&project, &["--start-ms=200", "--", "sleep", "600"]).exits(1).json();
    let reason = |at: usize| report["tests"][at]["reason"].as_str().unwrap();
    assert!(
        reason(0).contains("did not start listening within 200ms") && reason(1).contains("not tried"),
        "{report:#}"
    );
    assert_fails(
        test(&project, &["--", "sh", "-c", "exit 3"]),
        "crashed with exit status 3 before it started listening",
    );
    assert_fails(test(&project, &["--", "true"]), "must stay in the foreground");
}

#[test]
fn files_and_variables_are_filled_in_and_the_folder_is_removed() {
    let table = "transport = 'http'\nfiles = ['app.conf']\nenv = { PAY = '{url:P}/v1' }";
    let project = project(CHARGE, table).with("app.conf", "server { pay {port:P}; tmp {dir}; }");
    let script = r#"cat "{dir}/app.conf" > seen; echo "$PAY" > pay; printf %s "{dir}" > dir"#;
    assert_fails(test(&project, &["--", "sh", "-c", script]), "but the program exited");
    let (pay, dir) = (project.read("pay"), project.read("dir"));
    let port = pay.trim().strip_prefix("http://127.0.0.1:").unwrap().strip_suffix("/v1").unwrap();
    assert_eq!(project.read("seen"), format!("server {{ pay {port}; tmp {dir}; }}"));
    assert!(!std::path::Path::new(&dir).exists());
}

#[test]
fn a_program_may_wait_for_a_reply_before_it_listens() {
    let choreography = r#"C -> S: "GET /"; S -> C: "204" | S -> P: "GET /settings"; P -> S: "200""#;
    let run = judge_at(choreography, "", "{port:P} {port}", |ports| {
        assert_eq!(Connection::to(ports[0]).call("GET /settings", "").unwrap().second_word(), "200");
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, ports[1])).unwrap();
        let mut clients = listener.incoming().map(|stream| Connection::new(stream.unwrap()));
        // The first connections only try the port.
        let mut client = clients.find_map(|mut client| client.read().map(|_| client)).unwrap();
        client.send("HTTP/1.1 204 No Content", "");
    });
    run.exits(0);
}

#[test]
fn a_value_from_a_url_stays_text_when_a_partner_repeats_it() {
    let choreography = r#"S -> P: "GET /{id}"(id); P -> S: "200"(id); S -> P: "POST /b"(n = id)"#;
    let sending = |body: &str| {
        judge(choreography, "", |port| {
            let mut partner = Connection::to(port);
            partner.call("GET /7", "");
            partner.call("POST /b", body);
        })
    };
    sending(r#"{"n": 7}"#).exits(0);
    sending(r#"{"n": "7"}"#).exits(0);
    assert_fails(sending(r#"{"n": 8}"#), "the field `n`");
}

#[test]
fn a_member_of_the_body_stands_for_no_parameter_of_the_url() {
    let run = judge(r#"S -> P: "POST /find?q={q}"(q: string)"#, "", |port| {
        Connection::to(port).call("POST /find", r#"{"q": "a"}"#);
    });
    assert_eq!(super::failure(run)["outcome"], "failed");
}
