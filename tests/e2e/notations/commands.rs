//! On the command line.

use expect_test::expect;
use serde_json::{Value, json};

use super::{BOOKING, README, project};
use crate::support::{GCHOR, Project, codes};

const PAGE: &str = include_str!("../../../docs/reference/notations.md");

fn report(project: &Project, args: &[&str]) -> Value {
    project.run(&[&["check", "--format=json"], args].concat()).json()["files"][0].take()
}

fn verdicts(report: &Value) -> Vec<(&str, &str)> {
    let all = report["choreographies"].as_array().unwrap().iter();
    all.map(|it| (it["name"].as_str().unwrap_or_default(), it["verdict"].as_str().unwrap())).collect()
}

#[test]
fn a_file_has_the_worst_verdict_of_its_choreographies() {
    let project = project();
    let readme = report(&project, &["README.md"]);
    assert_eq!(readme["verdict"], "ill-formed");
    assert_eq!(verdicts(&readme), [("1", "well-formed"), ("2", "ill-formed"), ("3", "well-formed")]);
    assert_eq!(readme["diagnostics"][0]["range"]["start"], json!({"line": 27, "column": 12}));
    project.run(&["check", "README.md"]).exits(1);
    project.run(&["check", "README.md", "--name=1"]).exits(0);
    assert_eq!(
        verdicts(&report(&project, &["travel/Booking.scr"])),
        [("Book", "well-formed"), ("Ping", "well-formed")]
    );
}

#[test]
fn a_folder_is_searched_for_other_notations_only_when_a_setting_names_them() {
    let project = project().with("a.gc", "A -> B: m");
    let paths = || {
        let files = project.run(&["check", "--format=json", "."]).json()["files"].take();
        files.as_array().unwrap().iter().map(|file| file["path"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(paths(), ["a.gc"]);
    project.write("gchor.toml", "include = [\"*.md\"]");
    assert_eq!(paths(), ["README.md", "a.gc"]);
}

#[test]
fn every_command_picks_a_choreography_by_name() {
    let diagrams = "@startuml\nClient -> Shop: order\n@enduml\n@startuml\nRight <- Left: ping\n@enduml";
    let project = project().with("two.pu", diagrams);
    for (file, name) in [("README.md", "--name=3"), ("two.pu", "--name=2"), ("travel/Booking.scr", "--name=Ping")] {
        let mock = ["mock", file, name, "--as=Left"];
        let test = [&["test", file, name, "--cut=Left", "--timeout-ms=60000", "--", GCHOR], &mock[..]].concat();
        let commands: [(&[&str], &str); 7] = [
            (&["convert", file, name], "Left -> Right: ping"),
            (&["project", file, name], "ping"),
            (&["draw", file, name, "--view=sequence", "--format=mermaid"], "ping"),
            (&["generate", file, name, "--cut=Left", "--stdout"], "ping"),
            (&["mutate", file, name, "--cut=Left"], "mutant"),
            (&mock, "ping"),
            (&test, "passed"),
        ];
        for (args, shown) in commands {
            let run = project.run(args).exits(0);
            assert!(run.stdout.contains(shown) && !run.stdout.contains("Shop"), "{args:?}: {run:?}");
            let unnamed: Vec<_> = args.iter().copied().filter(|&arg| arg != name).collect();
            assert!(project.run(&unnamed).exits(2).stderr.contains("pick one with --name"), "{unnamed:?}");
        }
    }
    expect![[r#"
        error: travel/Booking.scr has no choreography `Charge`; it has `Book` (line 4), `Ping` (line 16)
    "#]]
    .assert_eq(&project.run(&["convert", "travel/Booking.scr", "--name=Charge"]).exits(2).stderr);
}

#[test]
fn a_diagram_tests_a_service_over_http_and_a_failure_names_its_line() {
    let wrong = README.replace("201 Created", "200 OK").replace("409 Conflict", "202 Accepted");
    let project = project().with("wrong.md", wrong).with("gchor.toml", "[test.Shop]\ntransport = \"http\"");
    let test = |played| {
        let test = ["test", "README.md", "--name=1", "--cut=Shop", "--timeout-ms=60000", "--hold-ms=1", "--"];
        project.run(&[&test[..], &[GCHOR, "mock", played, "--name=1", "--as=Shop"]].concat())
    };
    test("README.md").exits(0);
    let failure = test("wrong.md").exits(1).stdout;
    assert!(failure.contains("201 Created") && failure.contains("README.md:"), "{failure}");
}

#[test]
fn a_conversion_holds_what_was_imported_and_keeps_the_verdict() {
    let project = project();
    let converted = project.run(&["convert", "travel/Booking.scr", "--name=Book"]).exits(0).stdout;
    expect![[r#"
        .. gchor: channels = fifo

        Again: loop {
          Client -> Shop: query;
          sel Shop {
            Shop -> Client: full;
            continue Again
            +
            .. do Charge
            Shop -> Client: bill;
            Client -> Shop: pay
          };
          break Again
        }
    "#]]
    .assert_eq(&converted);
    project.write("book.gc", converted);
    project.write("paying.gc", project.run(&["convert", "README.md", "--name=2"]).exits(0).stdout);
    project.run(&["fmt", "--check", "book.gc", "paying.gc"]).exits(0);
    assert_eq!(
        ["book.gc", "paying.gc"].map(|it| report(&project, &[it])["verdict"].take()),
        ["well-formed", "ill-formed"]
    );
}

#[test]
fn a_missing_module_is_named_with_its_place() {
    let project = Project::new().with("travel/Booking.scr", BOOKING);
    let run = project.run(&["check", "travel/Booking.scr"]).exits(1);
    assert!(run.stdout.contains("cannot read the module `travel.Pay`") && run.stdout.contains("Pay.scr"), "{run:?}");
}

#[test]
fn formatting_leaves_other_notations_alone() {
    let project = project();
    project.run(&["fmt", "."]);
    project.run(&["fmt", "README.md", "travel/Booking.scr"]).exits(2);
    assert_eq!([project.read("README.md"), project.read("travel/Booking.scr")], [README, BOOKING]);
}

#[test]
fn encodings_and_line_ends_change_no_verdict_or_position() {
    let diagram = "sequenceDiagram\nalt\nA->>B: x\nÉ->>B: p\nelse\nA->>B: y\nÉ->>B: q\nend\n";
    let protocol = "protocol P(role A, role É) {\n// é\nchoice at A { x() from A to É; }\nor { y() from É to A; }\n}\n";
    let uml =
        "@startuml\nalt\nA -> B: x\nÉ -> B: p\nelse\nA -> B: y\nÉ -> B: q\nend\nnote left\né\nend note\n@enduml\n";
    for (name, text) in [("README.md", README), ("d.mmd", diagram), ("d.puml", uml), ("p.nuscr", protocol)] {
        let faults = |bytes: Vec<u8>| {
            let all = report(&Project::new().with(name, bytes), &[name])["diagnostics"].take();
            let errors = all.as_array().unwrap().iter().filter(|it| it["severity"] == "error");
            errors.map(|it| json!([it["message"], it["range"]])).collect::<Vec<_>>()
        };
        let expected = faults(text.into());
        assert_eq!(expected.len(), 1, "{name}");
        let marked = format!("\u{feff}{text}");
        let variants = [
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.clone().into_bytes(),
            text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        ];
        variants.into_iter().for_each(|bytes| assert_eq!(faults(bytes), expected, "{name}"));
    }
}

#[test]
fn the_limits_of_gc_files_hold() {
    let long = "m".repeat(5000);
    let doubling =
        (0..40).map(|n| format!("aux protocol P{n}(role A, role B) {{ do P{0}(A, B); do P{0}(A, B); }}\n", n + 1));
    let wide = format!("m() from A to {};", ["B"; 10_000].join(", "));
    let cases = [
        ("a.mmd", format!("sequenceDiagram\nA->>B: {long}"), "name-too-long"),
        ("a.scr", format!("protocol P(role A, role B) {{ {long}() from A to B; }}"), "name-too-long"),
        (
            "a.md",
            format!("```mermaid\nsequenceDiagram\n{}{}```", "opt\n".repeat(9000), "end\n".repeat(9000)),
            "nesting-too-deep",
        ),
        (
            "a.scr",
            format!("protocol P(role A) {{ {}{} }}", "rec X {".repeat(9000), "}".repeat(9000)),
            "nesting-too-deep",
        ),
        (
            "a.scr",
            format!(
                "protocol P(role A, role B) {{ do P0(A, B); }} {} aux protocol P40(role A, role B) {{ {wide} }}",
                doubling.collect::<String>()
            ),
            "expansion-too-large",
        ),
        ("a.md", "words\n".repeat(3_000_000), "file-too-large"),
        ("a.mmd", "sequenceDiagram\n\0\0\0".to_owned(), "not-text"),
    ];
    for (name, text, code) in cases {
        let report = report(&Project::new().with(name, text), &[name]);
        assert_eq!(
            (codes(report["diagnostics"].as_array().unwrap()), &report["verdict"]),
            (vec![code], &json!("invalid"))
        );
    }
}

#[test]
fn a_poller_goes_on_after_the_loop_that_it_breaks() {
    let diagram = "sequenceDiagram\nU->>P: start\nloop\nP->>S: poll\nbreak ready\nS-->>P: done\nend\nS-->>P: wait\nend\nP-->>U: result";
    let poller =
        |last: &str| format!("U -> P: start; loop {{ P -> S: poll; sel {{ S -> P: done; {last} + S -> P: wait }} }}");
    let project = Project::new()
        .with("a.mmd", diagram)
        .with("right.gc", poller("P -> U: result; stop"))
        .with("silent.gc", poller("stop"));
    let test =
        |model| project.run(&["test", "a.mmd", "--cut=P", "--timeout-ms=60000", "--", GCHOR, "mock", model, "--as=P"]);
    test("right.gc").exits(0);
    test("silent.gc").exits(1);
}

#[test]
fn the_examples_of_the_manual_are_as_it_says() {
    let block = |language: &str| PAGE.split(&format!("```{language}\n")).nth(1).unwrap().split("```").next().unwrap();
    let project = Project::new().with("page.md", PAGE).with("relay.scr", block("scribble"));
    assert_eq!(
        verdicts(&report(&project, &["page.md"])),
        [("1", "ill-formed"), ("2", "well-formed"), ("3", "ill-formed")]
    );
    assert_eq!(project.run(&["convert", "page.md", "--name=1"]).exits(0).stdout, block("gc"));
    assert_eq!(verdicts(&report(&project, &["relay.scr"])), [("Relay", "well-formed")]);
}
