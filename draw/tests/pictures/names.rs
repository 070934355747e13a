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
    for (name, written) in
        [("_x_", "#95;x#95;"), ("$$x$$", "#36;#8288;#36;x#36;#8288;#36;"), ("a#1~'", "a#35;1#126;#39;")]
    {
        for mermaid in pictures(name, Format::Mermaid) {
            assert!(mermaid.contains(written) && !mermaid.contains(name), "{mermaid}");
        }
    }
    assert!(pictures("snake_case", Format::Mermaid).iter().all(|mermaid| mermaid.contains("snake_case")));
}

#[test]
fn a_mermaid_keyword_is_never_an_identifier() {
    let (keyword, plain) = (pictures("end", Format::Mermaid), pictures("xyz", Format::Mermaid));
    for (keyword, plain) in keyword.iter().zip(plain) {
        assert_eq!(*keyword, plain.replace("xyz", "end"));
        assert!(plain.lines().all(|line| !line.trim_start().starts_with("xyz") && !line.contains(">xyz:")), "{plain}");
    }
}

#[test]
fn right_to_left_names_keep_their_side_of_the_arrow() {
    assert!(pictures("בנק", Format::Svg)[0].contains("בנק\u{200e} →\u{200e} B"));
}
