//! Links, bodies, events and times. A mock plays the program, by the same text or by one with a fault.

use super::{assert_fails, failure, project, test};
use crate::support::{GCHOR, Project, Run};

const HTTP: &str = "transport = 'http'";

/// Tests S by `choreography`, against a mock that follows it with `old` replaced by `new`.
fn against(choreography: &str, old: &str, new: &str) -> Run {
    assert!(choreography.contains(old));
    let project = project(choreography, HTTP).with("b.gc", choreography.replacen(old, new, 1));
    test(&project, &["--", GCHOR, "mock", "b.gc", "--as=S"])
}

fn passes(choreography: &str) {
    against(choreography, "", "").exits(0);
}

#[test]
fn a_link_is_followed_in_both_directions() {
    let served = r#"C -> S: "POST /files"; S -> C: "201"("header:Location" = "http://elsewhere.invalid/files/7?v=1" as next);
        C -> S: "GET {next}"(next); S -> C: "200""#;
    passes(served);
    let followed = r#"S -> P: "GET /list"; P -> S: "200"(next = "{url:P}/list?page=2"); S -> P: "GET {next}"(next); P -> S: "204""#;
    passes(followed);
    assert_fails(against(followed, r#""GET {next}"(next)"#, r#""GET /list?page=3""#), "/list?page=3");
}

#[test]
fn paths_and_queries_carry_any_value() {
    passes(
        r#"C -> S: "PUT /files/{key*}?tag={tags*}"(key: text, tags: list<string>); S -> C: "200"(key, tags, id: int);
        C -> S: "GET /orders/:id"; S -> C: "200 found"(id)"#,
    );
}

#[test]
fn bodies_go_by_their_type() {
    let upload = r#"C -> S: "POST /"("header:Content-Type" = "multipart/form-data", name: text, file: bytes as data);
        S -> P: "PUT /{name}"(name, "header:Content-Encoding" = "gzip", @body = data);
        P -> S: "200"("header:Content-Type" = "text/plain", @body: text as note);
        S -> C: "200"(@body = list(note))"#;
    passes(upload);
    assert_fails(against(upload, "@body = data", "@body: bytes"), "@body");
    let kept = r#"var data: bytes at C; C -> S: "PUT /"(@body = data); var copy = data; S -> C: "200"(@body = copy)"#;
    let failed = assert_fails(against(kept, r#""200""#, r#""500""#), "500");
    assert!(failed["request"].as_str().unwrap().contains("application/octet-stream"), "{failed:#}");
    passes(kept);
}

#[test]
fn on_the_line_protocol_a_whole_body_is_the_payload_unless_it_has_company() {
    let choreography =
        "C -> S: put(@body: list<int> as all); S -> C: got(@body = all, n = 1); S -> C: again(@body = all)";
    let project = project(choreography, "");
    let said =
        project.run_with_input(&["mock", "a.gc", "--as=S"], r#"{"from": "C", "message": "put", "payload": [7]}"#);
    assert!(
        said.stdout.contains(r#""payload":{"@body":[7],"n":1}"#) && said.stdout.contains(r#""payload":[7]"#),
        "{said:?}"
    );
    test(&project, &["--start-ms=0", "--", GCHOR, "mock", "a.gc", "--as=S"]).exits(0);
}

#[test]
fn what_gchor_cannot_read_is_named() {
    let call = r#"S -> P: "POST /"(n: int); P -> S: "200""#;
    for (header, cause) in
        [(r#""header:Content-Encoding" = "br""#, "`br`"), (r#""header:Upgrade" = "websocket""#, "WebSocket")]
    {
        let test = failure(against(call, "n: int", &format!("n: int, {header}")));
        assert!(test["outcome"] == "inconclusive" && test["reason"].as_str().unwrap().contains(cause), "{test:#}");
    }
}

#[test]
fn events_keep_their_order_in_both_directions() {
    let relay = r#".. gchor: channels = fifo
        C -> S: "GET /chat"; S -> P: "GET /tokens"; P -> S: "200"; S -> C: "200";
        P -> S: event(word: string); P -> S: "event done"(@body = "[DONE]"); P -> S: end;
        S -> C: "event word"(word); S -> C: "event bye"; S -> C: end"#;
    passes(relay);
    let (ordered, swapped) =
        (r#"S -> C: "event word"(word); S -> C: "event bye""#, r#"S -> C: "event bye"; S -> C: "event word"(word)"#);
    assert_fails(against(relay, ordered, swapped), "but the program sent `S -> C: event bye`");
    assert_fails(against(relay, r#"S -> C: "event bye";"#, ""), "but the program sent `S -> C: end`");
    let stray = project(r#"C -> S: "GET /"; S -> C: event"#, HTTP).run(&["check", "a.gc"]).exits(1);
    assert!((stray.stdout + &stray.stderr).contains("no reply before it opens one"));
}

#[test]
fn a_message_may_come_neither_too_soon_nor_too_late() {
    let retry = r#"S -> P: "GET /"; P -> S: "503"; S -> P: "GET / again" after 20s; P -> S: "200""#;
    assert_fails(against(retry, " after 20s", ""), "only after 20s, but it came sooner");
    passes(&retry.replace("20s", "50ms within 60s"));
    let prompt = r#"C -> S: "GET /"; S -> C: "200" within 50ms"#;
    assert_fails(against(prompt, "within 50ms", "after 60s"), "within 50ms, but it did not come");
}

#[cfg(unix)]
fn script(choreography: &str, table: &str, script: &str) -> Project {
    // On the line protocol, one test would wait for all of `start_ms`.
    let limits = super::LIMITS.replace("start_ms = 60000\n", "");
    let settings = format!("[test.S]\n{limits}\ncommand = ['sh', 's.sh']\n{table}");
    project(choreography, "").with("gchor.toml", settings).with("s.sh", script)
}

#[cfg(unix)]
#[test]
fn a_restart_loses_what_was_not_stored() {
    let choreography = "C -> S: put; S -> C: stored; C -> S: get after restart; S -> C: found";
    let say = r#"say() { echo "{\"to\": \"C\", \"message\": \"$1\"}"; }; while read -r line; do case $line in"#;
    let durable = format!("{say} *put*) touch kept; say stored;; *) [ -e kept ] && say found || say lost;; esac; done");
    test(&script(choreography, "", &durable), &[]).exits(0);
    let forgetful = durable.replace("touch kept", "kept=1").replace("-e kept", r#"-n "$kept""#);
    let failed = assert_fails(test(&script(choreography, "", &forgetful), &[]), "sent `S -> C: lost`");
    assert!(failed["logs"].as_str().unwrap().contains("restarted"), "{failed:#}");
}

#[cfg(unix)]
#[test]
fn values_vary_and_a_seed_repeats_them() {
    let choreography = "{ C -> S: a(key: string) + C -> S: b(key: string) }";
    let keys = |table: &str, flags: &[&str]| {
        let project = script(choreography, table, "cat >> keys");
        test(&project, flags).exits(0);
        project.read("keys")
    };
    assert_eq!(keys("", &[]), keys("", &[]));
    assert_ne!(keys("vary = true", &[]), keys("vary = true", &[]));
    assert_eq!(keys("vary = true", &["--seed=7"]), keys("vary = true", &["--seed=7"]));
}

#[cfg(unix)]
#[test]
fn one_process_serves_all_tests_and_before_each_runs_for_each() {
    let choreography = r#"{ C -> S: "GET /a" + C -> S: "GET /b" + C -> S: "GET /c" }; S -> C: "200""#;
    let table = "transport = 'http'\nreuse = true\nready = 'GET /health'\nignore = ['/health']\nbefore_each = ['sh', 'each.sh']";
    let project = script(choreography, table, &format!("echo >> starts; exec '{GCHOR}' mock a.gc --as=S"))
        .with("each.sh", "echo >> tests");
    let tests = test(&project, &[]).exits(0).json()["tests"].as_array().unwrap().len();
    assert_eq!((project.read("starts").len(), project.read("tests").len()), (1, tests));
    project.write("each.sh", "echo no database >&2; exit 3");
    assert!(test(&project, &[]).exits(2).stderr.contains("`before_each` ended with exit status 3\nno database"));
}

#[test]
fn a_service_that_is_never_ready_is_not_tested() {
    let choreography = r#"C -> S: "GET /a"; S -> C: "200""#;
    let project = project(choreography, "transport = 'http'\nready = 'GET /health'");
    test(&project, &["--", GCHOR, "mock", "a.gc", "--as=S"]).exits(0);
    let project = project.with("other/a.gc", choreography).with("other/gchor.toml", "[test.S]\ntransport = 'http'");
    let unready = test(&project, &["--start-ms=1000", "--", GCHOR, "mock", "other/a.gc", "--as=S"]);
    assert_fails(unready, "was not ready within 1s");
}

#[test]
fn a_long_failing_run_is_shortened() {
    let choreography = r#"repeat C { C -> S: "POST /add"; S -> P: "GET /price"; P -> S: "200"; S -> C: "200" };
        C -> S: "POST /pay"; S -> P: "POST /charge"; P -> S: "201"; S -> C: "201""#;
    let project =
        project(choreography, HTTP).with("b.gc", choreography.replace(r#"S -> C: "201""#, r#"S -> C: "500""#));
    let failed = failure(test(&project, &["--filter=x5", "--", GCHOR, "mock", "b.gc", "--as=S"]));
    assert_eq!(
        failed["trace"].as_array().unwrap().iter().filter(|step| step["kind"] == "send").count(),
        4,
        "{failed:#}"
    );
    assert_eq!(failed["notes"][0], "this run is shortened from the 24 messages of the test");
}

#[test]
fn a_made_up_token_is_shown_and_a_real_one_only_on_request() {
    let choreography =
        r#"P -> S: "POST /token"(token: string); S -> P: "200"; S -> P: "GET /"("header:Authorization" = token)"#;
    let project = project(choreography, HTTP).with("b.gc", choreography.replace("= token)", r#"= "a-real-key")"#));
    let mock = ["--", GCHOR, "mock", "b.gc", "--as=S"];
    let failed = failure(test(&project, &mock));
    assert_eq!(failed["summary"], r#"header:Authorization: expected "token-101", got "(hidden)""#);
    assert!(!failed.to_string().contains("a-real-key"), "{failed:#}");
    assert_fails(test(&project, &[&["--show-secrets"], &mock[..]].concat()), "a-real-key");
}

#[cfg(unix)]
#[test]
fn a_secret_in_the_logs_earns_a_note() {
    let note = |command: &str| {
        let project = script("C -> S: pay(card: secret string)", "", command);
        test(&project, &[]).exits(0).json()["tests"][0]["reason"].clone()
    };
    assert_eq!(note("cat >&2"), "the program wrote the secret `card` to its logs");
    assert!(note("cat > /dev/null").is_null());
}

#[cfg(unix)]
#[test]
fn the_command_of_a_failure_repeats_its_values() {
    let project = script("C -> S: get(key: string); S -> C: hit", "vary = true", "head -n 1 >&2");
    let first = failure(test(&project, &[]));
    let words: Vec<_> = first["repeat"].as_array().unwrap()[1..].iter().map(|word| word.as_str().unwrap()).collect();
    assert_eq!(failure(project.run(&[&words[..], &["--format=json"]].concat()))["logs"], first["logs"]);
    assert_ne!(failure(test(&project, &[]))["logs"], first["logs"]);
}

#[test]
fn one_bug_is_one_cause_whatever_values_its_url_holds() {
    let choreography = r#"{ C -> S: "GET /a"(id: string) + C -> S: "GET /b"(id: string) }; S -> C: "200";
        S -> P: "PUT /log"; S -> P: "PUT /{id}"(id)"#;
    let faulty = choreography.replace(r#"S -> P: "PUT /log";"#, "");
    let project = project(choreography, &format!("{HTTP}\nvary = true")).with("b.gc", faulty);
    let report = test(&project, &["--", GCHOR, "mock", "b.gc", "--as=S"]).exits(1).json();
    let causes = report["causes"].as_array().unwrap();
    assert!(causes.len() == 1 && causes[0]["tests"].as_array().unwrap().len() > 1, "{causes:#?}");
}
