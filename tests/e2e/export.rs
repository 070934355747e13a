//! Where suites and machines are written, and in which spelling.

use expect_test::expect;

use crate::support::Project;

#[test]
fn choreographies_whose_names_give_one_folder_each_keep_their_suite() {
    let project = Project::new().with("api.v1.gc", "C -> S: dotted").with("api_v1.gc", "C -> S: lined");
    for file in ["api.v1.gc", "api_v1.gc", "./api.v1.gc", "api_v1.gc"] {
        project.run(&["generate", file, "--cut", "S"]).exits(0);
    }
    assert!(project.read("gchor-tests/api_v1/S/json/S.json").contains("dotted"));
    assert!(project.read("gchor-tests/api_v1-2/S/json/S.json").contains("lined"));
    assert!(!project.path("gchor-tests/api_v1-3").exists());
}

#[test]
fn a_folder_that_holds_the_suite_of_another_file_is_refused_until_that_is_gone() {
    let project = Project::new().with("one/a.gc", "C -> S: first").with("two/a.gc", "C -> S: second");
    for format in ["json", "python", "go"] {
        let generate = |file| project.run(&["generate", file, "--cut", "S", "--format", format, "--out", "out"]);
        generate("one/a.gc").exits(0);
        assert!(generate("two/a.gc").exits(2).stderr.contains("holds the suite of"));
    }
    assert!(project.read("out/S.json").contains("first"));
    std::fs::remove_file(project.path("one/a.gc")).unwrap();
    project.run(&["generate", "two/a.gc", "--cut", "S", "--out", "out"]).exits(0);
    assert!(project.read("out/S.json").contains("second"));
}

#[test]
fn choreographies_whose_names_give_one_module_do_not_share_a_folder() {
    let project = Project::new().with("api.v1.gc", "C -> S: dotted").with("api_v1.gc", "C -> S: lined");
    let generate = |file| project.run(&["generate", file, "--cut", "S", "--format", "erlang", "--out", "out"]);
    generate("api.v1.gc").exits(0);
    assert!(generate("api_v1.gc").exits(2).stderr.contains("holds the suite of"));
}

#[test]
fn chortest_gets_indexes_and_ascii_names() {
    let project = Project::new().with("a.gc", "C -> Bänk: ask; { Bänk -> C: 200 + Bänk -> C: n200 }");
    let machine = |format| project.run(&["project", "a.gc", "--participant", "Bänk", "--format", format]).exits(0);
    let released = machine("fsa");
    assert!(released.stdout.contains("q0 C ? ask q1") && released.stderr.contains("--format chortest"));
    let portable = machine("chortest");
    expect![[r#"
        note: for ChorGram and ChorTest, gchor wrote `200` as `n200_2` and `Bänk` as `Bank`
        .outputs C
        .state graph
        .marking q0
        .end

        .outputs Bank
        .state graph
        q0 0 ? ask q1
        q1 0 ! n200_2 q2
        q1 0 ! n200 q2
        .marking q0
        .end
    "#]]
    .assert_eq(&(portable.stderr + &portable.stdout));
}

#[test]
fn chortest_gets_one_oracle_file_in_each_folder() {
    let project = Project::new().with("a.gc", "A -> B: x + A -> B: y");
    let generate = || project.run(&["generate", "a.gc", "--cut", "B", "--format", "chortest", "--out", "out"]).exits(0);
    generate();
    assert!(project.read("out/y/y.fsa").contains("q0 1 ! y q1") && project.path("out/y/y.fsa.oracle.yaml").exists());
    project.write("a.gc", "A -> B: x + A -> B: z");
    generate();
    assert!(project.path("out/z/z.fsa").exists() && !project.path("out/y").exists());
}

#[test]
fn a_native_test_with_too_many_orders_is_driven() {
    let threads: Vec<_> = (0..30).map(|n| format!("M -> W{n}: job")).collect();
    let project = Project::new().with("a.gc", threads.join(" | "));
    let run = project.run(&["generate", "a.gc", "--cut", "M", "--format", "go"]).exits(0);
    assert!(run.stderr.contains("these tests are driven"), "{run:?}");
}

#[test]
fn a_component_with_many_parallel_requests_gets_native_tests_and_a_warning() {
    let threads: Vec<_> = (0..9).map(|i| format!("{{ M -> W{i}: job; W{i} -> M: result }}")).collect();
    let project = Project::new().with("a.gc", format!("C -> M: go; {{ {} }}; M -> C: done", threads.join(" | ")));
    let run = project.run(&["generate", "a.gc", "--cut", "M", "--format", "python"]).exits(0);
    assert!(run.stderr.contains("deliver each message at once"), "{run:?}");
}
