//! `gchor draw`, `gchor project` and the command `gchor.draw`.

use expect_test::expect;
use serde_json::json;

use crate::simulate::Editor;
use crate::support::{Project, example};

const UNINFORMED: &str = "sel A { A -> B: yes; C -> B: left + A -> B: no; C -> B: right }";

fn atm() -> Project {
    Project::new().with("atm.gc", example("atm.gc"))
}

#[test]
fn project_prints_an_outline() {
    expect![[r#"
        B (6 states)
          receive authReq from A
          choose one of
          ├─ send denied to A → end
          └─ send granted to A
             wait for one of
             ├─ receive authW from A
             │  choose one of
             │  ├─ send deny to A → end
             │  └─ send allow to A → end
             ├─ receive getBalance from A
             │  send balance to A → end
             └─ receive quit from A → end
    "#]]
    .assert_eq(&atm().run(&["project", "atm.gc", "--participant", "B"]).exits(0).stdout);
}

#[test]
fn project_prints_json_and_fsa() {
    let project = Project::new().with("a.gc", "repeat A { A -> B: m }");
    let machine = |kind| {
        let action = json!({"from": "A", "to": "B", "kind": kind, "message": "m"});
        json!({"initial": 0, "accepting": [0], "transitions": [{"source": 0, "action": action, "target": 0}]})
    };
    assert_eq!(
        project.run(&["project", "a.gc", "--format", "json"]).exits(0).json(),
        json!({"version": 1, "machines": {"A": machine("send"), "B": machine("receive")}})
    );
    expect![[r#"
        .outputs A
        .state graph
        q0 1 ! m q0
        .marking q0
        .end

        .outputs B
        .state graph
        q0 0 ? m q0
        .marking q0
        .end
    "#]]
    .assert_eq(&project.run(&["project", "a.gc", "--format", "fsa"]).exits(0).stdout);
}

#[test]
fn project_and_the_machine_view_draw_the_same() {
    let project = atm();
    for format in ["text", "svg", "dot", "mermaid"] {
        let flags = ["atm.gc", "--participant", "B,C", "--format", format];
        let projected = project.run(&[&["project"], &flags[..]].concat()).exits(0).stdout;
        assert!(projected.contains("getBalance") && projected.contains("checkBalance"), "{projected}");
        assert_eq!(projected, project.run(&[&["draw", "--view", "machine"], &flags[..]].concat()).exits(0).stdout);
    }
}

#[test]
fn each_view_comes_in_the_formats_that_fit_it() {
    let project = atm().with("bad.gc", UNINFORMED);
    let views: [(&[&str], &str, &str); 5] = [
        (&["atm.gc", "--view", "graph"], "authFail", "text"),
        (&["atm.gc", "--view", "sequence"], "authFail", "dot"),
        (&["atm.gc", "--view", "pomsets"], "Pomset 5 of 5", ""),
        (&["atm.gc", "--view", "test", "--cut", "A"], "authReq", ""),
        (&["bad.gc", "--view", "counterexample"], "the fault", "dot"),
    ];
    for (flags, content, unfit) in views {
        for format in ["svg", "dot", "mermaid", "text"] {
            let run = project.run(&[&["draw", "--format", format], flags].concat());
            if format == unfit {
                assert!(run.stdout.is_empty() && run.stderr.contains(&format!("as {format}; use svg")), "{run:?}");
                run.exits(2);
            } else {
                assert!(run.exits(0).stdout.contains(content), "{flags:?} as {format}");
            }
        }
    }
}

#[test]
fn the_default_is_the_graph_in_svg_and_text_for_other_views() {
    assert!(atm().run(&["draw", "atm.gc"]).exits(0).stdout.starts_with("<svg "));
    assert!(atm().run(&["draw", "atm.gc", "--view", "sequence"]).exits(0).stdout.contains("═ alt [B decides] ═"));
}

#[test]
fn a_test_is_picked_by_its_name() {
    let project = atm();
    let suite = project.run(&["generate", "atm.gc", "--cut", "A", "--stdout"]).exits(0).json();
    let name = suite["tests"][3]["name"].as_str().unwrap();
    let draw = |name| project.run(&["draw", "atm.gc", "--view", "test", "--cut", "A", "--test", name]);
    assert!(draw(name).exits(0).stdout.starts_with(&format!("Test {name}\n")));
    assert!(draw("nonsense").exits(2).stderr.contains(name));
}

#[test]
fn a_counterexample_is_picked_by_its_place() {
    let second = "sel X { X -> Y: yes; Z -> Y: up + X -> Y: no; Z -> Y: down }";
    let project = Project::new().with("a.gc", format!("{UNINFORMED}\n|\n{second}"));
    let draw = |flags: &[&str]| project.run(&[&["draw", "a.gc", "--view", "counterexample"], flags].concat()).exits(0);
    assert!(draw(&[]).stdout.contains("C sends"));
    assert!(draw(&["--at", "3:1"]).stdout.contains("Z sends"));
}

#[test]
fn pomsets_unfold_loops_as_the_settings_say() {
    let project = Project::new().with("a.gc", ".. gchor: unfold = 3\nrepeat A { A -> B: m }");
    let draw = |flags: &[&str]| project.run(&[&["draw", "a.gc", "--view", "pomsets"], flags].concat());
    assert!(draw(&[]).exits(0).stdout.contains("Pomset 4 of 4: 3 rounds"));
    assert!(draw(&["--unfold", "1"]).exits(0).stdout.contains("Pomset 2 of 2: 1 round"));
    assert!(draw(&["--unfold", "500"]).exits(2).stderr.contains("501 ways"));
}

#[test]
fn a_faulty_choreography_has_pictures_and_projections_but_no_tests() {
    let project = Project::new().with("a.gc", UNINFORMED);
    project.run(&["draw", "a.gc"]).exits(0);
    project.run(&["project", "a.gc"]).exits(0);
    assert_eq!(project.run(&["draw", "a.gc", "--view", "test", "--cut", "A"]).exits(1).stdout, "");
}

#[test]
fn a_syntax_error_is_reported_and_nothing_is_drawn() {
    let project = Project::new().with("a.gc", "A -> : m");
    for command in ["draw", "project"] {
        let run = project.run(&[command, "a.gc"]).exits(1);
        assert!(run.stdout.is_empty() && run.stderr.contains("a.gc:1:"), "{run:?}");
    }
    assert_eq!(project.run(&["project", "a.gc", "--format", "json"]).exits(1).json()["files"][0]["verdict"], "invalid");
}

#[test]
fn bad_usage_names_its_cause() {
    let project = atm();
    let lines = [
        "project atm.gc --participant Z",
        "draw atm.gc --view test",
        "draw atm.gc --view counterexample",
        "draw atm.gc --participant A",
        "draw atm.gc --test quit",
        "draw atm.gc --at 1:1",
    ];
    let errors = lines.map(|line| project.run(&line.split(' ').collect::<Vec<_>>()).exits(2).stderr);
    expect![[r#"
        error: there is no participant `Z`; the participants are C, A, B
        error: name the participant whose test to show: `C`, `A` and `B`
        error: there is no counterexample: the choreography is well-formed
        error: `--participant` needs `--view part`, `--view machine`, `--view test` or `--view scenario`
        error: `--test` needs `--view test` or `--view scenario`
        error: `--at` needs `--view counterexample`
    "#]]
    .assert_eq(&errors.concat());
}

#[test]
fn pomsets_come_in_pages() {
    let text = "sel A { A -> B: x + A -> B: y }; B -> A: ok;".repeat(10);
    let project = Project::new().with("a.gc", &text);
    let page = |number| project.run(&["draw", "a.gc", "--view", "pomsets", "--page", number]);
    assert!(page("256").exits(0).stdout.starts_with("Pomset 1021 of 1024"));
    assert_eq!(page("257").exits(2).stderr, "error: there is no page 257; the last is 256\n");
    let drawn = Editor::open(&text).command("gchor.draw", json!({"view": "pomsets", "page": 999})).unwrap();
    assert_eq!((&drawn["page"], &drawn["pages"]), (&json!(256), &json!(256)));
}

#[test]
fn text_that_mermaid_would_refuse_is_printed_with_a_warning() {
    let text = "Client -> Server: aRequest; Server -> Client: aResponse;\n".repeat(900);
    let run = Project::new().with("a.gc", text).run(&["draw", "a.gc", "--view", "sequence", "--format", "mermaid"]);
    let run = run.exits(0);
    assert!(run.stdout.len() > 50_000 && run.stderr.starts_with("warning: Mermaid refuses text over 50,000"));
}

#[test]
fn faults_are_listed_marked_and_picked() {
    let second = "sel X { X -> Y: yes; Z -> Y: up + X -> Y: no; Z -> Y: down }";
    let mut editor = Editor::open(&format!("{UNINFORMED}\n|\n{second}"));
    let mut draw = |arguments| editor.command("gchor.draw", arguments).unwrap();
    for view in ["graph", "sequence"] {
        let drawn = draw(json!({"view": view}));
        assert_eq!(crate::support::codes(drawn["faults"].as_array().unwrap()), ["uninformed-participant"; 2]);
        assert!(drawn["text"].as_str().unwrap().contains(r#"data-fault="1""#));
    }
    let on_second = json!({"line": 2, "character": 0});
    assert_eq!(draw(json!({"view": "counterexample"}))["fault"], 0);
    assert_eq!(draw(json!({"view": "counterexample", "position": on_second}))["fault"], 1);
    assert_eq!(draw(json!({"view": "counterexample", "position": on_second, "fault": 0}))["fault"], 0);
}

#[test]
fn a_fault_that_the_text_allows_is_not_marked_but_has_its_counterexample() {
    let mut editor = Editor::open(".. gchor: allow = open-ended\nopt A { A -> B: m }");
    assert!(!editor.command("gchor.draw", json!({})).unwrap()["text"].as_str().unwrap().contains("data-fault"));
    let drawn = editor.command("gchor.draw", json!({"view": "counterexample", "format": "text"})).unwrap();
    assert!(drawn["text"].as_str().unwrap().contains("B waits in vain for m from A"), "{drawn}");
}

#[test]
fn a_client_is_told_why_there_is_no_picture() {
    for (text, arguments, reason) in [
        ("A -> : m", json!({}), "invalid"),
        (UNINFORMED, json!({"view": "scenario", "cut": ["A"]}), "ill-formed"),
        ("A -> B: m", json!({"view": "counterexample"}), "no-counterexample"),
        ("A -> B: m", json!({"view": "test", "participant": "A", "test": "other"}), "no-such-test"),
        (&"A -> B: m; B -> A: n;".repeat(1001), json!({}), "too-large"),
        ("A -> B: m", json!({"format": "text"}), "other"),
    ] {
        assert_eq!(Editor::open(text).command("gchor.draw", arguments).unwrap_err()["data"]["reason"], reason);
    }
}

#[test]
fn each_listed_format_can_be_drawn() {
    let mut editor = Editor::open("opt A { A -> B: m }");
    for view in ["graph", "sequence", "pomsets", "machine", "test", "scenario", "counterexample", "run"] {
        let mut draw = |format| editor.command("gchor.draw", json!({"view": view, "cut": ["B"], "format": format}));
        let listed = draw("svg").unwrap()["formats"].take();
        assert_eq!(
            listed,
            json!(Vec::from_iter(["svg", "dot", "mermaid", "text"].into_iter().filter(|it| draw(it).is_ok())))
        );
    }
}

#[test]
fn a_scenario_shows_the_run_of_a_test_and_opens_in_the_simulator() {
    for strategy in ["cover", "paper"] {
        let mut editor = Editor::open(&format!(".. gchor: strategy = {strategy}\n{}", example("atm.gc")));
        let suites = editor.command("gchor.listTests", json!({"cut": ["A"]})).unwrap();
        let mut messages = std::collections::BTreeSet::new();
        for test in suites["suites"][0]["tests"].as_array().unwrap() {
            let arguments = json!({"view": "scenario", "cut": ["A"], "test": test["name"], "format": "text"});
            let drawn = editor.command("gchor.draw", arguments).unwrap();
            let (text, trace) = (drawn["text"].as_str().unwrap(), drawn["trace"].as_array().unwrap());
            assert_eq!(text.matches(['<', '>']).count() * 2, trace.len(), "{text}");
            assert_eq!(editor.simulate(json!(trace))["complete"], true, "{text}");
            messages.extend(trace.iter().map(|action| action["message"].to_string()));
        }
        assert!(["authFail", "money", "bye", "balance", "quit"].iter().all(|it| messages.contains(&format!("{it:?}"))));
    }
}

#[test]
fn projections_and_pictures_show_fields_payload_types_and_display_names() {
    let project = Project::new()
        .with("a.gc", "A -> B: order(id: int); B -> A: done(id)")
        .with("a.scr", "global protocol P(role A, role B) { order(int) from A to B; }")
        .with("a.mmd", "sequenceDiagram\nparticipant A as Alice\nA->>B: order");
    for (file, shown) in [("a.gc", "order(id: int)"), ("a.scr", "order(int)"), ("a.mmd", "Alice")] {
        assert!(project.run(&["project", file]).exits(0).stdout.contains(shown), "{file}");
        let sequence = project.run(&["draw", file, "--view", "sequence"]).exits(0).stdout;
        assert!(sequence.contains(shown.trim_start_matches("order")), "{sequence}");
    }
}

#[test]
fn the_scenario_of_an_endless_protocol_ends_and_says_so() {
    let project = Project::new().with("a.gc", "loop { C -> S: ask; S -> C: tell }");
    let drawn = project.run(&["draw", "a.gc", "--view", "scenario", "--cut", "S"]).exits(0).stdout;
    assert!(drawn.contains("the protocol goes on after it") && drawn.contains("─ tell ─"), "{drawn}");
}
