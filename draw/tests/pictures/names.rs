//! Names stay text, whatever they look like.

use std::sync::Arc;

use gchor_draw::{Error, Format, graph, machines, pomsets, run_to_fault, sequence};
use gchor_semantics::{Action, Construct, Interaction, Machine, Step, TermBuilder};

/// Every picture in `format` of one interaction that has `name` as its sender, decider and message.
fn pictures(name: &str, format: Format) -> Vec<String> {
    let interaction = Arc::new(Interaction::new(name, "B", name));
    let mut builder = TermBuilder::default();
    builder.open(Construct::Loop(Some(interaction.from.clone())));
    builder.leaf(Construct::Interaction(interaction.clone()));
    let term = builder.finish();
    let action = Action::send(interaction.clone());
    let machine = Machine::explore(0, |_, row| {
        row.push((action.clone(), 0));
        Ok::<_, Error>(true)
    });
    let all = [
        graph(&term, format),
        sequence(&term, format),
        pomsets(&term, 1, format),
        machines(&term, &[(&interaction.from, &machine.unwrap())], format),
        run_to_fault(&[Step { action, node: None }], name, format),
    ];
    all.into_iter().filter(|picture| !matches!(picture, Err(Error::Unsupported { .. }))).map(Result::unwrap).collect()
}

#[test]
fn svg_holds_markup_as_text_and_nothing_that_a_strict_policy_needs() {
    let name = r#"<script>"&amp;'</script>"#;
    for svg in pictures(name, Format::Svg) {
        let document = roxmltree::Document::parse(&svg).unwrap();
        assert!(document.descendants().any(|node| node.is_text() && node.text().unwrap().contains(name)));
        assert!(!document.descendants().any(|node| node.has_tag_name("script") || node.has_attribute("style")));
    }
}

#[test]
fn dot_quotes_names() {
    for dot in pictures(r#"a"\N&"#, Format::Dot) {
        assert!(dot.contains(r#"a\"\\N&amp;"#) && !dot.contains(r#""a""#), "{dot}");
    }
}

#[test]
fn mermaid_sees_no_markup_in_names() {
    for (name, written) in [("_x_;", "#95;x#95;#59;"), ("$$x$$", "#36;x#36;"), ("a#1~'", "#35;1#126;#39;")] {
        for mermaid in pictures(name, Format::Mermaid) {
            assert!(mermaid.contains(written) && !mermaid.contains(name), "{mermaid}");
            assert!(mermaid.starts_with("sequenceDiagram") || !mermaid.contains("#36;#36;"), "{mermaid}");
        }
    }
    assert!(pictures("snake_case", Format::Mermaid).iter().all(|mermaid| mermaid.contains("snake_case")));
}

#[test]
fn a_participant_keeps_its_name_in_mermaid_and_is_never_taken_for_syntax() {
    for (name, arrow) in [
        ("order-service", "order-service->>B: order-service"),
        ("Web App", "Web App->>B: Web App"),
        ("end", "#101;nd->>B: end"),
        ("End-user", "#69;nd#45;user->>B: End-user"),
        ("a-x", "#97;#45;x->>B: a-x"),
        ("200 OK", "#50;00#32;OK->>B: 200 OK"),
        ("wrap: a  b", "#119;rap#58;#32;a#32;#32;b->>B: wrap#58; a#32; b"),
    ] {
        let diagram = &pictures(name, Format::Mermaid)[1];
        assert!(diagram.lines().any(|line| line.trim() == arrow), "{diagram}");
    }
}

#[test]
fn long_names_wrap() {
    for name in ["a sentence of some length ".repeat(8), "x".repeat(200), "/a/path".repeat(30), "取".repeat(100)] {
        for svg in pictures(&name, Format::Svg) {
            let document = roxmltree::Document::parse(&svg).unwrap();
            let lines = document.descendants().filter(|node| node.has_tag_name("text")).filter_map(|node| node.text());
            assert!(lines.map(|line| line.chars().count()).max().unwrap() <= 90, "{svg}");
        }
    }
}

#[test]
fn right_to_left_names_keep_their_side_of_the_arrow() {
    assert!(pictures("בנק", Format::Svg)[0].contains("בנק\u{200e} →\u{200e} B"));
}
