//! Suites against programs and models: `gchor test` and `gchor mock`.

use expect_test::expect;
use serde_json::{Value, json};

use crate::support::{GCHOR, Project, Run, example, example_path};

/// No check waits this long unless it has failed, so a loaded machine fails nothing.
const PATIENT: &[&str] = &["--timeout-ms=60000", "--hold-ms=1", "--patience-ms=1", "--quiet-ms=5"];

fn atm() -> Project {
    Project::new().with("atm.gc", example("atm.gc"))
}

/// Tests A of `atm.gc`, played by a mock of the same file with one piece of text replaced.
fn faulty_atm(old: &str, new: &str, flags: &[&str]) -> Run {
    assert!(example("atm.gc").contains(old));
    let project = atm().with("faulty.gc", example("atm.gc").replace(old, new));
    project.run(&[&["test", "atm.gc", "--cut=A"], flags, &["--", GCHOR, "mock", "faulty.gc", "--as=A"]].concat())
}

fn correct_atm(flags: &[&str]) -> Run {
    faulty_atm("auth", "auth", &[PATIENT, flags].concat())
}

fn names(report: &Value, outcome: &str) -> Vec<String> {
    let tests = report["tests"].as_array().unwrap().iter().filter(|test| test["outcome"] == outcome);
    tests.map(|test| test["name"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn the_mock_passes_as_every_participant_of_every_example() {
    let project = Project::new();
    let checked = project.run(&["check", example_path("").to_str().unwrap(), "--format=json"]).json();
    let mut played = 0;
    for file in checked["files"].as_array().unwrap() {
        if !matches!(file["verdict"].as_str(), Some("well-formed" | "open-ended")) {
            continue;
        }
        let path = file["path"].as_str().unwrap();
        for cut in project.run(&["project", path, "--format=json"]).json()["machines"].as_object().unwrap().keys() {
            // A mock stores nothing, so it does not outlast a restart.
            let restarts_it = |line: &str| line.contains(&format!("-> {cut}:")) && line.contains("after restart");
            if std::fs::read_to_string(path).unwrap().lines().any(restarts_it) {
                continue;
            }
            let seed = played.to_string();
            let mock = ["--", GCHOR, "mock", path, "--as", cut, "--seed", &seed];
            let test = ["test", path, "--cut", cut, "--format=json"];
            let report = project.run(&[&test, PATIENT, &mock].concat()).exits(0).json();
            assert!(!names(&report, "passed").is_empty());
            played += 1;
        }
    }
    assert!(played >= 19, "only {played} participants");
}

#[test]
fn a_protocol_that_never_ends_is_tested_and_mocked() {
    let project = Project::new()
        .with("a.gc", "loop { C -> S: get(key: string); { S -> C: hit(key) + S -> C: miss } }")
        .with("once.gc", "C -> S: get(key: string); S -> C: hit(key)");
    let test = |cut: &str, file: &str| {
        project.run(&[&["test", "a.gc", "--cut", cut], PATIENT, &["--", GCHOR, "mock", file, "--as", cut]].concat())
    };
    test("S", "a.gc").exits(0);
    test("C", "a.gc").exits(0);
    assert!(test("S", "once.gc").exits(1).stdout.contains("exited"));
}

#[test]
fn the_report_says_which_goals_a_whole_suite_meets() {
    assert!(correct_atm(&[]).exits(0).stdout.contains("Suite goals met: transitions"));
    assert!(!correct_atm(&["--exact=denied"]).exits(0).stdout.contains("goals"));
    assert_eq!(correct_atm(&["--format=json"]).json()["goals"][0]["goal"], "transitions");
}

#[test]
fn the_mock_passes_with_fifty_parallel_threads() {
    let threads: Vec<_> = (0..50).map(|i| format!("M -> W{i}: job; W{i} -> M: result")).collect();
    let project = Project::new().with("m.gc", format!("C -> M: start; {{ {} }}; M -> C: done", threads.join(" | ")));
    let run = project.run(&[&["test", "m.gc", "--cut=M"], PATIENT, &["--", GCHOR, "mock", "m.gc", "--as=M"]].concat());
    assert!(run.exits(0).stdout.contains("M went through 102 of its 102 interactions"));
}

#[test]
fn shuffling_varies_the_order_of_concurrent_messages() {
    let project = Project::new().with("vote.gc", "{ A -> M: yes | B -> M: yes }; M -> C: commit");
    let first_deliveries = (0..8).map(|seed| {
        let test = ["test", "vote.gc", "--cut=M", "--format=json", &format!("--shuffle={seed}")];
        let report =
            project.run(&[&test, PATIENT, &["--", GCHOR, "mock", "vote.gc", "--as=M"]].concat()).exits(0).json();
        report["tests"][0]["trace"][0]["from"].as_str().unwrap().to_owned()
    });
    assert_eq!(first_deliveries.collect::<std::collections::BTreeSet<_>>(), ["A", "B"].map(String::from).into());
}

#[test]
fn a_failure_shows_the_reason_the_line_and_the_run() {
    let run = faulty_atm("A -> C: authFail", "A -> C: sorry", PATIENT).exits(1);
    expect![[r#"
        failed denied  B answers denied; the partners start late
        passed granted_withdraw_deny  B answers granted, then C sends withdraw, then B answers deny
        passed granted_withdraw_allow  B answers granted, then C sends withdraw, then B answers allow
        passed granted_checkBalance  B answers granted, then C sends checkBalance
        passed granted_quit  B answers granted, then C sends quit

        failed: expected `A -> C: authFail`, but the program sent `A -> C: sorry`
         --> atm.gc:6:3
          |
        6 |   A -> C: authFail
          |   ^^^^^^^^^^^^^^^^

        Test denied (B answers denied; the partners start late)
              C    A    B
          1   ├───>│    │  auth
          2   │    ├───>│  authReq
          3   │    │<───┤  denied
          4   │<───✗    │  sorry  <- the fault

        To repeat it:
          gchor test atm.gc --cut A --timeout-ms=60000 --hold-ms=1 --patience-ms=1 --quiet-ms=5 --exact denied -- gchor mock faulty.gc --as=A

        A went through 17 of its 18 interactions (the arrows to or from it in the text).
        Never reached:
          atm.gc:6:3: A -> C: authFail
        Suite goals met: transitions, pairs, withholding

        4 passed, 1 failed
    "#]]
    .assert_eq(&run.stdout.replace(&format!("'{GCHOR}'"), "gchor").replace(GCHOR, "gchor"));
}

#[test]
fn the_json_report_locates_a_failure() {
    let report =
        faulty_atm("A -> C: authFail", "A -> C: sorry", &[PATIENT, &["--format=json"]].concat()).exits(1).json();
    assert_eq!(names(&report, "failed"), ["denied"]);
    let failed = report["tests"].as_array().unwrap().iter().find(|test| test["name"] == "denied").unwrap();
    assert_eq!(failed["range"], json!({"start": {"line": 6, "column": 3}, "end": {"line": 6, "column": 19}}));
    let last = json!({"from": "A", "to": "C", "kind": "send", "message": "sorry"});
    assert_eq!(failed["trace"].as_array().unwrap().last(), Some(&last));
    assert!(failed["diagram"].as_str().unwrap().contains("sorry"));
    assert_eq!(report["coverage"]["missed"][0]["message"], "authFail");
}

#[test]
fn the_junit_report_counts_and_escapes() {
    let run = faulty_atm("A -> C: authFail", "A -> C: sorry", &[PATIENT, &["--format=junit"]].concat()).exits(1);
    assert!(run.stdout.starts_with("<?xml") && run.stdout.contains(r#"tests="5""#), "{}", run.stdout);
    assert!(run.stdout.contains(r#"<failure message="expected `A -&gt; C: authFail`, but"#), "{}", run.stdout);
}

#[test]
fn a_send_that_comes_too_early_is_seen() {
    // The trace would be correct if `allow` were delivered at once.
    let project = Project::new()
        .with("a.gc", "A -> B: authW; B -> A: allow; A -> C: money")
        .with("early.gc", "A -> B: authW; A -> C: money; B -> A: allow");
    let limits = ["test", "a.gc", "--cut=A", "--timeout-ms=60000", "--hold-ms=60000"];
    let run = project.run(&[&limits[..], &["--", GCHOR, "mock", "early.gc", "--as=A"]].concat()).exits(1);
    let reason = "expected no message before `B -> A: allow` was delivered, but the program sent `A -> C: money`";
    assert!(run.stdout.contains(reason) && run.stdout.contains("a.gc:1:16"), "{}", run.stdout);
}

#[test]
fn coverage_names_the_choices_never_taken() {
    let project = Project::new()
        .with("a.gc", "Q -> P: ask;\n{ P -> Q: yes\n+ P -> Q: no;\nQ -> P: why }")
        .with("yes.gc", "Q -> P: ask; P -> Q: yes");
    let run =
        project.run(&[&["test", "a.gc", "--cut=P"], PATIENT, &["--", GCHOR, "mock", "yes.gc", "--as=P"]].concat());
    expect![[r#"
        passed main  The partners have nothing to decide; the partners start late

        P went through 2 of its 4 interactions (the arrows to or from it in the text).
        Choices of its own that it never took:
          a.gc:3:3: P -> Q: no
        Never reached:
          a.gc:4:1: Q -> P: why
        Suite goals met: transitions, pairs, withholding

        1 passed, 0 failed
    "#]]
    .assert_eq(&run.exits(0).stdout);
}

#[test]
fn filters_and_shards_select_tests() {
    let selected =
        |flags: &[&str]| names(&correct_atm(&[flags, &["--format=json"]].concat()).exits(0).json(), "passed");
    let all = selected(&["--jobs=3"]);
    assert_eq!(all.len(), 5);
    assert_eq!(selected(&["--shard=2/3"]), [all[1].as_str(), &all[4]]);
    assert_eq!(selected(&["--filter=withdraw"]).len(), 2);
    assert_eq!(selected(&["--exact", &all[3], "--exact", &all[0]]), [all[0].as_str(), &all[3]]);
    assert!(correct_atm(&["--exact=granted"]).exits(2).stderr.contains("no test is named `granted`"));
    assert!(correct_atm(&["--filter=nothing"]).exits(2).stderr.contains("no test has `nothing` in its name"));
    assert!(correct_atm(&["--shard=6/6"]).exits(2).stderr.contains("this shard has no tests"));
}

#[test]
fn the_step_limit_is_inconclusive_and_exact() {
    let outcome = |limit, status| {
        correct_atm(&["--exact=denied", "--format=json", limit]).exits(status).json()["tests"][0]["outcome"].clone()
    };
    assert_eq!([outcome("--max-steps=3", 1), outcome("--max-steps=4", 0)], ["inconclusive", "passed"]);
}

#[test]
fn the_command_may_come_from_gchor_toml_and_runs_in_its_folder() {
    let config =
        format!("[test.A]\ncommand = ['{GCHOR}', 'mock', 'atm.gc', '--as=A']\ntimeout_ms = 60000\nhold_ms = 0");
    let project = Project::new().with("bank/atm.gc", example("atm.gc")).with("bank/gchor.toml", config);
    assert!(project.run(&["test", "bank/atm.gc", "--cut=A"]).exits(0).stdout.ends_with("5 passed, 0 failed\n"));
    assert!(project.run(&["test", "bank/atm.gc", "--cut=B"]).exits(2).stderr.contains("[test.B]"));
}

#[test]
fn a_saved_suite_runs_without_its_choreography() {
    let project = atm().with("faulty.gc", example("atm.gc").replace("authFail", "sorry"));
    project.write("suite.json", project.run(&["generate", "atm.gc", "--cut=A", "--stdout"]).exits(0).stdout);
    std::fs::remove_file(project.path("atm.gc")).unwrap();
    let run = project.run(&[&["test", "suite.json"], PATIENT, &["--", GCHOR, "mock", "faulty.gc", "--as=A"]].concat());
    let stdout = run.exits(1).stdout;
    assert!(stdout.contains("--> atm.gc:6:3") && stdout.ends_with("4 passed, 1 failed\n"), "{stdout}");
    assert!(project.run(&["test", "suite.json", "--cut=B", "--", GCHOR]).exits(2).stderr.contains("is for A"));
}

#[test]
fn a_model_gets_a_verdict_for_each_test() {
    let project = atm();
    let model = project.run(&["project", "atm.gc", "--participant=A", "--format=fsa"]).exits(0).stdout;
    project.write("good.fsa", &model);
    project.write("bad.fsa", model.replace("authFail", "sorry"));
    let test = |model| project.run(&["test", "atm.gc", "--cut=A", "--format=json", "--model", model]);
    assert_eq!(names(&test("good.fsa").exits(0).json(), "passed").len(), 5);
    let report = test("bad.fsa").exits(1).json();
    assert_eq!(names(&report, "failed"), ["denied"]);
    assert!(report.to_string().contains(r#""message":"sorry""#));
}

#[test]
fn the_library_drives_a_program_by_the_machines_of_a_suite() {
    use gchor_runner::{Driver, Outcome, Pace, Payloads, Program};
    let saved = gchor_semantics::formats::json::SavedSuite::from_json(include_str!("../fixtures/suite-v1.json"));
    let project = atm().with("faulty.gc", example("atm.gc").replace("authFail", "sorry"));
    let arguments = ["mock", "faulty.gc", "--as=A"].map(Into::into).into();
    let program = Program { executable: GCHOR.into(), arguments, folder: Some(project.path("")) };
    let (suite, mut pace) = (saved.unwrap().suite, Pace::default());
    pace.timeout = std::time::Duration::from_secs(60);
    let driver =
        Driver { suite: &suite, program: &program, pace, payloads: &Payloads::default(), interrupt: &false.into() };
    let outcomes = Vec::from_iter(suite.tests[..2].iter().map(|test| driver.run(test).unwrap().outcome));
    assert_eq!(outcomes, [Outcome::Failed, Outcome::Passed]);
}

#[test]
fn a_missing_program_is_bad_usage() {
    let run = atm().run(&["test", "atm.gc", "--cut=A", "--", "no-such-program --flag"]).exits(2);
    assert!(run.stderr.contains("cannot start `no-such-program --flag`") && run.stderr.contains("no shell"));
}

#[test]
fn the_mock_follows_its_seed_and_adds_payloads() {
    let project = Project::new()
        .with("a.gc", "A -> B: ask; { B -> A: yes + B -> A: no }")
        .with("p.json", r#"{"messages": {"yes": [1, 2]}}"#);
    let answer = |seed: u32| {
        let mock = ["mock", "a.gc", "--as=B", "--payloads=p.json", "--seed", &seed.to_string()];
        project.run_with_input(&mock, "{\"from\": \"A\", \"message\": \"ask\"}\n").exits(0).stdout
    };
    let mut answers: Vec<_> = (0..12).map(answer).collect();
    assert_eq!(answers, (0..12).map(answer).collect::<Vec<_>>());
    answers.sort();
    answers.dedup();
    expect![[r#"
        {"from":"B","to":"A","message":"no"}
        {"from":"B","to":"A","message":"yes","payload":[1, 2]}
    "#]]
    .assert_eq(&answers.concat());
}

#[test]
fn the_mock_says_what_the_other_side_got_wrong() {
    let error = |input| atm().run_with_input(&["mock", "atm.gc", "--as=A"], input).exits(1).stderr;
    assert!(error("").contains("the input ended while A was waiting"));
    assert!(error(r#"{"from": "C", "message": "hello"}"#).contains("A cannot receive `C -> A: hello`"));
    assert!(error(r#"{"message": "auth"}"#).contains("it has no `from`"));
}

#[cfg(unix)]
mod pacing;
#[cfg(unix)]
mod unruly;
