//! Reads SVG back and checks its geometry: no text overlaps other text or leaves the picture.

use fastrand::Rng;
use gchor_draw::*;
use gchor_semantics::{Participant, Term};
use unicode_width::UnicodeWidthStr;

use crate::samples::{machine, random_machine, random_protocol, random_run, random_term, term};

fn numbers(text: &str) -> Vec<f64> {
    text.split([' ', '(', ')']).filter_map(|word| word.parse().ok()).collect()
}

/// Each text with its left, top, right and bottom in a font whose cells are 0.6 em wide.
fn texts(document: &roxmltree::Document) -> Vec<(String, [f64; 4])> {
    let measure = |node: roxmltree::Node| {
        let text = node.text().unwrap_or_default().to_owned();
        let [mut x, mut y] = ["x", "y"].map(|name| node.attribute(name).unwrap().parse::<f64>().unwrap());
        for shift in node.ancestors().filter_map(|node| node.attribute("transform")).map(numbers) {
            (x, y) = (x + shift[0], y + shift[1]);
        }
        let wide = text.width() - text.chars().count();
        let width = 13.0 * (0.6 * (text.chars().count() - wide) as f64 + wide as f64);
        x -= match node.attribute("text-anchor") {
            Some("middle") => width / 2.0,
            Some("end") => width,
            _ => 0.0,
        };
        (text, [x, y - 12.0, x + width, y + 3.0])
    };
    document.descendants().filter(|node| node.has_tag_name("text")).map(measure).collect()
}

#[track_caller]
fn check(svg: &str, input: &dyn std::fmt::Debug) {
    assert!(!svg.contains("NaN") && !svg.contains("inf"), "{input:?}");
    let document = roxmltree::Document::parse(svg).unwrap();
    let view = numbers(document.root_element().attribute("viewBox").unwrap());
    let texts = texts(&document);
    for (index, (text, a)) in texts.iter().enumerate() {
        let inside = a[0] >= view[0] && a[1] >= view[1] && a[2] <= view[0] + view[2] && a[3] <= view[1] + view[3];
        assert!(inside, "{text} is cut off in {input:?}");
        for (other, b) in &texts[..index] {
            let apart = a[2] <= b[0] || b[2] <= a[0] || a[3] <= b[1] || b[3] <= a[1];
            assert!(apart, "{text} overlaps {other} in {input:?}");
        }
    }
}

#[test]
fn pictures_of_random_terms_are_legible() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..200 {
        let text = random_term(&mut rng, 4);
        check(&graph(&term(&text), Format::Svg).unwrap(), &text);
        check(&sequence(&term(&text), Format::Svg).unwrap(), &text);
        let lines = sequence(&term(&text), Format::Text).unwrap();
        for (_, interaction) in term(&text).interactions(term(&text).root()) {
            assert!(lines.contains(&format!(" {} ", interaction.message)), "{text}\n{lines}");
        }
    }
}

#[test]
fn pomsets_of_random_terms_are_legible() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..60 {
        let text = random_term(&mut rng, 2);
        check(&pomsets(&term(&text), 1, Format::Svg).unwrap(), &text);
    }
}

#[test]
fn random_machines_are_legible_and_complete() {
    let (mut rng, owner) = (Rng::with_seed(3), Participant::new("A"));
    for _ in 0..150 {
        let (one, other) = (random_machine(&mut rng), random_machine(&mut rng));
        let both = [(&owner, &one), (&owner, &other)];
        let transitions = one.transitions().count() + other.transitions().count();
        let svg = machines(&term("o"), &both, Format::Svg).unwrap();
        check(&svg, &both);
        assert_eq!(svg.matches(" sends ").count() + svg.matches(" receives ").count(), transitions);
        let text = machines(&term("o"), &both, Format::Text).unwrap();
        assert_eq!(text.matches("send ").count() + text.matches("receive ").count(), transitions, "{text}");
        for target in text.lines().filter_map(|line| line.split_once("go to ")) {
            assert!(text.contains(&format!(" {}: ", target.1)), "{text}");
        }
    }
}

#[test]
fn a_machine_wraps_its_labels_to_fit_and_stays_legible() {
    let edges = ["First", "Second", "Last"].map(|which| format!("0 A>B!the{which}OfThreeLongMessages 1"));
    let (term, owner, machine) = (term("o"), Participant::new("A"), machine(&edges.join(", "), &[1]));
    let width_at = |width| {
        let annotations = Annotations { width, ..Annotations::default() };
        let svg = machines_with(&term, &annotations, &[(&owner, &machine)], Format::Svg).unwrap();
        check(&svg, &width);
        numbers(roxmltree::Document::parse(&svg).unwrap().root_element().attribute("viewBox").unwrap())[2]
    };
    assert!(width_at(None) > 700.0 && width_at(Some(500)) <= 500.0);
}

#[test]
fn random_runs_are_legible() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..150 {
        let steps = random_run(&mut rng);
        check(&run_to_fault(&steps, &"a long caption ".repeat(rng.usize(..20)), Format::Svg).unwrap(), &steps);
    }
}

/// Long fields, a long display name and a fault, at random places.
fn random_annotations(term: &Term, rng: &mut Rng) -> Annotations {
    let mut annotations = Annotations::default();
    for (node, _) in term.interactions(term.root()) {
        annotations.fields.extend(rng.bool().then(|| (node, "amount: number, ".repeat(rng.usize(..6)))));
    }
    annotations.display_names.insert(Participant::new("E"), "https://an.example/of/a/long/name and more".repeat(2));
    let nodes = term.nodes().filter(|_| rng.u8(..4) == 0).collect();
    annotations.faults.push(MarkedFault { is_error: true, nodes, message: "something is wrong ".repeat(9) });
    annotations
}

#[test]
fn jumps_fields_faults_and_long_names_are_legible() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..100 {
        let text = random_protocol(&mut rng, 4, Some(0)).replace("quote", &"very/long".repeat(9));
        let term = term(&text);
        let annotations = random_annotations(&term, &mut rng);
        check(&graph_with(&term, &annotations, Format::Svg).unwrap(), &text);
        check(&sequence_with(&term, &annotations, Format::Svg).unwrap(), &text);
        check(&pomsets_with(&term, &annotations, 1, Some(rng.usize(..3)), Format::Svg).unwrap().picture, &text);
        let run = Run { steps: &random_run(&mut rng), under_way: Some(&term), ..Run::default() };
        check(&run_with(&run, &annotations, Format::Svg).unwrap(), &text);
        for (format, mark) in [(Format::Text, "[error 1]"), (Format::Mermaid, "#91;error 1#93;")] {
            let picture = sequence_with(&term, &annotations, format).unwrap();
            assert!(picture.contains(&format!("{mark} something is wrong")), "{picture}");
        }
    }
}

#[test]
fn a_thread_of_a_pomset_is_not_stretched_by_another() {
    let places = |text: &str| {
        let svg = pomsets(&term(text), 1, Format::Svg).unwrap();
        let texts = texts(&roxmltree::Document::parse(&svg).unwrap());
        ["X>Y!m", "X>Y?m"].map(|event| texts.iter().find(|(text, _)| text == event).unwrap().1[1])
    };
    let [alone, beside] = ["X>Y:m", "par[ X>Y:m par[ seq[ A>B:a A>C:b A>D:c ] A>E:d ] ]"].map(places);
    assert!((alone[1] - alone[0] - (beside[1] - beside[0])).abs() < 0.2, "{alone:?} and {beside:?}");
}

#[test]
fn a_choice_has_a_second_gate_only_if_branches_meet() {
    let gates = |text: &str| graph(&term(text), Format::Svg).unwrap().matches("Z\" class=\"fill-panel").count();
    assert_eq!(["alt[ A>B:x A>B:y ]", "alt[ A>B:x seq[ A>B:y stop ] ]"].map(gates), [2, 1]);
}
