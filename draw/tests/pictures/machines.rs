use expect_test::expect;
use gchor_draw::{Format, machines};
use gchor_semantics::{Machine, Participant, Test};

use crate::samples::{machine, term};

fn draw(text: &str, machine: &Machine, format: Format) -> String {
    machines(&term(text), &[(&Participant::new("A"), machine)], format).unwrap()
}

#[test]
fn text_nests_alternatives_and_numbers_only_where_paths_meet() {
    let server = machine(
        "0 C>A?next 1, 0 C>A?close 2, 1 A>C!cached 0, 1 A>D!query 3, 3 D>A?rows 4, 4 A>C!page 0, \
         2 A>D!release 5, 2 A>D!keep 5, 5 A>C!closed 6, 6 C>A?thanks 7",
        &[6, 7],
    );
    expect![[r#"
        A (8 states)
          0: wait for one of
             ├─ receive next from C
             │  choose one of
             │  ├─ send cached to C → go to 0
             │  └─ send query to D
             │     receive rows from D
             │     send page to C → go to 0
             └─ receive close from C
                choose one of
                ├─ send release to D → go to 4
                └─ send keep to D → go to 4
          4: send closed to C
             wait for one of
             ├─ receive thanks from C → end
             └─ nothing more → end
    "#]]
    .assert_eq(&draw("o", &server, Format::Text));
}

#[test]
fn a_machine_that_does_nothing_ends() {
    assert_eq!(draw("o", &machine("", &[0]), Format::Text), "A (1 state)\n  end\n");
}

#[test]
fn deep_alternatives_keep_lines_short() {
    let rows: String = (0..300).map(|state| format!("{state} A>B!on {}, {state} A>B!stop 300,", state + 1)).collect();
    let text = draw("o", &machine(&rows, &[300]), Format::Text);
    assert_eq!(text.matches("send on to B").count(), 300);
    assert!(text.lines().all(|line| line.chars().count() < 60), "{text}");
}

#[test]
fn a_test_names_itself_and_its_success_states() {
    let machines = [(Participant::new("B"), machine("0 A>B?ask 1, 1 B>A!no 2", &[2]).into())].into();
    let test = Test { name: "no".to_owned(), machines, covers: Vec::new() };
    expect![[r#"
        Test no

        B (3 states)
          receive ask from A
          send no to A → success
    "#]]
    .assert_eq(&gchor_draw::test(&term("o"), &test, Format::Text).unwrap());
    expect![[r##"
        digraph {
          graph [fontname=Helvetica, labelloc=t];
          node [fontname=Helvetica];
          edge [fontname=Helvetica];
          label="Test no";
          subgraph cluster_0 {
            label="B";
            n0_0 [shape=circle, width=0.3, label="0", fontcolor="#1c2026"];
            n0_1 [shape=circle, width=0.3, label="1", fontcolor="#1c2026"];
            n0_2 [shape=doublecircle, width=0.3, label="2", fontcolor="#1c2026"];
            start0 [shape=point];
            start0 -> n0_0;
            n0_0 -> n0_1 [label="A ? ask", fontcolor="#17733a"];
            n0_1 -> n0_2 [label="A ! no", fontcolor="#0b5cc4"];
          }
        }
    "##]]
    .assert_eq(&gchor_draw::test(&term("o"), &test, Format::Dot).unwrap());
    expect![[r#"
        flowchart TB
          subgraph picture["Test no"]
          direction LR
          subgraph panel0["B"]
            direction TB
            n0_0(("0"))
            n0_1(("1"))
            n0_2((("2")))
            start0([start]) --> n0_0
            n0_0 -->|"A ? ask"| n0_1
            n0_1 -->|"A ! no"| n0_2
          end
          end
    "#]]
    .assert_eq(&gchor_draw::test(&term("o"), &test, Format::Mermaid).unwrap());
}

#[test]
fn a_transition_leads_to_its_own_place_among_equal_interactions() {
    let text = "seq[ A>B:m loop[ seq[ B>A:again A>B:m ] ] B>A:stop par[ A>B:m A>C:n ] ]";
    let projection =
        machine("0 A>B!m 1, 1 B>A?again 0, 1 B>A?stop 2, 2 A>B!m 3, 2 A>C!n 4, 3 A>C!n 5, 4 A>B!m 5", &[5]);
    let svg = draw(text, &projection, Format::Svg);
    let document = roxmltree::Document::parse(&svg).unwrap();
    let nodes: Vec<&str> = document.descendants().filter_map(|node| node.attribute("data-node")).collect();
    assert_eq!(nodes, ["1", "4", "6", "8", "9", "9", "8"]);
}

#[test]
fn a_large_machine_is_refused_as_a_picture_but_not_as_text() {
    let chain = machine(&(0..1200).map(|state| format!("{state} A>B!m {},", state + 1)).collect::<String>(), &[1200]);
    let error = machines(&term("o"), &[(&Participant::new("A"), &chain)], Format::Svg).unwrap_err();
    expect!["too large to draw: 1201 arrows, and the limit is 1000; use text"].assert_eq(&error.to_string());
    assert_eq!(draw("o", &chain, Format::Text).lines().count(), 1201);
}
