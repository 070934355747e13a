//! Fields, display names and faults.

use expect_test::expect;
use gchor_draw::*;
use gchor_semantics::{Participant, Term};

use crate::samples::{machine, steps, term};

fn shop() -> (Term, Annotations) {
    let term = term("seq[ C>S:order alt[ S>C:bill C>S:cancel ] ]");
    let nodes: Vec<_> = term.nodes().collect();
    let annotations = Annotations {
        fields: [(nodes[1], "item: string".to_owned())].into(),
        display_names: [(Participant::new("S"), "Web shop".to_owned())].into(),
        faults: vec![MarkedFault {
            nodes: vec![nodes[2], nodes[4]],
            message: "nobody decides".to_owned(),
            is_error: true,
        }],
        ..Annotations::default()
    };
    (term, annotations)
}

#[test]
fn a_sequence_diagram_shows_all_three() {
    let (term, annotations) = shop();
    expect![[r#"
          C                   Web shop
          ├─ order ─────────────>│
          │  (item: string)      │
        ╔═ alt [error 1] ══════════╗
        ║ │<────────────── bill ─┤ ║
        ╟╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╢
        ║ ├─ cancel [error 1] ──>│ ║
        ╚══════════════════════════╝
          │                      │
        [error 1] nobody decides
    "#]]
    .assert_eq(&sequence_with(&term, &annotations, Format::Text).unwrap());
    expect![[r#"
        sequenceDiagram
          participant C
          participant S as Web shop
          C->>S: order
          Note over C,S: (item: string)
          alt #91;error 1#93;
            S->>C: bill
          else
            C->>S: cancel
            Note over C,S: #91;error 1#93;
          end
          Note over C,S: #91;error 1#93; nobody decides
    "#]]
    .assert_eq(&sequence_with(&term, &annotations, Format::Mermaid).unwrap());
}

#[test]
fn svg_says_what_shows_a_fault() {
    let (term, annotations) = shop();
    for draw in [graph_with, sequence_with] {
        let svg = draw(&term, &annotations, Format::Svg).unwrap();
        let document = roxmltree::Document::parse(&svg).unwrap();
        let marked = document.descendants().filter(|node| node.attribute("data-fault") == Some("0"));
        assert_eq!(marked.map(|node| node.attribute("data-node")).collect::<Vec<_>>(), [Some("4"), Some("2"), None]);
        assert!(svg.contains(">(item: string)<") && svg.contains("Web shop"));
    }
}

#[test]
fn the_names_above_the_lifelines_are_one_group_that_lies_on_top() {
    let svg = sequence(&shop().0, Format::Svg).unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let last = document.root_element().last_element_child().unwrap();
    let names = last.children().filter(|node| node.has_tag_name("text")).filter_map(|node| node.text());
    assert_eq!((last.attribute("class"), names.collect::<Vec<_>>()), (Some("heads"), vec!["C", "S"]));
}

#[test]
fn a_projection_shows_the_fields_of_each_transition() {
    let ((term, annotations), owner) = (shop(), Participant::new("S"));
    let projection = machine("0 C>S?order 1, 1 S>C!bill 2", &[2]);
    expect![[r#"
        Web shop (S) (3 states)
          receive order(item: string) from C
          send bill to C → end
    "#]]
    .assert_eq(&machines_with(&term, &annotations, &[(&owner, &projection)], Format::Text).unwrap());
}

#[test]
fn a_counterexample_shows_who_waits_although_it_never_acted() {
    let (steps, awaited) = (steps("A>B!x A>B?x"), steps("B>C?y"));
    let run = Run { steps: &steps, fault: Some(RunFault::Missing(&awaited[0])), ..Run::default() };
    expect![[r#"
           A         B         C
        1  ●── x ─╌╌>│         │  A sends x to B
        2  │╌╌╌─ x ─>●         │  B receives x from A
        3  │         │╌╌╌─ y ─>✗  C waits in vain for y from B  <- the fault
           │         │         │
    "#]]
    .assert_eq(&run_with(&run, &Annotations::default(), Format::Text).unwrap());
}

#[test]
fn a_run_under_way_keeps_its_columns_and_shows_what_is_in_flight() {
    let term = term("seq[ A>B:x B>C:considerably-longer ]");
    let draw = |trace| {
        let run = Run { steps: &steps(trace), under_way: Some(&term), ..Run::default() };
        run_with(&run, &Annotations::default(), Format::Text).unwrap()
    };
    expect![[r#"
               A         B                           C
            1  ●── x ─╌╌>│                           │  A sends x to B
               │         │                           │
        In flight: x from A to B (sent at 1).
    "#]]
    .assert_eq(&draw("A>B!x"));
    assert_eq!(draw("").lines().next(), draw("A>B!x A>B?x B>C!considerably-longer").lines().next());
}

#[test]
fn a_scenario_orders_messages_as_the_component_meets_them() {
    let steps = steps("A>M!first B>M!second B>M?second M>B!ack A>M?first M>B?ack B>A!bye B>A?bye");
    let picture = scenario(&steps, &[Participant::new("M")], "Test second", &Annotations::default(), Format::Text);
    expect![[r#"
        Test second

          B            M           A
          ├─ second ──>│           │
          │<───── ack ─┤           │
          │            │<── first ─┤
          ├─ bye ─────────────────>│
          │            │           │
    "#]]
    .assert_eq(&picture.unwrap());
}

#[test]
fn text_that_mermaid_would_refuse_comes_with_a_warning() {
    let warning = |pairs| {
        let term = term(&format!("seq[ {} ]", "Client>Server:aRequest Server>Client:aResponse ".repeat(pairs)));
        Format::Mermaid.warning(&sequence(&term, Format::Mermaid).unwrap())
    };
    assert_eq!(warning(800), None);
    assert!(warning(900).unwrap().starts_with("Mermaid refuses text over 50,000 characters"));
}

#[test]
fn a_warning_is_not_painted_as_an_error() {
    let (term, mut annotations) = shop();
    let error = sequence_with(&term, &annotations, Format::Svg).unwrap();
    annotations.faults[0].is_error = false;
    let warning = sequence_with(&term, &annotations, Format::Svg).unwrap();
    assert!(warning.contains("[warning 1]"));
    let marked = |svg: &str| {
        let document = roxmltree::Document::parse(svg).unwrap();
        let text =
            document.descendants().find(|node| node.has_tag_name("text") && node.text().unwrap().contains("nobody"));
        let paint = text.unwrap().attributes().filter(|it| !["x", "y"].contains(&it.name()));
        paint.map(|it| it.value().to_owned()).collect::<Vec<_>>()
    };
    assert_ne!(marked(&error), marked(&warning));
}

#[test]
fn a_picture_takes_a_narrower_layout_only_if_it_needs_one() {
    let branches = (0..5).map(|index| format!("A>B:AVeryLongNameOfTheMessageNumber{index} B>C:AnotherLongNameForIt"));
    let term = term(&format!("alt[ seq[ {} ] ]", branches.collect::<Vec<_>>().join(" ] seq[ ")));
    for draw in [graph_with, sequence_with] {
        let drawn = |width| draw(&term, &Annotations { width, ..Annotations::default() }, Format::Svg).unwrap();
        let width_of = |svg: String| -> f64 {
            roxmltree::Document::parse(&svg).unwrap().root_element().attribute("width").unwrap().parse().unwrap()
        };
        assert!(width_of(drawn(None)) > 440.0 && width_of(drawn(Some(440))) <= 440.0);
        assert_eq!(drawn(Some(5000)), drawn(None));
    }
}
