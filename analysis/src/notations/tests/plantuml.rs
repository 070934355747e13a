use expect_test::expect;

use super::{conversions, show};
use crate::db::Notation;
use crate::db::testing::Fixture;
use crate::diagnostic::apply;
use crate::notations::folding_ranges;
use crate::{problems, queries};

fn diagram(body: &str) -> String {
    show(Notation::PlantUml, &format!("@startuml\n{body}\n@enduml"))
}

#[test]
fn a_diagram_means_what_it_would_in_mermaid() {
    let plantuml = "participant Alice as A\nA -> B: one\\ntwo\nA <-- B\nA <-> C: sync\nA -> A: think
        alt yes\nA -> B: y\nelse\nend\nopt\nA -> B: o\nend\ncritical\nA -> B: c\nend
        loop\nA -> B: l\nbreak\nB -> A: enough\nend\nend
        par\nA -> B: p\nelse\nbreak\nA -> C: q\nend\nA -> C: r\nend\nbreak\nA -> B: s\nend";
    let mermaid = "sequenceDiagram\nparticipant A as Alice\nA->>B: one<br>two\nB-->>A:\nA<<->>C: sync\nA->>A: think
        alt yes\nA->>B: y\nelse\nend\nopt\nA->>B: o\nend\ncritical\nA->>B: c\nend
        loop\nA->>B: l\nbreak\nB->>A: enough\nend\nend
        par\nA->>B: p\nand\nbreak\nA->>C: q\nend\nA->>C: r\nend\nbreak\nA->>B: s\nend";
    assert_eq!(diagram(plantuml), show(Notation::Mermaid, mermaid));
}

#[test]
fn what_mermaid_lacks() {
    expect![[r#"
        .. gchor: channels = bag, allow = open-ended

        .. outside -> A: found
        .. participant B as The bank
        A -> B: both;
        A -> C: both;
        .. note left: two lines
        .. group plain
        A -> B: only;
        sel {
          .. group tries
          A -> B: first
          +
          repeat {
            sel {
              A -> B: x
              +
              A -> B: y
            }
          }
        }
        .. B -> outside: lost
    "#]]
    .assert_eq(&diagram(
        "' gchor: channels = bag
        [-> A: found
        A -> \"The bank\" as B & C: both
        note left
          two
          lines
        end note
        group plain
          A -> B: only
        end group
        group tries
          A -> B: first
        else
          loop
            A -> B: x
          else
            A -> B: y
          end
        end
        B ->] : lost",
    ));
}

/// The interactions of the diagram whose label starts with `r`.
fn returns(body: &str) -> Vec<String> {
    let lines = diagram(body);
    lines.lines().filter(|line| line.contains(": r")).map(|line| line.trim_end_matches(';').to_owned()).collect()
}

#[test]
fn a_return_answers_the_latest_open_activation() {
    let nested = "A -> B ++ : m\nB -> C: n\nactivate C\nC -> D: aside\n";
    assert_eq!(returns(&format!("{nested}return r1\nreturn r2")), ["C -> B: r1", "B -> A: r2"]);
    for end in ["deactivate C", "C --", "deactivate", "destroy C", "C --> B -- : done", "B -> C !! : close"] {
        assert_eq!(returns(&format!("{nested}{end}\nreturn r")), ["B -> A: r"], "{end}");
    }
    assert_eq!(returns(&format!("{nested}deactivate B\nreturn r")), ["C -> B: r"]);
    assert_eq!(returns("B <- A ++ : m\nB -> C --++ : n\nreturn r"), ["C -> B: r"]);
    assert_eq!(returns("activate A\nA -> B: m\nB -> C: n\nreturn r"), ["C -> B: r"]);
    assert_eq!(returns("autoactivate on\nA -> B: m\nB -> C: n\nC --> B: o\nB -> D ** : new\nreturn r"), ["B -> A: r"]);
    assert_eq!(
        returns("[-> A ++ : m\nA -> B ++ : n\nB -> B ++ : own\nreturn r1\nreturn r2\nreturn r3"),
        [".. B -> B: r1", "B -> A: r2", ".. A -> outside: r3"]
    );
    assert!(diagram("participant A\nreturn r").contains("this `return` answers no message"));
}

#[test]
fn the_preprocessor_gets_one_warning() {
    expect![[r#"
        preprocessor-not-run at «!include a.iuml»: gchor does not run PlantUML's preprocessor
          «!procedure $hi()»: nor this
          «$hi()»: nor this
          what it would include or expand is not checked, and the lines of every `!if` branch are read
        .. gchor: channels = fifo, allow = open-ended

        A -> B: m
    "#]].assert_eq(&diagram(
        "!theme plain\n!pragma teoz true\n!include a.iuml\n!procedure $hi()\nA -> B: hi\n!endprocedure\n$hi()\nA -> B: m",
    ));
}

#[test]
fn several_diagrams_are_numbered_in_a_file_and_in_fences() {
    let [first, second] = ["A -> B: one", "B -> A: two"].map(|body| format!("@startuml\n{body}\n@enduml\n"));
    let names = |notation, text: &str| {
        let fixture = Fixture::written_in(notation, text);
        let all = queries::choreographies(fixture.db(), fixture.file());
        let last_lines = conversions(&fixture).into_iter().map(|text| text.lines().last().unwrap().to_owned());
        all.zip(last_lines).map(|(it, line)| format!("{:?} {line}", it.name(fixture.db()))).collect::<Vec<_>>()
    };
    assert_eq!(names(Notation::PlantUml, &first), ["None A -> B: one"]);
    let both = [r#"Some("1") A -> B: one"#, r#"Some("2") B -> A: two"#];
    assert_eq!(names(Notation::PlantUml, &format!("{first}@startuml\nclass A\n@enduml\n{second}")), both);
    assert_eq!(names(Notation::Markdown, &format!("```plantuml\n{first}{second}```")), both);
    assert_eq!(names(Notation::Markdown, "> ```puml\n> A -> B: one\n> ```\n\n~~~{plantuml}\nB -> A: two\n~~~"), both);
}

#[test]
fn a_fix_is_written_in_plantuml() {
    let text = "@startuml\nA -> B: ask\nopt paid\n  B -> A: yes /' why '/\n  \"The store\" -> A: parcel\nend opt\nB -> A: bye\n@enduml\n";
    let fixture = Fixture::written_in(Notation::PlantUml, text);
    let (db, choreography) = (fixture.db(), fixture.choreography());
    let fixes = problems::fixes(db, choreography, choreography.range(db));
    expect![[r#"
        @startuml
        A -> B: ask
        opt paid
          B -> A: yes /' why '/
          A -> "The store": paid
          "The store" -> A: parcel
        end opt
        B -> A: bye
        @enduml
    "#]]
    .assert_eq(&apply(text, &fixes[0].1.edits));
}

#[test]
fn sections_fold() {
    let text = "' first\n@startuml\nalt a\nA -> B: m\nelse\nend\n@enduml";
    let folds: Vec<_> = folding_ranges(Notation::PlantUml, text).iter().map(|fold| &text[fold.range]).collect();
    assert_eq!(folds, ["alt a\nA -> B: m"]);
}
