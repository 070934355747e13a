//! Loops and jumps are shown once, as they were written.

use std::collections::BTreeSet;

use expect_test::expect;
use fastrand::Rng;
use gchor_draw::{Annotations, Format, graph, machines, pomsets, pomsets_with, sequence};
use gchor_semantics::{Form, Jump, NodeId, Participant, Term};

use crate::samples::{machine, random_protocol, term};

const RETRY: &str = "seq[ try=..3@C[ seq[ C>S:ask alt[ seq[ S>C:ok break=try ] S>C:busy seq[ S>C:no stop ] ] ] ] \
                     opt[ C>S:bye ] cycle[ S>C:tick ] ]";

#[test]
fn a_sequence_diagram_shows_each_construct() {
    expect![[r#"
            C                                          S
        ╔═ try: loop [up to 3 times, C decides] ═══════════╗
        ║   ├─ ask ───────────────────────────────────>│   ║
        ║ ╔═ alt ════════════════════════════════════════╗ ║
        ║ ║ │<──────────────────────────────────── ok ─┤ ║ ║
        ║ ║ │ ↳ break try                              │ ║ ║
        ║ ╟╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╢ ║
        ║ ║ │<────────────────────────────────── busy ─┤ ║ ║
        ║ ╟╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╌╢ ║
        ║ ║ │<──────────────────────────────────── no ─┤ ║ ║
        ║ ║ │ ↳ stop                                   │ ║ ║
        ║ ╚══════════════════════════════════════════════╝ ║
        ╚══════════════════════════════════════════════════╝
          ╔═ opt ════════════════════════════════════════╗
          ║ ├─ bye ───────────────────────────────────>│ ║
          ╚══════════════════════════════════════════════╝
          ╔═ loop [forever] ═════════════════════════════╗
          ║ │<────────────────────────────────── tick ─┤ ║
          ╚══════════════════════════════════════════════╝
            │                                          │
    "#]]
    .assert_eq(&sequence(&term(RETRY), Format::Text).unwrap());
    assert!(sequence(&term(RETRY), Format::Mermaid).unwrap().contains("%% Mermaid cannot express"));
}

#[test]
fn a_branch_that_stops_is_a_break_in_mermaid() {
    let text = "seq[ alt[ A>B:x seq[ A>B:quit stop ] ] opt[ seq[ B>A:no stop ] ] opt[ B>A:y ] ]";
    expect![[r#"
        sequenceDiagram
          participant A
          participant B
          break
            A->>B: quit
            Note over A,B: stop
          end
          A->>B: x
          break
            B->>A: no
            Note over A,B: stop
          end
          opt
            B->>A: y
          end
    "#]]
    .assert_eq(&sequence(&term(text), Format::Mermaid).unwrap());
}

#[test]
fn a_jump_in_the_graph_leads_to_its_target() {
    let text = "seq[ cycle[ seq[ A>B:x opt[ break ] opt[ continue ] A>B:y ] ] B>A:z ]";
    expect![[r##"
        flowchart TB
          n0_0((" "))
          n0_1{"↺"}
          n0_2("A → B<br/>x")
          n0_3{"#43;"}
          n0_4("break")
          n0_5{"#43;"}
          n0_6{"#43;"}
          n0_7("continue")
          n0_8{"#43;"}
          n0_9("A → B<br/>y")
          n0_10{"↺"}
          n0_11("B → A<br/>z")
          n0_12(((" ")))
          n0_0 -->|"until left"| n0_1
          n0_1 --> n0_2
          n0_2 -->|"opt"| n0_3
          n0_3 --> n0_4
          n0_3 --> n0_5
          n0_5 -->|"opt"| n0_6
          n0_6 --> n0_7
          n0_6 --> n0_8
          n0_8 --> n0_9
          n0_9 --> n0_10
          n0_7 --> n0_10
          n0_10 -.->|"again"| n0_1
          n0_4 --> n0_11
          n0_11 --> n0_12
    "##]]
    .assert_eq(&graph(&term(text), Format::Mermaid).unwrap());
}

#[test]
fn a_counted_loop_is_drawn_once_and_does_not_count_against_the_limits() {
    for draw in [graph, sequence] {
        let svg = draw(&term("100[ 30[ A>B:ping ] ]"), Format::Svg).unwrap();
        assert_eq!((svg.matches(">ping<").count(), svg.contains("100 times")), (1, true));
    }
}

#[test]
fn a_transition_after_a_jump_leads_to_its_written_place() {
    let text = "seq[ 2[ alt[ seq[ A>B:m continue ] seq[ A>B:n break ] ] ] A>B:m ]";
    let projection = machine("0 A>B!m 1, 0 A>B!n 2, 1 A>B!m 2, 1 A>B!n 2, 2 A>B!m 3", &[3]);
    let svg = machines(&term(text), &[(&Participant::new("A"), &projection)], Format::Svg).unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let nodes: Vec<&str> = document.descendants().filter_map(|node| node.attribute("data-node")).collect();
    assert_eq!(nodes, ["4", "7", "4", "7", "16"]);
}

#[test]
fn a_pomset_of_an_endless_loop_says_so() {
    expect![[r#"
        Pomset 1 of 1: 2 rounds of an endless loop
          1  A>B!x
          2  A>B?x  after 1
          3  A>B!x  after 1
          4  A>B?x  after 2, 3
    "#]]
    .assert_eq(&pomsets(&term("seq[ cycle[ A>B:x ] B>A:never ]"), 2, Format::Text).unwrap());
}

#[test]
fn pages_reach_pomsets_that_are_too_many_to_list() {
    let choices = term(&format!("seq[ {} ]", "alt[ A>B:x A>B:y ] ".repeat(200)));
    let page = |term: &Term, page| pomsets_with(term, &Annotations::default(), 2, Some(page), Format::Text).unwrap();
    let second = page(&choices, 2);
    assert_eq!((second.number, second.pages), (2, 1_000_000));
    assert!(second.picture.starts_with("Pomset 5 of more than 10^38: x, ") && second.picture.contains("x, y, x, x\n"));
    let last = page(&term("alt[ A>B:a A>B:b A>B:a A>B:c A>B:d A>B:e ]"), 9);
    assert_eq!((last.number, last.pages, last.picture.lines().next()), (2, 2, Some("Pomset 5 of 5: e")));
}

/// The sends of a way through the text, and the jump that ends it. `Stop` also stands for going on for ever.
type Way = (Vec<String>, Option<Jump>);

fn then(firsts: Vec<Way>, seconds: &[Way]) -> Vec<Way> {
    let extend = |(first, jump): Way| match jump {
        Some(_) => vec![(first, jump)],
        None => seconds.iter().map(|(second, jump)| ([&first[..], second].concat(), *jump)).collect(),
    };
    firsts.into_iter().flat_map(extend).collect()
}

/// Runs the text like a program, with each loop going round once at most.
fn walk(term: &Term, node: NodeId) -> Vec<Way> {
    let (done, children) = (vec![Way::default()], term.children(node).map(|child| walk(term, child)));
    let land = |ways: Vec<Way>, own| ways.into_iter().map(move |(sends, jump)| (sends, jump.filter(|&it| it != own)));
    let rounds = children.clone().map(|ways| land(ways, Jump::Continue(node)).collect::<Vec<Way>>());
    let ways = match term.form(node) {
        Form::Interaction(it) => vec![(vec![format!("{}>{}!{}", it.from, it.to, it.message)], None)],
        Form::Jump(jump) => vec![(Vec::new(), Some(jump))],
        Form::Choice(_) => children.flatten().collect(),
        Form::Empty | Form::Sequence | Form::Block => children.fold(done, |all, next| then(all, &next)),
        Form::Parallel => children.fold(done, |all, thread| {
            let beside = |(a, one): &Way, (b, other): &Way| ([&a[..], b].concat(), one.or(*other));
            all.iter().flat_map(|way| thread.iter().map(move |other| beside(way, other))).collect()
        }),
        Form::Counted { at_most, .. } => rounds.fold(done, |all, mut round| {
            round.extend(at_most.then_some((Vec::new(), Some(Jump::Break(node)))));
            then(all, &round)
        }),
        form @ (Form::Repeat(_) | Form::Loop) => {
            let (again, mut leaving): (Vec<Way>, Vec<Way>) = rounds.flatten().partition(|way| way.1.is_none());
            leaving.extend((form != Form::Loop).then(Way::default));
            match leaving.is_empty() {
                true => then(again, &[(Vec::new(), Some(Jump::Stop))]),
                false => then([done, again].concat(), &leaving),
            }
        }
    };
    land(ways, Jump::Break(node)).collect()
}

#[test]
fn pomsets_hold_the_sends_of_each_way_through_the_text() {
    let (mut rng, mut compared) = (Rng::with_seed(7), 0);
    for _ in 0..400 {
        let text = random_protocol(&mut rng, 4, Some(0));
        let term = term(&text);
        let Ok(listing) = pomsets(&term, 1, Format::Text) else { continue };
        let sends = |block: &str| block.split_whitespace().filter(|it| it.contains('!')).map(String::from).collect();
        let drawn: BTreeSet<Vec<String>> = listing.split("\n\n").map(sends).collect();
        assert_eq!(drawn, walk(&term, term.root()).into_iter().map(|way| way.0).collect(), "{text}");
        compared += usize::from(text.contains("break") || text.contains("continue"));
    }
    assert!(compared > 40, "{compared}");
}
