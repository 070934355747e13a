//! What holds of every text. The fuzz targets check it too.

use gchor_syntax::notations::sequence::{Kind, tokens};
use gchor_syntax::notations::{Parse, markdown, mermaid, plantuml, scribble};
use rowan::Language;

fn check_tree<K: Language>(text: &str, parse: &Parse<K>) {
    assert_eq!(parse.root().to_string(), text, "the tree is lossless");
    for error in parse.errors() {
        let edits = error.fix.iter().flat_map(|fix| &fix.edits).map(|edit| edit.range);
        for range in edits.chain([error.range]).chain(error.related.as_ref().map(|related| related.0)) {
            assert!(text.get(std::ops::Range::<usize>::from(range)).is_some(), "{error:?} is not in {text:?}");
        }
    }
}

pub(crate) fn mermaid(text: &str) {
    check_tree(text, &mermaid::parse(text));
    let shown = mermaid::label(text);
    if shown.is_empty() {
        return;
    }
    let (name, label) = (mermaid::write_name(&shown), mermaid::write_label(&shown));
    let parse = mermaid::parse(&format!("sequenceDiagram\n{name}->>{name}: {label}"));
    assert_eq!(parse.errors(), [], "{name}: {label}");
    let message = parse.root().first_child().unwrap();
    let names: Vec<_> = tokens(&message, Kind::Name).map(|name| mermaid::name(name.text())).collect();
    assert_eq!(names, [&*shown, &*shown], "a name reads back");
    assert_eq!(mermaid::label(tokens(&message, Kind::Text).next().unwrap().text()), shown);
}

pub(crate) fn plantuml(text: &str) {
    check_tree(text, &plantuml::parse(text));
    assert!(plantuml::diagrams(text).into_iter().all(|range| text.get(range).is_some()));
    let shown = plantuml::label(text);
    if shown.is_empty() {
        return;
    }
    let (name, label) = (plantuml::write_name(&shown), plantuml::write_label(&shown));
    let parse = plantuml::parse(&format!("{name} -> {name}: {label}"));
    assert_eq!(parse.errors(), [], "{name}: {label}");
    let message = parse.root().first_child().unwrap();
    let names: Vec<_> = tokens(&message, Kind::Name).map(|name| plantuml::name(name.text())).collect();
    assert_eq!(names, [&*shown, &*shown], "a name reads back");
    assert_eq!(plantuml::label(tokens(&message, Kind::Text).next().unwrap().text()), shown);
}

pub(crate) fn scribble(text: &str) {
    check_tree(text, &scribble::parse(text));
}

pub(crate) fn markdown(text: &str) {
    for fence in markdown::fences(text) {
        assert!(text.get(std::ops::Range::<usize>::from(fence.range)).is_some());
        assert!(fence.range.contains_range(fence.content));
        let written = &text[fence.content];
        assert_eq!(fence.text.len(), written.len(), "offsets are kept");
        for (read, written) in fence.text.bytes().zip(written.bytes()) {
            assert!(read == written || (read, written) == (b' ', b'>'), "only prefixes are blanked in {text:?}");
        }
    }
}
