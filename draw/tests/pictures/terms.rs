//! The graph and the sequence diagram.

use expect_test::expect;
use gchor_draw::{Format, graph, sequence};

use crate::samples::term;

const SHOP: &str = "seq[ loop@C[ C>S:item ] C>S:order alt@S[ par[ S>C:bill S>W:pack ] o ] ]";

#[test]
fn a_sequence_diagram_frames_loops_choices_and_threads() {
    expect![[r#"
            C                      S          W
          ╔═ loop [C decides] ═══════╗        │
          ║ ├─ item ──────────────>│ ║        │
          ╚══════════════════════════╝        │
            ├─ order ─────────────>│          │
        ╔═ alt [S decides] ═══════════════════════╗
        ║ ╔═ par ═══════════════════════════════╗ ║
        ║ ║ │<────────────── bill ─┤          │ ║ ║
        ║ ╟╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╢ ║
        ║ ║ │                      ├─ pack ──>│ ║ ║
        ║ ╚═════════════════════════════════════╝ ║
        ╟╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╢
        ║   │ (o)                  │          │   ║
        ╚═════════════════════════════════════════╝
            │                      │          │
    "#]]
    .assert_eq(&sequence(&term(SHOP), Format::Text).unwrap());
    expect![[r#"
        sequenceDiagram
          participant C
          participant S
          participant W
          loop C decides
            C->>S: item
          end
          C->>S: order
          alt S decides
            par
              S->>C: bill
            and
              S->>W: pack
            end
          else
            Note over C,W: (o)
          end
    "#]]
    .assert_eq(&sequence(&term(SHOP), Format::Mermaid).unwrap());
}

#[test]
fn a_graph_opens_and_closes_each_construct_with_a_gate() {
    expect![[r##"
        flowchart TB
          n0_0((" "))
          n0_1{"↺"}
          n0_2("C → S<br/>item")
          n0_3{"↺"}
          n0_4("C → S<br/>order")
          n0_5{"#43;"}
          n0_6["#124;"]
          n0_7("S → C<br/>bill")
          n0_8("S → W<br/>pack")
          n0_9["#124;"]
          n0_10{"#43;"}
          n0_11(((" ")))
          n0_0 -->|"C decides"| n0_1
          n0_1 --> n0_2
          n0_2 --> n0_3
          n0_3 -.->|"again"| n0_1
          n0_1 -.->|"skip"| n0_3
          n0_3 --> n0_4
          n0_4 -->|"S decides"| n0_5
          n0_5 --> n0_6
          n0_6 --> n0_7
          n0_6 --> n0_8
          n0_7 --> n0_9
          n0_8 --> n0_9
          n0_9 --> n0_10
          n0_5 --> n0_10
          n0_10 --> n0_11
    "##]]
    .assert_eq(&graph(&term(SHOP), Format::Mermaid).unwrap());
    expect![[r##"
        digraph {
          graph [fontname=Helvetica, labelloc=t];
          node [fontname=Helvetica];
          edge [fontname=Helvetica];
          n0_0 [shape=circle, width=0.3, label="", fontcolor="#1c2026"];
          n0_1 [shape=box, style=rounded, label="A → B\nm", fontcolor="#1c2026"];
          n0_2 [shape=doublecircle, width=0.3, label="", fontcolor="#6f42b8"];
          n0_0 -> n0_1;
          n0_1 -> n0_2;
        }
    "##]]
    .assert_eq(&graph(&term("A>B:m"), Format::Dot).unwrap());
}

#[test]
fn svg_names_the_node_of_each_interaction_and_gate() {
    for draw in [graph, sequence] {
        let svg = draw(&term(SHOP), Format::Svg).unwrap();
        let document = roxmltree::Document::parse(&svg).unwrap();
        let mut nodes: Vec<&str> = document.descendants().filter_map(|node| node.attribute("data-node")).collect();
        nodes.sort_unstable();
        assert_eq!(nodes, ["1", "2", "3", "4", "5", "6", "7"]);
        assert!(svg.contains(r#"data-node="7"><title>S -&gt; W: pack<"#));
    }
}

#[test]
fn an_empty_choreography_has_a_picture() {
    assert_eq!(sequence(&term("loop[ o ]"), Format::Text).unwrap(), "(o)\n");
    assert!(graph(&term("o"), Format::Dot).unwrap().contains("n0_0 -> n0_1;"));
}

#[test]
fn what_is_too_large_is_refused_with_its_size() {
    let chain = |length| term(&format!("seq[ {} ]", "A>B:m ".repeat(length)));
    expect!["too large to draw: 10000 interactions, and the limit is 2000; draw a part of the choreography from a file of its own"].assert_eq(&graph(&chain(10_000), Format::Svg).unwrap_err().to_string());
    expect!["too large to draw: 601 arrows, and the limit is 500; use svg or dot"]
        .assert_eq(&graph(&chain(600), Format::Mermaid).unwrap_err().to_string());
    assert!(sequence(&chain(2001), Format::Text).is_err());
    assert!(sequence(&chain(2000), Format::Text).is_ok());
}

#[test]
fn a_format_that_does_not_fit_is_refused_with_those_that_do() {
    expect!["the graph cannot be drawn as text; use svg, dot or mermaid, or the sequence view"]
        .assert_eq(&graph(&term("o"), Format::Text).unwrap_err().to_string());
    expect!["a sequence diagram cannot be drawn as dot; use svg, mermaid or text"]
        .assert_eq(&sequence(&term("o"), Format::Dot).unwrap_err().to_string());
}
