//! Fields, from the text to a program on the line protocol. The programs are mocks, of the right text or a wrong one.

use expect_test::expect;
use serde_json::{Value, json};

use crate::support::{GCHOR, Project, Run, codes, example};

const QUICK: [&str; 6] = ["--hold-ms", "0", "--patience-ms", "1", "--timeout-ms", "60000"];

/// Tests `cut` in `suite` against the mock of `mock.gc`.
fn test(project: &Project, suite: &str, cut: &str, flags: &[&str]) -> Run {
    let own = ["test", suite, "--format", "json"];
    let component = if suite.ends_with(".gc") { vec!["--cut", cut] } else { Vec::new() };
    project.run(&[&own[..], &component, &QUICK, flags, &["--", GCHOR, "mock", "mock.gc", "--as", cut]].concat())
}

/// The reason of the first test that failed.
fn reason(run: Run) -> String {
    let report = run.exits(1).json();
    let failed = report["tests"].as_array().unwrap().iter().find(|test| test["outcome"] == "failed");
    failed.unwrap()["reason"].as_str().unwrap().to_owned()
}

#[test]
fn each_mock_of_the_checkout_passes() {
    let project = Project::new().with("mock.gc", example("checkout.gc"));
    for cut in ["Client", "Shop", "Pay"] {
        test(&project, "mock.gc", cut, &[]).exits(0);
    }
}

#[test]
fn wrong_data_fails_the_choreography_and_its_saved_suite_alike() {
    let text = example("checkout.gc");
    let project = Project::new().with("a.gc", &text);
    project.run(&["generate", "a.gc", "--cut", "Shop", "--out", "."]).exits(0);
    let faults = [
        ("charge(amount, key: string", "charge(amount = 7, key: string"),
        ("charge(amount, key, ", "charge(amount, key: string, "),
        ("id = receipt", "id = key"),
        (", currency = \"EUR\"", ""),
        ("key: string", "key: int"),
    ];
    let reasons = faults.map(|(right, wrong)| {
        project.write("mock.gc", text.replace(right, wrong));
        let [direct, saved] = ["a.gc", "Shop.json"].map(|suite| reason(test(&project, suite, "Shop", &[])));
        assert_eq!(direct, saved);
        direct + "\n"
    });
    expect![[r#"
        the field `amount` of `Shop -> Pay: charge` should be 102, as `amount` was in `Client -> Shop: order`, but it is 7
        the field `key` of `Shop -> Pay: charge` should be "key-104", as `key` was in `Shop -> Pay: charge`, but it is "key-207"
        the field `id` of `Shop -> Client: done` should be "receipt-109", as `receipt` was in `Pay -> Shop: charged`, but it is "key-104"
        the field `currency` of `Shop -> Pay: charge` should be "EUR", but it is missing
        the field `key` of `Shop -> Pay: charge` should be of type string, but it is 104
    "#]].assert_eq(&reasons.concat());
}

#[test]
fn a_mock_sends_valid_data_and_repeats_what_it_must() {
    let project = Project::new().with("a.gc", "C -> S: ask(n: int); S -> C: tell(echo = n, id: string, ok = true)");
    let input = r#"{"from": "C", "message": "ask", "payload": {"n": 42}}"#.to_owned() + "\n";
    let sent = project.run_with_input(&["mock", "a.gc", "--as", "S"], &input).exits(0).json();
    assert_eq!(sent["payload"], json!({"echo": 42, "id": "id-103", "ok": true}));
}

#[test]
fn the_payloads_file_overrides_fields_by_occurrence() {
    let text = "repeat 2 times { C -> S: ask(n: int, s: string); S -> C: tell(n, s) }";
    let project = Project::new().with("a.gc", text).with("mock.gc", text.replace("tell(n, s)", "tell(n = 5, s)"));
    let with = |messages: Value| {
        project.write("payloads.json", json!({ "messages": messages }).to_string());
        test(&project, "a.gc", "S", &["--payloads", "payloads.json"])
    };
    with(json!({"ask": {"n": 5}})).exits(0);
    assert!(reason(with(json!({"ask": {"n": 5}, "ask[2]": {"n": 6}}))).contains("should be 6"));
    let refused = with(json!({"ask[2]": {"n": "five"}})).exits(2);
    assert!(refused.stderr.contains("`ask[2]`, the field `n` of `C -> S: ask` should be of type int"), "{refused:?}");
    let deep = (0..101).fold(json!(1), |inner, _| json!({ "n": inner }));
    assert!(with(json!({ "ask": deep })).exits(2).stderr.contains("nested more than 100 deep"));
}

#[test]
fn a_value_that_the_sender_cannot_know_is_refused_by_every_command() {
    let project = Project::new().with("a.gc", "A -> B: a(x: int);\nB -> C: b;\nC -> A: c(x)\n");
    let file = &project.run(&["check", "a.gc", "--format", "json"]).exits(1).json()["files"][0];
    assert_eq!(file["verdict"], "invalid");
    assert_eq!(codes(file["diagnostics"].as_array().unwrap()), ["unknown-value"]);
    for command in [["generate", "a.gc", "--cut", "C"], ["mock", "a.gc", "--as", "C"]] {
        assert!(project.run(&command).exits(1).stderr.contains("`C` cannot know the value of `x`"));
    }
}

#[test]
fn fields_nest_up_to_the_stated_limit() {
    let nested = |depth: usize| format!("A -> B: m({}x: int{})", "p(".repeat(depth - 1), ")".repeat(depth - 1));
    let project = Project::new().with("mock.gc", nested(32)).with("deeper.gc", nested(33));
    test(&project, "mock.gc", "A", &[]).exits(0);
    project.run(&["generate", "mock.gc", "--cut", "A", "--out", "."]).exits(0);
    test(&project, "A.json", "A", &[]).exits(0);
    let refused = project.run(&["check", "deeper.gc"]).exits(1);
    assert!((refused.stdout + &refused.stderr).contains("nest more than 32 levels deep"));
}
