//! `gchor generate` and `gchor mutate`.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{GCHOR, Project, example, example_path};

fn atm() -> Project {
    Project::new().with("atm.gc", example("atm.gc"))
}

fn tests(project: &Project, flags: &[&str]) -> Vec<Value> {
    project.run(&[&["generate", "atm.gc", "--stdout"], flags].concat()).exits(0).json()["tests"]
        .as_array()
        .unwrap()
        .clone()
}

fn listing(project: &Project, folder: &str) -> BTreeSet<String> {
    std::fs::read_dir(project.path(folder))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect()
}

#[test]
fn strategies_groups_and_targets() {
    let project = atm();
    assert_eq!(tests(&project, &["--cut", "A"]).len(), 5);
    assert_eq!(tests(&project, &["--cut", "A", "--strategy", "paper"]).len(), 9);
    let group = tests(&project, &["--cut", "A,B"]);
    assert_eq!((group.len(), group[0]["machines"].as_object().unwrap().len()), (3, 1));

    let allow = tests(&project, &["--cut", "A", "--target", "18:7"]);
    assert_eq!((allow.len(), &allow[0]["name"]), (1, &json!("granted_withdraw_allow")));
    assert!(
        allow[0]["covers"]
            .as_array()
            .unwrap()
            .iter()
            .any(|covered| covered["range"]["start"] == json!({"line": 18, "column": 7}))
    );
    assert_eq!(tests(&project, &["--cut", "A", "--target", "14:5"]).len(), 2);
    assert!(tests(&project, &["--cut", "A", "--target", "all"]).len() > 5);
}

#[test]
fn the_goals_are_reported_and_an_empty_suite_is_an_error() {
    let project = Project::new().with("a.gc", "repeat { C -> S: ask; S -> C: tell }; C -> S: end");
    let written = project.run(&["generate", "a.gc", "--cut=S"]).exits(0);
    assert!(written.stderr.contains("goals met: transitions (3), rounds (4), pairs (4)"), "{}", written.stderr);
    let empty =
        project.run(&["generate", "a.gc", "--cut=S", "--strategy=paper", "--unfold=0", "--target=1:10"]).exits(2);
    assert!(empty.stderr.contains("no test reaches the target"), "{}", empty.stderr);
}

#[test]
fn a_refusal_names_its_cause_and_writes_nothing() {
    let choices = "{ C -> S: a + C -> S: b }; S -> C: ok;".repeat(20);
    let project = atm().with("faulty.gc", example("faulty_checkout.gc")).with("large.gc", choices);
    let before = listing(&project, "");
    for (args, status, cause) in [
        ("missing.gc --cut A", 2, "cannot read missing.gc: no such file"),
        ("atm.gc --cut Z", 2, "no participant `Z`; the participants are C, A, B"),
        ("atm.gc", 2, "`--cut`; the participants are C, A, B"),
        ("atm.gc --cut A --target 1:1", 2, "no part of the choreography at 1:1"),
        ("faulty.gc --cut Shop", 1, "`Warehouse` must know whether to send"),
        ("large.gc --cut S --strategy paper", 2, "would have 1,048,576 tests"),
    ] {
        let run = project.run(&["generate"].into_iter().chain(args.split(' ')).collect::<Vec<_>>()).exits(status);
        assert!(run.stderr.contains(cause), "{}", run.stderr);
    }
    assert_eq!(listing(&project, ""), before);
}

#[test]
fn regenerating_removes_only_what_gchor_wrote() {
    let project = Project::new().with("a.gc", "A -> B: x + A -> B: y").with("out/mine.fsa", "mine");
    let generate = |format| project.run(&["generate", "a.gc", "--cut", "B", "--format", format, "--out", "out"]);
    generate("fsa").exits(0);
    generate("json").exits(0);
    assert_eq!(
        project.read("out/x.fsa.oracle.yaml"),
        "order:\n- \"A\"\n- \"B\"\nsuccess_states:\n  \"A\": [q1]\n  \"B\": [q1]\n"
    );

    project.write("a.gc", "A -> B: x + A -> B: z");
    assert!(generate("fsa").exits(0).stderr.contains("removed 2 stale files"));
    let expected =
        [".gchor-files.json", "B.json", "mine.fsa", "x.fsa", "x.fsa.oracle.yaml", "z.fsa", "z.fsa.oracle.yaml"];
    assert_eq!(listing(&project, "out"), expected.map(String::from).into());

    project.write("a.gc", "A -> B: w + A -> B: mine");
    assert!(generate("fsa").exits(2).stderr.contains("mine.fsa is in the way"));
    assert_eq!(
        (project.read("out/mine.fsa"), listing(&project, "out")),
        ("mine".into(), expected.map(String::from).into())
    );
}

#[cfg(unix)]
#[test]
fn runs_at_the_same_time_leave_no_stale_file() {
    let branches = |prefix| (0..20).map(|i| format!("A -> B: {prefix}{i}")).collect::<Vec<_>>().join(" + ");
    let project = Project::new().with("a.gc", format!("{{ {} }};\n{{ {} }}", branches("x"), "A -> B: y + A -> B: z"));
    let arguments = ["generate", "a.gc", "--cut=B", "--format=fsa", "--out=out"];
    std::thread::scope(|scope| {
        for flag in ["--strategy=paper", "--strategy=cover", "--target=2:3", "--target=2:15"] {
            let project = &project;
            scope.spawn(move || project.run(&[&arguments[..], &[flag]].concat()).exits(0));
        }
    });
    project.write("a.gc", "A -> B: last");
    project.run(&arguments).exits(0);
    assert_eq!(listing(&project, "out").len(), 3, "{:?}", listing(&project, "out"));
}

#[test]
fn a_suite_succeeds_that_of_a_renamed_file_or_participant() {
    let project = Project::new().with("login.gc", "C -> S: hello");
    let generate = |file, cut| project.run(&["generate", file, cut, "--format=python", "--out=out"]).exits(0);
    generate("login.gc", "--cut=S");
    generate("login.gc", "--cut=C");
    project.write("login.gc", "C -> Shop: hello");
    assert!(generate("login.gc", "--cut=Shop").stderr.contains("removed 2 stale files"));
    std::fs::rename(project.path("login.gc"), project.path("entry.gc")).unwrap();
    generate("entry.gc", "--cut=Shop");

    let files = listing(&project, "out");
    let named = |part| files.iter().filter(|name| name.contains(part)).collect::<Vec<_>>();
    assert_eq!(named("test_"), ["test_entry_shop.py", "test_login_c.py"]);
    // An adapter is the user's.
    assert_eq!(named("_adapter").len(), 4);
}

#[test]
fn the_native_tests_of_two_choreographies_share_a_folder() {
    let project = Project::new().with("login.gc", "C -> S: hello").with("upload.gc", "C -> S: data");
    for file in ["login.gc", "upload.gc"] {
        project.run(&["generate", file, "--cut", "S", "--format", "python", "--out", "out"]).exits(0);
    }
    assert!(project.read("out/test_login_s.py").contains("hello"));
    assert!(project.read("out/test_upload_s.py").contains("data"));
}

#[test]
fn a_foreign_list_of_files_cannot_reach_outside_the_folder() {
    let list = r#"{"version": 1, "suites": {"A as json": ["../atm.gc"]}}"#;
    let project = atm().with("out/.gchor-files.json", list);
    project.run(&["generate", "atm.gc", "--cut", "A", "--out", "out"]).exits(0);
    assert!(project.path("atm.gc").exists());
}

#[cfg(unix)]
#[test]
fn a_read_only_folder_keeps_its_suite() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::os::unix::process::CommandExt;
    let project = atm();
    project.run(&["generate", "atm.gc", "--cut", "A", "--out", "out"]).exits(0);
    let old = project.read("out/A.json");
    let set_mode = |name, mode| std::fs::set_permissions(project.path(name), PermissionsExt::from_mode(mode)).unwrap();
    // Another user may not reach the binary. A copy made by this process could still be open in a child of it.
    assert!(std::process::Command::new("cp").arg(GCHOR).arg(project.path("gchor")).status().unwrap().success());
    let mut command = std::process::Command::new(project.path("gchor"));
    // No permission stops the superuser.
    if project.path("").metadata().unwrap().uid() == 0 {
        command.uid(65534);
    }
    set_mode("", 0o755);
    set_mode("out", 0o555);
    let args = ["generate", "atm.gc", "--cut=A", "--strategy=paper", "--out=out"];
    let output = command.args(args).current_dir(project.path("")).output().unwrap();
    set_mode("out", 0o755);
    assert_eq!((output.status.code(), project.read("out/A.json")), (Some(2), old));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write out/"), "{output:?}");
}

/// A limit on the size of files stops the process in the middle of a write, as a full disk or a kill would.
#[cfg(unix)]
#[test]
fn an_interrupted_write_leaves_the_old_suite_whole() {
    let project = atm();
    project.run(&["generate", "atm.gc", "--cut", "A", "--out", "out"]).exits(0);
    let old = project.read("out/A.json");
    for on_limit in ["trap '' XFSZ", ":"] {
        let script = format!(
            "{on_limit}; ulimit -c 0; ulimit -f 2; exec \"$0\" generate atm.gc --cut A --strategy paper --out out"
        );
        let output = std::process::Command::new("sh")
            .args(["-c", &script, GCHOR])
            .current_dir(project.path(""))
            .output()
            .unwrap();
        assert!(!output.status.success());
        assert_eq!(project.read("out/A.json"), old);
    }
}

#[test]
fn a_suite_of_format_version_1_still_runs() {
    let project = atm().with("suite.json", include_str!("../fixtures/suite-v1.json"));
    let run =
        project.run(&["test", "suite.json", "--format", "json", "--", GCHOR, "mock", "atm.gc", "--as", "A"]).exits(0);
    assert_eq!(run.json()["tests"].as_array().unwrap().len(), 5);
}

#[test]
fn on_every_example_cover_catches_what_paper_catches() {
    let project = Project::new();
    let examples =
        std::fs::read_dir(example_path("")).unwrap().map(|entry| entry.unwrap().path().to_str().unwrap().to_owned());
    for path in examples.filter(|path| path.ends_with(".gc") && !path.contains("faulty_")) {
        for cut in project.run(&["project", &path, "--format", "json"]).json()["machines"].as_object().unwrap().keys() {
            let [cover, paper] = ["cover", "paper"].map(|strategy| {
                let report = project
                    .run(&["mutate", &path, "--cut", cut, "--strategy", strategy, "--format", "json"])
                    .exits(0)
                    .json();
                let caught =
                    report["mutants"].as_array().unwrap().iter().filter(|mutant| mutant["outcome"] == "caught");
                caught
                    .map(|mutant| format!("{} in state {}", mutant["fault"], mutant["state"]))
                    .collect::<BTreeSet<_>>()
            });
            assert!(!paper.is_empty());
            assert_eq!(paper.difference(&cover).collect::<Vec<_>>(), [""; 0], "{cut} of {path}");
        }
    }
}

#[test]
fn threads_that_share_a_message_get_a_suite_at_any_width() {
    let thread = |i| format!("{{ M -> W{i}: job; W{i} -> M: res; M -> Db: query; Db -> M: rows }}");
    for width in [20, 50] {
        let threads: Vec<_> = (0..width).map(thread).collect();
        let project = Project::new().with("a.gc", format!("C -> M: go; {{ {} }}; M -> C: done", threads.join(" | ")));
        let suite = project.run(&["generate", "a.gc", "--cut", "M", "--stdout"]).exits(0).json();
        assert!(!suite["tests"].as_array().unwrap().is_empty());
    }
}
