//! JSON-RPC against scripts for `sh`, which show the very bytes.

use super::{assert_fails, project, test};
use crate::support::{Project, Run};

const CALL: &str = "C -> S: add(n = 1); S -> C: result(n)";

/// A command that prints a message with these members.
fn say(members: &str) -> String {
    format!(r#"echo '{{"jsonrpc": "2.0", {members}}}'"#)
}

fn judge(choreography: &str, settings: &str, script: &str) -> (Project, Run) {
    let project = project(choreography, &format!("transport = 'jsonrpc'\n{settings}"));
    let run = test(&project, &["--", "sh", "-c", script]);
    (project, run)
}

fn answering(command: &str) -> Run {
    judge(CALL, "", &format!("read line; {command}; cat > /dev/null")).1
}

#[test]
fn requests_go_both_ways_with_their_own_ids() {
    let choreography = r#"C -> S: "tools/call"(n = 1); S -> C: "notify progress"; S -> C: confirm(what: string);
                          C -> S: "error refused"(data = what); S -> C: result; C -> S: "notify exit""#;
    let (progress, result) = (say(r#""method": "progress""#), say(r#""id": 1, "result": null"#));
    let confirm = say(r#""id": "one", "method": "confirm", "params": {"what": "it"}"#);
    let hear = r#"read -r line; echo "$line" >> heard"#;
    let (project, run) =
        judge(choreography, "", &format!(": > heard; {hear}; {progress}; {confirm}; {hear}; {result}; {hear}"));
    run.exits(0);
    expect_test::expect![[r#"
        {"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"n":1}}
        {"jsonrpc":"2.0","id":"one","error":{"code":-32000,"data":"it","message":"error refused"}}
        {"jsonrpc":"2.0","method":"exit"}
    "#]]
    .assert_eq(&project.read("heard"));
}

#[test]
fn a_wrong_reply_fails_with_its_cause() {
    answering(&say(r#""id": 1, "result": {"n": 1.0, "more": true}"#)).exits(0);
    assert_fails(answering(&say(r#""id": 1, "result": {"n": 2}"#)), "`n`");
    assert_fails(answering(&say(r#""id": "1", "result": {"n": 1}"#)), "no open request has this `id`");
    assert_fails(answering("echo Listening on stdio"), "logs belong on standard error");
    let error = say(r#""id": 1, "error": {"code": -32601, "message": "no add"}"#);
    let failed = assert_fails(answering(&error), "expected `S -> C: result`, but the program sent `S -> C: error`");
    assert!(failed["traffic"]["received"].as_str().unwrap().contains("no add"));
}

#[test]
fn an_error_without_an_id_is_shown_as_the_complaint_that_it_is() {
    let error = say(r#""id": null, "error": {"code": -32700, "message": "Parse error"}"#);
    assert_fails(answering(&error), "an error about a message that it could not read");
}

#[test]
fn a_batch_is_answered_as_one() {
    let batch = r#"echo '[{"jsonrpc":"2.0","id":7,"method":"a"}, {"jsonrpc":"2.0","id":8,"method":"ping"}]'"#;
    let (project, run) =
        judge("S -> C: a; C -> S: result(ok = true)", "ignore = ['ping']", &format!("{batch}; cat > heard"));
    run.exits(0);
    let replies = r#"[{"jsonrpc":"2.0","id":8,"result":{}},{"jsonrpc":"2.0","id":7,"result":{"ok":true}}]"#;
    assert_eq!(project.read("heard").trim(), replies);
}

#[test]
fn a_silent_reply_is_never_sent() {
    let choreography = r#"S -> C: ask; C -> S: "result too late"; S -> C: "notify cancel""#;
    let script = format!("{}; {}; cat > heard", say(r#""id": 1, "method": "ask""#), say(r#""method": "cancel""#));
    let (project, run) = judge(choreography, "silent = ['result too late']", &script);
    run.exits(0);
    assert_eq!(project.read("heard"), "");
}

#[test]
fn each_of_two_concurrent_requests_must_get_its_own_reply() {
    let choreography = "C -> S: get(n: int); S -> C: result(n) | C -> S: get(n: int); S -> C: result(n)";
    let script = |first: &str, second: &str| {
        let answer = |id: u8, request: &str| {
            format!(r#"echo "{{\"jsonrpc\": \"2.0\", \"id\": {id}, \"result\": ${{{request}#*params\":}}""#)
        };
        format!("read -r a; read -r b; {}; {}; cat > /dev/null", answer(2, second), answer(1, first))
    };
    judge(choreography, "", &script("a", "b")).1.exits(0);
    assert_fails(judge(choreography, "", &script("b", "a")).1, "the field `n`");
}

#[test]
fn a_reply_counts_only_in_the_thread_of_its_request() {
    let thread = |name| format!(r#"S -> C: {name}; C -> S: "result {name}"(n: int); S -> C: "notify {name}-is"(n)"#);
    let choreography = format!("{} | {}", thread("buy"), thread("sell"));
    let script = |bought: &str, sold: &str| {
        let ask = say(r#""id": 1, "method": "buy""#) + "; " + &say(r#""id": 2, "method": "sell""#);
        let hear = r#"read -r a; read -r b; case $a in *'"id":2'*) c=$a; a=$b; b=$c;; esac"#;
        let tell = |name: &str, reply: &str| {
            format!(r#"echo "{{\"jsonrpc\": \"2.0\", \"method\": \"{name}-is\", \"params\": ${{{reply}#*result\":}}""#)
        };
        format!("{ask}; {hear}; {}; {}; cat > /dev/null", tell("buy", bought), tell("sell", sold))
    };
    judge(&choreography, "", &script("a", "b")).1.exits(0);
    assert_fails(judge(&choreography, "", &script("b", "a")).1, "the field `n`");
}

#[test]
fn parameters_may_be_positional_in_both_directions() {
    let choreography =
        "C -> S: add(@body = list(1, 2)); S -> C: ask(@body: list<int> as asked); C -> S: result(@body = asked);
                        S -> C: result(@body = 3)";
    let hear = r#"read -r line; echo "$line" >> heard"#;
    let script = |params: &str| {
        let (ask, sum) =
            (say(&format!(r#""id": 7, "method": "ask", "params": {params}"#)), say(r#""id": 1, "result": 3"#));
        format!(": > heard; {hear}; {ask}; {hear}; {sum}")
    };
    let (project, run) = judge(choreography, "", &script("[4, 5]"));
    run.exits(0);
    expect_test::expect![[r#"
        {"jsonrpc":"2.0","id":1,"method":"add","params":[1,2]}
        {"jsonrpc":"2.0","id":7,"result":[4,5]}
    "#]]
    .assert_eq(&project.read("heard"));
    assert_fails(judge(choreography, "", &script(r#"{"a": 4}"#)).1, "`@body`");
}

#[test]
fn a_cancellation_repeats_the_id_of_its_request() {
    let by_gchor = r#"C -> S: work(@id: int as job); C -> S: "notify cancel"(id = job); S -> C: error(code = -32800)"#;
    let script = r#"read -r work; read -r cancel; id=${cancel##*'"id":'}; id=${id%%\}*}
        echo "{\"jsonrpc\": \"2.0\", \"id\": $id, \"error\": {\"code\": -32800, \"message\": \"\"}}""#;
    judge(by_gchor, "", script).1.exits(0);

    let by_program = r#"S -> C: ask(@id: any as question); S -> C: "notify cancel"(id = question); C -> S: error"#;
    let cancelling = |id: &str| {
        let cancel = say(&format!(r#""method": "cancel", "params": {{"id": {id}}}"#));
        judge(by_program, "", &format!("{}; {cancel}; cat > /dev/null", say(r#""id": "q7", "method": "ask""#))).1
    };
    cancelling(r#""q7""#).exits(0);
    assert_eq!(assert_fails(cancelling(r#""q8""#), "`id`")["summary"], r#"id: expected "q7", got "q8""#);
}
